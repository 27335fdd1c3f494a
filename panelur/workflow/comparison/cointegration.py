"""The table of cointegration tests, for one regression or several."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import pandas as pd
from patsy import EvalEnvironment

from panelur.base.lineup import Lineup, resolve
from panelur.base.registry import relates
from panelur.data.formula import read_formula
from panelur.data.layout import long_index
from panelur.data.panel import Panel
from panelur.data.reading import read_panel
from panelur.data.sample_choice import choose_sample
from panelur.data.tables import as_table
from panelur.data.variables import Variables, sources_of
from panelur.errors import SpecificationError, listing
from panelur.inference.progress import one_bar
from panelur.results.grid import Grid, Item, Row
from panelur.results.markup import encodable
from panelur.results.results import outcome_of
from panelur.workflow.cells import LEVELS, Cell, check_options, run
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.groups import read_groups, split
from panelur.workflow.comparison.rows import Record, records
from panelur.workflow.comparison.shorten import mark_rows, shortened, terse_notes
from panelur.workflow.comparison.terms import read_trend
from panelur.workflow.comparison.units import unit_table
from panelur.workflow.lineup import are_plain
from panelur.workflow.notes import TERMS, table_notes, title_of

_EXAMPLE = 'formula="y ~ x"'
_IN_PRINT = {"adf": "ADF", "pp": "PP", "star": "*"}


@dataclass(frozen=True)
class Regressions:
    """The left side of each formula, and the options that its right side stands for."""

    found: Variables
    terms: dict[str, dict[str, Any]]
    #: The long table that they were read from.
    table: pd.DataFrame


def check_without_formula(lineup: Lineup, options: Mapping[str, Any]) -> None:
    """Refuse cointegration tests in a table of variables, unless they are there by the way."""
    related = [label for label, entry in lineup.items() if relates(entry.test)]
    given = "covariates" in options or any("covariates" in lineup[k].options for k in related)
    if related and (given or len(related) == len(lineup)):
        raise SpecificationError(
            f"A cointegration test ({listing(related)}) needs a regression: give {_EXAMPLE}."
        )


def read_regressions(
    formula: Any, data: Any, entity: Any, time: Any, env: EvalEnvironment, sample: dict[str, Any]
) -> Regressions:
    """Evaluate one formula, or a list of them, on the chosen sample of a file or a table."""
    formulas = list(formula) if pd.api.types.is_list_like(formula) else [formula]
    if not formulas or not all(isinstance(each, str) for each in formulas):
        raise SpecificationError(f"Give {_EXAMPLE}, or a list of such; not {formula!r}.")
    if isinstance(data, str | PathLike):
        data, entity, time = read_panel(data, entity=entity, time=time), None, None
    data, time = as_table(data, entity, time)
    found, terms = Variables(sources=sources_of(data)), {}
    if isinstance(data, Mapping):
        panels = {name: Panel(each, entity=entity, time=time) for name, each in data.items()}
        columns = {encodable(name): each.to_frame().unstack() for name, each in panels.items()}
        data = pd.DataFrame(columns)
        entity = time = None
    if not isinstance(data, pd.DataFrame):
        raise SpecificationError("A formula needs a long DataFrame, a mapping of panels or a file.")
    table, found.notes = choose_sample(data.set_axis(long_index(data, entity, time)), **sample)
    for each in formulas:
        found.panels[each], terms[each] = read_formula(each, table, None, None, env)
        if "covariates" not in terms[each]:
            raise SpecificationError(f"{each!r} has no regressor. Write it like {_EXAMPLE}.")
    return Regressions(found, terms, table)


def cointegration_table(
    regressions: Regressions,
    tests: Any,
    by: Any,
    units: bool,
    options: dict[str, Any],
    display: arrange.Display,
) -> tuple[list[Cell], Grid, list[Record]]:
    """The cells, the printed table and its rows of data."""
    plain = are_plain(name for name, value in options.items() if value is not None)
    display = replace(display, short=tests is None and plain and not display.textbook)
    if tests is None or (isinstance(tests, str) and tests == "all"):
        tests = "Pedroni" if units else "cointegration"
    lineup, found = resolve(tests), regressions.found
    if others := [label for label, entry in lineup.items() if not relates(entry.test)]:
        raise SpecificationError(
            f"formula= is for cointegration tests, and not for {listing(others)}. Give those a "
            "table of their own."
        )
    if not lineup:
        raise SpecificationError("There is no test to run. Name some from available_tests().")
    options = {name: value for name, value in options.items() if value is not None}
    cases = read_trend(options.pop("trend", None), list(found.panels))
    several = any(each[1:] for each in cases.values())
    if several and (own := [k for k, entry in lineup.items() if "trend" in entry.options]):
        raise SpecificationError(f"{own[0]} has a trend of its own, so trend= cannot list several.")
    check_options(options, lineup, next(iter(found.panels.values())))
    groups, blocks, remarks = read_groups(by, regressions.table), [], list(found.notes)
    for formula, panel in found.panels.items():
        parts, notes = split(Variables({formula: panel}), groups)
        remarks += notes
        for case in cases[formula]:
            shared = _merged(formula, regressions.terms[formula], options | {"trend": case})
            blocks += [(formula, shared, group, part) for group, part in parts]
    cells = []
    with one_bar("Testing", options.get("progress")) as whole:
        for formula, shared, group, part in whole.steps(blocks, runs=len(lineup)):
            for label, entry in lineup.items():
                cell = run(part, LEVELS, label, entry, shared, units)
                trend = shared["trend"] if several else ""
                cells.append(replace(cell, variable=formula, group=group, trend=trend))
    remarks = arrange.distinct([*remarks, *_stationary(cells)])
    if units:
        return cells, *unit_table(cells, remarks, display)
    named = ["variant" in options | lineup[cell.label].options for cell in cells]
    return cells, *table_of_cells(cells, named, remarks, display)


def table_of_cells(
    cells: list[Cell], main_only: list[bool], remarks: list[str], display: arrange.Display
) -> tuple[Grid, list[Record]]:
    """The printed table and its rows of data. ``main_only`` has an entry for each cell."""
    shown = list(map(_variants, cells, main_only))
    rows = [row for cell, each in zip(cells, shown, strict=True) for row in _records(cell, each)]
    return _arrange(cells, shown, remarks, display), rows


def _merged(formula: str, terms: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """A formula's terms with the table's options. ``trend=`` may replace plain intercepts."""
    options = {name: value for name, value in options.items() if value is not None}
    for name in terms.keys() & options.keys():
        same = isinstance(options[name], str | bool) and options[name] == terms[name]
        if not (same or (name == "trend" and terms[name] == "c")):
            raise SpecificationError(
                f"{formula!r} and the option {name}= disagree. Give it in one place only."
            )
    return terms | options


def _stationary(cells: list[Cell]) -> list[str]:
    reports = (outcome_of(cell.results).report for cell in cells if cell.results)
    names = arrange.distinct(name for each in reports for name in each.extras.get("stationary", ()))
    verb = "looks" if len(names) == 1 else "look"
    note = (
        f"{listing(names)} {verb} stationary. The tests mean little unless all variables are I(1)."
    )
    return [note] if names else []


def _variants(cell: Cell, headline_only: bool) -> dict[str, dict[str, float]]:
    """The figures of each statistic that a cell shows, its headline first."""
    if cell.results is None:
        return {}
    table = cell.results.statistics[["statistic", "pvalue", "asymptotic_pvalue"]]
    names = arrange.distinct([cell.results.variant, *([] if headline_only else table.index)])
    return {name: table.loc[name].to_dict() for name in names}


def _records(cell: Cell, variants: dict[str, dict[str, float]]) -> list[Record]:
    """The headline goes by the test's label, and the others by the label and their own name."""
    (first,) = records([cell])
    others = list(variants.items())[1:]
    return [first, *(first | v | {"test": f"{cell.label} {k}", "variant": k} for k, v in others)]


def _in_print(variant: str) -> str:
    """A statistic's name as a paper sets it: "Group ADF" for "group_adf"."""
    first, *others = variant.split("_")
    first = first.capitalize() if others and first.islower() else first
    return " ".join([first, *(_IN_PRINT.get(word, word) for word in others)]).replace(" *", "*")


def _in_words(formula: str) -> str:
    """Such as "y on x". A second tilde may be part of a name, and then the formula stands."""
    return re.sub(r"\s*~\s*", " on ", formula) if formula.count("~") == 1 else formula


def _pvalue(cell: Cell, variant: str, p: float) -> Item:
    bound = cell.results is not None and outcome_of(cell.results).is_least(p, variant)
    return Item.of(float(p), probability=True, bound=bound)


def _findings(cells: list[Cell], titles: dict[str, str], several: bool) -> list[str]:
    """What the main statistics say of each regression."""
    findings = []
    done = (cell for cell in cells if cell.results is not None)
    for (variable, group, trend), part in arrange.gathered(
        done, lambda cell: (cell.variable, cell.group, cell.trend)
    ).items():
        rejecting = [titles[cell.label] for cell in part if cell.rejects]
        if not rejecting:
            found = "no main statistic rejects at 5%, so cointegration is not shown"
        elif len(rejecting) == len(part):
            found = "every main statistic rejects at 5%, which points to cointegration"
        else:
            found = (
                f"the main statistic rejects at 5% in {len(rejecting)} of {len(part)} tests "
                f"({listing(rejecting, 12)}), so the evidence of cointegration is mixed"
            )
        where = [variable if several else "", group, TERMS.get(trend, "").lower()]
        scope = ", ".join(filter(None, where))
        findings.append(f"Finding for {scope}: {found}." if scope else f"Finding: {found}.")
    return findings


def _arrange(
    cells: list[Cell],
    shown: list[dict[str, dict[str, float]]],
    remarks: list[str],
    display: arrange.Display,
) -> Grid:
    """A section per test and a row per statistic. Regressions and cases stand side by side."""
    formulas = arrange.distinct(cell.variable for cell in cells)
    numbers = {each: (f"({i})" if formulas[1:] else "") for i, each in enumerate(formulas, 1)}
    blocks = arrange.distinct((cell.variable, cell.trend) for cell in cells)
    header = ["Statistic", *display.pvalue_headings]
    letters, row_cells = arrange.reason_letters(cells), {}
    rows: list[Row] = []
    figures = {id(cell): each for cell, each in zip(cells, shown, strict=True)}
    titles = {cell.label: cell.label for cell in cells}
    titles |= {cell.label: title_of(cell) for cell in cells if cell.results}
    titles = arrange.unambiguous(titles)
    for (group, label), part in arrange.gathered(cells, lambda c: (c.group, c.label)).items():
        row_cells[len(rows)] = part
        rows.append(Row(arrange.join_headings([group, titles[label]])))
        line = [next((c for c in part if (c.variable, c.trend) == b), None) for b in blocks]
        names = arrange.distinct(name for cell in part for name in figures[id(cell)])
        for i, name in enumerate(names or ["not run"]):
            items = []
            for cell in line:
                if cell is not None and (own := figures[id(cell)].get(name)):
                    pvalues = [own["pvalue"], own["asymptotic_pvalue"]]
                    found = [display.statistic(own["statistic"], *pvalues)]
                    found += [_pvalue(cell, name, p) for p in pvalues]
                else:
                    failed = cell is not None and cell.results is None and i == 0
                    found = [arrange.cell_statistic(cell if failed else None, letters, display)]
                items += [*found, Item(), Item()][: len(header)]
            main = " (main)" if i == 0 and names[1:] else ""
            rows.append(Row(_in_print(name) + main if names else name, items))
    marks = [item.dagger for row in rows for item in row.items[:: len(header)] if item.value]
    # The notes speak of a regression by its number, where there are several.
    brief = [replace(cell, variable=numbers[cell.variable] or cell.variable) for cell in cells]
    daggers = sum(marks), len(marks)
    notes = table_notes(brief, titles, display.stars, False, daggers=daggers, variants=True)
    listed = "; ".join(f"{number} {_in_words(each)}".strip() for each, number in numbers.items())
    regressions = f"Regression{'s' if formulas[1:] else ''}: {listed}."
    notes.insert(min(len(notes), 1), regressions)
    findings = _findings(brief, titles, several=len(formulas) > 1)
    general = [*filter(None, remarks), *arrange.reason_notes(letters)]
    above = [f"{numbers[formula]} {TERMS.get(trend, '')}".strip() for formula, trend in blocks]
    spans = tuple(each for each in above for _ in header) if blocks[1:] else ()
    title = "Panel cointegration tests"
    grid = Grid(title, header * len(blocks), rows, [*findings, *notes, *general], spans)
    if not display.short:
        return grid
    # A dagger may stand beside any of a test's statistics.
    daggered = [replace(cell, contested=any(marks)) for cell in brief]
    terse = terse_notes(daggered, titles, display.stars, pvalues=False, lags_shown=False)
    opening = [*findings, f"{terse} {regressions}".strip()]
    marked = mark_rows(rows, row_cells, lambda cell: numbers[cell.variable])
    return shortened(grid, [opening], general, marked)
