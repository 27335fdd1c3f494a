"""The table of tests of slope homogeneity or of causality."""

from dataclasses import dataclass

from panelur.diagnostics.relation_test import RelationTestResults
from panelur.results.grid import Grid, Item, Row
from panelur.results.notes import Note
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.rows import Record, record
from panelur.workflow.notes import legend, state


@dataclass(frozen=True)
class Line:
    """One test in a table, or the reason that it could not run."""

    section: str
    name: str
    form: str
    test: str
    results: RelationTestResults | str


def tests_table(
    title: str, lines: list[Line], remarks: list[str], display: arrange.Display
) -> tuple[Grid, list[Record]]:
    """The printed table, and its rows of data."""
    done = [(x, x.results) for x in lines if isinstance(x.results, RelationTestResults)]
    forms = arrange.distinct(name for _, results in done for name in results.statistics.index)
    header = [*(forms or ["Statistic"]), *display.pvalue_headings, "Units"]
    letters = arrange.letters_for(x.results for x in lines if isinstance(x.results, str))
    rows, records = [], []
    for section in arrange.distinct(line.section for line in lines):
        rows.append(Row(section))
        for line in (each for each in lines if each.section == section):
            key, results = (
                {"variable": line.name, "form": line.form, "test": line.test},
                line.results,
            )
            if isinstance(results, str):
                items = [Item("n/a", letters[results]), *[Item()] * (len(header) - 1)]
                records.append(record(key, note=results))
            else:
                items = _figures(results, forms, display)
                records.append(record(key, **_content(results)))
            rows.append(Row(line.name, items))
    models = {(x.section, x.name): results.specification for x, results in done}
    methods = {(x.section, x.name): results.method for x, results in done}
    facts = [*legend(display.stars, False), state("Model", models), state("p-values", methods)]
    notes = ["Notes: " + " ".join(filter(None, facts)), *filter(None, remarks)]
    for line, results in done:
        notes += [x if isinstance(x, Note) else f"For {line.name}: {x}" for x in results.notes]
    notes = [*arrange.distinct(notes), *arrange.reason_notes(letters)]
    return Grid(title, header, rows, notes), records


def _figures(
    results: RelationTestResults, forms: list[str], display: arrange.Display
) -> list[Item]:
    items = {name: Item.of(value) for name, value in results.statistics.items()}
    items[results.statistics.index[-1]] = display.statistic(results.statistic, results.pvalue)
    pvalues = []
    if display.pvalues:
        pvalues.append(Item.of(results.pvalue, probability=True, bound=results.is_bound))
    if display.textbook:
        pvalues.append(Item.of(results.asymptotic_pvalue, probability=True))
    return [*(items.get(name, Item()) for name in forms), *pvalues, Item.of(results.nentity)]


def _content(results: RelationTestResults) -> Record:
    names = ("statistic", "pvalue", "asymptotic_pvalue", "nentity", "nobs", "null", "method")
    return {name: getattr(results, name) for name in names} | {
        "variant": results.statistics.index[-1],
        "terms": results.specification,
        "note": " ".join(results.notes),
    }
