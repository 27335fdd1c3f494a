"""Whether a panel's units are seasonal: all of them, or a few."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.base.features import thresholds
from panelur.data.panel import Panel, calendar_of
from panelur.kernels.detrend import detrend
from panelur.kernels.seasons import remove_seasons, season_dummies
from panelur.kernels.variance import autocovariances

_MOST_UNITS = 5000


@dataclass(frozen=True)
class Seasons:
    """The length of the year, and (N,) marks for the units that are taken to be seasonal."""

    length: int
    units: Array

    @classmethod
    def of(cls, panel: Panel) -> "Seasons | None":
        """All units if the typical one is seasonal, and else those that plainly are."""
        if length := seasons_of(panel):
            return cls(length, np.ones(panel.nentity, bool))
        found = []
        for length in _lengths(panel):
            changes = _SeasonalChanges(panel, length)
            found.append(cls(length, changes.have_means() | changes.still_repeat()))
        best = max(found, key=lambda each: each.units.sum(), default=None)
        return best if best and best.units.any() else None

    def means(self, panel: Panel) -> Array:
        """(T, N) the seasonal units' seasonal means, which are fitted beside a trend."""
        adjusted = remove_seasons(panel.values[None], self.length, "ct", integrated=False)[0]
        return np.where(self.units, panel.values - adjusted, 0)

    def changing(self, panel: Panel) -> Array:
        """(N,) marks for the units whose seasons their seasonal means do not remove."""
        return _SeasonalChanges(panel, self.length).still_repeat()


class _SeasonalChanges:
    """Each unit's changes, and what its seasonal means leave of them."""

    def __init__(self, panel: Panel, seasons: int) -> None:
        steps = np.diff(panel.values, axis=0)[None]
        self._seasons, self._level = seasons, thresholds.SEASONS_LEVEL / panel.nentity
        self._counts = np.maximum((~np.isnan(steps[0])).sum(axis=0), 1)
        self._rest = detrend(steps, season_dummies(steps.shape[1], seasons))[0]
        self._whole = np.nansum(detrend(steps, "c")[0] ** 2, axis=0)
        left = np.nansum(self._rest**2, axis=0)
        random = left > 1e-20 * np.nansum(steps[0] ** 2, axis=0)
        self._left = np.where(random & (self._counts >= 3 * seasons), left, np.inf)

    def have_means(self) -> Array:
        """(N,) whether the changes' means differ by season, by an F test."""
        explained = np.maximum(self._whole - self._left, 0)
        df = np.maximum(self._counts - self._seasons, 1)
        # Changes that undo each other, as a stationary series' do, have noisier seasonal means.
        undone = np.clip(-self._autocorrelation(1), 0, 0.5)
        ratio = explained / (self._seasons - 1) / (self._left / df) * (1 - undone) / (1 + undone)
        significant = special.fdtrc(self._seasons - 1, df, ratio) < self._level
        return significant & (explained > thresholds.SEASONS_SHARE * self._whole)

    def still_repeat(self) -> Array:
        """(N,) whether what is left resembles itself both one and two years before."""
        yearly = np.minimum(*(self._autocorrelation(years * self._seasons) for years in (1, 2)))
        # The differences of white noise have the most erratic autocorrelations: a variance of 1.5.
        chance = -special.ndtri(np.sqrt(self._level)) * np.sqrt(1.5 / self._counts)
        return yearly - np.maximum(self._autocorrelation(1), 0) > np.maximum(
            chance, thresholds.CHANGING_SEASONS
        )

    def _autocorrelation(self, lag: int) -> Array:
        return np.nansum(self._rest[lag:] * self._rest[:-lag], axis=0) / self._left


def _lengths(panel: Panel) -> list[int]:
    """The calendar's year, or else those of quarters and months, if there are three years."""
    known = calendar_of(panel).seasons
    return [each for each in ([known] if known else [4, 12]) if 1 < each < panel.nperiods / 3]


def seasons_of(panel: Panel) -> int | None:
    """The length of the year, if the changes depend on the season.

    Either their means do, or they resemble those of a year before much more than the latest.
    Where the calendar does not say, only quarterly and monthly means are looked for.
    """
    known, changes = calendar_of(panel).seasons, _usable_steps(panel)
    if changes.size == 0:
        return None
    changes = detrend(changes[None], "c")
    best, count = 0.0, np.median((~np.isnan(changes[0])).sum(axis=0))
    found = None
    for seasons in (each for each in _lengths(panel) if each <= count / 3):
        rest = detrend(changes, season_dummies(changes.shape[1], seasons))
        share = 1 - np.median(np.nansum(rest**2, axis=1) / np.nansum(changes**2, axis=1))
        # The units may all be alike, so the share must be rare in a single series.
        chance = special.betaincinv(
            (seasons - 1) / 2, (count - seasons) / 2, 1 - thresholds.SEASONS_LEVEL
        )
        if share > max(chance, thresholds.SEASONS_SHARE) and share > best + (
            thresholds.SEASONS_SHARE if found else 0
        ):
            found, best = seasons, share
    return found or (known if known and repeats_yearly(panel) else None)


def repeats_yearly(panel: Panel) -> bool:
    """Whether changes resemble those of a year before much more than those of the last period."""
    seasons, changes = calendar_of(panel).seasons, _usable_steps(panel)
    if not seasons or changes.size == 0 or len(changes) < 3 * seasons:
        return False
    covariances = autocovariances(detrend(changes[None], "c"), seasons)[:, 0]
    first, yearly = np.median(covariances[[1, seasons]] / covariances[0], axis=1)
    return bool(yearly - max(first, 0) > thresholds.YEARLY_REPEAT)


def _usable_steps(panel: Panel) -> Array:
    """(T - 1, n) differences of the units that have three or more, not all alike."""
    steps = np.diff(panel.values[:, :: -(-panel.nentity // _MOST_UNITS)], axis=0)
    steps = steps[:, (~np.isnan(steps)).sum(axis=0) >= 3]
    if steps.size == 0:
        return steps
    spread = np.nanmax(steps, axis=0) - np.nanmin(steps, axis=0)
    return steps[:, spread > 1e-9 * np.nanmax(np.abs(steps), axis=0)]
