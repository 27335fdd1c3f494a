"""The highest ADF t-ratio among the windows that end in each period."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import time_first

_BLOCK_CELLS = 40_000
# Added to every sum of squares, in units of a typical squared change. It gives a window without
# variation a t-ratio near zero, where rounding would give any number.
_RIDGE = 1e-12


def backward_sup_t(y: Array, lags: Array, shortest: int) -> Array:
    """(R, T, N) the highest t-ratio over windows of at least ``shortest`` regression rows.

    The panels are balanced, and the regressions have a constant and (R, N) ``lags``. The periods
    before a series' first window ends hold -inf.
    """
    nperiods, orders = y.shape[1], lags.ravel()
    series = time_first(y - y[:, :1]).reshape(nperiods, -1)
    series = series / _typical_change(series)
    paths = np.full(series.shape, -np.inf)
    for order in np.unique(orders):
        members = np.flatnonzero(orders == order)
        count = min(members.size * (nperiods - shortest) // _BLOCK_CELLS + 1, members.size)
        for block in np.array_split(members, count):
            levels = series.take(block, axis=1)
            d = np.diff(levels, axis=0)
            lagged = [d[order - j : -j] for j in range(1, order + 1)]
            highest = _highest([*lagged, levels[order:-1], d[order:]], shortest)
            paths[order + shortest :, block] = highest
    return time_first(paths.reshape(nperiods, *lags.shape))


def _typical_change(series: Array) -> Array:
    """(S,) the median size of the changes that are not zero."""
    changes = np.sort(np.abs(np.diff(series, axis=0)), axis=0)
    moves = (changes > 0).sum(axis=0)
    return changes[-(moves + 1) // 2, np.arange(series.shape[1])]


def _highest(columns: list[Array], shortest: int) -> Array:
    """(n - shortest + 1, S) by end: the last column on a constant and the others, each (n, S).

    The windows of all starts grow together, a row at a time, by Gentleman's rotations. Differences
    of cumulated products would lose the quiet windows of a series that explodes.
    """
    count, nrows = len(columns), len(columns[0])
    means = np.array([column[: nrows - shortest + 1] for column in columns])
    squares, slopes = np.full_like(means, _RIDGE), np.zeros((count - 1, *means.shape))
    row, work = np.empty_like(means), np.empty((3, *means.shape[1:]))
    highest = np.full(means.shape[1:], -np.inf)
    for length in range(2, nrows + 1):
        live = nrows - max(length, shortest) + 1
        x, (weight, gain, spare) = row[:, :live], work[:, :live]
        for j, column in enumerate(columns):
            np.subtract(column[length - 1 : length - 1 + live], means[j, :live], out=x[j])
            means[j, :live] += np.multiply(x[j], 1 / length, out=spare)
        for j in range(count - 1):
            pivot, before = squares[j, :live], weight if j else 1 - 1 / length
            np.multiply(x[j], before, out=gain)
            np.multiply(pivot, before, out=weight)
            pivot += np.multiply(gain, x[j], out=spare)
            weight /= pivot
            gain /= pivot
            for k in range(j + 1, count):
                x[k] -= np.multiply(slopes[j, k, :live], x[j], out=spare)
                slopes[j, k, :live] += np.multiply(gain, x[k], out=spare)
        weight *= x[-1]
        squares[-1, :live] += np.multiply(weight, x[-1], out=spare)
        if length < shortest:
            continue
        # The signed square has the t-ratio's order, and spares a root in every window.
        np.abs(slopes[-1, -1, :live], out=spare)
        spare *= slopes[-1, -1, :live]
        spare *= squares[-2, :live]
        spare /= squares[-1, :live]
        spare *= length - count
        np.maximum(highest[-live:], spare, out=highest[-live:])
    return np.sign(highest) * np.sqrt(np.abs(highest))
