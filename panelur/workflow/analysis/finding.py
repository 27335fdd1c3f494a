"""Carry out the plan of ``analyze`` on one variable."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from panelur.classification.multiple_testing import MultipleTesting
from panelur.data.panel import Panel
from panelur.errors import PanelDataError
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.workflow.analysis.diagnostics import is_noisy, split_common
from panelur.workflow.analysis.rule import CommonComponent, Evidence, Plan, decide
from panelur.workflow.cells import DIFFERENCES, LEVELS, Cell, run
from panelur.workflow.lineup import Entry, Lineup, customary

PRIMARY, STATIONARITY = "Primary test (null: unit root)", "Null: stationarity"
SECOND = "Test of the differences (null: unit root)"
PARTS, CHECKS = (
    "What the units share, and what is their own",
    "Checks, which do not enter the verdict",
)
COMMON, OWN = "ADF on the common part", "Hadri on the own parts"


@dataclass(frozen=True)
class Finding:
    """Everything found for one variable. ``roles`` gives the part that each label plays."""

    panel: Panel
    plan: Plan
    cells: list[Cell]
    roles: dict[str, str]
    primary: PanelUnitRootResults
    classified: Cell | None
    evidence: Evidence
    verdict: str
    case: str

    def cell(self, role: str, form: str = LEVELS) -> Cell | None:
        """The first cell with a role or a label. The primary test may also be the second."""
        role = PRIMARY if role == SECOND and SECOND not in self.roles.values() else role
        found = (c for c in self.cells if role in (c.label, self.roles[c.label]) and c.form == form)
        return next(found, None)

    @property
    def stationary_units(self) -> pd.Index | None:
        """The units shown to be stationary; None if they were not classified."""
        if self.classified is None or self.classified.results is None:
            return None
        units = self.classified.results.units
        return units.index[units["stationary"].to_numpy(bool)]


def lineup_for(panel: Panel, plan: Plan, checks: Lineup | None) -> tuple[Lineup, dict[str, str]]:
    """The tests that run on the levels and the differences, and the role of each."""
    core: Lineup = {}
    roles: dict[str, str] = {}
    entries = {PRIMARY: plan.primary, SECOND: plan.second, STATIONARITY: plan.stationarity}
    for role, entry in entries.items():
        core.setdefault(entry.test.__name__, entry)
        roles.setdefault(entry.test.__name__, role)
    lineup = dict(core)
    for label, entry in (
        customary(panel, plan.terms, plan.short) if checks is None else checks
    ).items():
        if label in core and entry == Entry(core[label].test):
            continue
        label = f"{label} (check)" if label in core else label
        lineup[label], roles[label] = entry, CHECKS
    return lineup, roles


def examine(panel: Panel, plan: Plan, checks: Lineup | None, options: dict[str, Any]) -> Finding:
    """Run the tests of a plan, and reach the verdict."""
    options = options | plan.terms
    lineup, roles = lineup_for(panel, plan, checks)
    name, second, opposite = (
        entry.test.__name__ for entry in (plan.primary, plan.second, plan.stationarity)
    )
    first = run(panel, LEVELS, name, plan.primary, options)
    if first.results is None:
        raise PanelDataError(first.reason)
    others = {label: entry for label, entry in lineup.items() if label != name}
    cells = {(LEVELS, name): first}
    for form, entries in ((LEVELS, others), (DIFFERENCES, others | {second: plan.second})):
        cells |= {(form, k): run(panel, form, k, entry, options) for k, entry in entries.items()}
    parts = _test_parts(outcome_of(first.results).panel, plan, options) if plan.splits else []
    core = {label: role for label, role in roles.items() if role != CHECKS}
    roles = core | {cell.label: PARTS for cell in parts} | roles

    classified, every_unit = None, False
    if first.rejects and not plan.short:
        entry = Entry(MultipleTesting)
        classified = run(panel, LEVELS, entry.test.__name__, entry, options)
        every_unit = bool(classified.results and classified.results.units["stationary"].all())
    common, own = [cell.rejects for cell in parts] or [None, None]
    evidence = Evidence(
        levels=bool(first.rejects),
        differences=cells[DIFFERENCES, second].rejects,
        stationarity=cells[LEVELS, opposite].rejects,
        common=common,
        own=own,
        every_unit=every_unit,
        textbook=first.results.asymptotic_pvalue <= 0.05,
        second=cells[LEVELS, second].rejects,
        noisy=plan.short and is_noisy(panel, plan.terms["time_effects"]),
    )
    every_cell = [*cells.values(), *parts]
    verdict = decide(plan, evidence)
    return Finding(panel, plan, every_cell, roles, first.results, classified, evidence, *verdict)


def _test_parts(panel: Panel, plan: Plan, options: dict[str, Any]) -> list[Cell]:
    common, own = split_common(panel, plan.terms["trend"])
    # Orders given unit by unit say nothing about the common component.
    single = {k: v for k, v in options.items() if k != "lags" or isinstance(v, str | int)}
    return [
        run(common, LEVELS, COMMON, Entry(CommonComponent), single),
        run(own, LEVELS, OWN, plan.stationarity, options),
    ]
