"""One lag order for a panel whose units may have very different roots."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.lags import residual_moments
from panelur.kernels.regression import COLLINEAR


def common_order(data: ADF, max_lags: Array) -> Array:
    """(R, N) the higher of the orders that minimise the units' mean AIC and their mean MAIC.

    Under one pooled root the differences of stationary units look serially correlated, and the
    needless lags cost most of the power to find those units. Here each keeps its own root. AIC
    alone misses negative moving averages, and MAIC alone drops lags that stationary units need.
    A unit with a lower entry in ``max_lags`` (N,) than the others is capped, and has no vote.
    """
    if not max_lags.any():
        return np.zeros(data.levels.shape[1:], np.int64)
    factor = data.factor(max_lags)
    sxx, sxy, syy = residual_moments(factor, data.terms)
    slope = sxy / np.where(sxx > COLLINEAR * sxx[0], sxx, np.inf)
    rss = syy - slope * sxy
    votes = (max_lags == max_lags.max()) & (rss > 1e3 * COLLINEAR * syy[0]).all(axis=0)
    rss, rows = np.where(votes, rss, 1.0), data.pattern.rows(max_lags)
    aic = rows * np.log(rss) + 2 * np.arange(len(rss))[:, None, None]
    maic = aic + 2 * slope**2 * sxx[0] * rows / rss
    orders = [np.where(votes, each, 0.0).sum(axis=2).argmin(axis=0) for each in (aic, maic)]
    # The level stands in for the tail of a negative moving average, so AIC stops a lag short.
    first = (factor[-1, data.terms] - slope[1] * factor[-2, data.terms]) / np.sqrt(rss[1])
    orders[0] += (orders[0] > 0) & (np.where(votes, first, 0.0).sum(axis=1) < 0)
    return np.minimum(np.maximum(*orders)[:, None], max_lags)
