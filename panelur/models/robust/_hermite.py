"""The Hermite functions G_1, G_3, ..., at a cost that does not grow with the order."""

import numpy as np

from panelur._typing import Array

#: From this rank on, the expansion is exact to rounding within half the range of oscillation.
_EXPANDED_FROM = 100


def odd_hermite(x: Array, ranking: Array) -> Array:
    """Apply G_1, G_3, ... to the series of x (R, T, N) in the order of ``ranking`` (R, N)."""
    panels = np.arange(len(x))
    ranked = x[panels, :, ranking.T]  # (N, R, T)
    ranks = np.broadcast_to(np.arange(len(ranked))[:, None, None], ranked.shape)
    recursive = (ranks < _EXPANDED_FROM) | (ranked**2 > ranks)
    values = np.empty_like(ranked)
    values[recursive] = _by_recursion(ranked[recursive], ranks[recursive])
    values[~recursive] = _by_expansion(ranked[~recursive], ranks[~recursive])
    instruments = np.empty_like(x)
    instruments[panels, :, ranking.T] = values
    return instruments


def _by_recursion(x: Array, ranks: Array) -> Array:
    """G of order 2 rank + 1 at each x. The ranks must not fall."""
    even = np.pi**-0.25 * np.exp(-(x**2) / 2)
    odd = np.sqrt(2) * np.pi**-0.25 * x * np.exp(-(x**2) / 2)
    # Each step raises the order by two, for the ranks that have not reached their own.
    for rank in range(1, ranks[-1] + 1):
        rest = slice(np.searchsorted(ranks, rank), None)
        for k, lower, upper in ((2 * rank - 1, even, odd), (2 * rank, odd, even)):
            lower[rest] *= -np.sqrt(k / (k + 1))
            lower[rest] += np.sqrt(2 / (k + 1)) * x[rest] * upper[rest]
    return odd


def _by_expansion(x: Array, ranks: Array) -> Array:
    """The same by three terms of the Liouville-Green expansion.

    G of order k solves G'' + (v - x^2) G = 0, with v = 2k + 1. So it is a sine of some phase, over
    the root of that phase's slope, and both are series in 1 / v^2 at t = x / sqrt(v).
    """
    v = 4.0 * ranks + 3
    t = x / np.sqrt(v)
    square = t**2
    root = np.sqrt(1 - square)
    small = 1 / (v * root**3)
    phase = v * (t * root + np.arcsin(t)) / 2 + small * t * (6 - square) / 24
    phase -= small**3 * t * np.polyval([56, -252, 441, 1860, 3420], square) / 5760
    slope = (
        1 + small**2 * (2 + 3 * square) / 8 - small**4 * np.polyval([297, 732, 76], square) / 128
    )
    signs = 1 - 2 * (ranks % 2)
    return signs * np.sin(phase) * np.sqrt(2 / (np.pi * np.sqrt(v) * root * slope))
