"""The lowest ADF t-ratio over growing windows, from cumulated cross products."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.models.breaks._adf_rows import adf_rows, fit_products

#: The windows that each direction searches.
DIRECTIONS = {
    "forward-reversed": ("forward", "reversed"),
    "forward-backward": ("forward", "backward"),
    "forward": ("forward",),
    "reversed": ("reversed",),
    "backward": ("backward",),
}
#: Residual degrees of freedom of the shortest window, whatever the trimming.
WINDOW_DF = 5
_PRODUCT_CELLS = 4_000_000


def lowest_t(
    y: Array, trend: str, lags: Array | int, trim: float, direction: str
) -> tuple[Array, Array, Array]:
    """The lowest t-ratio, the date, and whether its window starts the sample; each (R, N).

    "forward" windows start with the sample and "backward" ones end with it; "reversed" are the
    forward windows of the series read from its end. The date is the first period after a
    forward window or the first of another, and T if the window is the whole sample.
    """
    found = [_search(y, trend, lags, trim, windows) for windows in DIRECTIONS[direction]]
    (low, date), (other, other_date) = found[0], found[-1]
    first = low <= other
    early = first & direction.startswith("forward")
    return np.minimum(low, other), np.where(first, date, other_date), early


def _search(
    y: Array, trend: str, lags: Array | int, trim: float, windows: str
) -> tuple[Array, Array]:
    data, nperiods = ADF(y[:, ::-1] if windows == "reversed" else y, trend), y.shape[1]
    lowest, dates = np.empty(data.levels.shape[1:]), np.empty(data.levels.shape[1:], np.int64)
    growing = slice(None, None, -1 if windows == "backward" else 1)
    for rows in adf_rows(data, lags):
        columns, usable = rows.columns[:, growing], rows.usable[growing]
        nobs, order = usable.cumsum(axis=0), len(columns) - data.terms - 2
        # A window of n observations has n - 1 - order rows.
        least = np.floor(trim * data.pattern.counts[rows.index[1]] + 1e-9) - 1 - order
        least = np.minimum(np.maximum(least, len(columns) - 1 + WINDOW_DF), nobs[-1])
        ratios = _growing_t(columns, nobs, max(int(least.min()) - 1, 0))
        ratios[~usable | (nobs < least) | np.isnan(ratios)] = np.inf
        end, series = ratios.argmin(axis=0), np.arange(ratios.shape[1])
        lowest[rows.index] = np.where(ratios[end, series] < np.inf, ratios[end, series], np.nan)
        if windows == "forward":
            date = end + 1
        else:
            date = nperiods - 1 - end - (order + 1) * (windows == "backward")
        dates[rows.index] = np.where(nobs[end, series] == nobs[-1], nperiods, date)
    return lowest, dates


def _growing_t(columns: Array, nobs: Array, start: int) -> Array:
    """(T, S) t-ratios of the regressions that end in each period from ``start`` on."""
    count, nperiods, size = columns.shape
    ratios = np.full((nperiods, size), np.inf)
    pairs = list(zip(*np.tril_indices(count), strict=True))
    running = {
        (i, j): np.einsum("ts,ts->s", columns[i, :start], columns[j, :start]) for i, j in pairs
    }
    length = max(_PRODUCT_CELLS // (count**2 * size), 1)
    for first in range(start, nperiods, length):
        part = columns[:, first : first + length]
        products = np.empty((count, *part.shape))
        for i, j in pairs:
            sums = np.multiply(part[i], part[j], out=products[i, j])
            sums[0] += running[i, j]
            running[i, j] = np.cumsum(sums, axis=0, out=sums)[-1].copy()
        ratios[first : first + length] = fit_products(
            products, nobs[first : first + length]
        ).tvalue()
    return ratios
