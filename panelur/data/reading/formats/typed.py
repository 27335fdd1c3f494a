"""Bring a DataFrame, from a format whose columns have types, to a table."""

import decimal
import re
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.axes import holds_periods
from panelur.data.labels import is_month_name
from panelur.data.reading.cells import as_text, clean, is_period
from panelur.data.reading.table import NoPanel, Table, quoted

#: For each column of codes, the words that the file gives to them.
Labels = dict[str, dict[Any, str]]


def typed_table(
    frame: pd.DataFrame, labels: Labels | None = None, origin: str | None = None
) -> Table:
    """``origin`` is the format's day 0."""
    if frame.empty:
        raise NoPanel("The file has no rows of data.")
    table, rows = Table(pd.DataFrame(), origin=origin), pd.RangeIndex(1, len(frame) + 1)
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        levels = levels if holds_periods(frame.index.to_series()) else []
    columns = [
        (level.name or "", pd.Series(level, rows))
        for level in levels
        if level.name not in list(frame.columns)
    ]
    for name, column in frame.items():
        column = column.set_axis(rows)
        if labels and name in labels:
            column = _take_labels(table, _name(name), column, labels[name])
        columns.append((name, column))
    if frame.columns.nlevels > 1:
        table.levels = {_name(name): tuple(map(as_text, name)) for name in frame.columns}
        table.level_names = [own or f"header {i + 1}" for i, own in enumerate(frame.columns.names)]
    cells = {i: _plain(column).set_axis(rows) for i, (_, column) in enumerate(columns)}
    table.set_columns(pd.DataFrame(cells, copy=False), [_name(name) for name, _ in columns])
    return table


def _take_labels(table: Table, name: str, codes: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """Record the worded form of a column, or give it in place of the codes if it names periods."""
    used = codes.dropna().unique()
    if not any(code in labels for code in used):
        return codes
    words = {code: labels.get(code, code) for code in used}
    texts = pd.Index([" ".join(as_text(plain_cell(word)).split()) for word in words.values()])
    if not texts.is_unique:
        twins = quoted(texts[texts.duplicated()].unique())
        table.notes.append(f"Kept the codes of {name!r}, since several have the label {twins}.")
        table.value_labels[name] = codes
        return codes
    if not _are_periods(list(words.values())):
        table.value_labels[name] = codes.map(words)
        return codes
    # Codes are often given in the labels' alphabetical order, which is no order in time.
    order = list(dict.fromkeys(labels[code] for code in sorted(labels)))
    if is_alphabetical(order) or not all(map(is_month_name, words.values())):
        return codes.map(words).astype(object)
    return codes.map(words).astype(pd.CategoricalDtype(order, ordered=True))


def is_alphabetical(labels: list[str]) -> bool:
    """Whether labels are in the order that programs give them unless told otherwise."""
    return labels in (sorted(labels), sorted(labels, key=str.casefold))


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


def _are_periods(used: list[Any]) -> bool:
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
