"""Whether the units of a variable are dependent, and the part that they have in common."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelur.base.features.changes import Changes
from panelur.data.panel import Panel, calendar_of, subpanel, wrap_values
from panelur.diagnostics.dependence import cross_section_dependence
from panelur.errors import PanelDataError, SpecificationError, quietly
from panelur.kernels.correlation import has_too_many_pairs
from panelur.kernels.detrend import detrend, polynomial
from panelur.kernels.pattern import Pattern

_MOST_UNITS = 5000


@dataclass(frozen=True)
class Dependence:
    """The table of ``cross_section_dependence``, and the row that rejects, if one does."""

    table: pd.DataFrame | None
    rejecting: str | None
    #: The number of evenly spaced units that stood for the others; 0 if all were used.
    sampled: int = 0

    @property
    def found(self) -> bool:
        """Dependence that cannot be measured is assumed."""
        return self.table is None or self.rejecting is not None


def measure_dependence(panel: Panel, trend: str, short: bool) -> Dependence:
    """CD decides. LM also sees correlations that cancel, but holds its size only if T >= 2N."""
    on = "differences" if short else "residuals"
    sampled = _MOST_UNITS if has_too_many_pairs(Pattern.of(panel.values), _MOST_UNITS) else 0
    if sampled:
        panel = subpanel(panel, units=np.linspace(0, panel.nentity - 1, sampled).astype(int))
    try:
        # The tests themselves report the units that they leave out.
        with quietly():
            table = cross_section_dependence(panel, on=on, trend=trend)
    except (PanelDataError, SpecificationError):
        return Dependence(None, None)
    rows = ["CD", "LM"] if panel.nperiods >= 2 * panel.nentity else ["CD"]
    rejecting = [row for row in rows if table.loc[row, "pvalue"] <= 0.05 / len(rows)]
    return Dependence(table, rejecting[0] if rejecting else None, sampled)


@dataclass(frozen=True)
class CommonPart:
    """The first factor as a panel of one unit, and its share of the typical unit's variation."""

    panel: Panel
    share: float

    @classmethod
    def of(cls, panel: Panel, trend: str) -> "CommonPart":
        changes = Changes.of(panel, fewest=2, most_units=_MOST_UNITS)
        factor = changes.first_factor(trend == "ct")[0]
        design = np.column_stack([polynomial(panel.nperiods, trend), factor])
        whole = np.nansum(detrend(changes.levels[None], trend)[0] ** 2, axis=0)
        left = np.nansum(detrend(changes.levels[None], design)[0] ** 2, axis=0)
        series = wrap_values(factor, pd.Index(["common"]), calendar_of(panel), panel.name)
        return cls(series, float(np.median(1 - left / whole)))
