"""Resample a panel under each root of a grid."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.model import PanelModel, sample_of, sieve_lags
from panelur.base.plan import FitPlan
from panelur.base.sample import Sample
from panelur.data.panel import calendar_of
from panelur.errors import PanelDataError, listing
from panelur.inference.nulls import Sampler, shared_null
from panelur.inference.runner import run_chunks, seed_sequence
from panelur.inference.schemes import Scheme
from panelur.kernels.adf import ADF
from panelur.models.persistence._candidates import Candidates
from panelur.models.persistence._estimator import least_squares_roots, period_weights
from panelur.models.persistence._inversion import Inversion

FEWEST_REPS = 19
_FULL_POINTS, _COARSE_POINTS, _LOWEST_ROOT = 9, 5, -0.95
_CHUNK_CELLS = 250_000


class GridBootstrap:
    """A model's regressions, and their resamples under any roots."""

    def __init__(self, model: PanelModel, plan: FitPlan) -> None:
        self.sample = sample = sample_of(model)
        self.reps = plan.reps
        self.scheme = Scheme(str(plan.scheme), plan.block_length, calendar_of(sample.panel).seasons)
        if not self.scheme.sieve:
            self.scheme = _Sieved(**vars(self.scheme))
        self.lags = np.array(model.select_lags(sample.y))
        self.sieve_lags = sieve_lags(model, sample.y)
        self.observed = ADF(sample.y[None], sample.trend).fit(self.lags)
        # The other schemes move periods about, and their volatility with them.
        self.weights = period_weights(self.observed) if self.scheme.wild else None
        self.roots = 1 + self.observed.coefficient[0]
        self.errors = np.sqrt(self.observed.variance() / self.observed.sxx)[0]

    def full_grid(self) -> Array:
        """Roots from below every unit's interval up to one, closest where the bias changes most."""
        nperiods = len(self.sample.y)
        reach = max(1 - (self.roots - 4 * self.errors).min(), 8 / nperiods)
        distances = np.geomspace(min(reach, 1 - _LOWEST_ROOT), 0.5 / nperiods, _FULL_POINTS)
        # One far point serves a unit whose standard error is too small, as after an outlier.
        return np.unique([max(1 - 3 * reach, _LOWEST_ROOT), *(1 - distances), 1.0])

    def coarse_grid(self) -> Array:
        """A few roots from below the panel's interval up to one."""
        lowest = min((self.roots - self.errors).mean(), 1 - 4 / len(self.sample.y))
        return np.linspace(max(lowest, _LOWEST_ROOT), 1, _COARSE_POINTS)

    def run(
        self, grid: Array, rng: Any, n_jobs: int = 1, progress: bool | None = False
    ) -> tuple[Inversion, list[Inversion]]:
        """The inversion for the mean root, and those for the units' own."""
        sample = self.sample
        unit_root = shared_null(sample.y, self.scheme, self.sieve_lags, sample.trend)
        pilot_seed, seed = seed_sequence(rng).spawn(2)
        candidates = Candidates(sample, self.scheme, self.sieve_lags)
        fitted = [candidates.at(root, np.random.default_rng(pilot_seed)) for root in grid[:-1]]
        samplers, short_runs, pilots = zip(*fitted, strict=True)
        work = _Replicate(sample, self.lags, self.weights, (*samplers, unit_root))
        chunk = max(_CHUNK_CELLS // sample.y.size, 1)
        cells = len(grid) * sample.y.size
        chunks = run_chunks(
            work, self.reps, chunk, rng=seed, n_jobs=n_jobs, progress=progress, cells=cells
        )
        draws = _defined(np.concatenate(list(chunks), axis=1), sample)

        def invert(
            root: Array, statistic: Array, draws: Array, short_run: Array, pilot: Array
        ) -> Inversion:
            """``pilot`` (G - 1, P, R) holds resampled estimates of the lags' coefficients."""
            errors = np.nan_to_num(pilot - pilot.mean(axis=2, keepdims=True))
            covariance = errors @ errors.swapaxes(1, 2) / (pilot.shape[2] - 1)
            ceiling = _ceiling(sample)
            return Inversion(
                float(root), float(statistic), ceiling, grid, draws, short_run, covariance
            )

        statistics = least_squares_roots(sample.y[None], sample.trend, self.lags, self.weights)[0]
        by_unit = self.roots, statistics, draws, np.array(short_runs), np.array(pilots)
        units = [invert(*(each[..., i] for each in by_unit)) for i in range(len(self.lags))]
        return invert(*(each.mean(axis=-1) for each in by_unit)), units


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
    weights: Array | None
    samplers: tuple[Sampler, ...]

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        roots = []
        for sampler in self.samplers:
            # The same random numbers for every root make the quantiles smooth in it.
            y = self.sample.transform(np.asarray(sampler.draw(deepcopy(rng), size)))
            roots.append(least_squares_roots(y, self.sample.trend, self.lags, self.weights))
        return np.array(roots)


def _ceiling(sample: Sample) -> float:
    """A least-squares root that even one random walk exceeds less than 5% of the time."""
    if sample.trend == "n":
        return 1 + 2 / len(sample.y)
    return 1.0


def _defined(draws: Array, sample: Sample) -> Array:
    """The resamples (G, R, N) in which every regression is defined."""
    undefined = ~np.isfinite(draws)
    usable = ~undefined.any(axis=(0, 2))
    if usable.sum() < max(0.95 * usable.size, FEWEST_REPS):
        units = listing(sample.panel.entities[undefined.any(axis=(0, 1))])
        raise PanelDataError(
            f"Persistence is undefined in {(~usable).sum()} of {usable.size} resamples, because "
            f"the units {units} move too seldom or too regularly.",
            advice="Leave them out, or use lags=0.",
        )
    return draws[:, usable]
