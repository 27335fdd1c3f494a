"""Read a Stata file, with its dates as periods."""

import io
import re
from typing import Any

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
        raw = _right_aligned(raw)
        frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False)
        dated = [name for name in frame.columns if frame[name].dtype.kind == "M"]
        if dated:
            counts = pd.read_stata(
                io.BytesIO(raw), columns=dated, convert_dates=False, convert_categoricals=False
            )
            for name in dated:
                frame[name] = _periods(frame[name], counts[name])
        with pd.read_stata(io.BytesIO(raw), iterator=True) as reader:
            sets = list(reader.value_labels().values())
        worded = _worded(raw, list(frame.columns)) if sets else {}
        labels = {name: _label_set(frame[name], own, sets) for name, own in worded.items()}
    return typed_table(frame, labels, origin="1960-01-01")


def _right_aligned(raw: bytes) -> bytes:
    """pandas does not know a date by a format that aligns it left, as %-tq does."""
    if raw.startswith(b"<"):
        end = raw.find(b"</formats>")
    else:  # After the header, each variable has at most 85 bytes up to the end of its format.
        end = 111 + 85 * int.from_bytes(raw[4:6], "big" if raw[1] == 1 else "little")
    head, changes = re.subn(rb"%-(t[cCdwmqhy]|d)([^\0]*)\0", b"%\\1\\2\0\0", raw[: max(end, 0)])
    return head + raw[end:] if changes else raw


def _worded(raw: bytes, columns: list[str]) -> dict[str, pd.Series]:
    try:
        worded = pd.read_stata(io.BytesIO(raw), columns=columns, convert_dates=False)
    except ValueError:  # Two codes of some column share a label: that column keeps its codes.
        half = len(columns) // 2
        return _worded(raw, columns[:half]) | _worded(raw, columns[half:]) if half else {}
    return {name: worded[name] for name in worded.select_dtypes("category")}


def _label_set(codes: pd.Series, worded: pd.Series, sets: list[dict[Any, str]]) -> dict[Any, str]:
    """A column's labels, with those that no row has. pandas does not say which set is whose."""
    first = ~codes.duplicated()
    pairs = zip(codes[first], worded[first], strict=True)
    used = {code: label for code, label in pairs if isinstance(label, str)}
    return next((own for own in sets if used and used.items() <= own.items()), used)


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
