"""Find sudden moves, and tie the signs around them so that a resample keeps each one whole."""

from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import weighted

#: How many times the usual change makes a period an episode, and one unit's change an outlier.
#: For normal changes the second is four standard deviations.
EPISODE, OUTLIER = 4, 6
#: What is usual is judged from this many periods on either side, since volatility may shift.
_REACH = 7


@dataclass(frozen=True)
class SuddenMoves:
    """The (T,) periods in which most units jump, and the other (T, N) cells in which one does."""

    periods: Array
    cells: Array

    @classmethod
    def of(cls, d: Array) -> "SuddenMoves":
        """Find them in differences (T, N) that are NaN where unobserved."""
        size = np.abs(d - median(d))
        mean = np.nansum(size, axis=0) / np.maximum((~np.isnan(d)).sum(axis=0), 1)
        # The mean gives a scale to a unit that mostly stands still.
        scale = np.fmax(median(size), mean / 3)
        size /= np.where(scale > 0, scale, np.inf)
        typical = median(size, 1)
        padded = np.pad(typical, _REACH, constant_values=np.nan)
        nearby = np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH + 1)
        usual = np.fmax(median(nearby, 1), 1)
        periods = typical > EPISODE * usual
        cells = size > OUTLIER * np.fmax(usual, typical)[:, None]
        return cls(periods, cells & ~periods[:, None])

    def widened(self, before: int, after: int) -> "SuddenMoves":
        """With the neighbouring periods too."""
        return SuddenMoves(_widen(self.periods, before, after), _widen(self.cells, before, after))

    def without(self, x: Array) -> Array:
        """(T, N) values, with NaN in place of the moves."""
        return np.where(self.cells | self.periods[:, None], np.nan, x)


class WeightBlocks:
    """Gives each run of neighbouring moves the weight of its first period."""

    def __init__(self, moves: SuddenMoves) -> None:
        self.first = _openings(moves.periods)
        own = _openings(moves.cells)
        self.periods, self.units = np.nonzero(own != np.arange(len(own))[:, None])
        self.sources = own[self.periods, self.units]

    def shared(self, weights: Array, shocks: Array) -> Array:
        """(T, R, M) products of weights (T, R) and shocks (T, M) that belong to no one unit."""
        return weighted(weights[self.first], shocks)

    def own(self, weights: Array, shocks: Array) -> Array:
        """The same for the units' shocks (T, N)."""
        products, t, i = self.shared(weights, shocks), self.periods, self.units
        products[t, :, i] = weights[self.first[self.sources]] * shocks[t, i, None]
        return products


def median(x: Array, axis: int = 0) -> Array:
    """The median of what is not NaN, or NaN. ``np.nanmedian`` is slow, and warns of the latter."""
    ordered, count = np.sort(x, axis), (~np.isnan(x)).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, i, axis) for i in ((count - 1) // 2, count // 2))
    return ((low + high) / 2).squeeze(axis)


def _widen(flagged: Array, before: int, after: int) -> Array:
    wide = flagged.copy()
    for k in range(1, before + 1):
        wide[:-k] |= flagged[k:]
    for k in range(1, after + 1):
        wide[k:] |= flagged[:-k]
    return wide


def _openings(tied: Array) -> Array:
    """For each period, itself, or the first of the run of tied periods that holds it."""
    t = np.arange(len(tied)).reshape(-1, *[1] * (tied.ndim - 1))
    continued = np.zeros_like(tied)
    continued[1:] = tied[1:] & tied[:-1]
    return np.maximum.accumulate(np.where(continued, 0, t), axis=0)
