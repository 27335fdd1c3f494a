"""Find a table's periods, in its header or in its columns, and read them."""

import re

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.calendar import OversizedCalendar, infer_calendar, isolated_years
from panelur.data.labels import UnreadableLabels, is_month_name, looks_like_period, parse_labels
from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_missing, is_period, is_text, split_mark
from panelur.data.reading.keys import coded, combinations, worded
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError, SpecificationError

_PERIOD = r"(?P<period>\d{4}(?:[qQmM]\d\d?)?)"
_STUB = r"(?P<stub>.*?[^\d\s_.-])"
_STUBS = (re.compile(rf"{_STUB}[\s_.-]*{_PERIOD}"), re.compile(rf"{_PERIOD}[\s_.-]+(?P<stub>\D.*)"))
_COMPACT = re.compile(r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_ROMAN = {"I": "Q1", "II": "Q2", "III": "Q3", "IV": "Q4"}
_SPREADSHEET = "1899-12-30"


def header_periods(table: Table, numbered: bool) -> dict[str, tuple[str, str]]:
    """The columns that stand for periods, each with its variable ("" if unnamed) and period.

    With ``numbered``, 1, 2, 3 or ``gdp1990``, ``gdp1991`` count as well.
    """
    found = _in_levels(table)
    if not found:
        found = {name: ("", name) for name in table.names if is_period(name)}
        if len(found) > 1 or numbered:
            # A mistyped year must be reported, not left out.
            places = [i for i, name in enumerate(table.names) if name in found] or [0]
            found = {
                name: ("", name)
                for i, name in enumerate(table.names)
                if name in found
                or name.isdigit()
                or (places[0] < i < places[-1] and _is_mistyped(name))
            }
    for form in _STUBS if numbered else ():
        if len(found) < 2:
            matches = [match for name in table.names if (match := form.fullmatch(name))]
            found = {m[0]: (m["stub"], m["period"]) for m in matches if is_period(m["period"])}
    return found if len({period for _, period in found.values()}) > 1 else {}


def _in_levels(table: Table) -> dict[str, tuple[str, str]]:
    """In a header of several rows, one row gives the period, or two its year and its part."""
    found = {}
    for name in table.names:
        parts = list(filter(None, table.levels.get(name, ())))
        spans = [(i, i + n) for n in (2, 1) for i in range(len(parts) - n + 1)]
        for i, j in spans:
            year, *part = (_ROMAN.get(own.rstrip("."), own) for own in parts[i:j])
            label = " ".join([split_mark(year)[0], *part]) if part else year
            if looks_like_period(label) if part else is_period(label):
                found[name] = (" / ".join(parts[:i] + parts[j:]), label)
                break
    return found if len({period for _, period in found.values()}) > 1 else {}


def _is_mistyped(name: str) -> bool:
    return " " not in name and sum(map(str.isdigit, name)) > len(name) / 2


def time_columns(table: Table) -> list[str]:
    """The column of periods, or those of the year and its parts; none if there is no such."""
    cells = table.cells
    found = [name for name in names.named(table.names, names.TIME) if _is_time(cells[name], True)]
    found = found or [name for name in table.names if _is_time(cells[name], False)]
    found = found or [name for name in table.names if _is_compact(cells[name])]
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
    finest = [own for own in choices if all(table.groups.determine(own, c) for c in choices)]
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
    if not named and column.dtype.kind == "f" and (column.iloc[:1000] % 1 > 0).mean() > 0.5:
        return False
    texts = [as_text(cell) for cell in column.dropna().unique()[:500] if not is_missing(cell)]
    if named:
        measured = sum(bool(re.fullmatch(r"-?\d{1,3}[.,]\d*[1-9]\d*", text)) for text in texts)
        return 2 * measured < len(texts)
    years = pd.Index(sorted(int(text) for text in texts if text.isdecimal() and len(text) == 4))
    if len(set(np.diff(years[~isolated_years(years)]))) > 2:
        return False
    return len(texts) > 1 and sum(map(is_period, texts)) > 0.8 * len(texts)


def _is_compact(column: pd.Series) -> bool:
    """Months such as 201103, or days such as 20110331, which might also be codes."""
    texts = [as_text(cell) for cell in column.dropna().unique()[:500] if not is_missing(cell)]
    compact = len(texts) > 2 and all(map(_COMPACT.fullmatch, texts))
    return compact and not names.entity_names([str(column.name)])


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
    seasons = _seasons(parts[1])
    marks = {4: ["Q"], 12: ["M", "D"]}.get(seasons, [])
    if len(columns) > len(marks) + 1:
        raise SpecificationError(
            f"time={columns} must name one column, or a year and then a column called quarter or "
            "month, or a year, a month and a day."
        )

    def joined(year: object, *rest: object) -> str | None:
        written = (f"{mark}{_part(cell) or cell}" for mark, cell in zip(marks, rest, strict=False))
        return None if "" in (year, *rest) else split_mark(as_text(year))[0] + "".join(written)

    codes, found = combinations(parts)
    return coded(codes, (joined(*cells) for cells in found), rows)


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
    given = distinct
    if pd.api.types.infer_dtype(distinct) == "string":
        bare, marks = zip(*map(split_mark, distinct), strict=True)
        if marked := [label for label, mark in zip(distinct, marks, strict=True) if mark]:
            table.notes.append(
                f"Read the periods {quoted(marked)} without their marks, which often mean that "
                "the values are provisional or estimated."
            )
        distinct = pd.Index(bare, dtype=object)
    try:
        try:
            parsed = parse_labels(pd.Index(distinct.tolist()), dayfirst)
        except UnreadableLabels:
            if not labels.cat.ordered:
                raise
            parsed = pd.CategoricalIndex(given, dtype=labels.dtype)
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
    monthly = len(dates) > 2 and (dates.is_month_start.all() or dates.is_month_end.all())
    steps = set(np.diff(parsed.sort_values()))
    daily = names.key(name) in names.DATE and len(steps) > 1 and parsed.min() >= 10_000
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
