"""Partial each series' own lagged differences out of a level and a difference."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import shift
from panelur.kernels.regression import back_substitute, eliminate, gram


def net_of_lags(level: Array, steps: Array, lags: Array, constant: bool) -> tuple[Array, Array]:
    """Residuals of two complete (R, T, N) batches on (R, N) ``lags`` of the second.

    Both are zero in the rows that a series loses to its lags.
    """
    usable = (np.arange(steps.shape[1])[:, None] >= lags[:, None]).astype(float)
    targets = [level * usable, steps * usable]
    regressors = [usable] * constant
    regressors += [shift(steps, j + 1, 0.0) * usable for j in range(int(lags.max()))]
    if count := len(regressors):
        active = np.arange(count)[:, None, None] < constant + lags
        factor = eliminate(gram([*regressors, *targets]), count, active)
        for row, target in enumerate(targets, count):
            slopes = back_substitute(factor, factor[row, :count])
            for slope, regressor in zip(slopes, regressors, strict=True):
                target -= slope[:, None] * regressor
    return targets[0], targets[1]
