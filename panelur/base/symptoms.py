"""Find, in a panel, the features that mislead a test however its p-value is made.

``benchmarks/cautions.py`` measures how often each is found, rightly and wrongly.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from panelur._typing import Array
from panelur.inference.episodes import SuddenMoves, median
from panelur.kernels.detrend import detrend

#: The fewest changes that say anything about a unit's dynamics.
SHORTEST = 11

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

#: Log likelihood ratios: what is clear evidence, and by how much a unit may favour a stationary
#: model and still leave a doubt.
_EVIDENCE, _DOUBT = 3.0, 0.3
#: The t-ratios, of the units' average and of the median unit, that show a drift and a change in it.
_DRIFT, _CHANGE = (4.0, 3.0), (5.0, 3.5)
#: The share of a unit's variance that lies in the product of its two largest jumps, summed over the
#: units and divided by the root of their number, from which a p-value may be off.
_JUMPS = 0.5


@dataclass(frozen=True)
class Symptoms:
    """What levels y (T, N) show beyond an intercept and, if ``trending``, a linear trend.

    Every unit must have ``SHORTEST`` changes, not all alike.
    """

    y: Array
    trending: bool

    def drifts(self) -> bool:
        """Whether the changes have a mean."""
        d = self._with_average
        n = (~np.isnan(d)).sum(axis=0)
        mean = np.nansum(d, axis=0) / n
        return _exceed(np.abs(mean) * np.sqrt(n / _long_run_variance(d - mean)), _DRIFT)

    def change_of_drift(self) -> int | None:
        """The last period before the mean of the changes shifts, if it does."""
        seen = ~np.isnan(self._with_average)
        n, before = seen.sum(axis=0), seen.cumsum(axis=0)
        d = self._with_average - np.nansum(self._with_average, axis=0) / n
        total = np.where(seen, d, 0).cumsum(axis=0)
        inside = np.minimum(before, n - before) >= np.maximum(0.15 * n, 4)
        explained = np.where(inside, total**2 * n / (before * (n - before)), 0)
        at = explained.argmax(axis=0), np.arange(len(n))
        early = np.arange(len(d))[:, None] <= at[0]
        left = d - total[at] / np.where(early, before[at], before[at] - n)
        if not _exceed(np.sqrt(explained[at] / _long_run_variance(left)), _CHANGE):
            return None
        return int(np.nansum(explained, axis=1).argmax()) + 1

    def jumping_units(self) -> Array:
        """(N,) marks for the units that two or more lasting jumps dominate, if they are many.

        Resamples give each jump a sign of its own, so they lack any pattern in the jumps' signs.
        """
        d = self._changes[0]
        sudden, d = SuddenMoves.of(d).cells, np.nan_to_num(d - median(d))
        padded = np.pad(d, ((2, 2), (0, 0)))
        net = np.lib.stride_tricks.sliding_window_view(padded, 5, axis=0).sum(axis=2)
        lasting = sudden & (net * np.sign(d) > np.abs(d) / 2)
        second, first = np.sort(np.abs(d) * lasting, axis=0)[-2:]
        shares = 2 * first * second / (d**2).sum(axis=0)
        if shares.sum() < _JUMPS * np.sqrt(len(shares)):
            return np.zeros(len(shares), bool)
        return np.asarray(shares >= min(0.2, shares.max()))

    def noisy_walks(self) -> Array:
        """(N,) marks for the units that look like a walk plus noise, rather than stationary.

        Both undo most of a change at once. They differ at long horizons, where the walk goes on
        spreading and the stationary series does not.
        """
        nperiods = np.mean((~np.isnan(self.y)).sum(axis=0))
        noisy = _noise_against_roots(_log_likelihoods(self.y, self.trending), nperiods)
        # One slow common swing would count as evidence once for every unit.
        if noisy.any() and self._factor is not None:
            noisy &= _noise_against_roots(self._parts(self._factor)[:, 1:], nperiods).any()
        return noisy

    def shares_a_trend(self, margin: float) -> bool:
        """Whether the units are stationary around a common factor that looks like a walk.

        The factor may favour the units' own dynamics over a walk by a log likelihood of ``margin``.
        """
        if (factor := self._factor) is None:
            return False
        fits = self._parts(factor)
        common, own = fits[:, 0], fits[:, 1:].mean(axis=1)
        usual = np.where(_STATIONARY, own, -np.inf).argmax()
        bar = max(common[usual] - margin, common[_STATIONARY].max() - 2)
        if own[usual] - own[_WALK] < 1 or common[_WALK] < bar:
            return False
        # The remainders may be noisy walks. Loadings from the changes would make them seem so,
        # since their errors leave a little of the factor in each unit.
        loadings = _slopes(self.y, factor, "ct" if self.trending else "c")
        own = _log_likelihoods(self.y - factor * loadings, self.trending).sum(axis=1)
        return bool(own[_STATIONARY].max() > own[_NOISY_WALK].max())

    def _parts(self, factor: Array) -> Array:
        """The log likelihoods of the factor and then of each unit's remainder."""
        d, scale = self._changes
        loadings = _slopes(d, np.diff(factor, axis=0), "c" if self.trending else "n")
        own = self.y / scale - factor * loadings
        return _log_likelihoods(np.hstack([factor, own]), self.trending)

    @cached_property
    def _changes(self) -> tuple[Array, Array]:
        """The (T - 1, N) standardised changes, and their (N,) scales."""
        d = np.diff(self.y, axis=0)
        n = (~np.isnan(d)).sum(axis=0)
        scale = np.sqrt(np.nansum((d - np.nansum(d, axis=0) / n) ** 2, axis=0) / n)
        return d / scale, scale

    @cached_property
    def _with_average(self) -> Array:
        d = self._changes[0]
        return np.column_stack([np.nansum(d, axis=1) / (~np.isnan(d)).sum(axis=1), d])

    @cached_property
    def _factor(self) -> Array | None:
        """The changes' first principal component, cumulated (T, 1), if it is well above noise."""
        d = self._changes[0]
        seen = ~np.isnan(d)
        z = np.where(seen, d - self.trending * np.nansum(d, axis=0) / seen.sum(axis=0), 0)
        wide = z.shape[1] > len(z)
        values, vectors = np.linalg.eigh(z @ z.T if wide else z.T @ z)
        edge = (np.sqrt(len(z)) + np.sqrt(z.shape[1])) ** 2 * np.mean(z**2)
        if values[-1] < 1.4 * edge:
            return None
        loadings = z.T @ vectors[:, -1] if wide else vectors[:, -1]
        steps = z @ loadings / np.maximum(seen @ loadings**2, 0.1 * loadings @ loadings)
        return np.r_[0, steps.cumsum()][:, None]


def _slopes(y: Array, x: Array, terms: str) -> Array:
    """(N,) slopes of the columns of (T, N) on x (T, 1), beside some deterministic terms."""
    x = detrend(np.where(np.isnan(y), np.nan, x)[None], terms)[0]
    # A factor may stand still in all of a unit's periods, if the units that hold it are absent.
    squares = np.nansum(x**2, axis=0)
    return np.nansum(x * y, axis=0) / np.where(squares > 1e-20 * squares.max(), squares, np.inf)


def _exceed(t: Array, bounds: tuple[float, float]) -> bool:
    """The average sees what is weak but common, and the median what differs in sign."""
    return bool(t[0] > bounds[0] or median(t[1:]) > bounds[1])


def _long_run_variance(d: Array) -> Array:
    """By an AR(1) for each column of (T, N) residuals, with the bias of its root removed."""
    n, d = (~np.isnan(d)).sum(axis=0), np.where(np.isnan(d), 0, d)
    squares = (d**2).sum(axis=0)
    root = (d[1:] * d[:-1]).sum(axis=0) / squares
    root = np.clip(root + (1 + 4 * root) / n, -0.5, 0.95)
    return squares / (n - 1) * (1 + root) / (1 - root)


def _noise_against_roots(fits: Array, nperiods: float) -> Array:
    """(N,) marks for the noisy walks, if those explain the departure from plain walks."""
    # Closer to -1, a moving average cannot be told from a stationary series in so few periods.
    distinct = _NOISY_WALK & ((1 + _MA) * nperiods >= 9.5)
    if not distinct.any():
        return np.zeros(fits.shape[1], bool)
    gains = fits - fits[_WALK]
    (by_noise, noisy), (by_roots, _) = (_explain(gains[each]) for each in (distinct, _STATIONARY))
    return noisy & (by_noise > _EVIDENCE) & (by_noise - by_roots > -_DOUBT * np.sqrt(noisy.sum()))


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
