"""CADF regressions whose averages are taken regressor by regressor, as R's plm takes them."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import difference, shift
from panelur.kernels.detrend import polynomial
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import gram, last_slope


def row_averaged_t(y: Array, lags: Array, trend: str) -> Array:
    """(R, N) t-ratios. Each average is over the units that have that period's whole row."""
    ratios, age = np.empty(lags.shape), Pattern.of(y).age
    if trend != "n":
        y = y - np.nanmean(y, axis=(1, 2), keepdims=True)
    d, terms = difference(y), polynomial(y.shape[1], trend).T[:, None, :, None]
    for order in np.unique(lags):
        panels, usable = (lags == order).any(axis=1), age > order
        own = [*(shift(d[panels], j) for j in range(1, order + 1)), shift(y[panels]), d[panels]]
        own = [np.where(usable, column, 0.0) for column in own]
        present = np.maximum(usable.sum(axis=1, keepdims=True), 1)
        common = [*terms, *(column.sum(axis=2, keepdims=True) / present for column in own)]
        fit = last_slope(gram([*(column * usable for column in common), *own]), usable.sum(axis=0))
        ratios[panels] = np.where(lags[panels] == order, fit.tvalue(), ratios[panels])
    return ratios
