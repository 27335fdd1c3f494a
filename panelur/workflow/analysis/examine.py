"""Carry out the rule of ``analyze`` on one variable, and put the outcome into words."""

from dataclasses import replace
from typing import Any

from panelur.base.lineup import Lineup
from panelur.data.panel import subpanel
from panelur.kernels.memo import sharing
from panelur.workflow.analysis import wording
from panelur.workflow.analysis.caveats import caveats, on_changing_seasons
from panelur.workflow.analysis.plan import Plan
from panelur.workflow.analysis.report import VariableReport
from panelur.workflow.analysis.rule import decide
from panelur.workflow.analysis.runs import Runs


def examine(
    plan: Plan, notes: list[str], checks: Lineup | None, options: dict[str, Any]
) -> VariableReport:
    """Run the tests, and write the report. ``notes`` are the caveats on the data themselves."""
    if (odd := plan.unadjustable).any():
        notes = [*notes, on_changing_seasons(plan.panel.entities[odd])]
        plan = replace(plan, panel=subpanel(plan.panel, units=~odd))
    runs = Runs(plan, options)
    with sharing():
        decision = decide(runs)
        runs.check(decision.trend, checks)
    cells, roles = runs.table(decision.trend)
    classified = runs.ran(decision.trend, "MultipleTesting")
    return VariableReport(
        name=plan.panel.name,
        verdict=decision.verdict,
        order=decision.order,
        headline=wording.headline(runs, decision),
        description=wording.description(runs, decision),
        conclusion=wording.conclusion(runs, decision),
        on_units=wording.on_units(classified, decision.case == "common trend"),
        caveats=notes + caveats(runs, decision),
        terms={"trend": decision.trend, "time_effects": plan.time_effects},
        dependence=plan.dependence,
        cells=cells,
        roles=roles,
        classified=classified,
        close_call=wording.close_call(runs, decision),
        grounds=wording.grounds(runs, decision),
    )
