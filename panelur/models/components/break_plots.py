"""Plots of break dates."""

from typing import TYPE_CHECKING

import numpy as np

from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of
from panelur.results import plots
from panelur.results.outcome import Outcome
from panelur.results.plots import ACCENT, INK, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_UNITS = 30
_COLUMNS = 5
_DATES_HEIGHT = 1.7


def break_positions(outcome: Outcome) -> Array:
    """(m, N) the positions of the breaks, padded with T."""
    return outcome.report.extras.get("breaks", np.empty((0, outcome.panel.nentity), np.int64))


def null_and_dates(figure: "Figure", outcome: Outcome) -> None:
    """The usual plot of the null law, above the number of units that break in each period."""
    plots.null_figure(figure, outcome)
    usual, height = list(figure.axes), figure.get_figheight()
    figure.set_figheight(height + _DATES_HEIGHT)
    grid = figure.add_gridspec(2, len(usual), height_ratios=(height, _DATES_HEIGHT))
    for column, axes in enumerate(usual):
        axes.set_subplotspec(grid[0, column])
    panel, positions = outcome.panel, break_positions(outcome)
    dates, units = np.unique(positions[positions < panel.nperiods], return_counts=True)
    axes = figure.add_subplot(grid[1, :])
    axes.bar(dates, units, max(0.8, panel.nperiods / 300), color=ACCENT)
    plots.style(axes, "Break dates (first period of the new regime)" + _doubt(outcome))
    axes.set(ylabel="units", xlim=(-0.5, panel.nperiods - 0.5))
    axes.yaxis.get_major_locator().set_params(integer=True)
    plots.label_periods(axes, panel)


def units_and_dates(figure: "Figure", outcome: Outcome) -> None:
    """A small plot of each unit's series, with a line at each of its breaks."""
    panel, positions = outcome.panel, break_positions(outcome)
    shown = min(panel.nentity, _MOST_UNITS)
    columns = min(shown, _COLUMNS)
    rows = -(-shown // columns)
    figure.set_size_inches(11, 0.8 + 1.6 * rows)
    for i in range(shown):
        axes = figure.add_subplot(rows, columns, i + 1)
        axes.plot(panel.values[:, i], color=INK, linewidth=1, marker=".", markersize=2)
        for date in positions[positions[:, i] < panel.nperiods, i]:
            axes.axvline(date, color=ACCENT, linewidth=1)
        axes.set_title(plots.shorten(panel.entities[i]), fontsize="small")
        axes.tick_params(labelsize="x-small")
        axes.spines[["top", "right"]].set_visible(False)
        _label_sparsely(axes, panel)
    part = f" (the first {shown} of {panel.nentity:,} units)" if shown < panel.nentity else ""
    figure.suptitle(f"{literal(panel.name)} and its break dates{part}{_doubt(outcome)}")


def series_and_dates(axes: "Axes", outcome: Outcome) -> None:
    """All the series together, each with a dot at its breaks."""
    panel, positions = outcome.panel, break_positions(outcome)
    plots.draw_series(axes, panel)
    found = positions < panel.nperiods
    dates, units = positions[found], np.nonzero(found)[1]
    axes.scatter(dates, panel.values[dates, units], s=18, color=ACCENT, zorder=4)
    plots.style(axes, f"{panel.name} and its break dates{_doubt(outcome)}")


def _doubt(outcome: Outcome) -> str:
    return "" if outcome.report.extras.get("breaks_evident", True) else ": no evidence of a break"


def _label_sparsely(axes: "Axes", panel: Panel) -> None:
    ticks = range(0, panel.nperiods, max(-(-(panel.nperiods - 1) // 3), 1))
    axes.set_xticks(ticks, [literal(calendar_of(panel).text(tick)) for tick in ticks])
    axes.set_xlim(-0.5, panel.nperiods - 0.5)
