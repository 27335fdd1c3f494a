"""Choose a fully observed rectangle in an unbalanced panel."""

import numpy as np

from panelur._typing import Array
from panelur.errors import PanelDataError, SpecificationError

BALANCE = ("units", "periods", "largest")


def rectangle(observed: Array, how: str) -> tuple[slice, Array]:
    """Give the consecutive periods and the mask of units to keep, for a (T, N) pattern."""
    if how not in BALANCE:
        raise SpecificationError(f"balance must be one of {BALANCE}, not {how!r}.")
    periods, units = observed.shape
    if how == "units":
        rows = slice(0, periods)
    else:
        rows = _best_window(observed, units if how == "periods" else min(2, units))
    keep = np.asarray(observed[rows].all(axis=0))
    if not keep.any() or rows.stop - rows.start < 2:
        cause = {
            "units": "no unit is observed in every period",
            "periods": "the units have no two consecutive periods in common",
            "largest": "no two units share two consecutive periods",
        }[how]
        advice = "" if how == "largest" else 'Try balance="largest".'
        raise PanelDataError(f'balance="{how}" leaves nothing to test: {cause}.', advice=advice)
    return rows, keep


def _best_window(observed: Array, min_units: int) -> slice:
    """The window with the most differences in units observed throughout; the latest of equals."""
    best, best_size = slice(0, 0), 0
    run = np.zeros(observed.shape[1], np.int64)
    for t, row in enumerate(observed):
        run = (run + 1) * row
        complete = np.bincount(run)[::-1].cumsum()[::-1]
        size = np.where(complete >= min_units, complete * (np.arange(complete.size) - 1), 0)
        length = int(size.argmax())
        if size[length] >= max(best_size, 1):
            best, best_size = slice(t + 1 - length, t + 1), int(size[length])
    return best
