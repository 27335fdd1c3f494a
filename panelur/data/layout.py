"""Place the rows of a long table on the (period, unit) grid."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.axes import MONTH, QUARTER, YEAR, name_key, split_levels
from panelur.data.calendar import (
    Calendar,
    OversizedCalendar,
    infer_calendar,
    without_isolated_years,
)
from panelur.data.values import rows
from panelur.errors import PanelDataError, SpecificationError, listing

MAX_CELLS = 200_000_000
#: A test takes memory for every cell, observed or not. So a larger grid than this may have no more
#: than so many cells for each observation.
_MOST_SPARSE_CELLS, _CELLS_PER_OBSERVATION = 8_000_000, 20


def long_index(data: pd.DataFrame | pd.Series, entity: Any, time: Any) -> pd.MultiIndex:
    """Get the (entity, time) index of a long table, from its index or the named columns."""
    index = data.index
    if entity is None and time is None:
        if index.nlevels < 2:
            raise SpecificationError(
                "Cannot tell units from periods. Give entity= and time= (column names), or data "
                "with an (entity, time) MultiIndex."
            )
        levels = split_levels(index)
        if levels == ([0], [1]):
            return index
        units, times = ([index.get_level_values(i) for i in each] for each in levels)
    else:
        first, second = key_names(data, entity), key_names(data, time)
        if not (first and second) or any(name in second for name in first):
            raise SpecificationError("Give both entity= and time=, naming two different columns.")
        units, times = ([pd.Index(column(data, n)) for n in each] for each in (first, second))
    try:
        return pd.MultiIndex.from_arrays([_joined(units, " / "), joined_periods(times)])
    except (TypeError, NotImplementedError):
        _refuse_lists(units + times)
        raise


def _refuse_lists(parts: list[pd.Index]) -> None:
    for part in parts:
        if not all(map(pd.api.types.is_hashable, part)):
            raise PanelDataError(
                f"The column {part.name!r} holds lists or the like, which cannot label a unit or a "
                "period. Give each row one text or number, or a column for each part."
            ) from None


def key_names(data: pd.DataFrame | pd.Series, *keys: Any) -> list[Any]:
    """The columns that ``entity`` or ``time`` name: none, one or several each."""
    names = []
    for key in keys:
        whole = isinstance(key, tuple) and key in list(getattr(data, "columns", []))
        several = pd.api.types.is_list_like(key) and not whole
        names += list(key) if several else [key] * (key is not None)
    return names


def _joined(parts: list[pd.Index], separator: str) -> pd.Index:
    """One label for each row, missing where any part is."""
    if len(parts) == 1:
        return parts[0]
    complete = ~np.any([part.isna() for part in parts], axis=0)
    codes, distinct = pd.MultiIndex.from_arrays(parts)[complete].factorize()
    labels = np.full(len(complete), None)
    labels[complete] = np.array([separator.join(map(label_text, k)) for k in distinct], object)[
        codes
    ]
    names = [str(part.name) for part in parts if part.name is not None]
    return pd.Index(labels, name=" / ".join(names) or None)


def joined_periods(parts: list[pd.Index]) -> pd.Index:
    """A year with its quarter or month, or with its month and day."""
    if len(parts) == 1:
        return parts[0]
    kinds = "".join(_part_of_date(part.name) for part in parts)
    if (order := "".join(sorted(kinds, key="yqmd?".index))) not in ("yq", "ym", "ymd"):
        raise SpecificationError(
            f"Cannot make one period of {listing(repr(part.name) for part in parts)}. Several "
            "columns or levels of time must be named year and quarter, year and month, or year, "
            "month and day. Or give entity= and time=, with one column of periods."
        )
    parts = [parts[kinds.index(kind)] for kind in order]
    numbers = all(label_text(label).isdecimal() for label in parts[1].dropna().unique())
    return _joined(parts, order[1].upper() if numbers and len(parts) == 2 else "-")


def _part_of_date(name: Any) -> str:
    for kind, known in (("y", YEAR), ("q", QUARTER), ("m", MONTH)):
        if name_key(str(name)) in known:
            return kind
    forms = {"y": r"y|.*(year|yr)", "q": r"q|.*(quarter|qtr)", "m": r"mo?|.*month", "d": r"d|day"}
    return next((k for k, form in forms.items() if re.fullmatch(form, str(name).lower())), "?")


def label_text(label: Any) -> str:
    """A label as people write it: 1990 for 1990.0, and a date without its midnight."""
    whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if whole else label).removesuffix(" 00:00:00")


def column(data: pd.DataFrame | pd.Series, name: Any) -> pd.Series | pd.Index:
    """Look up a column or an index level by its name."""
    columns = list(getattr(data, "columns", []))
    if columns.count(name) > 1:
        raise PanelDataError(f"Several columns are named {name!r}. Rename all but one.")
    if name in columns:
        return data[name]
    if name is not None and name in data.index.names:
        return data.index.get_level_values(name)
    raise SpecificationError(
        f"There is no column {name!r}. The columns are {listing(map(repr, columns), 12)}."
    )


def describe_row(index: pd.MultiIndex, row: int) -> str:
    """Write a row's unit and period for a message."""
    return "({}, {})".format(*index[row])


def check_size(periods: int, units: int, observations: int) -> None:
    """Refuse a grid that would not fit in memory, before it is allocated."""
    cells, grid = periods * units, f"{units:,} units by {periods:,} periods"
    advice = "Check that entity and time name the right columns, or test part of the panel."
    if cells > MAX_CELLS:
        raise PanelDataError(f"{grid} exceed the limit of {MAX_CELLS:,} cells.", advice=advice)
    if cells > max(_MOST_SPARSE_CELLS, _CELLS_PER_OBSERVATION * observations):
        raise PanelDataError(
            f"{grid} hold only {observations:,} observations, and exceed the limit of "
            f"{_MOST_SPARSE_CELLS:,} cells for a grid that is over "
            f"{1 - 1 / _CELLS_PER_OBSERVATION:.0%} empty: tests need memory for every cell.",
            advice=f"{advice} If the units share no shocks, number each one's periods from its own "
            "first.",
        )


@dataclass(frozen=True)
class Layout:
    """Where each row lies. Rows without data do not shape the calendar, and have period -1."""

    entities: pd.Index
    calendar: Calendar
    unit: Array
    period: Array

    @classmethod
    def of(cls, index: pd.MultiIndex, present: Array) -> "Layout":
        """Lay out the rows of ``index``; ``present`` marks those that hold data."""
        if not present.any():
            raise PanelDataError("The variable has no values: every row is missing.")
        unit, time = (np.asarray(codes, np.int64) for codes in index.codes)
        for codes, what in ((unit, "unit"), (time, "period")):
            unlabelled = np.flatnonzero((codes < 0) & present)
            if unlabelled.size:
                raise PanelDataError(
                    f"Some rows have a value but no {what}: "
                    f"{rows(unlabelled, lambda i: describe_row(index, i))}. Label or remove them. "
                    "(pandas.read_csv takes the text NA for a missing value; read_panel does not.)"
                )
        entities, unit = _sorted_entities(index.levels[0], unit)
        used = np.flatnonzero(np.bincount(time[present]))
        labels = index.levels[1][used]
        if not (kept := without_isolated_years(labels)).all():
            used, labels = used[kept], labels[kept]
        try:
            calendar, positions = infer_calendar(labels)
        except OversizedCalendar as error:
            at_fault = np.flatnonzero(np.isin(time, used[error.strays]))
            shown = rows(at_fault, lambda i: describe_row(index, i))
            raise PanelDataError(f"{error} See the rows {shown}.") from None
        check_size(len(calendar.labels), len(entities), int(present.sum()))
        lookup = np.full(len(index.levels[1]) + 1, -1)
        lookup[used] = positions
        period = np.where(unit >= 0, lookup[time], -1)
        layout = cls(entities, calendar, unit, period)
        layout._refuse_duplicates(index)
        return layout

    def spread(self, values: Array) -> Array:
        """Turn one value per row into a (T, N) array, NaN where there is none."""
        grid = np.full((len(self.calendar.labels), len(self.entities)), np.nan)
        placed = self.period >= 0
        grid[self.period[placed], self.unit[placed]] = values[placed]
        return grid

    def gather(self, grid: Array) -> Array:
        """Turn a (T, N) array into one value per row."""
        return np.where(self.period >= 0, grid[self.period, self.unit], np.nan)

    def _refuse_duplicates(self, index: pd.MultiIndex) -> None:
        placed = np.flatnonzero(self.period >= 0)
        cells = self.period[placed] * len(self.entities) + self.unit[placed]
        seen = np.zeros(len(self.calendar.labels) * len(self.entities), bool)
        seen[cells] = True
        if seen.sum() < cells.size:
            repeated = placed[pd.Index(cells).duplicated()]
            raise PanelDataError(
                f"Duplicate (entity, time) rows: {rows(repeated, lambda i: describe_row(index, i))}"
                ". Keep one row per unit and period; if the table stacks several variables, "
                "select one first."
            )


class Layouts:
    """The layouts of one table's variables. Those that have data in the same rows share one."""

    def __init__(self, index: pd.MultiIndex) -> None:
        self.index = index
        self._known: dict[bytes, Layout] = {}

    def of(self, present: Array) -> Layout:
        """The layout of a variable that has data in the ``present`` rows."""
        key = np.packbits(present).tobytes()
        if key not in self._known:
            self._known[key] = Layout.of(self.index, present)
        return self._known[key]


def _sorted_entities(level: pd.Index, codes: Array) -> tuple[pd.Index, Array]:
    """Sort the units in use, so that the order of the rows never matters."""
    used = np.flatnonzero(np.bincount(codes[codes >= 0]))
    names = level[used]
    if isinstance(names, pd.CategoricalIndex):
        names = names.astype(names.categories.dtype)
    try:
        order = names.argsort()
    except TypeError:
        order = names.astype(str).argsort()
    lookup = np.full(len(level) + 1, -1)
    lookup[used[order]] = np.arange(used.size)
    return names[order], lookup[codes]
