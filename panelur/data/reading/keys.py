"""The labels that columns give to the rows."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.reading.cells import as_text
from panelur.data.reading.table import Table

_WHOLE = re.compile(r"(?:0|-?[1-9][0-9]{0,14})(?:\.0)?")


def coded(codes: Array, labels: Iterable[Any], rows: pd.Index) -> pd.Series:
    """A column of labels, from codes into a list that may repeat or have a missing label."""
    distinct = labels if isinstance(labels, pd.Index) else pd.Index(list(labels), dtype=object)
    if distinct.hasnans or not distinct.is_unique:
        merged, distinct = pd.factorize(distinct)
        codes = np.append(merged, -1).astype(np.int32)[codes]
    return pd.Series(categorical(codes, distinct), rows)


def categorical(codes: Array, labels: pd.Index) -> pd.Categorical:
    """The labels at these positions. Ordered categories keep their order."""
    if isinstance(labels, pd.CategoricalIndex):
        return labels.array.take(codes, allow_fill=True)
    return pd.Categorical.from_codes(codes, labels, validate=False)


def combinations(parts: list[pd.Series]) -> tuple[Array, list[tuple[Any, ...]]]:
    """A code for each row, and the distinct combinations of cells, with "" for an empty one."""
    codes: Any = None
    found: list[tuple[Any, ...]] = []
    for part in parts:
        own, distinct = pd.factorize(part)
        cells = [*distinct.tolist(), ""]
        if codes is None:
            codes, found = own, [(cell,) for cell in cells]
        else:
            codes, pairs = pd.factorize(codes % len(found) * len(cells) + own % len(cells))
            found = [(*found[pair // len(cells)], cells[pair % len(cells)]) for pair in pairs]
    return codes % len(found), found


def read_labels(table: Table, columns: list[str]) -> pd.Series:
    """Each row's label, joined from several columns if need be; missing where it is empty.

    No word is taken for a missing value, since NA is Namibia.
    """
    rows = table.cells.index
    parts = [worded(table, name) for name in columns]
    if not parts[1:]:
        codes, distinct = pd.factorize(parts[0])
        texts = (" ".join(as_text(cell).split()) or None for cell in distinct.tolist())
        return coded(codes, texts, rows)
    codes, found = combinations(parts)
    joined = ([" ".join(as_text(cell).split()) for cell in cells] for cells in found)
    return coded(codes, (" / ".join(own) if any(own) else None for own in joined), rows)


def worded(table: Table, name: str) -> pd.Series:
    """A column, with its value labels if it has any."""
    labels = table.value_labels.get(name)
    return table.cells[name] if labels is None else labels.loc[table.cells.index]


def as_entities(labels: Iterable[str]) -> pd.Index:
    """Units are integers if all are written as such. A code such as 007 stays text."""
    texts = list(labels)
    if all(map(_WHOLE.fullmatch, texts)):
        return pd.Index(np.array(texts, object).astype(float).astype(np.int64))
    return pd.Index(texts)
