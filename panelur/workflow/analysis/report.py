"""What an analysis keeps of one variable: finished words and tables, which outlive the rule."""

from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from panelur.results.results import PanelUnitRootResults
from panelur.workflow.analysis.dependence import Dependence
from panelur.workflow.cells import Cell


@dataclass(frozen=True)
class VariableReport:
    """``cells`` begin with the primary test, and ``roles`` gives the heading of each label."""

    name: str
    verdict: str
    order: int | None
    headline: str
    description: dict[str, str]
    conclusion: str
    on_units: str
    caveats: list[str]
    terms: dict[str, Any]
    dependence: Dependence
    cells: list[Cell]
    roles: dict[str, str]
    classified: Cell | None
    #: Labels that the report shows, and the table for a paper does not.
    aside: tuple[str, ...] = ()
    #: The p-value that makes the verdict a close call, in words; else empty.
    close_call: str = ""
    #: The conclusion without the verdict, for a report that has listed the verdicts already.
    grounds: str = ""

    @property
    def verdict_line(self) -> str:
        """The headline, and whether it is a close call."""
        return (
            f"{self.headline}; a close call ({self.close_call})"
            if self.close_call
            else self.headline
        )

    @property
    def primary(self) -> PanelUnitRootResults:
        return cast(PanelUnitRootResults, self.cells[0].results)


def named_units(classified: Cell | None) -> pd.Index | None:
    """The units shown to be stationary; None if they were not classified."""
    if classified is None or classified.results is None:
        return None
    units = classified.results.units
    return units.index[units["stationary"].to_numpy(bool)]
