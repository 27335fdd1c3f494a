"""Break dates, between the data's labels and positions.

A date names the first period of the new regime: ``level_shift(2008)`` is 1 from 2008 on.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of
from panelur.errors import SpecificationError, listing
from panelur.kernels.pattern import Pattern

SHIFTS = ("level", "trend", "both")


def locate_breaks(breaks: Any, panel: Panel, min_regime: int) -> Array:
    """(m, N) positions, rising down each column, from ``breaks``.

    ``breaks`` is a date or a list of dates, a mapping from each unit to those, or a DataFrame
    like ``results.breaks``. A unit with fewer than m breaks is padded with T. Every regime must
    hold ``min_regime`` observations.
    """
    if isinstance(breaks, pd.DataFrame):
        breaks = dict(zip(breaks.index, breaks.to_numpy(object).tolist(), strict=True))
    if isinstance(breaks, Mapping | pd.Series):
        absent = [entity for entity in panel.entities if entity not in breaks]
        if absent:
            raise SpecificationError(
                f"breaks gives no date for the units {listing(absent)}.",
                advice="Give [] for a unit without a break.",
            )
        each = [_positions(_filled(breaks[entity]), panel) for entity in panel.entities]
        positions = np.full((max(map(len, each)), panel.nentity), panel.nperiods)
        for i, own in enumerate(each):
            positions[: len(own), i] = own
    else:
        common = np.array(_positions(breaks, panel), np.int64)
        positions = np.broadcast_to(common[:, None], (common.size, panel.nentity))
    if len(positions) == 0:
        raise SpecificationError(
            "breaks holds no date.", advice="Give at least one, or leave it out."
        )
    _check_regimes(positions, panel, min_regime)
    return positions


def common_shifts(breaks: Any, shift: str | None, panel: Panel) -> Array | None:
    """(T, k) the terms of known breaks, if all units have the same dates."""
    if breaks is None:
        return None
    positions = locate_breaks(breaks, panel, 0)
    if (positions != positions[:, :1]).any():
        return None
    return shift_terms(panel.nperiods, positions[:, 0], shift)


def shift_terms(nperiods: int, dates: Array, shift: str | None) -> Array:
    """(T, k) a step, a change of slope or both at each of the positions ``dates``."""
    since = np.arange(1.0, nperiods + 1)[:, None] - dates
    steps, bends = (since > 0).astype(float), np.maximum(since, 0)
    if shift == "level":
        return steps
    if shift == "trend":
        return bends
    return np.hstack([steps, bends])


def _filled(dates: Any) -> list[Any]:
    """A unit's own dates. In a DataFrame missing values pad them, and turn years to floats."""
    dates = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    dates = [date for date in dates if pd.isna(date) is not True]
    return [int(d) if isinstance(d, float) and d.is_integer() else d for d in dates]


def _positions(dates: Any, panel: Panel) -> list[int]:
    dates = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    return sorted(calendar_of(panel).locate(date) for date in dates)


def _check_regimes(positions: Array, panel: Panel, min_regime: int) -> None:
    pattern = Pattern.of(panel.values)
    seen = np.vstack([np.zeros_like(pattern.counts), pattern.observed.cumsum(axis=0)])
    before = np.take_along_axis(seen, positions, axis=0)
    sizes = np.diff(before, axis=0, prepend=0, append=pattern.counts[None])
    short = (np.minimum(sizes[:-1], sizes[1:]) < min_regime) & (positions < panel.nperiods)
    if short.any():
        j, i = np.argwhere(short)[0]
        side = "start" if j == 0 and sizes[0, i] < min_regime else "end"
        alike = short[j] & (positions[j] == positions[j, i])
        raise SpecificationError(
            f"The break at {calendar_of(panel).text(positions[j, i])} is too near the {side} of "
            f"the sample, or another break, for the units {listing(panel.entities[alike])}: every "
            f"regime needs at least {min_regime} observations."
        )
