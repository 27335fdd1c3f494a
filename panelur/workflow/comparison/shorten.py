"""Hold a default table's notes to six lines, in every format, and lose no caution."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product

from panelur.data.panel import Panel
from panelur.errors import listing
from panelur.results.grid import Grid, Row, wrapped
from panelur.results.notes import ADVICE, DETAIL, REMARK, Note, as_note, for_readers, of_kind
from panelur.results.outcome import Outcome
from panelur.results.results import outcome_of
from panelur.workflow.cells import LEVELS, Cell
from panelur.workflow.notes import (
    brief_legend,
    brief_terms,
    cautions,
    describe_orders,
    describe_rule,
    describe_span,
    letter,
    place_of,
    pvalue_heading,
    state,
)

#: In a terminal, whose lines are shorter than those of a page.
_MOST_LINES = 6
_POINTER, _SHORT_POINTER = "More in .notes, or save as .html.", "More in .notes."
#: Rows with letters after their names, and the gist that each letter stands for.
Marked = tuple[list[Row], list[str]]


def shortened(
    grid: Grid, openings: list[list[str]], general: list[str], marked: Marked | None = None
) -> Grid:
    """The table with the fullest notes that fit, or else with the shortest.

    Details go first. Then the notes on single rows shrink to their gists, and the first of the
    ``openings`` gives way to the next. The ``general`` notes, which concern no row, all stay.
    """
    if _fits(grid.notes):
        return grid
    rows, gists = marked or (grid.rows, [])
    others = " ".join([*gists, *_facts(general)])
    versions = [(grid.rows, _facts(grid.notes))]
    versions += [(rows, [*opening, others]) for opening in openings]
    versions.append((rows, [" ".join(versions[-1][1]).strip()]))
    advice = of_kind(grid.notes, ADVICE) + [x.advice for x in map(as_note, general) if x.advice]
    endings = [" ".join([*advice, _POINTER]), " ".join([*advice, _SHORT_POINTER]), _POINTER]
    for (rows, notes), ending in product(versions, endings):
        *first, last = filter(None, notes)
        if _fits(printed := [*first, Note(REMARK, last, ending)]):
            return replace(grid, rows=rows, short_notes=printed)
    return replace(grid, rows=rows, short_notes=notes)


def _fits(notes: list[str]) -> bool:
    return len(wrapped(notes)) <= _MOST_LINES


def _facts(notes: list[str]) -> list[str]:
    """The remarks and the cautions, without advice."""
    return for_readers(note for note in notes if as_note(note).kind != DETAIL)


def mark_rows(
    rows: list[Row], row_cells: Mapping[int, list[Cell]], column_of: Callable[[Cell], str]
) -> Marked:
    """Mark the rows whose cells have notes. ``row_cells`` holds those of a row by its position.

    A gist that concerns only one or two columns names them, as ``column_of`` does.
    """
    table = [cell for cells in row_cells.values() for cell in cells]
    places: dict[str, list[tuple[int, Cell]]] = {}
    for position, cells in row_cells.items():
        for cell in cells:
            for note in map(as_note, cautions(cell, table)):
                if note.kind != DETAIL:
                    places.setdefault(note.gist or note.text, []).append((position, cell))
    # The reasons for empty cells have taken the first letters.
    taken = len({cell.reason for cell in table if cell.reason})
    marks: dict[int, list[str]] = {}
    gists = []
    for i, (gist, found) in enumerate(places.items(), taken):
        for position in dict.fromkeys(position for position, _ in found):
            marks.setdefault(position, []).append(letter(i))
        columns = list(filter(None, dict.fromkeys(column_of(cell) for _, cell in found)))
        whose = f"{listing(columns)}: " if len(columns) in (1, 2) else ""
        gists.append(f"[{letter(i)}] {whose}{gist}")
    marked = list(rows)
    for position, letters in marks.items():
        marked[position] = Row(f"{rows[position].name} [{','.join(letters)}]", rows[position].items)
    return marked, gists


def terse_notes(
    cells: list[Cell], names: dict[str, str], stars: bool, pvalues: bool, lags_shown: bool
) -> str:
    """The opening note, without saying which cells have which p-values or sample."""
    done = [(cell, cell.results) for cell in cells if cell.results is not None]
    if not done:
        return ""
    outcomes = [outcome_of(results) for _, results in done]
    in_levels = [(cell, results) for cell, results in done if cell.form == LEVELS] or done
    terms = {place_of(cell, names): brief_terms(cell, results) for cell, results in in_levels}
    nulls = {place_of(cell, names): outcome_of(results).null for cell, results in done}
    rules = [describe_rule(cell.lag_rule) for cell, r in done if outcome_of(r).has_lags]
    orders = [order for each in outcomes if each.has_lags for order in each.lags]
    lags = ""
    if rules:
        lags = "Lags in []:" if lags_shown else f"Lags: {describe_orders(orders)},"
        lags = f"{lags} {' or '.join(dict.fromkeys(rules))}."
    sentences = [
        brief_legend(done, stars),
        state("Null", nulls, most_named=1),
        f"{pvalue_heading(pvalues)}: {_all_methods(outcomes)}.",
        lags,
        state("Terms" if len(in_levels) == len(done) else "Terms in levels", terms, most_named=1),
        _all_samples([outcome_of(results).panel for _, results in in_levels]),
    ]
    return " ".join(["Notes:", *filter(None, sentences)])


def _all_methods(outcomes: list[Outcome]) -> str:
    """Such as "wild or units bootstrap, 999 replications"."""
    schemes = " or ".join(dict.fromkeys(each.scheme for each in outcomes if each.scheme))
    others = dict.fromkeys(each.method for each in outcomes if not each.scheme)
    methods = " or ".join([f"{schemes} bootstrap", *others] if schemes else others)
    drawn = [each for each in outcomes if each.method in ("bootstrap", "simulation")]
    if not drawn:
        return methods
    most = max(each.stopped_short_of or each.null_distribution.size for each in drawn)
    bound = "up to " if any(each.null_distribution.size < most for each in drawn) else ""
    return f"{methods}, {bound}{most:,} replications"


def _all_samples(panels: list[Panel]) -> str:
    """Such as "N = 37 to 140, T = 8, 1977 to 1984, unbalanced."."""
    units = describe_orders([panel.nentity for panel in panels])
    spans = dict.fromkeys(map(describe_span, panels))
    periods = f"T = {describe_orders([panel.nperiods for panel in panels])}"
    shape = "" if all(panel.balanced for panel in panels) else ", unbalanced"
    return f"N = {units}, {next(iter(spans)) if len(spans) == 1 else periods}{shape}."
