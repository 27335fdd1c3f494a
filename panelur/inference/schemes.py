"""Ways to resample residuals. Each treats a period's cross-section as a whole."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.arrays import weighted
from panelur.kernels.pattern import Pattern

#: Maps (T, M) residuals to (T, R, M) resamples. One shuffle moves any number of arrays alike.
Shuffle = Callable[[Array], Array]

DEFAULT_SCHEME = "factor-wild"
#: The schemes that give each period a random sign.
SIGNED = (DEFAULT_SCHEME, "sieve-wild", "wild")
#: Fewer periods give too few distinct resamples for a p-value of 0.05.
FEWEST_SIGNS = 7
WILD = (*SIGNED, "block-wild", "dependent-wild", "autoregressive-wild")
SCHEMES = (*WILD, "sieve", "block", "stationary")
BLOCKED = ("block", "stationary", "block-wild", "dependent-wild", "autoregressive-wild")
GAUSSIAN = "gaussian"


@dataclass(frozen=True)
class Scheme:
    """A bootstrap scheme, or ``"gaussian"``, which ignores the residuals' values."""

    name: str
    block_length: int | None = None
    #: The periods in a year, where the calendar says.
    seasons: int | None = None

    @property
    def gaussian(self) -> bool:
        """Whether this is plain simulation."""
        return self.name == GAUSSIAN

    @property
    def sieve(self) -> bool:
        """Whether serial correlation is filtered out before resampling and put back after."""
        return self.name.startswith("sieve") or self.factors

    @property
    def factors(self) -> bool:
        """Whether factors get their own dynamics, and sudden moves and seasons are kept whole."""
        return self.name == DEFAULT_SCHEME

    @property
    def wild(self) -> bool:
        """Whether every residual stays in its own period."""
        return self.name in WILD

    def check(self, pattern: Pattern) -> None:
        """Refuse a scheme that moves periods when the panel is unbalanced."""
        if not (pattern.balanced or self.wild or self.gaussian):
            raise SpecificationError(
                f'bootstrap="{self.name}" moves periods about, so it cannot keep the missing '
                "pattern of this unbalanced panel.",
                advice=f"These can: {', '.join(WILD)}. Or set balance=.",
            )

    def shuffle(self, rng: np.random.Generator, nperiods: int, size: int) -> Shuffle:
        """Draw ``size`` resamples of ``nperiods`` periods."""
        if self.gaussian:
            return lambda e: rng.standard_normal((nperiods, size, e.shape[1]))
        length = min(self.block_length or default_block_length(nperiods), nperiods)
        if self.wild:
            weights = _multipliers(self.name, rng, nperiods, size, length)
            return partial(weighted, weights)
        rows = _rows(self.name, rng, nperiods, size, length)
        return lambda e: (e - e.mean(axis=0))[rows]


def default_block_length(nperiods: int) -> int:
    """Palm, Smeekes and Urbain's (2011) 1.75 T^(1/3)."""
    return round(1.75 * nperiods ** (1 / 3))


def _multipliers(
    name: str, rng: np.random.Generator, nperiods: int, size: int, length: int
) -> Array:
    if name in SIGNED:
        return rng.integers(0, 2, (nperiods, size)) * 2.0 - 1.0
    if name == "block-wild":
        return rng.standard_normal((-(-nperiods // length), size))[np.arange(nperiods) // length]
    normals = rng.standard_normal((nperiods, size))
    if name == "dependent-wild":
        return _trapezoid_root(nperiods, length) @ normals
    coefficient = 0.01 ** (1 / length)
    normals[1:] *= np.sqrt(1 - coefficient**2)
    for t in range(1, nperiods):
        normals[t] += coefficient * normals[t - 1]
    return normals


@lru_cache(maxsize=2)
def _trapezoid_root(nperiods: int, length: int) -> Any:
    """The banded Cholesky factor of the correlations of Shao's (2010) dependent multipliers."""
    from scipy import linalg, sparse

    grid = np.linspace(0, 1, 1001)
    window = np.minimum(np.minimum(grid, 1 - grid) / 0.43, 1)
    kernel = np.correlate(window, window, "full")[grid.size - 1 :]
    lags = np.arange(length)
    correlations = np.interp(lags / length, grid, kernel / kernel[0])
    correlations[0] += 1e-9
    bands = linalg.cholesky_banded(np.repeat(correlations[:, None], nperiods, axis=1), lower=True)
    return sparse.dia_array((bands, -lags), shape=(nperiods, nperiods)).tocsr()


def _rows(name: str, rng: np.random.Generator, nperiods: int, size: int, length: int) -> Array:
    t = np.arange(nperiods)[:, None]
    if name == "block":
        starts = rng.integers(0, nperiods - length + 1, (-(-nperiods // length), size))
        return starts[t[:, 0] // length] + t % length
    starts = rng.integers(0, nperiods, (nperiods, size))
    if name == "sieve":
        return starts
    opened = np.maximum.accumulate(np.where(rng.random(starts.shape) < 1 / length, t, 0), axis=0)
    return (np.take_along_axis(starts, opened, axis=0) + t - opened) % nperiods
