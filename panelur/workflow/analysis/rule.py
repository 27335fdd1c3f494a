"""The rule of ``analyze``: which tests it runs on a panel, and what their outcomes mean."""

from dataclasses import dataclass, replace
from typing import Any

from panelur import extend as ext
from panelur.data.panel import Panel
from panelur.independent.im_pesaran_shin import ImPesaranShin
from panelur.short.de_wachter_harris_tzavalis import DeWachterHarrisTzavalis
from panelur.short.fixed_t_breitung import FixedTBreitung
from panelur.short.hadri_larsson import HadriLarsson
from panelur.short.harris_tzavalis import HarrisTzavalis
from panelur.stationarity.hadri import Hadri
from panelur.workflow.analysis.diagnostics import Dependence, drift_share, measure_dependence
from panelur.workflow.lineup import Entry, is_short, typical_length

STATIONARY, UNIT_ROOT, MIXED, INCONCLUSIVE = "stationary", "unit root", "mixed", "inconclusive"
_DRIFTING = 1 / 4


class CommonComponent(ImPesaranShin):
    """An ADF test of one series, with the bootstrap and the lag rules of a panel."""

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), units=1)


@dataclass(frozen=True)
class Plan:
    """What is settled before any unit root test runs.

    ``terms`` are options of every test, and ``second`` is the test of the first differences.
    """

    short: bool
    length: int
    terms: dict[str, Any]
    drifting: float | None
    dependence: Dependence
    primary: Entry
    second: Entry
    stationarity: Entry

    @property
    def splits(self) -> bool:
        """Whether the common component and the units' own parts are tested apart."""
        return self.dependence.found and not self.short and not self.terms["time_effects"]


@dataclass(frozen=True)
class Evidence:
    """Which tests reject at the 5% level; None for a test that was not run, or could not be."""

    levels: bool
    differences: bool | None
    stationarity: bool | None
    common: bool | None = None
    own: bool | None = None
    every_unit: bool = False
    #: Whether the primary test's textbook p-value rejects.
    textbook: bool = False
    #: Whether the test of the differences rejects on the levels too.
    second: bool | None = None
    #: Whether the levels look like white noise.
    noisy: bool = False


def make_plan(panel: Panel, trend: str | None, time_effects: bool | None) -> Plan:
    """Choose the terms and the tests from the panel's shape, drift and dependence."""
    short, length = is_short(panel), typical_length(panel)
    drifting = None if trend or short else drift_share(panel)
    trend = trend or ("ct" if drifting and drifting >= _DRIFTING else "c")
    terms = {"trend": trend, "time_effects": short if time_effects is None else time_effects}
    dependence = measure_dependence(panel, trend, short)
    if short:
        primary = _short_test(length, trend, dependence.found)
        tests = primary, Entry(HarrisTzavalis), Entry(HadriLarsson)
    else:
        tests = Entry(ImPesaranShin), Entry(ImPesaranShin), Entry(Hadri)
    return Plan(short, length, terms, drifting, dependence, *tests)


def _short_test(length: int, trend: str, dependent: bool) -> Entry:
    # Time effects remove a common shock only if it moves all units equally. Signs drawn by period
    # keep what is left, where resampling the units would reject a third of true nulls.
    fit = {"bootstrap": "wild"} if dependent else {}
    if length < (7 if trend == "ct" else 5):
        return Entry(HarrisTzavalis, fit)
    return Entry(FixedTBreitung if trend == "ct" else DeWachterHarrisTzavalis, fit)


def decide(plan: Plan, evidence: Evidence) -> tuple[str, str]:
    """The verdict, and the name of the case that leads to it."""
    wanders = evidence.stationarity or evidence.own
    if not evidence.levels:
        if plan.short and plan.dependence.found and evidence.textbook:
            return INCONCLUSIVE, "common shocks"
        # With MA(1) errors allowed, white noise is the limit of a random walk: there is no power.
        if plan.short and evidence.noisy:
            agree = evidence.second and evidence.stationarity is False
            return (STATIONARY, "white noise") if agree else (INCONCLUSIVE, "noise")
        if not evidence.differences:
            return INCONCLUSIVE, "differences"
        return (UNIT_ROOT, "unit root") if wanders else (INCONCLUSIVE, "weak")
    # A fixed-T stationarity test assumes white noise, so any persistence makes it reject.
    if plan.short:
        return STATIONARY, "pooled"
    # Units that differ from a common random walk by stationary noise fool the panel test.
    if plan.splits and not evidence.common and not evidence.own:
        return INCONCLUSIVE, "common trend"
    if evidence.every_unit:
        return STATIONARY, "every unit"
    if evidence.stationarity is None:
        return MIXED, "unconfirmed"
    return (MIXED, "mixed") if wanders else (STATIONARY, "stationary")
