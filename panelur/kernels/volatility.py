"""Rescale series by their local volatility, so that a variance shift does not pass for lags."""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import accumulate, time_first, zero_filled
from panelur.kernels.detrend import detrend
from panelur.kernels.pattern import Pattern

_BANDWIDTH = 0.1


def rescale(y: Array, trend: str, raw: bool = False) -> Array:
    """Cumulate the differences over their kernel-smoothed volatility (Cavaliere et al. 2015).

    The volatility is that of the residuals of a Dickey-Fuller regression on the detrended series.
    ``raw`` rescales the differences before detrending, and counts the first level as one of
    them, as bootUR does; the result then depends on the series' drift.
    """
    pattern = Pattern.of(y)
    levels = time_first(zero_filled(detrend(y, trend)))
    steps = _steps(levels, pattern)
    lagged = levels[:-1] if pattern.balanced else levels[:-1] * pattern.paired[1:, None]
    sxx = np.einsum("trn,trn->rn", lagged, lagged)
    slope = np.einsum("trn,trn->rn", lagged, steps[1:]) / np.where(sxx > 0, sxx, np.inf)
    squares = np.zeros(levels.shape)
    np.multiply(lagged, -slope, out=squares[1:])
    squares += steps
    counted = pattern.paired
    if raw:
        start = pattern.first, slice(None), np.arange(pattern.nentity)
        counted, original = counted.copy(), time_first(zero_filled(y))
        steps = _steps(original, pattern)
        counted[start[::2]], squares[start], steps[start] = True, levels[start], original[start]
    squares *= squares
    weights = _weights(len(levels))
    variance = (weights @ squares.reshape(len(squares), -1)).reshape(squares.shape)
    totals = np.maximum(weights @ (counted[:, :1] if pattern.balanced else counted), 1e-300)
    variance /= totals[:, None]
    # A series without residuals has no volatility: it is left flat.
    variance[variance <= 0] = np.inf
    steps /= np.sqrt(variance, out=variance)
    rescaled = time_first(accumulate(steps))
    return rescaled if pattern.balanced else np.where(pattern.observed, rescaled, np.nan)


def _steps(levels: Array, pattern: Pattern) -> Array:
    """Differences of time-first levels, zero where there is none."""
    steps = np.empty(levels.shape)
    steps[0] = 0.0
    np.subtract(levels[1:], levels[:-1], out=steps[1:])
    if not pattern.balanced:
        steps *= pattern.paired[:, None]
    return steps


@lru_cache(maxsize=2)
def _weights(nperiods: int) -> Array:
    t = np.arange(nperiods) / nperiods
    return np.exp(-0.5 * ((t[:, None] - t) / _BANDWIDTH) ** 2)
