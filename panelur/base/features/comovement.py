"""Whether the units of a short panel move together.

In a few periods nothing but the period means tells a common factor from serial correlation.
"""

import numpy as np

from panelur._typing import Array
from panelur.base.features.thresholds import COMOVEMENT_LEVEL
from panelur.base.sample import Sample
from panelur.inference.laws import ChiSquared, Normal
from panelur.inference.schemes import FEWEST_SIGNS
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend

_MOST_UNITS = 20_000


def needs_shared_signs(sample: Sample, breaks: int = 0) -> bool:
    """Whether resamples must keep each period's cross-section whole.

    Time effects are what a panel too short for that has instead, and it gets a caution.
    """
    if sample.time_effects and len(sample.y) < FEWEST_SIGNS:
        return False
    return moves_together(sample, breaks)


def moves_together(sample: Sample, breaks: int = 0) -> bool:
    """Whether the units share shocks, beyond what any time effects remove.

    They do if the means of their changes differ by period, and with time effects, if they respond
    to those means unequally. The test's own ``breaks`` account for as many periods.
    """
    steps = _standardised_changes(sample.y, sample.trend)
    if not sample.time_effects:
        return _period_means_differ(steps, breaks)
    raw = _standardised_changes(sample.panel.values, sample.trend)
    return _period_means_differ(raw, breaks) and _loadings_differ(steps, raw, sample.trend)


def _standardised_changes(y: Array, trend: str) -> Array:
    """(T - 1, n) for evenly spaced units, each with a sum of squares of one; zero if unobserved."""
    y = y[None, :, :: -(-y.shape[1] // _MOST_UNITS)]
    steps = np.nan_to_num(detrend(np.diff(y, axis=1), DIFFERENCED[trend])[0])
    return np.asarray(steps / np.sqrt(np.maximum((steps**2).sum(axis=0), 1e-300)))


def _period_means_differ(steps: Array, breaks: int) -> bool:
    squares = (steps**2).sum(axis=1)
    ratios = np.sort(steps.sum(axis=1)[squares > 0] ** 2 / squares[squares > 0])[::-1][breaks:]
    return bool(ratios.size and ChiSquared(ratios.size).sf(ratios.sum()) < COMOVEMENT_LEVEL)


def _loadings_differ(steps: Array, raw: Array, trend: str) -> bool:
    """Whether the units' products with the period means of ``raw`` spread more than by chance."""
    means = raw.sum(axis=1) / np.maximum((raw != 0).sum(axis=1), 1)
    df = max(len(steps) - TERMS[DIFFERENCED[trend]], 1)
    excess = (means @ steps) ** 2 - means**2 @ steps**2 * len(steps) / df
    spread = np.sqrt((excess**2).sum())
    return bool(spread > 0 and Normal().sf(excess.sum() / spread) < COMOVEMENT_LEVEL)
