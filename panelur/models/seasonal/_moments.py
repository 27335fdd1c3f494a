"""The null mean and variance of averaged HEGY statistics, simulated for the panel at hand.

They depend on the period, the terms, and each unit's lags and missing pattern: too many cases
for a stored table.
"""

from functools import lru_cache

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.runner import run_chunks
from panelur.kernels.arrays import time_first
from panelur.models.seasonal._hegy import HEGY, seasonal_design, seasonal_sum

_SERIES = 20_000
#: With 400 panels, the simulated mean errs by 0.05 of the average's standard deviation.
_PANELS = 400
_CHUNK_CELLS = 40_000


def average_laws(
    observed: Array, lags: Array, seasons: int, trend: str, dummies: bool
) -> dict[str, ext.Normal]:
    """The normal law of each average, for independent units with this (T, N) pattern."""
    # Sorting makes the draws, and so the result, the same for any order of the units.
    order = np.lexsort((*np.packbits(observed, axis=0), lags))
    pattern = observed[:, order].tobytes()
    return _simulate(pattern, tuple(lags[order].tolist()), seasons, trend, dummies)


@lru_cache(maxsize=32)
def _simulate(
    pattern: bytes, lags: tuple[int, ...], seasons: int, trend: str, dummies: bool
) -> dict[str, ext.Normal]:
    observed = np.frombuffer(pattern, bool).reshape(-1, len(lags))
    design = seasonal_design(len(observed), seasons, trend, dummies)
    started = np.arange(len(observed))[:, None] >= observed.argmax(axis=0) + seasons

    def draw(rng: np.random.Generator, size: int) -> dict[str, Array]:
        shocks = rng.standard_normal((len(observed), size, len(lags))) * started[:, None]
        y = np.where(observed, time_first(seasonal_sum(shocks, seasons)), np.nan)
        return HEGY.of(y, seasons, design).statistics(np.array(lags))

    panels, chunk = max(_SERIES // len(lags), _PANELS), max(_CHUNK_CELLS // observed.size, 1)
    parts = list(run_chunks(draw, panels, chunk, rng=0, label="Simulating moments"))
    laws = {}
    for name in parts[0]:
        draws = np.concatenate([part[name] for part in parts])
        variance = np.nanvar(draws, axis=0, ddof=1).mean() / len(lags)
        laws[name] = ext.Normal(float(np.nanmean(draws)), float(np.sqrt(variance)))
    return laws
