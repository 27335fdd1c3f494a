"""Arrange the cells of a comparison as a table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from panelur.base.lineup import heading_of
from panelur.results.grid import Grid, Item, Row
from panelur.results.notes import REMARK, Note, as_note
from panelur.results.results import outcome_of
from panelur.workflow.cells import (
    DIFFERENCES,
    LEVELS,
    SECOND_DIFFERENCES,
    Cell,
    disagree,
    is_as_released,
)
from panelur.workflow.comparison.shorten import mark_rows, shortened, terse_notes
from panelur.workflow.notes import (
    STARS,
    TERMS,
    brief_notes,
    brief_table_notes,
    describe_orders,
    letter,
    spelled_out,
    table_notes,
)

HEADINGS = {
    LEVELS: "Levels",
    DIFFERENCES: "First differences",
    SECOND_DIFFERENCES: "Second differences",
}
TITLE = "Panel unit root tests"
_MOST_COLUMNS = 7
_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Display:
    """What a table prints beside its statistics. ``names`` are printed in place of labels."""

    stars: bool = True
    pvalues: bool = True
    textbook: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    #: Whether the tests and their settings are the usual ones, which need no description.
    brief: bool = False
    #: Whether the notes are held to a few lines.
    short: bool = False

    @property
    def pvalue_headings(self) -> list[str]:
        shown = {"p-value": self.pvalues, "Textbook p": self.textbook}
        return [heading for heading in shown if shown[heading]]

    def statistic(self, value: float, pvalue: float, textbook: float = float("nan")) -> Item:
        """A statistic with its stars, and a dagger where the textbook would decide otherwise."""
        stars = "*" * sum(pvalue <= level for level in STARS) if self.stars else ""
        return Item.of(float(value), stars, dagger=self.stars and disagree(pvalue, textbook))


def distinct(items: Iterable[_Key]) -> list[_Key]:
    """Each item once, in order."""
    return list(dict.fromkeys(items))


def arrange(
    cells: list[Cell], remarks: list[str], display: Display, title: str = TITLE, headed: bool = True
) -> Grid:
    """Variables by tests, in sections if ``headed``. Deterministic cases stand side by side."""
    variables, labels = distinct(c.variable for c in cells), distinct(c.label for c in cells)
    shown = {label: name for label, name in display.names.items() if label in labels}
    names = abbreviations(cells) | shown
    grouped, side_by_side = any(c.group for c in cells), any(c.trend for c in cells)
    # The facts that name a cell's section, its row, and its column.
    if side_by_side:
        column = ["form", "trend"]
        row = "label" if labels[1:] else "group" if grouped and not variables[1:] else "variable"
    elif len(labels) > max(_MOST_COLUMNS, len(variables)):
        column, row = ["variable"], "label"
        names = {label: label for label in labels} | shown
    else:
        column, row = ["label"], "group" if grouped and not variables[1:] else "variable"
        if grouped and len(labels) * len({cell.form for cell in cells}) < _MOST_COLUMNS:
            column = ["form", "label"]
    section = [x for x in ("group", "variable", "label", "form") if x not in (row, *column)]
    brief = display.brief and not display.textbook
    headings = spelled_out(cells, names) if brief else names

    def words(cell: Cell, facts: list[str]) -> tuple[str, ...]:
        printed = {"label": headings, "form": HEADINGS, "trend": TERMS}
        return tuple(printed.get(x, {}).get(getattr(cell, x), getattr(cell, x)) for x in facts)

    letters = reason_letters(cells)
    columns = sorted(distinct(words(c, column) for c in cells), key=_order(side_by_side))
    # Brackets cannot hold both lags and textbook p-values, and one order for all is said once.
    orders = {cell_lags(cell).text for cell in cells} - {""}
    lags_shown = len(orders) > 1 and not (display.textbook or is_as_released(cells))
    rows: list[Row] = []
    row_cells = {}
    for heading, part in gathered(cells, lambda cell: words(cell, section)).items():
        if headed:
            rows.append(Row(join_headings(heading)))
        found = {words(cell, [row, *column]): cell for cell in part}
        for (name,) in distinct(words(cell, [row]) for cell in cells):
            line = [found.get((name, *key)) for key in columns]
            row_cells[len(rows)] = list(filter(None, line))
            rows.append(Row(name, [cell_statistic(cell, letters, display) for cell in line]))
            under = [[cell_pvalue(cell) for cell in line]] if display.pvalues else []
            if display.textbook:
                under.append([_textbook(cell) for cell in line])
            if lags_shown:
                under.append([cell_lags(cell) for cell in line])
            rows += [Row("", items) for items in under if any(item.text for item in items)]
    stars, pvalues = display.stars, display.pvalues
    if brief:
        notes = brief_table_notes(cells, names, stars, pvalues, lags_shown)
    else:
        notes = table_notes(
            cells, names, stars, pvalues, textbook=display.textbook, lags_shown=lags_shown
        )
    general = [*filter(None, remarks), *reason_notes(letters)]
    above = tuple(key[0] for key in columns) if column[1:] else ()
    header = [key[-1] for key in columns]
    grid = Grid(title, header, rows, notes + general, above)
    if not (brief and display.short):
        return grid
    openings = [notes[:1], [terse_notes(cells, names, stars, pvalues, lags_shown)]]
    marked = mark_rows(rows, row_cells, lambda cell: names[cell.label])
    return shortened(grid, openings, general, marked)


def arrange_variable(cells: list[Cell], roles: dict[str, str]) -> Grid:
    """One variable: a row per test, under the heading that ``roles`` gives its label."""
    letters, found = reason_letters(cells), {(cell.form, cell.label): cell for cell in cells}
    rows = []
    for role in distinct(roles.values()):
        rows.append(Row(role))
        for label in (label for label in roles if roles[label] == role):
            items = []
            for cell in (found.get((form, label)) for form in (LEVELS, DIFFERENCES)):
                items += [cell_statistic(cell, letters, Display()), Item(cell_pvalue(cell).text)]
            rows.append(Row(label, items))
    names = {label: label for label in roles}
    notes = [brief_notes(cells, names, stars=True, beside="p-values")]
    if is_as_released(cells):
        notes = table_notes(cells, names, stars=True, pvalues=False, brief=True)
    header = ["levels", "p-value", "differences", "p-value"]
    return Grid("", header, rows, notes + reason_notes(letters))


def gathered(cells: Iterable[Cell], key: Callable[[Cell], _Key]) -> dict[_Key, list[Cell]]:
    """The cells that share each key, in order."""
    groups: dict[_Key, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(key(cell), []).append(cell)
    return groups


def join_headings(parts: Iterable[str]) -> str:
    """Such as "Asia, first differences"."""
    first, *others = [part for part in parts if part] or [""]
    return ", ".join([first, *(x.lower() if x in HEADINGS.values() else x for x in others)])


def _order(side_by_side: bool) -> Callable[[tuple[str, ...]], tuple[int, ...]]:
    """Columns keep their order, but each form's cases stay together, the simplest first."""
    forms, terms = list(HEADINGS.values()), list(TERMS.values())
    return lambda key: (forms.index(key[0]), terms.index(key[1])) if side_by_side else ()


def abbreviations(cells: list[Cell]) -> dict[str, str]:
    """Initials for long class names, where they leave no doubt. Users' labels stay as they are."""
    tests = {cell.label: cell.test for cell in cells}
    short = {label: heading_of(test) if label == test else label for label, test in tests.items()}
    return unambiguous(short)


def unambiguous(headings: dict[str, str]) -> dict[str, str]:
    """The headings by label, with the label itself wherever two tests would share one."""
    used = list(headings.values())
    return {label: name if used.count(name) == 1 else label for label, name in headings.items()}


def reason_letters(cells: list[Cell]) -> dict[str, str]:
    """The mark of each reason."""
    return letters_for(cell.reason for cell in cells)


def letters_for(reasons: Iterable[str]) -> dict[str, str]:
    """``reason_letters``, from the reasons themselves."""
    found = distinct(filter(None, reasons))
    return {reason: letter(i) for i, reason in enumerate(found)}


def reason_notes(letters: dict[str, str]) -> list[str]:
    """A note for each mark."""
    reasons = ((mark, as_note(reason)) for reason, mark in letters.items())
    return [Note(REMARK, f"[{mark}] {each.text}", each.advice) for mark, each in reasons]


def cell_statistic(cell: Cell | None, letters: dict[str, str], display: Display) -> Item:
    """A cell's statistic, or the mark of its reason."""
    if cell is None:
        return Item()
    if (results := cell.results) is None:
        return Item("n/a", letters[cell.reason])
    textbook = results.asymptotic_pvalue if cell.contested else float("nan")
    return display.statistic(results.statistic, results.pvalue, textbook)


def cell_pvalue(cell: Cell | None) -> Item:
    """A cell's p-value, in parentheses."""
    if cell is None or cell.results is None:
        return Item()
    return Item.of(cell.results.pvalue, bracketed=True, bound=outcome_of(cell.results).is_bound)


def cell_lags(cell: Cell | None) -> Item:
    """A cell's lag order, or the range of its units' orders, in brackets."""
    if cell is None or cell.results is None or not outcome_of(cell.results).has_lags:
        return Item()
    return Item(describe_orders(outcome_of(cell.results).lags, "-"), bracketed=True, square=True)


def _textbook(cell: Cell | None) -> Item:
    if cell is None or cell.results is None or cell.results.method == "asymptotic":
        return Item()
    p = cell.results.asymptotic_pvalue
    return Item.of(p, bracketed=True, square=True) if p == p else Item()
