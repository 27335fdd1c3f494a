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


@dataclass(frozen=True)
class Seasons:
    """The length of the year, and (N,) marks for the units that are taken to be seasonal."""

    length: int
    units: Array

    @classmethod
    def of(cls, panel: Panel) -> "Seasons | None":
        """All units if the typical one is seasonal, and else those that plainly are.

        Where the calendar does not say, only quarterly and monthly seasons are looked for.
        """
        known = calendar_of(panel).seasons
        lengths = [n for n in ([known] if known else [4, 12]) if 1 < n < panel.nperiods / 3]
        candidates = {length: _SeasonalChanges(panel, length) for length in lengths}
        shares = {length: each.typical_share() for length, each in candidates.items()}
        best = max(shares.values(), default=0)
        for length, share in shares.items():
            # Monthly means also fit a quarterly pattern, so they must explain clearly more.
            has_means = share > 0 and share >= best - thresholds.SEASONS_SHARE
            if has_means or repeats_yearly(panel):
                return cls(length, np.ones(panel.nentity, bool))
        found = [cls(n, each.have_means() | each.still_repeat()) for n, each in candidates.items()]
        return max((x for x in found if x.units.any()), key=lambda x: x.units.sum(), default=None)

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

    def typical_share(self) -> float:
        """What the median unit's seasonal means explain of its changes; zero if within chance."""
        usable = np.isfinite(self._left)
        if not usable.any():
            return 0.0
        share = 1 - float(np.median(self._left[usable] / self._whole[usable]))
        # The units may all be alike, so the share must be rare in a single series.
        df = self._seasons - 1, np.median(self._counts[usable]) - self._seasons
        chance = special.betaincinv(df[0] / 2, df[1] / 2, 1 - thresholds.SEASONS_LEVEL)
        return share if share > max(chance, thresholds.SEASONS_SHARE) else 0.0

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


def repeats_yearly(panel: Panel) -> bool:
    """Whether changes resemble those of a year before much more than those of the last period."""
    seasons = calendar_of(panel).seasons
    if not seasons or panel.nperiods <= 3 * seasons:
        return False
    steps = np.diff(panel.values, axis=0)[None]
    covariances = autocovariances(detrend(steps, "c"), seasons)[:, 0]
    covariances = covariances[:, covariances[0] > 1e-20 * np.nansum(steps[0] ** 2, axis=0)]
    if not covariances.size:
        return False
    first, yearly = np.median(covariances[[1, seasons]] / covariances[0], axis=1)
    return bool(yearly - max(first, 0) > thresholds.YEARLY_REPEAT)
