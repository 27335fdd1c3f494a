"""Long-run estimates side by side: the main table of a paper."""

import pandas as pd

from panelur.models.longrun.results import Diagnostic, LongRunResults, coefficient_table
from panelur.results.grid import Grid, Item, Row
from panelur.results.notes import CAUTION, DETAIL, REMARK, Note, of_kind
from panelur.workflow.comparison.arrange import Display, distinct
from panelur.workflow.comparison.rows import Record, record
from panelur.workflow.notes import legend

_LONG_RUN, _SHORT_RUN, _DIAGNOSTICS = "long run", "short run", "diagnostics"
#: Below this, three decimals would hide a standard error.
_SMALL = 0.001
_WEIGHTED = (
    "CD rejects too often once period means are removed, so such residuals get Juodis and Reese's "
    "weighted test, after an autoregression for each unit. Its power is modest in short panels."
)


def estimates_table(
    columns: dict[str, LongRunResults], remarks: list[str], display: Display
) -> tuple[Grid, list[Record]]:
    """The printed table, with a column for each label, and its rows of data."""
    fitted = list(columns.values())
    sections = {
        _LONG_RUN: [coefficient_table(each.params, each.bse) for each in fitted],
        _SHORT_RUN: [pd.DataFrame() if x.short_run is None else x.short_run for x in fitted],
    }
    rows, records = [], []
    for form, tables in sections.items():
        names = distinct(name for table in tables for name in table.index)
        if names:
            rows.append(Row(form.capitalize()))
        for name in names:
            lines: list[Record] = [
                table.loc[name].to_dict() if name in table.index else {} for table in tables
            ]
            rows.append(Row(name, [_estimate(line, display) for line in lines]))
            rows.append(Row("", [_standard_error(line) for line in lines]))
            pairs = zip(columns.items(), lines, strict=True)
            records += [_record(name, form, *column, line) for column, line in pairs if line]
    rows.append(Row(_DIAGNOSTICS.capitalize()))
    diagnostics = {
        f"Residual {variant}": [x.cd if x.cd_variant == variant else None for x in fitted]
        for variant in sorted({each.cd_variant for each in fitted})
    }
    for name, tests in (diagnostics | {"Hausman": [each.hausman for each in fitted]}).items():
        if not any(tests):
            continue
        rows.append(Row(name, [display.statistic(*test) if test else Item() for test in tests]))
        pvalues = [_pvalue(test) for test in tests]
        if display.pvalues and any(item.text for item in pvalues):
            rows.append(Row("", pvalues))
        for column, test in zip(columns.items(), tests, strict=True):
            if test:
                figures = {"statistic": test.statistic, "pvalue": test.pvalue}
                records.append(_record(name, _DIAGNOSTICS, *column, figures))
    # As text, since a column that holds counts leaves no room for stars.
    rows.append(Row("Units", [Item(f"{each.nentity:,}") for each in fitted]))
    rows.append(Row("Observations", [Item(f"{each.nobs:,}") for each in fitted]))

    dependents = distinct(each.dependent for each in fitted)
    title = "Long-run estimates" if dependents[1:] else f"Long-run estimates: {dependents[0]}"
    above = tuple(each.dependent for each in fitted) if dependents[1:] else ()
    brackets = "; p-values in brackets" if display.pvalues else ""
    opening = [f"Notes: Standard errors in parentheses{brackets}.", *legend(display.stars, False)]
    if any(each.cd_variant != "CD" for each in fitted):
        opening.append(_WEIGHTED)
    notes = [" ".join(opening), *_column_notes(columns), *remarks]
    return Grid(title, list(columns), rows, notes, above), records


def _column_notes(columns: dict[str, LongRunResults]) -> list[str]:
    """A note on each column, and then each caution once, with the columns that it concerns."""
    notes: list[str] = []
    concerned: dict[Note, list[str]] = {}
    for label, results in columns.items():
        remarks = [*of_kind(results.notes, REMARK), *of_kind(results.notes, DETAIL)]
        notes.append(" ".join([f"{label}: {results.title}.", results.specification, *remarks]))
        for caution in of_kind(results.notes, CAUTION):
            concerned.setdefault(caution, []).append(label)
    for caution, labels in concerned.items():
        notes.append(Note(CAUTION, caution.text, caution.advice, scope=", ".join(labels)))
    return notes


def _estimate(line: Record, display: Display) -> Item:
    return display.statistic(line["coefficient"], line["pvalue"]) if line else Item()


def _standard_error(line: Record) -> Item:
    if not line:
        return Item()
    if line["std_error"] < _SMALL:
        return Item(f"{line['std_error']:.3g}", bracketed=True)
    return Item.of(line["std_error"], bracketed=True)


def _pvalue(test: Diagnostic | None) -> Item:
    if test is None or pd.isna(test.pvalue):
        return Item()
    return Item.of(test.pvalue, bracketed=True, square=True)


def _record(name: str, form: str, label: str, results: LongRunResults, line: Record) -> Record:
    key = {"variable": name, "form": form, "test": label}
    content = {"coefficient": None, "std_error": None, "dependent": results.dependent} | line
    counts = {"nentity": results.nentity, "nobs": results.nobs}
    return record(key, **content, **counts, note=" ".join([results.specification, *results.notes]))
