"""The median-unbiased root of a panel, by a grid bootstrap."""

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.batch import Batch
from panelur.base.computed import Computed
from panelur.base.declarations import Needs, Request, Resampling, Text
from panelur.base.fitting import TERMS_IN_WORDS
from panelur.base.model import PanelModel, observe, sample_of, sieve_lags
from panelur.base.plan import FitPlan, plan_fit
from panelur.base.sample import Sample
from panelur.data.panel import calendar_of
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.inference.nulls import Sampler, UnitRootNull
from panelur.inference.runner import run_chunks, seed_sequence
from panelur.inference.schemes import Scheme
from panelur.kernels.adf import ADF, ADFFit
from panelur.models.persistence._candidates import Candidates
from panelur.models.persistence._inversion import Inversion
from panelur.models.persistence._responses import half_life, impulse_response
from panelur.models.persistence.results import Estimates, PersistenceResults
from panelur.results.report import Statistic

_DEFAULT_REPS, _FEWEST_REPS = 499, 19
_FEWEST_PERIODS = 15
_GRID_POINTS, _LOWEST_ROOT = 10, -0.95
_CHUNK_CELLS = 250_000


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
        return Needs(periods=_FEWEST_PERIODS, df=6)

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

        Parameters
        ----------
        method : {"auto", "bootstrap"}
            Both resample your own panel.
        bootstrap : str, optional
            Any scheme of :meth:`PanelModel.fit`, applied to the autoregressions' residuals.
        block_length : int, optional
            The length of a block, by default 1.75 T^(1/3).
        reps : int, optional
            The resamples for each root of the grid: 499, or 199 on huge panels. At least 19.
        rng : int or Generator, optional
            The seed. None is a fixed one, so that the same call prints the same table.
        n_jobs : int
            joblib workers; -1 for every core. The result does not depend on it.
        progress : bool, optional
            Show a progress bar. By default, on long work in a terminal or notebook.

        Returns
        -------
        PersistenceResults
            ``root``, ``conf_int()``, ``half_life``, ``units``, ``summary()`` and ``plot()``.
        """
        sample = sample_of(self)
        plan = _plan(super().resampling(sample), sample, method, bootstrap, block_length, reps)
        reps = reps or min(plan.reps, _DEFAULT_REPS)
        scheme = _Sieved(str(plan.scheme), plan.block_length, calendar_of(sample.panel).seasons)
        lags, longer = np.array(self.select_lags(sample.y)), sieve_lags(self, sample.y)
        observed = ADF(sample.y[None], sample.trend).fit(lags)
        grid = _grid(observed, len(sample.y))

        unit_root = UnitRootNull(sample.y, scheme, longer, sample.trend)
        pilot_seed, seed = seed_sequence(rng).spawn(2)
        candidates = Candidates(sample, scheme, longer)
        fitted = [candidates.at(root, np.random.default_rng(pilot_seed)) for root in grid[:-1]]
        samplers, short_run, pilots = zip(*fitted, strict=True)
        work = _Replicate(sample, lags, (*samplers, unit_root))
        chunk = max(_CHUNK_CELLS // sample.y.size, 1)
        chunks = run_chunks(work, reps, chunk, rng=seed, n_jobs=n_jobs, progress=progress)
        draws = _defined(np.concatenate(list(chunks), axis=1), sample)

        roots, short_runs = 1 + observed.coefficient[0], np.array(short_run)
        by_unit = roots, draws, short_runs, np.array(pilots)
        invert = partial(_inversion, grid, _ceiling(sample))
        results = PersistenceResults(
            Estimates(
                panel=sample.panel,
                mean=invert(*(each.mean(axis=-1) for each in by_unit)),
                units=[invert(*(each[..., i] for each in by_unit)) for i in range(len(lags))],
                lags=lags,
                least_squares_half_life=_least_squares_half_life(observed),
                details=_details(sample, lags, plan, draws.shape[1]),
                dropped=sample.dropped,
                notes=list(sample.notes),
            )
        )
        for caution in results.cautions:
            warn(caution)
        return results


class _Sieved(Scheme):
    """A scheme for residuals: a root means nothing without the autoregression around it."""

    @property
    def sieve(self) -> bool:
        return True


@dataclass(frozen=True)
class _Replicate:
    """One chunk of least-squares roots (G, R, N), as a picklable callable."""

    sample: Sample
    lags: Array
    samplers: tuple[Sampler, ...]

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        roots = []
        for sampler in self.samplers:
            # The same random numbers for every root make the quantiles smooth in it.
            y = self.sample.transform(np.asarray(sampler.draw(deepcopy(rng), size)))
            roots.append(1 + ADF(y, self.sample.trend).fit(self.lags).coefficient)
        return np.array(roots)


def _plan(
    resampling: Resampling, sample: Sample, method: str, bootstrap: Any, length: Any, reps: Any
) -> FitPlan:
    if method not in ("auto", "bootstrap"):
        raise SpecificationError(
            "Persistence resamples the panel under each root, so method must be "
            f'"auto" or "bootstrap", not {method!r}.'
        )
    plan = plan_fit(resampling, sample.y.shape, method, bootstrap, length, reps)
    if plan.reps < _FEWEST_REPS:
        raise SpecificationError(f"A 90% interval needs reps={_FEWEST_REPS} or more, not {reps}.")
    return plan


def _grid(observed: ADFFit, nperiods: int) -> Array:
    """Roots from below every unit's interval up to one, closest where the bias changes most."""
    errors = np.sqrt(observed.variance() / observed.sxx)
    lowest = float((1 + observed.coefficient - 4 * errors).min())
    lowest = max(min(lowest, 1 - 8 / nperiods), _LOWEST_ROOT)
    return np.append(1 - np.geomspace(1 - lowest, 0.5 / nperiods, _GRID_POINTS), 1.0)


def _ceiling(sample: Sample) -> float:
    """A least-squares root that even one random walk exceeds less than 5% of the time."""
    if sample.trend == "n":
        return 1 + 2 / len(sample.y)
    return 1.0


def _defined(draws: Array, sample: Sample) -> Array:
    """The resamples (G, R, N) in which every regression is defined."""
    undefined = ~np.isfinite(draws)
    usable = ~undefined.any(axis=(0, 2))
    if usable.sum() < max(0.95 * usable.size, _FEWEST_REPS):
        units = listing(sample.panel.entities[undefined.any(axis=(0, 1))])
        raise PanelDataError(
            f"Persistence is undefined in {(~usable).sum()} of {usable.size} resamples, because "
            f"the units {units} move too seldom or too regularly.",
            advice="Leave them out, or use lags=0.",
        )
    return draws[:, usable]


def _inversion(
    grid: Array, ceiling: float, root: Array, draws: Array, short_run: Array, pilot: Array
) -> Inversion:
    """``pilot`` (G - 1, P, R) holds resampled estimates of the lags' coefficients."""
    errors = np.nan_to_num(pilot - pilot.mean(axis=2, keepdims=True))
    covariance = errors @ errors.swapaxes(1, 2) / (pilot.shape[2] - 1)
    return Inversion(float(root), ceiling, grid, draws, short_run, covariance)


def _least_squares_half_life(observed: ADFFit) -> float:
    root = 1 + float(observed.coefficient.mean())
    if root >= 1:
        return np.inf
    horizon = int(min(50 + 50 / (1 - root), 1e6))
    return half_life(impulse_response(root, observed.lag_coefficients().mean(axis=(1, 2)), horizon))


def _details(sample: Sample, lags: Array, plan: FitPlan, reps: int) -> dict[str, str]:
    terms = [TERMS_IN_WORDS[sample.trend]]
    if sample.time_effects:
        terms = ["time effects"] if sample.trend == "n" else [*terms, "time effects"]
    if sample.seasons:
        terms.append("seasonal means")
    blocks = f", block length {plan.block_length}" if plan.block_length else ""
    return {
        "Terms": "; ".join(terms),
        "Lags": sample.lags.describe(lags),
        "Intervals": f"{plan.scheme} grid bootstrap{blocks}, {reps:,} replications for each root",
    }
