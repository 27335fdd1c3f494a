"""Choose the lag orders of ADF regressions. All orders are compared on a common sample."""

from typing import Any

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate
from panelur.kernels.regression import COLLINEAR, eliminate

DEFAULT_RULE = "predictive"
#: The rules that give all units one order.
PANEL_RULES = (DEFAULT_RULE, "pooled")
RULES = (*PANEL_RULES, "aic", "bic", "hqic", "maic", "mbic", "t-stat")


def pooled_cap(nperiods: Any) -> Any:
    """The highest order that a pooled search considers: 4 (T / 100)^(1/4), rounded up."""
    return np.ceil(4 * (nperiods / 100) ** 0.25).astype(int)


def choose_lags(data: ADF, rule: str, max_lags: Array) -> Array:
    """(R, N) orders by a rule for each unit, at most the unit's entry in ``max_lags`` (N,)."""
    shape = data.levels.shape[1:]
    if not max_lags.any():
        return np.zeros(shape, np.int64)
    factor = data.factor(max_lags)
    return best_order(factor, data.terms, data.pattern.rows(max_lags), rule, max_lags)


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


def pooled_criterion(products: Array, rows: int, penalty: float) -> Array:
    """(P + 1, R) at each order, from pooled cross products of [P lags, y(t-1), d(t)]."""
    most = len(products) - 2
    sxx, sxy, syy = residual_moments(eliminate(products, most), 0)
    rss = np.maximum(syy - sxy**2 / np.where(sxx > 0, sxx, np.inf), 1e-300)
    return rows * np.log(rss) + penalty * np.arange(most + 1)[:, None]
