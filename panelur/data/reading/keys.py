"""How columns of labels relate to each other, and the labels that they give."""

import re

import numpy as np
import pandas as pd

from panelur.data.reading.cells import as_text
from panelur.data.reading.table import Table


def count(cells: pd.DataFrame, columns: list[str]) -> int:
    """The number of distinct combinations of the columns' values."""
    if not columns:
        return 1
    return int((~cells.duplicated(list(dict.fromkeys(columns)))).sum())


def determines(cells: pd.DataFrame, columns: list[str], others: list[str]) -> bool:
    """Whether rows that agree in ``columns`` always agree in ``others``."""
    return set(others) <= set(columns) or count(cells, columns) == count(cells, columns + others)


def without_synonyms(cells: pd.DataFrame, columns: list[str]) -> list[str]:
    """Keep the first of any columns that group the rows alike, as a name and a code do."""
    kept: list[str] = []
    for name in columns:
        if not any(determines(cells, [name], [k]) and determines(cells, [k], [name]) for k in kept):
            kept.append(name)
    return kept


def read_labels(table: Table, columns: list[str]) -> pd.Series:
    """Each row's label, joined from several columns if need be; missing where it is empty.

    No word is taken for a missing value, since NA is Namibia.
    """
    parts = [_texts(table.value_labels.get(name, table.cells[name])) for name in columns]
    labels = parts[0]
    for part in parts[1:]:
        labels = labels + " / " + part
    return labels.mask(np.all([part == "" for part in parts], axis=0)).loc[table.cells.index]


def _texts(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column)
    texts = np.array([*(" ".join(as_text(cell).split()) for cell in distinct), ""], object)
    return pd.Series(texts[codes], column.index, object)


def as_entities(labels: pd.Series) -> pd.Index:
    """Units are integers if all are written as such. A code such as 007 stays text."""
    if all(re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(\.0)?", label) for label in labels.unique()):
        return pd.Index(labels.to_numpy().astype(float).astype(np.int64))
    return pd.Index(labels.tolist())
