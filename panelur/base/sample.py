"""The sample that a test runs on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.lagplan import LagPlan
from panelur.data.panel import Panel
from panelur.inference.laws import ChiSquared
from panelur.kernels.detrend import DIFFERENCED, detrend
from panelur.kernels.pattern import Pattern

_MOST_UNITS = 20_000


@dataclass(frozen=True, eq=False)
class Sample:
    """The data that a test runs on, once the units that it cannot use are left out.

    Attributes
    ----------
    panel : Panel
        The labelled data.
    y : ndarray
        (T, N), NaN where unobserved, with time effects and seasonal means removed as asked.
    x : ndarray or None
        The covariates, (T, N, K), whose names are in ``covariates``.
    pattern
        Which cells are observed: ``observed`` (T, N), ``counts`` (N,), ``balanced``, and
        ``rows(lags)``, the rows of each unit's ADF regression.
    trend : str
        The deterministic case.
    lags
        The lag ``rule``, None if the lags are fixed, and ``orders`` (N,), the highest or the fixed
        ones.
    dropped : Series or None
        The reason for each unit that was left out.
    given : frozenset of str
        The options that the user set.
    notes : list of str
        Sentences for the summary; ``prepare`` may add its own.
    window : bool
        Whether this is a window of a longer sample that is being subsampled.
    """

    panel: Panel
    y: Array
    x: Array | None
    covariates: tuple[str, ...]
    pattern: Pattern
    trend: str
    time_effects: Callable[[Array], Array] | None
    seasons: Callable[[Array], Array] | None
    lags: LagPlan
    dropped: pd.Series | None
    given: frozenset[str]
    notes: list[str]
    window: bool
    #: The fewest periods that a window needs.
    shortest: int

    def transform(self, y: Array) -> Array:
        """Remove time effects and seasonal means from a batch, as far as the user asked for it."""
        y = self.time_effects(y) if self.time_effects else y
        return self.seasons(y) if self.seasons else y


def moves_together(sample: Sample, breaks: int = 0) -> bool:
    """Whether the means of the units' changes differ by period, at the 2.5% level.

    In a few periods nothing else tells a common factor from serial correlation. The test's own
    ``breaks`` account for as many periods.
    """
    if sample.time_effects:
        return False
    y = sample.y[None, :, :: -(-sample.y.shape[1] // _MOST_UNITS)]
    steps = np.nan_to_num(detrend(np.diff(y, axis=1), DIFFERENCED[sample.trend])[0])
    steps = steps / np.sqrt(np.maximum((steps**2).sum(axis=0), 1e-300))
    squares = (steps**2).sum(axis=1)
    ratios = np.sort(steps.sum(axis=1)[squares > 0] ** 2 / squares[squares > 0])[::-1][breaks:]
    return bool(ratios.size and ChiSquared(ratios.size).sf(ratios.sum()) < 0.025)
