"""Breitung's (2000) transformations, which leave the lagged level uncorrelated with the shock."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF, prewhiten
from panelur.kernels.arrays import shift
from panelur.kernels.walks import Walk


def breitung_transform(y: Array, lags: Array | int, trend: str) -> tuple[Array, Array]:
    """The prewhitened, transformed lagged level and difference: (R, T, N), zero where unusable.

    With a trend, a unit's last usable row is lost to the transformation.
    """
    data = ADF(y, trend)
    walk = Walk.of(data, lags)
    if trend == "ct":
        return helmert(walk)
    if trend == "c" and not data.pattern.gapped.any():
        return walk.lagged, walk.shocks
    # Across a gap the level holds more than the shocks that were seen.
    level = shift(prewhiten(y, lags, trend)[0], fill=0.0) * walk.usable
    if trend == "c":
        level -= (level * (walk.rank == 1)).sum(axis=1, keepdims=True) * walk.usable
    return level, walk.shocks


def helmert(walk: Walk) -> tuple[Array, Array]:
    """The lagged level less the line through its ends; the shock less the mean of later ones."""
    walk = walk.demeaned()
    later = walk.count[:, None] - walk.rank
    weight = walk.usable * np.sqrt(later / (later + 1))
    # The demeaned shocks sum to zero, so the later ones sum to minus the level.
    forward = (walk.shocks + (walk.lagged + walk.shocks) / np.maximum(later, 1)) * weight
    return walk.lagged * (later > 0), forward
