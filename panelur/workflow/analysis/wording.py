"""What ``analyze`` says of a variable: its description, the verdict and the grounds."""

from panelur.base.cautions import jumping_units
from panelur.base.traits import accepts
from panelur.errors import listing
from panelur.results.markup import format_number, pvalue_phrase
from panelur.results.results import outcome_of
from panelur.results.summary import describe_sample
from panelur.workflow.analysis.chapter import named_units
from panelur.workflow.analysis.diagnostics import Dependence
from panelur.workflow.analysis.plan import DRIFTING, Plan
from panelur.workflow.analysis.rule import INCONCLUSIVE, STATIONARY, UNIT_ROOT, Ruling
from panelur.workflow.analysis.trial import Trial
from panelur.workflow.cells import DIFFERENCES, SECOND_DIFFERENCES, Cell

GENERAL = (
    "Decisions are at the 5% level, or 1% where a test gets a second chance. These tests are for "
    "observed series: residuals of a regression need a cointegration test."
)
_HEADLINES = {
    "stationary": "stationary{around}, I(0)",
    "every unit": "stationary{around}, I(0)",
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
_SHIFTING_DRIFT = (
    "A unit root whose drift shifts, as when growth or inflation slows, looks the same"
)
_TERMS = {"c": "intercepts alone", "ct": "trends"}
_MOST_NAMES = 40


def headline(trial: Trial, ruling: Ruling) -> str:
    """The verdict in a few words."""
    net = trial.plan.time_effects and ruling.verdict == STATIONARY
    text = _HEADLINES[ruling.case].format(around=_around(trial.plan, ruling))
    return text + ", net of time effects" * net


def description(trial: Trial, ruling: Ruling) -> dict[str, str]:
    """The sample, and the choices that were made, with their reasons."""
    plan, first = trial.plan, trial.unit_root(ruling.trend)
    sample = describe_sample(trial.tested(ruling.trend))
    del sample["Variable"]
    assert first.results is not None
    terms = outcome_of(first.results).terms_in_words
    terms += ", after removing seasonal means" * (plan.subject is not plan.panel)
    dependence = {} if plan.single else {"Dependence": describe_dependence(plan.dependence)}
    return (
        sample
        | dependence
        | {
            "Terms": terms + _why_terms(plan, ruling),
            "Primary": f"{first.test}, {_why_test(plan, ruling.trend)}",
        }
    )


def _why_terms(plan: Plan, ruling: Ruling) -> str:
    if plan.given_trend:
        return ""
    if ruling.trend != plan.trend:
        return f" ({_TERMS[plan.trend]} were tried first, and settled nothing)"
    drifting, straight = plan.trends.drifting, plan.trends.straight
    if plan.trend == "c":
        return " (no clear trends)"
    if drifting < DRIFTING:
        return f" (straight lines explain {straight:.0%} of the variation)"
    return " (the series drifts)" if plan.single else f" ({drifting:.0%} of the units drift)"


def _why_test(plan: Plan, trend: str) -> str:
    entry = plan.unit_root_test(trend)
    if plan.short:
        why = f"made for short panels (T = {plan.length})"
        if accepts(entry.test, "ma_order"):
            return f"{why}; it allows MA(1) errors"
        return why + "; the series are close to white noise" * plan.wandering(trend).white
    if "lags" in entry.options:
        return "without lags, as the series are close to white noise"
    if "max_lags" in entry.options:
        return "with one lag at most, as the units move together and revert quickly"
    return "whose bootstrap allows for serial correlation" + " and common shocks" * (
        not plan.single
    )


def describe_dependence(dependence: Dependence) -> str:
    """Whether the units are dependent, and on what evidence."""
    if dependence.table is None:
        return "cannot be measured, so it is assumed"
    test = dependence.rejecting or "CD"
    row = dependence.table.loc[test]
    return (
        f"{'found' if dependence.found else 'none found'} ({test} = "
        f"{format_number(row['statistic'])}, {pvalue_phrase(row['pvalue'])}; mean correlation "
        f"{row['mean_correlation']:.2f})"
    )


def conclusion(trial: Trial, ruling: Ruling) -> str:
    """The verdict and its grounds, in plain words."""
    name = trial.plan.panel.name
    subject = f"{name}, net of time effects," if trial.plan.time_effects else name
    if ruling.verdict == INCONCLUSIVE:
        return f"The data cannot tell whether {name} has a unit root. {_doubts(trial, ruling)}"
    if ruling.verdict == UNIT_ROOT:
        return _integrated(trial, ruling, subject)
    return _stationary(trial, ruling, subject)


def _around(plan: Plan, ruling: Ruling) -> str:
    if ruling.trend == "c":
        return " around a common trend" * (plan.common_trend("c") == "ct")
    return " around a trend" if plan.single else " around unit trends"


def _rejected(trial: Trial, ruling: Ruling) -> str:
    every = "" if trial.plan.single else " in every unit"
    primary = cite(trial.unit_root(ruling.trend))
    if ruling.rejecting:
        primary = (
            f" by {ruling.rejecting.test}{cite(ruling.rejecting)}, which needs no lags, though not "
            f"by the primary test{primary}"
        )
    return f"A unit root{every} is rejected{primary}"


def _stationary(trial: Trial, ruling: Ruling, subject: str) -> str:
    plan, trend = trial.plan, ruling.trend
    around, rejected = _around(plan, ruling), _rejected(trial, ruling)
    opposite, treat = cite(trial.stationarity(trend)), f"Treat {subject} as stationary{around}"
    if ruling.case == "mixed":
        evidence = f"stationarity of every unit is rejected too{opposite}"
        if not trial.stationarity(trend).rejects:
            evidence = f"apart from the common part, so is stationarity{cite(trial.own(trend))}"
        return (
            f"{subject} is stationary{around} in some units. {rejected}, but {evidence}. Many of "
            "the other units wander like random walks: they have a unit root, or revert too slowly "
            "to tell."
        )
    if ruling.case == "moving mean":
        who = "the series reverts" if plan.single else "nearly all units revert"
        return (
            f"{treat}, with a mean that moves slowly. {rejected}. Strict stationarity is rejected "
            f"too{opposite}, but {who} far faster than a random walk. That points to a shifting "
            "mean, as when growth slows, and not to unit roots. Allow for it with time effects, a "
            "trend or a break."
        )
    if ruling.case == "pooled":
        return (
            f"{subject} is stationary{around} in some units at least. {rejected}. So few periods "
            "cannot tell whether all units are stationary, or which."
        )
    if ruling.case == "every unit":
        return f"{treat}. {rejected}, and so is a unit root in each unit taken alone."
    if plan.single:
        return f"{treat}. {rejected}, and stationarity is not{opposite}."
    return (
        f"{treat}. {rejected}, and stationarity of every unit is not{opposite}. A few units with a "
        "unit root could go unnoticed."
    )


def _integrated(trial: Trial, ruling: Ruling, subject: str) -> str:
    trend, changes = ruling.trend, trial.unit_root(ruling.trend, DIFFERENCES)
    if ruling.case == "order two":
        return (
            f"Treat {subject} as I(2). The first differences wander, and a unit root is not "
            f"rejected in them{cite(changes)}; it is in the second differences"
            f"{cite(trial.unit_root(trend, SECOND_DIFFERENCES))}. {_SHIFTING_DRIFT}. Either way, "
            "the differences need care too: model their changes, or allow for the shifts."
        )
    if ruling.case == "smooth":
        tests = f"they reject a unit root{cite(changes)}"
        if not changes.rejects:
            tests = "no test rejects a unit root in them, or in the second differences"
        return (
            f"Treat {subject} as having a unit root, perhaps of order two. The series are so "
            "smooth that even their first differences wander like random walks. The order is not "
            f"settled, as {tests}. {_SHIFTING_DRIFT}."
        )
    levels = f"A unit root is not rejected in the levels{cite(trial.unit_root(trend))}"
    if trend == "ct":
        levels += ", allowing for trends"
    elif tried := trial.ran("ct"):
        levels += f", even with trends{cite(tried)}"
    wanders = "the levels wander as far as random walks do"
    if trial.stationarity(trend).rejects and not trial.plan.short:
        wanders = f"stationarity is rejected{cite(trial.stationarity(trend))}"
    elif not trial.plan.wandering(trend).like_walks:
        wanders = f"the levels are persistent, and not white noise{cite(trial.stationarity(trend))}"
    if ruling.case == "order one":
        few = "" if trial.plan.single else ", or a few stationary units,"
        return (
            f"Treat {subject} as I(1). {levels}, and {wanders}. A unit root is rejected in the "
            f"first differences{cite(changes)}. Model the differences, or test for "
            f"cointegration before regressing the levels. A root just below one{few} would look "
            "the same."
        )
    return (
        f"Treat {subject} as having a unit root, of order one or two. {levels}, and {wanders}. The "
        f"second differences reject one{cite(trial.unit_root(trend, SECOND_DIFFERENCES))}, and the "
        f"first neither do{cite(changes)} nor clearly wander. {_SHIFTING_DRIFT}."
    )


def _doubts(trial: Trial, ruling: Ruling) -> str:
    plan, trend = trial.plan, ruling.trend
    levels, opposite = cite(trial.unit_root(trend)), trial.stationarity(trend)
    changes = trial.unit_root(trend, DIFFERENCES)
    if ruling.case == "common trend":
        net = "Net of time effects, a" if plan.time_effects else "A"
        more = "" if plan.short else " PANIC looks into this."
        return (
            f"{net}{_rejected(trial, ruling)[1:]}. But the common part, which makes up "
            f"{trial.parts(trend).share:.0%} of a typical unit's variation, wanders: a unit root "
            f"is not rejected in it{cite(ruling.doubt)}. If it has one, the units are I(1) and "
            f"cointegrated with each other.{more}"
        )
    if ruling.case == "jumps":
        return (
            f"{_rejected(trial, ruling)}. But a few large and lasting jumps dominate "
            f"{listing(jumping_units(trial.tested(trend)))}, and can cause that by themselves. "
            "Adjust the data for them, or give their dates to a test with breaks."
        )
    if ruling.case == "slow":
        why = "Many units wander, and none is shown to be stationary: they may revert slowly, or "
        why = "The series may revert slowly" if plan.single else why + "only some of them"
        return (
            f"{_rejected(trial, ruling)}, and so is stationarity{cite(opposite)}. {why}. A longer "
            "span of time would help most."
        )
    if ruling.case == "other terms":
        return (
            f"With {_TERMS[trend]} it is not rejected{levels}. With "
            f"{_TERMS[str(plan.other_trend)]} it is{cite(ruling.doubt)}, but a second attempt "
            "needs firmer evidence. If theory suggests those terms, "
            f'run the analysis with trend="{plan.other_trend}".'
        )
    if ruling.case == "weak":
        against = f"nor is stationarity{cite(opposite)}"
        if opposite.rejects is not False:
            against = "but the levels revert much faster than random walks"
        return (
            f"A unit root is not rejected{levels}, {against}. A longer span of time would help "
            "most."
        )
    if changes.results is None:
        return f"It is not rejected in the levels{levels}, and the differences cannot be tested."
    return (
        f"It is rejected neither in the levels{levels} nor in the first{cite(changes)} or second "
        "differences. The series may have breaks, or be too short to tell."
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
    return f" ({pvalue_phrase(cell.results.pvalue)})" if cell and cell.results else ""
