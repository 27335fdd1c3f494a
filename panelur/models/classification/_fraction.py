"""An estimate of the share of units that have a unit root, after the idea of Ng (2008)."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import dot
from panelur.kernels.regression import COLLINEAR
from panelur.kernels.walks import Walk


def unit_root_fraction(data: ADF, lags: Array | int) -> Array:
    """(R,) the growth of the cross-section variance, over that of the shocks which drive it.

    Each unit's differences are prewhitened, standardised and centred across units. Dividing by
    their own cross-section variance makes the ratio one under the null, however they correlate.
    """
    walk = Walk.of(data, lags)
    walk = (walk.demeaned() if data.terms > 1 else walk).standardised()
    used, rows = walk.usable, walk.count
    present = np.maximum(used.sum(axis=2, keepdims=True), 1)
    walk = Walk(walk.shocks - used * (walk.shocks.sum(axis=2, keepdims=True) / present), used)
    if data.terms < 2:
        growth = walk.shocks.sum(axis=1) ** 2 / rows
        return _ratio(growth, dot(walk.shocks, walk.shocks) / rows)
    # Without its drift a walk is a bridge, whose variance after k of n steps is k (n - k) / n.
    walk = walk.demeaned()
    growth = 6 * dot(walk.lagged, walk.lagged) / (rows**2 - 1)
    return _ratio(growth, dot(walk.shocks, walk.shocks) / (rows - 1))


def _ratio(growth: Array, variances: Array) -> Array:
    """NaN where the units are copies of each other, and centring left only rounding noise."""
    variance = variances.mean(axis=1)
    return growth.mean(axis=1) / np.where(variance > COLLINEAR, variance, np.nan)
