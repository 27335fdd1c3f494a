"""The limit law of a sum of independent KPSS statistics, by Davies' (1973) inversion."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.kpss import KPSS_MOMENTS

_WEIGHTS = 200
_ACCURACY = 1e-10


@dataclass(frozen=True)
class KPSSSum:
    """The sum of ``count`` limits with a constant ("c") or a trend ("ct")."""

    trend: str
    count: int = 1

    def cdf(self, x: Any) -> Any:
        return 1 - self.sf(x)

    def sf(self, x: Any) -> Any:
        points, phase, size, reach = _inversion(self.trend, self.count)
        tail = 0.5 + np.sin(phase - np.multiply.outer(np.clip(x, 0, reach), points)) @ size
        return np.clip(np.round(tail / _ACCURACY) * _ACCURACY, 0, 1)

    def ppf(self, q: Any) -> Any:
        low, width = np.zeros(np.shape(q)), _inversion(self.trend, self.count)[3]
        for _ in range(32):
            width /= 2
            low = low + width * (self.cdf(low + width) < q)
        return low


def _weights(trend: str) -> Array:
    """One limit is the sum of these times independent chi-squared(1) variables."""
    k = np.arange(1, _WEIGHTS + 1)
    if trend == "c":
        return 1 / (k * np.pi) ** 2
    roots = (k + 0.5) * np.pi
    for _ in range(12):  # to the solutions of tan z = z
        roots = k * np.pi + np.arctan(roots)
    return 1 / (2 * np.r_[k * np.pi, roots]) ** 2


@lru_cache(maxsize=8)
def _inversion(trend: str, count: int) -> tuple[Array, Array, Array, float]:
    """Where the characteristic function is taken, its phase and weight there, and the range."""
    weights, (mean, variance) = _weights(trend), KPSS_MOMENTS[trend]
    reach = count * mean + 10 * np.sqrt(count * variance) + 60 * weights[0]
    step, last = np.pi / reach, np.pi / reach
    while count / 4 * np.log1p((2 * last * weights) ** 2).sum() < -np.log(_ACCURACY):
        last *= 1.25
    points = np.arange(step / 2, last, step)
    angles = 2 * points[:, None] * weights
    # The weights left out are so small that their sum acts as a constant.
    phase = count * (np.arctan(angles).sum(axis=1) / 2 + points * (mean - weights.sum()))
    modulus = np.exp(-count / 4 * np.log1p(angles**2).sum(axis=1))
    return points, phase, modulus * step / (np.pi * points), float(reach)
