"""What stands around a table's data: footers, repeated headers, and legends."""

import os
import re
from dataclasses import dataclass
from typing import Any

from panelur.data.reading.cells import (
    DASHES,
    as_text,
    filled,
    has_data,
    is_missing,
    is_number,
    is_period,
)
from panelur.data.reading.table import Rows, Table, quoted
from panelur.errors import PanelDataError

_DASH = rf"[\"'“(]?({'|'.join(DASHES)})[\"'”)]?"
# In a sentence, a dash is defined only by a sign or a verb. A line may also start with a bullet.
_DEFINITION = re.compile(
    rf"(?:^|[\s:;,.]){_DASH} ?(?:=|:| (?:means|denotes|indicates|represents) )([^;,.]*)"
    rf"|^{_DASH}((?: \S+){{1,3}})$"
)
_ZERO = re.compile(r"\b([zc][eé]ro|nil|nihil|néant|nichts vorhanden|genau null|sıfır|н[оу]ль)\b|零")
_UNKNOWN = re.compile(r"not (avail|appli|report)|unavailable|missing|no data")


def footer_start(rows: Rows, body: list[int]) -> int:
    """Where the footer starts: at a lone cell or after an empty row, with no value below it."""
    end, narrow = len(body), True
    for i in range(len(body) - 1, -1, -1):
        first, *others = filled(rows[body[i]])
        if _holds_values(first, others):
            break
        narrow = narrow and len(others) < 2
        set_apart = i > 0 and body[i] > body[i - 1] + 1
        legend = is_missing(first) and not first[0].isalpha()
        if ((set_apart or legend) and narrow) or not (others or is_period(first)):
            end = i
    return end


def _holds_values(first: Any, others: list[Any]) -> bool:
    """A legend's line may start with a number, as in "0, less than half the unit"."""
    if any(_is_value(cell) or is_missing(cell) for cell in others):
        return True
    return bool(others) and is_period(first)


def _is_value(cell: Any) -> bool:
    return is_number(cell) and not (is_period(cell) and as_text(cell).count(".") == 2)


def skip(table: Table, rows: Rows, lines: list[int], where: str, loud: bool = True) -> None:
    """Record rows that are no data; with a warning, if they hold several numbers."""
    if not lines:
        return
    cells = [[as_text(cell) for cell in filled(rows[line])] for line in lines]
    numbers = any(sum(map(is_number, rows[line])) > 1 for line in lines)
    record = table.warnings if numbers and loud else table.notes
    record.append(f"Skipped {table.where(lines)}, {where}: {quoted(map(' '.join, cells))}.")
    table.margins += cells


def dash_means_zero(table: Table) -> bool:
    """Whether a legend defines a dash as zero, and as nothing else."""
    meanings = []
    for row in table.margins:
        if row[0] in DASHES:
            meanings.append(" ".join(row[1:]))
        else:
            found = _DEFINITION.finditer(" ".join(row))
            meanings += [match[2] or match[4] or "" for match in found]
    meaning = " ".join(meanings).lower()
    return bool(_ZERO.search(meaning)) and not _UNKNOWN.search(meaning)


@dataclass
class Blocks:
    """The lines of data in a file that repeats its header, and the title of each line's block."""

    body: list[int]
    name: str = ""
    titles: list[str] | None = None


def find_blocks(
    rows: Rows, above: list[int], head: list[int], at: int, body: list[int], table: Table
) -> Blocks:
    """Cut the data at each copy of the header, whose lines are ``head`` and its main one ``at``."""
    starts = _repeats(rows, at, body, table)
    if not starts:
        return Blocks(body)
    copied = [rows[line] for line in head]
    parts, titles, between = [], [[*above, at]], []
    for start, end in zip([-1, *starts], [*starts, len(body)], strict=True):
        lines = body[start + 1 : end]
        own = [line for line in lines if rows[line] not in copied]
        last = len(own) if end == len(body) else footer_start(rows, own)
        parts.append(own[:last])
        between += own[last:]
        titles.append(own[last:] + body[end : end + 1])
    table.repeats = [body[i] for i in starts]
    skip(table, rows, table.repeats, "where the header is repeated", loud=False)
    skip(table, rows, between, "between the blocks")
    name, labels = _titles([[_title(rows[line]) for line in own] for own in titles[:-1]])
    each = [label for label, part in zip(labels, parts, strict=False) for _ in part]
    return Blocks([line for part in parts for line in part], name, each or None)


def _repeats(rows: Rows, at: int, body: list[int], table: Table) -> list[int]:
    """The positions of the header's copies. Their first cell may name the block."""
    header = rows[at]
    periods = [i for i, cell in enumerate(header) if is_period(cell)]
    # A row of data could equal one or two cells of the header by chance.
    if len(periods) > 2:
        telling = periods
    elif len(filled(header)) > 2 and not has_data(header):
        telling = [i for i, cell in enumerate(header) if i and cell != ""]
    else:
        telling = list(range(len(header)))
    wanted, found = {j: _folded(header[j]) for j in telling}, []
    last, text = telling[-1], wanted[telling[-1]]
    for i, line in enumerate(body):
        row = rows[line]
        cell = row[last] if len(row) > last else ""
        likely = _folded(cell) == text if type(cell) is str else cell == header[last]
        if likely and len(row) > last and all(_folded(row[j]) == own for j, own in wanted.items()):
            found.append(i)
        elif row[0] == header[0] != "" and _is_other_header(row, header, periods):
            raise PanelDataError(
                f"A second header in {table.where([line])} has other columns than the first, in "
                f"{table.where([at])}: {quoted(map(as_text, filled(row)))}. Save each block as a "
                "file or sheet of its own."
            )
    return found


def _folded(cell: Any) -> str:
    return as_text(cell).casefold().removesuffix(".0")


def _is_other_header(row: list[Any], header: list[Any], periods: list[int]) -> bool:
    if not periods:
        return len(filled(row)) > 2 and not has_data(row) and not any(map(is_missing, filled(row)))
    labels, others = row[: periods[0]], filled(row[periods[0] :])
    return labels == header[: periods[0]] and len(others) > 1 and all(map(is_period, others))


def _title(row: list[Any]) -> str:
    cells = [as_text(cell) for cell in filled(row)]
    return " ".join(cells) if len(cells) < 3 else cells[0]


def _titles(titles: list[list[str]]) -> tuple[str, list[str]]:
    """The nearest line that best tells the blocks apart, without the words that all start with."""
    lines = zip(*map(reversed, titles), strict=False)
    texts = max(lines, key=lambda own: len(set(map(str.casefold, own))))
    if len(set(map(str.casefold, texts))) < 2:
        return "", []
    start = re.match(r"(.*)(?: [-–—]+ |[:=] ?)", os.path.commonprefix(texts))
    if start is None:
        return "block", list(texts)
    return start[1].strip() or "block", [text[start.end() :] for text in texts]
