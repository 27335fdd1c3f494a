"""ADF regressions with an innovational level shift: an impulse, and a step one period later."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate
from panelur.kernels.regression import eliminate
from panelur.models.breaks._adf_rows import Rows, adf_rows, column_products, fit_products
from panelur.models.breaks._level_shifts import first_best

_SINGULAR = 1e-9


def innovational_t(
    data: ADF, lags: Array | int, *, dates: Array | None = None, allowed: Array | None = None
) -> tuple[Array, Array]:
    """(R, N) t-ratios of the lagged level, and the dates; T stands for no break.

    Give each unit's date (N,), or the periods (T, N) that a search may choose from.
    """
    ratios, used = np.empty(data.levels.shape[1:]), np.empty(data.levels.shape[1:], np.int64)
    t = np.arange(len(data.levels))[:, None]
    for rows in adf_rows(data, lags):
        units = rows.index[1]
        if allowed is not None:
            used[rows.index] = _best_date(rows, allowed.take(units, axis=1))
        elif dates is not None:
            used[rows.index] = dates[units]
        date = used[rows.index]
        columns = np.concatenate(
            [[(t == date) & rows.usable, (t > date) & rows.usable], rows.columns]
        )
        ratios[rows.index] = fit_products(column_products(columns), rows.usable.sum(0)).tvalue()
    return ratios, used


def _best_date(rows: Rows, allowed: Array) -> Array:
    """(S,) the dates with the largest absolute t-ratio of the impulse.

    With the other regressors orthonormalised, partialling them out of the two dummies takes
    only their values at the date and their sums after it.
    """
    count = len(rows.columns) - 1
    factor = eliminate(column_products(rows.columns), count)
    basis = rows.columns.copy()
    for j in range(count + 1):
        basis[j] -= np.einsum("kts,ks->ts", basis[:j], factor[j, :j])
        if j < count:
            basis[j] /= np.where(factor[j, j] > 0, factor[j, j], np.inf)
    later = _sums_after(basis.swapaxes(0, 1)).swapaxes(0, 1)
    rows_after = _sums_after(rows.usable.astype(float))
    step = rows_after - np.einsum("kts,kts->ts", later[:-1], later[:-1])
    step = np.where(step > _SINGULAR * np.maximum(rows_after, 1), step, np.nan)
    cross = -np.einsum("kts,kts->ts", basis[:-1], later[:-1])
    impulse = 1 - np.einsum("kts,kts->ts", basis[:-1], basis[:-1]) - cross**2 / step
    impulse = np.where(impulse > _SINGULAR, impulse, np.nan)
    explained = (basis[-1] - cross * later[-1] / step) ** 2 / impulse
    total = np.einsum("ts,ts->s", basis[-1], basis[-1])
    # The share that the impulse explains of what the step leaves rises with its squared t-ratio.
    left = total - later[-1] ** 2 / step
    share = explained / np.where(left > _SINGULAR * total, left, np.nan)
    allowed = allowed & rows.usable & np.isfinite(share)
    return np.where(allowed.any(axis=0), first_best(np.where(allowed, share, -1)), len(share))


def _sums_after(x: Array) -> Array:
    """For each period of time-first x, the sum over the later ones."""
    sums = np.zeros(x.shape)
    sums[:-1] = x[1:]
    accumulate(sums[::-1])
    return sums
