"""A panel's changes on one scale, and their first principal component."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelur._typing import Array
from panelur.base.features.thresholds import CLEAR_FACTOR, FEWEST_CHANGES
from panelur.data.panel import Panel, calendar_of
from panelur.kernels.pattern import Pattern
from panelur.kernels.seasons import remove_seasons

_MOST_UNITS = 200


@dataclass(frozen=True)
class Changes:
    """Evenly spaced units of a panel, free of seasonal means. Constant ones are left out.

    ``levels`` is (T, n), and ``units`` holds their (n,) positions in the panel.
    """

    levels: Array
    units: Array

    @classmethod
    def of(
        cls,
        panel: Panel,
        values: Array | None = None,
        fewest: int = FEWEST_CHANGES,
        most_units: int = _MOST_UNITS,
    ) -> "Changes":
        """From the units with ``fewest`` changes. ``values`` stand in for the panel's own."""
        values = panel.values if values is None else values
        units = np.flatnonzero(Pattern.of(values).counts > fewest)
        units = units[:: max(-(-len(units) // most_units), 1)]
        y, seasons = values[:, units], calendar_of(panel).seasons
        if not units.size:
            return cls(y, units)
        largest = np.fmax.reduce(np.abs(np.diff(y, axis=0)))
        y = y / np.where(largest > 0, largest, 1)
        if seasons and 1 < seasons <= len(y) / 3:
            y = remove_seasons(y[None], seasons, "ct", True)[0]
        steps = np.diff(y, axis=0)
        varies = np.fmax.reduce(steps) - np.fmin.reduce(steps) > 1e-6
        usable = varies & (np.isfinite(steps).sum(axis=0) >= fewest)
        return cls(y[:, usable], units[usable])

    @cached_property
    def scale(self) -> Array:
        """(n,) standard deviations of the changes."""
        return np.asarray(np.nanstd(np.diff(self.levels, axis=0), axis=0))

    @cached_property
    def standardised(self) -> Array:
        """(T - 1, n) changes with a variance of one."""
        return np.asarray(np.diff(self.levels, axis=0) / self.scale)

    def first_factor(self, trending: bool) -> tuple[Array, bool]:
        """The first principal component, cumulated (T, 1), and whether it is well above noise."""
        steps = self.standardised
        seen = ~np.isnan(steps)
        if trending:
            steps = steps - np.nanmean(steps, axis=0)
        steps = np.where(seen, steps, 0)
        nperiods, nunits = steps.shape
        if nunits > nperiods:
            values, vectors = np.linalg.eigh(steps @ steps.T)
            loadings = steps.T @ vectors[:, -1]
        else:
            values, vectors = np.linalg.eigh(steps.T @ steps)
            loadings = vectors[:, -1]
        # Dividing by the loadings that are present keeps the scale as units enter and leave.
        present = np.maximum(seen @ loadings**2, 0.1 * loadings @ loadings)
        factor = np.r_[0, (steps @ loadings / present).cumsum()][:, None]
        noise = (np.sqrt(nperiods) + np.sqrt(nunits)) ** 2 * np.mean(steps**2)
        return factor, bool(values[-1] >= CLEAR_FACTOR * noise)
