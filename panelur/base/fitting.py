"""What ``fit`` does: run a method, and gather what it found."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.computed import Computed
from panelur.base.declarations import Resampling, Text
from panelur.base.evaluation import Procedure, resample, subsample
from panelur.base.plan import FitPlan
from panelur.base.registry import NO_COINTEGRATION
from panelur.base.settling import Watch
from panelur.data.panel import calendar_of
from panelur.errors import SpecificationError
from panelur.inference.schemes import FEWEST_SIGNS, GAUSSIAN, SIGNED, Scheme
from panelur.inference.tables.ranges import reads_outside
from panelur.results.notes import CAUTION, REMARK, Note
from panelur.results.outcome import Outcome, Terms
from panelur.results.report import Report, Statistic

TERMS_IN_WORDS = {
    "n": "none",
    "c": "unit intercepts",
    "ct": "unit intercepts and linear trends",
    "ctt": "unit intercepts, linear and quadratic trends",
}
_KINDS = {NO_COINTEGRATION: "cointegration"}
_NEED_INDEPENDENCE = ("asymptotic", "simulation", "units")


@dataclass(frozen=True)
class Job:
    """All that fitting knows of a test."""

    procedure: Procedure
    resampling: Resampling
    text: Text
    null: str
    variant: str
    terms: Terms
    dependence: str
    evidence: str
    #: Rows of the summary that state options.
    details: dict[str, str]
    select_lags: Callable[[Array], Array]
    describe: Callable[[Computed], dict[str, Statistic]]
    report: Callable[[Report, Computed, Computed | None], None]
    on_window: Callable[[slice], Procedure]
    #: Notes on what, in the sample, may explain a p-value.
    cautions: Callable[[float], list[str]]


def fit(job: Job, plan: FitPlan, **how: Any) -> Outcome:
    """Run a plan. ``how`` holds ``rng``, ``n_jobs`` and ``progress``."""
    procedure, resampling, sample = job.procedure, job.resampling, job.procedure.sample
    with reads_outside() as outside:
        observed = procedure.observe()
    if job.variant not in observed.statistics:
        raise SpecificationError(f'{procedure.name}.compute gave no statistic "{job.variant}".')
    draws, unit_pvalues, length = None, None, plan.block_length
    watch, unit_critical = None, None
    if plan.method == "subsampling":
        draws, length = subsample(procedure, job.on_window, resampling.keep, length)
        for name in set(observed.statistics) - set(draws.statistics):
            del observed.statistics[name]
    elif plan.method != "asymptotic":
        sampler = resampling.null(
            Scheme(plan.scheme or GAUSSIAN, length, calendar_of(sample.panel).seasons)
        )
        if plan.settle:
            tails = {k: v.tail for k, v in job.describe(observed).items() if k in plan.settle}
            watch = Watch(resampling, observed, tails)
        draws, unit_pvalues = resample(
            procedure, resampling, sampler, observed, plan.reps, watch, **how
        )
        if "statistic" in draws.units:
            unit_critical = _unit_critical_values(draws.units["statistic"], resampling.unit_tail)
    stopped_at = watch.stopped_at if watch else 0
    if draws is not None and resampling.calibrate:
        resampling.calibrate(observed, draws)
    with reads_outside() as described:
        declared = job.describe(observed)
    variants = {name: each for name, each in declared.items() if name in observed.statistics}
    if draws is None and variants[job.variant].law is None:
        raise SpecificationError(
            f"{procedure.name} has no asymptotic p-value here: {job.text.no_law}.",
            advice='Use method="bootstrap" or "simulation".',
        )

    units = {name: np.array(column) for name, column in observed.units.items()}
    lags = np.array(units["lags"] if "lags" in units else job.select_lags(sample.y))
    if unit_pvalues is not None:
        units["pvalue"] = np.where(np.isnan(units["statistic"]), np.nan, unit_pvalues)
    report = Report(units, _details(job, lags), notes=list(sample.notes))
    job.report(report, observed, draws)
    report.notes += _method_notes(job, plan, variants, draws, stopped_at)
    outcome = Outcome(
        title=f"{job.text.title} panel {_KINDS.get(job.null, job.null)} test",
        null=job.null,
        null_hypothesis=str(job.text.null),
        alternative_hypothesis=str(job.text.alternative),
        panel=sample.panel,
        dropped=sample.dropped,
        variant=job.variant,
        variants=variants,
        observed={name: float(observed.statistics[name]) for name in variants},
        draws=None if draws is None else {name: draws.statistics[name] for name in variants},
        method=plan.method,
        scheme=plan.scheme,
        block_length=length,
        lags=lags,
        report=report,
        stopped_short_of=plan.reps if stopped_at else 0,
        name=str(job.text.title),
        terms=job.terms,
        has_lags=sample.lags.used,
        tested=sample.y if sample.time_effects or sample.seasons else None,
        test=procedure.name,
        lag_rule=sample.lags.rule,
        unit_critical_values=unit_critical,
    )
    report.notes[:0] = job.cautions(outcome.pvalue) + _range_notes(outcome, outside | described)
    return outcome


def _unit_critical_values(draws: Array, tail: str) -> Array | None:
    """(N,) 5% points of the units' (R, N) draws; None if too few were drawn to have any."""
    rank = (len(draws) + 1) // 20
    if not rank:
        return None
    position = rank - 1 if tail == "left" else len(draws) - rank
    return np.partition(draws, position, axis=0)[position].copy()


def _range_notes(outcome: Outcome, outside: dict[str, str]) -> list[str]:
    with reads_outside() as by_law:
        textbook = outcome.asymptotic_pvalue
    if np.isnan(textbook) or not (outside := outside | by_law):
        return []
    note = (
        f"textbook p-value is outside its table's range ({'; '.join(outside.values())}). It uses "
        "the nearest entry, and may be far off."
    )
    if outcome.method == "asymptotic":
        return [Note(CAUTION, f"the {note}", 'Use method="simulation" or "bootstrap".')]
    return [f"The {note}"]


def describe_terms(trend: str, time_effects: bool, seasons: bool, own: str | None = None) -> str:
    """The deterministic terms in words. A test's ``own`` words replace those for the trend."""
    words = [own or TERMS_IN_WORDS[trend]]
    if time_effects:
        words = ["time effects"] if trend == "n" else [*words, "time effects"]
    if seasons:
        words.append("seasonal means")
    return "; ".join(words)


def _details(job: Job, lags: Array) -> dict[str, str]:
    sample, terms = job.procedure.sample, job.terms
    details = {
        "Terms": describe_terms(
            terms.trend, terms.time_effects, bool(terms.seasons), job.text.terms
        )
    }
    if sample.covariates:
        details["Regressors" if job.null == NO_COINTEGRATION else "Covariates"] = ", ".join(
            sample.covariates
        )
    if sample.lags.used:
        details["Lags"] = sample.lags.describe(lags, job.text.lag_rule)
    return details | job.details


def _method_notes(
    job: Job, plan: FitPlan, variants: dict[str, Statistic], draws: Computed | None, stopped_at: int
) -> list[str]:
    notes, source = [job.text.assumption] if job.text.assumption else [], plan.scheme or plan.method
    if job.dependence == "none" and source in _NEED_INDEPENDENCE:
        notes.append("This p-value assumes that the units are independent of each other.")
    if plan.scheme in SIGNED and len(job.procedure.sample.y) < FEWEST_SIGNS:
        notes.append(
            Note(
                REMARK,
                "So few periods give too few distinct resamples for a p-value to reach 0.05.",
                "If the units share nothing but an effect of each period, set time_effects=True.",
            )
        )
    if lawless := [name for name, variant in variants.items() if variant.law is None]:
        which = "" if len(lawless) == len(variants) else f" for {', '.join(lawless)}"
        notes.append(f"There is no textbook p-value{which}: {job.text.no_law}.")
    if stopped_at:
        notes.append(
            Note(
                REMARK,
                f"Drawing stopped after {stopped_at:,} resamples, once the stars were settled.",
                f"reps={plan.reps} draws them all.",
            )
        )
    elif draws is not None and plan.method != "subsampling":
        lost = plan.reps - len(draws.statistics[job.variant])
        if lost:
            notes.append(
                f"The statistic was undefined in {lost:,} resample(s), which were left out."
            )
    if job.evidence == "reconstruction":
        notes.append(
            "This test is rebuilt from a description in prose and checked by simulation. It may "
            "differ from the published statistic."
        )
    return notes
