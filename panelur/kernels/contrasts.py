"""The forms in which deterministic terms are fitted: levels, or changes.

Least squares suits the levels of a stationary series, and the changes of one with a unit root. Each
form is a linear map of a batch (R, T, N) that gives zero where it has no value. ``transposed``
applies the transpose of that map to such a result.
"""

import numpy as np

from panelur._typing import Array


class Levels:
    """The observed values themselves."""

    def __init__(self, observed: Array) -> None:
        self.used = observed

    def of(self, y: Array) -> Array:
        values = y.copy(order="K")
        np.copyto(values, 0.0, where=~self.used)
        return values

    def transposed(self, values: Array) -> Array:
        return values

    def undone(self, values: Array) -> Array:
        """The series (R, T) that have these values."""
        return values


class Changes:
    """y(t) - y(t - lag), where both are observed."""

    def __init__(self, observed: Array, lag: int = 1) -> None:
        self.lag, self.used = lag, np.zeros_like(observed)
        self.used[lag:] = observed[lag:] & observed[:-lag]

    def of(self, y: Array) -> Array:
        changes = np.empty_like(y)
        np.subtract(y[:, self.lag :], y[:, : -self.lag], out=changes[:, self.lag :])
        np.copyto(changes, 0.0, where=~self.used)
        return changes

    def transposed(self, changes: Array) -> Array:
        values = changes.copy(order="K")
        values[:, : -self.lag] -= changes[:, self.lag :]
        return values

    def undone(self, changes: Array) -> Array:
        """The series (R, T) that have these changes, from a start of zero."""
        series = np.empty_like(changes)
        for first in range(self.lag):
            series[:, first :: self.lag] = changes[:, first :: self.lag].cumsum(axis=1)
        return series


class ChangesAcrossGaps:
    """The ``Changes``, and in the units marked in ``bridged`` (N,), the change across each gap.

    A change over g steps of a random walk is divided by the square root of g.
    """

    def __init__(self, observed: Array, lag: int = 1, bridged: Array | bool = True) -> None:
        self._adjacent = Changes(observed, lag)
        latest = np.where(observed, np.arange(len(observed))[:, None], -1)
        previous = np.full_like(latest, -1)
        for first in range(lag):
            seen = np.maximum.accumulate(latest[first::lag], axis=0)
            previous[first + lag :: lag] = seen[:-1]
        after_gap = observed & ~self._adjacent.used & (previous >= 0) & bridged
        self._ends, self._units = np.nonzero(after_gap)
        self._starts = previous[after_gap]
        self._weights = np.sqrt(lag / (self._ends - self._starts))

    def of(self, y: Array) -> Array:
        changes = self._adjacent.of(y)
        across = y[:, self._ends, self._units] - y[:, self._starts, self._units]
        changes[:, self._ends, self._units] = self._weights * across
        return changes

    def transposed(self, changes: Array) -> Array:
        across = self._weights * changes[:, self._ends, self._units]
        values = self._adjacent.transposed(changes * self._adjacent.used)
        values[:, self._ends, self._units] += across
        values[:, self._starts, self._units] -= across
        return values


Contrast = Levels | Changes | ChangesAcrossGaps


def in_every_unit(series: Array, nentity: int) -> Array:
    """Series (R, T) as a batch (R, T, N) whose units are all alike."""
    return np.repeat(series[..., None], nentity, axis=2)
