"""Explosive episodes: their dates, their table and their plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of, detached
from panelur.inference.laws import LEVELS, Empirical, critical_values, pvalue
from panelur.results import plots
from panelur.results.markup import TextTable, format_number
from panelur.results.notes import REMARK, Note
from panelur.results.outcome import Outcome
from panelur.results.plots import ACCENT, INK
from panelur.results.results import PanelUnitRootResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class EpisodeResults(PanelUnitRootResults):
    """Results with dated episodes. ``plot()`` draws them, and ``plot("null")`` the usual plot."""

    __slots__ = ()

    @property
    def episodes(self) -> pd.DataFrame:
        """A row per episode: ``start``, ``peak``, ``end``, ``duration`` and ``ongoing``.

        ``end`` is the last explosive period, and ``peak`` the one with the highest statistic. There
        are no rows unless the null is rejected at 5%.
        """
        periods, (start, peak, end) = self._outcome.panel.periods, _runs(self._outcome).T
        dates = {"start": periods[start], "peak": periods[peak], "end": periods[end]}
        rest = {"duration": end - start + 1, "ongoing": end == len(periods) - 1}
        return detached(pd.DataFrame(dates | rest).rename_axis("episode"))

    @property
    def path(self) -> pd.DataFrame:
        """A row per period: the mean BSADF statistic, and its critical values in that period."""
        return detached(self._outcome.report.extras["path"])

    @property
    def unit_paths(self) -> pd.DataFrame:
        """A column per unit: its own BSADF statistic, missing until its first window ends."""
        return detached(self._outcome.report.extras["unit_paths"])

    def plot(self, kind: str = "episodes", ax: "Axes | None" = None) -> "Figure":
        """Draw the episodes, or a ``kind`` of :meth:`PanelUnitRootResults.plot`."""
        return super().plot(kind, ax)

    def _plots(self) -> dict[str, Any]:
        return {"episodes": _draw_episodes}

    def _panels(self) -> dict[str, Any]:
        return {"episodes": _draw_path}


def report_episodes(
    report: ext.Report, panel: Panel, observed: ext.Computed, draws: ext.Computed, duration: int
) -> None:
    """Date the runs of at least ``duration`` periods, and add them and the paths to a report."""
    paths = np.where(np.isneginf(observed.extras["paths"]), np.nan, observed.extras["paths"])
    path = pd.DataFrame(
        [critical_values(Empirical(each), "right") for each in draws.extras["path"].T],
        panel.periods,
        list(LEVELS),
    )
    path.insert(0, "statistic", paths.mean(axis=1))
    path.loc[path["statistic"].isna()] = np.nan
    law = Empirical(draws.statistics["GSADF"])
    rejected = pvalue(law, observed.statistics["GSADF"], "right") <= 0.05
    statistic = path["statistic"].to_numpy()
    runs = find_runs(statistic, path["5%"].to_numpy() if rejected else np.inf)
    brief = runs[:, 2] - runs[:, 0] + 1 < duration
    report.units["peak"] = panel.periods[np.nanargmax(paths, axis=0)].array
    report.extras |= {
        "episodes": runs[~brief],
        "path": path,
        "unit_paths": pd.DataFrame(paths, panel.periods, panel.entities),
    }
    found = f"{(~brief).sum() or 'none'} of at least {duration} period(s)"
    report.details["Episodes"] = found if rejected else "none dated, since the null stands at 5%"
    text = calendar_of(panel).text
    rows = [
        [text(start), text(peak), text(end), f"{end - start + 1}", format_number(statistic[peak])]
        for start, peak, end in runs[~brief].tolist()
    ]
    if rows:
        report.tables.append(TextTable(rows, ["Episode from", "peak", "to", "periods", "BSADF"]))
    if brief.any():
        found = (
            f"The statistic is also above its critical value in {brief.sum()} run(s) too brief to "
            "count as episodes."
        )
        report.notes.append(Note(REMARK, found, "min_duration=1 lists them."))


def find_runs(path: Array, threshold: Array | float) -> Array:
    """(K, 3) the first, highest and last position of each run above the threshold."""
    edges = np.flatnonzero(np.diff(path > threshold, prepend=False, append=False)).reshape(-1, 2)
    runs = [(start, start + path[start:stop].argmax(), stop - 1) for start, stop in edges]
    return np.array(runs, np.int64).reshape(-1, 3)


def _runs(outcome: Outcome) -> Array:
    return outcome.report.extras["episodes"]


def _draw_episodes(figure: "Figure", outcome: Outcome) -> None:
    figure.set_size_inches(9, 6)
    top, bottom = figure.subplots(2)
    plots.draw_series(top, outcome.panel)
    top.set_xlabel("")
    _shade(top, outcome)
    _draw_path(bottom, outcome)


def _draw_path(axes: "Axes", outcome: Outcome) -> None:
    path = outcome.report.extras["path"]
    axes.plot(path["statistic"].to_numpy(), color=INK, label="mean BSADF")
    axes.plot(path["5%"].to_numpy(), "--", color=ACCENT, linewidth=1, label="5% critical value")
    _shade(axes, outcome, "episode")
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    plots.style(axes, f"Explosive episodes: {outcome.report.details['Episodes']}")
    plots.label_periods(axes, outcome.panel)


def _shade(axes: "Axes", outcome: Outcome, label: str | None = None) -> None:
    look: dict[str, Any] = {"color": ACCENT, "alpha": 0.12, "linewidth": 0, "zorder": 0}
    for i, (start, _, end) in enumerate(_runs(outcome)):
        axes.axvspan(start - 0.5, end + 0.5, label=None if i else label, **look)
