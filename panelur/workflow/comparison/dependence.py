"""The table of tests for cross-section dependence."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from panelur.base.fitting import TERMS_IN_WORDS
from panelur.base.lagplan import fixed_orders
from panelur.base.model import sample_of
from panelur.data.panel import Panel
from panelur.diagnostics.dependence import BIAS_CORRECTED, CD, Choice, dependence_tests
from panelur.errors import PanelDataError, SpecificationError, diverting_warnings, listing
from panelur.inference.progress import one_bar
from panelur.models.longrun.residual_cd import Residuals
from panelur.results.grid import Grid, Item, Row
from panelur.results.notes import DETAIL, Note, about, reason_of
from panelur.workflow.cells import DIFFERENCES, LEVELS, SECOND_DIFFERENCES, TERMS_FOR_DIFFERENCES
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.rows import Record, record
from panelur.workflow.comparison.shorten import shortened
from panelur.workflow.comparison.terms import Cases, are_several
from panelur.workflow.notes import (
    describe_orders,
    describe_rule,
    legend,
    state,
    state_samples,
    unannounced,
)

RESIDUALS = "residuals"
#: The form of the residuals of a fitted regression, which ``on`` cannot name.
REGRESSION = "regression residuals"
_USUAL = ("CD", "LM", "scaled LM", BIAS_CORRECTED)
_IN_PRINT = {"scaled LM": "Scaled LM", BIAS_CORRECTED: "Bias-corrected LM"}
_MEANS = {"mean_correlation": "Mean corr.", "mean_abs_correlation": "Mean abs. corr."}
_HEADINGS = arrange.HEADINGS | {RESIDUALS: "ADF residuals"}
_CHOICES = ("statistics", "factors", "standardize", "rng")
_OPTIONS = ("on", "lags", "max_lags", "balance", "keep_units", "convention", *_CHOICES, "progress")
_SOURCES = {
    "CD": "CD: Pesaran's test, two-sided.",
    "CDw": "CDw: Juodis and Reese's, with a random sign for each unit.",
    "CDw+": "CDw+: CDw plus the large correlations.",
    "CD*": "CD*: Pesaran and Xie's, of dependence beyond {factors} principal component(s).",
    "LM": "LM: Breusch and Pagan's.",
    "scaled LM": "Scaled LM: Pesaran's.",
    BIAS_CORRECTED: "Bias-corrected LM: Baltagi, Feng and Kao's correction of the scaled LM.",
}
_AVERAGES = "The last two columns average the correlations of all pairs of units."
_ESTIMATED = (
    "CDw and CDw+ take what each unit's autoregression leaves of the residuals; the other tests "
    "assume no serial correlation. CD also rejects too often once period means have been removed."
)
_LEVELS = (
    "The p-values assume no serial correlation: the levels of persistent series reject even when "
    "the units are independent."
)


@dataclass(frozen=True)
class _Line:
    """The tests of one form of one variable, or the reason that there are none."""

    group: str
    variable: str
    form: str
    table: pd.DataFrame | None = None
    content: Record = field(default_factory=dict)
    panel: Panel | None = None
    lags: str = ""
    notes: list[str] = field(default_factory=list)
    reason: str = ""


def dependence_table(
    parts: Iterable[tuple[str, Panel]],
    forms: Iterable[str],
    cases: dict[str, Cases],
    options: dict[str, Any],
    remarks: list[str],
    display: arrange.Display,
    fitted: dict[str, Residuals] | None = None,
) -> tuple[Grid, list[Record]]:
    """The printed table, and its rows of data. ``parts`` pairs each panel with its group.

    ``fitted`` holds the residuals of regressions, by name, if the panels are those.
    """
    parts, options = list(parts), dict(options)
    forms = _check(options, cases, parts[0][1]) or list(forms)
    statistics, factors, standardize, rng = map(options.get, _CHOICES)
    choice = Choice.of(statistics, _USUAL, factors, standardize, rng)
    asked = [(group, panel, form) for form in forms for group, panel in parts]
    with one_bar("Testing", options.get("progress")) as whole:
        lines = [
            _test(group, panel, form, cases[panel.name][0] or "c", options, choice, fitted or {})
            for group, panel, form in whole.steps(asked)
        ]
    rows = [row for line in lines for row in _records(line, choice)]
    return _arrange(lines, choice, remarks, display), rows


def _check(options: dict[str, Any], cases: dict[str, Cases], panel: Panel) -> list[str]:
    """Refuse what would be a slip, and take out the forms that ``on`` names."""
    if unknown := [name for name in options if name not in _OPTIONS]:
        raise SpecificationError(
            f"The tests of dependence have no option {unknown[0]}=. They take trend, "
            f"{listing(_OPTIONS, 12)}."
        )
    if are_several(cases):
        raise SpecificationError("The tests of dependence take one trend= for each variable.")
    if options.get("convention", "plm") != "plm":
        raise SpecificationError('The tests of dependence have one convention, "plm".')
    on = options.pop("on", None)
    forms = [] if on is None else list(on) if pd.api.types.is_list_like(on) else [on]
    if not all(isinstance(form, str) and form in _HEADINGS for form in forms):
        raise SpecificationError(f"on must be among {listing(map(repr, _HEADINGS))}, not {on!r}.")
    if RESIDUALS not in forms and {"lags", "max_lags"} & set(options):
        raise SpecificationError('Lags apply to on="residuals" only.')
    if isinstance(options.get("lags"), str | int | float):
        fixed_orders(options["lags"], panel.entities)
    return arrange.distinct(forms)


def _test(
    group: str,
    panel: Panel,
    form: str,
    trend: str,
    options: dict[str, Any],
    choice: Choice,
    fitted: dict[str, Residuals],
) -> _Line:
    where, plm = (group, panel.name, form), "convention" in options
    names = ("balance", "keep_units", *(("lags", "max_lags") if form == RESIDUALS else ()))
    own = {name: options[name] for name in names if name in options}
    if form == SECOND_DIFFERENCES:
        panel, trend = panel.diff(), TERMS_FOR_DIFFERENCES[trend]
    differenced = form in (DIFFERENCES, SECOND_DIFFERENCES)
    on = "differences" if differenced else LEVELS if form == REGRESSION else form
    warned: list[str] = []
    with diverting_warnings(warned.append):
        try:
            model = CD(panel, on=on, trend=trend, **own)
            table = dependence_tests(model, choice, fitted.get(panel.name), longest_overlap=plm)
        except PanelDataError as error:
            return _Line(*where, reason=reason_of(error))
    sample = sample_of(model)
    notes = arrange.distinct(warned)
    notes[:0] = unannounced(sample.dropped, notes)
    terms = TERMS_FOR_DIFFERENCES[trend] if differenced else trend
    orders = model.select_lags(sample.y)
    lags = f"{describe_orders(orders)}, {describe_rule(sample.lags.rule)}"
    content = {name: getattr(model.panel, name) for name in ("nentity", "nperiods", "nobs")} | {
        "null": "no dependence",
        # A correlation removes the mean in any case.
        "terms": TERMS_IN_WORDS["c" if terms == "n" and form != RESIDUALS else terms],
        "lags": sample.lags.describe(orders) if form == RESIDUALS else "",
        "method": "asymptotic",
        "note": " ".join(notes),
    }
    return _Line(*where, table, content, model.panel, lags, notes)


def _records(line: _Line, choice: Choice) -> list[Record]:
    rows = []
    for test in choice.statistics:
        key = {"group": line.group} if line.group else {}
        key |= {"variable": line.variable, "form": line.form, "test": test}
        content = dict.fromkeys(_MEANS) | {"note": line.reason}
        if line.table is not None:
            figures = line.table.loc[test].to_dict()
            content = line.content | figures | {"asymptotic_pvalue": figures["pvalue"]}
        rows.append(record(key, **{"variant": test} | content))
    return rows


def _arrange(
    lines: list[_Line], choice: Choice, remarks: list[str], display: arrange.Display
) -> Grid:
    letters = arrange.letters_for(line.reason for line in lines)
    by_group = bool(lines[0].group) and len({line.variable for line in lines}) == 1
    header = [*(_IN_PRINT.get(name, name) for name in choice.statistics), *_MEANS.values()]
    headings = _HEADINGS | {REGRESSION: "Residuals"}
    rows, heading = [], ""
    for line in lines:
        outer, name = (line.variable, line.group) if by_group else (line.group, line.variable)
        if heading != (heading := arrange.join_headings([outer, headings[line.form]])):
            rows.append(Row(heading))
        if line.table is None:
            blanks = [Item()] * (len(header) - 1)
            rows.append(Row(name, [Item("n/a", letters[line.reason]), *blanks]))
            continue
        tests = line.table[["statistic", "pvalue"]].to_numpy().tolist()
        means = [Item.of(float(line.table[column].iloc[0])) for column in _MEANS]
        rows.append(Row(name, [*(display.statistic(*pair) for pair in tests), *means]))
        if display.pvalues:
            rows.append(Row("", [*(Item.of(p, bracketed=True) for _, p in tests), Item(), Item()]))
    notes = [
        *_notes(lines, choice, display),
        *filter(None, remarks),
        *arrange.reason_notes(letters),
    ]
    grid = Grid("Tests for cross-section dependence", header, rows, notes)
    return shortened(grid, [[]], notes) if display.short else grid


def _notes(lines: list[_Line], choice: Choice, display: arrange.Display) -> list[str]:
    done = {(x.group, x.variable, x.form): x for x in lines if x.table is not None}
    if not done:
        return []
    first = [*legend(display.stars, display.pvalues), "Null: the units are uncorrelated."]
    if any(form == LEVELS for *_, form in done):
        first.append(_LEVELS)
    if any(form == REGRESSION for *_, form in done):
        first.append(_ESTIMATED)
    first_form = next(iter(done))[2]
    panels = {key: x.panel for key, x in done.items() if x.panel and key[2] == first_form}
    facts = [
        state("Terms", {key: x.content["terms"] for key, x in done.items()}),
        state("Lags", {key: x.lags for key, x in done.items() if key[2] == RESIDUALS}),
        state_samples(panels, grouped=bool(lines[0].group)),
    ]
    many = any(x.content["nentity"] > np.ceil(x.content["nperiods"] / 2) for x in done.values())
    sources = [_SOURCES[name].format(factors=choice.factors) for name in choice.statistics]
    sources.append(_AVERAGES)
    if many and {"LM", "scaled LM"} & set(choice.statistics):
        first.append("With T below 2N, LM and scaled LM reject too often.")
    cautions = arrange.distinct(
        about(", ".join(filter(None, key[:2])), note) for key, x in done.items() for note in x.notes
    )
    return [
        "Notes: " + " ".join(first),
        Note(DETAIL, " ".join(sources)),
        " ".join(filter(None, facts)),
        *cautions,
    ]
