"""Find a table's periods, in its header or in its columns, and read them."""

import re

import numpy as np
import pandas as pd

from panelur.data.calendar import OversizedCalendar, infer_calendar
from panelur.data.labels import UnreadableLabels, is_month_name, parse_labels
from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_missing, is_period
from panelur.data.reading.keys import determines
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError, SpecificationError

_STUB = re.compile(r"(.*?[^\d\s_.-])[\s_.-]*(\d{4}(?:[qQmM]\d\d?)?)")


def header_periods(table: Table, numbered: bool) -> dict[str, tuple[str, str]]:
    """The columns that stand for periods, each with its variable ("" if unnamed) and period.

    With ``numbered``, 1, 2, 3 or ``gdp1990``, ``gdp1991`` count as well.
    """
    found = {name: ("", name) for name in table.names if is_period(name)}
    if len(found) > 1 or numbered:
        # A mistyped year must be reported, not left out.
        places = [table.names.index(name) for name in found] or [0]
        between = table.names[places[0] : places[-1]]
        found = {
            name: ("", name)
            for name in table.names
            if name in found or name.isdigit() or (name in between and _is_mistyped(name))
        }
    if len(found) < 2 and numbered:
        matches = [match for name in table.names if (match := _STUB.fullmatch(name))]
        found = {m[0]: (m[1], m[2]) for m in matches if is_period(m[2])}
        if {stub for stub, _ in found.values()} == {"X"}:  # R's prefix for a numeric name
            found = {name: ("", period) for name, (_, period) in found.items()}
    return found if len({period for _, period in found.values()}) > 1 else {}


def _is_mistyped(name: str) -> bool:
    return " " not in name and sum(map(str.isdigit, name)) > len(name) / 2


def time_columns(table: Table) -> list[str]:
    """The column of periods, or those of the year and its parts; none if there is no such."""
    cells = table.cells
    found = [name for name in names.named(table.names, names.TIME) if _is_time(cells[name], True)]
    found = found or [name for name in table.names if _is_time(cells[name], False)]
    choices = [[name] for name in found]
    for year in names.named(found, names.YEAR)[:1]:
        for most in (12, 4):
            parts = names.named(table.names, (*names.MONTH, *names.QUARTER, "period"))
            parts = [n for n in parts if _seasons(cells[n]) == most and _is_part(cells[n], most)]
            # A lone q or m may be a variable, unless it takes every value.
            parts = [n for n in parts if len(n) > 1 or cells[n].nunique() == most]
            choices += [[year, part] for part in parts[:1]]
            if parts and most == 12:
                choices += [[year, parts[0], day] for day in names.named(found, names.DAY)[:1]]
    finest = [own for own in choices if all(determines(cells, own, other) for other in choices)]
    if choices and not finest:
        raise SpecificationError(
            f"Any of the columns {quoted(found)} could hold the periods. Name one with time=."
        )
    # A date, or a year with its quarter, says more than a running number does.
    dated = [own for own in finest if not own[1:] and is_period(cells[own[0]].iloc[0])]
    dated = [own for own in dated if not names.named(own, names.YEAR)]
    return dated[0] if dated else max(finest, key=len, default=[])


def _is_time(column: pd.Series, named: bool) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    texts = [as_text(cell) for cell in column.dropna().unique()[:500] if not is_missing(cell)]
    if named:
        measured = sum(bool(re.fullmatch(r"-?\d{1,3}[.,]\d*[1-9]\d*", text)) for text in texts)
        return 2 * measured < len(texts)
    years = [int(text) for text in texts if text.isdecimal() and len(text) == 4]
    if years and len(set(np.diff(sorted(years)))) > 2:
        return False
    return len(texts) > 1 and sum(map(is_period, texts)) > 0.8 * len(texts)


def _part(cell: object) -> int:
    """The number of a quarter, month or day; 0 if the cell is none."""
    if is_month_name(cell):
        return int(parse_labels(pd.Index([cell]))[0])
    match = re.fullmatch(r"[QqMm]?(\d\d?)", as_text(cell))
    return int(match[1]) if match else 0


def _seasons(column: pd.Series) -> int:
    """4 or 12 if the name or the first label (Q1, M01, Jan) shows quarters or months; else 0."""
    name, first = names.key(str(column.name)), as_text(column.iloc[0]).lower()
    if name in names.QUARTER or re.fullmatch(r"q0?\d", first):
        return 4
    return 12 if name in names.MONTH or re.fullmatch(r"m\d+", first) or is_month_name(first) else 0


def _is_part(column: pd.Series, most: int) -> bool:
    cells = [cell for cell in column.dropna().unique()[:50] if not is_missing(cell)]
    return bool(cells) and all(1 <= _part(cell) <= most for cell in cells)


def time_labels(table: Table, columns: list[str]) -> pd.Series:
    """One label for each row, missing where the row has none."""
    parts = table.cells[columns]
    if len(columns) == 1:
        column = parts[columns[0]]
        if column.dtype != object:
            return column
        return column.mask(column.isin([cell for cell in column.unique() if is_missing(cell)]))
    seasons = _seasons(parts[columns[1]])
    marks = {4: ["Q"], 12: ["M", "D"]}.get(seasons, [])
    if len(columns) > len(marks) + 1:
        raise SpecificationError(
            f"time={columns} must name one column, or a year and then a column called quarter or "
            "month, or a year, a month and a day."
        )
    labels = parts[columns[0]].astype(object).map(as_text)
    for mark, name in zip(marks, columns[1:], strict=False):
        written = {cell: f"{mark}{_part(cell) or cell}" for cell in parts[name].unique()}
        labels = labels + parts[name].astype(object).map(written)
    return labels.mask((parts.isna() | parts.isin([""])).any(axis=1))


def read_periods(labels: pd.Series, dayfirst: bool | None, table: Table | None) -> pd.Index:
    """Read labels as integers, periods or dates, and check that they lie on a calendar.

    Without a ``table`` to give their lines, the labels are those of the header.
    """
    codes, distinct = pd.factorize(labels)
    if distinct.dtype == object:
        distinct = pd.Index([as_text(label) for label in distinct], dtype=object)
    try:
        try:
            parsed = parse_labels(pd.Index(distinct.tolist()), dayfirst)
        except UnreadableLabels:
            if not isinstance(distinct, pd.CategoricalIndex):
                raise
            parsed = distinct
        parsed = _from_serial_numbers(parsed, str(labels.name))
        infer_calendar(parsed.unique())
    except (OversizedCalendar, UnreadableLabels) as error:
        strays = error.strays
        if isinstance(error, OversizedCalendar):
            strays = np.flatnonzero(parsed.isin(parsed.unique()[strays]))
        lines = labels.index[np.isin(codes, strays)]
        where = "the header" if table is None else f"{table.where(lines)}, column {labels.name!r}"
        raise PanelDataError(f"{error} See {where}.") from None
    return parsed[codes]


def _from_serial_numbers(parsed: pd.Index, name: str) -> pd.Index:
    """Dates that lost their format count days, from an origin that depends on the program."""
    if parsed.dtype.kind != "i" or parsed.min() < 10_000 or parsed.max() > 80_000:
        return parsed
    dates = pd.to_datetime(parsed, unit="D", origin="1899-12-30")
    if len(dates) > 2 and (dates.is_month_start.all() or dates.is_month_end.all()):
        return dates
    if names.key(name) in names.DATE and len(set(np.diff(parsed.sort_values()))) > 1:
        raise UnreadableLabels(
            f"The dates {quoted(parsed, 3)} look like a spreadsheet's serial numbers. Format the "
            "column as dates, and save the file again.",
            [0],
        )
    return parsed
