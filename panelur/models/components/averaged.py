"""Null panels and null laws for statistics that use cross-section averages."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.laws import Empirical, Law
from panelur.inference.runner import run_chunks
from panelur.inference.tables import random_walks
from panelur.kernels.arrays import time_first
from panelur.kernels.cadf import CADF

_SEED = 2013
_MOST_PERIODS = 500
_PANEL_CELLS = 10_000
_CHUNK_CELLS = 150_000


@dataclass(frozen=True)
class WithAverages:
    """Resamples a panel together with the averages (T, K) of its covariates, as (R, T, 1, K)."""

    panel: ext.UnitRootNull
    averages: ext.UnitRootNull

    def draw(self, rng: np.random.Generator, size: int) -> ext.Draw:
        shuffle = self.panel.shuffle(rng, size)
        return ext.Draw(self.panel.apply(shuffle), self.averages.apply(shuffle)[:, :, None])


@dataclass(frozen=True)
class SimulatedMean:
    """The law of a mean of unit statistics, for a case that no stored table covers.

    Pesaran, Smith and Yamagata (2013) tabulate such laws from independent random walks. This one
    is simulated likewise, with a fixed seed, when it is first used. ``statistic`` is "t" or
    "sargan-bhargava", and ``others`` the number of further averages.
    """

    statistic: str
    trend: str
    nentity: int
    nperiods: int
    lags: int
    others: int = 0
    frequencies: tuple[float, ...] = ()
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def cdf(self, x: Any) -> Any:
        return _simulate(self)[0].cdf(x)

    def sf(self, x: Any) -> Any:
        return _simulate(self)[0].sf(x)

    def ppf(self, q: Any) -> Any:
        return _simulate(self)[0].ppf(q)

    def unit_law(self) -> Law:
        """The law of one unit's statistic."""
        return _simulate(self)[1]


@lru_cache(maxsize=32)
def _simulate(case: SimulatedMean) -> tuple[Law, Law]:
    """The laws of the mean and of a unit. A large panel's are extrapolated from a smaller one."""
    terms = case.lags * (case.others + 3) + 2 * sum(case.frequencies)
    nperiods = min(case.nperiods, max(_MOST_PERIODS, int(10 * terms)))
    nentity = min(case.nentity, 100, max(_PANEL_CELLS // nperiods, 20))

    def work(rng: np.random.Generator, size: int) -> Array:
        walks = random_walks(rng, size * (nentity + case.others), nperiods)
        walks = time_first(walks.reshape(nperiods, size, -1))
        others = walks[:, :, nentity:] if case.others else None
        data = CADF(walks[:, :, :nentity], case.trend, others, frequencies=case.frequencies)
        if case.statistic == "t":
            return data.fit(case.lags).tvalue()
        return data.sargan_bhargava(case.lags)

    chunk = max(_CHUNK_CELLS // (nentity * nperiods), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        chunks = run_chunks(work, 1999, chunk, rng=_SEED, label="Simulating the distribution")
        units = np.concatenate(list(chunks))
    units = units[np.isfinite(units).all(axis=1)]
    clipped = np.clip(units, *case.bounds)
    means = clipped.mean(axis=1)
    # Only the part of the variance that the units do not share goes on falling with N.
    own = clipped.var(axis=1, ddof=1).mean()
    shared = max(means.var() - own / nentity, 0)
    scale = np.sqrt((shared + own / case.nentity) / (shared + own / nentity))
    return Empirical(means.mean() + scale * (means - means.mean())), Empirical(units.ravel())
