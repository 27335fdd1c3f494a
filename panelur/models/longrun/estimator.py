"""What the long-run estimators have in common: fitting, and the bootstrap over units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import PanelDataError, warn
from panelur.inference.runner import run_chunks
from panelur.models.longrun.regression import Average, UnitRegressions
from panelur.models.longrun.relation import Relation, Series, one_of, whole
from panelur.models.longrun.results import LongRunResults

_CHUNK = 25
#: The largest share of the resamples that may have no estimate.
_MOST_FAILURES = 0.1


@dataclass(frozen=True)
class Estimate:
    """Slopes (K,) and their covariance, the units' own (N, K), and residuals (T, N).

    ``extras`` are further fields of the results.
    """

    params: Array
    cov: Array
    unit_params: Array
    residuals: Array
    extras: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def mean_group(cls, slopes: Array, residuals: Array, **extras: Any) -> "Estimate":
        """The mean of the units' slopes."""
        average = Average.of(slopes)
        return cls(average.mean, average.cov, slopes, residuals, extras)


class LongRunEstimator(Relation):
    """An estimator is its units' regressions, ``_regress``, and their ``_estimate``."""

    _title: str
    _label: str
    _standard_errors = "from the dispersion of the units' slopes"

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        raise NotImplementedError

    def _with_factors(self, found: Estimate) -> Array:
        """(T, N) the residuals, with whatever the regression removed of the common factors."""
        return found.residuals

    def _describe(self) -> list[str]:
        """Phrases on the specification, beyond the deterministic terms."""
        return []

    def fit(
        self,
        method: str = "asymptotic",
        *,
        reps: int = 499,
        rng: Any = None,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> LongRunResults:
        """Estimate the relation.

        Parameters
        ----------
        method : {"asymptotic", "bootstrap", "jackknife"}
            "bootstrap" takes the standard errors from resamples of whole units. "jackknife" does
            too, and removes the bias of order 1 / T from the long-run slopes: it reports twice the
            estimate, less the mean of those on the two halves of each unit's periods.
        reps : int
            The number of resamples.
        rng : int or Generator, optional
            The seed; by default a fixed one.
        n_jobs : int
            Parallel workers, which do not change the result.
        progress : bool, optional
            Show a progress bar; by default on long work in a terminal or notebook.
        """
        one_of("method", method, "asymptotic", "bootstrap", "jackknife")
        found = self._estimate(self._adjusted(self._series), self._fits)
        params, cov, errors = found.params, found.cov, self._standard_errors
        if method != "asymptotic":
            jackknife = method == "jackknife"
            params = self._slopes(self._series, jackknife)
            draws = self._bootstrap(jackknife, whole("reps", reps, 2), rng, n_jobs, progress)
            cov = np.atleast_2d(np.cov(draws, rowvar=False))
            errors = f"from {len(draws):,} resamples of the units"
        phrases = [self._describe_terms(), *self._describe()]
        if method == "jackknife":
            phrases.append("half-panel jackknife")
        notes = [f"Model: {', '.join(phrases)}. Standard errors: {errors}."]
        return LongRunResults(
            self._title,
            self._label,
            self.panel.name,
            pd.Series(params, self.names, name="coefficient"),
            pd.DataFrame(found.unit_params, self.entities, self.names),
            pd.DataFrame(cov, self.names, self.names),
            self._wide(found.residuals),
            notes + self._notes + found.notes,
            errors_with_factors=None
            if self.time_effects
            else self._wide(self._with_factors(found)),
            **found.extras,
        )

    def _slopes(self, series: Series, jackknife: bool = False) -> Array:
        adjusted = self._adjusted(series)
        fits = self._regress(adjusted)
        for cause, marks in self._faults(fits).items():
            if marks.any():
                raise PanelDataError(f"in {marks.sum()} unit(s), {cause}")
        params = self._estimate(adjusted, fits).params
        if not jackknife:
            return params
        complete = series.complete
        early = complete.cumsum(axis=0) <= complete.sum(axis=0) / 2
        try:
            first = self._slopes(series.map(lambda each: np.where(early, each, np.nan)))
            second = self._slopes(series.map(lambda each: np.where(early, np.nan, each)))
        except PanelDataError as error:
            raise PanelDataError(
                f"The jackknife cannot fit half of the periods: {str(error).rstrip('.')}.",
                advice='Use method="bootstrap".',
            ) from None
        return 2 * params - (first + second) / 2

    def _bootstrap(
        self, jackknife: bool, reps: int, rng: Any, n_jobs: int, progress: bool | None
    ) -> Array:
        count = len(self.entities)

        def work(generator: np.random.Generator, size: int) -> list[Array]:
            draws = []
            for chosen in generator.integers(count, size=(size, count)):
                try:
                    draws.append(self._slopes(self._series.units(chosen), jackknife))
                except PanelDataError:
                    continue
            return draws

        chunks = run_chunks(work, reps, _CHUNK, rng=rng, n_jobs=n_jobs, progress=progress)
        draws = [draw for chunk in chunks for draw in chunk]
        if failed := reps - len(draws):
            message = f"{failed} of {reps} resamples of the units gave no estimate"
            if failed > _MOST_FAILURES * reps:
                raise PanelDataError(f"{message}: the units are too few, or too weakly related.")
            warn(f"{message}, and were left out.")
        return np.array(draws)
