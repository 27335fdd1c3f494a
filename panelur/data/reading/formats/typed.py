"""Bring a DataFrame, from a format whose columns have types, to a table."""

import decimal
import re
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.labels import is_month_name
from panelur.data.reading.cells import as_text, clean, is_period
from panelur.data.reading.table import UNNAMED, NoPanel, Table, quoted
from panelur.errors import PanelDataError


def typed_table(
    frame: pd.DataFrame, labels: dict[str, pd.Series] | None = None, origin: str | None = None
) -> Table:
    """``labels`` hold the worded form of coded columns, and ``origin`` is the format's day 0."""
    if frame.empty:
        raise NoPanel("The file has no rows of data.")
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        levels = []
    columns = [
        (level.name or f"{UNNAMED}{i + 1}", pd.Series(level))
        for i, level in enumerate(levels)
        if level.name not in list(frame.columns)
    ]
    labels = dict(labels or {})
    for name, column in frame.items():
        # Codes are often given in the labels' alphabetical order, which is no order in time.
        if name in labels and _are_periods(labels[name]):
            column = labels.pop(name).astype(object)
        columns.append((name, column.reset_index(drop=True)))
    cells = pd.DataFrame({_name(name): _plain(column) for name, column in columns}, copy=False)
    if cells.shape[1] < len(columns):
        raise PanelDataError(f"Some columns share a name: {quoted(frame.columns, 12)}.")
    rows = pd.RangeIndex(1, len(cells) + 1)
    table = Table(cells.set_axis(rows), origin=origin)
    table.value_labels = {_name(name): worded.set_axis(rows) for name, worded in labels.items()}
    if frame.columns.nlevels > 1:
        table.levels = {_name(name): tuple(map(as_text, name)) for name in frame.columns}
        table.level_names = [own or f"header {i + 1}" for i, own in enumerate(frame.columns.names)]
    return table


def with_labels(codes: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """The labels of a column's codes. A code without one stands for itself."""
    return codes.map({code: labels.get(code, code) for code in codes.dropna().unique()})


def plain_cell(value: Any) -> Any:
    """A number, or else clean text, which is empty for nothing."""
    if isinstance(value, int | float):
        return value
    if isinstance(value, decimal.Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return "" if value is None else clean(as_text(value)).strip()


def _name(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " / ".join(filter(None, (as_text(part).strip() for part in parts)))


def _are_periods(labels: pd.Series) -> bool:
    used = labels.dropna().unique()
    return len(used) > 1 and all(
        isinstance(label, str)
        and (is_period(label) or is_month_name(label) or re.fullmatch(r"[QqMm]\d\d?", label))
        for label in used
    )


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        return column
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
        return column
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # A column of lists
        codes, distinct = pd.factorize(column.map(str))
    return pd.Series(np.array([*map(plain_cell, distinct), ""], object)[codes], dtype=object)
