"""Unit root statistics that read a series both forwards and backwards (Smith et al. 2004)."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF, ADFFit, prewhiten
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.pattern import Pattern


def lagrange_multiplier(fit: ADFFit) -> Array:
    """Rows times the partial R-squared of the lagged level."""
    return fit.nobs * fit.sxy**2 / (fit.sxx * fit.syy)


def two_way_statistic(kind: str, y: Array, fit: ADFFit) -> Array:
    """(R, N) the "max", "min-LM" or "WS" statistic, at the lags of the forward fit."""
    trend = fit.data.trend
    if kind == "WS":
        return _weighted_symmetric(y, fit)
    backward = ADF(y[:, ::-1], trend).fit(fit.lags)
    if kind == "max":
        return np.maximum(fit.tvalue(), backward.tvalue())
    return np.minimum(lagrange_multiplier(fit), lagrange_multiplier(backward))


def _weighted_symmetric(y: Array, fit: ADFFit) -> Array:
    """Pantula, Gonzalez-Farias and Fuller's (1994) statistic, on prewhitened levels."""
    trend, pattern = fit.data.trend, Pattern.of(y)
    filtered = prewhiten(y, fit.lags, trend)[0]
    statistics = np.empty(fit.lags.shape)
    for order in np.unique(fit.lags):
        kept = pattern.observed & (pattern.age >= order)
        z = zero_filled(detrend(np.where(kept, filtered, np.nan), trend))
        pairs, count = kept[1:] & kept[:-1], np.maximum(kept.sum(axis=0), 1)
        forward = kept.cumsum(axis=0)[:-1] / count * pairs
        backward = pairs - forward
        before, after = z[:, :-1], z[:, 1:]
        cross = dot(before * pairs, after)
        regressors = dot(before * forward, before) + dot(after * backward, after)
        responses = dot(after * forward, after) + dot(before * backward, before)
        root = cross / regressors
        df = np.maximum(pairs.sum(axis=0) - TERMS[trend], 1)
        ratio = (root - 1) * np.sqrt(regressors * df / (responses - root * cross))
        np.copyto(statistics, ratio, where=fit.lags == order)
    return statistics
