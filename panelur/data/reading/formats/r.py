"""Read the data frames, matrices and time series in R's .rds and .rda files."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.reading.formats.guards import check_cells, library, opening
from panelur.data.reading.formats.typed import typed_table
from panelur.data.reading.table import NoPanel, Sheets, Table
from panelur.errors import PanelDataError

MAX_BYTES = 50_000_000
MAX_CELLS = 20_000_000
_KIND = "an R file"
Attributes = Mapping[str, Any]


def is_r(raw: bytes) -> bool:
    """Whether the bytes, once decompressed, start as R's serialised objects do."""
    return re.match(rb"RD[XA][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n", raw) is not None


def read_r(raw: bytes, encoding: str | None) -> Sheets:
    """A loader for the object of an .rds file, or for each object of an .rda file."""
    if len(raw) > MAX_BYTES:
        raise PanelDataError(
            f"The file holds more than the limit of {MAX_BYTES:,} bytes for {_KIND}, uncompressed. "
            "In R, export the table with write.csv."
        )
    rdata = library("rdata", _KIND)
    workspace = raw.startswith(b"RD")
    with opening(_KIND):
        parsed = rdata.parser.parse_data(
            raw,
            extension=".rda" if workspace else ".rds",
            altrep_constructor_dict=_bounded(rdata.parser.DEFAULT_ALTREP_MAP),
        )
        converter = rdata.conversion.SimpleConverter(
            {**rdata.conversion.DEFAULT_CLASS_MAP, **_CLASSES},
            default_encoding=encoding or parsed.extra.encoding or "utf-8",
        )
        if not workspace:
            return {"": partial(_table, converter.convert, parsed.object)}
        sheets: Sheets = {}
        pair = parsed.object
        while pair.tag is not None:
            sheets[str(converter.convert(pair.tag))] = partial(
                _table, converter.convert, pair.value[0]
            )
            pair = pair.value[1]
    if not sheets:
        raise NoPanel("The R file holds no objects.")
    return sheets


def _bounded(constructors: Mapping[bytes, Any]) -> dict[bytes, Any]:
    """R stores 1:n in a few bytes, so the file's size does not bound its cells."""
    total = 0

    def expand(name: bytes, state: Any) -> Any:
        nonlocal total
        total += int(state.value[0]) if name.startswith(b"compact") else 0
        check_cells(total, MAX_CELLS, _KIND)
        return constructors[name](state)

    return {name: partial(expand, name) for name in constructors}


def _table(convert: Callable[[Any], Any], stored: Any) -> Table:
    try:
        with opening(_KIND):
            found = convert(stored)
            if getattr(found, "ndim", 0) == 2 and hasattr(found, "to_pandas"):
                found = found.to_pandas().rename_axis(index=None, columns=None)
    except PanelDataError:  # A workspace also holds models and functions.
        found = None
    if not isinstance(found, pd.DataFrame):
        raise NoPanel(
            "The R object is not a data frame, a matrix with names, or a time series with several "
            "columns. In R, save as.data.frame(x) with saveRDS or write.csv."
        )
    labels = found.attrs.pop("labels", {})
    return typed_table(found, labels, origin="1970-01-01")


class _Labelled(pd.Categorical):
    """Marks a column that haven brought from Stata or SPSS, and keeps its codes."""

    numbers: Any


def _data_frame(columns: Mapping[str, Any], attributes: Attributes) -> pd.DataFrame:
    # The plm package may keep the units and periods apart from the columns.
    index = attributes.get("index")
    columns = {**(dict(index.items()) if isinstance(index, pd.DataFrame) else {}), **columns}
    labels = {
        str(name): pd.Series(np.asarray(column, object))
        for name, column in columns.items()
        if isinstance(column, _Labelled)
    }
    frame = pd.DataFrame({str(name): _column(column) for name, column in columns.items()})
    rows = attributes.get("row.names", [])
    if len(rows) == len(frame) and not np.ma.is_masked(rows) and str(rows[0]) != "1":
        frame.index = pd.Index(np.asarray(rows).tolist())
    frame.attrs["labels"] = labels
    return frame


def _column(values: Any) -> Any:
    values = values.numbers if isinstance(values, _Labelled) else values
    if isinstance(values, pd.Series):
        return values.array
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return values.ravel() if np.shape(values)[1:] == (1,) else values


def _labelled(codes: Any, attributes: Attributes) -> Any:
    named = attributes.get("labels")
    if named is None or not hasattr(named, "to_pandas"):
        return codes
    labels = {code: str(label) for label, code in named.to_pandas().items()}
    column = _Labelled(pd.Series([labels.get(code, code) for code in _column(codes)], dtype=object))
    column.numbers = codes
    return column


def _dates(days: Any, attributes: Attributes) -> pd.DatetimeIndex:
    return pd.to_datetime(np.floor(_column(days)), unit="D")


def _times(seconds: Any, attributes: Attributes) -> pd.DatetimeIndex:
    zone = str([*attributes.get("tzone", []), ""][0]) or "UTC"
    return pd.to_datetime(_column(seconds), unit="s", utc=True).tz_convert(zone).tz_localize(None)


def _series(matrix: Any, attributes: Attributes) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    frame = pd.DataFrame(np.asarray(matrix), columns=list(attributes["dimnames"][1]))
    ticks = round(start * frequency) + np.arange(len(frame))
    if frequency in (4, 12):
        unit = "Q" if frequency == 4 else "M"
        ticks = pd.PeriodIndex.from_ordinals(ticks - 1970 * int(frequency), freq=unit)
    return frame.set_axis(pd.Index(ticks, name="time"))


def _integers(bits: Any, attributes: Attributes) -> pd.api.extensions.ExtensionArray:
    """The bit64 package keeps an integer in the bits of a double."""
    whole = np.asarray(bits, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)


_CLASSES = {
    "data.frame": _data_frame,
    "haven_labelled": _labelled,
    "Date": _dates,
    "POSIXct": _times,
    "mts": _series,
    "integer64": _integers,
}
