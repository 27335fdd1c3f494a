"""The short-run dynamics that a null keeps: fit them, and run resampled shocks through them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from panelur._typing import Array
from panelur.inference.episodes import SuddenMoves, WeightBlocks
from panelur.inference.factor_var import (
    FactorVAR,
    burn_in_length,
    count_factors,
    loadings_of,
    split,
)
from panelur.inference.schemes import Shuffle
from panelur.inference.sieve import (
    fill_cyclically,
    fit_differences,
    fit_levels,
    leverage_adjusted,
    persistence_cap,
    pooled_level_order,
    recolour,
)
from panelur.kernels.adf import lag_filter
from panelur.kernels.pattern import Pattern
from panelur.kernels.seasons import seasonal_means

#: A unit has seasons if its F ratio exceeds the first, and all have if their mean does the second.
_SEASONAL_UNIT, _SEASONAL_PANEL = 3.0, 1.5


@dataclass(frozen=True)
class Dynamics:
    """Each unit's autoregression (P, N) with its residuals (T, N), and what the units share."""

    coefficients: Array
    residuals: Array
    leverage: Array | float = 0.0
    common: FactorVAR | None = None
    blocks: WeightBlocks | None = None

    @classmethod
    def white(cls, residuals: Array) -> "Dynamics":
        """Shocks without any dynamics."""
        return cls(np.zeros((0, residuals.shape[1])), residuals)

    @cached_property
    def shocks(self) -> Array:
        """(T, N) what is resampled."""
        return leverage_adjusted(self.residuals, self.leverage)

    def run(self, shuffle: Shuffle, burn_in: Shuffle | None = None) -> Array:
        """(T, R, N) the series that a shuffle of the shocks gives, from rest or after a burn-in."""
        nperiods, parts = len(self.residuals), self._shuffled(shuffle)
        if burn_in is not None and (len(self.coefficients) or self.common):
            # The sample's first residuals, in reverse, so that the volatility joins up.
            before = (each[burn_in_length(nperiods) - 1 :: -1] for each in self._shuffled(burn_in))
            parts = [np.concatenate(pair) for pair in zip(before, parts, strict=True)]
        series = recolour(parts[0], self.coefficients)
        if self.common:
            self.common.add_to(series, parts[1])
        return series[-nperiods:]

    def _shuffled(self, shuffle: Shuffle) -> list[Array]:
        """The units' shocks, and the factors' if there are any."""
        if self.blocks is None:
            return [shuffle(self.shocks)]
        weights = shuffle(np.ones((len(self.residuals), 1)))[..., 0]
        shared = [self.blocks.shared(weights, self.common.shocks)] if self.common else []
        return [self.blocks.own(weights, self.shocks), *shared]


def evident_seasons(x: Array, seasons: int | None) -> Array | None:
    """(T, N) the seasonal means of x, shrunk by the share of their variance that is noise."""
    if not seasons or len(x) < 3 * seasons:
        return None
    fitted = seasonal_means(x[None], seasons)[0, np.arange(len(x)) % seasons]
    seen = ~np.isnan(x)
    counts, rest = seen.sum(axis=0), np.nan_to_num(x - fitted)
    noise = (rest**2).sum(axis=0) - rest.sum(axis=0) ** 2 / np.maximum(counts, 1)
    explained = (fitted**2 * seen).sum(axis=0) * np.maximum(counts - seasons, 0) / (seasons - 1)
    ratio = explained / np.maximum(noise, 1e-12 * explained + 1e-300)
    evident = (ratio > _SEASONAL_UNIT) | (ratio.mean() > _SEASONAL_PANEL)
    return fitted * evident * np.sqrt(1 - 1 / np.maximum(ratio, 1)) if evident.any() else None


def of_differences(
    d: Array,
    pattern: Pattern,
    lags: Array,
    terms: int,
    smooth: Array | int,
    fitted: Array | None = None,
) -> Dynamics:
    """An autoregression for each column of differences (T, N) that are free of ``terms`` terms.

    ``smooth`` of those bias it as a mean does. It is fitted to ``fitted``, by default d itself.
    """
    leverage = np.broadcast_to(terms / np.maximum(pattern.rows(), 1), d.shape)
    coefficients = np.zeros((0, d.shape[1]))
    if lags.any():
        rows = pattern.rows() if fitted is None else (~np.isnan(fitted)).sum(axis=0)
        sieve = fit_differences(d if fitted is None else fitted, lags, rows, smooth)
        coefficients, leverage = sieve.coefficients, leverage + sieve.leverage
    residuals = lag_filter(np.nan_to_num(d), coefficients) * pattern.paired
    return Dynamics(coefficients, residuals, leverage)


def with_factors_of_differences(
    d: Array, pattern: Pattern, lags: Array, terms: int, smooth: Array | int, trend: str
) -> Dynamics:
    """As ``of_differences``, for what the factors leave, and without the sudden moves."""
    moves = SuddenMoves.of(d)
    aftermath = moves.widened(0, 1)
    if terms and trend in ("ct", "ctt"):
        # A jump is no part of the drift, and would leave the other periods a persistent mean.
        without_outliers = aftermath.without(d)
        d = d - np.nansum(without_outliers, axis=0) / np.maximum(
            (~np.isnan(without_outliers)).sum(axis=0), 1
        )
    without_outliers, common = aftermath.without(d), None
    if count := count_factors(without_outliers):
        found = loadings_of(without_outliers, count)
        factors, loadings = split(np.where(moves.cells, np.nan, d), *found)
        usable = ~aftermath.periods & pattern.paired.any(axis=1)
        common = FactorVAR.fit(factors, loadings, usable, float(np.mean(smooth)), 1.0)
        d = d - factors @ loadings.T
    own = of_differences(d, pattern, lags, terms, smooth, aftermath.without(d))
    return _tied(own, common, moves, before=1)


def of_levels(
    u: Array,
    pattern: Pattern,
    lags: Array | int | None,
    terms: Array | int,
    fitted: Array | None = None,
) -> Dynamics:
    """A stationary autoregression for each column of detrended levels (T, N).

    It is fitted to ``fitted``, by default u itself. The default order is pooled, and at least 1.
    """
    fitted = u if fitted is None else fitted
    order = pooled_level_order(fitted, pattern) if lags is None else lags
    orders = np.minimum(order, pattern.rows(np.maximum(order, 1) - 1) // 3)
    sieve = fit_levels(fitted, orders, terms, pattern.counts)
    residuals = lag_filter(np.nan_to_num(u), sieve.coefficients)
    shocks = leverage_adjusted(residuals, sieve.leverage + terms / pattern.counts)
    known = pattern.observed & (pattern.age >= orders)
    return Dynamics(sieve.coefficients, fill_cyclically(np.where(known, shocks, np.nan)))


def with_factors_of_levels(
    u: Array, pattern: Pattern, lags: Array | int | None, terms: Array | int
) -> Dynamics:
    """As ``of_levels``, for what the factors leave, and without the sudden moves."""
    d = np.diff(u, axis=0, prepend=np.nan)
    moves, common = SuddenMoves.of(d), None
    # The differences show most factors best, but hide a weak and persistent one.
    if count := count_factors(moves.without(d)) or count_factors(moves.without(u)):
        found = loadings_of(moves.without(u), count)
        factors, loadings = split(np.where(moves.cells, np.nan, u), *found)
        usable = ~moves.periods & pattern.observed.any(axis=1)
        cap = persistence_cap(len(u))
        common = FactorVAR.fit(factors, loadings, usable, float(np.mean(terms)), cap)
        known = np.where(np.arange(len(u))[:, None] < common.order, np.nan, common.shocks)
        common = replace(common, shocks=fill_cyclically(known))
        u = u - factors @ loadings.T
    without_outliers = moves.without(u)
    if common and lags is None:
        lags = pooled_level_order(without_outliers, pattern) + 1
    return _tied(of_levels(u, pattern, lags, terms, without_outliers), common, moves, before=0)


def _tied(own: Dynamics, common: FactorVAR | None, moves: SuddenMoves, before: int) -> Dynamics:
    """A move reaches the residuals of as many later periods as there are lags."""
    reach = max(len(own.coefficients), common.order if common else 1)
    return replace(own, common=common, blocks=WeightBlocks(moves.widened(before, reach)))
