"""What ``fit`` does: choose a method, run it, and gather the results."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from panelur._typing import Array, Values
from panelur.base.evaluation import observe, resample, subsample
from panelur.base.misses import known_miss
from panelur.base.options import Whole
from panelur.errors import SpecificationError
from panelur.inference.schemes import BLOCKED, GAUSSIAN, Scheme, default_block_length
from panelur.results.report import Report, Variant
from panelur.results.results import Outcome, PanelUnitRootResults

if TYPE_CHECKING:
    from panelur.base.model import PanelModel

METHODS = ("auto", "asymptotic", "simulation", "bootstrap", "subsampling")
TERMS_IN_WORDS = {
    "n": "none",
    "c": "unit intercepts",
    "ct": "unit intercepts and linear trends",
    "ctt": "unit intercepts, linear and quadratic trends",
}
_NEED_INDEPENDENCE = ("asymptotic", "simulation", "units")
_CELL_BUDGET = 400_000_000
_DEFAULT_REPS = (1999, 999, 499, 199)


@dataclass(frozen=True)
class Plan:
    """A method with its settings, all resolved."""

    method: str
    scheme: str | None
    block_length: int | None
    reps: int


def plan_fit(
    model: "PanelModel", method: str, bootstrap: str | None, block_length: Any, reps: Any
) -> Plan:
    """Resolve the arguments of ``fit``, refusing any that would be ignored."""
    if method not in METHODS:
        raise SpecificationError(f"method must be one of {METHODS}, not {method!r}.")
    if bootstrap is not None and bootstrap not in model._schemes:
        raise SpecificationError(f"bootstrap must be one of {model._schemes}, not {bootstrap!r}.")
    for name, value, rule in (
        ("reps", reps, Whole(1)),
        ("block_length", block_length, Whole(1, model.panel.nperiods - 1)),
    ):
        if value is not None and not rule.allows(value):
            raise SpecificationError(f"{name} must be {rule}, not {value!r}.")
    auto = bootstrap or model._auto()
    if method == "auto":
        # Asking for resamples overrides a default that would draw none.
        auto = "simulation" if auto == "asymptotic" and reps is not None else auto
        method = auto if auto in METHODS else "bootstrap"
    scheme = (model._schemes[0] if auto in METHODS else auto) if method == "bootstrap" else None
    ignored = {
        "bootstrap": bootstrap and method != "bootstrap",
        "reps": reps and method in ("asymptotic", "subsampling"),
        "block_length": block_length and method != "subsampling" and scheme not in BLOCKED,
    }
    for name, is_ignored in ignored.items():
        if is_ignored:
            raise SpecificationError(f'{name}= does not apply to "{scheme or method}" p-values.')
    if scheme in BLOCKED:
        block_length = block_length or default_block_length(model.panel.nperiods)
    affordable = (count for count in _DEFAULT_REPS if count * model._y.size <= _CELL_BUDGET)
    default = max(next(affordable, _DEFAULT_REPS[-1]), model._least_reps())
    return Plan(method, scheme, block_length, reps or default)


def fit(
    model: "PanelModel", plan: Plan, rng: Any, n_jobs: int, progress: bool | None
) -> PanelUnitRootResults:
    """Run a plan."""
    observed = observe(model)
    draws, unit_pvalues, length = None, None, plan.block_length
    if plan.method == "subsampling":
        draws, length = subsample(model, length)
    elif plan.method != "asymptotic":
        sampler = model._sampler(Scheme(plan.scheme or GAUSSIAN, length))
        draws, unit_pvalues = resample(
            model, sampler, observed, plan.reps, rng=rng, n_jobs=n_jobs, progress=progress
        )
    if draws is not None and not model._single:
        model._calibrate(observed, draws)
    if model._single:
        variants = {model.variant: Variant("", model.tail, model.limit_law)}
    else:
        variants = model._variants(observed)
    if draws is None and variants[model.variant].law is None:
        raise SpecificationError(
            f"{type(model).__name__} has no asymptotic p-value here: {model._no_law}. "
            'Use method="bootstrap" or "simulation".'
        )

    lags = _lags_used(model, observed)
    report = _standard_report(model, observed, lags, unit_pvalues)
    if not model._single:
        model._report(report, observed, draws)
    report.notes += _method_notes(model, plan, variants, draws)
    null, alternative = model._hypotheses()
    kind = "stationarity" if model.null == "stationarity" else "unit root"
    outcome = Outcome(
        title=f"{model._title or type(model).__name__} panel {kind} test",
        null=model.null,
        null_hypothesis=null,
        alternative_hypothesis=alternative,
        panel=model.panel,
        dropped=model._dropped,
        variant=model.variant,
        variants=variants,
        observed={name: float(observed[name]) for name in variants},
        draws=None if draws is None else {name: draws[name] for name in variants},
        method=plan.method,
        scheme=plan.scheme,
        block_length=length,
        lags=lags,
        report=report,
    )
    return (PanelUnitRootResults if model._single else model._results)(outcome)


def _lags_used(model: "PanelModel", observed: Values) -> Array:
    if "unit_lags" in observed:
        return np.array(observed["unit_lags"])
    return np.array(model.select_lags(model._y))


def _standard_report(
    model: "PanelModel", observed: Values, lags: Array, unit_pvalues: Array | None
) -> Report:
    report = Report(notes=list(model._notes))
    report.units = {k[5:]: np.array(v) for k, v in observed.items() if k.startswith("unit_")}
    if unit_pvalues is not None:
        report.units["pvalue"] = unit_pvalues
    terms = TERMS_IN_WORDS[model.trend]
    if model.time_effects:
        terms = "time effects" if model.trend == "n" else f"{terms}; time effects"
    report.details["Terms"] = terms
    if model._x is not None:
        report.details["Covariates"] = ", ".join(model._covariate_names)
    if model._uses_lags:
        rescaled = ", on rescaled data" if model.rescale_lags and model._lag_plan.rule else ""
        report.details["Lags"] = model._lag_plan.describe(lags) + rescaled
    if model.convention:
        report.details["Convention"] = model.convention
    return report


def _method_notes(
    model: "PanelModel", plan: Plan, variants: dict[str, Variant], draws: Values | None
) -> list[str]:
    notes = [model._assumption] if model._assumption else []
    if (plan.scheme or plan.method) == model._auto():
        notes += known_miss(model)
    if model.dependence == "none" and (plan.scheme or plan.method) in _NEED_INDEPENDENCE:
        notes.append("This p-value assumes that the units are independent of each other.")
    if lawless := [name for name, variant in variants.items() if variant.law is None]:
        which = "" if len(lawless) == len(variants) else f" for {', '.join(lawless)}"
        notes.append(f"There is no textbook p-value{which}: {model._no_law}.")
    if draws is not None and plan.method != "subsampling":
        lost = plan.reps - len(draws[model.variant])
        if lost:
            notes.append(
                f"The statistic was undefined in {lost:,} resample(s), which were left out."
            )
    if model.evidence == "reconstruction":
        notes.append(
            "This test is rebuilt from a description in prose and checked by simulation. It may "
            "differ from the published statistic."
        )
    return notes
