"""The units' least-squares roots, which are compared between the data and the resamples."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.arrays import shift, time_first
from panelur.kernels.detrend import polynomial
from panelur.kernels.regression import gram, last_slope
from panelur.kernels.volatility import common_volatility

#: Periods are weighted if the highest weight would exceed this multiple of the lowest.
_SHIFT = 2.0
#: In fewer units the volatility would mostly seem to shift by chance.
_FEWEST_UNITS = 5
#: A period counts as if it had at least this share of the average volatility, so that a pegged
#: stretch does not decide alone.
_CALMEST = 0.25
#: A mean least-squares root that is more than this over T below one is far from a walk's.
_NEAR_ONE = 12


def period_weights(observed: ADFFit) -> Array | None:
    """(T,) weights for the regressions' rows, if a shift in the common volatility calls for them.

    A fall in volatility makes least squares as high under a root of 0.95 as under one. A trend
    takes up the turbulent periods' shocks, which the usual weights prevent. But with intercepts
    alone those make it worse: the cause is then the calm periods, which begin far from the mean
    for their own shocks. So near a unit root these count less.
    """
    residuals = observed.residuals()[0].T
    if len(residuals) < _FEWEST_UNITS:
        return None
    usable = ~np.isnan(residuals)
    volatility = np.maximum(common_volatility(np.nan_to_num(residuals), usable), _CALMEST)
    if observed.terms > 1:
        weights = 1 / volatility
    elif observed.coefficient.mean() > -_NEAR_ONE / observed.nobs.mean():
        variance_so_far = (volatility**2).cumsum() / np.arange(1, len(volatility) + 1)
        weights = np.minimum(volatility**2 / variance_so_far, 1)
    else:
        return None
    used = weights[usable.any(axis=0)]
    return weights if used.max() > _SHIFT * used.min() else None


def least_squares_roots(y: Array, trend: str, lags: Array, weights: Array | None) -> Array:
    """(R, N) the sums of autoregressive coefficients. ``weights`` (T,) multiply the rows."""
    data = ADF(y, trend)
    if weights is None:
        return 1 + data.fit(lags).coefficient
    rows = (data.pattern.age > lags) * weights[:, None]
    levels, diffs = time_first(data.levels), time_first(data.diffs)
    terms = [term[None, :, None] * rows for term in polynomial(len(rows), trend).T]
    lagged = [shift(diffs, j, 0) * (rows * (j <= lags)) for j in range(1, lags.max() + 1)]
    products = gram([*terms, *lagged, shift(levels, 1, 0) * rows, diffs * rows])
    return 1 + last_slope(products, data.pattern.rows(lags)).coefficient
