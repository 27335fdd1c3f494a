"""Rescale series by their local volatility, so that a variance shift does not pass for lags."""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate, time_first, zero_filled
from panelur.kernels.detrend import detrend

_BANDWIDTH = 0.1


def rescale(y: Array, trend: str) -> Array:
    """Cumulate the differences over their kernel-smoothed volatility (Cavaliere et al. 2015)."""
    data = ADF(detrend(y, trend), "n")
    squares = time_first(zero_filled(data.fit(0).residuals())) ** 2
    weights = _weights(y.shape[1])
    variance = (weights @ squares.reshape(len(squares), -1)).reshape(squares.shape)
    variance /= np.maximum(weights @ data.pattern.paired, 1e-300)[:, None]
    levels = accumulate(data.diffs / np.sqrt(np.where(variance > 0, variance, np.inf)))
    return np.where(data.pattern.observed, time_first(levels), np.nan)


@lru_cache(maxsize=2)
def _weights(nperiods: int) -> Array:
    t = np.arange(nperiods) / nperiods
    return np.exp(-0.5 * ((t[:, None] - t) / _BANDWIDTH) ** 2)
