"""How far each unit strays from its mean or trend, beside how far a random walk would.

The measure is the variance of the detrended levels over that of their differences, the inverse of
von Neumann's ratio. It is near 1 / (2 (1 - r)) if the levels' autocorrelation is r, and grows with
T in a random walk. It needs no lags, so it shows what a test that has lost its power would miss.
"""

from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.data.panel import Panel
from panelur.kernels.detrend import detrend

#: A random walk's lower quartile and median, as multiples of its mean.
_QUARTILE, _MEDIAN = {"c": 0.43, "ct": 0.58}, {"c": 0.72, "ct": 0.84}
#: However short a series is, a ratio below this is no sign of a unit root.
_LEAST = {"c": 2.0, "ct": 1.5}
#: The ratios at autocorrelations of 0.3, 0.5 and 0.6.
_NOISE, _FLEETING, _QUICK = 0.7, 1.0, 1.25
#: A unit root whose errors have a moving average of -0.6 is this much walk, and this much noise.
_WALK_PART, _NOISE_PART = 0.16 / 1.36, 0.6 / 1.36


@dataclass(frozen=True)
class Wandering:
    """The (N,) ratios, NaN where a unit has none, and their means in random walks as long."""

    ratios: Array
    expected: Array
    trend: str

    @classmethod
    def of(cls, panel: Panel, trend: str) -> "Wandering":
        levels = detrend(panel.values[None], trend)[0]
        changes = np.diff(levels, axis=0)
        counts, pairs = (~np.isnan(levels)).sum(axis=0), (~np.isnan(changes)).sum(axis=0)
        squares = np.nansum(changes**2, axis=0)
        rounding = 1e-24 * np.nansum(panel.values**2, axis=0)
        squares[(pairs < 2) | (squares <= rounding)] = np.nan
        ratios = np.nansum(levels**2, axis=0) / np.maximum(counts - 1, 1) * pairs / squares
        return cls(ratios, (counts + 1) / 6 if trend == "c" else (counts + 2) / 15, trend)

    def _mean(self, values: Array) -> float:
        known = ~np.isnan(self.ratios)
        return float(values[known].mean()) if known.any() else np.nan

    @property
    def share(self) -> float:
        """The share of units that stray further than the median random walk."""
        return self._mean(self.ratios > _MEDIAN[self.trend] * self.expected)

    @property
    def like_walks(self) -> bool:
        """Whether the units stray about as far as random walks, or further."""
        return self.share >= 0.4

    @property
    def seldom_far(self) -> bool:
        """Whether few units stray as far as the median random walk."""
        return self.share < 1 / 8

    @property
    def quick(self) -> bool:
        """Whether the units return within a few periods, and much sooner than random walks."""
        return self.seldom_far and self._mean(self.ratios) < _QUICK

    @property
    def fleeting(self) -> bool:
        """Whether shocks fade too fast for a rejection of stationarity to point to a unit root."""
        mean = self._mean(self.ratios)
        # Capped, as one unit that strays very far is no reason to doubt the others.
        capped = np.minimum(self.ratios, 4 * _NOISE)
        spread = self._mean((capped - self._mean(capped)) ** 2)
        error = np.sqrt(spread / max(int((~np.isnan(capped)).sum()), 1))
        return bool(mean < _NOISE + 2 * error or (self.seldom_far and mean < _FLEETING))

    @property
    def white(self) -> bool:
        """Whether the units are closer to white noise than a unit root with an MA(1) of -0.6."""
        expected = self._mean(self.expected)
        bound = min(_NOISE, _WALK_PART * expected + _NOISE_PART)
        # In fewer periods a random walk is itself hard to tell from noise.
        return expected >= 1 and self._mean(self.ratios) < bound

    @property
    def suspects(self) -> Array:
        """(N,) whether a unit is persistent, and strays as far as three random walks in four."""
        return self.ratios > np.maximum(_LEAST[self.trend], _QUARTILE[self.trend] * self.expected)
