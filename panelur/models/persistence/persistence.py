"""The median-unbiased root of a panel, by a grid bootstrap."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur.base.batch import Batch
from panelur.base.computed import Computed
from panelur.base.declarations import Needs, Request, Resampling, Text
from panelur.base.features.drift import drifts
from panelur.base.features.seasons import Seasons
from panelur.base.fitting import describe_terms
from panelur.base.model import PanelModel, observe, sample_of
from panelur.base.plan import FitPlan, plan_fit
from panelur.base.sample import Sample
from panelur.data.panel import Panel, calendar_of, with_values
from panelur.errors import PanelDataError, SpecificationError, quietly, warn
from panelur.kernels.adf import ADFFit
from panelur.models.persistence._grid import FEWEST_REPS, GridBootstrap
from panelur.models.persistence._responses import half_life, impulse_response
from panelur.models.persistence.results import ALPHA, Estimates, PersistenceResults
from panelur.results.report import Statistic

_DEFAULT_REPS = 499
_FEWEST_PERIODS = 15
#: A rough bound takes the first of these resamples for each root that fit in so many cells.
_ROUGH_REPS, _ROUGH_CELLS = (499, 199, 99, 39, 19), 200_000


class Persistence(PanelModel):
    """How persistent a panel is: a median-unbiased root and half-life, with intervals.

    The root is the mean, over the units, of the sum of their autoregressive coefficients: one plus
    the slope of the lagged level in the ADF regression. Least squares understates it. So the panel
    is resampled under each root of a grid, with its own lags, dependence, volatility and gaps. The
    estimate is the root whose resamples have the data's least-squares value as their median, and
    the interval holds the roots that this value does not reject. See :doc:`/persistence`.

    This is an estimator: it has no p-value, and :func:`available_tests` does not list it.

    Examples
    --------
    >>> import panelur as pur
    >>> data = pur.simulate_panel(20, 60, root=0.8, rng=0)
    >>> results = pur.Persistence(data).fit(reps=99)
    >>> results.least_squares < results.root < 1
    True
    """

    references = (
        "Hansen, B. E. (1999). The grid bootstrap and the autoregressive model. Review of "
        "Economics and Statistics 81, 594-607.",
    )
    evidence = "reconstruction"
    dependence = "any"
    text = Text(
        title="Persistence",
        too_short="So few periods say too little about a half-life; or is the panel transposed?",
    )
    statistics = {"root": Statistic("the mean sum of autoregressive coefficients")}

    def needs(self, request: Request) -> Needs:
        return Needs(units=1, periods=_FEWEST_PERIODS, df=6)

    def prepare(self, sample: Sample) -> None:
        observe(self)  # leaves out the units whose regression is undefined

    def compute(self, batch: Batch) -> Computed:
        fit = batch.adf()
        roots = np.where(np.isnan(fit.rss), np.nan, 1 + fit.coefficient)
        return Computed({"root": roots.mean(axis=1)}, {"root": roots})

    def resampling(self, sample: Sample) -> Resampling:
        raise SpecificationError(
            "Persistence is an estimator, and has no p-value.",
            advice='For its table, use compare(data, "persistence").',
        )

    def fit(  # type: ignore[override]
        self,
        method: str = "auto",
        *,
        bootstrap: str | None = None,
        block_length: int | None = None,
        reps: int | None = None,
        rng: Any = None,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> PersistenceResults:
        """Estimate the root and the half-life, of the panel and of each unit.

        The arguments are those of :meth:`PanelModel.fit`. Here ``method`` is "auto" or "bootstrap",
        and ``reps`` counts the resamples for each root of the grid: 499, or 199 on huge panels.

        Returns
        -------
        PersistenceResults
            ``root``, ``conf_int()``, ``half_life``, ``units``, ``summary()`` and ``plot()``.
        """
        sample = sample_of(self)
        plan = _plan(self, method, bootstrap, block_length, reps)
        resamples = GridBootstrap(self, plan)
        mean, units = resamples.run(resamples.full_grid(), rng, n_jobs, progress)
        results = PersistenceResults(
            Estimates(
                panel=sample.panel,
                mean=mean,
                units=units,
                lags=resamples.lags,
                least_squares_half_life=_least_squares_half_life(resamples.observed),
                details=_details(resamples, mean.draws.shape[1]),
                dropped=sample.dropped,
                notes=list(sample.notes),
                lacks_trend=sample.trend in ("n", "c") and drifts(sample.panel, sample.y),
                lacks_seasons=_lacks_seasons(sample),
            )
        )
        for caution in results.cautions:
            warn(caution)
        return results


def lowest_root(panel: Panel, options: dict[str, Any], rng: Any) -> float | None:
    """The lower bound of the 90% interval, from few roots and resamples; None without one."""
    affordable = (count for count in _ROUGH_REPS if count * panel.values.size <= _ROUGH_CELLS)
    reps = next(affordable, _ROUGH_REPS[-1])
    try:
        with quietly():
            model = Persistence(panel, **options)
        resamples = GridBootstrap(model, _plan(model, "auto", None, None, reps))
        mean, _ = resamples.run(resamples.coarse_grid(), rng)
    except PanelDataError:
        return None
    lower = mean.interval(ALPHA)[0]
    return lower if np.isfinite(lower) else None


def _plan(model: Persistence, method: str, bootstrap: Any, length: Any, reps: Any) -> FitPlan:
    if method not in ("auto", "bootstrap"):
        raise SpecificationError(
            "Persistence resamples the panel under each root, so method must be "
            f'"auto" or "bootstrap", not {method!r}.'
        )
    sample = sample_of(model)
    resampling = PanelModel.resampling(model, sample)
    plan = plan_fit(resampling, sample.y.shape, method, bootstrap, length, reps)
    if plan.reps < FEWEST_REPS:
        raise SpecificationError(f"A 90% interval needs reps={FEWEST_REPS} or more, not {reps}.")
    return replace(plan, reps=reps or min(plan.reps, _DEFAULT_REPS))


def _lacks_seasons(sample: Sample) -> bool:
    if sample.seasons or not calendar_of(sample.panel).seasons:
        return False
    return Seasons.of(with_values(sample.panel, sample.y)) is not None


def _least_squares_half_life(observed: ADFFit) -> float:
    root = 1 + float(observed.coefficient.mean())
    if root >= 1:
        return np.inf
    horizon = int(min(50 + 50 / (1 - root), 1e6))
    return half_life(impulse_response(root, observed.lag_coefficients().mean(axis=(1, 2)), horizon))


def _details(resamples: GridBootstrap, reps: int) -> dict[str, str]:
    sample, scheme = resamples.sample, resamples.scheme
    blocks = f", block length {scheme.block_length}" if scheme.block_length else ""
    details = {
        "Terms": describe_terms(sample.trend, bool(sample.time_effects), bool(sample.seasons)),
        "Lags": sample.lags.describe(resamples.lags),
        "Intervals": f"{scheme.name} grid bootstrap{blocks}, {reps:,} replications for each root",
    }
    if resamples.weights is not None:
        details["Weights"] = "by the periods' volatility"
    return details
