"""One lag order for the ADF regressions of a whole panel's residuals."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.lags import residual_moments, use_recursive_mean
from panelur.kernels.regression import eliminate


def pooled_order(residuals: Array, most: int, estimated: int) -> Array:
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
    order = _criterion(products, counts.sum(), 2 + bias).argmin(axis=0)
    return np.minimum(order + (negative & (order > 0)), most)


def stata_order(residuals: Array, most: int, rule: str) -> Array:
    """(R,) orders as ``xtcointtest`` finds them: from 1 up, in the plain pooled regression."""
    data = ADF(residuals, "n")
    rows = max(data.pattern.rows(most).sum(), 3)
    penalty = {"aic": 2, "bic": np.log(rows), "hqic": 2 * np.log(np.log(rows))}[rule]
    return 1 + _criterion(data.gram(most).sum(axis=3), rows, penalty)[1:].argmin(axis=0)


def _criterion(products: Array, rows: int, penalty: float) -> Array:
    """(P + 1, R) at each order, from pooled cross products of [P lags, y(t-1), d(t)]."""
    most = len(products) - 2
    sxx, sxy, syy = residual_moments(eliminate(products, most), 0)
    rss = np.maximum(syy - sxy**2 / np.where(sxx > 0, sxx, np.inf), 1e-300)
    return rows * np.log(rss) + penalty * np.arange(most + 1)[:, None]
