"""Unit roots that pass for stationarity: walks plus noise, and a walk that all units share."""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.base.features.changes import Changes
from panelur.base.features.thresholds import NOISE_DOUBT, NOISE_EVIDENCE
from panelur.kernels.detrend import detrend

# The ARMA(1, 1) models that compete to describe a series. A walk plus noise has a root of 1 and a
# negative moving average; the last three are stationary series plus noise, as growth rates are.
_ROOT, _MA = np.array(
    [
        *((1, ma) for ma in (0, -0.45, -0.55, -0.65, -0.75, -0.85, -0.9, -0.95)),
        *((root, 0) for root in (-0.3, 0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.95)),
        *((0.7, ma) for ma in (-0.2, -0.35, -0.5)),
    ]
).T
_WALK, _NOISY_WALK, _STATIONARY = 0, (_ROOT == 1) & (_MA < 0), _ROOT < 1
_SHARES = np.array([0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1 - 1e-9])[:, None]


def noisy_walks(changes: Changes, trending: bool) -> Array:
    """(n,) marks for the units that look like a walk plus noise, rather than stationary.

    Both undo most of a change at once. They differ at long horizons, where the walk goes on
    spreading and the stationary series does not.
    """
    nperiods = np.mean((~np.isnan(changes.levels)).sum(axis=0))
    noisy = _noise_against_roots(_log_likelihoods(changes.levels, trending), nperiods)
    if not noisy.any():
        return noisy
    # One slow common swing would count as evidence once for every unit.
    factor, is_clear = changes.first_factor(trending)
    if is_clear:
        remainders = _fit_parts(changes, factor, trending)[:, 1:]
        noisy &= _noise_against_roots(remainders, nperiods).any()
    return noisy


def shares_a_trend(changes: Changes, trending: bool, margin: float) -> bool:
    """Whether the units are stationary around a common factor that looks like a walk.

    The factor may favour the units' own dynamics over a walk by a log likelihood of ``margin``.
    """
    factor, is_clear = changes.first_factor(trending)
    if not is_clear:
        return False
    fits = _fit_parts(changes, factor, trending)
    common, own = fits[:, 0], fits[:, 1:].mean(axis=1)
    usual = np.where(_STATIONARY, own, -np.inf).argmax()
    bar = max(common[usual] - margin, common[_STATIONARY].max() - 2)
    if own[usual] - own[_WALK] < 1 or common[_WALK] < bar:
        return False
    # The remainders may be noisy walks. Loadings from the changes would make them seem so,
    # since their errors leave a little of the factor in each unit.
    loadings = _slopes(changes.levels, factor, "ct" if trending else "c")
    own = _log_likelihoods(changes.levels - factor * loadings, trending).sum(axis=1)
    return bool(own[_STATIONARY].max() > own[_NOISY_WALK].max())


def _fit_parts(changes: Changes, factor: Array, trending: bool) -> Array:
    """The log likelihoods of the factor and then of each unit's remainder."""
    loadings = _slopes(changes.standardised, np.diff(factor, axis=0), "c" if trending else "n")
    own = changes.levels / changes.scale - factor * loadings
    return _log_likelihoods(np.hstack([factor, own]), trending)


def _slopes(y: Array, x: Array, terms: str) -> Array:
    """(N,) slopes of the columns of (T, N) on x (T, 1), beside some deterministic terms."""
    x = detrend(np.where(np.isnan(y), np.nan, x)[None], terms)[0]
    # A factor may stand still in all of a unit's periods, if the units that hold it are absent.
    squares = np.nansum(x**2, axis=0)
    return np.nansum(x * y, axis=0) / np.where(squares > 1e-20 * squares.max(), squares, np.inf)


def _noise_against_roots(fits: Array, nperiods: float) -> Array:
    """(N,) marks for the noisy walks, if those explain the departure from plain walks."""
    # Closer to -1, a moving average cannot be told from a stationary series in so few periods.
    distinct = _NOISY_WALK & ((1 + _MA) * nperiods >= 9.5)
    if not distinct.any():
        return np.zeros(fits.shape[1], bool)
    gains = fits - fits[_WALK]
    (by_noise, noisy), (by_roots, _) = (_explain(gains[each]) for each in (distinct, _STATIONARY))
    allowance = NOISE_DOUBT * np.sqrt(noisy.sum())
    return noisy & (by_noise > NOISE_EVIDENCE) & (by_noise > by_roots - allowance)


def _explain(gains: Array) -> tuple[float, Array]:
    """The best log likelihood ratio to walks, and the units that follow one of these models.

    ``gains`` (models, N) are the units' own ratios. Either all units follow one model, or an
    unknown share follow one each, and the rest are walks.
    """
    each = np.logaddexp.reduce(gains) - np.log(len(gains))
    mixed = np.logaddexp(np.log1p(-_SHARES), np.log(_SHARES) + each).sum(axis=1)
    alike, share = gains.sum(axis=1).max(), _SHARES[mixed.argmax(), 0]
    if alike >= mixed.max():
        return alike, np.ones(len(each), bool)
    return mixed.max(), each > np.log(1 / share - 1)


def _log_likelihoods(y: Array, trending: bool) -> Array:
    """(models, N), free of each unit's scale and terms. Gaps are closed up.

    A series' cosine transform has independent terms, whose variances are its spectrum: exactly for
    a walk with noise, and nearly for the other models.
    """
    seen = ~np.isnan(y)
    counts, found = seen.sum(axis=0), np.empty((len(_ROOT), y.shape[1]))
    for n in np.unique(counts).tolist():
        units = counts == n
        terms = _cosine_transform(y.T[units][seen.T[units]].reshape(-1, n)).T
        weights, slopes, constant = _weights(n, trending)
        squares = weights @ terms**2 - (slopes @ terms) ** 2
        found[:, units] = constant - (n - 1 - trending) / 2 * np.log(squares)
    return found


@lru_cache(maxsize=128)
def _weights(n: int, trending: bool) -> tuple[Array, Array, Array]:
    """By model: 1 / spectrum, the weights that project on a trend, and the log determinant."""
    cosines, root, ma = np.cos(np.pi * np.arange(1, n) / n), _ROOT[:, None], _MA[:, None]
    weights = (1 + root**2 - 2 * root * cosines) / (1 + ma**2 + 2 * ma * cosines)
    line = _cosine_transform(np.arange(n)[None])[0]
    size = (weights @ line**2)[:, None]
    constant = (np.log(weights).sum(axis=1, keepdims=True) - trending * np.log(size)) / 2
    return weights, trending * weights * line / np.sqrt(size), constant


def _cosine_transform(x: Array) -> Array:
    """Of each row, without the term for its mean."""
    n = x.shape[1]
    turn = np.exp(-0.5j * np.pi * np.arange(1, n) / n)
    return (np.fft.rfft(x - x[:, :1], 2 * n)[:, 1:n] * turn).real
