"""Turn other libraries' tables into pandas', with their labels."""

import re
import sys
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.axes import holds_periods, names_time, time_evidence
from panelur.data.cubes import from_xarray
from panelur.errors import PanelDataError

_LABELS = {"columns", "column_names", "colnames", "schema", "dims", "__arrow_c_stream__"}
# How pandas stores an index without a name, which other libraries read as a column.
_STORED_INDEX = re.compile(r"__index_level_\d+__")


def as_table(data: Any, entity: Any, time: Any, variable: Any = None) -> tuple[Any, Any]:
    """``as_pandas``, with a wide table's column of periods as its index; and what is left of time.

    That column is named by ``time`` alone, or is evident in a table whose library has no index.
    """
    asked = [name for name in (entity, time, variable) if isinstance(name, str)]
    table = as_pandas(data, named=time is not None, asked=asked)
    if entity is not None or (time is None and table is data):
        return table, time
    indexed = index_by_period(table, time)
    return indexed, time if indexed is table else None


def index_by_period(table: Any, time: Any = None) -> Any:
    """Index a wide table by the column ``time``, or else by its only column of periods."""
    if not isinstance(table, pd.DataFrame) or table.index.nlevels > 1 or np.ndim(time):
        return table
    names = [name for name in table.columns if name == time]
    if time is None and isinstance(table.index, pd.RangeIndex):
        names = [name for name, values in table.items() if _is_named_or_dated(name, values)]
        names = names or [name for name, values in table.items() if holds_periods(values)]
    return table.set_index(names[0]) if len(names) == 1 and table[names[0]].is_unique else table


def _is_named_or_dated(name: Any, values: pd.Series) -> bool:
    if values.dtype.kind in "fiu":
        # T is also a ticker.
        return names_time(name) and bool((values % 1 == 0).all()) and len(name) > 1
    return time_evidence(pd.Index(values.iloc[:24])) > 0


def as_pandas(data: Any, named: bool = False, asked: Collection[str] = ()) -> Any:
    """A pandas object for anything with labels. Arrays, lists and the like come back as they are.

    ``named`` says that the caller has been told which axis holds the periods, and ``asked`` are
    the names that it will look for.
    """
    if isinstance(data, np.ndarray):
        return pd.DataFrame(data) if data.dtype.names and data.ndim == 1 else data
    if isinstance(data, pd.DataFrame | pd.Series | list | tuple | dict | str):
        return data
    if _is(data, "linearmodels.panel.data", "PanelData"):
        return data.dataframe
    if _is(data, "xarray", "DataArray") or _is(data, "xarray", "Dataset"):
        return from_xarray(data, named, asked)
    if _is(data, "dask.dataframe", "DataFrame") or _is(data, "dask.dataframe", "Series"):
        return _from_dask(data)
    return data if _LABELS.isdisjoint(dir(data)) else _with_stored_index(_from_frame(data))


def _is(data: Any, module: str, name: str) -> bool:
    """No library is imported to ask: its objects exist only once the user has imported it."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _from_dask(data: Any) -> Any:
    table = data.compute()
    # Each partition may number its rows from 0.
    numbered = table.index.name is None and table.index.dtype.kind == "i"
    restarts = numbered and table.index.has_duplicates and table.index[0] == 0
    return table.reset_index(drop=True) if restarts else table


def _with_stored_index(table: Any) -> Any:
    stored = [name for name in getattr(table, "columns", ()) if _STORED_INDEX.fullmatch(str(name))]
    if not stored:
        return table
    return table.set_index(stored).rename_axis([None] * len(stored))


def _from_frame(data: Any) -> Any:
    import narwhals.stable.v2 as nw

    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, nw.Series):
        return np.asarray(_column(frame)) if _is_wide_integer(frame.dtype) else frame.to_numpy()
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.DataFrame):
        return _from_narwhals(frame)
    if hasattr(data, "to_pandas"):
        return data.to_pandas()
    if hasattr(data, "__arrow_c_stream__") and "pyarrow" in sys.modules:
        return sys.modules["pyarrow"].table(data).to_pandas()
    raise PanelDataError(
        f"Cannot read the labels of a {type(data).__name__}. Convert it to a pandas DataFrame."
    )


def _from_narwhals(frame: Any) -> pd.DataFrame:
    """Polars converts through pyarrow, which it does not require, and which lacks some types."""
    if not any(map(_is_wide_integer, frame.schema.values())):
        with suppress(ImportError):
            return frame.to_pandas()
    return pd.DataFrame({each.name: _column(each) for each in frame.iter_columns()})


def _is_wide_integer(dtype: Any) -> bool:
    return "Int128" in str(dtype)


def _column(series: Any) -> Any:
    if categories := getattr(series.dtype, "categories", None):
        return pd.Categorical(series.to_list(), list(categories), ordered=True)
    if _is_wide_integer(series.dtype):  # As floats, long codes would run together.
        return pd.Series(series.to_list(), dtype=object).infer_objects()
    return series.to_numpy() if series.dtype.is_numeric() else series.to_list()
