"""The terms that the base removes before a test sees a panel: time effects and seasonal means."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.declarations import Needs
from panelur.data.panel import Panel, calendar_of
from panelur.errors import PanelDataError, SpecificationError
from panelur.kernels.seasons import remove_seasons
from panelur.kernels.time_effects import remove_time_effects


@dataclass(frozen=True)
class RemovedTerms:
    """What removes each kind of term from a batch; None where the user did not ask for it."""

    time_effects: Callable[[Array], Array] | None
    seasons: Callable[[Array], Array] | None
    nseasons: int

    @property
    def names(self) -> list[str]:
        asked = {"time effects": self.time_effects, "seasonal means": self.seasons}
        return [name for name, remove in asked.items() if remove]

    def remove(self, y: Array) -> Array:
        """A panel (T, N) without the terms."""
        batch = self.time_effects(y[None]) if self.time_effects else y[None]
        return (self.seasons(batch) if self.seasons else batch)[0]

    def magnitude(self, y: Array) -> Array:
        """(N,) the size of the numbers whose rounding errors ``remove`` leaves in each unit."""
        high, low = np.fmax.reduce(y), np.fmin.reduce(y)
        # The errors of a fit add up over the periods.
        sizes = np.fmax(high, -low) + len(y) * (high - low)
        if self.time_effects:
            sizes = np.full_like(sizes, np.nanmax(sizes))
        return np.where(sizes > 0, sizes, 1.0)

    def remove_from_covariates(self, x: Array) -> Array:
        """Covariates (T, N, K) without their seasonal means.

        Time effects are left to the test, since some take a covariate that all units share.
        """
        if self.seasons is None:
            return x
        columns = x.reshape(len(x), -1)
        adjusted = self.seasons(columns[None])[0]
        high, low = np.fmax.reduce(adjusted), np.fmin.reduce(adjusted)
        # What is left of a purely seasonal covariate is a constant, and must be seen as one.
        flat = high - low <= 1e-12 * (np.fmax.reduce(columns) - np.fmin.reduce(columns))
        return np.where(flat & ~np.isnan(columns), high, adjusted).reshape(x.shape)


def removed_terms(
    panel: Panel, options: dict[str, Any], needs: Needs, integrated: bool
) -> RemovedTerms:
    """The terms that the options ask for, as estimated under a unit root or stationarity."""
    trend, nseasons = options["trend"], _count_seasons(panel, options)
    time_effects = seasons = None
    if nseasons > 1:
        seasons = partial(remove_seasons, seasons=nseasons, trend=trend, integrated=integrated)
    if options["time_effects"]:
        time_effects = needs.time_effects or partial(
            remove_time_effects,
            trend=trend,
            source=options["time_means"],
            root=1 if integrated else 0,
            seasons=nseasons,
            others=needs.terms(panel) if needs.terms else None,
        )
    return RemovedTerms(time_effects, seasons, nseasons)


def _count_seasons(panel: Panel, options: dict[str, Any]) -> int:
    """The number of seasons that get a mean of their own; 1 without seasonal dummies."""
    if not (asked := options["seasonal_dummies"]):
        return 1
    seasons = calendar_of(panel).seasons if asked is True else asked
    if options["trend"] == "n":
        raise SpecificationError(
            "Seasonal dummies include an intercept.", advice='Use trend="c" or "ct".'
        )
    if seasons is None:
        raise SpecificationError(
            "The panel's periods are not labelled as quarters or months.",
            advice="Give the number of periods in a year, as in seasonal_dummies=4.",
        )
    if panel.nperiods < 3 * seasons:
        raise PanelDataError(
            f"Dummies for {seasons} seasons need three years, or {3 * seasons} periods, and the "
            f"panel has {panel.nperiods}."
        )
    return seasons
