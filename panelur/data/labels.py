"""Turn period labels written as text, or coded in numbers, into numbers, periods or dates."""

import re

import numpy as np
import pandas as pd

from panelur.errors import PanelDataError, listing

_MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_MONTH_NUMBERS = {name[:size]: i + 1 for i, name in enumerate(_MONTHS) for size in (3, 4, None)}
_SEP = r"[-\s:/._]*"
_YEAR = r"(?P<year>\d{4})"
_SUBANNUAL = (
    (4, rf"{_YEAR}{_SEP}q(?P<part>0?[1-4])"),
    (4, rf"q(?P<part>[1-4]){_SEP}{_YEAR}"),
    (2, rf"{_YEAR}{_SEP}[sh](?P<part>[12])"),
    (12, rf"{_YEAR}(?:{_SEP}m|[-/])(?P<part>0?[1-9]|1[0-2])"),
    (12, rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}"),
    (12, rf"(?P<part>[a-z]+){_SEP}{_YEAR}"),
    (12, rf"{_YEAR}{_SEP}(?P<part>[a-z]+)"),
)


def parse_labels(labels: pd.Index) -> pd.Index:
    """Read distinct labels as a numeric, period or date index, in the same order."""
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex):
        return labels
    kind = pd.api.types.infer_dtype(labels)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return _from_numbers(np.array(labels.tolist()))
    if kind == "period":
        return pd.PeriodIndex(list(labels))
    if kind in ("date", "datetime", "datetime64"):
        return pd.DatetimeIndex(list(labels))
    return _from_text([str(label).strip().lower() for label in labels], labels)


def is_month_name(label: object) -> bool:
    """Whether the label is a month's English name, whole or abbreviated."""
    return str(label).strip().lower() in _MONTH_NUMBERS


def _periods(year: np.ndarray, part: np.ndarray, seasons: int) -> pd.Index:
    if seasons == 4:
        return pd.PeriodIndex.from_ordinals((year - 1970) * 4 + part - 1, freq="Q")
    return pd.PeriodIndex.from_ordinals((year - 1970) * 12 + (part - 1) * (12 // seasons), freq="M")


def _from_numbers(numbers: np.ndarray) -> pd.Index:
    if numbers.dtype.kind not in "iu":
        numbers = numbers.astype(float)
        if not np.isfinite(numbers).all() or np.abs(numbers).max() >= 2.0**63:
            raise PanelDataError("A period is infinite or too large to be a date. Correct it.")
        if (numbers != np.round(numbers)).any():
            return _from_fractions(numbers)
    whole = numbers.astype(np.int64)
    # Read as plain numbers, 199012 and 199101 would lie 89 periods apart.
    for base, seasons in ((10, 4), (100, 12)):
        year, part = np.divmod(whole, base)
        plausible = ((year >= 1500) & (year <= 2200) & (part >= 1) & (part <= seasons)).all()
        if plausible and np.ptp(year) > 0:
            return _periods(year, part, 4 if part.max() == 4 else seasons)
    if ((whole >= 15000101) & (whole <= 22001231)).all():
        dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return dates
    return pd.Index(whole)


def _from_fractions(numbers: np.ndarray) -> pd.Index:
    for seasons in (4, 12):
        ticks = np.round(numbers * seasons)
        if np.abs(numbers * seasons - ticks).max() < 0.06 and 1000 < numbers.min() < 3000:
            year, part = np.divmod(ticks.astype(np.int64), seasons)
            return _periods(year, part + 1, seasons)
    fractional = numbers[numbers != np.round(numbers)]
    raise PanelDataError(
        f"The periods {listing(fractional)} are neither whole numbers nor years plus quarters or "
        "twelfths. Write periods as integers, as dates, or like 1990Q1 or 2001M03."
    )


def _from_text(texts: list[str], labels: pd.Index) -> pd.Index:
    if all(text in _MONTH_NUMBERS for text in texts):
        return pd.Index([_MONTH_NUMBERS[text] for text in texts])
    if all(re.fullmatch(r"[-+]?\d{1,18}(\.\d+)?", text) for text in texts):
        return _from_numbers(pd.to_numeric(texts))
    for seasons, pattern in _SUBANNUAL:
        found = [match for text in texts if (match := re.fullmatch(pattern, text))]
        parts = [_MONTH_NUMBERS.get(match["part"], match["part"]) for match in found]
        if len(found) == len(texts) and all(str(part).isdigit() for part in parts):
            years = np.array([int(match["year"]) for match in found])
            return _periods(years, np.array([int(part) for part in parts]), seasons)
    if all(re.match(r"\d{4}[-/]\d{1,2}[-/]\d{1,2}", text) for text in texts):
        dates = pd.to_datetime([text.upper() for text in texts], format="ISO8601", errors="coerce")
        if not dates.hasnans:
            return dates
    numbered = [match for text in texts if (match := re.fullmatch(r"(\D*)(\d{1,9})(\D*)", text))]
    if len(numbered) == len(texts) and len({(match[1], match[3]) for match in numbered}) == 1:
        return pd.Index([int(match[2]) for match in numbered])
    odd = [label for label, text in zip(labels, texts, strict=True) if not text[:1].isdigit()]
    raise PanelDataError(
        f"Cannot tell the time order of the periods {listing(map(repr, odd or labels))}. Write "
        "periods as integers, as dates (2001-03-31), like 1990Q1 or 2001M03, or as an ordered "
        "Categorical. If these are the units' names, entity and time are swapped."
    )
