"""Resamplers: panels like the user's, with the null hypothesis imposed.

``draw`` returns (R, T, N) panels with the data's own missing pattern. To resample several
blocks of series together (factors and idiosyncratic parts, or a variable and its covariates),
pass one shuffle to each block's ``apply``.
"""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from panelur._typing import Array
from panelur.inference.dynamics import (
    Dynamics,
    evident_seasons,
    of_differences,
    of_levels,
    with_factors_of_differences,
    with_factors_of_levels,
)
from panelur.inference.schemes import Scheme, Shuffle
from panelur.inference.sieve import fill_cyclically
from panelur.kernels.arrays import accumulate, accumulate_onto, time_first
from panelur.kernels.detrend import DIFFERENCED, TERMS, anchor, detrend, unit_bases
from panelur.kernels.engine import compiled
from panelur.kernels.memo import shared
from panelur.kernels.pattern import Pattern


class Draw(NamedTuple):
    """Resampled panels (R, T, N) with their covariates, or the data with weights for its units."""

    y: Array
    x: Array | None = None
    weights: Array | None = None


class Sampler(Protocol):
    """Draws ``size`` panels on which the null holds."""

    def draw(self, rng: np.random.Generator, size: int) -> Array | Draw: ...


class UnitRootNull:
    """Every column of y (T, N) has a unit root, and keeps its own short-run dynamics.

    ``lags`` are the orders of the sieve. ``drift_terms`` is a (T, k) or (T, N, k) design for the
    differences (break dummies, say) that replaces the terms implied by ``trend``; its fit is
    carried into every resample. The default scheme learns nothing from the differences that
    ``unknown`` (T, N) marks.
    """

    def __init__(
        self,
        y: Array,
        scheme: Scheme,
        lags: Array | int,
        trend: str,
        drift_terms: Array | None = None,
        *,
        unknown: Array | None = None,
    ) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        self.scheme, self.nperiods = scheme, len(y)
        self.jumps: Array | None = None
        if scheme.gaussian:
            self.dynamics = Dynamics.white(np.zeros(y.shape))
            self.baseline = np.where(pattern.observed, 0.0, np.nan)
            return
        if drift_terms is None:
            d = np.diff(anchor(y[None], trend)[0], axis=0, prepend=np.nan)
            terms = TERMS[DIFFERENCED[trend]]
            walk = anchor(y[None], trend if terms else "c")[0]
        else:
            d = detrend(np.diff(y, axis=0, prepend=np.nan)[None], drift_terms)[0]
            terms = drift_terms.shape[-1]
            walk = np.where(pattern.observed, np.nancumsum(d, axis=0), np.nan)
        lags = np.broadcast_to(lags if scheme.sieve else 0, y.shape[1])
        smooth = terms if drift_terms is None else _smooth_terms(drift_terms, pattern)
        if scheme.factors:
            d = d if unknown is None else np.where(unknown, np.nan, d)
            if (seasons := evident_seasons(d, scheme.seasons)) is not None:
                d, walk = d - seasons, walk - seasons.cumsum(axis=0)
            self.dynamics = with_factors_of_differences(d, pattern, lags, terms, smooth, trend)
        else:
            self.dynamics = of_differences(d, pattern, lags, terms, smooth)
        self.baseline = y - walk
        if pattern.gapped.any():
            self.jumps = _jumps(walk, pattern)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.apply(self.shuffle(rng, size))

    def shuffle(self, rng: np.random.Generator, size: int) -> Shuffle:
        """A shuffle of the T - 1 differences, padded to all T periods."""
        if self.scheme.wild or self.scheme.gaussian:
            return self.scheme.shuffle(rng, self.nperiods, size)
        moved = self.scheme.shuffle(rng, self.nperiods - 1, size)
        return lambda e: np.concatenate([np.zeros((1, size, e.shape[1])), moved(e[1:])])

    def apply(self, shuffle: Shuffle) -> Array:
        """Build the panels from a shuffle of the T periods."""
        if self._has_responses and (weights := shuffle(np.ones((self.nperiods, 1)))).shape[1] > 20:
            levels = weights[..., 0].T @ self._responses
            levels += self.baseline[:, None]
        else:
            levels = accumulate_onto(self._steps(shuffle), self.baseline)
        return time_first(levels)

    def _steps(self, shuffle: Shuffle) -> Array:
        steps = self.dynamics.run(shuffle)
        if self.jumps is not None:
            steps += shuffle(self.jumps)
        return steps

    @property
    def _has_responses(self) -> bool:
        """Wild resamples are linear in the weights; in NumPy, short ones are best one product."""
        short = self.nperiods <= 75 * np.sqrt(1 + len(self.dynamics.coefficients))
        small = self.nperiods * self.baseline.size <= 2_000_000
        return self.scheme.wild and short and small and compiled() is None

    @cached_property
    def _responses(self) -> Array:
        """(T, T, N) the levels that a weight of one in each period gives."""
        return accumulate(self._steps(lambda e: np.eye(len(e))[..., None] * e[:, None]))


def shared_null(
    y: Array, scheme: Scheme, lags: Array, trend: str, drift_terms: Array | None = None
) -> UnitRootNull:
    """A ``UnitRootNull`` that the tests of one table have in common. Do not change it."""
    return shared(UnitRootNull, y, scheme, np.array(lags), trend, drift_terms)


def _smooth_terms(design: Array, pattern: Pattern) -> Array:
    """(N,) how many terms bias an autoregression as a mean does: 1 for a step, 0 for a spike."""
    bases = unit_bases(design, pattern.paired)
    return (bases[:, 1:] * bases[:, :-1]).sum(axis=(0, 1))


def _jumps(walk: Array, pattern: Pattern) -> Array:
    """The change across each gap, placed in the period after it."""
    t = np.arange(len(walk))[:, None]
    latest = np.maximum.accumulate(np.where(pattern.observed, t, 0), axis=0)
    carried = np.take_along_axis(walk, latest, axis=0)
    return np.nan_to_num(np.diff(carried, axis=0, prepend=np.nan)) * ~pattern.paired


class StationaryNull:
    """Every column of y (T, N) is stationary around ``terms``, whose fit is carried over.

    ``terms`` is a deterministic case, or a (T, k) or (T, N, k) design. ``lags`` are the orders of
    the autoregressions in levels; by default one order, at least 1, by pooled BIC.
    ``estimated`` counts terms that were already removed from each column.
    """

    def __init__(
        self,
        y: Array,
        scheme: Scheme,
        terms: str | Array,
        lags: Array | int | None = None,
        estimated: Array | int = 0,
    ) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        self.scheme, self.nperiods = scheme, len(y)
        if scheme.gaussian:
            self.dynamics = Dynamics.white(np.zeros(y.shape))
            self.baseline = np.where(pattern.observed, 0.0, np.nan)
            return
        u = detrend(y[None], terms)[0]
        count = estimated + (TERMS[terms] if isinstance(terms, str) else terms.shape[-1])
        if scheme.factors:
            if (seasons := evident_seasons(u, scheme.seasons)) is not None:
                u = u - seasons
            self.dynamics = with_factors_of_levels(u, pattern, lags, count)
        elif scheme.sieve:
            self.dynamics = of_levels(u, pattern, lags, count)
        else:
            self.dynamics = Dynamics.white(fill_cyclically(u))
        self.baseline = y - u

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.apply(self.shuffle(rng, size), self.shuffle(rng, size))

    def shuffle(self, rng: np.random.Generator, size: int) -> Shuffle:
        """A shuffle of the T periods."""
        return self.scheme.shuffle(rng, self.nperiods, size)

    def apply(self, shuffle: Shuffle, burn_in: Shuffle) -> Array:
        """Build the panels from a shuffle of the T periods, and another for the burn-in."""
        levels = self.dynamics.run(shuffle, burn_in)
        levels += self.baseline[:, None]
        return time_first(levels)
