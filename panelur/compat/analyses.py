"""Open the analyses that release 0.1 pickled, which hold evidence and not words.

Their reports are written here as that release wrote them. Nothing else uses this module.
"""

from types import SimpleNamespace
from typing import Any

from panelur.base.features.seasons import repeats_yearly
from panelur.base.traits import accepts
from panelur.results.markup import pvalue_phrase
from panelur.results.results import outcome_of
from panelur.results.summary import describe_sample
from panelur.workflow.analysis import caveats, data_checks
from panelur.workflow.analysis.report import VariableReport
from panelur.workflow.analysis.runs import PRIMARY, SECOND, STATIONARITY
from panelur.workflow.analysis.wording import cite, describe_dependence, on_units
from panelur.workflow.cells import DIFFERENCES, LEVELS, Cell
from panelur.workflow.notes import cautions

_WEAK_LOADINGS = (
    "The units share a component that may have a unit root. Units that it moves only weakly can "
    "pass for stationary."
)
_COMMON = "ADF on the common part"
_OWN = "Hadri on the own parts"
_PARTS = "What the units share, and what is their own"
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


class Plan(SimpleNamespace):
    """What was settled before any test."""


class Evidence(SimpleNamespace):
    """Which tests rejected."""


class Pages(SimpleNamespace):
    """The findings, and the remarks on them all."""


class Finding(SimpleNamespace):
    """Everything found for one variable."""

    def cell(self, role: str, form: str = LEVELS) -> Cell | None:
        """The first cell with a role or a label. The primary test may also be the second."""
        role = PRIMARY if role == SECOND and SECOND not in self.roles.values() else role
        found = (c for c in self.cells if role in (c.label, self.roles[c.label]) and c.form == form)
        return next(found, None)


def upgrade(state: dict[str, Any]) -> dict[str, Any]:
    """The state of an ``Analysis``, from that of one of release 0.1."""
    return {
        "_reports": {name: _report(each) for name, each in state["_findings"].items()},
        "_skipped": state["_skipped"],
        "_general": state["_pages"].remarks[-1],
    }


def _report(finding: Finding) -> VariableReport:
    headline = _HEADLINES[finding.case]
    if finding.case == "differences" and finding.evidence.differences is None:
        headline = "inconclusive, as the differences cannot be tested"
    return VariableReport(
        name=finding.panel.name,
        verdict=finding.verdict,
        order={"stationary": 0, "unit root": 1}.get(finding.verdict),
        headline=headline,
        description=_description(finding),
        conclusion=_conclusion(finding),
        on_units=on_units(finding.classified, finding.case == "common trend"),
        caveats=_caveats(finding),
        terms=finding.plan.terms,
        dependence=finding.plan.dependence,
        cells=finding.cells,
        roles=finding.roles,
        classified=finding.classified,
        aside=tuple(label for label, role in finding.roles.items() if role == _PARTS),
    )


def _description(finding: Finding) -> dict[str, str]:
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
        "Dependence": describe_dependence(plan.dependence),
        "Terms": terms,
        "Primary": f"{test}, {why}",
    }


def _conclusion(finding: Finding) -> str:
    name, evidence, plan = finding.panel.name, finding.evidence, finding.plan
    levels, differences = cite(finding.cell(PRIMARY)), cite(finding.cell(SECOND, DIFFERENCES))
    opposite, common, own = (cite(finding.cell(role)) for role in (STATIONARITY, _COMMON, _OWN))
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
        f"errors rejects a unit root{cite(finding.cell(SECOND))}, and stationarity is not rejected"
        f"{opposite}.",
        "noise": f"The data cannot tell whether {subject} has a unit root. It is not rejected"
        f"{levels}, but the series are close to white noise. They are stationary, or else random "
        "walks that noise all but hides.",
    }[finding.case]


def _caveats(finding: Finding) -> list[str]:
    plan, panel, verdict = finding.plan, outcome_of(finding.primary).panel, finding.verdict
    trend, found = plan.terms["trend"], cautions(finding.cells[0])
    if finding.case != "white noise":
        found.append(caveats.dissent(finding.cells, finding.roles))
    found.append(caveats.on_breaks(panel, trend, plan.short))
    if plan.short and verdict == "stationary":
        found.append(caveats.on_noise(accepts(plan.primary.test, "ma_order")))
    if verdict == "mixed" and _PARTS in finding.roles.values() and not finding.evidence.common:
        found.append(_WEAK_LOADINGS)
    if verdict == "unit root" and trend == "c" and (plan.short or (plan.drifting or 0) >= 0.05):
        found.append(
            "Series that are stationary around unit trends can look like this. If theory suggests "
            "such trends, run the analysis again with them."
        )
    if repeats_yearly(panel):
        found.append(caveats.on_seasons(panel, trend, None))
    if trend == "ct" and not panel.name.startswith(("log(", "ln")):
        found += [caveats.LOGARITHMS] * data_checks.more_than_doubles(panel)
    return list(filter(None, found))
