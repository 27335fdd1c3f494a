"""The units' ADF regressions as one system of seemingly unrelated regressions."""

from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.kernels.detrend import orthonormal, polynomial


@dataclass(frozen=True)
class Levels:
    """What a system says about its N level coefficients, once the lags are partialled out.

    The estimates solve ``information @ estimate = score``; those are (R, N, N) and (R, N).
    """

    information: Array
    score: Array

    def pooled_tvalue(self) -> Array:
        """(R,) the t-ratio of one common coefficient."""
        return self.score.sum(axis=1) / np.sqrt(self.information.sum(axis=(1, 2)))

    def estimate(self) -> Array:
        """(R, N) a coefficient per unit."""
        return np.linalg.solve(self.information, self.score[..., None])[..., 0]


@dataclass(frozen=True)
class System:
    """Feasible GLS, and OLS equation by equation.

    ``ols`` holds the OLS scores with their sandwich covariance as the information, and
    ``ols_weights`` (R, N) the sums of squares that turn those scores into coefficients. Every
    unit is in the scale of its own differences; ``scales`` (R, N) are those scales.
    """

    gls: Levels
    ols: Levels
    ols_weights: Array
    scales: Array


def fit_system(y: Array, lags: Array, trend: str = "n", *, null_residuals: bool = False) -> System:
    """Fit balanced panels (R, T, N) with lags (R, N), each panel on the rows all its units have.

    The errors' covariance comes from each unit's OLS residuals, with the level left out if
    ``null_residuals``.
    """
    size, _, count = y.shape
    highest = lags.max(axis=1)
    matrices, vectors = np.empty((2, size, count, count)), np.empty((4, size, count))
    for order in np.unique(highest):
        rows = highest == order
        columns, scales = _columns(y[rows], lags[rows], int(order), trend)
        matrices[:, rows], vectors[:3, rows] = _solve(columns, null_residuals)
        vectors[3, rows] = scales
    return System(Levels(matrices[0], vectors[0]), Levels(matrices[1], vectors[1]), *vectors[2:])


def _columns(y: Array, lags: Array, order: int, trend: str) -> tuple[Array, Array]:
    """(R, order + 2, N, rows) lagged differences, level and difference, without the terms."""
    series = np.ascontiguousarray((y if trend == "n" else y - y[:, :1]).swapaxes(1, 2))
    d = np.diff(series)
    parts = [d[..., order - j : -j] * (lags >= j)[..., None] for j in range(1, order + 1)]
    columns = np.stack([*parts, series[..., order:-1], d[..., order:]], axis=1)
    if trend != "n":
        # Regressors that all the equations share can be partialled out before GLS.
        basis = orthonormal(polynomial(columns.shape[-1], trend))
        flat = columns.reshape(-1, len(basis))
        flat -= (flat @ basis) @ basis.T
    scales = np.sqrt(np.einsum("rnt,rnt->rn", columns[:, -1], columns[:, -1]))
    columns /= np.where(scales > 0, scales, np.inf)[:, None, :, None]
    return columns, scales


def _solve(columns: Array, null_residuals: bool) -> tuple[list[Array], list[Array]]:
    size, width, count, rows = columns.shape
    order = width - 2
    # Each unit's lags become orthonormal, and its level and difference orthogonal to them. GLS
    # is unchanged by that, and an unused or collinear lag becomes a column of zeros.
    for j in range(order):
        squares = np.einsum("rnt,rnt->rn", columns[:, j], columns[:, j])
        columns[:, j] /= np.sqrt(np.where(squares > 1e-12, squares, np.inf))[..., None]
        loadings = np.einsum("rknt,rnt->rkn", columns[:, j + 1 :], columns[:, j])
        columns[:, j + 1 :] -= loadings[..., None] * columns[:, j, None]
    x, d = columns[:, -2], columns[:, -1]
    sxx, sxd = np.einsum("rnt,rnt->rn", x, x), np.einsum("rnt,rnt->rn", x, d)
    residuals = d if null_residuals else d - np.nan_to_num(sxd / sxx)[..., None] * x
    covariance = residuals @ residuals.swapaxes(1, 2) / rows
    precision = _inverse(covariance)

    regressors = columns[:, :-1].reshape(size, -1, rows)
    normal = (regressors @ regressors.swapaxes(1, 2)).reshape(size, -1, count, order + 1, count)
    sandwich = normal[:, -1, :, -1] * covariance
    normal *= precision[:, None, :, None]
    normal = normal.reshape(size, (order + 1) * count, -1)
    score = np.einsum("rknt,rnt->rkn", columns[:, :-1], precision @ d).reshape(size, -1)
    cut = order * count
    information, level_score = normal[:, cut:, cut:], score[:, cut:]
    if order:
        diagonal = np.einsum("rii->ri", normal[:, :cut, :cut])
        diagonal[diagonal == 0] = 1.0
        cross = np.concatenate([normal[:, :cut, cut:], score[:, :cut, None]], axis=2)
        explained = normal[:, cut:, :cut] @ np.linalg.solve(normal[:, :cut, :cut], cross)
        information = information - explained[..., :-1]
        level_score = level_score - explained[..., -1]
    return [information, sandwich], [level_score, sxd, sxx]


def _inverse(covariance: Array) -> Array:
    """The inverses of a batch; NaN for one that is singular, as a resample's may be."""
    identity = np.eye(covariance.shape[1])
    variances = np.einsum("rii->ri", covariance)
    inverse = np.linalg.inv(covariance + 1e-13 * (variances.max(axis=1)[:, None, None] * identity))
    inflation = np.einsum("rii->ri", inverse) * variances
    regular = ((inflation > 0.5) & (inflation < 1e10)).all(axis=1)
    return np.where(regular[:, None, None], inverse, np.nan)
