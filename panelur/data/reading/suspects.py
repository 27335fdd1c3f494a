"""Find numbers that look like codes for a missing value."""

import re

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.reading.table import quoted

_CODE = re.compile(r"-9|-?(99+[89]?|88+|77+)(\.9+)?|-?1e\+\d\d")
_NINES = re.compile(r"(-99+|999+)(\.9+)?")
_NEGATIVE_NINES = [f"-{'9' * size}{end}" for size in range(2, 7) for end in ("", ".9", ".99")]
_NUMBER = re.compile(r"(?<![\w.,-])-?\d{1,15}(?:[.,]\d+)?(?!\w)")
_MISSING = re.compile(r"missing|no data|not available|unavailable", re.IGNORECASE)
_FAR = "far outside the other values of {}"
_NAMED = "in {}, is named in the text around the table"
_HEAPED = "in {}, has the form of a code"


def coded_missing(frame: pd.DataFrame, margins: list[list[str]]) -> list[str]:
    """A warning for each value that looks like a code, or that a title or footer names as one."""
    named = _named_codes(margins)
    found: dict[tuple[str, str], dict[str, int]] = {}
    for name, column in frame.items():
        if column.dtype.kind != "f":
            continue
        values = column.to_numpy()
        signs = {
            _FAR: _far_out(values, frame.index.codes[0]),
            _NAMED: [(text, _count(values, text)) for text in named],
            _HEAPED: _heaps(values),
        }
        seen = set()
        for sign, codes in signs.items():
            for text, count in codes:
                if count and text not in seen:
                    seen.add(text)
                    found.setdefault((text, sign), {})[name] = count
    return [
        f"The value {text} {_often(sum(counts.values()))} {sign.format(quoted(counts))}, and may "
        f"mean that a value is missing. If so, give na_values={text}."
        for (text, sign), counts in found.items()
    ]


def _named_codes(margins: list[list[str]]) -> list[str]:
    """The numbers in titles and footers that have a code's form, or stand beside "missing"."""
    found = []
    for line in map(" ".join, margins):
        line = line.replace("−", "-")
        numbers = [_text(float(own.replace(",", "."))) for own in _NUMBER.findall(line)]
        found += [text for text in numbers if _NINES.fullmatch(text)]
        if _MISSING.search(line):
            found += [text for text in numbers if text.startswith("-") or _CODE.fullmatch(text)]
    return list(dict.fromkeys(found))


def _count(values: Array, text: str) -> int:
    with np.errstate(over="ignore"):
        return int(np.count_nonzero(np.isin(values, [float(text), float(np.float32(text))])))


def _heaps(values: Array) -> list[tuple[str, int]]:
    """Runs of nines that repeat much more than the values near them, however wide the range."""
    found = []
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    # Positive values pass through 999 as a matter of course, so only the largest is suspect.
    codes = [text for text in _NEGATIVE_NINES if float(text) >= low * (1 + 1e-6)]
    codes += [text for text in [_text(high)] if _NINES.fullmatch(text)]
    for text in codes:
        count = _count(values, text)
        # No least value is -99.99 by chance.
        telltale = "." in text and _text(low) == text
        if count < 2 and not telltale:
            continue
        distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        at = int(np.abs(distinct - float(text)).argmin())
        near = np.delete(counts, at)[max(at - 10, 0) : at + 10]
        outermost = at in (0, len(distinct) - 1)
        if near.size >= 10 and (telltale or count >= (2 if outermost else 3) * near.mean()):
            found.append((text, count))
    return found


def _often(count: int) -> str:
    return "stands" if count == 1 else f"repeats {count:,} times"


def _far_out(values: Array, units: Array) -> list[tuple[str, int]]:
    """Peel off the repeated values at either end, and judge each against all that is left."""
    rest, ends = values[np.isfinite(values)], []
    for end in (np.min, np.max):
        for _ in range(3):
            if rest.size == 0:
                return []
            same = rest == (value := end(rest))
            if (count := np.count_nonzero(same)) < 2 and not _text(value).startswith("-99"):
                break
            ends.append((value, count))
            rest = rest[~same]
    if not ends or rest.size < 10 or np.unique(rest[:: rest.size // 1000 + 1]).size < 4:
        return []
    low, high, found = rest.min(), rest.max(), []
    for value, count in reversed(ends):
        gap = max(low - value, value - high)
        if _CODE.fullmatch(_text(value)):
            far = gap > (high - low) * (0.5 if count > 1 else 3) or (value < 0 <= low and count > 1)
        else:  # A unit that stays at one level, as a pegged currency does, is no code.
            far = count > 2 and gap > 3 * (high - low) and _amid_others(values, units, value)
        if far:
            found.append((_text(value), count))
        else:
            low, high = min(low, value), max(high, value)
    return found


def _amid_others(values: Array, units: Array, value: float) -> bool:
    same = values == value
    return bool(np.isin(units[~same & ~np.isnan(values)], units[same]).any())


def _text(value: float) -> str:
    """The shortest text that ``na_values`` matches, also for a number of single precision."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    number = float(str(single)) if float(single) == value else float(value)
    return repr(number + 0.0).removesuffix(".0")
