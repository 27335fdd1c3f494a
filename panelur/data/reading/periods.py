"""Find the columns that hold a table's periods, and read periods."""

import re

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.axes import DATE, MONTH, QUARTER, YEAR, name_key
from panelur.data.calendar import (
    OversizedCalendar,
    infer_calendar,
    isolated_years,
    needs_given_order,
)
from panelur.data.labels import (
    UnreadableLabels,
    has_short_year,
    is_month_name,
    month_number,
    parse_labels,
)
from panelur.data.months import in_english, parts_of_year
from panelur.data.reading import names
from panelur.data.reading.cells import (
    as_text,
    is_missing,
    is_number,
    is_period,
    is_text,
    split_mark,
)
from panelur.data.reading.keys import coded, combinations, worded
from panelur.data.reading.table import UNNAMED, Table, quoted
from panelur.errors import PanelDataError, SpecificationError

_COMPACT = re.compile(r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_MEASUREMENT = re.compile(r"-?\d{1,3}[.,]\d*[1-9]\d*")
_SPREADSHEET = "1899-12-30"


def time_columns(table: Table) -> list[str]:
    """The column of periods, or those of the year and its parts; none if there is no such."""
    cells = table.cells
    found = [name for name in names.named(table.names, names.TIME) if _is_time(cells[name], True)]
    found = found or [name for name in table.names if _is_time(cells[name], False)]
    found = found or [name for name in table.names if _is_compact(cells[name])]
    found = found or [name for name in table.names if _is_ordered_time(cells[name])]
    choices = [[name] for name in found]
    for year in names.named(found, YEAR)[:1] or [n for n in found if _holds_years(cells[n])][:1]:
        choices += _with_parts(table, year, names.named(found, names.DAY)[:1])
    finest = [own for own in choices if all(table.groups.determine(own, c) for c in choices)]
    if choices and not finest:
        raise SpecificationError(
            f"Any of the columns {quoted(found)} could hold the periods. Name one with time=."
        )
    # A date, or a year with its quarter, says more than a running number does.
    dated = [own for own in finest if not own[1:] and is_period(cells[own[0]].iloc[0])]
    dated = [own for own in dated if not names.named(own, YEAR)]
    return dated[0] if dated else max(finest, key=len, default=[])


def _holds_years(column: pd.Series) -> bool:
    return all(re.fullmatch(r"\d{4}", split_mark(as_text(cell))[0]) for cell in column.iloc[:5])


def _with_parts(table: Table, year: str, day: list[str]) -> list[list[str]]:
    """The ways in which other columns add a month, a month and a day, or a quarter to a year."""
    cells, choices = table.cells, []
    named = names.named(table.names, names.PARTS_OF_YEAR)
    named += [name for name in table.names if name not in named and _may_be_months(table, name)]
    seasons = {name: _seasons(cells[name]) for name in named if name != year}
    for most in (12, 4):
        parts = [name for name in seasons if seasons[name] == most and _is_part(cells[name], most)]
        # A lone q or m may be a variable, unless it takes every value.
        parts = [name for name in parts if len(name) > 1 or cells[name].nunique() == most]
        if parts:
            choices.append([year, parts[0]])
        if parts and day and most == 12:
            choices.append([year, parts[0], *day])
    return choices


def _may_be_months(table: Table, name: str) -> bool:
    """A column of twelve words, whose name says nothing. A firm's fiscal year ends in just one."""
    column = table.cells[name]
    if column.dtype.kind != "O" or is_number(column.iloc[0]):
        return False
    if names.entity_names([name]) or names.named([name], names.VARIABLE):
        return False
    return column.iloc[:2000].nunique() <= 12 and table.groups.count([name]) == 12


def _is_time(column: pd.Series, named: bool) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if not named and _starts_with_measurements(column):
        return False
    texts = [as_text(cell) for cell in column.dropna().unique()[:500] if not is_missing(cell)]
    if named:
        measured = sum(bool(_MEASUREMENT.fullmatch(text)) for text in texts)
        return 2 * measured < len(texts)
    if all(text.startswith("X") for text in texts):  # As R writes names that are years
        texts = [text if is_period(text) else text[1:] for text in texts]
    years = pd.Index(sorted(int(text) for text in texts if text.isdecimal() and len(text) == 4))
    if len(set(np.diff(years[~isolated_years(years)]))) > 2:
        return False
    most = 0.8 * len(texts)
    return len(texts) > 1 and (sum(map(is_period, texts)) > most or len(in_english(texts)) > most)


def _starts_with_measurements(column: pd.Series) -> bool:
    if column.dtype.kind == "f":
        return bool((column.iloc[:1000] % 1 > 0).mean() > 0.5)
    first = [as_text(cell) for cell in column.iloc[:20].tolist()]
    return sum(bool(_MEASUREMENT.fullmatch(text)) and not is_period(text) for text in first) > 10


def _is_ordered_time(column: pd.Series) -> bool:
    """Ordered categories that are months, or that were the index of a wide table."""
    if not (isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered):
        return False
    indexed = column.name == f"{UNNAMED}1" and column.is_unique
    return bool(indexed) or all(map(is_month_name, column.cat.categories))


def _is_compact(column: pd.Series) -> bool:
    """Months such as 201103, or days such as 20110331, which might also be codes."""
    texts = [as_text(cell) for cell in column.dropna().unique()[:500] if not is_missing(cell)]
    compact = len(texts) > 2 and all(map(_COMPACT.fullmatch, texts))
    return compact and not names.entity_names([str(column.name)])


def _part(cell: object) -> int:
    """The number of a quarter, month or day; 0 if the cell is none."""
    if is_month_name(cell):
        return month_number(cell)
    match = re.fullmatch(r"[QqMm]?(\d\d?)", as_text(cell))
    return int(match[1]) if match else 0


def _english(column: pd.Series) -> dict[str, str]:
    """The English for a column's months or quarters, where they are words of another language."""
    words = [as_text(cell) for cell in column.dropna().unique()[:50] if not is_missing(cell)]
    return {} if all(map(_part, words)) else parts_of_year(words)


def month_numbers(column: pd.Series) -> dict[str, int]:
    """The month of each label of a column that names the twelve; otherwise nothing."""
    labels, english = [as_text(cell) for cell in column.unique()[:13]], _english(column)
    months = {label: english.get(label, label) for label in labels}
    if len(labels) != 12 or not all(map(is_month_name, months.values())):
        return {}
    return {label: month_number(month) for label, month in months.items()}


def _seasons(column: pd.Series) -> int:
    """4 or 12 if the name or the first label (Q1, M01, Jan) shows quarters or months; else 0."""
    name, first = name_key(str(column.name)), as_text(column.iloc[0])
    first = _english(column).get(first, first).lower()
    if name in QUARTER or re.fullmatch(r"q0?\d", first):
        return 4
    return 12 if name in MONTH or re.fullmatch(r"m\d+", first) or is_month_name(first) else 0


def _is_part(column: pd.Series, most: int) -> bool:
    cells = [cell for cell in column.dropna().unique()[:50] if not is_missing(cell)]
    english = _english(column)
    return bool(cells) and all(1 <= _part(english.get(cell, cell)) <= most for cell in cells)


def time_labels(table: Table, columns: list[str]) -> pd.Series:
    """One label for each row, missing where the row has none."""
    parts, rows = [table.cells[name] for name in columns], table.cells.index
    if len(columns) == 1:
        if columns[0] in table.value_labels:
            parts = [_labels_or_codes(table, columns[0])]
        codes, distinct = pd.factorize(parts[0])
        if isinstance(distinct, pd.CategoricalIndex) and distinct.ordered:
            return parts[0]
        if is_text(parts[0]):
            return coded(codes, (None if is_missing(c) else as_text(c) for c in distinct), rows)
        return coded(codes, distinct, rows)
    seasons, english = _seasons(parts[1]), _english(parts[1])
    _warn_of_fiscal_years(table, columns[0], parts[1])
    marks = {4: ["Q"], 12: ["M", "D"]}.get(seasons, [])
    if len(columns) > len(marks) + 1:
        raise SpecificationError(
            f"time={columns} must name one column, or a year and then a column called quarter or "
            "month, or a year, a month and a day."
        )

    def joined(year: object, *rest: object) -> str | None:
        numbers = (_part(english.get(as_text(cell), cell)) or cell for cell in rest)
        written = (f"{mark}{number}" for mark, number in zip(marks, numbers, strict=False))
        return None if "" in (year, *rest) else split_mark(as_text(year))[0] + "".join(written)

    codes, found = combinations(parts)
    return coded(codes, (joined(*cells) for cells in found), rows)


def _warn_of_fiscal_years(table: Table, year: str, months: pd.Series) -> None:
    if not (isinstance(months.dtype, pd.CategoricalDtype) and months.cat.ordered):
        return
    order = [month_number(name) for name in months.cat.categories if is_month_name(name)]
    if len(order) < 2 or order[0] < order[-1] or set(np.diff(order) % 12) != {1}:
        return
    # Calendar years start part of the way through, and the first has no January.
    years = table.cells[year].map(as_text)
    if any(
        month_number(name) < order[0]
        for name in months[years == min(filter(None, years))].dropna().unique()
    ):
        table.warnings.append(
            f"The file orders the months of {months.name!r} from {months.cat.categories[0]}, but "
            f"{year!r} was read as the calendar year. If it is a fiscal year, the periods are out "
            "of order: write each as a date."
        )


def _labels_or_codes(table: Table, name: str) -> pd.Series:
    """Codes that only number their labels in alphabetical order give no order in time."""
    codes, labels = table.cells[name], worded(table, name).astype(object)
    texts = pd.Index([as_text(own) for own in labels.groupby(codes).first()], dtype=object)
    if not (texts.is_monotonic_increasing and codes.max() < 1000):
        return codes
    try:
        if parse_labels(texts).is_monotonic_increasing:
            return codes
    except UnreadableLabels:
        table.warnings.append(
            f"The periods are in the order of the codes of {name!r}, which is the alphabetical "
            f"order of their labels: {quoted(texts)}. If that is wrong, recode them."
        )
        return codes
    return labels


def read_periods(
    labels: pd.Series, dayfirst: bool | None, table: Table, in_header: bool = False
) -> pd.Series:
    """Read categories as integers, periods or dates, and check that they lie on a calendar."""
    codes, distinct = labels.array.codes, labels.cat.categories
    used = np.flatnonzero(np.bincount(codes))
    codes, distinct = np.searchsorted(used, np.arange(len(distinct)))[codes], distinct[used]
    try:
        if labels.cat.ordered and _has_own_order(distinct, dayfirst):
            parsed = pd.CategoricalIndex(distinct, dtype=labels.dtype)
        else:
            parsed = _parse(distinct, dayfirst, table)
        parsed = _from_day_counts(parsed, str(labels.name), table)
        regular = parsed.unique()
        regular = regular[~isolated_years(regular)]
        infer_calendar(regular)
    except (OversizedCalendar, UnreadableLabels) as error:
        strays: Array = error.strays
        if isinstance(error, OversizedCalendar):
            strays = np.flatnonzero(parsed.isin(regular[strays]))
        lines = labels.index[np.isin(codes, strays)]
        where = "the header" if in_header else f"{table.where(lines)}, column {labels.name!r}"
        raise PanelDataError(f"{error} See {where}.") from None
    return coded(codes, parsed, labels.index)


def _has_own_order(categories: pd.Index, dayfirst: bool | None) -> bool:
    """Whether the order of ordered categories says more than their labels, as it may in memory."""
    plain = pd.Index(categories.tolist())
    if pd.api.types.infer_dtype(plain) == "string":
        plain = pd.Index([split_mark(label)[0] for label in plain])
    dates = dayfirst is not None and all(map(is_period, plain))
    return not dates and needs_given_order(plain)


def _parse(labels: pd.Index, dayfirst: bool | None, table: Table) -> pd.Index:
    if pd.api.types.infer_dtype(labels) != "string":
        return parse_labels(pd.Index(labels.tolist()), dayfirst)
    bare, marks = zip(*map(split_mark, labels), strict=True)
    if marked := [label for label, mark in zip(labels, marks, strict=True) if mark]:
        table.notes.append(
            f"Read the periods {quoted(marked)} without their marks, which often mean that "
            "the values are provisional or estimated."
        )
    parsed = parse_labels(pd.Index(list(bare)), dayfirst)
    if parsed.dtype.kind != "i" and has_short_year(bare[0]):
        first, last = parsed.argmin(), parsed.argmax()
        table.notes.append(
            f"The years have two digits. Took {labels[first]!r} to be in {parsed[first].year}, "
            f"and {labels[last]!r} in {parsed[last].year}."
        )
    return parsed


def _from_day_counts(parsed: pd.Index, name: str, table: Table) -> pd.Index:
    """Dates that lost their format count days, from an origin that depends on the program."""
    if parsed.dtype.kind != "i" or parsed.min() < -80_000 or parsed.max() > 80_000:
        return parsed
    # A spreadsheet's numbers, imported as they are, would lie far in the future.
    own = table.origin is not None and parsed.max() < 29_000
    if not own and parsed.min() < 10_000:
        return parsed
    origin = table.origin if own else _SPREADSHEET
    dates = pd.to_datetime(parsed, unit="D", origin=origin)
    monthly = len(dates) > 2 and (dates.day.nunique() == 1 or dates.is_month_end.all())
    steps = set(np.diff(parsed.sort_values()))
    daily = name_key(name) in DATE and len(steps) > 1 and parsed.min() >= 10_000
    if daily and not (monthly or own):
        raise UnreadableLabels(
            f"The dates {quoted(parsed, 3)} look like a spreadsheet's serial numbers. Format the "
            "column as dates, and save the file again.",
            [0],
        )
    if not (monthly or daily):
        return parsed
    # Stata's and SAS's numbers in a text file would pass for dates of 60 years earlier.
    record = table.warnings if not own and parsed.max() < 29_000 else table.notes
    record.append(
        f"Read the periods as days since {origin}, so that {parsed.min()} is {dates.min():%Y-%m-%d}"
        ". If the program that wrote them counts from another day, format them there as dates."
    )
    return dates
