"""Turn other libraries' tables into pandas', with their labels."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.axes import CLEAR, names_time, time_evidence
from panelur.errors import PanelDataError, SpecificationError

_LABELS = {"columns", "column_names", "colnames", "schema", "dims", "__arrow_c_stream__"}


def as_table(data: Any, entity: Any, time: Any) -> tuple[Any, Any]:
    """``as_pandas``, with a wide table's column of periods as its index; and what is left of time.

    That column is named by ``time`` alone, or is evident in a table whose library has no index.
    """
    table = as_pandas(data, named=time is not None)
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
        names = [name for name, values in table.items() if _holds_periods(name, values)]
    return table.set_index(names[0]) if len(names) == 1 and table[names[0]].is_unique else table


def _holds_periods(name: Any, values: pd.Series) -> bool:
    if values.dtype.kind in "fiu":
        # T is also a ticker.
        return names_time(name) and bool((values % 1 == 0).all()) and len(name) > 1
    return time_evidence(pd.Index(values.iloc[:24])) > 0


def as_pandas(data: Any, named: bool = False) -> Any:
    """A pandas object for anything with labels. Arrays, lists and the like come back as they are.

    ``named`` says that the caller has been told which axis holds the periods.
    """
    if isinstance(data, np.ndarray):
        return pd.DataFrame(data) if data.dtype.names and data.ndim == 1 else data
    if isinstance(data, pd.DataFrame | pd.Series | list | tuple | dict | str):
        return data
    if _is(data, "linearmodels.panel.data", "PanelData"):
        return data.dataframe
    if _is(data, "xarray", "DataArray") or _is(data, "xarray", "Dataset"):
        return _from_xarray(data, named)
    if _is(data, "dask.dataframe", "DataFrame") or _is(data, "dask.dataframe", "Series"):
        return _from_dask(data)
    return data if _LABELS.isdisjoint(dir(data)) else _from_frame(data)


def _is(data: Any, module: str, name: str) -> bool:
    """No library is imported to ask: its objects exist only once the user has imported it."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _from_dask(data: Any) -> Any:
    table = data.compute()
    # Each partition may number its rows from 0.
    numbered = table.index.name is None and table.index.dtype.kind == "i"
    restarts = numbered and table.index.has_duplicates and table.index[0] == 0
    return table.reset_index(drop=True) if restarts else table


def _from_xarray(data: Any, named: bool) -> Any:
    data = data.reset_coords(drop=True)
    if not data.dims:
        raise PanelDataError("Expected a panel, and the xarray has no dimensions.")
    table = data.to_series() if hasattr(data, "to_series") else data.to_dataframe()
    if named or len(data.dims) < 2:
        return table
    *_, second, best = sorted(map(time_evidence, table.index.levels))
    if best - second >= CLEAR or (len(data.dims) > 2 and best >= CLEAR):
        return table
    if tuple(data.dims) == ("dim_0", "dim_1") and isinstance(table, pd.Series):
        return data.to_pandas()
    raise SpecificationError(
        f"Cannot tell which of the dimensions {tuple(data.dims)} holds the periods. Rename it "
        '"time", or name the dimensions in entity= and time=.'
    )


def _from_frame(data: Any) -> Any:
    import narwhals.stable.v2 as nw

    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, nw.Series):
        return frame.to_numpy()
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.DataFrame):
        try:
            return frame.to_pandas()
        except ImportError:  # Polars converts through pyarrow, which it does not require.
            return pd.DataFrame({each.name: _column(each) for each in frame.iter_columns()})
    if hasattr(data, "to_pandas"):
        return data.to_pandas()
    if hasattr(data, "__arrow_c_stream__") and "pyarrow" in sys.modules:
        return sys.modules["pyarrow"].table(data).to_pandas()
    raise PanelDataError(
        f"Cannot read the labels of a {type(data).__name__}. Convert it to a pandas DataFrame."
    )


def _column(series: Any) -> Any:
    if categories := getattr(series.dtype, "categories", None):
        return pd.Categorical(series.to_list(), list(categories), ordered=True)
    return series.to_numpy() if series.dtype.is_numeric() else series.to_list()
