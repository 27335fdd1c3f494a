"""The searches behind ``lags="pooled"`` and ``lags="adaptive"``, the defaults of earlier releases.

People have published their numbers, so nothing here may change.
"""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate
from panelur.kernels.lags import best_order, choose_lags, pooled_criterion, residual_moments
from panelur.kernels.regression import COLLINEAR, eliminate

_MARGINAL_GAIN = 6
_SHORT = 30


def pooled_order(data: ADF, max_lags: int) -> Array:
    """(R,) one order per panel: AIC on the summed Gram matrices of the standardised units.

    Where the differences are negatively autocorrelated and AIC wants lags, it gets one more. The
    lagged level stands in for the tail of a negative moving average, so AIC stops short, and what
    it leaves out biases every test towards rejection.
    """
    rows = data.pattern.rows(max_lags).sum()
    if max_lags == 0 or rows == 0:
        return np.zeros(data.levels.shape[1], np.int64)
    squares = np.einsum("trn,trn->rn", data.diffs, data.diffs)
    precision = data.pattern.rows(0) / np.where(squares > 0, squares, np.inf)
    products = data.gram(max_lags, terms=0)
    if data.terms <= 1:
        use_recursive_mean(products, data, max_lags)
    pooled = np.einsum("ijrn,rn->ijr", products, precision)
    autocorrelation = pooled[-1, 0] / np.maximum(pooled[-1, -1], 1e-300)
    factor = eliminate(pooled, max_lags)
    order = best_order(factor, 0, rows, "aic", max_lags)
    order = np.minimum(order + ((autocorrelation < 0) & (order > 0)), max_lags)
    if data.terms > 1:
        order = _limit_if_marginal(order, factor, rows)
    # Only differences this negatively correlated can come from levels that revert so fast.
    suspects = np.flatnonzero((order > 0) & (autocorrelation < -0.25))
    if suspects.size and data.terms:
        order[suspects] = _order_if_plainly_stationary(data, suspects, order, max_lags)
    return order


def _limit_if_marginal(order: Array, factor: Array, rows: int) -> Array:
    """Where lags hardly improve AIC, choose between none and one.

    With a trend every lag costs much power, and AIC takes idle ones in a third of all panels. One
    lag is enough for serial correlation this weak; none would let it distort the size.
    """
    sxx, sxy, syy = residual_moments(factor, 0)
    rss = np.maximum(syy - sxy**2 / np.where(sxx > 0, sxx, np.inf), 1e-300)
    aic = rows * np.log(rss) + 2 * np.arange(len(rss))[:, None]
    marginal = aic[0] - aic.min(axis=0) <= _MARGINAL_GAIN
    return np.where(marginal, np.minimum(order, aic[1] < aic[0]), order)


def plainly_stationary(data: ADF) -> Array:
    """(R,) whether a panel's levels revert faster than a near-cancelled unit root would.

    The yardstick is a unit root with a moving average of -0.75: a walk with shocks of variance
    1/16 in noise of variance 3/4.
    """
    if not data.terms:
        return np.zeros(len(data.y), bool)
    fit = data.fit(0)
    root = 1 + np.nansum(fit.sxy / fit.syy, axis=1) / np.nansum(fit.sxx / fit.syy, axis=1)
    length = data.pattern.counts.mean()
    walk = length / 16 / (6, 15, 23)[data.terms - 1]
    return np.asarray(root < 1 - (3 / 4 * (1 + data.terms / length) + 1 / 32) / (walk + 3 / 4))


def _order_if_plainly_stationary(data: ADF, panels: Array, order: Array, max_lags: int) -> Array:
    """The median BIC order, for panels that are plainly stationary.

    The differences of such data (growth rates, say) would take every lag on offer, and the pooled
    tests would lose their power.
    """
    pattern, order = data.pattern, order[panels]
    plain = plainly_stationary(ADF(data.y[panels], data.trend))
    if plain.any():
        caps = np.clip((pattern.rows(max_lags) - data.terms - 4), 0, max_lags)
        own = choose_lags(ADF(data.y[panels[plain]], data.trend), "bic", caps)
        order[plain] = np.minimum(order[plain], np.median(own, axis=1))
    return order


def use_recursive_mean(products: Array, data: ADF, order: int) -> None:
    """Measure the lagged level in a Gram array from its running mean, not from its first value.

    A stationary series' first value is a poor estimate of its mean. The error would pass for
    serial correlation, and the lags taken for it would cost power.
    """
    pattern, end = data.pattern, len(data.levels)
    level = accumulate(data.levels[:-1].copy())[order:]
    counts = pattern.observed[:-1, : 1 if pattern.balanced else None].cumsum(axis=0)[order:]
    level *= -1 / np.maximum(counts, 1)[:, None]
    level += data.levels[order:-1]
    if not pattern.balanced:
        level *= (pattern.age[order + 1 :, None] > order).astype(float)
    products[-2, -2] = np.einsum("trn,trn->rn", level, level)
    for lag in range(order + 1):
        cell = products[-2, lag - 1] if lag else products[-1, -2]
        np.einsum("trn,trn->rn", level, data.diffs[order + 1 - lag : end - lag], out=cell)


def residual_order(residuals: Array, most: int, estimated: int) -> Array:
    """(R,) orders by pooled AIC, for residuals from which each unit lost ``estimated`` terms.

    Estimating those biases every lag's coefficient by about estimated / T, in all units alike.
    Pooled, that would pass for serial correlation and take every lag on offer, so the penalty grows
    by what the bias alone would gain. As in the unit root tests, the level is measured from its
    running mean, and differences that are negatively autocorrelated and want lags get one more.
    """
    data = ADF(residuals, "c")
    products, counts = data.gram(most, terms=0), data.pattern.rows(most)
    use_recursive_mean(products, data, most)
    squares = products[-1, -1]
    products = np.einsum("ijrn,rn->ijr", products, counts / np.where(squares > 0, squares, np.inf))
    negative = products[-1, 0] < 0
    bias = counts @ (estimated / data.pattern.counts) ** 2
    order = pooled_criterion(products, counts.sum(), 2 + bias).argmin(axis=0)
    return np.minimum(order + (negative & (order > 0)), most)


def level_order(residuals: Array, most: int) -> Array:
    """(R,) BIC's order for the standardised units of stationary residuals (R, T, N)."""
    data = ADF(residuals, "n")
    precision = data.pattern.rows() / np.einsum("trn,trn->rn", data.diffs, data.diffs)
    pooled = np.einsum("ijrn,rn->ijr", data.gram(most), precision)
    return best_order(eliminate(pooled, most), 0, data.pattern.rows(most).sum(), "bic", most)


def seasonal_order(variables: Array, recursive: Array, rows: Array, order: int) -> Array:
    """(R,) AIC's order for the standardised units' (R, N, K, T) [lags, levels, difference].

    With these levels, the bias from each season's estimated mean adds up over the units, and passes
    for serial correlation at lag S. The ``recursive`` level has no such bias, but in its place an
    absent root does the same. Either fault only raises the order, so the lower is taken.
    """
    stack = np.concatenate([variables, recursive[:, :, None]], axis=2)
    products = stack @ stack.swapaxes(2, 3)
    squares, difference = products[..., -2, -2], stack.shape[2] - 2
    pooled = np.einsum("rnij,rn->ijr", products, rows / np.where(squares > 0, squares, np.inf))
    orders = []
    for always, level in ((np.arange(order + 1, difference), order), (np.arange(0), -1)):
        arranged = np.r_[always, :order, level, difference]
        factor = eliminate(pooled[np.ix_(arranged, arranged)], len(arranged) - 2)
        orders.append(best_order(factor, len(always), rows.sum(), "aic", order))
    return np.minimum(*orders)


class CommonLags:
    """The units' mean information criteria, at every order up to ``max_lags`` (N,).

    Each unit keeps its own root, as the procedures that name the stationary units need. A unit
    with a lower entry in ``max_lags`` than the others is capped, and has no vote.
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
