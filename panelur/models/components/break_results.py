"""The results of a test with break dates."""

from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.cautions import safely
from panelur.base.sample import Sample
from panelur.data.panel import Panel, calendar_of, detached
from panelur.models.components.break_evidence import weigh_breaks
from panelur.models.components.break_plots import (
    break_positions,
    null_and_dates,
    series_and_dates,
    units_and_dates,
)
from panelur.results.report import Report
from panelur.results.results import PanelUnitRootResults


class BreakResults(PanelUnitRootResults):
    """Results with break dates. ``plot()`` draws them, and ``plot("breaks")`` unit by unit."""

    __slots__ = ()

    @property
    def breaks(self) -> pd.DataFrame:
        """The first period of each new regime: a row per unit, a column per break.

        A unit with fewer breaks than another has missing values in the last columns. A search
        finds dates even where nothing breaks: the summary says when they are no evidence of one.
        """
        return detached(_labels(self._outcome.panel, break_positions(self._outcome)))

    def _plots(self) -> dict[str, Any]:
        dated = {"null": null_and_dates} if len(break_positions(self._outcome)) else {}
        return {**dated, "breaks": units_and_dates}

    def _panels(self) -> dict[str, Any]:
        return {"breaks": series_and_dates}


def report_breaks(report: Report, panel: Panel, positions: Array, estimated: bool) -> None:
    """Add the dates at (m, N) ``positions``, padded with T, to a report and to its units."""
    positions = np.array(positions[(positions < panel.nperiods).any(axis=1)], np.int64)
    report.extras["breaks"] = positions
    report.units |= {name: dates.array for name, dates in _labels(panel, positions).items()}
    source = "estimated" if estimated else "given"
    report.details["Breaks"] = f"{_describe(panel, positions)} ({source})"


def report_evidence(report: Report, sample: Sample, shift: str) -> None:
    """Say whether the estimated dates that ``report_breaks`` has added are evidence of a break."""
    if report.extras["breaks"].size:
        report.notes += safely(lambda: _weigh(report, sample, shift))


def _weigh(report: Report, sample: Sample, shift: str) -> list[str]:
    evidence = weigh_breaks(sample.y, sample.trend, shift, report.extras["breaks"])
    report.extras["breaks_evident"] = evidence.found
    units = f"{evidence.examined:,} units"
    if evidence.examined < sample.panel.nentity:
        units += " examined"
    if not evidence.found:
        return [
            "The estimated dates are no evidence of a break. A search finds dates in any series, "
            f"and these clearly improve the fit in {evidence.clear:,} of {units}, which is no more "
            "than chance gives. A small break can go unseen."
        ]
    if not evidence.common and evidence.clear < evidence.examined:
        return [
            f"The breaks clearly improve the fit in {evidence.clear:,} of {units}. "
            "In the others a date may be only where the search happened to end."
        ]
    return []


def _labels(panel: Panel, positions: Array) -> pd.DataFrame:
    periods, absent = panel.periods, positions >= panel.nperiods
    labels = periods.astype("Int64") if periods.dtype.kind in "iu" and absent.any() else periods
    columns = {
        f"break_{j}": labels.array.take(row, allow_fill=True)
        for j, row in enumerate(np.where(absent, -1, positions), 1)
    }
    return pd.DataFrame(columns, panel.entities)


def _describe(panel: Panel, positions: Array) -> str:
    text, present = calendar_of(panel).text, positions < panel.nperiods
    if not present.any():
        return "none"
    if (positions == positions[:, :1]).all():
        return f"{', '.join(map(text, positions[:, 0]))} in every unit"
    low, high = present.sum(axis=0).min(), len(positions)
    tally = np.bincount(positions[present])
    dates = np.flatnonzero(tally)
    where = f"at {text(dates[0])}" if dates.size == 1 else f"{text(dates[0])} to {text(dates[-1])}"
    if dates.size > 1 and tally.max() > 1 and (tally == tally.max()).sum() == 1:
        where += f", most often {text(int(tally.argmax()))}, in {tally.max():,} units"
    return f"{high if low == high else f'{low} to {high}'} per unit, {where}"
