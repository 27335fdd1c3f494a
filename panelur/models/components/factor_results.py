"""The results of tests that estimate common factors."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur.data.panel import calendar_of, detached, with_values, wrap_values
from panelur.inference.laws import LEVELS, Law, critical_values, pvalue
from panelur.results import plots
from panelur.results.markup import TextTable, format_number, format_pvalue
from panelur.results.outcome import Outcome
from panelur.results.results import PanelUnitRootResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DRAWN = 8


class FactorResults(PanelUnitRootResults):
    """Results with the estimated factors. ``plot("factors")`` draws them."""

    __slots__ = ()

    def _frame(self, name: str) -> pd.DataFrame:
        return detached(self._outcome.report.extras[name])

    @property
    def n_factors(self) -> int:
        """The number of common factors."""
        return int(self._outcome.report.extras["factors"].shape[1])

    @property
    def factors(self) -> pd.DataFrame:
        """A column per factor, cumulated from zero; with a trend, less its mean drift."""
        return self._frame("factors")

    @property
    def loadings(self) -> pd.DataFrame:
        """A row per unit and a column per factor."""
        return self._frame("loadings")

    @property
    def idiosyncratic(self) -> pd.DataFrame:
        """A column per unit: the data less the common part and the deterministic terms."""
        return self._frame("idiosyncratic")

    def _plots(self) -> dict[str, Any]:
        return {"factors": _draw_factors}

    def _panels(self) -> dict[str, Any]:
        return {"factors": _factors_on}


class TestedFactorResults(FactorResults):
    """Results in which the factors are tested too."""

    __slots__ = ()
    __test__ = False

    @property
    def factor_tests(self) -> pd.DataFrame:
        """A row per test on the factors: its null, statistic, p-value and critical values."""
        return self._frame("factor_tests")


def factor_test(name: str, null: str, statistic: float, law: Law, tail: str) -> dict[str, Any]:
    """One row of ``factor_tests``."""
    figures = {"statistic": float(statistic), "pvalue": float(pvalue(law, statistic, tail))}
    return {"test": name, "null": null, **figures, **critical_values(law, tail)}


def tabulate_factor_tests(rows: list[dict[str, Any]]) -> tuple[pd.DataFrame, list[TextTable]]:
    """``factor_tests``, and its table for the summary unless it is empty."""
    frame = pd.DataFrame(rows, columns=["test", "null", "statistic", "pvalue", *LEVELS])
    text = [
        [
            f"{row['test']}: {row['null']}",
            format_number(row["statistic"]),
            format_pvalue(row["pvalue"]),
            *(format_number(row[level]) for level in LEVELS),
        ]
        for row in rows
    ]
    header = ["Common part", "statistic", "p-value", *LEVELS]
    return frame.set_index("test"), [TextTable(text, header)] if rows else []


def _factors_on(axes: "Axes", outcome: Outcome) -> None:
    panel, factors = outcome.panel, outcome.report.extras["factors"]
    shown = factors.iloc[:, :_MOST_DRAWN]
    if factors.shape[1]:
        plots.draw_series(
            axes, wrap_values(shown.to_numpy(), shown.columns, calendar_of(panel), "")
        )
    else:
        axes.text(0.5, 0.5, "none", ha="center", va="center", transform=axes.transAxes)
        axes.set_yticks([])
        plots.label_periods(axes, panel)
    more = f" (the first {_MOST_DRAWN})" if factors.shape[1] > _MOST_DRAWN else ""
    plots.style(axes, f"Common factors{more}")


def _draw_factors(figure: "Figure", outcome: Outcome) -> None:
    panel = outcome.panel
    figure.set_size_inches(10, max(5.5, 1.5 + 0.125 * panel.nentity * (panel.nentity <= 50)))
    axes = figure.subplot_mosaic([["factors", "shares"], ["rest", "shares"]], width_ratios=[2, 1])
    _factors_on(axes["factors"], outcome)
    axes["factors"].set_xlabel("")
    plots.draw_series(
        axes["rest"],
        with_values(panel, np.array(outcome.report.extras["idiosyncratic"]), "Idiosyncratic parts"),
    )
    shares = outcome.units["common_share"].rename("share of variance of differences")
    plots.draw_units(axes["shares"], shares)
    plots.style(axes["shares"], "Common share")
    axes["shares"].set_xlim(-0.03, 1.03)
