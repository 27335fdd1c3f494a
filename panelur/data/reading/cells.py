"""What a single cell holds."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import Any

import pandas as pd

from panelur.data.labels import looks_like_period

DASHES = ("-", "--", "–", "—")
MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "#n/a", "#na", "<na>", "no data"]
    + ["(na)", "(n/a)", "(n.a.)", "#nv", "#n/d", "#n/b", "#н/д"]
    + [".", "..", "...", "…", ":", *DASHES]
)
_NUMBER = re.compile(r"[-+−–(]?[$€£¥]? ?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)?[-)%]?( ?[a-z]{1,3})?")
_MARK = re.compile(
    r"(.*?\d(?: ?(?:год|г\.?|年))?) ?"
    r"([*†‡⁰¹²³⁴-⁹]+|[(\[](?:[a-z]{1,2}|\d|(?:est|pr[eov]|fore|rev|act)[a-z]*\.?)[)\]]"
    r"|(?: |(?<=\D))\d[/)]|[befpr]|(?:est|prov|proj|prel)\.?)",
    re.IGNORECASE,
)
# How Chinese, Japanese, Korean and Russian tables write periods, and English ones fiscal years.
_WORDED = (
    (re.compile(r"(\d{4}) ?(?:年度?|년도?|г\.?|год)|(?i:[fc]y) ?(\d{4})"), "{}"),
    (re.compile(r"(\d{4})[年년] ?(\d\d?)[月월]份?"), "{}M{}"),
    (re.compile(r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]"), "{}-{}-{}"),
    (re.compile(r"(\d{4})[年년] ?第?([1-4一二三四])(?:季度?|四半期|분기)"), "{}Q{}"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\u200e\u200f\ufeff")) | {0xA0: " ", 0x202F: " "}


def clean(text: str) -> str:
    """Compose accents, and drop characters that cannot be seen."""
    if text.isascii() and "\x00" not in text:
        return text
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def as_text(cell: Any) -> str:
    """Write a cell as a name: 1990.0 is "1990", and a date has no time of midnight."""
    if type(cell) is str:
        return cell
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


def has_data(row: list[Any]) -> bool:
    """Whether a row has a number or a period."""
    return any(is_number(cell) or is_period(cell) for cell in row)


def filled(row: list[Any]) -> list[Any]:
    """The cells of a row that are not empty."""
    return [cell for cell in row if cell != ""]


def is_text(column: pd.Series) -> bool:
    """Whether a column holds cells as written. A large file holds them as categories."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return not column.dtype.ordered
    return bool(column.dtype == object)


def split_mark(text: str) -> tuple[str, str]:
    """Write a period in a usual form, apart from any mark: "2018年 (P)" is 2018 and (P)."""
    bare, mark = marked.groups() if (marked := _MARK.fullmatch(text)) else (text, "")
    for form, usual in _WORDED:
        if found := form.fullmatch(bare):
            parts = filter(None, found.groups())
            bare = usual.format(*parts).translate(str.maketrans("一二三四", "1234"))
    return (bare, mark.strip()) if bare != text and looks_like_period(bare) else (text, "")


def is_period(cell: Any) -> bool:
    """Whether the cell is a year, a date, or a part of a year."""
    return _is_period(as_text(cell))


@lru_cache(maxsize=50_000)
def _is_period(text: str) -> bool:
    return looks_like_period(split_mark(text)[0])
