"""A least-squares regression for each unit of a batch of panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import TERMS
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate, gram
from panelur.kernels.variance import kernel_weights


class UnitRegressions:
    """Regress y on the K batches of x, with controls and deterministic terms partialled out.

    Every batch broadcasts to (R, T, N). A unit uses the periods in which it has them all. A control
    that is collinear is left out.

    Attributes
    ----------
    rows : (T, N) marks of the periods used, and ``nobs`` (N,) their number.
    ncolumns : the columns of the regression; ``ncontrols`` (R, N) the controls and terms in use.
    y, x : what the controls leave of the variables, zero outside ``rows``.
    collinear : (K, R, N) marks of the regressors that add nothing to the columns before them.
    slopes : (R, N, K).
    """

    def __init__(
        self, y: Array, x: Sequence[Array], controls: Sequence[Array] = (), trend: str = "c"
    ) -> None:
        columns = [*controls, *x, y]
        self.rows = np.ones(y.shape[1:], bool)
        for column in columns:
            self.rows &= ~np.isnan(column[0])
        self.nobs = self.rows.sum(axis=0)
        time = np.arange(y.shape[1], dtype=float)[None, :, None]
        trends = [time**power for power in range(1, TERMS[trend])]
        constant = TERMS[trend] > 0
        columns = [self._centred(column, constant) for column in (*trends, *columns)]
        count, self._ntrends = len(trends) + len(controls), len(trends)
        self.ncolumns = TERMS[trend] + len(controls) + len(x)

        factor = eliminate(gram(columns), len(columns) - 1)
        used = np.einsum("kk...->k...", factor)[:-1] > 0
        self.ncontrols, self.collinear = constant + used[:count].sum(axis=0), ~used[count:]
        self._on_controls = [back_substitute(factor, row[:count]) for row in factor[count:]]
        left = []
        for column, coefficients in zip(columns[count:], self._on_controls, strict=True):
            for control, coefficient in zip(columns, coefficients, strict=False):
                column = column - control * coefficient[:, None]
            left.append(column)
        *self.x, self.y = left
        slopes = back_substitute(factor[count:, count:], factor[-1, count:-1])
        self.slopes = np.moveaxis(slopes, 0, -1)
        self._factor, self._total = factor[count:-1, count:-1], factor[-1, -1]

    def _centred(self, column: Array, constant: bool) -> Array:
        filled = np.where(self.rows, column, 0.0)
        if not constant:
            return filled
        mean = filled.sum(axis=1, keepdims=True) / np.maximum(self.nobs, 1)
        centred = (filled - mean) * self.rows
        # What rounding leaves of a constant must not pass for a regressor.
        varies = dot(centred, centred) > 1e-28 * self.nobs * dot(filled, filled)
        return centred * varies[:, None]

    @cached_property
    def moments(self) -> Array:
        """(R, N, K, K) X'X."""
        lower = np.tril(np.moveaxis(self._factor, (0, 1), (2, 3)))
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
        """(R, T, N) residuals at slopes that broadcast to (R, N, K); zero outside ``rows``."""
        slopes = np.broadcast_to(slopes, self.slopes.shape)
        return self.y - sum(each * slopes[:, None, :, k] for k, each in enumerate(self.x))

    def control_slopes(self, slopes: Array) -> Array:
        """(R, N, Q) the coefficients of the controls, given (R, N, K) slopes."""
        *of_x, of_y = self._on_controls
        coefficients = of_y - sum(each * slopes[..., k] for k, each in enumerate(of_x))
        return np.moveaxis(coefficients[self._ntrends :], 0, -1)

    def with_gaps(self, residuals: Array) -> Array:
        """(T, N) the first panel's residuals, NaN outside ``rows``."""
        return np.where(self.rows, residuals[0], np.nan)


@dataclass(frozen=True)
class Average:
    """The mean of the units' (N, K) coefficients, and its covariance, from their dispersion."""

    mean: Array
    cov: Array

    @classmethod
    def of(cls, coefficients: Array) -> "Average":
        cov = np.atleast_2d(np.cov(coefficients, rowvar=False))
        return cls(coefficients.mean(axis=0), cov / len(coefficients))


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
