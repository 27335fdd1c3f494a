"""What the tests of a regression have in common: resampling, and their results."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import PanelDataError
from panelur.inference.laws import Empirical, Normal, pvalue
from panelur.inference.runner import run_chunks
from panelur.models.longrun.relation import Relation, one_of, whole
from panelur.results.grid import Grid, Item, Row
from panelur.results.storing import Storable
from panelur.results.table import RegressionSummary

_CHUNK_CELLS = 50_000


@dataclass(frozen=True, repr=False, eq=False)
class RelationTestResults(Storable):
    """The results of a test of a regression. Large statistics reject.

    Attributes
    ----------
    statistic, pvalue, asymptotic_pvalue : float
        The main statistic, its p-value, and the one from the upper tail of the normal distribution.
    statistics : Series
        Every form of the statistic. The main one is the last.
    units : DataFrame
        Each unit's own figures.
    """

    title: str
    #: The names of the test and of the regression in a table.
    label: str
    regression: str
    null: str
    statistics: pd.Series
    pvalue: float
    #: Whether no resample was as extreme as the data.
    is_bound: bool
    method: str
    units: pd.DataFrame
    nobs: int
    specification: str
    notes: list[str]

    @property
    def statistic(self) -> float:
        return float(self.statistics.iloc[-1])

    @property
    def asymptotic_pvalue(self) -> float:
        return float(pvalue(Normal(), self.statistic, "right"))

    @property
    def nentity(self) -> int:
        """The number of units used."""
        return len(self.units)

    def summary(self) -> RegressionSummary:
        """The statistics and p-values, with the hypothesis and any cautions."""
        frame = self.statistics.rename_axis("variant").to_frame("statistic")
        main = frame.index[-1]
        frame.loc[main, ["pvalue", "asymptotic_pvalue"]] = self.pvalue, self.asymptotic_pvalue
        rows = [Row(name, [Item.of(x), Item(), Item()]) for name, x in self.statistics.items()]
        rows[-1].items[1:] = [
            Item.of(self.pvalue, probability=True, bound=self.is_bound),
            Item.of(self.asymptotic_pvalue, probability=True),
        ]
        decision = "rejected" if self.pvalue <= 0.05 else "not rejected"
        notes = [
            f"Null: {self.null}. It is {decision} at the 5% level.",
            f"{self.nentity:,} units, {self.nobs:,} observations. Model: {self.specification}. "
            f"p-value: {self.method}.",
        ]
        header = ["Statistic", "p-value", "Textbook p"]
        return RegressionSummary(Grid(self.title, header, rows, notes + self.notes), frame)

    def __repr__(self) -> str:
        return f"<{self.title}: statistic {self.statistic:.3f}, p-value {self.pvalue:.3g}>"


@dataclass(frozen=True)
class Observed:
    """What a test finds in the data. The main statistic is the last."""

    regression: str
    null: str
    statistics: dict[str, float]
    units: pd.DataFrame
    nobs: int
    notes: list[str]


class RelationTest(Relation):
    """A test whose resamples flip the signs of all units' shocks in a period together."""

    _title: str
    _label: str

    def _observe(self) -> Observed:
        raise NotImplementedError

    def _null(self) -> Callable[[Array], Array]:
        """The (R,) main statistics under the null, as a function of (R, T, 1) signs."""
        raise NotImplementedError

    def fit(
        self,
        method: str = "bootstrap",
        *,
        reps: int = 1999,
        rng: Any = None,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> RelationTestResults:
        """Run the test.

        Parameters
        ----------
        method : {"bootstrap", "asymptotic"}
            The bootstrap, which "auto" also means, keeps the serial correlation, the volatility and
            the dependence between units. The textbook p-value allows none of them.
        reps : int
            The number of resamples.
        rng : int or Generator, optional
            The seed; by default a fixed one.
        n_jobs : int
            Parallel workers, which do not change the result.
        progress : bool, optional
            Show a progress bar; by default on long work in a terminal or notebook.
        """
        one_of("method", method, "bootstrap", "asymptotic", "auto")
        found = self._observe()
        statistics = pd.Series(found.statistics, dtype=float)
        law: Normal | Empirical = Normal()
        is_bound = False
        if method != "asymptotic":
            reps, null = whole("reps", reps, 1), self._null()

            def work(generator: np.random.Generator, size: int) -> Array:
                return null(generator.choice([-1.0, 1.0], (size, self.panel.nperiods, 1)))

            size = max(_CHUNK_CELLS // self._series.y.size, 1)
            chunks = run_chunks(work, reps, size, rng=rng, n_jobs=n_jobs, progress=progress)
            draws = np.concatenate(list(chunks))
            if not np.isfinite(draws).all():
                raise PanelDataError("Some resamples have no statistic: the units are too short.")
            law, method = Empirical(draws), f"sieve wild bootstrap, {reps:,} resamples"
            is_bound = bool(draws.max() < statistics.iloc[-1])
        return RelationTestResults(
            self._title,
            self._label,
            found.regression,
            found.null,
            statistics,
            float(pvalue(law, statistics.iloc[-1], "right")),
            is_bound,
            method,
            found.units,
            found.nobs,
            ", ".join(self._describe()),
            self._notes + found.notes,
        )
