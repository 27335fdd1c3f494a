"""The common factors of a null, and a vector autoregression for them.

One autoregression per unit cannot whiten a persistent factor and the unit's own noise at once, and
has no place for one unit leading another. What it leaves is common to the units, so it does not
average out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelur._typing import Array
from panelur.inference.sieve import MAX_ROOT, fit_sieve, leverage_adjusted
from panelur.kernels.adf import lag_filter
from panelur.kernels.arrays import is_plain
from panelur.kernels.engine import compiled
from panelur.kernels.factors import effective_shape, principal_components
from panelur.kernels.lags import pooled_cap

_MOST_FACTORS, _PERIODS_PER_FACTOR, _ROWS_PER_COEFFICIENT = 3, 8, 5
#: Allows for what prewhitening leaves. With many units any serial correlation would pass the edge.
_SPECTRAL_PEAK = 1.5


def count_factors(x: Array) -> int:
    """The number of factors to allow for in differences x (T, N).

    A principal component counts while its eigenvalue exceeds the largest that noise would give:
    the Marchenko-Pastur edge for the variance that the earlier ones leave. That edge is for white
    noise, so each period is scaled and each unit prewhitened first. Where any pass,
    one more is taken: a weak factor can be a persistent one, and a needless one does no harm.
    """
    if not (most := _most_factors(x)):
        return 0
    x = _evened(x)
    white = lag_filter(np.nan_to_num(x), fit_sieve(x, np.full(x.shape[1], 2)).coefficients)
    z, seen, _ = _standardised(_evened(np.where(np.isnan(x), np.nan, white)))
    values = np.linalg.eigvalsh(z.T @ z if z.shape[1] <= len(z) else z @ z.T)[::-1]
    (nperiods, nentity), k = effective_shape(seen), np.arange(most)
    left = values[::-1].cumsum()[::-1][:most]
    edge = left * (np.sqrt(_SPECTRAL_PEAK / (nperiods - k)) + 1 / np.sqrt(nentity - k)) ** 2
    count = int(np.cumprod(values[:most] > edge).sum())
    return min(count + 1, most, int((values > 1e-10 * values[0]).sum())) if count else 0


def _most_factors(x: Array) -> int:
    """The most factors that x (T, N) has room for."""
    seen = ~np.isnan(x)
    nperiods, nentity = effective_shape(seen) if seen.any() else (0, 1)
    return int(min(_MOST_FACTORS, nentity - 1, nperiods // _PERIODS_PER_FACTOR))


def loadings_of(x: Array, count: int) -> tuple[Array, Array]:
    """Loadings (N, K) of the standardised columns of x (T, N), and those columns' scales (N,)."""
    z, seen, scale = _standardised(x)
    factors, loadings, _ = (each[0] for each in principal_components(z[None], count))
    return (loadings if seen.all() else _regress(z, seen, factors)), scale


def _evened(x: Array) -> Array:
    """(T, N) values with the same mean square in every unit, and then in every period."""
    for axis in (0, 1):
        count = np.maximum((~np.isnan(x)).sum(axis, keepdims=True), 1)
        size = np.sqrt(np.nansum(x**2, axis, keepdims=True) / count)
        x = x / np.where(size > 0, size, 1.0)
    return x


def _standardised(x: Array) -> tuple[Array, Array, Array]:
    """The rows that hold anything, scaled by column and zero-filled; their mask; and the scales."""
    x = x[~np.isnan(x).all(axis=1)]
    z, seen = np.nan_to_num(x), ~np.isnan(x)
    scale = np.sqrt((z**2).sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    scale = np.where(scale > 0, scale, 1.0)
    return z / scale, seen, scale


def split(x: Array, loadings: Array, scale: Array) -> tuple[Array, Array]:
    """Factors (T, K) of x (T, N) from ``loadings_of``, and the loadings on x's own scale."""
    factors = _regress((np.nan_to_num(x) / scale).T, ~np.isnan(x).T, loadings)
    return factors, loadings * scale[:, None]


def _regress(filled: Array, seen: Array, regressors: Array) -> Array:
    """(M, K) slopes of the columns of (L, M) on (L, K), shrunk a little where rows are missing."""
    size = regressors.shape[1]
    products = (regressors[:, :, None] * regressors[:, None]).reshape(len(regressors), size * size)
    gram = (np.where(seen, 1, 0.05).T @ products).reshape(seen.shape[1], size, size)
    return (np.linalg.pinv(gram, hermitian=True) @ (filled.T @ regressors)[..., None])[..., 0]


@dataclass(frozen=True)
class FactorVAR:
    """Loadings (N, K), and factors with coefficients (K, K p) and shocks (T, K)."""

    loadings: Array
    coefficients: Array
    shocks: Array

    @classmethod
    def fit(
        cls, factors: Array, loadings: Array, usable: Array, terms: float, cap: float
    ) -> "FactorVAR":
        """Fit the ``usable`` (T,) periods of factors that are free of ``terms`` smooth terms.

        The order is AIC's, but 2 or more if there is room: a slow movement behind quick ones needs
        that, and AIC seldom sees it in a short sample. The coefficients sum to at most ``cap``.
        """
        nperiods, size = factors.shape
        room = usable.sum() // (_ROWS_PER_COEFFICIENT * size)
        most = int(max(min(max(pooled_cap(nperiods) - 2, 2), room), 1))
        lagged, rows = np.zeros((nperiods, most * size)), [usable]
        for j in range(1, most + 1):
            lagged[j:, (j - 1) * size : j * size] = factors[:-j]
            rows.append(rows[-1] & np.r_[np.zeros(j, bool), usable[:-j]])
        if rows[-1].sum() <= (most + 1) * size + 1:
            return cls(loadings, np.zeros((size, size)), factors)
        orders = range(min(2, most), most + 1)
        order = min(orders, key=lambda p: _aic(factors[rows[-1]], lagged[rows[-1], : p * size]))
        lagged, used = lagged[:, : order * size], rows[order]
        inverse = np.linalg.pinv(lagged[used])
        coefficients = _within((inverse @ factors[used]).T, MAX_ROOT)
        errors = factors[used] - lagged[used] @ coefficients.T
        bias = _bias(coefficients, errors.T @ errors / len(errors), terms) / len(errors)
        coefficients = coefficients - bias
        total = np.linalg.eigvals(coefficients.reshape(size, order, size).sum(axis=1)).real.max()
        coefficients = _within(coefficients * cap / max(total, cap), MAX_ROOT)
        leverage = np.full(nperiods, terms / len(errors))
        leverage[used] += np.einsum("tk,kt->t", lagged[used], inverse)
        residuals = factors - lagged @ coefficients.T
        return cls(loadings, coefficients, leverage_adjusted(residuals, leverage[:, None]))

    @property
    def order(self) -> int:
        return self.coefficients.shape[1] // len(self.coefficients)

    def add_to(self, series: Array, shocks: Array) -> None:
        """Add the common part that (T, R, K) shocks give to (T, R, N). T may include a burn-in."""
        if (kernels := compiled()) and is_plain(series):
            given = shocks, self.coefficients, self.loadings.T
            kernels.add_common(series, *(np.array(x, order="C") for x in given))
            return
        transfer = self._transfer
        length = 2 * (len(transfer) - 1)
        factors = np.fft.irfft(np.fft.rfft(shocks, length, axis=0) @ transfer, length, axis=0)
        flat = factors[: len(shocks)].reshape(-1, shocks.shape[2])
        series += np.dot(flat, self.loadings.T).reshape(series.shape)

    @cached_property
    def _transfer(self) -> Array:
        """The Fourier transform of the transposed impulse responses: no loop over periods later."""
        size, step = len(self.coefficients), _companion(self.coefficients).T
        horizon = len(self.shocks) + burn_in_length(len(self.shocks))
        responses, power = np.eye(size, len(step))[None], step
        while len(responses) < horizon:
            responses, power = np.concatenate([responses, responses @ power]), power @ power
        unit = max(len(responses) // 8, 1)  # a multiple of it has no large prime factor
        return np.fft.rfft(responses[:horizon, :, :size], 2 * unit * -(-horizon // unit), axis=0)


def burn_in_length(nperiods: int) -> int:
    """The periods that a stationary resample runs before the sample starts."""
    return min(int(3 * np.sqrt(nperiods)) + 1, nperiods)


def _aic(target: Array, regressors: Array) -> float:
    errors = target - regressors @ np.linalg.lstsq(regressors, target, rcond=None)[0]
    fit = np.linalg.slogdet(errors.T @ errors + 1e-12 * np.eye(target.shape[1]))[1]
    return float(len(errors) * fit + 2 * regressors.shape[1] * target.shape[1])


def _companion(coefficients: Array) -> Array:
    size, width = coefficients.shape
    return np.vstack([coefficients, np.eye(width - size, width)])


def _within(coefficients: Array, bound: float) -> Array:
    """Scale all roots down until the largest is ``bound``."""
    size, width = coefficients.shape
    largest = np.abs(np.linalg.eigvals(_companion(coefficients))).max()
    return coefficients * (bound / max(largest, bound)) ** (1 + np.arange(width) // size)


def _bias(coefficients: Array, covariance: Array, terms: float) -> Array:
    """T times the bias of least squares in a vector autoregression (Pope 1990)."""
    step, (size, width) = _companion(coefficients), coefficients.shape
    eye, noise = np.eye(width), np.pad(covariance, (0, width - size))
    spread = np.linalg.solve(np.eye(width**2) - np.kron(step, step), noise.ravel())
    roots = np.linalg.eigvals(step)[:, None, None]
    parts = terms * np.linalg.inv(eye - step.T) + step.T @ np.linalg.inv(eye - step.T @ step.T)
    parts += (roots * np.linalg.inv(eye - roots * step.T)).sum(axis=0).real
    return -noise[:size] @ parts @ np.linalg.pinv(spread.reshape(width, width))
