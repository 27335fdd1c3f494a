"""Ng's (2008) estimate of the share of units that have a unit root."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate, dot


def unit_root_fraction(data: ADF, lags: Array | int) -> Array:
    """(R,) the growth of the cross-section variance, over that of the shocks which drive it.

    Each unit's differences are prewhitened, standardised and centred across units. Dividing by
    their own cross-section variance makes the ratio one under the null, however they correlate.
    """
    shocks = data.fit(lags, max(data.terms - 1, 0)).residuals(level=False)
    used = ~np.isnan(shocks)
    shocks, rows = np.where(used, shocks, 0.0), used.sum(axis=1)
    shocks /= np.sqrt(dot(shocks, shocks) / rows)[:, None]
    present = np.maximum(used.sum(axis=2, keepdims=True), 1)
    shocks -= used * (shocks.sum(axis=2, keepdims=True) / present)
    if data.terms < 2:
        return (shocks.sum(axis=1) ** 2 / rows).sum(axis=1) / (dot(shocks, shocks) / rows).sum(1)
    # Without its drift a walk is a bridge, whose variance after k of n steps is k (n - k) / n.
    shocks -= used * (shocks.sum(axis=1) / rows)[:, None]
    bridge = cumulate(shocks) * used
    growth = 6 * dot(bridge, bridge) / (rows**2 - 1)
    return growth.sum(axis=1) / (dot(shocks, shocks) / (rows - 1)).sum(axis=1)
