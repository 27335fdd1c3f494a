"""Find numbers that look like codes for a missing value."""

import re

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.reading.table import quoted

_CODE = re.compile(r"-9|-?(99+[89]?|88+|77+)(\.9+)?|-?1e\+\d\d")


def coded_missing(frame: pd.DataFrame) -> list[str]:
    """A warning for each value that repeats far outside the rest of a variable."""
    found: dict[str, dict[str, int]] = {}
    for name, column in frame.items():
        if column.dtype.kind == "f":
            for text, count in _far_out(column.to_numpy(), frame.index.codes[0]):
                found.setdefault(text, {})[name] = count
    return [
        f"The value {text} {_often(sum(counts.values()))} far outside the other values of "
        f"{quoted(counts)}, and may mean that a value is missing. If so, give na_values={text}."
        for text, counts in found.items()
    ]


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
