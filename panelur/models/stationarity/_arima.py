"""The autoregressive part of an ARIMA(p, 1, 1), for Leybourne and McCabe's (1994) filter."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import time_first
from panelur.kernels.regression import back_substitute, eliminate, gram, remainder

# The likelihood is sharpest near one, which is the null of stationarity.
_MOVING_AVERAGE_ROOTS = 1 - np.linspace(0, 1, 16) ** 2


def arima_coefficients(y: Array, order: int, drift: bool) -> Array:
    """(p, R, N) for a complete batch, by Gaussian ML over a grid of the moving-average root.

    The likelihood is exact in the moving average and conditional on the first p differences.
    """
    d = np.diff(time_first(y), axis=0)
    rows = len(d) - order
    columns = [d[order - j : len(d) - j] for j in (*range(1, order + 1), 0)]
    data = np.stack([np.ones_like(columns[0])] * drift + columns, axis=1)
    count = order + drift
    best, least = np.zeros((order, *d.shape[1:])), np.full(d.shape[1:], np.inf)
    for root in _MOVING_AVERAGE_ROOTS:
        # Variances of the one-step prediction errors of an MA(1).
        sums = np.cumsum(root ** (2 * np.arange(rows + 1)))
        variances = sums[1:] / sums[:-1]
        errors = data.copy()
        for t in range(1, rows):
            errors[t] += root / variances[t - 1] * errors[t - 1]
        errors /= np.sqrt(variances)[:, None, None, None]
        factor = eliminate(gram(list(np.moveaxis(errors, 0, 2))), count)
        deviance = rows * np.log(remainder(factor, count, count, count)) + np.log(sums[-1])
        np.copyto(
            best, back_substitute(factor, factor[count, :count])[drift:], where=deviance < least
        )
        least = np.fmin(deviance, least)
    return best
