"""The Gram matrices of ADF regressions, in O(T p) operations per series.

Moving both lags of a cross product back by one period changes its sum only at the two ends of
each run of rows. So one row of the matrix takes passes over the data, and the rest follows from
the values at those ends. The lag matrix is never built.
"""

from math import comb

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import accumulate
from panelur.kernels.engine import compiled
from panelur.kernels.pattern import Pattern

#: Up to this order, a compiled pass that takes every product is faster than the recursion.
_MOST_DIRECT_LAGS = 7


def adf_gram(levels: Array, diffs: Array, pattern: Pattern, terms: int, lags: Array) -> Array:
    """Cross products of [1, t, ..., d(t-1), ..., d(t-P), y(t-1), d(t)]: (K, K, R, N), lower half.

    ``levels`` and ``diffs`` are contiguous (T, R, N), zero where unobserved. ``lags`` is
    (R or 1, N or 1), with maximum P. Each series uses every row that its own order allows; its
    entries for higher lags mean nothing.
    """
    nperiods, shape = len(levels), levels.shape[1:]
    low, order = int(lags.min()), int(lags.max())
    # Time is centred on each unit's own span, which keeps a short unit's trend well conditioned.
    centre = (pattern.first + pattern.last)[: 1 if pattern.balanced else None] / 2
    if (kernels := compiled(nperiods)) and order <= _MOST_DIRECT_LAGS:
        none, places = np.zeros((shape[0], 0, nperiods)), np.arange(terms + order + 2)
        usable = pattern.usable(lags)
        return kernels.regression_gram(levels, diffs, usable, terms, centre, none, places)
    level, response = terms + order, terms + order + 1
    products = np.zeros((response + 1, response + 1, *shape))

    start = low + 1
    x, d = levels[low:-1], diffs[start:]
    if not pattern.balanced:
        usable = (pattern.age[start:, None] > lags).astype(float)
        x, d = x * usable, d * usable
    elif order > low:
        usable = np.arange(start, order + 1)[:, None, None] > lags
        x, d = x.copy(), d.copy()
        x[: order - low] *= usable
        d[: order - low] *= usable

    if kernels:
        current = kernels.lagged_sums(diffs, order, pattern.usable(lags))
    else:
        current = np.empty((order + 1, *shape))
        for j in range(order + 1):
            skip = max(j - start, 0)
            lagged = diffs[start + skip - j : nperiods - j]
            np.einsum("trn,trn->rn", d[skip:], lagged, out=current[j])
    products[response, response], products[response, terms:level] = current[0], current[1:]
    np.einsum("trn,trn->rn", x, x, out=products[level, level])
    np.einsum("trn,trn->rn", x, d, out=products[response, level])

    ends, signs = _ends(pattern, lags)
    if order:
        history = _gather(diffs, ends[:, None] - np.arange(order)[:, None, None])
        signed = history * signs[:, None]
        block = products[terms:level, terms:level]
        for j in range(order):
            np.einsum("eirn,ern->irn", history[:, j:], signed[:, j], out=block[j:, j])
            block[j:, j] += block[j - 1 : -1, j - 1] if j else current[:-1]
        steps = np.einsum("eirn,ern->irn", signed, _gather(levels, ends - 1)) + block[:, 0]
        steps[0] += products[response, level]
        products[level, terms:level] = accumulate(steps)
    if not terms:
        return products

    clock, end_clock = np.arange(start, nperiods)[:, None] - centre, ends - centre
    shifted: list[Array] = []
    for k in range(terms):
        for j in range(k + 1):
            products[k, j] = -(signs * _power_sum(end_clock, k + j)).sum(axis=0)
        for row, values in ((level, x), (response, d)):
            products[row, k] = _weighted_sum(values, clock**k)
        if order:
            boundary = np.einsum("eirn,ern->irn", signed, end_clock**k)
            steps = boundary + sum(comb(k, j) * shifted[j] for j in range(k))
            steps[0] += products[response, k]
            products[terms:level, k] = accumulate(steps)
            shifted.append(boundary + np.concatenate([products[response, k][None], steps[:-1]]))
    return products


def _ends(pattern: Pattern, lags: Array) -> tuple[Array, Array]:
    """The period before each run of rows (sign +1) and its last period (-1): (2M, ., .)."""
    first, last = (run[:, None, : 1 if pattern.balanced else None] for run in pattern.runs)
    before, last = np.broadcast_arrays(first + lags, last)
    filled = (before < last).astype(float)
    return np.concatenate([np.minimum(before, last), last]), np.concatenate([filled, -filled])


def _gather(values: Array, periods: Array) -> Array:
    """Read (T, R, N) values at periods (..., R or 1, N or 1); those before the start are moot."""
    periods = np.maximum(periods, 0)
    if periods.shape[-2:] == (1, 1):
        return values[periods[..., 0, 0]]
    series = np.arange(values[0].size).reshape(values.shape[1:])
    return values.reshape(-1).take(periods * series.size + series)


def _weighted_sum(values: Array, weights: Array) -> Array:
    if weights.shape[1] == 1:
        return (weights[:, 0] @ values.reshape(len(values), -1)).reshape(values.shape[1:])
    return np.einsum("trn,tn->rn", values, weights)


def _power_sum(x: Array, power: int) -> Array:
    """The polynomial S with S(x) - S(x - 1) = x ** power."""
    if power == 0:
        return x
    triangle = x * (x + 1) / 2
    if power % 2:
        return triangle if power == 1 else triangle**2
    squares = triangle * (2 * x + 1) / 3
    return squares if power == 2 else squares * (6 * triangle - 1) / 5
