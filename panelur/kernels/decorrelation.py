"""Shrink a panel's common factors, so that a pooled sum counts each once and not once per unit."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import accumulate, is_plain
from panelur.kernels.engine import compiled
from panelur.kernels.pattern import Pattern

_MOST_FACTORS, _PERIODS_PER_FACTOR = 3, 8
#: A component is a factor if its variance is this many times the largest that noise would give.
_MARGIN = 1.2
#: Where both N and T are larger, evenly spaced periods stand for the rest.
_MOST_PERIODS = 1000


@dataclass(frozen=True, eq=False)
class Decorrelation:
    """Orthonormal loadings (N, K) of standardised units, and the shares (K,) to take off."""

    loadings: Array
    shares: Array

    @classmethod
    def of(cls, diffs: Array, paired: Array) -> "Decorrelation":
        """From one panel's differences (T, N), which are zero where ``paired`` is False.

        A principal component counts while it passes the Marchenko-Pastur edge of those from there
        on. It is shrunk to the mean size of the components that do not count.
        """
        z = (diffs * _precision(diffs, paired))[paired.any(axis=1)]
        # Serial correlation raises the edge by the peak of its spectrum, here a moving average's.
        peak = 1 + 2 * abs(np.vdot(z[1:], z[:-1])) / max(np.vdot(z, z), 1e-300)
        if min(z.shape) > _MOST_PERIODS:
            z = z[:: -(-len(z) // _MOST_PERIODS)]
        nperiods, nentity = z.shape
        most = min(_MOST_FACTORS, nentity - 1, nperiods // _PERIODS_PER_FACTOR)
        if most < 1:
            return cls(np.zeros((nentity, 0)), np.zeros(0))
        wide = nentity > nperiods
        values, vectors = np.linalg.eigh(z @ z.T if wide else z.T @ z)
        values, vectors = values[::-1], vectors[:, ::-1]
        left, earlier = values[::-1].cumsum()[::-1], np.arange(most)
        noise = left[:most] / (nentity - earlier)
        edge = _MARGIN * noise * (1 + np.sqrt(peak * nentity / nperiods)) ** 2
        # A component that is all there is, as in copies of one series, has nothing to shrink to.
        is_factor = (values[:most] > edge) & (left[1 : most + 1] > 1e-8 * left[0])
        count = int(np.cumprod(is_factor).sum())
        values, loadings = values[:count], vectors[:, :count]
        if wide:
            loadings = z.T @ loadings / np.sqrt(values)
        usual = left[count] / (len(left) - count)
        return cls(loadings, 1 - np.sqrt(usual / values))

    def apply(self, levels: Array, diffs: Array, pattern: Pattern) -> Array:
        """Levels (T, R, N), rescaled and with the factors shrunk; still zero where unobserved."""
        if not self.shares.size:
            return levels
        precision = _precision(diffs, pattern.paired)
        parts = (self.loadings * self.shares).T
        projections = self.loadings[None] if pattern.balanced else _projections(self, pattern)
        if kernels := compiled():
            first = (levels[0] * precision * pattern.balanced) @ self.loadings
            return kernels.shrink_factors(
                levels, diffs, precision, first, projections.swapaxes(1, 2), parts, pattern.observed
            )
        shrunk = levels * precision
        if pattern.balanced:
            factors = shrunk.reshape(-1, pattern.nentity) @ self.loadings
        else:
            # Estimated from the levels, a factor would jump whenever a unit enters or leaves.
            factors = accumulate((diffs * precision) @ projections)
        shrunk -= np.dot(factors.reshape(-1, len(parts)), parts).reshape(levels.shape)
        if not pattern.balanced:
            shrunk *= pattern.observed[:, None]
        return shrunk


@lru_cache(maxsize=2)
def _projections(decorrelation: Decorrelation, pattern: Pattern) -> Array:
    """(T, N, K) the weights that estimate the factors from the units present in each period."""
    loadings = pattern.paired[..., None] * decorrelation.loadings
    # A little weight on the absent units keeps a period with few of them from blowing up.
    products = 0.95 * loadings.swapaxes(1, 2) @ loadings + 0.05 * np.eye(loadings.shape[2])
    return np.asarray(loadings @ np.linalg.inv(products))


def _precision(diffs: Array, paired: Array) -> Array:
    """One over each series' root mean square; zero for one that never moves."""
    if (kernels := compiled()) and is_plain(diffs):
        squares = np.zeros(diffs.shape[1:])
        kernels.add_squares(diffs.reshape(len(diffs), -1), squares.reshape(-1))
    else:
        squares = np.einsum("t...,t...->...", diffs, diffs)
    return np.sqrt(paired.sum(axis=0) / np.where(squares > 0, squares, np.inf))
