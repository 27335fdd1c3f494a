"""How persistent a panel is, between white noise and random walks, at any N and T."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.base.features import thresholds
from panelur.inference.episodes import median
from panelur.kernels.adf import ADF
from panelur.kernels.decorrelation import Decorrelation
from panelur.kernels.detrend import detrend
from panelur.kernels.predictive import pooled_root

#: A random walk's lower quartile and median of the inverse von Neumann ratio, over its mean.
_QUARTILE, _MEDIAN = {"c": 0.43, "ct": 0.58}, {"c": 0.72, "ct": 0.84}
#: Where white noise has this estimate, the periods are too few to tell it from walks.
_INDISTINCT = 0.85
_MOST_CELLS = 200_000


def first_order_root(y: Array, trend: str) -> float:
    """The pooled root of y (T, N), with a common factor counted once. NaN if T is too small."""
    data = ADF(_some_units(y)[None], trend)
    pattern = data.pattern
    decorrelation = Decorrelation.of(data.diffs[:, 0], pattern.paired)
    levels = decorrelation.apply(data.levels, data.diffs, pattern)
    root = float(pooled_root(levels, pattern.observed[:, None], data.terms)[0])
    origin = _root_of_white_noise(int(np.median(pattern.counts)), data.terms)
    return (root - origin) / (1 - origin) if origin < _INDISTINCT else np.nan


@lru_cache(maxsize=64)
def _root_of_white_noise(nperiods: int, terms: int) -> float:
    """What the estimate gives for a root of zero: well above that, in a few periods."""
    noise = np.random.default_rng(0).standard_normal((nperiods, 1, 20_000 // nperiods + 1))
    return float(pooled_root(noise, np.ones((nperiods, 1, 1), bool), terms)[0])


def looks_white(y: Array, trend: str, seasons: int | None = None) -> bool:
    """Whether the series of y (T, N) forget nearly all of a shock within a period.

    A seasonal pattern can hide a walk from one period to the next, but not from year to year.
    """
    if not first_order_root(y, trend) < thresholds.WHITE_ROOT:
        return False
    if not seasons or len(y) < 2 * seasons:
        return True
    years = y[: len(y) // seasons * seasons].reshape(-1, seasons * y.shape[1])
    return not first_order_root(years, trend) > thresholds.WALK_ROOT


def looks_like_walks(y: Array, trend: str) -> bool:
    """Whether they forget nearly nothing. The signs of the changes tell that from a few shifts."""
    if not first_order_root(y, trend) > thresholds.WALK_ROOT:
        return False
    changes, by_centring = np.diff(_some_units(y), axis=0), 0.0
    if trend not in ("n", "c"):
        # Centring makes even a walk's changes alternate a little.
        changes, by_centring = changes - median(changes), 1 / len(changes)
    signs = np.sign(np.nan_to_num(changes))
    pairs = signs[1:] * signs[:-1]
    return bool(
        pairs.sum() / max(np.count_nonzero(pairs), 1) + by_centring > thresholds.ALTERNATING
    )


def _some_units(y: Array) -> Array:
    return y[:, :: min(-(-y.size // _MOST_CELLS), max(y.shape[1] // 10, 1))]


@dataclass(frozen=True)
class VonNeumann:
    """Each unit's von Neumann ratio: the variance of its changes over that of its levels.

    The levels are detrended. The ratio is near 2 (1 - r) if their autocorrelation is r, and falls
    with T in a random walk. It needs no lags, so it shows what a test without power would miss.

    ``ratios`` are those of the units that have one, which ``known`` (N,) marks. ``of_walks`` is the
    ratio of the two variances' means in a random walk as long as each.
    """

    ratios: Array
    of_walks: Array
    known: Array
    trend: str

    @classmethod
    def of(cls, y: Array, trend: str) -> "VonNeumann":
        """For y (T, N), with ``trend`` "c" or "ct"."""
        levels = detrend(y[None], trend)[0]
        changes = np.diff(levels, axis=0)
        counts, pairs = (~np.isnan(levels)).sum(axis=0), (~np.isnan(changes)).sum(axis=0)
        squares = np.nansum(changes**2, axis=0)
        known = (pairs >= 2) & (squares > 1e-24 * np.nansum(y**2, axis=0))
        counts = counts[known]
        of_changes = squares[known] / pairs[known]
        of_levels = np.nansum(levels[:, known] ** 2, axis=0) / (counts - 1)
        of_walks = 6 / (counts + 1) if trend == "c" else 15 / (counts + 2)
        return cls(of_changes / of_levels, of_walks, known, trend)

    @property
    def persistent_share(self) -> float:
        """The share of units that are more persistent than the median random walk."""
        below = self.ratios < self.of_walks / _MEDIAN[self.trend]
        return float(below.mean()) if below.size else np.nan

    @property
    def like_walks(self) -> bool:
        """Whether the units are about as persistent as random walks, or more."""
        return self.persistent_share >= thresholds.PERSISTENT_SHARE

    @property
    def reverts_fast(self) -> bool:
        """Whether shocks fade within a few periods, or the units may even be white noise."""
        if not self.ratios.size:
            return False
        # The inverse ratios are near 1 / (2 (1 - r)), and average better than the ratios do.
        inverses = 1 / self.ratios
        few_persist = self.persistent_share < thresholds.FAST_SHARE
        if few_persist and inverses.mean() < 0.5 / (1 - thresholds.FAST_ROOT):
            return True
        # Capped, as one very persistent unit is no reason to doubt the others.
        white = 0.5 / (1 - thresholds.WHITE_ROOT)
        error = np.minimum(inverses, 4 * white).std() / np.sqrt(len(inverses))
        return bool(inverses.mean() < white + 2 * error)

    @property
    def persistent_units(self) -> Array:
        """(N,) marks for the units that are as persistent as three random walks in four."""
        quartile = self.of_walks / _QUARTILE[self.trend]
        marks = np.zeros(len(self.known), bool)
        marks[self.known] = self.ratios < np.minimum(thresholds.HIGHEST_RATIO[self.trend], quartile)
        return marks
