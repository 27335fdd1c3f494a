"""Seasonal means of every series of a batch."""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import time_first, zero_filled
from panelur.kernels.contrasts import Changes, ChangesAcrossGaps, Contrast, Levels, in_every_unit
from panelur.kernels.detrend import detrend, polynomial
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import back_substitute, eliminate


def season_dummies(nperiods: int, seasons: int) -> Array:
    """(T, S) a column for each season."""
    return (np.arange(nperiods)[:, None] % seasons == np.arange(seasons)).astype(float)


def seasonal_means(x: Array, seasons: int) -> Array:
    """(R, S, N) each season's mean less the mean of those; zero for a season never observed."""
    dummies = np.ascontiguousarray(season_dummies(x.shape[1], seasons).T)
    counts = dummies @ Pattern.of(x).observed
    means = dummies @ zero_filled(x) / np.maximum(counts, 1)
    centre = means.sum(axis=1, keepdims=True) / np.maximum((counts > 0).sum(axis=0), 1)
    return (means - centre) * (counts > 0)


def remove_seasons(y: Array, seasons: int, trend: str, integrated: bool) -> Array:
    """Subtract each unit's seasonal means, which are fitted beside its trend.

    If y is ``integrated`` they are fitted to the differences, and then always beside a drift.
    """
    means = _seasonal_fit(Pattern.of(y), seasons, trend, integrated).means(y)
    fitted = time_first(means[np.arange(y.shape[1]) % seasons])
    if integrated:
        return y - fitted
    # Each unit keeps its own mean and trend.
    np.copyto(fitted, np.nan, where=np.isnan(y[0]))
    return y - detrend(fitted, trend)


class _SeasonalFit:
    """Each unit's regression of a contrast of its values on that of seasons and trends."""

    def __init__(self, contrast: Contrast, seasons: int, trend: str, pattern: Pattern) -> None:
        self._contrast, self._pattern, self._seasons = contrast, pattern, seasons
        trends = polynomial(pattern.nperiods, trend)[:, 1:]
        self._design = np.hstack([season_dummies(pattern.nperiods, seasons), trends])
        columns = (in_every_unit(column[None], pattern.nentity) for column in self._design.T)
        products = np.stack([self._moments(column) for column in columns])
        self._factor = eliminate(products, len(products))
        #: (N,) the number of terms that each unit's data determine.
        self.rank = np.count_nonzero(np.einsum("kkrn->kn", self._factor), axis=0)

    def means(self, y: Array) -> Array:
        """(S, R, N) the seasonal means of a batch, less their own mean."""
        if isinstance(self._contrast, Levels):
            y = y - self._pattern.at(y, self._pattern.first)[:, None]  # keeps the digits of 1e12
        factor, moments = self._factor, self._moments(y)
        for j, moment in enumerate(moments):
            moment -= np.einsum("k...,k...->...", factor[j, :j], moments[:j])
            moment /= np.where(factor[j, j] > 0, factor[j, j], np.inf)
        means = back_substitute(factor, moments)[: self._seasons]
        return means - means.mean(axis=0)

    def _moments(self, y: Array) -> Array:
        """(k, R, N) the products of the contrasts of a batch with those of the terms."""
        values = self._contrast.transposed(self._contrast.of(y))
        return np.tensordot(self._design.T, time_first(values), axes=1)


@lru_cache(maxsize=4)
def _seasonal_fit(pattern: Pattern, seasons: int, trend: str, integrated: bool) -> _SeasonalFit:
    observed = pattern.observed
    if not integrated:
        return _SeasonalFit(Levels(observed), seasons, trend, pattern)
    trend = "ctt" if trend == "ctt" else "ct"
    adjacent = _SeasonalFit(Changes(observed), seasons, trend, pattern)
    if not pattern.gapped.any():
        return adjacent
    # Gaps can leave a season without any difference. Only such units need the changes across them.
    across = _SeasonalFit(ChangesAcrossGaps(observed), seasons, trend, pattern)
    lacking = adjacent.rank < across.rank
    if not lacking.any():
        return adjacent
    return _SeasonalFit(ChangesAcrossGaps(observed, bridged=lacking), seasons, trend, pattern)
