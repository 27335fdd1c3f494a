"""Results that say which units are stationary."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur.base.results import PanelUnitRootResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 40


class ClassificationResults(PanelUnitRootResults):
    """Results whose ``units`` have a boolean column ``stationary``."""

    __slots__ = ()

    def plot(self, kind: str = "units") -> "Figure":
        """Draw the results, and return the matplotlib figure.

        Parameters
        ----------
        kind : str
            ``"units"``: the units' statistics in order, the stationary ones marked. Or
            ``"null"``, ``"series"`` or ``"missing"``, as for any test.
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


def _draw_units(figure: "Figure", results: PanelUnitRootResults) -> None:
    from panelur.base.plots import ACCENT, INK, MUTED, literal

    units = results.units.sort_values("statistic", kind="stable")
    stationary, rank = units["stationary"].to_numpy(), np.arange(1, len(units) + 1)
    named = len(units) <= _MOST_NAMED
    axes = figure.subplots()
    for chosen, label, colour, marker in (
        (stationary, "stationary", ACCENT, "o"),
        (~stationary, "unit root not rejected", INK, "x"),
    ):
        axes.scatter(
            rank[chosen],
            units["statistic"][chosen],
            36 if named else 10,
            colour,
            marker=marker,
            label=f"{label} ({chosen.sum():,})",
            zorder=2,
        )
    if "critical_value" in units:
        bound = units["critical_value"].where(np.isfinite(units["critical_value"]))
        axes.step(rank, bound, where="mid", color=MUTED, label="critical value", zorder=1)
    if named:
        labels = [str(entity) for entity in units.index]
        labels = [text if len(text) <= 20 else f"{text[:17]}..." for text in labels]
        slanted = sum(map(len, labels)) + 2 * len(labels) > 90
        style: dict[str, Any] = {"rotation": 60, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(rank, map(literal, labels), **(style if slanted else {}))
    else:
        axes.set_xlabel("Units, from the strongest evidence of stationarity")
    axes.set_ylabel("Unit statistic")
    axes.set_title(literal(f"{results._outcome.panel.name}: which units are stationary"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")
