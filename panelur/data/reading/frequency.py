"""Choose one frequency in a table that mixes several."""

import re
from collections import Counter
from contextlib import suppress
from typing import Any

import pandas as pd

from panelur.data.axes import name_key
from panelur.data.labels import parse_labels
from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_period, is_text, split_mark
from panelur.data.reading.dimensions import has_dimensions
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError, SpecificationError

_NAMES = {
    "annual": ("a", "y", "yearly", "annually", "year"),
    "semiannual": ("s", "h", "halfyearly"),
    "quarterly": ("q", "quarter"),
    "monthly": ("m", "month"),
    "weekly": ("w", "week"),
    "daily": ("d", "b", "day", "businessdaily"),
}
_FORMS = {
    "annual": r"(yr)?\d{4}( ?\[yr\d{4}\])?|\d{4} ?(/ ?\d\d|[-/–] ?\d{4})",
    "daily": r"\d+\D+\d+\D+\d.*(?<!\])|\d\d?\W*[a-z]{3,}\W*\d+.*|[a-z]{3,}\W*\d\d?\W+\d{4}.*",
    "semiannual": r"\d{4}\W*[sh]\d",
    "quarterly": r".*(?<![a-z])(q|qtr|quarter ?|t)0?[1-4](\D.*|\d{4})?|\d[qt]\W*\d{4}",
    "weekly": r"\d{4}\W*w\d\d?",
    "monthly": r".*",
}


def frequency_name(given: Any) -> str | None:
    """The frequency that an option names."""
    if given is not None and not (isinstance(given, str) and _named(given)):
        raise SpecificationError(f"frequency must be one of {quoted(_NAMES, 6)}, not {given!r}.")
    return None if given is None else _named(given)


def _named(label: Any) -> str | None:
    """Read "M", "Monthly" or "M: Monthly"."""
    key = name_key(as_text(label).partition(":")[0])
    return next((name for name, others in _NAMES.items() if key in (name, *others)), None)


def _of_label(label: Any) -> str | None:
    text = split_mark(as_text(label))[0].lower()
    if not is_period(text):
        return None
    return next(name for name, form in _FORMS.items() if re.fullmatch(form, text))


def _of_labels(labels: list[Any]) -> dict[Any, str]:
    """Labels of one shape have one frequency, and a file may have very many."""
    shapes = {label: re.sub(r"\d", "1", as_text(label)) for label in labels}
    examples = {shape: label for label, shape in shapes.items()}
    kinds = {shape: _of_label(label) for shape, label in examples.items()}
    found = {label: kind for label, shape in shapes.items() if (kind := kinds[shape])}
    if found and all(re.fullmatch(r"\d{4}\W+\d+", as_text(label)) for label in found):
        with suppress(PanelDataError):  # Among fiscal years, 2001-02 is no month.
            if parse_labels(pd.Index(list(found))).dtype.kind == "i":
                return dict.fromkeys(found, "annual")
    return found


def choose_frequency(
    table: Table, time: list[str], periods: dict[str, tuple[str, str]], wanted: str | None
) -> dict[str, tuple[str, str]]:
    """Keep the rows and the columns of one frequency, and give the columns of periods left."""
    column = table.cells[time[0]] if len(time) == 1 and is_text(table.cells[time[0]]) else None
    labels = [label for _, label in periods.values()] if column is None else column.unique()
    written = _of_labels(list(labels))
    stated_in, stated = _stated(table)
    by_label = len(set(written.values())) > 1
    unclear = has_dimensions(table) or set(written.values()) <= {"daily"}
    found = stated if stated and unclear and not by_label else written
    examples = {kind: label for label, kind in reversed(found.items())}
    listed = " and ".join(f"{k} ({as_text(examples[k])!r})" for k in _NAMES if k in examples)
    if wanted is None and len(examples) > 1:
        usual, *_, rare = (kind for kind, _ in Counter(found.values()).most_common())
        lines = [] if column is None else column.index[column == examples[rare]]
        raise PanelDataError(
            f"The file holds {listed} periods, and a panel has one frequency. Choose with "
            f"frequency=, as in frequency={usual!r}, or correct the labels"
            + (f" (see {table.where(lines)})." if len(lines) else ".")
        )
    # Dates alone may stand for periods of any length.
    if wanted not in (None, *examples) and set(examples) - {"daily"}:
        raise SpecificationError(f"The file holds {listed} periods, and no {wanted} ones.")
    if len(examples) < 2:
        return periods
    cells = table.cells
    if by_label:
        unwanted = {label for label, kind in written.items() if kind != wanted}
        cells = cells.drop(columns=[name for name, own in periods.items() if own[1] in unwanted])
        cells = cells if column is None else cells[~column.isin(unwanted)]
    if stated and wanted in stated.values() and not (by_label and column is not None):
        cells = cells[~cells[stated_in].isin([c for c, kind in stated.items() if kind != wanted])]
    table.cells = cells
    others = " and ".join(kind for kind in _NAMES if kind in examples and kind != wanted)
    table.notes.append(f"Read the {wanted} periods, and left out the {others} ones.")
    return {name: own for name, own in periods.items() if name in cells}


def _stated(table: Table) -> tuple[str, dict[Any, str]]:
    """The column that states each series' frequency, and the frequency of each of its labels."""
    if names.named(table.names, names.VALUE) or any(map(is_period, table.names)):
        for name in names.named(table.names, names.FREQUENCY):
            column: pd.Series = table.cells[name]
            kinds = {cell: _named(cell) for cell in column.unique() if cell != ""}
            if is_text(column) and all(kinds.values()):
                return name, {cell: str(kind) for cell, kind in kinds.items()}
    return "", {}
