"""Bai and Ng's (2004) MQ statistics for the number of stochastic trends among some series."""

import numpy as np

from panelur._typing import Array
from panelur.errors import PanelDataError
from panelur.kernels.detrend import detrend
from panelur.kernels.factors import principal_components, regress


def mq_corrected(factors: Array, trend: str, count: int, bandwidth: int) -> Array:
    """(R,) MQc for ``count`` trends in (R, T, K) series, with a Bartlett correction."""
    y = _leading(factors, trend, count)
    shocks = y[:, 1:] - y[:, :-1] @ regress(y[:, 1:], y[:, :-1]).swapaxes(1, 2)
    correction = np.zeros((len(y), count, count))
    for lag in range(1, min(bandwidth, shocks.shape[1] - 1) + 1):
        weight = 1 - lag / (bandwidth + 1)
        correction += weight * shocks[:, :-lag].swapaxes(1, 2) @ shocks[:, lag:]
    return _smallest_root(y, correction)


def mq_filtered(factors: Array, trend: str, count: int, lags: int) -> Array:
    """(R,) MQf for ``count`` trends in (R, T, K) series, filtered by a VAR of the differences."""
    y = _leading(factors, trend, count)
    if lags:
        past = np.concatenate([y[:, lags - j : -j] for j in range(1, lags + 1)], axis=2)
        y = y[:, lags:]
        y = y - past @ regress(np.diff(y, axis=1), np.diff(past, axis=1)).swapaxes(1, 2)
    return _smallest_root(y, 0.0)


def _leading(factors: Array, trend: str, count: int) -> Array:
    y = detrend(factors, trend)
    # The statistics do not change when all the series are rotated.
    return y if count == y.shape[2] else principal_components(y, count)[0]


def _smallest_root(y: Array, correction: Array | float) -> Array:
    """T times the distance from one of the smallest root of the symmetrised VAR(1)."""
    lagged = y[:, :-1].swapaxes(1, 2)
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(lagged @ y[:, :-1]))
    except np.linalg.LinAlgError:
        raise PanelDataError(
            "The common factors follow exactly from each other and their past, so their trends "
            "cannot be counted.",
            advice="Do the data repeat themselves? Use fewer factors or lags.",
        ) from None
    matrix = inverse @ (lagged @ y[:, 1:] - correction) @ inverse.swapaxes(1, 2)
    return lagged.shape[2] * (np.linalg.eigvalsh(matrix + matrix.swapaxes(1, 2))[:, 0] / 2 - 1)
