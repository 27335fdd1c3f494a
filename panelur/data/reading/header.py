"""Find the table among a file's rows: its header, and what stands above and below it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.cells import (
    as_text,
    filled,
    has_data,
    is_missing,
    is_number,
    is_period,
    is_text,
)
from panelur.data.reading.levels import join_header
from panelur.data.reading.margins import Blocks, find_blocks, footer_start, skip
from panelur.data.reading.table import NoPanel, Rows, Table, quoted
from panelur.errors import PanelDataError

_SEARCHED = 200
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


@dataclass
class Outline:
    """A table without its cells: the name at each position, and the lines of the data."""

    table: Table
    header: list[str]
    #: The header's main line.
    line: int
    blocks: Blocks

    @property
    def body(self) -> list[int]:
        """The lines of the data."""
        return self.blocks.body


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
    last = footer_start(rows, body)
    if first >= last:
        raise NoPanel(f"There are no rows of data below the header in {table.where([lines[at]])}.")
    above = [lines[i] for i in range(at) if i not in used]
    below = [line for i, line in enumerate(body[:first], at + 1) if i not in used]
    skip(table, rows, above, "above the header")
    skip(table, rows, below, "below the header")
    head = [lines[i] for i in used] + below
    blocks = find_blocks(rows, above, head, lines[at], body[first:last], table)
    skip(table, rows, body[last:], "below the data")
    if not blocks.body:
        raise NoPanel(f"There are no rows of data below the header in {table.where([lines[at]])}.")
    header = _fitted(header, {line: rows[line] for line in blocks.body}, table)
    return Outline(table, header, lines[at], blocks)


def make_table(outline: Outline, cells: pd.DataFrame) -> Table:
    """Name the columns of cells, which are given by position."""
    table, header, blocks = outline.table, outline.header, outline.blocks
    cells = _without_total(cells, table)
    used = [i for i, name in enumerate(header) if name or _has_cells(cells[i])]
    table.set_columns(cells if len(used) == len(header) else cells[used], header)
    if blocks.titles:
        table.block = f"{blocks.name} (title)" if blocks.name in table.names else blocks.name
        titles = pd.Series(blocks.titles, blocks.body, dtype=object)
        table.cells = table.cells.assign(**{table.block: titles})
    return table


def _has_cells(column: pd.Series) -> bool:
    return bool((column != "").any() if is_text(column) else column.notna().any())


def _reach(row: list[Any]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell != ""), default=0)


def _header_position(rows: list[list[Any]]) -> int:
    """The first full row that names time or lists periods, or else the fullest above the data."""
    reaches = [_reach(row) for row in rows]
    usual = np.median(np.repeat(reaches, [len(filled(row)) for row in rows]))
    # R leaves out the header of its row names, so a header may be one cell short.
    full = [
        i for i, row in enumerate(rows) if reaches[i] >= usual - (usual > 3) and filled(row)[1:]
    ]
    if not full:
        raise NoPanel("Found only one column. A panel needs units, periods and values.")
    at = _likeliest_header(rows, full, usual)
    if at is None or (at == full[0] and _is_like_data(rows[at], [rows[i] for i in full[1:20]])):
        raise NoPanel(
            f"Found no header: the table starts with {quoted(map(as_text, rows[full[0]]))}. Add a "
            "first row that names the columns."
        )
    return at


def _likeliest_header(rows: list[list[Any]], full: list[int], usual: float) -> int | None:
    worded: list[int] = []
    data_rows = 0
    for i in full:
        texts = [as_text(cell) for cell in filled(rows[i])]
        complete = any(len(set(filled(rows[j]))) >= usual for j in worded)
        if _lists_periods(texts, strictly=complete):
            return i
        if not has_data(rows[i]):
            if names.named(texts, names.TIME) and len(set(texts)) == len(texts) and texts[2:]:
                return i
            worded.append(i)
        elif (data_rows := data_rows + 1) > 1 or worded:
            break
    if worded:
        return max(worded, key=lambda i: (len(set(filled(rows[i]))), _reach(rows[i])))
    return full[0] if _lists_codes(rows[full[0]], rows[full[-1]]) else None


def _lists_codes(row: list[Any], data: list[Any]) -> bool:
    """Whether whole numbers head the columns: they count up, or differ in kind from the data."""
    corner, *others = map(as_text, row)
    numbers = [as_text(cell) for cell in row if is_number(cell)]
    if not all(number.isdigit() for number in numbers):
        return False
    if is_period(data[0]) and not is_period(corner):
        return True
    if len(numbers) < 2 or is_period(corner):
        return False
    if corner == "" or names.named([corner], names.TIME) or names.entity_names([corner]):
        return True
    if 2 * sum(map(is_period, others)) > len(numbers):  # A mistyped year is reported later.
        return True
    fractions = sum(is_number(cell) and not as_text(cell).isdigit() for cell in data)
    if len(numbers) > 2 and 2 * fractions > len(numbers):
        return True
    steps = np.diff([int(number) for number in numbers])
    return len(set(steps)) == 1 or (int(numbers[0]) <= 1 and bool(steps.min() > 0))


def _is_like_data(row: list[Any], below: list[list[Any]]) -> bool:
    """Whether a row with numbers shares its unit or its period with the next rows of data."""
    below = [other for other in below if has_data(other) and other != row]
    if not (has_data(row) and below) or len(set(filled(row))) < len(filled(row)):
        return False
    dated = [i for i, cell in enumerate(row) if is_period(cell)]
    if len(dated) == 1 and all(any(map(is_period, other[dated[0] :][:1])) for other in below):
        return True
    # Blocks with other years repeat the corner too, but not in the very next rows.
    same = [other[0] == row[0] != "" for other in below]
    return same[:2] == [True, True] or (len(dated) < 3 and any(same))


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
        if has_data(row) or any(map(is_missing, filled(row))):
            return i
        later = next((rows[other] for other in body[i + 1 : i + 50] if has_data(rows[other])), [])
        worded = any(own != "" and is_number(cell) for own, cell in zip(row, later, strict=False))
        if not worded:
            return i
    return len(body)


def is_total(cell: Any) -> bool:
    """Whether the cell labels a row of sums or means."""
    return isinstance(cell, str) and _TOTAL.fullmatch(cell) is not None


def _without_total(cells: pd.DataFrame, table: Table) -> pd.DataFrame:
    for _, column in cells.items():
        if is_total(cell := column.iloc[-1]) and len(cells) > 1:
            if (column == cell).sum() > 1:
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
    short = [line for line, row in rows.items() if len(row) < reach and has_data(row)]
    if short:
        table.warnings.append(
            f"There are fewer cells than the header's {reach} in {table.where(short)}. The last "
            "columns were taken as missing there."
        )
    return header
