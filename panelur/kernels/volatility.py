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
    variance = _smooth(squares, counted, pattern)
    # A series without residuals has no volatility: it is left flat.
    variance[variance <= 0] = np.inf
    steps /= np.sqrt(variance, out=variance)
    rescaled = time_first(accumulate(steps))
    return rescaled if pattern.balanced else np.where(pattern.observed, rescaled, np.nan)


def common_volatility(residuals: Array, usable: Array) -> Array:
    """(T,) the units' relative standard deviation, over a window of a fifth of the sample.

    ``residuals`` (N, T) are zero where they are not ``usable``.
    """
    squares = residuals**2
    squares *= (usable.sum(axis=1) / np.maximum(squares.sum(axis=1), 1e-300))[:, None]
    window = np.ones(2 * (residuals.shape[1] // 10) + 1)
    total, count = (np.convolve(x.sum(axis=0), window, "same") for x in (squares, usable))
    return np.sqrt(np.maximum(total / np.maximum(count, 1), 1e-4))


def _steps(levels: Array, pattern: Pattern) -> Array:
    """Differences of time-first levels, zero where there is none."""
    steps = np.empty(levels.shape)
    steps[0] = 0.0
    np.subtract(levels[1:], levels[:-1], out=steps[1:])
    if not pattern.balanced:
        steps *= pattern.paired[:, None]
    return steps


def _smooth(squares: Array, counted: Array, pattern: Pattern) -> Array:
    """Local means of time-first values, with a bandwidth in proportion to each unit's span."""
    spans = pattern.last - pattern.first + 1
    means = np.empty(squares.shape)
    for span in np.unique(spans):
        units = slice(None) if np.ptp(spans) == 0 else spans == span
        root, part = _kernel_root(len(squares), int(span)), squares[:, :, units]
        totals = root @ (root.T @ (counted[:, :1] if pattern.balanced else counted[:, units]))
        sums = (root @ (root.T @ part.reshape(len(part), -1))).reshape(part.shape)
        sums /= np.maximum(totals, 1e-10)[:, None]
        if isinstance(units, slice):
            return sums
        means[:, :, units] = sums
    return means


@lru_cache(maxsize=64)
def _kernel_root(nperiods: int, span: int) -> Array:
    """(T, 47) columns whose outer product is the Gaussian kernel, to 1e-13 within a span.

    They are its Fourier series, which smooths in O(T) operations and memory.
    """
    frequencies = 2 * np.pi * np.arange(24) / (1 + 8 * _BANDWIDTH)
    sizes = np.exp(-0.25 * (_BANDWIDTH * frequencies) ** 2) / np.where(frequencies, 1, np.sqrt(2))
    angles = np.arange(nperiods)[:, None] / span * frequencies
    return np.hstack([np.cos(angles) * sizes, (np.sin(angles) * sizes)[:, 1:]])
