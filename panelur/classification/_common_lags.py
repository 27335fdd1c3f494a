"""One lag order for a panel whose units may have very different roots.

Under one pooled root the differences of stationary units look serially correlated, and the
needless lags cost most of the power to find those units. Here each unit keeps its own root.
"""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.lags import plainly_stationary, residual_moments
from panelur.kernels.regression import COLLINEAR

_SHORT = 30


class CommonLags:
    """The units' mean information criteria, at every order up to ``max_lags`` (N,).

    A unit with a lower entry in ``max_lags`` than the others is capped, and has no vote.
    """

    def __init__(self, data: ADF, max_lags: Array) -> None:
        self.data, self.max_lags = data, max_lags
        factor = data.factor(max_lags)
        sxx, sxy, syy = residual_moments(factor, data.terms)
        slope = sxy / np.where(sxx > COLLINEAR * sxx[0], sxx, np.inf)
        rss = syy - slope * sxy
        self.votes = (max_lags == max_lags.max()) & (rss > 1e3 * COLLINEAR * syy[0]).all(axis=0)
        rss, self.rows = np.where(self.votes, rss, 1.0), data.pattern.rows(max_lags)
        self.deviance = self.rows * np.log(rss)
        self.reversion = slope**2 * sxx[0] * self.rows / rss
        #: (R, N) has the sign of the first lag's coefficient.
        self.first = (factor[-1, data.terms] - slope[1] * factor[-2, data.terms]) / np.sqrt(rss[1])

    def cautious(self) -> Array:
        """(R,) the higher of the orders by AIC and by MAIC.

        AIC alone misses negative moving averages, and MAIC alone drops lags that stationary units
        need.
        """
        aic, maic = self._best(2.0), self._best(2.0, 2 * self.reversion)
        # The level stands in for the tail of a negative moving average, so AIC stops a lag short.
        return np.maximum(aic + ((aic > 0) & (self._total(self.first) < 0)), maic)

    def sparing(self) -> Array:
        """(R,) the order by Hannan and Quinn's criterion."""
        return self._best(2 * np.log(np.log(np.maximum(self.rows, 16))))

    def at_risk(self) -> Array:
        """(R,) whether unit roots could hide behind negative moving averages.

        Only then do too few lags make a unit root look stationary. Two things rule it out: the
        negative first lags gain less than by chance, which is 1/2 per unit; or the panel is
        plainly stationary. A trend fitted to a short series hides the first sign.
        """
        gain = (self.deviance[0] - self.deviance[1]) * (self.first < 0)
        risk = self._total(gain - 0.5) > 0
        risk |= self.data.terms > 1 and np.median(self.rows) < _SHORT
        if risk.any():
            risk &= ~plainly_stationary(self.data)
        return risk

    def _best(self, per_lag: Array | float, penalty: Array | float = 0.0) -> Array:
        orders = np.arange(len(self.deviance))[:, None, None]
        return np.asarray(self._total(self.deviance + per_lag * orders + penalty).argmin(axis=0))

    def _total(self, values: Array) -> Array:
        return np.asarray(np.where(self.votes, values, 0.0).sum(axis=-1))


def common_order(data: ADF, max_lags: Array, adaptive: bool = False) -> Array:
    """(R, N) the cautious order; if ``adaptive``, the sparing one for panels not at risk."""
    if not max_lags.any():
        return np.zeros(data.levels.shape[1:], np.int64)
    lags = CommonLags(data, max_lags)
    order = lags.cautious()
    if adaptive:
        order = np.where(lags.at_risk(), order, lags.sparing())
    return np.minimum(order[:, None], max_lags)
