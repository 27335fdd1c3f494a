"""Carry out the rule of ``analyze`` on one variable, and put the outcome into words."""

from dataclasses import replace
from typing import Any

from panelur.base.lineup import Lineup
from panelur.data.panel import subpanel
from panelur.kernels.memo import sharing
from panelur.workflow.analysis import wording
from panelur.workflow.analysis.caveats import caveats, on_changing_seasons
from panelur.workflow.analysis.chapter import Chapter
from panelur.workflow.analysis.plan import Plan
from panelur.workflow.analysis.rule import judge
from panelur.workflow.analysis.trial import Trial


def examine(
    plan: Plan, notes: list[str], checks: Lineup | None, options: dict[str, Any]
) -> Chapter:
    """Run the tests, and write the chapter. ``notes`` are the caveats on the data themselves."""
    if (odd := plan.unadjustable).any():
        notes = [*notes, on_changing_seasons(plan.panel.entities[odd])]
        plan = replace(plan, panel=subpanel(plan.panel, units=~odd))
    trial = Trial(plan, options)
    with sharing():
        ruling = judge(trial)
        trial.check(ruling.trend, checks)
    cells, roles = trial.table(ruling.trend)
    classified = trial.ran(ruling.trend, "MultipleTesting")
    return Chapter(
        name=plan.panel.name,
        verdict=ruling.verdict,
        order=ruling.order,
        headline=wording.headline(trial, ruling),
        description=wording.description(trial, ruling),
        conclusion=wording.conclusion(trial, ruling),
        on_units=wording.on_units(classified, ruling.case == "common trend"),
        caveats=notes + caveats(trial, ruling),
        terms={"trend": ruling.trend, "time_effects": plan.time_effects},
        dependence=plan.dependence,
        cells=cells,
        roles=roles,
        classified=classified,
    )
