"""What ``analyze`` says: the description of a panel, the conclusion and the caveats."""

from typing import Any

from panelur.base.registry import all_tests
from panelur.base.traits import accepts
from panelur.data.panel import calendar_of
from panelur.errors import listing
from panelur.results.markup import format_number, pvalue_phrase
from panelur.results.results import outcome_of
from panelur.results.summary import describe_sample
from panelur.workflow.analysis.diagnostics import common_break, grows_by_rates, is_seasonal
from panelur.workflow.analysis.finding import (
    CHECKS,
    COMMON,
    OWN,
    PRIMARY,
    SECOND,
    STATIONARITY,
    Finding,
)
from panelur.workflow.analysis.rule import MIXED, STATIONARY, UNIT_ROOT
from panelur.workflow.cells import DIFFERENCES, LEVELS, Cell
from panelur.workflow.lineup import suits
from panelur.workflow.notes import cautions

GENERAL = (
    "Every decision is at the 5% level. These tests are for observed series: residuals of a "
    "regression need a cointegration test."
)
_HEADLINES = {
    "unit root": "unit root, I(1)",
    "stationary": "stationary, I(0)",
    "every unit": "stationary, I(0)",
    "white noise": "stationary, I(0)",
    "pooled": "stationary, in some units at least",
    "mixed": "mixed, stationary in some units",
    "unconfirmed": "mixed, stationary in some units",
    "weak": "inconclusive, as neither null is rejected",
    "differences": "inconclusive, as the differences may have a unit root too",
    "common trend": "inconclusive, as the units may share a unit root",
    "common shocks": "inconclusive, stationary only if common shocks move all units equally",
    "noise": "inconclusive, as the series are close to white noise",
}
_MOST_NAMES = 40


def headline(finding: Finding) -> str:
    """The verdict in a few words."""
    if finding.case == "differences" and finding.evidence.differences is None:
        return "inconclusive, as the differences cannot be tested"
    return _HEADLINES[finding.case]


def description(finding: Finding) -> dict[str, str]:
    """The sample, and the choices that were made before any test, with their reasons."""
    plan, outcome = finding.plan, outcome_of(finding.primary)
    sample = describe_sample(outcome.panel)
    del sample["Variable"]
    terms = outcome.report.details["Terms"].replace("; ", " and ")
    if plan.drifting is not None:
        share = f"{plan.drifting:.0%} of the units drift" if plan.drifting else "no unit drifts"
        terms += f" ({share}; 25% or more call for trends)"
    test = plan.primary.test.__name__
    if not plan.short:
        why = "whose bootstrap allows for serial correlation and common shocks"
    elif accepts(plan.primary.test, "ma_order"):
        why = f"made for short panels (T = {plan.length}); it allows MA(1) errors"
    else:
        why = f"made for very short panels (T = {plan.length})"
    return sample | {
        "Dependence": _dependence(finding),
        "Terms": terms,
        "Primary": f"{test}, {why}",
    }


def conclusion(finding: Finding) -> str:
    """The verdict and its grounds, in plain words."""
    name, evidence, plan = finding.panel.name, finding.evidence, finding.plan
    levels, differences = _p(finding.cell(PRIMARY)), _p(finding.cell(SECOND, DIFFERENCES))
    opposite, common, own = (_p(finding.cell(role)) for role in (STATIONARITY, COMMON, OWN))
    around = " around unit trends" if plan.terms["trend"] in ("ct", "ctt") else ""
    subject = f"{name}, net of time effects," if plan.terms["time_effects"] else name
    rejected = f"A unit root in every unit is rejected{levels}"
    wanders = f"stationarity is rejected{opposite}"
    if evidence.own and not evidence.stationarity:
        wanders = f"stationarity is rejected once the common component is removed{own}"
    unknown = "cannot be tested" if evidence.stationarity is None else f"is not either{opposite}"
    changes = f"nor is it in the first differences{differences}. The series may be I(2), or have "
    changes += "breaks, or the panel may be too small to tell."
    if evidence.differences is None:
        changes = "and the first differences cannot be tested."
    return {
        "unit root": f"Treat {subject} as I(1). A unit root is not rejected in the levels{levels} "
        f"but is in the first differences{differences}, and {wanders}. Model the differences, or "
        "test for cointegration before regressing the levels. A root just below one, or a few "
        "stationary units, would look the same.",
        "stationary": f"Treat {subject} as stationary{around}. {rejected}, and stationarity of "
        f"every unit is not{opposite}. A few units with a unit root could go unnoticed.",
        "every unit": f"Treat {subject} as stationary{around}. {rejected}, and so is a unit root "
        "in each unit taken alone.",
        "pooled": f"{subject} is stationary{around} in some units at least. {rejected}. So few "
        "periods cannot tell whether all units are stationary, or which.",
        "mixed": f"{subject} is stationary{around} in some units. {rejected}, but {wanders}: "
        "the other units have a unit root, or revert too slowly to tell.",
        "unconfirmed": f"{subject} is stationary{around} in some units. {rejected}. Whether all "
        "are stationary cannot be tested here.",
        "weak": f"The data cannot tell whether {subject} has a unit root. A unit root is not "
        f"rejected{levels}, and stationarity {unknown}. The first differences can be taken as "
        f"stationary{differences}. A longer span of time would help most.",
        "differences": f"The data do not settle the order of integration of {subject.rstrip(',')}. "
        f"A unit root is not rejected in the levels{levels}, {changes}",
        "common trend": f"The data cannot tell whether {subject} has a unit root. {rejected}, but "
        f"the units move together, and a unit root is not rejected in what they share{common}. If "
        "it has one, the units are I(1) and cointegrated with each other, which misleads the "
        "panel test. PANIC looks into this; time effects test the deviations from the mean.",
        "common shocks": f"The data cannot tell whether {subject} has a unit root. If the shocks "
        "that the units share move all of them equally, a unit root is rejected (textbook "
        f"{pvalue_phrase(finding.primary.asymptotic_pvalue)}). If they may move some more than "
        f"others, it is not{levels}, but so few periods then leave little power.",
        "white noise": f"Treat {subject} as stationary{around}. The series are close to white "
        f"noise, against which the primary test has no power{levels}. The test for uncorrelated "
        f"errors rejects a unit root{_p(finding.cell(SECOND))}, and stationarity is not rejected"
        f"{opposite}.",
        "noise": f"The data cannot tell whether {subject} has a unit root. It is not rejected"
        f"{levels}, but the series are close to white noise. They are stationary, or else random "
        "walks that noise all but hides.",
    }[finding.case]


def stationary_sentence(finding: Finding) -> str:
    """Which units are stationary, after a rejection; else empty."""
    if finding.classified is None:
        return ""
    units, total = finding.stationary_units, finding.primary.nentity
    if units is None:
        return f"The units could not be classified. {finding.classified.reason}"
    how = "MultipleTesting, with a 5% risk of naming any wrongly"
    if units.empty:
        return f"No single unit can be named as stationary ({how})."
    if len(units) == total:
        return f"All {total:,} units are stationary one by one ({how})."
    doubt = " A common unit root would void this list." if finding.case == "common trend" else ""
    return (
        f"Stationary one by one ({how}): {len(units):,} of {total:,} units: "
        f"{listing(units, _MOST_NAMES)}. The others are not shown to have a unit root.{doubt}"
    )


def caveats(finding: Finding) -> list[str]:
    """What the reader should weigh against the conclusion."""
    plan, panel, first = finding.plan, outcome_of(finding.primary).panel, finding.cell(PRIMARY)
    found = cautions(first) if first else []
    found.append("" if finding.case == "white noise" else _dissent(finding))
    found.append(_break(finding))
    if plan.short:
        found.append(_noise(finding) if finding.verdict == STATIONARY else "")
    elif finding.verdict == MIXED and plan.splits and not finding.evidence.common:
        found.append(
            "The units share a component that may have a unit root. Units that it moves only "
            "weakly can pass for stationary."
        )
    if (
        finding.verdict == UNIT_ROOT
        and plan.terms["trend"] == "c"
        and (plan.short or (plan.drifting or 0) >= 0.05)
    ):
        found.append(
            "Series that are stationary around unit trends can look like this. If theory suggests "
            "such trends, run the analysis again with them."
        )
    if is_seasonal(panel):
        found.append(
            "The series look seasonal, which these tests do not model. Adjust them first, or use "
            f"{_tests_of(finding, 'seasonal')}."
        )
    if plan.terms["trend"] == "ct" and not panel.name.startswith(("log(", "ln")):
        found += [
            "The series are positive and more than double. If they grow at a rate, test their "
            "logarithms."
        ] * grows_by_rates(panel)
    return list(filter(None, found))


def _noise(finding: Finding) -> str:
    allowed = " beyond MA(1)" if accepts(finding.plan.primary.test, "ma_order") else ""
    return (
        f"In so short a panel, negative serial correlation{allowed} in the errors, as from "
        "mismeasured data, can pass for stationarity."
    )


def _dependence(finding: Finding) -> str:
    dependence = finding.plan.dependence
    if dependence.table is None:
        return "cannot be measured, so it is assumed"
    test = dependence.rejecting or "CD"
    row = dependence.table.loc[test]
    return (
        f"{'found' if dependence.found else 'none found'} ({test} = "
        f"{format_number(row['statistic'])}, {pvalue_phrase(row['pvalue'])}; mean correlation "
        f"{row['mean_correlation']:.2f})"
    )


def _dissent(finding: Finding) -> str:
    rejects = finding.evidence.levels
    others = [
        cell.label
        for cell in finding.cells
        if finding.roles[cell.label] in (SECOND, CHECKS) and cell.form == LEVELS and cell.results
        if outcome_of(cell.results).null == "unit root" and cell.rejects != rejects
        if not cell.explosive
    ]
    if not others:
        return ""
    verb = ("rejects", "reject", "does not reject", "do not reject")[
        2 * rejects + (len(others) > 1)
    ]
    return f"Other tests disagree: {listing(others, 8)} {verb} a unit root in the levels."


def _break(finding: Finding) -> str:
    panel = outcome_of(finding.primary).panel
    if (found := common_break(panel)) is None:
        return ""
    kind, position = found
    what = "Most units jump" if kind == "level" else "The units' common slope changes"
    text = calendar_of(panel).text
    when = f"between {text(position - 1)} and {text(position)}"
    return (
        f"{what} {when if kind == 'level' else 'near ' + text(position)}. A break "
        "can mislead these tests, mostly towards a unit root. Tests that allow for one: "
        f"{_tests_of(finding, 'breaks')}."
    )


def _tests_of(finding: Finding, kind: str) -> str:
    """The tests for seasons or for breaks whose traits suit the panel, or else all of them."""
    tests: dict[str, Any] = {name: t for name, t in all_tests().items() if t.family == kind}
    if kind == "breaks":
        family = "short" if finding.plan.short else "breaks"
        tests = {
            n: t for n, t in all_tests().items() if accepts(t, "breaks") and t.family == family
        }
    terms = {"trend": finding.plan.terms["trend"]}
    fitting = [name for name, test in tests.items() if suits(test, finding.panel, terms)]
    return listing(fitting or tests, 6)


def _p(cell: Cell | None) -> str:
    return f" ({pvalue_phrase(cell.results.pvalue)})" if cell and cell.results else ""
