"""Run the tests of one variable as the rule asks for them, each at most once."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import pandas as pd

from panelur.base.features.changes import Changes
from panelur.base.features.jumps import jumping_units
from panelur.base.lineup import Entry, Lineup
from panelur.data.panel import Panel, subpanel
from panelur.errors import PanelDataError
from panelur.models.classification.multiple_testing import MultipleTesting
from panelur.models.persistence.persistence import lowest_root
from panelur.results.notes import as_note
from panelur.results.results import outcome_of
from panelur.workflow.analysis.dependence import CommonPart
from panelur.workflow.analysis.plan import Plan
from panelur.workflow.analysis.single import SarganBhargava
from panelur.workflow.cells import DIFFERENCES, LEVELS, Cell, run
from panelur.workflow.lineup import customary

#: The headings of the report's table, in their order.
ROLES = PRIMARY, SECOND, STATIONARITY, COMMON, UNITS, AGAIN, CHECKS = (
    "Primary test (null: unit root)",
    "Test of the differences (null: unit root)",
    "Null: stationarity",
    "The common component (null: unit root)",
    "The units one by one (null: unit root)",
    "Other attempts",
    "Checks, which do not enter the verdict",
)


class Runs:
    """The tests run so far on a variable. ``trend`` always stands for the terms of the levels."""

    def __init__(self, plan: Plan, options: dict[str, Any]) -> None:
        self.plan, self._options = plan, options | {"time_effects": plan.time_effects}
        self._cells: dict[tuple[str, str, str], tuple[str, Cell]] = {}
        self._common_parts: dict[str, CommonPart] = {}
        self._lowest_roots: dict[str, float | None] = {}

    def _run(
        self,
        role: str,
        trend: str,
        form: str,
        entry: Entry,
        label: str = "",
        panel: Panel | None = None,
    ) -> Cell:
        label = label or entry.test.__name__
        # Differences have intercepts whichever terms the levels have.
        key = (label, form, trend if form == LEVELS else "")
        if key not in self._cells:
            options = self._options | {"trend": trend}
            panel = self.plan.subject if panel is None else panel
            self._cells[key] = role, run(panel, form, label, entry, options)
        return self._cells[key][1]

    def unit_root(self, trend: str, form: str = LEVELS) -> Cell:
        entry = self.plan.unit_root_test(trend, form)
        return self._run(PRIMARY if form == LEVELS else SECOND, trend, form, entry)

    def again(self, trend: str, entry: Entry) -> Cell:
        """Another test of a unit root in the levels."""
        return self._run(AGAIN, trend, LEVELS, entry)

    def stationarity(self, trend: str, form: str = LEVELS) -> Cell:
        return self._run(STATIONARITY, trend, form, self.plan.stationarity_test)

    def classified(self, trend: str) -> Cell | None:
        """The test of each unit; None where units cannot be told apart."""
        if self.plan.short or self.plan.single:
            return None
        return self._run(UNITS, trend, LEVELS, Entry(MultipleTesting))

    def jumping_units(self, trend: str) -> pd.Index:
        """The tested units that a few lasting jumps dominate."""
        panel = self.tested(trend)
        return panel.entities[jumping_units(Changes.of(panel))]

    def lowest_root(self, trend: str) -> float | None:
        """The lowest mean root that the data allow; None where they give no bound."""
        if trend not in self._lowest_roots:
            options = {name: self._options.get(name) for name in ("lags", "time_effects")}
            options["trend"] = trend
            # A copy leaves the user's generator to the tests of the next variable.
            rng = deepcopy(self._options.get("rng"))
            self._lowest_roots[trend] = lowest_root(self.tested(trend), options, rng)
        return self._lowest_roots[trend]

    def common_part(self, trend: str) -> CommonPart:
        if trend not in self._common_parts:
            panel = self.plan.adjusted
            panel = subpanel(panel, units=panel.entities.isin(self.tested(trend).entities))
            self._common_parts[trend] = CommonPart.of(panel, self.plan.common_trend(trend))
        return self._common_parts[trend]

    def common(self, trend: str) -> Cell:
        """The test of the common part. One short series needs all the power there is.

        Lags or a sieve would cost it that power, and so would few resamples, which are cheap.
        """
        options: dict[str, Any] = {"trend": self.plan.common_trend(trend), "time_effects": False}
        options |= {"lags": 0, "bootstrap": "wild"}
        if "reps" in self._options:
            options["reps"] = max(self._options["reps"], 999)
        entry, label = Entry(SarganBhargava, options), "Sargan-Bhargava on the common part"
        return self._run(COMMON, trend, LEVELS, entry, label, self.common_part(trend).panel)

    def tested(self, trend: str) -> Panel:
        """The units and periods that the primary test used."""
        cell = self.unit_root(trend)
        if cell.results is None:
            reason = as_note(cell.reason)
            raise PanelDataError(reason.text, advice=reason.advice)
        return outcome_of(cell.results).panel

    def ran(self, trend: str, label: str = "") -> Cell | None:
        """The first test of the levels with these terms, or the one with a label, if it has run."""
        for (name, _, terms), (_, cell) in self._cells.items():
            if terms == trend and label in ("", name):
                return cell
        return None

    def check(self, trend: str, checks: Lineup | None) -> None:
        """Run the tests that are shown for comparison, and fill in the table around them."""
        plan = self.plan
        if checks is None:
            terms = {"trend": trend, "time_effects": plan.time_effects}
            checks = {} if plan.single else customary(plan.panel, terms, plan.short)
        if checks:
            self.stationarity(trend, DIFFERENCES)
        core = {cell.label: cell.test for cell in self.table(trend)[0]}
        for label, entry in checks.items():
            if label in core and (entry.options or entry.test.__name__ != core[label]):
                label = f"{label} (check)"
            # A short panel's primary test has no power in differences that are white noise.
            for form in (LEVELS,) if label in core else (LEVELS, DIFFERENCES):
                self._run(CHECKS, trend, form, entry, label)

    def table(self, trend: str) -> tuple[list[Cell], dict[str, str]]:
        """The cells, the primary test first, and each label's role once ``trend`` is adopted."""
        found = []
        for (_, _, terms), (role, cell) in self._cells.items():
            if terms not in ("", trend):
                words = "with" if terms == "ct" else "no"
                role, cell = AGAIN, replace(cell, label=f"{cell.label} ({words} trends)")
            found.append((role, cell))
        found.sort(key=lambda pair: ROLES.index(pair[0]))
        roles: dict[str, str] = {}
        for role, cell in found:
            roles.setdefault(cell.label, role)
        return [cell for _, cell in found], roles
