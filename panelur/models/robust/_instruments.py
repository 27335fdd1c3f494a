"""The instrumental-variable ADF regression of Chang's tests."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import shift
from panelur.kernels.regression import COLLINEAR, eliminate, gram, remainder


def lagged_differences(d: Array, lags: Array) -> tuple[list[Array], Array]:
    """The lags of d (R, T, N), zero where unobserved, and which series use each: (P, R, N)."""
    filled, orders = np.where(np.isnan(d), 0.0, d), np.arange(1, lags.max() + 1)
    return [shift(filled, j, 0.0) for j in orders], orders[:, None, None] <= lags


def iv_tvalue(
    instrument: Array,
    level: Array,
    d: Array,
    lags: Array,
    usable: Array,
    *,
    null_variance: bool = False,
    df_correction: bool = False,
) -> Array:
    """(R, N) IV t-ratios of the level in regressions of d on it and on d's own lags.

    The lags are their own instruments. The residual variance is that of the IV regression, or
    with ``null_variance`` that of the regression without the level.
    """
    columns, active = lagged_differences(d, lags)
    count = len(columns)
    columns = [np.where(usable, column, 0.0) for column in (*columns, instrument, level, d)]
    factor = eliminate(gram(columns), count, active)
    ff, xf, df, xx, dx, dd = (
        remainder(factor, count, count + i, count + j)
        for i, j in ((0, 0), (1, 0), (2, 0), (1, 1), (2, 1), (2, 2))
    )
    slope = 0.0 if null_variance else df / xf
    rss = dd - 2 * slope * dx + slope**2 * xx
    defined = (rss > COLLINEAR * factor[-1, -1]) & (ff > COLLINEAR * factor[count, count])
    rows = usable.sum(axis=1) - df_correction * (lags + 1)
    return np.where(defined, np.sign(xf) * df / np.sqrt(ff * rss / rows), np.nan)
