"""Plots of results. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING

import numpy as np

from panelur.base.results import PanelUnitRootResults
from panelur.errors import SpecificationError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, ACCENT, MUTED = "#1f4e79", "#c0392b", "#9aa5b1"


def new_figure() -> "Figure":
    """An empty pyplot figure."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib"
        ) from None
    return pyplot.figure(figsize=(9, 4), layout="constrained")


def literal(text: object) -> str:
    """Keep matplotlib from reading users' text as mathematics."""
    return str(text).replace("$", r"\$")


def draw(results: PanelUnitRootResults, kind: str) -> "Figure":
    """Draw one kind of plot on a new figure."""
    kinds = {"null": _null, **results._plots()}
    if kind not in kinds:
        raise SpecificationError(f"kind must be one of {', '.join(kinds)}; not {kind!r}.")
    figure = new_figure()
    kinds[kind](figure, results)
    return figure


def _null(figure: "Figure", results: PanelUnitRootResults) -> None:
    axes = figure.subplots()
    axes.hist(np.asarray(results.null_distribution), 40, color=MUTED)
    axes.axvline(results.statistic, color=ACCENT)
