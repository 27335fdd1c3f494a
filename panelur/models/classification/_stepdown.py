"""Step-down procedures on one set of resamples. Small statistics reject.

Each takes statistics (N,) in rising order, and their draws (B, N) in the same order.
"""

import numpy as np

from panelur._typing import Array
from panelur.inference.progress import counted
from panelur.models.components.unitwise import left_pvalues


def romano_wolf(t: Array, draws: Array) -> Array:
    """Adjusted p-values: each unit against the least draw of itself and the weaker units."""
    least = np.minimum.accumulate(draws[:, ::-1], axis=1)[:, ::-1]
    return np.maximum.accumulate(left_pvalues(t, least))


def left_critical_values(draws: Array, level: float) -> Array:
    """What a statistic must lie below for its p-value to reach ``level``; NaN if none can."""
    rank = int(level * (len(draws) + 1) + 1e-9)
    if not rank:
        return np.full(draws.shape[1:], np.nan)
    return np.partition(draws, rank - 1, axis=0)[rank - 1].copy()


def fdr_critical_values(draws: Array, level: float) -> Array:
    """Romano, Shaikh and Wolf's (2008) critical values, found from the last step to the first.

    The step with j units left takes those j for true nulls, and the others for true discoveries.
    """
    reps, count = draws.shape
    critical = np.empty(count)
    ordered = np.array(draws, order="C")
    for first in counted(range(count)[::-1], "Stepping down"):
        # All but the first column are in order already, which a stable sort exploits.
        ordered[:, first:].sort(axis=1, kind="stable")
        passed = np.zeros((reps, count - first), bool)
        np.less(ordered[:, first + 1 :], critical[first + 1 :], out=passed[:, :-1])
        false = 1 + passed.argmin(axis=1)
        rank = np.argsort(ordered[:, first])
        rate = np.cumsum((false / (first + false))[rank])
        # As in a p-value, the data count as one more draw.
        allowed = np.searchsorted(rate, level * (reps + 1) + 1e-9, side="right")
        if allowed == reps:
            critical[first] = np.inf
        else:
            critical[first] = ordered[rank[allowed - 1], first] if allowed else -np.inf
    return critical
