"""The impulse response with its band, and the units' intervals."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from panelur.results.plots import ACCENT, INK, MUTED, figure_of, literal, new_figure, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMES = 60


def response(table: pd.DataFrame, name: str, ax: "Axes | None") -> "Figure":
    """Draw a table of ``impulse_response``."""
    axes = new_figure().add_subplot() if ax is None else ax
    figure = figure_of(axes)
    axes.fill_between(
        table.index, table["lower"], table["upper"], color=MUTED, alpha=0.4, label="90% band"
    )
    axes.plot(table.index, table["response"], color=INK, label="median-unbiased")
    axes.axhline(0.5, color=ACCENT, linestyle="--", linewidth=1, label="one half")
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set(xlabel=f"{table.index.name} after the shock", xlim=(0, table.index[-1]))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    style(axes, f"Response of {literal(name)} to a shock of one")
    return figure


def unit_intervals(units: pd.DataFrame, root: float, name: str, ax: "Axes | None") -> "Figure":
    """Draw a table of ``units``, in the order of their roots, around the panel's ``root``."""
    units, rows = units.sort_values(["root", "least_squares"]), np.arange(len(units))
    axes = new_figure().add_subplot() if ax is None else ax
    figure = figure_of(axes)
    lower = units["lower"].clip(lower=-1)
    axes.hlines(rows, lower, units["upper"], color=MUTED, label="90% interval")
    axes.plot(units["root"], rows, "o", color=INK, markersize=4, label="median-unbiased")
    axes.plot(units["least_squares"], rows, "x", color=MUTED, markersize=4, label="least squares")
    if not np.isnan(root):
        axes.axvline(root, color=ACCENT, linestyle="--", linewidth=1, label="panel")
    if len(units) <= _MOST_NAMES:
        if ax is None:
            figure.set_figheight(max(4, 1 + 0.18 * len(units)))
        axes.set_yticks(rows, [literal(label) for label in units.index])
    else:
        axes.set(yticks=[], ylabel=f"{len(units):,} units")
    axes.set_xlabel("sum of autoregressive coefficients")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    style(axes, f"Roots of {literal(name)}, by unit")
    return figure
