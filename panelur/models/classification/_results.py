"""Results that say which units are stationary."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from panelur.results import plots
from panelur.results.outcome import Outcome
from panelur.results.results import PanelUnitRootResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class ClassificationResults(PanelUnitRootResults):
    """Results whose ``units`` have a boolean column ``stationary``."""

    __slots__ = ()

    def plot(self, kind: str = "units", ax: "Axes | None" = None) -> "Figure":
        """Draw the results, and return the matplotlib figure.

        Parameters
        ----------
        kind : str
            ``"units"``: the units' statistics in order, beside their critical values, with the
            stationary ones marked. Or ``"null"``, ``"series"`` or ``"missing"``, as for any test.
        ax : matplotlib Axes, optional
            Draw on these axes, and return their figure.
        """
        return super().plot(kind, ax)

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
    plots.draw_units(
        axes, values, units["stationary"].to_numpy(), critical=plots.classing_values(outcome)
    )
    plots.style(axes, f"{outcome.panel.name}: which units are stationary")
