"""Periods that the user sets aside."""

from typing import Any

import numpy as np
import pandas as pd

from panelur.data.panel import Panel, calendar_of, with_values
from panelur.errors import SpecificationError, listing


def set_periods_aside(panel: Panel, dates: Any) -> tuple[Panel, str]:
    """The panel with some periods missing for every unit, and a sentence that says so."""
    dates = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    if not dates:
        raise SpecificationError(
            "set_aside holds no date.", advice="Give at least one, or leave it out."
        )
    calendar, values = calendar_of(panel), panel.values.copy()
    for date in dates:
        rows = calendar.covering(date)
        values[rows if rows.size else calendar.locate(date)] = np.nan
    if np.isnan(values).all():
        raise SpecificationError("set_aside names every period of the sample.")
    lost = panel.nobs - np.count_nonzero(~np.isnan(values))
    return with_values(panel, values), f"Set aside {listing(dates, 12)}: {lost:,} observations."
