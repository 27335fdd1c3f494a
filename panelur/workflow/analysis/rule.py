"""The rule of ``analyze``: which tests it asks for, and what their outcomes mean.

``benchmarks/verdicts.py`` scores it. A branch belongs here only if it improves a score.
"""

from dataclasses import dataclass

import numpy as np

from panelur.base.lineup import Entry
from panelur.models.short.harris_tzavalis import HarrisTzavalis
from panelur.workflow.analysis.report import named_units
from panelur.workflow.analysis.runs import Runs
from panelur.workflow.cells import DIFFERENCES, LEVELS, SECOND_DIFFERENCES, Cell

STATIONARY, UNIT_ROOT, MIXED, INCONCLUSIVE = "stationary", "unit root", "mixed", "inconclusive"
#: The verdict and the order of integration in each case.
CASES = {
    "stationary": (STATIONARY, 0),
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
#: The level of the primary test, and of any second attempt to reject.
_LEVEL, _STRICT = 0.05, 0.01
#: A common part with less of the typical unit's variation is no more than a moving mean.
_MATERIAL_SHARE = 1 / 4
#: The share of the unnamed units that must be persistent, for some to be thought integrated.
_PERSISTENT_UNITS = 1 / 8


@dataclass(frozen=True)
class Decision:
    """The case that applies, and the terms under which it was reached.

    ``rejecting`` is the test that rejected a unit root in the levels. ``doubt`` is the one that
    stands in the way of a plainer verdict: that of the common part, or one with the other terms.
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


def decide(runs: Runs) -> Decision:
    """Reach the verdict, from the highest order of integration down."""
    plan, trend = runs.plan, runs.plan.trend
    runs.tested(trend)
    runs.stationarity(trend)
    # A test of the levels is not valid if the differences have a unit root.
    if (
        runs.unit_root(trend, DIFFERENCES).rejects is False
        and _is_persistent(runs, DIFFERENCES)
        and runs.unit_root(trend, SECOND_DIFFERENCES).rejects
    ):
        return Decision("order two", trend)
    changes = plan.von_neumann(trend, DIFFERENCES)
    if changes.like_walks and changes.persistent_units.mean() > 0.5:
        return Decision("smooth", trend)

    if cell := _rejection(runs, trend, _LEVEL):
        return _after_rejection(runs, trend, cell)
    if plan.other_trend and (cell := _rejection(runs, plan.other_trend, _STRICT)):
        return _after_rejection(runs, plan.other_trend, cell)
    if cell := _weak_rejection(runs):
        return Decision("other terms", trend, doubt=cell)
    return Decision(_without_rejection(runs), trend)


def _rejection(runs: Runs, trend: str, level: float) -> Cell | None:
    """The test that rejects a unit root in the levels with these terms, if one does."""
    primary = runs.unit_root(trend)
    if _rejects(primary, level):
        return primary
    entry = runs.plan.second_opinion(trend)
    if entry is None or primary.results is None:
        return None
    second = runs.again(trend, entry)
    return second if _rejects(second, _STRICT) else None


def _after_rejection(runs: Runs, trend: str, rejecting: Cell) -> Decision:
    plan = runs.plan
    if not runs.jumping_units(trend).empty:
        return Decision("jumps", trend, rejecting=rejecting)
    named, unnamed = named_units(runs.classified(trend)), runs.tested(trend).entities
    if named is not None:
        unnamed = unnamed.difference(named, sort=False)
    marks = plan.von_neumann(trend).persistent_units & plan.panel.entities.isin(unnamed)
    some_persist = np.count_nonzero(marks) >= max(1, _PERSISTENT_UNITS * len(unnamed))

    # Units that differ from a common random walk by stationary noise fool a panel test.
    doubt = None
    level = _LEVEL if rejecting is runs.unit_root(plan.trend) else _STRICT
    if plan.has_common_part and not _rejects(runs.common(trend), level):
        doubt = runs.common(trend)

    if doubt and runs.common_part(trend).share >= _MATERIAL_SHARE:
        case = "common trend"
    elif runs.stationarity(trend).rejects is False:
        case = "stationary"
    elif some_persist:
        case = "slow" if named is None or named.empty else "mixed"
    elif runs.stationarity(trend).rejects and not plan.short:
        case = "moving mean"
    else:
        # A fixed-T stationarity test assumes white noise, so any persistence makes it reject.
        case = "pooled"
    return Decision(case, trend, doubt, rejecting)


def _weak_rejection(runs: Runs) -> Cell | None:
    """A test that rejects with the other terms, but not firmly enough to adopt them."""
    plan = runs.plan
    if plan.other_trend and runs.unit_root(plan.other_trend).rejects:
        return runs.unit_root(plan.other_trend)
    # Allowing for MA(1) errors as well as trends leaves a short panel little power. Such errors
    # would also make the units less persistent than random walks.
    lacks_trends = plan.trend == "c" and not plan.given_trend
    if plan.short and lacks_trends and plan.von_neumann("c").like_walks:
        cell = runs.again("ct", Entry(HarrisTzavalis))
        return cell if cell.rejects else None
    return None


def _without_rejection(runs: Runs) -> str:
    trend = runs.plan.trend
    changes = runs.unit_root(trend, DIFFERENCES)
    if changes.rejects is None:
        return "differences"
    if not _is_persistent(runs, LEVELS):
        return "weak"
    if changes.rejects:
        return "order one"
    return "order unknown" if runs.unit_root(trend, SECOND_DIFFERENCES).rejects else "differences"


def _is_persistent(runs: Runs, form: str) -> bool:
    """Whether there is evidence for a unit root, beyond a failure to reject one."""
    trend = runs.plan.trend
    ratios = runs.plan.von_neumann(trend, form)
    if ratios.like_walks:
        return True
    return not ratios.reverts_fast and bool(runs.stationarity(trend, form).rejects)


def _rejects(cell: Cell, level: float) -> bool:
    """At a level, or at the least that the resamples allow."""
    if cell.results is None:
        return False
    draws = cell.results.null_distribution.size
    return cell.results.pvalue <= max(level, 1.001 / (draws + 1) if draws else 0)
