"""The tables of the section."""

from dataclasses import dataclass

from panelur.results.grid import Grid, Item, Row
from panelur.results.results import outcome_of
from panelur.workflow.analysis.chapter import Chapter
from panelur.workflow.analysis.trial import CHECKS, PARTS
from panelur.workflow.cells import DIFFERENCES, FORMS, Cell
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.dependence import RESIDUALS, dependence_table
from panelur.workflow.lineup import is_short
from panelur.workflow.notes import describe_orders, describe_rule, doubts, table_notes, title_of

_TERMS = {"C": "unit intercepts", "T": "unit trends", "E": "time effects"}
_PARTS = (
    "The common part is the first principal component of the differences, cumulated, and the "
    "remainders are each unit's residuals on it."
)


@dataclass(frozen=True)
class Tables:
    """``dependent`` says for each variable in the table of dependence whether CD rejects."""

    dependence: Grid | None
    dependent: dict[str, bool]
    tests: Grid
    checks: Grid | None


def tables(chapters: list[Chapter]) -> Tables:
    """Dependence, the tests that decide, and those that are shown for comparison."""
    others = [cell for chapter in chapters for cell in checks(chapter)]
    further = None
    if any(cell.results for cell in others):
        further = arrange.arrange(others, [], arrange.Display(), "Further panel unit root tests")
    return Tables(*_dependence(chapters), _tests(chapters), further)


def deciding(chapter: Chapter) -> list[Cell]:
    """The cells that enter the verdict, the primary test first."""
    return [cell for cell in chapter.cells if chapter.roles[cell.label] != CHECKS]


def checks(chapter: Chapter) -> list[Cell]:
    """The other cells."""
    return [cell for cell in chapter.cells if chapter.roles[cell.label] == CHECKS]


def _dependence(chapters: list[Chapter]) -> tuple[Grid | None, dict[str, bool]]:
    measured = [each for each in chapters if each.dependence.table is not None]
    if not measured:
        return None, {}
    parts = [("", outcome_of(each.primary).panel) for each in measured]
    form = DIFFERENCES if any(is_short(panel) for _, panel in parts) else RESIDUALS
    cases = {each.name: [each.terms["trend"]] for each in measured}
    grid, rows = dependence_table(parts, [form], cases, {}, [], arrange.Display())
    cd = [row for row in rows if row["test"] == "CD" and row["pvalue"] is not None]
    return grid if cd else None, {row["variable"]: row["pvalue"] <= 0.05 for row in cd}


def _tests(chapters: list[Chapter]) -> Grid:
    cells = [cell for chapter in chapters for cell in deciding(chapter)]
    forms = [form for form in FORMS if any(cell.form == form for cell in cells)]
    names = {cell.label: cell.label for cell in cells}
    names |= {cell.label: title_of(cell) for cell in cells if cell.results}
    letters, display, rows = arrange.reason_letters(cells), arrange.Display(), []
    rules = arrange.distinct(describe_rule(cell.lag_rule) for cell in cells if _lags(cell).text)
    lagged = bool(rules)
    for chapter in chapters:
        rows.append(Row(f"{chapter.name}: {chapter.headline}"))
        for label, line in arrange.gathered(deciding(chapter), lambda cell: cell.label).items():
            items, under = [Item(_terms(line[0]))], [Item()]
            for cell in (next((c for c in line if c.form == form), None) for form in forms):
                items += [arrange.cell_statistic(cell, letters, display), *[_lags(cell)] * lagged]
                under += [arrange.cell_pvalue(cell), *[Item()] * lagged]
            rows += [Row(names[label], items), Row("", under)]
    notes = table_notes(cells, names, stars=True, pvalues=True, brief=True, columns=True)
    used = {letter for cell in cells for letter in _terms(cell)}
    legend = "; ".join(f"{letter}, {words}" for letter, words in _TERMS.items() if letter in used)
    notes[-1] += f" Terms: {legend}." + " Differences have no trends." * ("T" in used)
    notes[-1] += f" Lags: {', or '.join(rules)}." * lagged
    notes[-1] += f" {_PARTS}" * any(PARTS in chapter.roles.values() for chapter in chapters)
    notes += doubts(cells, names)
    above = ("", *(arrange.HEADINGS[form] for form in forms for _ in range(1 + lagged)))
    header = ["Terms", *["Statistic", *["Lags"] * lagged] * len(forms)]
    return Grid(arrange.TITLE, header, rows, notes + arrange.reason_notes(letters), above)


def _lags(cell: Cell | None) -> Item:
    if cell and cell.results and outcome_of(cell.results).has_lags:
        return Item(describe_orders(cell.results.lags))
    return Item()


def _terms(cell: Cell) -> str:
    if cell.results is None:
        return ""
    terms = outcome_of(cell.results).terms
    used = {"C": terms.trend != "n", "T": terms.trend in ("ct", "ctt"), "E": terms.time_effects}
    return ", ".join(letter for letter in used if used[letter])
