"""The rule of ``analyze``: which tests it asks for, and what their outcomes mean."""

from dataclasses import dataclass, replace

import numpy as np

from panelur.base.cautions import jumping_units
from panelur.base.lineup import Entry
from panelur.models.short.harris_tzavalis import HarrisTzavalis
from panelur.workflow.analysis.chapter import named_units
from panelur.workflow.analysis.plan import LEAST_PERIODS
from panelur.workflow.analysis.trial import Trial
from panelur.workflow.cells import DIFFERENCES, LEVELS, SECOND_DIFFERENCES, Cell

STATIONARY, UNIT_ROOT, MIXED, INCONCLUSIVE = "stationary", "unit root", "mixed", "inconclusive"
#: The verdict and the order of integration in each case.
CASES = {
    "stationary": (STATIONARY, 0),
    "every unit": (STATIONARY, 0),
    "pooled": (STATIONARY, 0),
    "moving mean": (STATIONARY, 0),
    "mixed": (MIXED, None),
    "order one": (UNIT_ROOT, 1),
    "order two": (UNIT_ROOT, 2),
    "order unknown": (UNIT_ROOT, None),
    "smooth": (UNIT_ROOT, None),
    "common trend": (INCONCLUSIVE, None),
    "jumps": (INCONCLUSIVE, None),
    "slow": (INCONCLUSIVE, None),
    "other terms": (INCONCLUSIVE, None),
    "weak": (INCONCLUSIVE, None),
    "differences": (INCONCLUSIVE, None),
}
_CLEAN = ("stationary", "every unit", "pooled")
#: A common part with less of the typical unit's variation is no more than a moving mean.
_MATERIAL = 1 / 4
#: Lines that explain less of the variation are no better an account than a moving mean.
_WEAK_TRENDS = 1 / 3
#: The share of the unnamed units that must look like random walks.
_SUSPECTS = 1 / 8
#: The level of a test that gets a second chance to reject.
_STRICT = 0.01


@dataclass(frozen=True)
class Ruling:
    """The case that applies, and the terms under which it was reached.

    ``doubt`` is the test that stands in the way of a plainer verdict, if one does: that of the
    common part, or in the case "other terms", the one with those. ``rejecting`` is the test
    that rejected a unit root, if the primary one did not.
    """

    case: str
    trend: str
    doubt: Cell | None = None
    rejecting: Cell | None = None

    @property
    def verdict(self) -> str:
        return CASES[self.case][0]

    @property
    def order(self) -> int | None:
        return CASES[self.case][1]


def judge(trial: Trial) -> Ruling:
    """Reach the verdict, from the highest order of integration down."""
    plan, trend = trial.plan, trial.plan.trend
    trial.tested(trend)
    trial.stationarity(trend)
    # A test of the levels is not valid if the differences have a unit root.
    if (
        trial.unit_root(trend, DIFFERENCES).rejects is False
        and _wanders(trial, trend, DIFFERENCES)
        and trial.unit_root(trend, SECOND_DIFFERENCES).rejects
    ):
        return Ruling("order two", trend)
    if _smooth(trial, trend):
        return Ruling("smooth", trend)
    ruling = _attempt(trial, trend, 0.05)
    if plan.other_trend:
        ruling = _with_other_terms(trial, ruling, plan.other_trend)
    return ruling or Ruling(_without_rejection(trial, trend), trend)


def _attempt(trial: Trial, trend: str, level: float) -> Ruling | None:
    """The ruling under one choice of terms, if a unit root is rejected."""
    if _rejects(trial.unit_root(trend), level):
        return _after_rejection(trial, trend, level)
    entry = trial.plan.second_opinion(trend)
    if (
        entry
        and trial.unit_root(trend).results
        and _rejects(cell := trial.again(trend, entry), _STRICT)
    ):
        return replace(_after_rejection(trial, trend, _STRICT), rejecting=cell)
    return None


def _wanders(trial: Trial, trend: str, form: str) -> bool:
    """Whether there is evidence for a unit root, beyond a failure to reject one."""
    wandering = trial.plan.wandering(trend, form)
    if wandering.like_walks:
        return True
    return not wandering.fleeting and bool(trial.stationarity(trend, form).rejects)


def _without_rejection(trial: Trial, trend: str) -> str:
    first = trial.unit_root(trend, DIFFERENCES).rejects
    if first is None:
        return "differences"
    if not _wanders(trial, trend, LEVELS):
        return "weak"
    if first:
        return "order one"
    return "order unknown" if trial.unit_root(trend, SECOND_DIFFERENCES).rejects else "differences"


def _smooth(trial: Trial, trend: str) -> bool:
    """Whether the differences behave like random walks, whatever their tests say."""
    wandering = trial.plan.wandering(trend, DIFFERENCES)
    return wandering.like_walks and wandering.suspects.mean() > 0.5


def _after_rejection(trial: Trial, trend: str, level: float) -> Ruling:
    plan = trial.plan
    if not jumping_units(trial.tested(trend)).empty:
        return Ruling("jumps", trend)
    named = named_units(trial.classified(trend))
    some_named = named is not None and not named.empty
    tested = trial.tested(trend).entities
    others = plan.panel.entities.isin(tested if named is None else tested.difference(named, False))
    suspects = np.count_nonzero(plan.wandering(trend).suspects & others)
    walks = suspects >= max(1, _SUSPECTS * others.sum())

    common = _doubtful_common_part(trial, trend, level) if plan.splits else None
    # Units that differ from a common random walk by stationary noise fool a panel test.
    if common and trial.parts(trend).share >= _MATERIAL:
        mixed = some_named and walks and trial.own(trend).rejects
        return Ruling("mixed" if mixed else "common trend", trend, common)
    if trial.stationarity(trend).rejects is False:
        case = "stationary" if others.any() else "every unit"
    elif walks:
        case = "mixed" if some_named else "slow"
    else:
        # A fixed-T stationarity test assumes white noise, so any persistence makes it reject.
        case = "moving mean" if trial.stationarity(trend).rejects and not plan.short else "pooled"
    return Ruling(case, trend, common)


def _doubtful_common_part(trial: Trial, trend: str, level: float) -> Cell | None:
    """ADF's lags suit a smooth cycle. Otherwise one short series needs all the power there is."""
    results = trial.common(trend, lags=True).results
    if results is not None and results.pvalue <= _STRICT:
        return None
    cell = trial.common(trend, lags=False)
    return None if _rejects(cell, level) else cell


def _with_other_terms(trial: Trial, ruling: Ruling | None, trend: str) -> Ruling | None:
    """Try again where the first terms gave no rejection, or left something unexplained."""
    plan = trial.plan
    if ruling and (
        trend == "c"
        or ruling.case in _CLEAN
        or (ruling.case == "moving mean" and plan.trends.straight < _WEAK_TRENDS)
        or not plan.wandering(trend).seldom_far
    ):
        return ruling
    if not plan.short or plan.length >= LEAST_PERIODS[trend]:
        second = _attempt(trial, trend, _STRICT)
        if second and (not ruling or second.case in _CLEAN):
            return second
        if trial.unit_root(trend).rejects:
            return ruling or Ruling("other terms", plan.trend, trial.unit_root(trend))
    # Allowing for MA(1) errors as well as trends leaves a short panel little power. Such errors
    # would also keep the units nearer their means than random walks.
    if not ruling and plan.short and trend == "ct" and plan.wandering("c").like_walks:
        cell = trial.again(trend, Entry(HarrisTzavalis))
        return Ruling("other terms", plan.trend, cell) if cell.rejects else None
    return ruling


def _rejects(cell: Cell, level: float) -> bool:
    """At a level, or at the least that the resamples allow."""
    if cell.results is None:
        return False
    draws = cell.results.null_distribution.size
    return cell.results.pvalue <= max(level, 1.001 / (draws + 1) if draws else 0)
