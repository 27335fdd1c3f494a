"""Read a Stata file, with its dates as periods."""

import io

import numpy as np
import pandas as pd

from panelur.data.reading.formats.guards import opening, refuse_encoding
from panelur.data.reading.formats.typed import typed_table
from panelur.data.reading.table import Table

_KIND = "a Stata file"


def is_stata(raw: bytes) -> bool:
    """Whether the bytes start as a .dta file does: a tag, or a release and a byte order."""
    old = len(raw) > 3 and 102 <= raw[0] <= 115 and raw[1] in (1, 2) and raw[2] == 1
    return old or raw.startswith(b"<stata_dta>")


def read_stata(raw: bytes, encoding: str | None) -> Table:
    """Give the table, with the labelled form of each column that has value labels."""
    refuse_encoding(encoding, _KIND)
    with opening(_KIND):
        frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False)
        dated = [name for name in frame.columns if frame[name].dtype.kind == "M"]
        if dated:
            counts = pd.read_stata(
                io.BytesIO(raw), columns=dated, convert_dates=False, convert_categoricals=False
            )
            for name in dated:
                frame[name] = _periods(frame[name], counts[name])
        with pd.read_stata(io.BytesIO(raw), iterator=True) as reader:
            labelled = bool(reader.value_labels())
        labels = _labels(raw, list(frame.columns)) if labelled else {}
    return typed_table(frame, labels, origin="1960-01-01")


def _labels(raw: bytes, columns: list[str]) -> dict[str, pd.Series]:
    try:
        worded = pd.read_stata(io.BytesIO(raw), columns=columns, convert_dates=False)
    except ValueError:  # Two codes of some column share a label: that column keeps its codes.
        half = len(columns) // 2
        return _labels(raw, columns[:half]) | _labels(raw, columns[half:]) if half else {}
    return {name: worded[name] for name in worded.select_dtypes("category")}


def _periods(dates: pd.Series, counts: pd.Series) -> pd.Series:
    """Tell a date's format from the count that Stata stores: years, or periods since 1960."""
    known = dates.notna()
    months = (dates.dt.year - 1960) * 12 + dates.dt.month - 1
    if np.array_equal(dates.dt.year[known], counts[known]):
        return counts
    for length, frequency in ((3, "Q"), (1, "M"), (6, "M")):
        if np.array_equal(months[known], counts[known].astype(float) * length):
            return dates.dt.to_period(frequency)
    return dates
