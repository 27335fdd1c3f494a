"""Check that a variable holds finite numbers, and convert it to floats."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import PanelDataError, listing


def as_floats(column: Any, name: str, where: Callable[[int], str]) -> Array:
    """Convert a 1-D column to floats, NaN where missing. ``where`` describes a row."""
    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "fiub" and not np.ma.isMaskedArray(column):
        floats = np.asarray(column, float)
    else:
        floats = _convert(pd.Series(column), name, where)
    infinite = np.flatnonzero(np.isinf(floats))
    if infinite.size:
        raise PanelDataError(
            f"{name} is infinite (the log of zero, or a division by zero?) at "
            f"{rows(infinite, where)}. Correct these values or set them to missing."
        )
    return floats


def rows(positions: Array, where: Callable[[int], str]) -> str:
    """Describe the first few of the given rows, and count the rest."""
    shown = listing(where(int(i)) for i in positions[:5])
    return shown if positions.size <= 5 else f"{shown} and {positions.size - 5:,} more"


def _convert(series: pd.Series, name: str, where: Callable[[int], str]) -> Array:
    if series.dtype.kind in "mMc" or isinstance(series.dtype, pd.PeriodDtype):
        raise PanelDataError(f"{name} holds {series.dtype} values; a test needs real numbers.")
    if not pd.api.types.is_numeric_dtype(series):
        raw = series.astype(object)
        series = pd.to_numeric(raw, errors="coerce")
        faulty = series.isna().to_numpy() & raw.notna().to_numpy()
        if pd.api.types.infer_dtype(raw) != "boolean":  # Among numbers, False is no zero.
            faulty |= np.array([isinstance(cell, bool | np.bool_) for cell in raw], bool)
        text = np.flatnonzero(faulty)
        if text.size:
            raise PanelDataError(
                f"{name} holds text where numbers are needed: "
                f"{rows(text, lambda i: f'{raw.iloc[i]!r} at {where(i)}')}. "
                "Correct these values or set them to missing."
            )
    return series.to_numpy(dtype=float, na_value=np.nan)
