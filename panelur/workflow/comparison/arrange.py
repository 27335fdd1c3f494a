"""Arrange the cells of a comparison as a table."""

from collections.abc import Iterable

from panelur.results.grid import Grid, Item, Row
from panelur.results.markup import format_number
from panelur.workflow.cells import DIFFERENCES, LEVELS, SECOND_DIFFERENCES, Cell
from panelur.workflow.lineup import initials
from panelur.workflow.notes import STARS, table_notes

HEADINGS = {
    LEVELS: "Levels",
    DIFFERENCES: "First differences",
    SECOND_DIFFERENCES: "Second differences",
}
_MOST_COLUMNS = 7


def distinct(items: Iterable[str]) -> list[str]:
    """Each item once, in order."""
    return list(dict.fromkeys(items))


def arrange(cells: list[Cell], remarks: list[str], stars: bool, pvalues: bool) -> Grid:
    """A row per variable and a column per test; the other way round if the tests are many."""
    variables, labels = distinct(c.variable for c in cells), distinct(c.label for c in cells)
    by_test = len(labels) > max(_MOST_COLUMNS, len(variables))
    names = {label: label for label in labels} if by_test else _abbreviations(cells)
    letters, found = _letters(cells), {(c.form, c.variable, c.label): c for c in cells}
    rows = []
    for form in distinct(cell.form for cell in cells):
        rows.append(Row(HEADINGS[form]))
        for name in labels if by_test else variables:
            keys = [(v, name) for v in variables] if by_test else [(name, t) for t in labels]
            line = [found.get((form, *key)) for key in keys]
            rows.append(Row(name, [_statistic(cell, letters, stars) for cell in line]))
            if pvalues and any(cell and cell.results for cell in line):
                rows.append(Row("", [_pvalue(cell) for cell in line]))
    notes = table_notes(cells, names, stars, pvalues) + remarks + _reasons(letters)
    header = variables if by_test else list(names.values())
    return Grid("Panel unit root tests", header, rows, notes)


def arrange_variable(cells: list[Cell], roles: dict[str, str]) -> Grid:
    """One variable: a row per test, under the heading that ``roles`` gives its label."""
    letters, found = _letters(cells), {(cell.form, cell.label): cell for cell in cells}
    rows = []
    for role in distinct(roles.values()):
        rows.append(Row(role))
        for label in (label for label in roles if roles[label] == role):
            items = []
            for cell in (found.get((form, label)) for form in (LEVELS, DIFFERENCES)):
                p = _pvalue(cell)
                items += [_statistic(cell, letters, True), Item(p.text)]
            rows.append(Row(label, items))
    names = {label: label for label in roles}
    notes = table_notes(cells, names, stars=True, pvalues=False, brief=True) + _reasons(letters)
    return Grid("", ["levels", "p-value", "differences", "p-value"], rows, notes)


def _abbreviations(cells: list[Cell]) -> dict[str, str]:
    """Initials for long class names, where they leave no doubt. Users' labels stay as they are."""
    short = {}
    for cell in cells:
        long = cell.label == cell.test and len(cell.label) > 10 and len(initials(cell.label)) > 1
        short[cell.label] = initials(cell.label) if long else cell.label
    used = list(short.values())
    return {label: name if used.count(name) == 1 else label for label, name in short.items()}


def _letters(cells: list[Cell]) -> dict[str, str]:
    """The mark of each reason: a to z, then aa, bb and so on."""
    reasons = distinct(cell.reason for cell in cells if cell.reason)
    return {reason: chr(97 + i % 26) * (1 + i // 26) for i, reason in enumerate(reasons)}


def _reasons(letters: dict[str, str]) -> list[str]:
    return [f"[{letter}] {reason}" for reason, letter in letters.items()]


def _statistic(cell: Cell | None, letters: dict[str, str], stars: bool) -> Item:
    if cell is None:
        return Item()
    if cell.results is None:
        return Item("n/a", letters[cell.reason])
    value, p = cell.results.statistic, cell.results.pvalue
    text = f"{value:.3f}" if 0.001 <= abs(value) < 0.01 else format_number(value)
    return Item(text, "*" * sum(p <= level for level in STARS) * stars, value)


def _pvalue(cell: Cell | None) -> Item:
    if cell is None or cell.results is None:
        return Item()
    p = cell.results.pvalue
    return Item("<0.001" if p < 0.001 else f"{p:.3f}", value=p, bracketed=True)
