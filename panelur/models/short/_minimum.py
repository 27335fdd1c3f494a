"""The law of the least of several correlated standard normal variables."""

from typing import Any

import numpy as np
from scipy import special

from panelur._typing import Array

_PAIRS = 40_000
_SEED = 20140601
_PROBITS = np.linspace(-3.1, 3.1, 63)


class MinimumOfNormals:
    """Simulated with a fixed seed between the 0.1% and 99.9% points, and extrapolated beyond."""

    def __init__(self, correlation: Array) -> None:
        self.count = len(correlation)
        values, vectors = np.linalg.eigh(correlation)
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        rng, draws = np.random.default_rng(_SEED), []
        for _ in range(10):
            normals = root @ rng.standard_normal((self.count, _PAIRS // 10))
            draws += [normals.min(axis=0), -normals.max(axis=0)]
        self.quantiles = np.quantile(np.concatenate(draws), special.ndtr(_PROBITS))

    def cdf(self, x: Any) -> Any:
        # Far to the left the tail is kept at the multiple of the normal tail that it has reached.
        multiple = special.ndtr(_PROBITS[0]) / special.ndtr(self.quantiles[0])
        body = special.ndtr(self._probit(x))
        return np.where(x < self.quantiles[0], multiple * special.ndtr(x), body)[()]

    def sf(self, x: Any) -> Any:
        return 1 - self.cdf(x)

    def ppf(self, q: Any) -> Any:
        return np.interp(special.ndtri(q), _PROBITS, self.quantiles)

    def _probit(self, x: Any) -> Any:
        return np.interp(x, self.quantiles, _PROBITS) + np.maximum(x - self.quantiles[-1], 0)
