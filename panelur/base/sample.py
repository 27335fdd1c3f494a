"""The sample that a test runs on."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from panelur._typing import Array
from panelur.base.lagplan import LagPlan
from panelur.data.panel import Panel
from panelur.kernels.pattern import Pattern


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
    #: The number of seasons whose means are removed; 1 without seasonal dummies.
    nseasons: int = 1

    def transform(self, y: Array) -> Array:
        """Remove time effects and seasonal means from a batch, as far as the user asked for it."""
        y = self.time_effects(y) if self.time_effects else y
        return self.seasons(y) if self.seasons else y
