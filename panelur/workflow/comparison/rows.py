"""The cells of a comparison as rows of data."""

from typing import Any

import pandas as pd

from panelur.results.markup import encodable
from panelur.results.results import outcome_of
from panelur.workflow.cells import Cell
from panelur.workflow.notes import cautions, describe_pvalue

Record = dict[str, Any]
#: What can tell rows apart. Every table has the variable, the form and the test.
KEYS = ("group", "variable", "form", "trend", "test", "unit")
_FIGURES = ["statistic", "pvalue", "asymptotic_pvalue"]
_COUNTS = ["nentity", "nperiods", "nobs"]
_WORDS = ["variant", "null", "terms", "lags", "method", "note"]


def key_of(cell: Cell) -> dict[str, str]:
    """Where a cell stands in its table."""
    values = (cell.group, cell.variable, cell.form, cell.trend, cell.label)
    pairs = zip(KEYS, values, strict=False)
    return {name: value for name, value in pairs if value or name not in ("group", "trend")}


def record(key: dict[str, Any], **content: Any) -> Record:
    """A row with the usual columns, None where there is no content."""
    return key | dict.fromkeys(_FIGURES + _COUNTS + _WORDS) | content


def records(cells: list[Cell], table: list[Cell] | None = None) -> list[Record]:
    """A row per cell. ``table`` holds all the table's cells, if these are only some."""
    return [record(key_of(cell), **_content(cell, table or cells)) for cell in cells]


def as_frame(rows: list[Record]) -> pd.DataFrame:
    """The rows, indexed by their keys."""
    # Where pyarrow is installed, pandas keeps text as UTF-8.
    rows = [{name: encodable(value) for name, value in row.items()} for row in rows]
    keys = [name for name in KEYS if name in rows[0]]
    index = pd.MultiIndex.from_tuples([tuple(row[k] for k in keys) for row in rows], names=keys)
    known = [{name: x for name, x in row.items() if x is not None} for row in rows]
    frame = pd.DataFrame(known, index, [name for name in rows[0] if name not in keys])
    return frame.astype(dict.fromkeys(_FIGURES, float) | dict.fromkeys(_COUNTS, "Int64"))


def _content(cell: Cell, table: list[Cell]) -> Record:
    results = cell.results
    if results is None:
        return {"note": cell.reason}
    details = outcome_of(results).report.details
    notes = cautions(cell, table)
    if cell.set_aside:
        notes.insert(0, f"Set aside as missing: {cell.set_aside}.")
    return {name: getattr(results, name) for name in (*_FIGURES, *_COUNTS, "variant")} | {
        "null": outcome_of(results).null,
        "terms": details["Terms"],
        "lags": details.get("Lags", ""),
        "method": describe_pvalue(results),
        "note": " ".join(notes),
    }
