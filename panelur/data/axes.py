"""Tell the axis of periods from that of units, by their names and their labels."""

import re
import unicodedata
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.labels import parse_labels
from panelur.errors import PanelDataError, SpecificationError, listing

YEAR = (
    *("year", "yr", "jahr", "annee", "ano", "anno", "jaar", "rok", "fyear", "год", "рік", "yıl"),
    *("yil", "tahun", "vuosi", "年", "年份", "年度"),
)
QUARTER = ("quarter", "qtr", "q", "quartal", "trimestre", "kwartaal", "квартал", "ceyrek", "季度")
MONTH = (
    *("month", "months", "mon", "m", "monat", "mois", "mes", "mese", "maand", "miesiac", "месяц"),
    *("bulan", "月", "月份"),
)
DATE = ("date", "datum", "fecha", "datadate", "observationdate", "datetime", "timestamp", "дата")
PERIOD = ("time", "timeperiod", "period", "periode", "periodo", "zeit")
_TIME = re.compile(
    r"(fiscal|calendar|data|obs|trade|ref|time|year|[fmq])?"
    r"(year|yr|date|datetime|time|timestamp|period|quarter|qtr|month|week|day|wave)"
    r"(s|id|code|index)?|t|fy|ym|yq|age|horizon|round"
)
_ENTITY = re.compile(
    r"(entit(y|ie)|unit|countr(y|ie)|firm|compan(y|ie)|state|region|count(y|ie)|cit(y|ie)|bank"
    r"|person|individual|household|station|ticker|symbol|asset|cohort|vintage|iso|geo|panel)"
    r"(s|id|code|name)?|id|i|gvkey|permno"
)
_OTHER_ENTITY = re.compile(
    r"lat|lon|latitude|longitude|[xy]|exporter|importer|reporter|partner|origin|destination"
    r"|sector|industry|product|province|district|market|store|plant|site"
)
_VARIABLE = re.compile(r"(var|variable|indicator|measure|metric|feature)(s|code|name)?")
_NUMBERED_PERIOD = re.compile(r"[tpwqmydrsv]|wk|mo|visit|step|session|term|season|semester|yr")
_ID_COLUMNS = {"year", "time", "date", "period", "quarter", "month", "id", "entity", "country"}
#: The difference in ``time_evidence`` that leaves no doubt.
CLEAR = 2


def name_key(name: str) -> str:
    """The name in lower case, without accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def _letters(name: Any) -> str:
    return re.sub(r"[^a-z]", "", name.lower()) if isinstance(name, str) else ""


def names_time(name: Any) -> bool:
    """Whether a column, level or dimension is named as periods usually are."""
    if isinstance(name, str) and name_key(name) in YEAR + DATE + PERIOD:
        return True
    return _TIME.fullmatch(_letters(name)) is not None


def names_units(name: Any) -> bool:
    """Whether a level or dimension is named as units, or a part of their label, usually are."""
    return any(form.fullmatch(_letters(name)) for form in (_ENTITY, _OTHER_ENTITY))


def holds_periods(values: pd.Series) -> bool:
    """Whether a column's numbers are periods, each once: years, 200103 or 2001.25."""
    if values.dtype.kind not in "fiu" or len(values) < 4:
        return False
    numbers = values.to_numpy(float, na_value=np.nan)
    if not ((numbers >= 1500) & (numbers <= 22001231)).all():
        return False
    steps = np.diff(np.sort(numbers))
    if steps.min() == 0:
        return False
    in_order = len(values) >= 8 and len(set(np.sign(np.diff(numbers)))) == 1
    if numbers.max() <= 2200 and (numbers % 1 == 0).all():
        regular = np.mean(steps == steps.min()) >= 0.75
        return bool(regular or (in_order and steps.mean() <= 2.5 * steps.min()))
    try:
        return in_order and parse_labels(pd.Index(numbers)).dtype.kind != "i"
    except PanelDataError:
        return False


def time_evidence(labels: pd.Index) -> int:
    """From 3 (named like periods), through 2 (dates) and 1 (years), to -3 (named like units)."""
    if names_time(labels.name):
        return 3
    if _ENTITY.fullmatch(_letters(labels.name)):
        return -3
    if getattr(labels, "ordered", False) or labels.empty:
        return 0
    some = labels[np.linspace(0, len(labels) - 1, min(len(labels), 24)).astype(int)].dropna()
    some = pd.Index(some.tolist(), dtype=object, tupleize_cols=False)
    try:
        parsed = parse_labels(some)
    except (PanelDataError, ValueError, TypeError, IndexError):
        return -1
    if parsed.dtype.kind == "i" and parsed.min() >= 1800 and parsed.max() <= 2100:
        return 1
    # 200103 may be a month or a code, and "u3" is a number only by its form.
    word = _letters(some[0])
    if parsed.dtype.kind != "i":
        return 1 if re.fullmatch(r"[\d.]+", str(some[0])) and str(some[0]).count(".") < 2 else 2
    return -1 if word and not (names_time(word) or _NUMBERED_PERIOD.fullmatch(word)) else 0


def split_levels(index: pd.MultiIndex) -> tuple[list[int], list[int]]:
    """The levels that make up the unit, and the period. Without evidence the period comes last."""
    scores = [time_evidence(level) for level in index.levels]
    every, names = range(index.nlevels), listing(map(repr, index.names))
    best = max(every, key=lambda i: (scores[i], i))
    times = [i for i in every if scores[i] >= CLEAR]
    if index.nlevels == 2 or len(times) < 2:
        times = [best]
        if 0 < scores[best] - scores[-1] < CLEAR:
            first, last = (listing(index.levels[i], 3) for i in (best, -1))
            raise PanelDataError(
                f"Cannot tell whether the periods are {first} or {last}. The index should be "
                "(entity, time); if they are swapped, as after stack(), use swaplevel(). Or name "
                'the levels "entity" and "time", with rename_axis.'
            )
    units = [i for i in every if i not in times]
    stacked = len(units) > 1 and any(_VARIABLE.fullmatch(_letters(index.names[i])) for i in units)
    if stacked or not units:
        raise SpecificationError(
            f"Cannot tell the units among the levels {names}. Select one variable if several are "
            "stacked, or give entity= and time=."
        )
    return units, times


def check_wide(data: pd.DataFrame) -> None:
    """Refuse a table that has not a unit in every column and a period in every row."""
    if data.columns.has_duplicates:
        repeated = data.columns[data.columns.duplicated()].unique()
        raise PanelDataError(f"Duplicate units in the columns: {listing(repeated)}.")
    if data.columns.nlevels == 1 and time_evidence(data.columns) > 0 >= time_evidence(data.index):
        raise PanelDataError(
            f"The columns {listing(data.columns, 3)} look like periods, and wide data have a "
            "period in every row. Transpose the table; or, if they are units, name the columns "
            '"entity", with rename_axis.'
        )
    # Filtering or shuffling a table leaves its row numbers as a plain index of integers.
    numbered = data.index.dtype.kind in "iu" and time_evidence(data.index) <= 0
    if (numbered or isinstance(data.index, pd.RangeIndex)) and (labels := _label_columns(data)):
        raise PanelDataError(
            f"A DataFrame without a MultiIndex is read as wide, with a unit in every column, but "
            f"{listing(map(repr, labels))} looks like a label. For long data use from_formula or "
            "Panel with entity= and time=; for wide data make the period the index, or name its "
            "column in time=."
        )


def _label_columns(data: pd.DataFrame) -> list[str]:
    names = [name for name in data.columns if isinstance(name, str)]
    if found := [name for name in names if name.lower() in _ID_COLUMNS and name != "ID"]:
        return found
    codes = {}
    for name in names[:30] + names[30:][-10:]:
        values = data[name]
        if holds_periods(values):
            return [name]
        code, distinct = pd.factorize(values.astype(str) if values.dtype == object else values)
        if 1 < len(distinct) <= len(data) / 2 and code.min() >= 0:
            codes[name] = code.astype(np.int64), len(distinct)
    for (first, (a, m)), (second, (b, n)) in combinations(codes.items(), 2):
        # Two series that repeat their values would also repeat a pair, but for a chance of e**-20.
        unique = m * n >= len(data) and pd.Index(a * n + b).is_unique
        if unique and -np.log1p(-np.arange(len(data)) / (m * n)).sum() > 20:
            return [first, second]
    return []
