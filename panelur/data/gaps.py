"""Explain how gaps shorten a panel, and where they come from."""

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel
from panelur.errors import listing
from panelur.kernels.pattern import Pattern


def explain_gaps(panel: Panel, short: Array | bool = True) -> str:
    """Sentences for a message on the ``short`` units; empty if gaps are not the cause."""
    if not np.any(short):
        return ""
    pattern = Pattern.of(panel.values)
    longest = pattern.age.max(axis=0) + 1
    broken = short & (pattern.counts >= 2 * longest)
    if not broken.any():
        return ""
    text = (
        f" Gaps cut {listing(panel.entities[broken])} into stretches of at most "
        f"{longest[broken].max():,} period(s), and no lag crosses a gap."
    )
    return text + _weekdays(panel, pattern)


def _weekdays(panel: Panel, pattern: Pattern) -> str:
    """The days of the week on which some units are observed and others never are."""
    if not isinstance(panel.periods, pd.DatetimeIndex) or panel.nperiods < 2:
        return ""
    if panel.periods[-1] - panel.periods[0] > pd.Timedelta(days=3 * panel.nperiods):
        return ""
    days, found = np.asarray(panel.periods.day_name()), []
    for day in pd.unique(days):
        seen = pattern.observed[days == day].any(axis=0)
        if 0 < seen.sum() < np.count_nonzero(pattern.counts):
            found.append(f"on {day}s only {listing(panel.entities[seen], 3)}")
    if not found:
        return ""
    return (
        f" The calendar has every date that any unit has: {'; '.join(found)}. Keep the days that "
        "all units share, or number each unit's own trading days and use that number as the period."
    )
