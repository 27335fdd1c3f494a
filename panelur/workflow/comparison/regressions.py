"""The tables of a regression: its estimates, its tests, and the dependence of its residuals."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any

from patsy import EvalEnvironment

from panelur.data.panel import Panel
from panelur.data.variables import describe_skipped, gather
from panelur.diagnostics.causality import DumitrescuHurlin
from panelur.diagnostics.relation_test import RelationTest, RelationTestResults
from panelur.diagnostics.slope_homogeneity import SlopeHomogeneity
from panelur.errors import PanelDataError, SpecificationError, listing, quietly
from panelur.inference.progress import one_bar
from panelur.models.longrun.cce import CCE
from panelur.models.longrun.cointegrating import DynamicOLS, FullyModifiedOLS
from panelur.models.longrun.estimator import LongRunEstimator
from panelur.models.longrun.mean_group import MeanGroup
from panelur.models.longrun.pooled_mean_group import PooledMeanGroup
from panelur.models.longrun.relation import Relation
from panelur.models.longrun.results import LongRunResults, residuals_of
from panelur.results.grid import Grid
from panelur.results.notes import REMARK, Note, of_kind, reason_of
from panelur.workflow.cells import LEVELS
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.cointegration import read_regressions
from panelur.workflow.comparison.dependence import REGRESSION, dependence_table
from panelur.workflow.comparison.estimates import estimates_table
from panelur.workflow.comparison.fitted import labelled
from panelur.workflow.comparison.regression_tests import Line, tests_table
from panelur.workflow.comparison.rows import Record
from panelur.workflow.comparison.terms import read_trend

#: A class, and its own options.
Entry = tuple[Any, dict[str, Any]]
Table = tuple[Grid, list[Record]]
#: Estimates or tests, each with the label that the user gave it, if any.
Fitted = list[tuple[str, Any]]

_ESTIMATORS: dict[str, Entry] = {
    "mg": (MeanGroup, {}),
    "ccemg": (CCE, {}),
    "ccep": (CCE, {"pooled": True}),
    "pmg": (PooledMeanGroup, {}),
    "dols": (DynamicOLS, {}),
    "fmols": (FullyModifiedOLS, {}),
}
_CLASSES = (*(entry[0] for entry in _ESTIMATORS.values()), SlopeHomogeneity, DumitrescuHurlin)
_NAMED: dict[str, Entry] = _ESTIMATORS | {each.__name__.lower(): (each, {}) for each in _CLASSES}
_ALL = "longrun"
_OF_RESIDUALS = ("CD", "CDw", "CDw+", "CD*")
_TERMS = ("trend", "time_effects")
_FIT = ("method", "reps", "rng", "n_jobs", "progress")


@dataclass(frozen=True)
class Request:
    """The arguments of ``compare``. ``sample`` holds those that choose units and periods."""

    data: Any
    tests: Any
    formula: Any
    entity: Any
    time: Any
    variable: Any
    log: Any
    sample: dict[str, Any]
    forms: tuple[str, ...]
    options: dict[str, Any]
    env: EvalEnvironment


def names_regressions(tests: Any) -> bool:
    """Whether ``tests=`` names an estimator, or a test of a regression."""
    return any(_entries(item) for _, item in _labelled(tests))


def concerns_regressions(data: Any, tests: Any, formula: Any) -> bool:
    """Whether ``compare`` is asked for one of this module's tables."""
    of_residuals = formula is not None and _is_dependence(tests)
    return of_residuals or names_regressions(tests) or bool(_fitted(data))


def regression_table(
    request: Request, split: bool, display: arrange.Display
) -> tuple[Grid, list[Record], tuple[str, ...]]:
    """The printed table, its rows of data, and the files that were read.

    ``split`` says that groups or single units were asked for.
    """
    if split:
        raise SpecificationError(
            "by= and units= do not apply to the table of a regression. Choose units with keep=; "
            "fitted results have each unit's own figures."
        )
    options = {name: value for name, value in request.options.items() if value is not None}
    request = replace(request, options=options)
    if fitted := _fitted(request.data):
        return *_of_fitted(fitted, request, display), ()
    if request.formula is None:
        return _of_all_pairs(request, display)
    if request.variable is not None or request.log is not False:
        raise SpecificationError("With formula=, leave out variable= and log=; write log(x) in it.")
    read = read_regressions(
        request.formula, request.data, request.entity, request.time, request.env, request.sample
    )
    notes, sources = read.found.notes, read.found.sources

    def fit(formula: str, entry: Entry, shared: dict[str, Any]) -> Any:
        own, fitting = _divide(entry, shared)
        # The results' notes repeat every warning.
        with quietly():
            model = entry[0].from_formula(formula, read.table, eval_env=request.env, **own)
            return model.fit(**fitting)

    if _is_dependence(request.tests):
        terms = {name: options.pop(name) for name in list(options) if name in _TERMS}
        static = {formula: fit(formula, (MeanGroup, {}), terms) for formula in read.terms}
        notes = [*notes, "The residuals are those of each unit's own least-squares regression."]
        return *_of_residuals(static, options, notes, display), sources
    lineup = _lineup(request.tests, options)
    done, failures = [], []
    with one_bar("Fitting", options.get("progress")) as whole:
        for formula, (label, entry) in whole.steps(list(product(read.terms, lineup))):
            try:
                done.append((label, fit(formula, entry, options)))
            except PanelDataError as error:
                name = label or entry[0].__name__
                failure = f"{name} could not be run on {formula}: {error.cause}"
                failures.append(Note(REMARK, failure, error.advice))
    if not done:
        raise PanelDataError(failures[0])
    return *_side_by_side(done, [*notes, *failures], display), sources


def _side_by_side(fitted: Fitted, remarks: list[str], display: arrange.Display) -> Table:
    if isinstance(fitted[0][1], LongRunResults):
        return estimates_table(_columns(fitted), remarks, display)
    labels, tests = [label or x.label for label, x in fitted], [x for _, x in fitted]
    if len(set(zip(labels, (x.regression for x in tests), strict=True))) < len(tests):
        labels = _distinct(labels)
    lines = [Line(k, x.regression, LEVELS, k, x) for k, x in zip(labels, tests, strict=True)]
    nulls = arrange.distinct(f"Null: {results.null}." for results in tests)
    return tests_table("Tests of the regression", lines, [" ".join(nulls), *remarks], display)


def _is_dependence(tests: Any) -> bool:
    return [str(item).lower() for _, item in _labelled(tests)] == ["dependence"]


def _labelled(given: Any) -> list[tuple[str, Any]]:
    """As ``labelled``, where a (name, options) pair is one item."""
    return labelled([given] if _is_pair(given) else given)


def _is_pair(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[1], Mapping)


def _entries(item: Any) -> list[Entry]:
    """What a name, a class or a (name or class, options) pair stands for; empty if not ours."""
    if _is_pair(item):
        return [(cls, own | dict(item[1])) for cls, own in _entries(item[0])]
    if isinstance(item, type) and issubclass(item, Relation):
        return [(item, {})]
    name = item.lower() if isinstance(item, str) else ""
    if name == _ALL:
        return list(_ESTIMATORS.values())
    return [_NAMED[name]] if name in _NAMED else []


def _lineup(tests: Any, options: dict[str, Any]) -> list[tuple[str, Entry]]:
    given = _labelled(tests)
    if others := [getattr(item, "__name__", item) for _, item in given if not _entries(item)]:
        raise SpecificationError(
            f"{listing(others)} cannot stand in the table of a regression, which takes "
            f"{listing(arrange.distinct(each.__name__ for each in _CLASSES), 9)}."
        )
    lineup = [(label, entry) for label, item in given for entry in _entries(item)]
    if len({issubclass(cls, LongRunEstimator) for _, (cls, _) in lineup}) > 1:
        raise SpecificationError("Estimators and tests each need a table of their own.")
    known = {name for _, (cls, _) in lineup for name in inspect.signature(cls).parameters}
    if unknown := [name for name in options if name not in {*known, *_FIT}]:
        raise SpecificationError(f"Nothing in this table has the option {unknown[0]}=.")
    return lineup


def _divide(entry: Entry, shared: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of a class and those of its ``fit``, with the shared ones that it has."""
    cls, own = entry
    known = {*inspect.signature(cls).parameters, *_FIT}
    every = {name: value for name, value in shared.items() if name in known} | own
    if unknown := [name for name in every if name not in known]:
        raise SpecificationError(f"{cls.__name__} does not take {listing(unknown)}.")
    fitting = {name: every.pop(name) for name in _FIT if name in every}
    return every, fitting


def _distinct(labels: list[str]) -> list[str]:
    """The labels, all numbered if some repeat."""
    if len(set(labels)) == len(labels):
        return labels
    return [f"({number}) {label}" for number, label in enumerate(labels, 1)]


def _columns(fitted: Fitted) -> dict[str, LongRunResults]:
    labels = _distinct([label or results.label for label, results in fitted])
    return dict(zip(labels, (results for _, results in fitted), strict=True))


def _fitted(data: Any) -> Fitted:
    """The estimates, or the tests of regressions, that ``data`` holds; empty if it holds none."""
    given = _labelled(data)
    for kind in (LongRunResults, RelationTestResults):
        found = [pair for pair in given if isinstance(pair[1], kind)]
        if len(found) == len(given):
            return found
        if found:
            raise SpecificationError(
                "Long-run estimates need a table of their own, as do the tests of a regression, "
                "and all must be fitted."
            )
    return []


def _of_fitted(fitted: Fitted, request: Request, display: arrange.Display) -> Table:
    choices = [request.formula, request.entity, request.time, request.variable, request.log]
    chooses = any(x is not None and x is not False for x in (*choices, *request.sample.values()))
    estimates = isinstance(fitted[0][1], LongRunResults)
    if estimates and not chooses and _is_dependence(request.tests):
        return _of_residuals(_columns(fitted), request.options, [], display)
    if chooses or request.tests is not None or request.options:
        raise SpecificationError(
            'Fitted results take the options of a table\'s look, and estimates also "dependence". '
            "To change the sample or the model, fit again."
        )
    return _side_by_side(fitted, [], display)


def _of_residuals(
    fitted: dict[str, LongRunResults],
    options: dict[str, Any],
    remarks: list[str],
    display: arrange.Display,
) -> Table:
    if refused := [name for name in ("on", "trend", "balance") if name in options]:
        raise SpecificationError(f"Residuals are tested as they are: leave out {refused[0]}=.")
    residuals = {label: residuals_of(results) for label, results in fitted.items()}
    parts = [("", each.panel(label)) for label, each in residuals.items()]
    own = [f"{label}: {note}" for label, x in fitted.items() for note in of_kind(x.notes, REMARK)]
    cases = read_trend(None, list(fitted))
    options = {"statistics": _OF_RESIDUALS, "keep_units": True} | options
    return dependence_table(parts, [REGRESSION], cases, options, remarks + own, display, residuals)


def _of_all_pairs(
    request: Request, display: arrange.Display
) -> tuple[Grid, list[Record], tuple[str, ...]]:
    lineup = _lineup(request.tests, request.options)
    entry = lineup[0][1]
    if lineup[1:] or not issubclass(entry[0], DumitrescuHurlin):
        raise SpecificationError('This table needs a regression: give formula="y ~ x".')
    chosen = (request.entity, request.time, request.variable, request.log)
    found = gather(request.data, *chosen, **request.sample)
    if len(found.panels) < 2:
        raise SpecificationError("A table of causality needs at least two variables.")
    own, fitting = _divide(entry, request.options)
    lines, panels = [], found.panels
    pairs = list(permutations(panels, 2))
    with one_bar("Testing", fitting.get("progress")) as whole:
        for form in request.forms:
            if form != LEVELS:
                panels = {name: panel.diff() for name, panel in panels.items()}
                own["trend"] = "n" if own.get("trend") == "n" else "c"
            for cause, effect in whole.steps(pairs, share=1 / len(request.forms)):
                results = _try(entry[0], panels[effect], panels[cause], own, fitting)
                name = f"{cause} -> {effect}"
                lines.append(Line(arrange.HEADINGS[form], name, form, "DumitrescuHurlin", results))
    remarks = [*found.notes, describe_skipped(found.skipped)]
    remarks.insert(0, "Null: the first variable does not Granger-cause the second in any unit.")
    title = "Dumitrescu-Hurlin tests of Granger non-causality"
    return *tests_table(title, lines, remarks, display), found.sources


def _try(
    test: Any, effect: Panel, cause: Panel, own: dict[str, Any], fitting: dict[str, Any]
) -> RelationTestResults | str:
    try:
        with quietly():
            model: RelationTest = test(effect, {cause.name: cause}, **own)
            return model.fit(**fitting)
    except PanelDataError as error:
        return reason_of(error)
