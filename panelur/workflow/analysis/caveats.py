"""What the reader should weigh against a verdict. Each caveat appears only where it applies."""

import pandas as pd

from panelur.base.features.jumps import common_break
from panelur.base.registry import all_tests
from panelur.base.traits import accepts
from panelur.data.panel import Panel, calendar_of
from panelur.errors import listing
from panelur.results.notes import REMARK, Note, as_note
from panelur.results.results import outcome_of
from panelur.workflow.analysis.data_checks import grows_by_rates
from panelur.workflow.analysis.plan import LEAST_PERIODS, Plan
from panelur.workflow.analysis.rule import MIXED, STATIONARY, UNIT_ROOT, Decision
from panelur.workflow.analysis.runs import CHECKS, SECOND, Runs
from panelur.workflow.analysis.wording import cite
from panelur.workflow.cells import LEVELS, Cell
from panelur.workflow.lineup import suits
from panelur.workflow.notes import cautions

LOGARITHMS = Note(
    REMARK,
    "The series are positive and more than double.",
    "If they grow at a rate, test their logarithms.",
)


def caveats(runs: Runs, decision: Decision) -> list[str]:
    """The caveats on the tests and the verdict."""
    plan, trend, verdict = runs.plan, decision.trend, decision.verdict
    panel, first = runs.tested(trend), runs.unit_root(trend)
    found = cautions(first)
    # Lags, or an allowance for MA(1) errors, leave the other tests no power against white noise.
    if decision.case not in ("order two", "smooth") and not plan.is_white(trend):
        found.append(dissent(*runs.table(trend)))
    if verdict != STATIONARY:
        # A caution on a false rejection has dated the break already.
        if not any(as_note(each).suggests == "ImLeeTieslau" for each in found):
            found.append(on_breaks(plan.examined(trend), trend, plan.short))
    elif plan.short:
        found.append(on_noise(accepts(plan.unit_root_test(trend).test, "ma_order")))
    if decision.doubt and verdict in (STATIONARY, MIXED):
        found.append(
            f"The units share a small part ({runs.common_part(trend).share:.0%} of a typical "
            f"unit's variation) in which a unit root is not rejected{cite(decision.doubt)}."
        )
    if verdict == UNIT_ROOT and trend == "c" and decision.case not in ("order two", "smooth"):
        found.append(_on_trends(plan))
    if plan.seasons:
        seasonal = None if plan.seasons.units.all() else plan.panel.entities[plan.seasons.units]
        adjusted = plan.subject is not plan.panel
        found.append(on_seasons(panel, trend, plan.seasons.length, adjusted, seasonal))
    may_grow = decision.case != "moving mean" and (trend == "ct" or verdict != STATIONARY)
    if may_grow and not panel.name.startswith("log(") and grows_by_rates(panel):
        found.append(LOGARITHMS)
    return list(filter(None, found))


def _on_trends(plan: Plan) -> str:
    if plan.given_trend and (plan.drifts or plan.von_neumann("ct").reverts_fast):
        return Note(
            REMARK,
            "Trends were not allowed for, as asked, and the series seem to have them.",
            'With trend="ct" they may prove stationary around them.',
        )
    if not plan.given_trend and plan.length < LEAST_PERIODS["ct"]:
        return (
            "So few periods can hardly tell a unit root from stationary noise around unit trends."
        )
    return ""


def dissent(cells: list[Cell], roles: dict[str, str]) -> str:
    """The other tests of a unit root in the levels that disagree with the first cell."""
    rejects = bool(cells[0].rejects)
    others = [
        cell.label
        for cell in cells
        if roles[cell.label] in (SECOND, CHECKS) and cell.form == LEVELS and cell.results
        if outcome_of(cell.results).null == "unit root" and cell.rejects != rejects
        if not cell.explosive
    ]
    if not others:
        return ""
    if len(others) == 1:
        verb = "does not reject" if rejects else "rejects"
    else:
        verb = "do not reject" if rejects else "reject"
    return f"Other tests disagree: {listing(others, 8)} {verb} a unit root in the levels."


def on_noise(allows_ma: bool) -> str:
    """The weakness of a rejection in a short panel."""
    beyond = " beyond MA(1)" if allows_ma else ""
    return (
        f"In so short a panel, negative serial correlation{beyond} in the "
        "errors, as from mismeasured data, can pass for stationarity."
    )


def on_breaks(panel: Panel, trend: str, short: bool) -> str:
    """Where the units seem to break together, if they do."""
    if (found := common_break(panel)) is None:
        return ""
    kind, position = found
    text, family = calendar_of(panel).text, "short" if short else "breaks"
    what = f"The units' common slope changes near {text(position)}"
    if kind == "level":
        what = f"Most units jump between {text(position - 1)} and {text(position)}"
    names = [n for n, t in all_tests().items() if accepts(t, "breaks") and t.family == family]
    return Note(
        REMARK,
        f"{what}. A break can mislead these tests, mostly towards a unit root.",
        f"Tests that allow for one: {_suitable(names, panel, trend)}.",
    )


def on_seasons(
    panel: Panel,
    trend: str,
    seasons: int | None,
    adjusted: bool = False,
    units: pd.Index | None = None,
) -> str:
    """What to do about seasons, in all the series or in some ``units``."""
    names = [name for name, test in all_tests().items() if test.family == "seasonal"]
    option = "" if calendar_of(panel).seasons else f" with seasons={seasons}"
    effect, advice = "which these tests do not model", "Adjust them first, or use"
    if adjusted:
        effect, advice = (
            "so their seasonal means were removed first",
            "For seasons that change, use",
        )
    subject = "The series" if units is None else f"Some series ({listing(units)})"
    advice = f"{advice} {_suitable(names, panel, trend)}{option}."
    return Note(REMARK, f"{subject} look seasonal, {effect}.", advice)


def on_changing_seasons(units: pd.Index) -> str:
    """Why a few seasonal units were left out."""
    return Note(
        REMARK,
        f"Left out {len(units):,} seasonal unit(s): {listing(units)}. Their pattern changes over "
        "the years, so seasonal means do not remove it, and it would pass for stationarity.",
        "Use seasonally adjusted series for them.",
    )


def _suitable(names: list[str], panel: Panel, trend: str) -> str:
    """The tests whose traits suit the panel, or else all of them."""
    tests = all_tests()
    return listing([n for n in names if suits(tests[n], panel, {"trend": trend})] or names, 6)
