"""The long-run variances of Carrion-i-Silvestre's program, for residuals (R, T, N)."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.pattern import Pattern
from panelur.kernels.variance import autocovariances, kernel_weights, long_run_variance

_KUROZUMI_BOUND = 0.7


def kurozumi_variance(e: Array) -> Array:
    """(R, N) Bartlett's, with Andrews' bandwidth at a root of at most 0.7 (Kurozumi 2002)."""
    pattern = Pattern.of(e)
    root = _root(zero_filled(e), pattern.paired)
    widths = (_lags(each, pattern.counts, "bartlett") for each in (root, np.array(_KUROZUMI_BOUND)))
    return long_run_variance(e, "bartlett", np.fmin(*widths), truncate=True)


def spc_variance(e: Array, kernel: str, max_order: int) -> Array:
    """(R, N) Sul, Phillips and Choi's, from an autoregression of order 1 to ``max_order``.

    Its BIC compares fits that have different rows and the same divisor, which favours long ones.
    """
    data = ADF(e, "n")
    pattern, rows = data.pattern, data.pattern.rows(max_order - 1)
    scores = [np.log(data.fit(p).rss) + p * np.log(rows) / rows for p in range(max_order)]
    fit = data.fit(np.nan_to_num(scores, nan=np.inf).argmin(axis=0))
    # Series with different orders lose different rows, which zeros stand in for.
    errors = np.nan_to_num(fit.residuals())
    root = _root(errors, pattern.age > fit.lags[:, None] + 1)
    width = np.fmin(_lags(root, pattern.counts, kernel), pattern.nperiods)
    covariances = autocovariances(np.where(pattern.observed, errors, np.nan), int(width.max()))
    lags = np.arange(1, len(covariances))[:, None, None]
    span = width + 1 if kernel == "bartlett" else np.maximum(width, 1)
    weights = kernel_weights(lags / span, kernel) * (lags <= width)
    variance = covariances[0] + 2 * (weights * covariances[1:]).sum(axis=0)
    return variance / np.maximum(fit.coefficient**2, 1 / pattern.counts)


def _root(e: Array, paired: Array) -> Array:
    lagged = e[:, :-1] * paired[..., 1:, :]
    return dot(lagged, e[:, 1:]) / dot(lagged, lagged)


def _lags(root: Array, counts: Array, kernel: str) -> Array:
    """Andrews' rule, rounded down. Both kernels take the curvature that is Bartlett's."""
    constant, rate = (1.1447, 1 / 3) if kernel == "bartlett" else (1.3221, 1 / 5)
    return np.floor(constant * (4 * root**2 * counts / (1 - root**2) ** 2) ** rate)
