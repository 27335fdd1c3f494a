"""Read a text file. In a large one, a sample shows the layout and pandas parses the rest.

The sample holds the first and last rows, others evenly spread, and every row of unusual length, so
it gives the same messages as the whole file would. Where the shortcut might not give the same
cells, it is not taken.
"""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.reading import names
from panelur.data.reading.cells import DASHES, MISSING, clean, is_period
from panelur.data.reading.delimited import find_separator, split_rows
from panelur.data.reading.header import Outline, find_outline, find_table, is_total, make_table
from panelur.data.reading.margins import dash_means_zero
from panelur.data.reading.numbers import (
    dashes_as_missing,
    is_word,
    plain_decimal_mark,
    possible_marks,
)
from panelur.data.reading.table import Notation, Rows, Table

#: The number of rows taken from each end.
SAMPLE = 500
_PIECE = 1 << 18
_NEWLINE, _QUOTE, _SPACE = b'\n" '
_PLAIN = re.compile(r"[-+]?[\d.,]+([eE].+)?")
_MISSING = {form for mark in MISSING for form in (mark, mark.upper(), mark.title())} | {"NaN"}
_MISSING |= {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}


def read_text(text: bytes, notation: Notation) -> Table:
    """Make a table of UTF-8 text."""
    text, separator = find_separator(text)
    large = len(text) > 20 * SAMPLE and separator in ",;\t|" and b"\0" not in text
    table = _read_large(text, separator, notation) if large else None
    return table or find_table(split_rows(text, separator), "line", separator)


def _read_large(text: bytes, separator: str, notation: Notation) -> Table | None:
    scanned = _scan(text, ord(separator))
    if scanned is None or len(scanned[0]) <= 4 * SAMPLE:
        return None
    starts, lines, widths = scanned
    usual = int(np.median(widths[:: len(widths) // SAMPLE | 1]))
    rows = _sample(text, separator, starts, lines, np.flatnonzero(widths != usual))
    if rows is None:
        return None
    outline = find_outline(rows, "line", separator)
    if outline.body[0] >= lines[SAMPLE // 2] or outline.body[-1] <= lines[-SAMPLE // 2]:
        return None
    at = np.searchsorted(lines, outline.line)
    if outline.table.repeats or _recurs(text, separator, starts[at:]):
        return None
    first, last = np.searchsorted(lines, [outline.body[0], outline.body[-1]])
    if usual < max(i + 1 for i, name in enumerate(outline.header) if name or not i):
        return None
    sample = [rows[line] for line in outline.body]
    cells = [Counter(row[i] for row in sample if len(row) > i) for i in range(len(outline.header))]
    body = _Body(text, int(starts[first]), _as_index(lines[first : last + 1]), separator, cells)
    del scanned, starts, lines, widths
    try:
        frame, strays = _parse(body, outline, notation)
    except pd.errors.ParserError:  # Such as a header that is wider than all the rows
        return None
    table = make_table(outline, frame)
    where = {name: position for position, name in table.positions.items()}
    table.strays = {name: strays[i] for name, i in where.items() if i in strays}
    if strays and notation.decimal is None:
        for name, i in where.items():
            if frame[i].dtype.kind == "f" and (mark := body.marks[i]):
                own = ((rows[line][i], line) for line in outline.body if len(rows[line]) > i)
                table.examples[name] = next(x for x in own if body.shows(x[0], mark))
    table.reread = lambda own: body.texts([where[name] for name in own]).set_axis(own, axis=1)
    return table


def _sample(text: bytes, separator: str, starts: Array, lines: Array, odd: Array) -> Rows | None:
    """The rows that show the layout, with the ``odd`` ones. None if there are too many of those."""
    odd = odd[starts[odd + 1] - starts[odd] > 1]
    if len(odd) > len(lines) / 10:
        return None
    odd = np.union1d(odd, np.arange(0, len(lines), len(lines) // SAMPLE))
    odd = odd[(odd >= SAMPLE) & (odd < len(lines) - SAMPLE)]
    spans = [(0, SAMPLE), *((i, i + 1) for i in odd.tolist()), (len(lines) - SAMPLE, len(lines))]
    rows: Rows = {}
    for i, j in spans:
        rows |= split_rows(text[starts[i] : starts[j]], separator, int(lines[i]))
    return rows if sum(line < lines[SAMPLE] for line in rows) >= SAMPLE / 2 else None


def _recurs(text: bytes, separator: str, starts: Array) -> bool:
    """Whether a later row ends as the first does after its first cell."""
    _, mark, rest = text[starts[0] : starts[1]].partition(separator.encode())
    whole, ends = np.frombuffer(text, np.uint8), starts[2:]
    for back, byte in enumerate(reversed(mark + rest[:-1]), 2):
        ends = ends[whole[ends - back] == byte]
        if ends.size == 0:
            return False
    return True


def _scan(text: bytes, separator: int) -> tuple[Array, Array, Array] | None:
    """Each row's first byte (and the last one's end), line and number of cells.

    None if a quotation mark stands elsewhere than around a cell.
    """
    whole = np.frombuffer(text, np.uint8)
    beside_quote = np.zeros(256, bool)
    beside_quote[[separator, _NEWLINE, _QUOTE]] = True
    ends, lines, cells = ([np.zeros(1, np.int32)] for _ in range(3))
    quoted, newlines, marks = False, 0, 0
    for start in range(0, len(whole), _PIECE):
        piece = whole[start : start + _PIECE]
        breaks = piece == _NEWLINE
        ends_cell, quotes = breaks | (piece == separator), piece == _QUOTE
        line = np.arange(1, np.count_nonzero(breaks) + 1) + newlines
        newlines += len(line)
        if quoted or quotes.any():
            inside = _odd_so_far(quotes, quoted)
            # Within the piece most quotes are seen at once to stand beside a cell's end.
            near = np.concatenate([[False], ends_cell | quotes, [False]])
            opens = np.flatnonzero(quotes & inside & ~near[:-2]) + start
            closes = np.flatnonzero(quotes & ~inside & ~near[2:]) + start
            before = opens[opens > 1] - 1
            before -= (whole[before] == _SPACE) & (whole[before - 1] == separator)
            after = closes[closes < len(whole) - 1] + 1
            if not (beside_quote[whole[before]].all() and beside_quote[whole[after]].all()):
                return None
            quoted, line = bool(inside[-1]), line[~inside[breaks]]
            ends_cell &= ~inside
        at = np.flatnonzero(ends_cell)
        breaks = breaks[at]
        last = np.flatnonzero(breaks)
        for found, own in ((ends, at[last] + start + 1), (lines, line), (cells, last + marks + 1)):
            found.append(own.astype(np.int32))
        marks += len(at)
    if not text.endswith(b"\n"):
        for found, value in ((ends, len(text)), (lines, newlines + 1), (cells, marks + 1)):
            found.append(np.array([value], np.int32))
    if quoted:
        return None
    return np.concatenate(ends), np.concatenate(lines)[:-1] + 1, np.diff(np.concatenate(cells))


def _odd_so_far(marks: Array, odd: bool) -> Array:
    """The running parity of booleans, eight at a time: a product by 0x0101... sums the bytes."""
    ones = np.uint64(0x0101010101010101)
    sums = np.append(marks, np.zeros(-len(marks) % 8, bool)).view("<u8") * ones
    totals = sums >> np.uint64(56)
    before = (totals.cumsum() - totals + np.uint64(odd)) & np.uint64(1)
    return ((sums + before * ones) & ones).astype("<u8", copy=False).view(bool)[: len(marks)]


def _as_index(lines: Array) -> pd.Index:
    unbroken = lines[-1] - lines[0] == len(lines) - 1
    return pd.RangeIndex(lines[0], lines[-1] + 1) if unbroken else pd.Index(lines, dtype=np.int64)


@dataclass
class _Body:
    """The rows of data: where they start in the text, their lines, and each column's sample."""

    text: bytes
    start: int
    lines: pd.Index
    separator: str
    cells: list[Counter[str]]

    @cached_property
    def marks(self) -> list[str | None]:
        """The decimal mark that most of each column's first cells show, if any shows one."""
        marks = []
        for sample in self.cells:
            shown = Counter(m for cell in islice(sample, 20) for m in ".," if self.shows(cell, m))
            marks.append(shown.most_common()[0][0] if shown else None)
        return marks

    def shows(self, text: str, mark: str) -> bool:
        """Whether the text is a number with this decimal mark, and with no other."""
        return possible_marks(text, self.separator) == [mark]

    def is_stray(self, position: int, text: str) -> bool:
        """Whether a cell is a fault in a column of numbers. Whole numbers may yet be labels."""
        mark = self.marks[position]
        if text in DASHES:
            return False
        if mark is None:
            return is_word(text) and not (is_total(text) or is_period(text))
        return is_word(text) or self.shows(text, "," if mark == "." else ".")

    def texts(self, positions: list[int], numbers: Any = (), **options: Any) -> pd.DataFrame:
        """Parse the columns at these positions as text, and then those of ``numbers``."""
        frame = self._read({i: _text_type(self.cells[i]) for i in positions}, numbers, options)
        found = {i: _factorize(frame.pop(i).to_numpy()) for i in positions}
        if cut := [i for i in positions if found[i] is None]:
            again = self._read(dict.fromkeys(cut, object), (), {})
            found |= {i: _factorize(again.pop(i).to_numpy()) for i in cut}
        columns = found | {i: frame[i].array for i in numbers}
        return pd.DataFrame(columns, self.lines, copy=False)

    def _read(self, types: dict[int, Any], numbers: Any, options: dict[str, Any]) -> pd.DataFrame:
        file = io.BytesIO(self.text)
        file.seek(self.start)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                file,
                sep=self.separator,
                header=None,
                names=range(len(self.cells)),
                usecols=[*types, *numbers],
                index_col=False,
                dtype=types,
                nrows=len(self.lines),
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                **options,
            )
        if len(frame) != len(self.lines):
            raise pd.errors.ParserError("The rows were counted wrongly.")
        return frame


@cache
def _trial() -> dict[str, bool]:
    """What this version of pandas makes of a very small number, and of bytes."""
    frame = pd.read_csv(io.StringIO("x,y\n0.0000000000000000001,a"), dtype={"y": "S8"})
    return {"exact": frame["x"].iloc[0] > 0, "bytes": frame["y"].dtype.kind == "S"}


def _text_type(sample: Counter[str]) -> Any:
    """Short labels are parsed as bytes of one length, which is faster than making strings."""
    size = (max((len(cell.encode()) for cell in sample), default=0) + 10) // 8 * 8
    return f"S{size}" if size <= 32 and _trial()["bytes"] else object


def _factorize(cells: Array) -> pd.Categorical | None:
    """Clean each distinct cell once. None if some cell may have been cut short."""
    if cells.dtype.kind == "S":
        if cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
            return None
        first, *others = cells.view(np.uint64).reshape(len(cells), -1).T
        codes, distinct = pd.factorize(first)
        for word in filter(np.any, others):
            own, words = pd.factorize(word)
            codes, distinct = pd.factorize(codes * len(words) + own)
        examples = np.empty(len(distinct), np.int64)
        examples[codes] = np.arange(len(codes))
        distinct = map(bytes.decode, cells[examples].tolist())
    else:
        codes, distinct = pd.factorize(cells)
    merged, texts = pd.factorize(np.array([*(clean(own).strip() for own in distinct), ""], object))
    codes = merged.astype(np.int32)[codes]
    return pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object), validate=False)


def _parse(
    body: _Body, outline: Outline, notation: Notation
) -> tuple[pd.DataFrame, dict[int, pd.Series]]:
    """Parse the columns that the sample shows to be plain numbers as such, and others as text.

    Also gives the stray cells in the former.
    """
    header, missing = outline.header, _MISSING | notation.na_values
    if dash_means_zero(outline.table):
        missing -= set(DASHES) - notation.na_values
    is_stray = [partial(body.is_stray, i) for i in range(len(header))]
    cells = [_without_strays(own, missing, is_stray[i]) for i, own in enumerate(body.cells)]
    keys = names.entity_names(header) + names.named(header, names.TIME + names.VARIABLE)
    numbers = [
        i
        for i, own in enumerate(cells)
        if header[i] not in keys and all(map(_PLAIN.fullmatch, own))
    ]
    mark = plain_decimal_mark(
        [cell for i in numbers for cell in cells[i]], notation.decimal, body.separator
    )
    numbers = numbers if mark and mark != body.separator else []
    if any(set(DASHES).intersection(body.cells[i]) - notation.na_values for i in numbers):
        outline.table.notes.append(dashes_as_missing("the dashes"))
    frame = body.texts(
        [i for i in range(len(header)) if i not in numbers],
        numbers,
        decimal=mark if numbers else ".",
        na_values=dict.fromkeys(numbers, list(missing)),
        **_precision(body.text),
    )
    strays: dict[int, pd.Series] = {}
    for i in numbers:
        mixed = frame[i].dtype.kind == "O" and cells[i]
        if mixed and (found := _apart(frame[i], mark or ".", is_stray[i])):
            frame[i], strays[i] = found
    if failed := [i for i in numbers if frame[i].dtype.kind not in "fiu"]:
        for i, column in body.texts(failed).items():
            frame[i] = column
    return _without_blank_rows(frame[sorted(frame)], strays), strays


def _without_strays(
    sample: Counter[str], missing: set[str], is_stray: Callable[[str], bool]
) -> set[str]:
    """A column's distinct cells, but for those that are missing and a rare fault among numbers."""
    cells = set(sample) - missing
    others = [cell for cell in cells if not _PLAIN.fullmatch(cell) or is_stray(cell)]
    rare = 10 * sum(sample[cell] for cell in others) < min(len(cells), 50)
    return cells.difference(others) if rare and all(map(is_stray, others)) else cells


def _apart(
    column: pd.Series, decimal: str, is_stray: Callable[[str], bool]
) -> tuple[pd.Series, pd.Series] | None:
    """The numbers and the strays of a column that has a few strays, and nothing else unusual.

    pandas leaves as text only the stretch of rows around a word.
    """
    cells = column.to_numpy(object, copy=True)
    at = np.flatnonzero([type(cell) not in (float, int) for cell in cells])
    texts = pd.Series(cells[at], column.index[at], dtype=object).astype(str).astype(object)
    number = re.compile(rf"[-+]?(\d+\{decimal}?\d*|\{decimal}\d+)([eE][-+]?\d+)?", re.ASCII)
    plain = np.array([number.fullmatch(text) is not None for text in texts], bool)
    words = texts[~plain].map(lambda text: clean(text).strip())
    ends_in_total = isinstance(cells[-1], str) and is_total(clean(cells[-1]).strip())
    if len(words) > len(cells) / 100 or ends_in_total or not all(map(is_stray, words)):
        return None
    cells[at[plain]] = [text.replace(decimal, ".") for text in texts[plain]]
    cells[at[~plain]] = np.nan
    return pd.Series(cells.astype(float), column.index), words


def _precision(text: bytes) -> dict[str, str]:
    """Older pandas reads 17 digits unless told otherwise, and counts leading zeros among them."""
    if _trial()["exact"]:
        return {}
    return {"float_precision": "round_trip"} if b"0.0000" in text or b"0,0000" in text else {}


def _without_blank_rows(frame: pd.DataFrame, strays: dict[int, pd.Series]) -> pd.DataFrame:
    blank = np.ones(len(frame), bool)
    for words in strays.values():
        blank[frame.index.get_indexer(words.index)] = False
    for _, column in frame.items():
        blank &= (column.isna() if column.dtype.kind in "fiu" else column == "").to_numpy()
        if not blank.any():
            return frame
    return frame[~blank]
