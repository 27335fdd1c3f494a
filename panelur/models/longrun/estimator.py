"""What the long-run estimators have in common: fitting, and the bootstrap over units."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.data.panel import calendar_of
from panelur.errors import PanelDataError, warn
from panelur.inference.runner import run_chunks
from panelur.models.longrun.regression import UnitRegressions
from panelur.models.longrun.relation import Relation, Series, one_of, whole
from panelur.models.longrun.residual_cd import Residuals
from panelur.models.longrun.results import Estimate, LongRunResults
from panelur.results.notes import CAUTION, Note

_CHUNK = 25
#: The largest share of the resamples that may have no estimate.
_MOST_FAILURES = 0.1
#: With fewer units, the dispersion of their slopes is too uncertain for the normal distribution.
FEW_UNITS = 10


class LongRunEstimator(Relation):
    """An estimator is its units' regressions, ``_regress``, and their ``_estimate``."""

    _title: str
    _label: str
    _standard_errors = "from the dispersion of the units' slopes"

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        raise NotImplementedError

    def _unexplained(self, found: Estimate) -> Array | None:
        """(T, N) the left side less what the regressors explain, if period means fit the rest."""
        return None

    def _cautions(self, method: str) -> list[Note]:
        """Where the estimates or their intervals are known to mislead."""
        cautions = []
        if len(self.entities) < FEW_UNITS:
            text = f"with fewer than {FEW_UNITS} units, the intervals are too narrow."
            cautions.append(Note(CAUTION, text))
        if self._is_dynamic():
            text = "a regressor is the lag of the left side, so the slopes are short-run ones."
            cautions.append(Note(CAUTION, text))
        return cautions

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
            "asymptotic", which "auto" also means, gives the standard errors of other packages.
            "bootstrap" takes those of the long-run slopes from resamples of whole units.
            "jackknife" does too, and removes their bias of order 1 / T: it reports twice the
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
        one_of("method", method, "asymptotic", "bootstrap", "jackknife", "auto")
        found = self._estimate(self._adjusted(self._series), self._fits)
        phrases, errors = self._describe(), self._standard_errors
        jackknife = method == "jackknife"
        if jackknife:
            found = replace(found, params=self._slopes(self._series, jackknife))
            phrases.append("half-panel jackknife")
        if jackknife or method == "bootstrap":
            draws = self._bootstrap(jackknife, whole("reps", reps, 2), rng, n_jobs, progress)
            found = replace(found, cov=np.atleast_2d(np.cov(draws, rowvar=False)))
            errors = f"from {len(draws):,} resamples of the units"
        which = "Long-run standard errors" if found.short_run else "Standard errors"
        residuals = Residuals(
            found.residuals,
            self.entities,
            calendar_of(self.panel),
            self.trend,
            after_means=self.time_effects or self._averages,
            unexplained=self._unexplained(found),
        )
        return LongRunResults(
            self._title,
            self._label,
            self.panel.name,
            f"Model: {', '.join(phrases)}. {which}: {errors}.",
            [*self._notes, *found.notes, *self._cautions(method)],
            self.names,
            found,
            residuals,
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
