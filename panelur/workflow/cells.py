"""Run one test on one variable, and keep either its results or the reason that it cannot run."""

import copy
import inspect
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from panelur.base.features.persistence import looks_white
from panelur.base.lagplan import fixed_orders
from panelur.base.lineup import Entry, Lineup
from panelur.base.model import PanelModel, job_of, sample_of, stop_when_settled
from panelur.base.options import Whole
from panelur.base.plan import check_method
from panelur.base.registry import is_built_in
from panelur.base.traits import accepts, defaults_of, traits_of
from panelur.data.aside import set_periods_aside
from panelur.data.layout import label_text
from panelur.data.panel import Panel
from panelur.errors import PanelDataError, SpecificationError, diverting_warnings, listing
from panelur.inference.runner import seed_sequence
from panelur.kernels.memo import sharing
from panelur.results.notes import DETAIL, REMARK, Note, reason_of
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.workflow.covariates import with_differenced_covariates

#: The forms of a variable, by the number of times that it is differenced.
FORMS = LEVELS, DIFFERENCES, SECOND_DIFFERENCES = "levels", "differences", "second differences"
FIT_OPTIONS = tuple(inspect.signature(PanelModel.fit).parameters)[1:]
# A test that lacks one of these would answer another question, so it is not run without it.
_TERMS = ("time_effects", "covariates", "breaks", "fourier", "seasonal_dummies")
# Differences keep their intercepts: a drift in the levels becomes one.
TERMS_FOR_DIFFERENCES = {"n": "n", "c": "c", "ct": "c", "ctt": "ct"}
_MOST = {"reps": 10**9, "n_jobs": 10**4}
_WITHOUT_MOVING_AVERAGE = Note(
    REMARK, "errors are taken to be uncorrelated.", gist="Errors taken as uncorrelated."
)
_WHITE_NOISE = "the series look like white noise, which a null with a moving average would cover."
BEFORE_DIFFERENCING = "That was done in the levels, so the change that follows is left out too."


@dataclass(frozen=True)
class Cell:
    """One entry of a table. It has ``results`` or a ``reason``.

    ``contested`` says that the textbook p-value decides otherwise at 5%, and ``usual`` that the
    statistic is the test's default one. ``group`` and ``trend`` place the cell in a table of
    several groups of units, or of several deterministic cases. ``case`` is the one that the test
    ran with, in any table, and ``set_aside`` lists the dates that it treated as missing.
    """

    variable: str
    form: str
    label: str
    test: str
    results: PanelUnitRootResults | None = None
    reason: str = ""
    lag_rule: str | None = None
    warnings: tuple[str, ...] = ()
    contested: bool = False
    usual: bool = False
    group: str = ""
    trend: str = ""
    set_aside: str = ""
    case: str = ""

    @property
    def rejects(self) -> bool | None:
        """Whether the null is rejected at the 5% level; None without a result."""
        return None if self.results is None else self.results.pvalue <= 0.05

    @property
    def explosive(self) -> bool:
        """Whether the test looks for explosive episodes, and says nothing of mean reversion."""
        return self.results is not None and "episodes" in outcome_of(self.results).report.extras


def is_as_released(cells: list[Cell]) -> bool:
    """Whether an earlier release stored these cells, whose tables then print as they did there."""
    return any(outcome_of(cell.results).as_released for cell in cells if cell.results)


def run(
    panel: Panel, form: str, label: str, entry: Entry, shared: dict[str, Any], units: bool = False
) -> Cell:
    """Run a test with its own options, and those of ``shared`` that apply to it.

    Without ``reps`` it stops drawing once the stars are settled, unless the table is to show the
    ``units``, whose p-values need every resample.
    """
    test, where = entry.test, (panel.name, form, label, entry.test.__name__)
    options = {k: v for k, v in shared.items() if k in _TERMS or _takes(test, k)} | entry.options
    fit = {name: options.pop(name) for name in FIT_OPTIONS if name in options}
    set_aside = _dates_in_words(options.get("set_aside"))
    own: list[str] = []
    with diverting_warnings(own.append):
        try:
            # Periods are set aside in the levels, so that no change starts from one of them.
            aside = ""
            if options.get("set_aside") is not None and form != LEVELS:
                panel, aside = set_periods_aside(panel, options.pop("set_aside"))
            for _ in range(FORMS.index(form)):
                panel, options = panel.diff(), _for_differences(test, options, panel)
            model = test(panel, **options)
            if entry.by_default and "ma_order" not in options and _is_blind(model):
                model = test(panel, **options, ma_order=0)
                own += [_WITHOUT_MOVING_AVERAGE, Note(DETAIL, _WHITE_NOISE)]
            # A count of resamples for the whole table must not change one test's method.
            if "reps" not in entry.options and not draws(model, fit):
                fit.pop("reps", None)
            if not units:
                # A table of cointegration tests has a row for each statistic.
                every = test.null == "no cointegration"
                stop_when_settled(model, test.variants if every else (model.variant,))
            results = fit_in_company(model, fit)
        except (PanelDataError, SpecificationError) as error:
            return Cell(*where, reason=reason_of(error))
    if aside:
        outcome_of(results).report.notes.append(f"{aside} {BEFORE_DIFFERENCING}")
    contested = disagree(results.pvalue, results.asymptotic_pvalue)
    rule, usual = sample_of(model).lags.rule, results.variant == test.variants[0]
    warnings = tuple(dict.fromkeys(own))
    cell = Cell(*where, results, "", rule, warnings, contested, usual)
    return replace(cell, case=model.trend, set_aside=set_aside)


def _is_blind(model: PanelModel) -> bool:
    """Whether the data look like white noise, and the null's moving average covers that."""
    order: int = getattr(model, "ma_order", 0) if is_built_in(type(model)) else 0
    return order > 0 and looks_white(sample_of(model).y, sample_of(model).trend)


def _for_differences(
    test: type[PanelModel], options: dict[str, Any], panel: Panel
) -> dict[str, Any]:
    """The options for the changes of ``panel``: one trend less, and the covariates' changes."""
    options = with_differenced_covariates(options, panel)
    trend = TERMS_FOR_DIFFERENCES.get(options.get("trend", defaults_of(test)["trend"]))
    if trend in test.trends:
        options["trend"] = trend
    return options


def _dates_in_words(dates: Any) -> str:
    if dates is None:
        return ""
    return listing(map(label_text, dates if pd.api.types.is_list_like(dates) else [dates]), 12)


def disagree(pvalue: float, textbook: float) -> bool:
    """Whether there is a textbook p-value, and it leads to the other decision at 5%."""
    return bool(textbook == textbook and (pvalue <= 0.05) != (textbook <= 0.05))


def fit_in_company(model: PanelModel, arguments: dict[str, Any]) -> PanelUnitRootResults:
    """Fit one of several tests. A user's own shares nothing: it might change resamples in place."""
    with nullcontext() if is_built_in(type(model)) else sharing(on=False):
        return model.fit(**arguments)


def draws(model: PanelModel, fit: dict[str, Any]) -> bool:
    """Whether a fit with these arguments draws random resamples without being given ``reps``."""
    return job_of(model).resampling.draws(fit.get("method", "auto"), fit.get("bootstrap"))


def check_options(options: dict[str, Any], lineup: Lineup, panel: Panel) -> None:
    """Refuse an option that no test would take: it is a slip, and no reason for a cell."""
    tests = [entry.test for entry in lineup.values()]
    for name, value in options.items():
        takers = [test for test in tests if _takes(test, name)]
        if not takers:
            known = dict.fromkeys(option for test in tests for option in traits_of(test).options)
            hint = "Use variable=." if name == "variables" else f"They take {listing(known, 30)}."
            raise SpecificationError(
                f"None of the tests ({listing(lineup)}) has the option {name}=. {hint}"
            )
        refusals = [_refusal(test, name, value) for test in takers]
        if all(refusals):
            raise SpecificationError(refusals[0])
    if isinstance(options.get("lags"), str | int | float):
        fixed_orders(options["lags"], panel.entities)
    check_method(options.get("method", "auto"), options.get("reps"))
    if not (Whole(1).allows(n_jobs := options.get("n_jobs", 1)) or n_jobs == -1):
        raise SpecificationError(f"n_jobs must be a positive integer or -1, not {n_jobs!r}.")
    for name, most in _MOST.items():
        if (options.get(name) or 0) > most:
            raise SpecificationError(f"{name} must be at most {most:,}, not {options[name]}.")
    seed_sequence(copy.deepcopy(options.get("rng")))


def _takes(test: type[PanelModel], name: str) -> bool:
    return name in FIT_OPTIONS or accepts(test, name)


def _refusal(test: type[PanelModel], name: str, value: Any) -> str:
    if option := traits_of(test).options.get(name):
        try:
            option.check(value)
        except SpecificationError as error:
            return str(error)
    return ""
