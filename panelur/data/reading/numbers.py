"""Read the columns of values, in the one notation that the whole file uses."""

import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.reading import names
from panelur.data.reading.cells import DASHES, MISSING, is_number, is_period, is_text
from panelur.data.reading.dimensions import has_dimensions
from panelur.data.reading.margins import dash_means_zero
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError

_FLAGS = r"[bcdefimnprsuz]{1,3}"
_FLAGGED = re.compile(rf"(.*\d) +\(?({_FLAGS})\)?|(:) *\(?(@?[a-zA-Z]{{1,3}})\)?")
_STATA_MISSING = re.compile(r"\.[a-z]")
_NOT_PLAIN = re.compile(r"[^-+.\deE\n]", re.ASCII)


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|{lakhs}"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?|[-+]?(?i:inf|infinity)", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


def holds_numbers(column: pd.Series, na_values: Collection[str] = ()) -> bool:
    """Whether a column is one of numbers, perhaps with stray words, rather than of labels."""
    if not is_text(column):
        return column.dtype.kind in "fiub"
    counts = column.iloc[:: len(column) // 5000 + 1].astype(object).value_counts()
    counts = counts[[not _is_missing(cell, na_values) for cell in counts.index]]
    numeric = np.array([is_number(cell) and not _is_date(cell) for cell in counts.index], bool)
    if names.entity_names([str(column.name)]):  # Codes such as 11, 21 and 31-33 are no faults.
        return bool(numeric.all())
    return bool(2 * numeric.sum() >= numeric.size or 2 * counts[numeric].sum() > counts.sum())


def _is_date(cell: Any) -> bool:
    return isinstance(cell, str) and cell.count(".") == 2 and is_period(cell)


def read_numbers(
    table: Table, columns: list[str], decimal: str | None, na_values: Collection[str]
) -> pd.DataFrame:
    """Convert the named columns to floats, or say which cell is not a number."""
    _refuse_strays(table, columns, na_values)
    cells = table.cells
    worded = [name for name in columns if cells[name].dtype.kind not in "fiub"]
    block = _Block(table, worded)
    texts = _present(block.distinct, na_values)
    numbers = np.full(len(block.distinct), np.nan)
    plain = _plain_numbers(list(texts.values()), decimal, table.separator)
    if plain is not None:
        numbers[list(texts)] = plain
    elif _notation_is_open(table, columns, texts) and table.restore_text(columns):
        return read_numbers(table, columns, decimal, na_values)
    else:
        numbers[list(texts)] = _in_notation(_without_marks(texts, table), decimal, block)
    numbers[_zeros(block, np.flatnonzero(np.isnan(numbers)), na_values)] = 0
    parsed = block.columns(numbers)
    values = pd.DataFrame(
        {
            name: parsed[name] if name in parsed else cells[name].to_numpy(float, na_value=np.nan)
            for name in columns
        },
        index=cells.index,
        copy=False,
    )
    coded = [float(text) for text in na_values if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]\d+)?", text)]
    # Stata's default type keeps 7 digits, so its -99.9 is not the -99.9 that was typed.
    coded += [float(np.float32(code)) for code in coded if 1e-38 < abs(code) < 3e38]
    return values.mask(values.isin(coded)) if coded else values


def _present(cells: Array, na_values: Collection[str]) -> dict[int, str]:
    """The cells that are not missing, by position. No usual mark for that ends in a digit."""
    return {
        i: text
        for i, text in enumerate(map(str, cells))
        if (text[-1:].isdigit() and text not in na_values) or not _is_missing(cells[i], na_values)
    }


def _notation_is_open(table: Table, columns: list[str], texts: dict[int, str]) -> bool:
    """Whether the numbers that were parsed bear on the others' notation. A word fits none."""
    parsed = any(table.cells[name].dtype.kind in "fiu" for name in columns)
    return parsed and table.reread is not None and not any(map(is_word, texts.values()))


class _Block:
    """The cells of some columns, row by row, as codes into their distinct texts."""

    def __init__(self, table: Table, names: list[str]) -> None:
        self.table, self.names = table, names
        self.flat = table.cells[names].to_numpy(object).ravel()
        # A workbook's numbers need no reading, and only its text is worth telling apart.
        self.typed = np.zeros(len(self.flat), bool)
        if table.separator is None:
            self.typed[:] = [isinstance(cell, (float, int)) for cell in self.flat]
        texts = np.where(self.typed, "", self.flat)
        self.codes, self.distinct = pd.factorize(texts, use_na_sentinel=False)

    def describe(self, positions: Any) -> str:
        """Say where the first of these distinct texts stand."""
        found = np.flatnonzero(np.isin(self.codes, positions))
        rows, columns = np.divmod(found[:3], len(self.names))
        first = zip(self.flat[found[:3]], self.table.cells.index[rows], columns, strict=True)
        return _places(self.table, [(c, line, self.names[j]) for c, line, j in first], found.size)

    def locate(self, position: int) -> str:
        """Say where one distinct text first stands."""
        cell = int((self.codes == position).argmax())
        row, column = divmod(cell, len(self.names))
        place = (self.flat[cell], self.table.cells.index[row], self.names[column])
        return _places(self.table, [place], 1)

    def columns(self, numbers: Array) -> dict[str, Array]:
        """Each column's values, given the number that each distinct text stands for."""
        values = numbers[self.codes]
        values[self.typed] = self.flat[self.typed]
        grid = values.reshape(len(self.table.cells), len(self.names))
        return dict(zip(self.names, grid.T, strict=True))


def _places(table: Table, first: list[tuple[Any, int, str]], count: int) -> str:
    shown = ", ".join(
        f"{quoted([cell])} in {table.where([line])} (column {name!r})" for cell, line, name in first
    )
    return shown if count <= len(first) else f"{shown} and {count - len(first):,} more"


def _text_among_numbers(places: str, example: Any) -> PanelDataError:
    return PanelDataError(
        f"Found text among the numbers: {places}. Correct it, or list what means a missing value, "
        f"as in na_values=[{example!r}]."
    )


def _mixed_marks(point: str, comma: str) -> PanelDataError:
    return PanelDataError(
        f"The file mixes decimal points, as in {point}, with decimal commas, as in {comma}. Write "
        "all numbers in one way, or give decimal=."
    )


def _refuse_strays(table: Table, columns: list[str], na_values: Collection[str]) -> None:
    """Report the faults in a large file's columns of numbers, without reading it again."""
    strays = [
        (cell, line, name)
        for name in columns
        for line, cell in table.strays.get(name, {}).items()
        if line in table.cells.index and not _is_missing(cell, na_values)
    ]
    if not strays:
        return
    strays.sort(key=lambda stray: stray[1])
    numbers = [stray for stray in strays if not is_word(stray[0])]
    examples = [(*table.examples[name], name) for name in columns if name in table.examples]
    if numbers and examples:
        usual, odd = min(examples, key=lambda example: example[1]), numbers[0]
        point, comma = (usual, odd) if "." in usual[0] else (odd, usual)
        raise _mixed_marks(_places(table, [point], 1), _places(table, [comma], 1))
    raise _text_among_numbers(_places(table, strays[:3], len(strays)), strays[0][0])


def _in_notation(texts: dict[int, str], decimal: str | None, block: _Block) -> list[float]:
    decimal = decimal or _decimal_mark(texts, block.table.separator, block.locate)
    strays = [i for i, text in texts.items() if not _NOTATIONS[decimal].fullmatch(text)]
    if strays:
        raise _text_among_numbers(block.describe(strays), block.distinct[strays[0]])
    plainly = str.maketrans({",": None, ".": None, " ": None, "'": None, "’": None, decimal: "."})
    return [float(text.translate(plainly)) for text in texts.values()]


def _zeros(block: _Block, missing: Array, na_values: Collection[str]) -> Array:
    """The positions of the dashes that stand for zero. Offices differ, so all are counted."""
    dashes = missing[pd.Index(block.distinct[missing]).isin(set(DASHES).difference(na_values))]
    if dashes.size == 0:
        return dashes
    count = np.count_nonzero(np.isin(block.codes, dashes))
    counted = "1 dash" if count == 1 else f"{count:,} dashes"
    if not dash_means_zero(block.table):
        block.table.notes.append(dashes_as_missing(counted))
        return dashes[:0]
    block.table.warnings.append(
        f"Read {counted} as zero, as the file's legend says. To read a dash as missing, give "
        f"na_values={block.distinct[dashes[0]]!r}."
    )
    return dashes


def dashes_as_missing(counted: str) -> str:
    """The note on dashes that no legend defines."""
    return f"Read {counted} among the numbers as missing. Where a dash means zero, write 0."


def is_word(text: str) -> bool:
    """Whether the text is a number in no notation."""
    if not text:
        return False
    bare, _, _ = _bare(text)
    return not any(notation.fullmatch(bare) for notation in _NOTATIONS.values())


def _is_missing(cell: Any, na_values: Collection[str]) -> bool:
    if not isinstance(cell, str):
        return False
    if cell.lower() in MISSING or cell in na_values:
        return True
    return cell[0] in ".:" and bool(_STATA_MISSING.fullmatch(cell) or _FLAGGED.fullmatch(cell))


def _plain_numbers(texts: list[str], decimal: str | None, separator: str | None) -> Array | None:
    """The fast way, for the usual file: nothing but digits and decimal points."""
    settled, joined = decimal == "." or (decimal is None and separator == ","), "\n".join(texts)
    if _NOT_PLAIN.search(joined) or not (settled or "." not in joined):
        return None
    try:
        return np.array(texts, object).astype(float)
    except ValueError:
        return None


def plain_decimal_mark(texts: list[str], decimal: str | None, separator: str) -> str | None:
    """The decimal mark of a sample of numbers, if it is beyond doubt and they have no other."""
    marks = {mark for mark in ".," if any(mark in text for text in texts)}
    mark = decimal or next(iter(marks), ".")
    if marks - {mark} or not all(map(_NOTATIONS[mark].fullmatch, texts)):
        return None
    other = _NOTATIONS[".,".replace(mark, "")]
    settled = decimal or separator == "," or not all(map(other.fullmatch, texts))
    return mark if settled else None


def _without_marks(texts: dict[int, str], table: Table) -> dict[int, str]:
    """Remove flags and signs of units, and write every minus in front."""
    flags, units, bare = set(), set(), {}
    for i, text in texts.items():
        bare[i], flag, unit = _bare(text)
        flags.add(flag)
        units.add(unit)
    flags, units = flags - {""}, units - {""}
    if flags:
        # Elsewhere than in Eurostat's files, the m of "1.5 m" may well stand for millions.
        record = table.notes if has_dimensions(table) else table.warnings
        record.append(f"Read the numbers without the flags after them: {quoted(sorted(flags))}.")
    if units:
        table.warnings.append(f"Read the numbers as written, without {quoted(sorted(units))}.")
    return bare


def _bare(text: str) -> tuple[str, str, str]:
    """A number's text, its flag and its sign of a unit."""
    if text.isascii() and text[-1].isdigit() and "$" not in text:
        return text, "", ""
    flag = sign = ""
    if not text.isascii():
        # Unlike full-width digits, a superscript is a footnote, and must not become a digit.
        wide = (unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in text)
        text = "".join(wide).replace("−", "-").replace("–", "-").replace("\u2009", " ")
    if (flagged := _FLAGGED.fullmatch(text)) and flagged[1]:
        text, flag = flagged[1], flagged[2]
    if unit := re.search(r"[$€£¥] ?(?=[-\d])|(?<=\d) ?[%€]$", text):
        text, sign = text[: unit.start()] + text[unit.end() :], unit[0].strip()
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", text):
        text = "-" + (negative[1] or negative[2])
    return text, flag, sign


def possible_marks(text: str, separator: str | None) -> list[str]:
    """The decimal marks with which the text is a number; none if it has neither mark."""
    if "." not in text and "," not in text:
        return []
    fits = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(text)]
    return ["."] if len(fits) == 2 and separator == "," and "." in text else fits


def _decimal_mark(
    texts: dict[int, str], separator: str | None, locate: Callable[[int], str]
) -> str:
    """Settle the decimal mark by the numbers that can be read in only one way."""
    only: dict[str, list[int]] = {".": [], ",": []}
    either: list[int] = []
    for i, text in texts.items():
        if fits := possible_marks(text, separator):
            (only[fits[0]] if len(fits) == 1 else either).append(i)
    if only["."] and only[","]:
        raise _mixed_marks(locate(only["."][0]), locate(only[","][0]))
    if either and not only["."] and not only[","]:
        raise PanelDataError(
            f"Cannot tell whether the mark in {locate(either[0])} separates decimals or "
            'thousands. Give decimal="." or decimal=",".'
        )
    return "," if only[","] else "."
