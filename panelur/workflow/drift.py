"""Whether the units of a panel drift."""

import numpy as np

from panelur._typing import Array
from panelur.data.panel import Panel
from panelur.kernels.variance import long_run_variance, schwert_bandwidth

_DRIFT = 2.5
_MOST_UNITS = 5000


def drift_share(panel: Panel) -> float:
    """The share of units whose mean change lies more than 2.5 standard errors from zero."""
    steps = usable_steps(panel)
    if steps.size == 0:
        return 0.0
    counts, means = (~np.isnan(steps)).sum(axis=0), np.nanmean(steps, axis=0)
    variances = long_run_variance((steps - means)[None], "bartlett", schwert_bandwidth(counts))[0]
    # In a few periods the variance is itself uncertain.
    bound = _DRIFT * (1 + (6 / counts) ** 2)
    return float(np.mean(counts * means**2 > bound**2 * variances))


def usable_steps(panel: Panel) -> Array:
    """(T - 1, n) differences of the units that have three or more, not all alike."""
    steps = np.diff(panel.values[:, :: -(-panel.nentity // _MOST_UNITS)], axis=0)
    steps = steps[:, (~np.isnan(steps)).sum(axis=0) >= 3]
    if steps.size == 0:
        return steps
    spread = np.nanmax(steps, axis=0) - np.nanmin(steps, axis=0)
    return steps[:, spread > 1e-9 * np.nanmax(np.abs(steps), axis=0)]
