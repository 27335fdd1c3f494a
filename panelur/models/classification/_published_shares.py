"""Ng's (2008) own estimates of the share of unit roots, and Westerlund's (2016) corrections.

All take a balanced batch (R, T, N), and use the cross-section variance of the levels as they are.
"""

import numpy as np

from panelur._typing import Array
from panelur.inference.sieve import companion
from panelur.kernels.arrays import difference, dot, shift
from panelur.kernels.detrend import polynomial
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate, gram, remainder
from panelur.kernels.variance import long_run_variance


def ng_share(
    y: Array, lags: Array, trend: str, averages: bool, hac_lags: int
) -> tuple[Array, Array, Array]:
    """The (R,) share and its standard error, and the (R, N) moduli of the largest roots.

    This is estimator A, or C with a trend. With ``averages`` it is B.
    """
    nperiods, orders = y.shape[1], lags + 1
    coefficients, variance = _autoregressions(y, orders, trend, averages)
    largest, spread = _roots(coefficients, orders)
    weights = (spread if trend == "c" else 1.0) / np.sqrt(variance)
    growth = np.diff((y * weights[:, None]).var(axis=2), axis=1)
    design = (2.0 * np.arange(2, nperiods + 1)[:, None] - 1) ** np.arange(1 if trend == "c" else 2)
    inverse = np.linalg.pinv(design)
    fit = growth @ inverse.T
    influence = (growth - fit @ design.T) * inverse[0]
    squares = (nperiods - 1) * long_run_variance(influence[..., None], "bartlett", hac_lags)
    return fit[:, 0], np.sqrt(squares[:, 0]), largest


def _autoregressions(y: Array, orders: Array, trend: str, averages: bool) -> tuple[Array, Array]:
    """The coefficients (P, R, N) of the lagged levels, and the residual sums of squares over T."""
    z, most = y - y[:, :1], int(orders.max())
    others = list(polynomial(y.shape[1], trend).T[:, None, :, None])
    if averages:
        mean = np.nan_to_num(difference(z).mean(axis=2, keepdims=True))
        others += [mean, shift(mean, fill=0.0)]
    usable = np.arange(y.shape[1])[:, None] >= np.maximum(orders, 2 * averages)[:, None]
    columns = [*others, *(shift(z, j, 0.0) for j in range(1, most + 1)), z]
    count = len(columns) - 1
    active = np.arange(count)[:, None, None] < len(others) + orders
    factor = eliminate(gram([column * usable for column in columns]), count, active)
    rss = remainder(factor, count, -1, -1)
    rss = np.where(rss > COLLINEAR * factor[-1, -1], rss, np.nan)
    return back_substitute(factor, factor[-1, :count])[len(others) :], rss / y.shape[1]


def _roots(coefficients: Array, orders: Array) -> tuple[Array, Array]:
    """(R, N) the largest inverse root's modulus, and the product of its distances to the rest."""
    largest, spread = np.empty((2, *orders.shape))
    for order in np.unique(orders):
        own = orders == order
        roots: Array = np.linalg.eigvals(companion(np.nan_to_num(coefficients[:order, own])))
        roots = np.take_along_axis(roots, np.argsort(-np.abs(roots), axis=1), axis=1)
        largest[own] = np.abs(roots[:, 0])
        spread[own] = np.abs(roots[:, :1] - roots[:, 1:]).prod(axis=1)
    return largest, spread


def westerlund_tests(y: Array) -> tuple[dict[str, Array], Array, Array]:
    """(R,) the tests that the share is one; and an estimate of it, with its standard error.

    The estimate inverts his test of a share below one, whose variance is that of AR(1) residuals.
    """
    _, nperiods, nentity = y.shape
    growth = (y[:, -1].var(axis=1) - y[:, 0].var(axis=1)) / nperiods
    d, lagged = np.diff(y, axis=1), y[:, :-1]
    squares = d**2
    variance = squares.mean(axis=(1, 2))
    excess = (squares**2).mean(axis=(1, 2)) / variance**2 - 3

    centred, drift = lagged - lagged.mean(axis=1, keepdims=True), d.mean(axis=1)
    slope = dot(centred, d) / dot(centred, centred)
    intercepts = drift - slope * lagged.mean(axis=1)
    residuals = d - drift[:, None] - slope[:, None] * centred

    def standardised(extra: Array) -> Array:
        spread = (2 * (nperiods**2 - 1) + (nperiods - 1) * extra) / nperiods**2
        return (growth / variance + 1 / nperiods - 1) * np.sqrt(nentity / spread)

    tests = {
        "Westerlund": standardised(excess),
        "Westerlund-NT": standardised(excess + 4 * intercepts.var(axis=1) / variance),
    }
    share, correction = growth / (residuals**2).mean(axis=(1, 2)), nperiods / (nperiods - 1)
    return tests, share * correction, np.sqrt(2 * np.maximum(share, 0) / nentity) * correction
