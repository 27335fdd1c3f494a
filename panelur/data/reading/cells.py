"""What a single cell holds."""

import datetime
import re
import unicodedata
from typing import Any

from panelur.data.labels import looks_like_period

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "#n/a", "#na", "<na>"]
    + [".", "..", "...", "…", ":", "-", "--", "–", "—"]
)
_NUMBER = re.compile(r"[-+−–(]?[$€£¥]? ?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)?[-)%]?( ?[a-z]{1,3})?")
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\u200e\u200f\ufeff")) | {0xA0: " ", 0x202F: " "}


def clean(text: str) -> str:
    """Compose accents, and drop characters that cannot be seen."""
    if text.isascii() and "\x00" not in text:
        return text
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def as_text(cell: Any) -> str:
    """Write a cell as a name: 1990.0 is "1990", and a date has no time of midnight."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)


def is_missing(cell: Any) -> bool:
    """Whether the cell is empty or holds a usual mark for a missing value."""
    return isinstance(cell, str) and cell.lower() in MISSING


def is_number(cell: Any) -> bool:
    """Whether the cell is a number in some notation."""
    if isinstance(cell, str):
        return _NUMBER.fullmatch(cell) is not None
    return isinstance(cell, int | float)


def is_period(cell: Any) -> bool:
    """Whether the cell is a year, a date, or a part of a year."""
    return looks_like_period(as_text(cell))
