"""Null laws for tests that split a panel into common and idiosyncratic components."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.laws import Empirical
from panelur.inference.runner import run_chunks

_DRAWS = 1999
# Longer walks have the same law, to within the error of the simulation.
_LONGEST = 500


@dataclass(frozen=True)
class FactorNull:
    """The estimated common part (T, N), plus idiosyncratic components drawn under their null.

    The null says nothing of the factors, so they stay as they were estimated, integrated or not.
    Gaussian draws are multiplied by ``scale`` (N,). ``covariates`` (T, N, K) stay as observed.
    """

    common: Array
    idiosyncratic: ext.UnitRootNull | ext.StationaryNull
    scale: Array
    covariates: Array | None = None

    def draw(self, rng: np.random.Generator, size: int) -> Array | ext.Draw:
        y = self.idiosyncratic.draw(rng, size)
        if self.idiosyncratic.scheme.gaussian:
            y *= self.scale
        y += self.common
        if self.covariates is None:
            return y
        return ext.Draw(y, np.broadcast_to(self.covariates, (size, *self.covariates.shape)))


@lru_cache(maxsize=256)
def walk_law(statistic: Callable[..., Array], nperiods: int, width: int, *args: Any) -> Empirical:
    """The law of ``statistic(walks, *args)`` on ``width`` Gaussian random walks; a fixed seed."""
    nperiods = min(nperiods, _LONGEST)

    def simulate(rng: np.random.Generator, size: int) -> Array:
        return statistic(rng.standard_normal((size, nperiods, width)).cumsum(axis=1), *args)

    chunks = run_chunks(simulate, _DRAWS, 150_000 // (nperiods * width) + 1, progress=False)
    return Empirical(np.concatenate(list(chunks)))
