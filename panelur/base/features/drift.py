"""Whether the changes of a panel have a mean, and whether that mean shifts."""

import numpy as np

from panelur._typing import Array
from panelur.base.features.changes import Changes
from panelur.base.features.thresholds import CHANGE_OF_DRIFT, DRIFT
from panelur.data.panel import Panel


def drifts(panel: Panel, values: Array | None = None) -> bool:
    """Whether the series drift. ``values`` stand in for the panel's own."""
    changes = Changes.of(panel, values, fewest=3)
    if not changes.units.size:
        return False
    steps = _with_average(changes.standardised)
    counts = (~np.isnan(steps)).sum(axis=0)
    means = np.nansum(steps, axis=0) / counts
    tvalues = np.abs(means) * np.sqrt(counts / _long_run_variance(steps - means))
    # In a few periods the variance is itself uncertain.
    return _exceed(tvalues / (1 + (6 / counts) ** 2), DRIFT, 1 / 4)


def change_of_drift(steps: Array) -> int | None:
    """The last period before the mean of standardised changes (T - 1, n) shifts, if it does."""
    steps = _with_average(steps)
    seen = ~np.isnan(steps)
    counts, before = seen.sum(axis=0), seen.cumsum(axis=0)
    after = counts - before
    centred = steps - np.nansum(steps, axis=0) / counts
    totals = np.where(seen, centred, 0).cumsum(axis=0)
    inside = np.minimum(before, after) >= np.maximum(0.15 * counts, 4)
    explained = np.where(inside, totals**2 * counts / np.maximum(before * after, 1), 0)
    best = explained.argmax(axis=0), np.arange(len(counts))
    early = np.arange(len(steps))[:, None] <= best[0]
    lengths = np.where(early, np.maximum(before[best], 1), -np.maximum(after[best], 1))
    residuals = centred - totals[best] / lengths
    tvalues = np.sqrt(explained[best] / _long_run_variance(residuals))
    if not _exceed(tvalues, CHANGE_OF_DRIFT, 1 / 2):
        return None
    return int(explained.sum(axis=1).argmax()) + 1


def _with_average(steps: Array) -> Array:
    """The units' average, and then the units."""
    present = (~np.isnan(steps)).sum(axis=1)
    average = np.nansum(steps, axis=1) / np.where(present > 0, present, np.nan)
    return np.column_stack([average, steps])


def _exceed(tvalues: Array, bounds: tuple[float, float], share: float) -> bool:
    """The average sees what is weak but common, and a share of the units what differs in sign."""
    return bool(tvalues[0] > bounds[0] or np.mean(tvalues[1:] > bounds[1]) >= share)


def _long_run_variance(residuals: Array) -> Array:
    """By an AR(1) for each column of (T, N), with the bias of its root removed."""
    counts, residuals = (~np.isnan(residuals)).sum(axis=0), np.nan_to_num(residuals)
    # Time effects can leave an average that is nothing but rounding.
    squares = np.maximum((residuals**2).sum(axis=0), 1e-12)
    root = (residuals[1:] * residuals[:-1]).sum(axis=0) / squares
    root = np.clip(root + (1 + 4 * root) / counts, -0.5, 0.95)
    return np.asarray(squares / (counts - 1) * (1 + root) / (1 - root))
