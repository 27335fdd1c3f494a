"""What ``analyze`` says of a variable: its description, the verdict and the grounds."""

from panelur.base.traits import accepts
from panelur.errors import listing
from panelur.results.markup import format_number, pvalue_phrase
from panelur.results.results import outcome_of
from panelur.results.summary import describe_sample
from panelur.workflow.analysis.dependence import Dependence
from panelur.workflow.analysis.plan import Plan
from panelur.workflow.analysis.report import named_units
from panelur.workflow.analysis.rule import INCONCLUSIVE, STATIONARY, UNIT_ROOT, Decision
from panelur.workflow.analysis.runs import Runs
from panelur.workflow.cells import DIFFERENCES, SECOND_DIFFERENCES, Cell

GENERAL = (
    "Decisions are at the 5% level, or 1% where a test gets a second chance. These tests are for "
    "observed series: residuals of a regression need a cointegration test."
)
_HEADLINES = {
    "stationary": "stationary{around}, I(0)",
    "pooled": "stationary{around}, in some units at least",
    "moving mean": "stationary{around}, with a slowly moving mean",
    "mixed": "mixed, stationary{around} in some units",
    "order one": "unit root, I(1)",
    "order two": "unit root, I(2)",
    "order unknown": "unit root, I(1) or I(2)",
    "smooth": "unit root, perhaps I(2)",
    "common trend": "inconclusive, as the units may share a unit root",
    "jumps": "inconclusive, as a few jumps dominate the series",
    "slow": "inconclusive, as both nulls are rejected",
    "other terms": "inconclusive, as it depends on whether there are trends",
    "weak": "inconclusive, as there is no firm evidence either way",
    "differences": "inconclusive, as the differences do not settle the order",
}
_VERDICTS = {
    "stationary": "Treat {subject} as stationary{around}.",
    "pooled": "{subject} is stationary{around} in some units at least.",
    "moving mean": "Treat {subject} as stationary{around}, with a mean that moves slowly.",
    "mixed": "{subject} is stationary{around} in some units.",
    "order one": "Treat {subject} as I(1).",
    "order two": "Treat {subject} as I(2).",
    "order unknown": "Treat {subject} as having a unit root, of order one or two.",
    "smooth": "Treat {subject} as having a unit root, perhaps of order two.",
}
_SHIFTING_DRIFT = (
    "A unit root whose drift shifts, as when growth or inflation slows, looks the same"
)
_TERMS = {"c": "intercepts alone", "ct": "trends"}
_MOST_NAMES = 40


def headline(runs: Runs, decision: Decision) -> str:
    """The verdict in a few words."""
    text = _HEADLINES[decision.case].format(around=_around(runs.plan, decision))
    if runs.plan.time_effects and decision.verdict == STATIONARY:
        return f"{text}, net of time effects"
    return text


def close_call(runs: Runs, decision: Decision) -> str:
    """Such as "p = 0.0550 in the levels", if a verdict rests on a p-value near 5%."""
    if decision.verdict == INCONCLUSIVE:
        return ""
    grounds = {"levels": runs.unit_root(decision.trend)}
    if decision.case in ("order one", "order two"):
        grounds["differences"] = runs.unit_root(decision.trend, DIFFERENCES)
    return ", ".join(
        f"{pvalue_phrase(cell.results.pvalue)} in the {form}"
        for form, cell in grounds.items()
        if cell.results and outcome_of(cell.results).is_close
    )


def description(runs: Runs, decision: Decision) -> dict[str, str]:
    """The sample, and the choices that were made, with their reasons."""
    plan, first = runs.plan, runs.unit_root(decision.trend)
    sample = describe_sample(runs.tested(decision.trend))
    del sample["Variable"]
    assert first.results is not None
    terms = outcome_of(first.results).terms_in_words
    if plan.subject is not plan.panel:
        terms += ", after removing seasonal means"
    dependence = {} if plan.single else {"Dependence": describe_dependence(plan.dependence)}
    return (
        sample
        | dependence
        | {
            "Terms": terms + _why_terms(plan, decision),
            "Primary": f"{first.test}, {_why_test(plan, decision.trend)}",
        }
    )


def _why_terms(plan: Plan, decision: Decision) -> str:
    if plan.given_trend:
        return ""
    if decision.trend != plan.trend:
        return f" ({_TERMS[plan.trend]} were tried first, and settled nothing)"
    if not plan.drifts:
        return " (no clear trends)"
    return " (the series drifts)" if plan.single else " (the series drift)"


def _why_test(plan: Plan, trend: str) -> str:
    if plan.single:
        return "whose bootstrap allows for serial correlation"
    if not plan.short:
        return "whose bootstrap allows for serial correlation and common shocks"
    why = f"made for short panels (T = {plan.length})"
    if accepts(plan.unit_root_test(trend).test, "ma_order"):
        return f"{why}; it allows MA(1) errors"
    return f"{why}; the series are close to white noise" if plan.is_white(trend) else why


def describe_dependence(dependence: Dependence) -> str:
    """Whether the units are dependent, and on what evidence."""
    if dependence.table is None:
        return "cannot be measured, so it is assumed"
    test = dependence.rejecting or "CD"
    row = dependence.table.loc[test]
    among = f" among {dependence.sampled:,} evenly spaced units" if dependence.sampled else ""
    return (
        f"{'found' if dependence.found else 'none found'}{among} ({test} = "
        f"{format_number(row['statistic'])}, {pvalue_phrase(row['pvalue'])}; mean correlation "
        f"{row['mean_correlation']:.2f})"
    )


def conclusion(runs: Runs, decision: Decision) -> str:
    """The verdict and its grounds, in plain words."""
    plan = runs.plan
    if decision.verdict == INCONCLUSIVE:
        verdict = f"The data cannot tell whether {plan.panel.name} has a unit root."
    else:
        subject = plan.panel.name + (", net of time effects," if plan.time_effects else "")
        verdict = _VERDICTS[decision.case].format(subject=subject, around=_around(plan, decision))
    text = f"{verdict} {grounds(runs, decision)}"
    if close_call(runs, decision):
        return f"{text} The call is close: a slightly different sample could reverse it."
    return text


def grounds(runs: Runs, decision: Decision) -> str:
    """What the tests found."""
    if decision.verdict == INCONCLUSIVE:
        return _doubts(runs, decision)
    if decision.verdict == UNIT_ROOT:
        return _integrated(runs, decision)
    return _stationary(runs, decision)


def _around(plan: Plan, decision: Decision) -> str:
    if decision.trend == "c":
        return " around a common trend" if plan.common_trend("c") == "ct" else ""
    return " around a trend" if plan.single else " around unit trends"


def _rejected(runs: Runs, decision: Decision) -> str:
    every = "" if runs.plan.single else " in every unit"
    primary = cite(runs.unit_root(decision.trend))
    if decision.rejecting and decision.rejecting is not runs.unit_root(decision.trend):
        primary = (
            f" by {decision.rejecting.test}{cite(decision.rejecting)}, which needs no lags, though "
            f"not by the primary test{primary}"
        )
    return f"A unit root{every} is rejected{primary}"


def _stationary(runs: Runs, decision: Decision) -> str:
    plan, trend = runs.plan, decision.trend
    rejected, opposite = _rejected(runs, decision), cite(runs.stationarity(trend))
    if decision.case == "mixed":
        return (
            f"{rejected}, but stationarity of every unit is rejected too{opposite}. Many units "
            "are as persistent as random walks: they have a unit root, or revert too "
            "slowly to tell."
        )
    if decision.case == "moving mean":
        who = "the series reverts" if plan.single else "nearly all units revert"
        return (
            f"{rejected}. Strict stationarity is rejected too{opposite}, but {who} far faster than "
            "a random walk. That points to a shifting mean, as when growth slows, and not to unit "
            "roots. Allow for it with time effects, a trend or a break."
        )
    if decision.case == "pooled":
        return f"{rejected}. So few periods cannot tell whether all units are stationary, or which."
    named = named_units(runs.classified(trend))
    if named is not None and len(named) == runs.tested(trend).nentity:
        return f"{rejected}, and so is a unit root in each unit taken alone."
    if plan.single:
        return f"{rejected}, and stationarity is not{opposite}."
    return (
        f"{rejected}, and stationarity of every unit is not{opposite}. A few units with a unit "
        "root could go unnoticed."
    )


def _integrated(runs: Runs, decision: Decision) -> str:
    trend, changes = decision.trend, runs.unit_root(decision.trend, DIFFERENCES)
    if decision.case == "order two":
        return (
            "The first differences are persistent, and a unit root is not rejected in them"
            f"{cite(changes)}; it is in the second differences"
            f"{cite(runs.unit_root(trend, SECOND_DIFFERENCES))}. {_SHIFTING_DRIFT}. Either way, "
            "the differences need care too: model their changes, or allow for the shifts."
        )
    if decision.case == "smooth":
        tests = f"they reject a unit root{cite(changes)}"
        if not changes.rejects:
            tests = "no test rejects a unit root in them, or in the second differences"
        return (
            "The series are so smooth that even their first differences behave like random walks. "
            f"The order is not settled, as {tests}. {_SHIFTING_DRIFT}."
        )
    levels = f"A unit root is not rejected in the levels{cite(runs.unit_root(trend))}"
    if trend == "ct":
        levels += ", allowing for trends"
    elif tried := runs.ran("ct"):
        levels += f", even with trends{cite(tried)}"
    evidence = "the levels are as persistent as random walks"
    if runs.stationarity(trend).rejects and not runs.plan.short:
        evidence = f"stationarity is rejected{cite(runs.stationarity(trend))}"
    elif not runs.plan.von_neumann(trend).like_walks:
        evidence = f"the levels are persistent, and not white noise{cite(runs.stationarity(trend))}"
    if decision.case == "order one":
        return (
            f"{levels}, and {evidence}. A unit root is rejected in the first differences"
            f"{cite(changes)}. Model the differences, or test for cointegration before regressing "
            f"the levels. {_roots_allowed(runs, trend)}"
        )
    return (
        f"{levels}, and {evidence}. The second differences reject a unit root"
        f"{cite(runs.unit_root(trend, SECOND_DIFFERENCES))}, and the first neither do"
        f"{cite(changes)} nor clearly persist. {_SHIFTING_DRIFT}."
    )


def _roots_allowed(runs: Runs, trend: str) -> str:
    lowest, single = runs.lowest_root(trend), runs.plan.single
    if lowest is None:
        few = "" if single else ", or a few stationary units,"
        return f"A root just below one{few} would look the same."
    roots = f"from {min(lowest, 0.99):.2f} to one (one-sided 95% interval)"
    if single:
        return f"The data allow a root {roots}."
    return f"The data allow a mean root {roots}, so a few units may be stationary."


def _doubts(runs: Runs, decision: Decision) -> str:
    plan, trend = runs.plan, decision.trend
    levels, opposite = cite(runs.unit_root(trend)), runs.stationarity(trend)
    changes = runs.unit_root(trend, DIFFERENCES)
    if decision.case == "common trend":
        net = "Net of time effects, a" if plan.time_effects else "A"
        more = "" if plan.short else " PANIC looks into this."
        return (
            f"{net}{_rejected(runs, decision)[1:]}. But the common part, which makes up "
            f"{runs.common_part(trend).share:.0%} of a typical unit's variation, is persistent: a "
            f"unit root is not rejected in it{cite(decision.doubt)}. If it has one, the units are "
            f"I(1) and cointegrated with each other.{more}"
        )
    if decision.case == "jumps":
        return (
            f"{_rejected(runs, decision)}. But a few large and lasting jumps dominate "
            f"{listing(runs.jumping_units(trend))}, and can cause that by themselves. "
            "Adjust the data for them, or give their dates to a test with breaks."
        )
    if decision.case == "slow":
        why = (
            "Many units are persistent, and none is shown to be stationary: they may revert "
            "slowly, or "
        )
        why = "The series may revert slowly" if plan.single else why + "only some of them"
        return (
            f"{_rejected(runs, decision)}, and so is stationarity{cite(opposite)}. {why}. A longer "
            "span of time would help most."
        )
    if decision.case == "other terms":
        other = "ct" if trend == "c" else "c"
        return (
            f"With {_TERMS[trend]} a unit root is not rejected{levels}. With {_TERMS[other]} it is"
            f"{cite(decision.doubt)}, but a second attempt needs firmer evidence. If theory "
            f'suggests those terms, run the analysis with trend="{other}".'
        )
    if decision.case == "weak":
        against = f"nor is stationarity{cite(opposite)}"
        if opposite.rejects is not False:
            against = "but the levels revert much faster than random walks"
        return (
            f"A unit root is not rejected{levels}, {against}. A longer span of time would help "
            "most."
        )
    if changes.results is None:
        return f"A unit root is not rejected{levels}, and the differences cannot be tested."
    return (
        f"A unit root is rejected neither in the levels{levels} nor in the first{cite(changes)} or "
        "second differences. The series may have breaks, or be too short to tell."
    )


def on_units(classified: Cell | None, doubtful: bool) -> str:
    """Which units are stationary, after a rejection; else empty."""
    if classified is None:
        return ""
    units = named_units(classified)
    if units is None or classified.results is None:
        return f"The units could not be classified. {classified.reason}"
    how, total = "MultipleTesting, with a 5% risk of naming any wrongly", classified.results.nentity
    if units.empty:
        return f"No single unit can be named as stationary ({how})."
    if len(units) == total:
        return f"All {total:,} units are stationary one by one ({how})."
    doubt = " A common unit root would void this list." if doubtful else ""
    return (
        f"Stationary one by one ({how}): {len(units):,} of {total:,} units: "
        f"{listing(units, _MOST_NAMES)}. The others are not shown to have a unit root.{doubt}"
    )


def cite(cell: Cell | None) -> str:
    """A test's p-value, in brackets after a space; empty without one."""
    if cell is None or cell.results is None:
        return ""
    return f" ({pvalue_phrase(cell.results.pvalue, outcome_of(cell.results).is_bound)})"
