"""Turn R's objects into tables, by what their classes and attributes declare."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.axes import names_time
from panelur.data.reading.cells import is_number
from panelur.data.reading.formats.typed import Labels, is_alphabetical

#: Gives the plain value of a parsed object: an array, a list or a dictionary.
Convert = Callable[[Any], Any]
_HOUR, _DAY = 3600, 86400


@dataclass
class RTable:
    """A table, the labels of its codes, and what was assumed or left out on the way."""

    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    labels: Labels = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def named_parts(convert: Convert, pairs: Any) -> dict[str, Any]:
    """The parsed objects in a list of pairs, such as a workspace or an object's attributes."""
    parts = {}
    while pairs is not None and pairs.tag is not None:
        parts[str(convert(pairs.tag))] = pairs.value[0]
        pairs = pairs.value[1]
    return parts


class _Object:
    """A parsed object, whose attributes keep their own."""

    def __init__(self, convert: Convert, stored: Any) -> None:
        self.convert, self.stored = convert, stored
        parts = named_parts(convert, stored.attributes)
        self.attributes = {name: _Object(convert, part) for name, part in parts.items()}
        self.classes = self.listed("class")

    @property
    def kind(self) -> str:
        """R's type, such as REAL, STR, or VEC for a list."""
        return str(self.stored.info.type.name)

    def listed(self, attribute: str) -> list[Any]:
        """The elements of an attribute; none if it is absent."""
        found = self.attributes.get(attribute)
        return [] if found is None else list(found.vector().tolist())

    def items(self) -> list["_Object"]:
        """The elements of a list."""
        return [_Object(self.convert, part) for part in self.stored.value]

    def vector(self) -> Array:
        """The elements of an atomic vector, NaN or None where missing."""
        if self.kind == "NILVALUE":
            return np.empty(0)
        if self.kind == "STR":
            return np.array([self.convert(text) for text in self.stored.value], object)
        values = self.stored.value
        if np.ma.is_masked(values):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values)


def r_table(convert: Convert, stored: Any) -> RTable | None:
    """The table of a data frame, a matrix with names or a time series; None for other objects."""
    found, table = _Object(convert, stored), RTable()
    if "data.frame" in found.classes:
        table.frame = _data_frame(found, table)
    elif len(found.listed("dim")) == 2 and found.kind != "VEC" and "dimnames" in found.attributes:
        table.frame = _matrix(found)
        if "tsp" in found.attributes:
            table.frame.index = _series_times(found, table).rename("time")
        elif "zoo" in found.classes:
            table.frame.index = _zoo_times(found, table).rename("time")
    else:
        return None
    return table


def _data_frame(found: _Object, table: RTable) -> pd.DataFrame:
    columns = _columns(found, "", table)
    # The plm package keeps the units and periods apart, and joins them in the rows' names.
    index = found.attributes.get("index")
    keys = _columns(index, "", table) if index and "data.frame" in index.classes else []
    names = [name for name, _ in columns]
    columns = [key for key in keys if key[0] not in names] + columns
    frame = pd.DataFrame({i: values for i, (_, values) in enumerate(columns)})
    frame.columns = pd.Index([name for name, _ in columns], dtype=object)
    rows = found.listed("row.names")
    if not keys and len(rows) == len(frame) and rows and str(rows[0]) not in ("1", "nan"):
        frame.index = pd.Index(rows)
    return frame


def _columns(found: _Object, prefix: str, table: RTable) -> list[tuple[str, Any]]:
    """A data frame's columns. One that is a table gives several, named as R prints them."""
    columns = []
    for own, column in zip(found.listed("names"), found.items(), strict=True):
        name = f"{prefix}{own or ''}"
        if "data.frame" in column.classes:
            columns += _columns(column, f"{name}.", table)
        elif column.kind not in ("LGL", "INT", "REAL", "STR") or column.listed("dim")[2:]:
            table.warnings.append(f"Left out the column {name!r}, which is a list or an array.")
        elif column.listed("dim")[1:] > [1]:
            columns += [
                (f"{name}.{part}", values.array) for part, values in _matrix(column).items()
            ]
        else:
            columns.append((name, _values(column, name, table)))
    return columns


def _matrix(found: _Object) -> pd.DataFrame:
    height, width = map(int, found.listed("dim"))
    frame = pd.DataFrame(found.vector().reshape(width, height).T, columns=range(1, width + 1))
    if "dimnames" in found.attributes:
        for axis, names in enumerate(found.attributes["dimnames"].items()):
            if labels := names.vector().tolist():
                frame = frame.set_axis(labels, axis=axis)
    return frame


def _values(column: _Object, name: str, table: RTable) -> Any:
    values = column.vector()
    if "factor" in column.classes:
        return _factor(column, name)
    if "Date" in column.classes:
        return pd.to_datetime(np.floor(values), unit="D")
    if "POSIXct" in column.classes:
        return _times(values, column.listed("tzone"), name, table)
    if "integer64" in column.classes:  # The bit64 package keeps an integer in a double's bits.
        whole = np.asarray(values, np.float64).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    if labels := column.attributes.get("labels"):
        pairs = zip(labels.vector().tolist(), labels.listed("names"), strict=False)
        table.labels[name] = {code: str(label) for code, label in pairs if not pd.isna(code)}
    return _without_declared_missing(column, values)


def _factor(column: _Object, name: str) -> pd.Categorical:
    """The levels of periods are in order if someone has taken them out of the alphabet's."""
    levels = column.listed("levels")
    codes = np.nan_to_num(column.vector()).astype(np.int64)
    known = list(dict.fromkeys(level for level in levels if level is not None))
    arranged = names_time(name) and not (is_alphabetical(known) or all(map(is_number, known)))
    ordered = arranged or "ordered" in column.classes
    return pd.Categorical(np.array([None, *levels], object)[codes], known, ordered)


def _without_declared_missing(column: _Object, values: Array) -> Any:
    """The haven package keeps SPSS's codes for missing values in the data."""
    codes, bounds = column.listed("na_values"), column.listed("na_range")
    if not (codes or bounds):
        return values
    series = pd.Series(values)
    missing = series.isin(codes) | (series.between(*bounds) if bounds else False)
    return series.mask(missing).to_numpy()


def _times(seconds: Array, zone: list[Any], name: str, table: RTable) -> pd.DatetimeIndex:
    """Times on the local clock. Without a zone, R meant that of the computer that it ran on."""
    times = pd.to_datetime(seconds, unit="s")
    if zone and zone[0]:
        return times.tz_localize("UTC").tz_convert(str(zone[0])).tz_localize(None)
    # The world's clocks are from 10 hours behind UTC to 14 ahead, and summer time moves them.
    ahead = (10 * _HOUR - seconds) % _DAY - 10 * _HOUR
    known = ahead[~np.isnan(ahead)]
    if not known.any():
        return times
    local = pd.to_datetime(seconds + ahead, unit="s")
    if np.ptp(known) > 2 * _HOUR or local.nunique() < times.nunique():
        table.notes.append(f"The times of {name!r} have no zone, and were read as UTC.")
        return times
    table.notes.append(
        f"The times of {name!r} have no zone, and were read as local midnights: {times.min()} UTC "
        f"is {local.min():%Y-%m-%d}."
    )
    return local


def _series_times(found: _Object, table: RTable) -> pd.Index:
    """What R's time() gives for a ts, as years, quarters or months."""
    start, _, frequency = found.listed("tsp")
    steps = np.arange(found.listed("dim")[0])
    months = 12 / frequency
    if abs(months - round(months)) > 1e-6 or months < 1:
        table.notes.append(
            f"The time series has {frequency:g} periods to a year or cycle, which no calendar "
            f"labels. They are numbered by {frequency:g} times R's time()."
        )
        return pd.Index(round(start * frequency) + steps)
    since_zero = round(start * 12) + round(months) * steps
    if round(months) % 12 == 0:
        return pd.Index(since_zero // 12)
    periods = pd.PeriodIndex.from_ordinals(since_zero - 1970 * 12, freq="M")
    return periods.asfreq("Q") if frequency == 4 else periods


def _zoo_times(found: _Object, table: RTable) -> pd.Index:
    """The index of a zoo series has a class of its own, and that of an xts counts seconds."""
    index = found.attributes["index"]
    if "xts" not in found.classes:
        return pd.Index(_values(index, "time", table))
    zone = index.listed("tzone") or found.listed("tzone") or found.listed(".indexTZ")
    return _times(index.vector(), zone, "time", table)
