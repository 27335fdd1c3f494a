"""Choose the lag orders of ADF regressions. All orders are compared on a common sample."""

from typing import Any

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate
from panelur.kernels.regression import COLLINEAR, eliminate

RULES = ("pooled", "aic", "bic", "hqic", "maic", "mbic", "t-stat")
_MARGINAL_GAIN = 6


def pooled_cap(nperiods: Any) -> Any:
    """The highest order that a pooled search considers: 4 (T / 100)^(1/4), rounded up."""
    return np.ceil(4 * (nperiods / 100) ** 0.25).astype(int)


def choose_lags(data: ADF, rule: str, max_lags: Array) -> Array:
    """(R, N) orders by a rule, each at most its unit's entry in ``max_lags`` (N,)."""
    shape = data.levels.shape[1:]
    if not max_lags.any():
        return np.zeros(shape, np.int64)
    if rule == "pooled":
        return np.minimum(pooled_order(data, int(max_lags.max()))[:, None], max_lags)
    factor = data.factor(max_lags)
    return best_order(factor, data.terms, data.pattern.rows(max_lags), rule, max_lags)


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


def residual_moments(factor: Array, terms: int) -> tuple[Array, Array, Array]:
    """sxx, sxy and syy at every order 0..P, each (P + 1, ...), from one Cholesky factor."""
    count = len(factor) - 2
    moments = []
    for i, j in ((count, count), (count + 1, count), (count + 1, count + 1)):
        explained = np.zeros((count + 1, *factor.shape[2:]))
        np.multiply(factor[i, :count], factor[j, :count], out=explained[1:])
        moments.append(factor[i, j] - accumulate(explained)[terms:])
    return moments[0], moments[1], moments[2]


def best_order(
    factor: Array, terms: int, nobs: Array | int, rule: str, max_lags: Array | int, width: int = 1
) -> Array:
    """Apply a rule to the eliminated Gram array of [terms, lags, y(t-1), d(t)].

    Each lag order adds ``width`` regressors.
    """
    sxx, sxy, syy = (moment[::width] for moment in residual_moments(factor, terms))
    orders = np.arange(len(sxx)).reshape(-1, *[1] * (sxx.ndim - 1))
    slope = sxy / np.where(sxx > COLLINEAR * sxx[0], sxx, np.inf)
    rss = syy - slope * sxy
    # An order that fits perfectly leaves no t-ratio, so it is never chosen.
    allowed = (orders <= max_lags) & (rss > 1e3 * COLLINEAR * syy[0])
    rss = np.where(allowed, rss, np.inf)
    if rule == "t-stat":
        gain = np.where(allowed[1:], rss[:-1], 0) / rss[1:] - 1
        df = np.maximum(nobs - terms - 1 - width * orders[1:], 0)
        significant = gain * df > special.chdtri(width, 0.1)
        return (significant * orders[1:]).max(axis=0, initial=0)
    size = np.maximum(nobs, 3)
    weight = {"aic": 2.0, "bic": np.log(size), "hqic": 2 * np.log(np.log(size))}[rule.lstrip("m")]
    penalty = width * orders + (slope**2 * sxx[0] * nobs / rss if rule.startswith("m") else 0)
    return (np.log(rss) + weight / size * penalty).argmin(axis=0)
