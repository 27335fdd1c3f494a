"""One variable, observed for many units on a regular calendar."""

from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.axes import check_wide
from panelur.data.balance import rectangle
from panelur.data.calendar import Calendar, infer_calendar, without_isolated_years
from panelur.data.layout import Layout, check_size, column, describe_row, key_names, long_index
from panelur.data.tables import as_table
from panelur.data.values import as_floats
from panelur.errors import PanelDataError, SpecificationError, listing


class Panel:
    """One variable, observed for many units on a regular calendar.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A Series or one-column DataFrame with an (entity, time) MultiIndex; a long DataFrame with
        ``entity`` and ``time`` columns; or a wide DataFrame or 2-D array whose rows are periods.
        Tables of polars, Arrow, Dask, xarray and linearmodels serve too; see :doc:`/panels`.
    entity, time : str or list of str, optional
        The columns of units and of periods in a long table; several are joined. ``time`` alone
        names the column of periods in a wide table.
    variable : str, optional
        The column to take from a long table that has several.

    Attributes
    ----------
    values : ndarray
        Read-only, (T, N), NaN where a unit is not observed.
    entities : Index
        The units: sorted for long data, in column order for wide data.
    name : str
        The variable's name.

    Examples
    --------
    >>> import pandas as pd
    >>> import panelur as pur
    >>> df = pd.DataFrame({"firm": list("aaabb"), "year": [1990, 1995, 2005, 1990, 1995],
    ...                    "sales": [1.0, 2.0, 4.0, 3.0, 5.0]})
    >>> pur.Panel(df, entity="firm", time="year")
    <Panel sales: 2 units, 4 periods (1990 to 2005), 5 observations>
    """

    values: Array
    entities: pd.Index
    name: str
    _calendar: Calendar

    def __init__(
        self, data: Any, *, entity: Any = None, time: Any = None, variable: Any = None
    ) -> None:
        if not isinstance(data, Panel):
            data, time = as_table(data, entity, time, variable)
        named = not (entity is None and time is None and variable is None)
        if isinstance(data, pd.Series | pd.DataFrame) and (named or data.index.nlevels > 1):
            self._set(*_from_long(data, entity, time, variable))
        elif named:
            raise SpecificationError("entity=, time= and variable= apply to a long DataFrame only.")
        elif isinstance(data, Panel):
            self._set(data.values, data.entities, data._calendar, data.name)
        else:
            self._set(*_from_wide(data))

    def _set(self, values: Array, entities: pd.Index, calendar: Calendar, name: str) -> None:
        self.values = values.view()
        self.values.flags.writeable = False
        # An index's name and labels can be set in place, so the caller's own is not kept.
        self.entities, self.name = entities.copy(deep=True), name
        self._calendar = Calendar(calendar.labels.copy(deep=True), calendar.seasons)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(state["values"], state["entities"], state["_calendar"], state["name"])

    @property
    def periods(self) -> pd.Index:
        """The label of every period of the calendar."""
        return self._calendar.labels

    @property
    def nentity(self) -> int:
        """The number of units, N."""
        return int(self.values.shape[1])

    @property
    def nperiods(self) -> int:
        """The length of the calendar, T."""
        return int(self.values.shape[0])

    @property
    def nobs(self) -> int:
        """The number of observed values."""
        return int(self.values.size - np.isnan(self.values).sum())

    @property
    def balanced(self) -> bool:
        """Whether every unit is observed in every period."""
        return self.nobs == self.values.size

    def diff(self) -> "Panel":
        """First differences. None crosses a gap."""
        return with_values(self, np.diff(self.values, axis=0, prepend=np.nan), f"diff({self.name})")

    def balance(self, how: str) -> "Panel":
        """Cut the panel to a fully observed rectangle.

        ``"units"`` drops the incomplete units, ``"periods"`` keeps the longest stretch that all
        units share, and ``"largest"`` drops some of each to keep the most data.
        """
        return subpanel(self, *rectangle(~np.isnan(self.values), how))

    def to_frame(self) -> pd.DataFrame:
        """A wide DataFrame: a row per period, a column per unit."""
        return detached(pd.DataFrame(self.values, self.periods, self.entities, copy=False))

    def __repr__(self) -> str:
        span = f"{self._calendar.text(0)} to {self._calendar.text(-1)}"
        return (
            f"<Panel {self.name}: {self.nentity:,} units, {self.nperiods:,} periods ({span}), "
            f"{self.nobs:,} observations>"
        )


def detached(table: Any) -> Any:
    """A copy of a Series or DataFrame that, unlike pandas' own, does not share its labels."""
    table = table.copy()
    for axis, labels in enumerate(table.axes):
        setattr(table, ("index", "columns")[axis], labels.copy(deep=True))
    return table


def calendar_of(panel: Panel) -> Calendar:
    """The panel's calendar."""
    return panel._calendar


def wrap_values(values: Array, entities: pd.Index, calendar: Calendar, name: str) -> Panel:
    """A panel of checked values, without the empty periods at either end."""
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if filled.size == 0:
        raise PanelDataError(
            f"{name} has no values. (A difference or lag needs consecutive periods.)"
        )
    rows = slice(filled[0], filled[-1] + 1)
    panel = Panel.__new__(Panel)
    panel._set(values[rows], entities, calendar[rows], name)
    return panel


def with_values(panel: Panel, values: Array, name: str | None = None) -> Panel:
    """The same units and calendar with other (T, N) values."""
    return wrap_values(values, panel.entities, panel._calendar, name or panel.name)


def subpanel(panel: Panel, rows: slice = slice(None), units: Any = slice(None)) -> Panel:
    """Consecutive periods, and units by position or mask."""
    values = np.ascontiguousarray(panel.values[rows][:, units])
    return wrap_values(values, panel.entities[units], panel._calendar[rows], panel.name)


_Parts = tuple[Array, pd.Index, Calendar, str]


def _from_long(data: pd.Series | pd.DataFrame, entity: Any, time: Any, variable: Any) -> _Parts:
    index = long_index(data, entity, time)
    if isinstance(data, pd.DataFrame):
        if variable is None:
            others = [name for name in data.columns if name not in key_names(data, entity, time)]
            if len(others) != 1:
                raise SpecificationError(
                    f"A test takes one variable, and the data have {len(others)}: "
                    f"{listing(map(repr, others), 12)}. Select one column, or use from_formula."
                )
            variable = others[0]
        data = column(data, variable)
    elif variable is not None and variable != data.name:
        raise SpecificationError(f"variable={variable!r} is not the name of the Series given.")
    return _placed(data, index, data.name)


def long_panel(values: Any, index: pd.MultiIndex, name: Any) -> Panel:
    """The panel of a value for each row of an index that is known to be (entity, time)."""
    panel = Panel.__new__(Panel)
    panel._set(*_placed(values, index, name))
    return panel


def _placed(data: Any, index: pd.MultiIndex, name: Any) -> _Parts:
    name = "y" if name is None else str(name)
    values = as_floats(data, name, lambda i: describe_row(index, i))
    layout = Layout.of(index, ~np.isnan(values))
    return layout.spread(values), layout.entities, layout.calendar, name


def _from_wide(data: Any) -> _Parts:
    if isinstance(data, pd.DataFrame):
        check_wide(data)
        entities, labels = data.columns.to_flat_index(), data.index
        numeric = all(dtype.kind in "fiub" for dtype in set(data.dtypes))
        cells = data.to_numpy(float, na_value=np.nan) if numeric else data.to_numpy(object)
    else:
        cells = _as_matrix(data)
        entities, labels = pd.RangeIndex(cells.shape[1]), pd.RangeIndex(cells.shape[0])
    width = cells.shape[1]
    values = as_floats(
        cells.ravel(), "The variable", lambda i: f"({entities[i % width]}, {labels[i // width]})"
    ).reshape(cells.shape)
    counts = width - np.isnan(values).sum(axis=1)
    filled = counts > 0
    if not filled.any():
        raise PanelDataError("The variable has no values: every cell is missing.")
    if filled.all() and isinstance(labels, pd.RangeIndex) and labels.step == 1:
        check_size(len(labels), width, counts.sum())
        return values.copy(), entities, Calendar(labels), "y"
    labels = labels[filled]
    if labels.hasnans:
        raise PanelDataError("A row has values but no period. Label or remove it.")
    kept = without_isolated_years(labels)
    labels, filled = labels[kept], np.flatnonzero(filled)[kept]
    calendar, positions = infer_calendar(labels)
    repeated = pd.Index(positions).duplicated()
    if repeated.any():
        raise PanelDataError(
            f"Duplicate periods in the rows of wide data: {listing(labels[repeated].unique())}. "
            "For long data give an (entity, time) MultiIndex, or entity= and time=."
        )
    check_size(len(calendar.labels), width, counts.sum())
    grid = np.full((len(calendar.labels), width), np.nan)
    grid[positions] = values[filled]
    return grid, entities, calendar, "y"


def _as_matrix(data: Any) -> Array:
    try:
        masked = isinstance(data, np.ma.MaskedArray)
        cells = data.astype(float).filled(np.nan) if masked else np.asarray(data)
    except ValueError:
        raise PanelDataError("The rows differ in length. Pad short ones with NaN.") from None
    if cells.ndim != 2:
        raise PanelDataError(
            f"Expected a panel and got a {type(data).__name__} with {cells.ndim} dimension(s). "
            "Give a 2-D array or wide DataFrame whose rows are periods, or a Series with an "
            "(entity, time) MultiIndex."
        )
    return cells
