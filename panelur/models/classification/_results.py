"""Results that say which units are stationary."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.results import plots
from panelur.results.outcome import Outcome
from panelur.results.results import PanelUnitRootResults
from panelur.results.unit_laws import unit_laws

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ClassificationResults(PanelUnitRootResults):
    """Results whose ``units`` have a boolean column ``stationary``."""

    __slots__ = ()

    def plot(self, kind: str = "units") -> "Figure":
        """Draw the results, and return the matplotlib figure.

        Parameters
        ----------
        kind : str
            ``"units"``: the units' statistics in order, beside their critical values, with the
            stationary ones marked. Or ``"null"``, ``"series"`` or ``"missing"``, as for any test.
        """
        return super().plot(kind)

    def _plots(self) -> dict[str, Any]:
        return {"units": _draw_units}


class SequentialResults(ClassificationResults):
    """The results of a sequence of tests."""

    __slots__ = ()

    @property
    def steps(self) -> pd.DataFrame:
        """A row per test carried out, up to the first that does not reject."""
        return self._outcome.report.extras["steps"].copy()


def _draw_units(figure: "Figure", outcome: Outcome) -> None:
    units = outcome.units
    plots.fit_names(figure, len(units), 4.4)
    figure.set_figwidth(6.5)
    axes = figure.subplots()
    values = units["statistic"].rename("unit statistic")
    plots.draw_units(axes, values, units["stationary"].to_numpy(), critical=_critical(outcome))
    plots.style(axes, f"{outcome.panel.name}: which units are stationary")


def _critical(outcome: Outcome) -> tuple[str, Array] | None:
    """The name of the units' critical values, and those (N,). Without resamples, the textbook's."""
    if found := outcome.report.extras.get("critical"):
        name, values = found
        finite = np.isfinite(values)
        return (name, np.where(finite, values, np.nan)) if finite.any() else None
    laws = unit_laws(outcome)
    return ("textbook 5% critical value of the unit alone", laws.critical_values) if laws else None
