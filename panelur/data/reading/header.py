"""Find the table among a file's rows: its header, and what stands above and below it."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_missing, is_number, is_period, is_text
from panelur.data.reading.levels import join_header
from panelur.data.reading.table import UNNAMED, NoPanel, Rows, Table, quoted
from panelur.errors import PanelDataError

_SEARCHED = 200
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


@dataclass
class Outline:
    """A table without its cells: the name at each position, and the lines of the data."""

    table: Table
    header: list[str]
    body: list[int]


def find_table(rows: Rows, place: str, separator: str | None = None) -> Table:
    """Make a table of the rows that are not empty, which are keyed by their line."""
    outline = find_outline(rows, place, separator)
    width = len(outline.header)
    grid = [rows[line][:width] + [""] * (width - len(rows[line])) for line in outline.body]
    return make_table(outline, pd.DataFrame(np.array(grid, object), outline.body, dtype=object))


def find_outline(rows: Rows, place: str, separator: str | None) -> Outline:
    """Find the header and the data, and record what else there is."""
    if not rows:
        raise NoPanel("The file is empty.")
    table = Table(pd.DataFrame(), place, separator)
    lines = list(rows)
    top = [rows[line] for line in lines[:_SEARCHED]]
    at = _header_position(top)
    header, used = join_header(top, at, table)
    body = lines[at + 1 :]
    first = max(_first_data(rows, body), max(used) - at)
    last = _last_data(rows, body)
    if first >= last:
        raise NoPanel(f"There are no rows of data below the header in {table.where([lines[at]])}.")
    for what, skipped in (
        ("above the header", [lines[i] for i in range(at) if i not in used]),
        (
            "below the header",
            [line for i, line in enumerate(body[:first], at + 1) if i not in used],
        ),
        ("below the data", body[last:]),
    ):
        if skipped:
            texts = [" ".join(map(as_text, _filled(rows[line]))) for line in skipped]
            numbers = any(sum(map(is_number, rows[line])) > 1 for line in skipped)
            record = table.warnings if numbers else table.notes
            record.append(f"Skipped {table.where(skipped)}, {what}: {quoted(texts)}.")
    body = body[first:last]
    return Outline(table, _fitted(header, {line: rows[line] for line in body}, table), body)


def make_table(outline: Outline, cells: pd.DataFrame) -> Table:
    """Name the columns of cells, which are given by position."""
    table, header = outline.table, outline.header
    cells = _without_total(cells, table)
    used = [i for i, name in enumerate(header) if name or _has_cells(cells[i])]
    table.positions = {i: header[i] or f"{UNNAMED}{i + 1}" for i in used}
    labels = list(table.positions.values())
    repeated = [name for name, count in Counter(labels).items() if count > 1]
    if repeated:
        raise PanelDataError(
            f"Several columns are named {quoted(repeated)}. Give each its own name, in one row."
        )
    table.cells = (cells if len(used) == len(header) else cells[used]).set_axis(labels, axis=1)
    return table


def _has_cells(column: pd.Series) -> bool:
    return bool((column != "").any() if is_text(column) else column.notna().any())


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if cell != ""]


def _reach(row: list[Any]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell != ""), default=0)


def _has_data(row: list[Any]) -> bool:
    return any(is_number(cell) or is_period(cell) for cell in row)


def _header_position(rows: list[list[Any]]) -> int:
    """The first full row that names time or lists periods, or else the fullest above the data."""
    reaches = [_reach(row) for row in rows]
    usual = np.median(np.repeat(reaches, [len(_filled(row)) for row in rows]))
    # R leaves out the header of its row names, so a header may be one cell short.
    full = [
        i for i, row in enumerate(rows) if reaches[i] >= usual - (usual > 3) and _filled(row)[1:]
    ]
    if not full:
        raise NoPanel("Found only one column. A panel needs units, periods and values.")
    worded: list[int] = []
    data_rows = 0
    for i in full:
        texts = [as_text(cell) for cell in _filled(rows[i])]
        complete = any(len(set(_filled(rows[j]))) >= usual for j in worded)
        if _lists_periods(texts, strictly=complete):
            return i
        if not _has_data(rows[i]):
            if names.named(texts, names.TIME) and len(set(texts)) == len(texts) and texts[2:]:
                return i
            worded.append(i)
        elif (data_rows := data_rows + 1) > 1 or worded:
            break
    if worded:
        return max(worded, key=lambda i: (len(set(_filled(rows[i]))), reaches[i]))
    numbers = [as_text(cell) for cell in rows[full[0]] if is_number(cell)]
    if len(numbers) > 1 and all(number.isdigit() for number in numbers):
        return full[0]
    raise NoPanel(
        f"Found no header: the table starts with {quoted(rows[full[0]])}. Add a first row that "
        "names the columns."
    )


def _lists_periods(texts: list[str], strictly: bool) -> bool:
    """Below a row of names, a few whole numbers near 2000 are more likely to be data."""
    periods = [text for text in texts if is_period(text)]
    if len(periods) < 2 + strictly or any(is_number(t) and not is_period(t) for t in texts):
        return False
    if strictly and all(period.isdigit() for period in periods):
        return len(set(np.diff([int(period) for period in periods])) - {0}) == 1
    return True


def _first_data(rows: Rows, body: list[int]) -> int:
    """Pass over a row of units of measurement, but not over a unit that has no values."""
    for i, line in enumerate(body):
        row = rows[line]
        if _has_data(row) or any(map(is_missing, _filled(row))):
            return i
        later = next((rows[other] for other in body[i + 1 : i + 50] if _has_data(rows[other])), [])
        worded = any(own != "" and is_number(cell) for own, cell in zip(row, later, strict=False))
        if not worded:
            return i
    return len(body)


def _is_value(cell: Any) -> bool:
    return is_number(cell) and not (is_period(cell) and as_text(cell).count(".") == 2)


def _last_data(rows: Rows, body: list[int]) -> int:
    """Where the footer starts: rows of one or two cells, with no number, that end the file."""
    end = len(body)
    for i in range(len(body) - 1, -1, -1):
        cells = _filled(rows[body[i]])
        if len(cells) > 2 or (len(cells) == 2 and any(map(_is_value, cells))):
            break
        set_apart = i > 0 and body[i] > body[i - 1] + 1
        if set_apart or (end == i + 1 and len(cells) == 1 and not is_period(cells[0])):
            end = i
    return end


def _without_total(cells: pd.DataFrame, table: Table) -> pd.DataFrame:
    for i, cell in cells.iloc[-1].items():
        if isinstance(cell, str) and _TOTAL.fullmatch(cell) and len(cells) > 1:
            if (cells[i] == cell).sum() > 1:
                break
            table.warnings.append(f"Left out {table.where(cells.index[-1:])}, labelled {cell!r}.")
            return cells.iloc[:-1]
    return cells


def _fitted(header: list[str], rows: Rows, table: Table) -> list[str]:
    """Check the rows' lengths against the header, which R leaves without its row names' cell."""
    if all(len(row) == len(header) + 1 for row in rows.values()) and all(
        row[0] == str(line - next(iter(rows)) + 1) or row[0] == str(i + 1)
        for i, (line, row) in enumerate(rows.items())
    ):
        header = ["", *header]
    width, reach = len(header), _reach(header)
    long = [line for line, row in rows.items() if len(row) > width and _reach(row) > width]
    if long:
        raise PanelDataError(
            f"There are more cells than the header's {width} in {table.where(long)}: "
            f"{quoted(rows[long[0]], 8)}. Put quotes around any value that holds the separator."
        )
    short = [line for line, row in rows.items() if len(row) < reach and _has_data(row)]
    if short:
        table.warnings.append(
            f"There are fewer cells than the header's {reach} in {table.where(short)}. The last "
            "columns were taken as missing there."
        )
    return header
