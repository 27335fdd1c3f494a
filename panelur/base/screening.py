"""Find the units that a test cannot use, and features of a panel that deserve a note."""

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel
from panelur.errors import listing
from panelur.kernels.detrend import detrend
from panelur.kernels.pattern import Pattern

_ROUNDING = 16 * np.finfo(float).eps
TOO_SHORT = "too short"


def degenerate_units(y: Array, trend: str, magnitude: Array | None = None) -> Array:
    """(N,) the reason that a unit of y (T, N) has nothing random in it, or "".

    ``magnitude`` is the size of the numbers from which y was computed, if not y's own.
    """
    pattern = Pattern.of(y)
    high, low = np.fmax.reduce(y, axis=0), np.fmin.reduce(y, axis=0)
    noise = _ROUNDING * (np.fmax(high, -low) if magnitude is None else magnitude)
    reasons = np.full(y.shape[1], "", object)
    steps = np.diff(y, axis=0, n=2 if trend == "ctt" else 1)
    spread = np.fmax.reduce(steps, axis=0, initial=-np.inf) - np.fmin.reduce(
        steps, axis=0, initial=np.inf
    )
    # Only units whose steps are all alike can be exact, so few need the regression.
    suspects = np.flatnonzero((spread <= 4 * noise + 1e-9 * (high - low)) & (pattern.counts > 2))
    if suspects.size:
        residuals = detrend(y[None][:, :, suspects], "ctt" if trend == "ctt" else "ct")[0]
        exact = np.nanmax(np.abs(residuals), axis=0) <= (4 * noise + 1e-9 * (high - low))[suspects]
        reasons[suspects[exact]] = "an exact trend" if trend == "ctt" else "exactly linear"
    reasons[(high - low <= noise) & (pattern.counts > 1)] = "constant"
    reasons[pattern.counts == 0] = "no observations"
    return reasons


def describe_dropped(dropped: pd.Series) -> str:
    """The units left out, grouped by reason."""
    return "; ".join(
        f"{reason}: {listing(dropped.index[dropped == reason])}" for reason in dropped.unique()
    )


def identical_units(panel: Panel) -> list[str]:
    """Each unit that repeats an earlier one, written "b = a"."""
    weights = np.cos(np.arange(1, panel.nperiods + 1) ** 2.0)
    values = panel.values if panel.balanced else np.nan_to_num(panel.values, nan=np.pi)
    keys = np.einsum("t,tn->n", weights, values)
    order = np.argsort(keys, kind="stable")
    ties = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[ties], order[ties + 1]
    same = (values[:, earlier] == values[:, later]).all(axis=0)
    pairs = zip(panel.entities[later[same]], panel.entities[earlier[same]], strict=True)
    return [f"{b} = {a}" for b, a in pairs]


def remarks(panel: Panel) -> list[str]:
    """Notes on signs of a slip in preparing the data."""
    notes = []
    if twins := identical_units(panel):
        notes.append(f"Some units are identical and count twice: {listing(twins)}.")
    if _are_dates(panel.entities) and not _are_dates(panel.periods):
        notes.append(
            "The units are labelled like dates and the periods are not. Check that entity and "
            "time are not swapped: the rows of wide data are periods."
        )
    return notes


def _are_dates(labels: pd.Index) -> bool:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return all(
        str(label)[:4].isdecimal() and "1800" <= str(label)[:4] <= "2100" for label in labels
    )
