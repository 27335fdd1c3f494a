"""A least-squares regression for each unit of a batch of panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot, shift
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate
from panelur.kernels.variance import kernel_weights


class UnitRegressions:
    """Regress y on the K batches of x, with controls and deterministic terms partialled out.

    Every batch broadcasts to (R, T, N). A unit uses the periods in which it has them all. A control
    that is collinear is left out.

    Attributes
    ----------
    rows : (T, N) marks of the periods used, and ``nobs`` (N,) their number.
    ncolumns : the columns of the regression; ``ncontrols`` (R, N) the controls and terms in use.
    y, x : (R, T, N) and (K, R, T, N), what the controls leave; zero outside ``rows``.
    collinear : (K, R, N) marks of the regressors that add nothing to the columns before them.
    slopes : (R, N, K).
    """

    def __init__(
        self, y: Array, x: Sequence[Array], controls: Sequence[Array] = (), trend: str = "c"
    ) -> None:
        trends = [np.arange(y.shape[1], dtype=float)[None, :, None]] if trend == "ct" else []
        given, constant = (*trends, *controls, *x, y), trend != "n"
        columns = np.empty((len(given), max(map(len, given)), *y.shape[1:]))
        for k, column in enumerate(given):
            columns[k] = column
        self.rows = np.asarray(~np.isnan(columns[:, 0]).any(axis=0))
        self.nobs = self.rows.sum(axis=0)
        self._clear(columns)
        if constant:
            self._centre(columns)
        count, self._ntrends = len(trends) + len(controls), len(trends)
        self.ncolumns = constant + count + len(x)

        factor = eliminate(np.einsum("irtn,jrtn->ijrn", columns, columns), len(columns) - 1)
        used = np.einsum("kk...->k...", factor)[:-1] > 0
        self._used, self.collinear = used[:count], ~used[count:]
        self.ncontrols = constant + self._used.sum(axis=0)
        self._on_controls = back_substitute(factor, factor[count:, :count].swapaxes(0, 1))
        if count:
            columns[count:] -= np.einsum("qrtn,qkrn->krtn", columns[:count], self._on_controls)
        self.x, self.y = columns[count:-1], columns[-1]
        slopes = back_substitute(factor[count:, count:], factor[-1, count:-1])
        self.slopes = slopes.transpose(1, 2, 0)
        self._factor, self._total = factor[count:-1, count:-1], factor[-1, -1]

    def _clear(self, columns: Array) -> None:
        if not self.rows.all():
            np.copyto(columns, 0.0, where=~self.rows)

    def _centre(self, columns: Array) -> None:
        means = columns.sum(axis=2) / np.maximum(self.nobs, 1)
        columns -= means[:, :, None]
        self._clear(columns)
        # What rounding leaves of a constant must not pass for a regressor.
        flat = np.einsum("krtn,krtn->krn", columns, columns) <= (1e-14 * self.nobs * means) ** 2
        columns.swapaxes(2, 3)[flat] = 0

    @cached_property
    def moments(self) -> Array:
        """(R, N, K, K) X'X."""
        lower = np.tril(self._factor.transpose(2, 3, 0, 1))
        return lower @ lower.swapaxes(2, 3)

    @cached_property
    def rss(self) -> Array:
        """(R, N) the residual sums of squares."""
        residuals = self.residuals(self.slopes)
        return dot(residuals, residuals)

    @property
    def exact(self) -> Array:
        """(R, N) marks of the units that are fitted without error."""
        return self.rss <= COLLINEAR * self._total

    def residuals(self, slopes: Array) -> Array:
        """(R, T, N) residuals at (R, N, K) or (R, 1, K) slopes; zero outside ``rows``."""
        residuals = self.y
        for k, each in enumerate(self.x):
            residuals = residuals - each * slopes[:, None, :, k]
        return residuals

    def errors(self, slopes: Array) -> Array:
        """(T, N) the first panel's residuals: NaN outside ``rows``, and zero for an exact fit."""
        residuals = self.residuals(slopes)
        real = dot(residuals, residuals) > COLLINEAR * self._total
        return np.where(self.rows, residuals[0] * real[0], np.nan)

    def control_slopes(self, slopes: Array) -> Array:
        """(R, N, Q) the controls' coefficients, given (R, N, K) slopes; NaN for those left out."""
        of_x, of_y = self._on_controls[:, :-1], self._on_controls[:, -1]
        coefficients = of_y - np.einsum("qkrn,rnk->qrn", of_x, slopes)
        return np.where(self._used, coefficients, np.nan)[self._ntrends :].transpose(1, 2, 0)


@dataclass(frozen=True)
class Average:
    """The mean of the units' (N, K) coefficients, and its covariance, from their dispersion."""

    mean: Array
    cov: Array

    @classmethod
    def of(cls, coefficients: Array) -> "Average":
        count, mean = len(coefficients), coefficients.mean(axis=0)
        deviations = coefficients - mean
        return cls(mean, deviations.T @ deviations / (count * (count - 1)))


def past(batch: Array, lags: int, fill: float = np.nan) -> list[Array]:
    """The first so many lags."""
    return [shift(batch, lag, fill) for lag in range(1, lags + 1)]


def sieve_order(nobs: Array) -> int:
    """The lags of an autoregression of residuals: one below the cube root of the typical T."""
    return max(int(np.cbrt(np.median(nobs))) - 1, 1)


def solve(matrices: Array, vectors: Array) -> Array:
    """Solve (..., K, K) systems for (..., K) right sides."""
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def weighted_mean(weights: Array, slopes: Array) -> Array:
    """(R, K) the mean of (R, N, K) slopes with (R, N, K, K) weights."""
    return solve(weights.sum(axis=1), np.einsum("rnij,rnj->ri", weights, slopes))


def long_run_sums(
    series: Sequence[Array], bandwidth: Any, kernel: str = "bartlett"
) -> tuple[Array, Array]:
    """The two-sided and the one-sided (R, N, K, K) kernel sums of K batches without NaN.

    The one-sided sum has the earlier values in its rows, and includes lag zero. Lags run to the
    bandwidth m, a number or (N,). Bartlett's weights are taken at j / (m + 1), and the quadratic
    spectral ones at j / m.
    """
    stacked = np.ascontiguousarray(np.stack(series, axis=-1).swapaxes(1, 2))
    widths = np.broadcast_to(bandwidth, stacked.shape[1]).astype(float)
    plain = stacked.swapaxes(2, 3) @ stacked
    one_sided = plain.copy()
    for lag in range(1, min(int(widths.max()) + 1, stacked.shape[2])):
        weights = (lag <= widths) * 1.0
        if kernel == "bartlett":
            weights *= kernel_weights(lag / (widths + 1), kernel)
        elif kernel == "quadratic-spectral":
            weights *= kernel_weights(lag / np.maximum(widths, 1), kernel)
        products = stacked[:, :, :-lag].swapaxes(2, 3) @ stacked[:, :, lag:]
        one_sided += weights[:, None, None] * products
    return one_sided + one_sided.swapaxes(2, 3) - plain, one_sided
