"""The tables of the section."""

from dataclasses import dataclass

from panelur.results.grid import Grid, Item, Row
from panelur.results.results import outcome_of
from panelur.workflow.analysis.report import VariableReport
from panelur.workflow.analysis.runs import CHECKS, COMMON
from panelur.workflow.cells import DIFFERENCES, FORMS, Cell
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.dependence import RESIDUALS, dependence_table
from panelur.workflow.lineup import is_short
from panelur.workflow.notes import describe_orders, describe_rule, doubts, table_notes, title_of

_TERMS = {"C": "unit intercepts", "T": "unit trends", "E": "time effects"}
_COMMON = "The common part is the first principal component of the differences, cumulated."


@dataclass(frozen=True)
class Tables:
    """``dependent`` says for each variable in the table of dependence whether CD rejects."""

    dependence: Grid | None
    dependent: dict[str, bool]
    tests: Grid
    checks: Grid | None


def tables(reports: list[VariableReport]) -> Tables:
    """Dependence, the tests that decide, and those that are shown for comparison."""
    others = [cell for report in reports for cell in checks(report)]
    further = None
    if any(cell.results for cell in others):
        further = arrange.arrange(others, [], arrange.Display(), "Further panel unit root tests")
    return Tables(*_dependence(reports), _tests(reports), further)


def deciding(report: VariableReport) -> list[Cell]:
    """The cells that enter the verdict, the primary test first."""
    return [cell for cell in report.cells if report.roles[cell.label] != CHECKS]


def checks(report: VariableReport) -> list[Cell]:
    """The cells that are neither deciding nor beside the primary test."""
    shown = {cell.label for cell in beside(report)}
    others = (cell for cell in report.cells if report.roles[cell.label] == CHECKS)
    return [cell for cell in others if cell.label not in shown]


def beside(report: VariableReport) -> list[Cell]:
    """The cells of CIPS, which a referee looks for if the units are dependent."""
    found = [c for c in report.cells if c.label == "CIPS" and report.roles[c.label] == CHECKS]
    return found if report.dependence.found and any(cell.results for cell in found) else []


def _main(report: VariableReport) -> list[Cell]:
    primary = report.cells[0].label
    first = [cell for cell in deciding(report) if cell.label == primary]
    return [*first, *beside(report), *(c for c in deciding(report) if c.label != primary)]


def _dependence(reports: list[VariableReport]) -> tuple[Grid | None, dict[str, bool]]:
    measured = [each for each in reports if each.dependence.table is not None]
    if not measured:
        return None, {}
    parts = [("", outcome_of(each.primary).panel) for each in measured]
    form = DIFFERENCES if any(is_short(panel) for _, panel in parts) else RESIDUALS
    cases = {each.name: [each.terms["trend"]] for each in measured}
    grid, rows = dependence_table(parts, [form], cases, {}, [], arrange.Display())
    cd = [row for row in rows if row["test"] == "CD" and row["pvalue"] is not None]
    return grid if cd else None, {row["variable"]: row["pvalue"] <= 0.05 for row in cd}


def _tests(reports: list[VariableReport]) -> Grid:
    cells = [cell for report in reports for cell in _main(report)]
    forms = [form for form in FORMS if any(cell.form == form for cell in cells)]
    names = {cell.label: cell.label for cell in cells}
    names |= {cell.label: title_of(cell) for cell in cells if cell.results}
    letters, display, rows = arrange.reason_letters(cells), arrange.Display(), []
    rules = arrange.distinct(describe_rule(cell.lag_rule) for cell in cells if _lags(cell).text)
    columns = ["Statistic", "Lags"] if rules else ["Statistic"]
    for report in reports:
        rows.append(Row(report.name))
        for label, line in arrange.gathered(_main(report), lambda cell: cell.label).items():
            items, under = [Item(_terms(line[0]))], [Item()]
            for form in forms:
                cell = next((each for each in line if each.form == form), None)
                items.append(arrange.cell_statistic(cell, letters, display))
                under.append(arrange.cell_pvalue(cell))
                if rules:
                    items.append(_lags(cell))
                    under.append(Item())
            rows += [Row(names[label], items), Row("", under)]
    notes = table_notes(cells, names, stars=True, pvalues=True, brief=True, columns=True)
    used = {letter for cell in cells for letter in _terms(cell)}
    legend = "; ".join(f"{letter}, {words}" for letter, words in _TERMS.items() if letter in used)
    notes[-1] += f" Terms: {legend}."
    if "T" in used:
        notes[-1] += " Differences have no trends."
    if rules:
        notes[-1] += f" Lags: {', or '.join(rules)}."
    if any(COMMON in report.roles.values() for report in reports):
        notes[-1] += f" {_COMMON}"
    notes += doubts(cells, names) + arrange.reason_notes(letters)
    above = ("", *(arrange.HEADINGS[form] for form in forms for _ in columns))
    return Grid(arrange.TITLE, ["Terms", *columns * len(forms)], rows, notes, above)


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
