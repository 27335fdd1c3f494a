"""Augmented Dickey-Fuller regressions for every series of a batch."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import time_first
from panelur.kernels.detrend import TERMS, anchor
from panelur.kernels.engine import compiled
from panelur.kernels.gram import adf_gram
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import Slope, back_substitute, eliminate, partial_moments


class ADF:
    """The regressions of d(t) on deterministic terms, y(t-1) and lagged differences.

    No row crosses a gap. ``levels`` and ``diffs`` are (T, R, N), anchored, zero where unobserved.
    """

    def __init__(self, y: Array, trend: str) -> None:
        self.y, self.trend, self.terms = y, trend, TERMS[trend]
        self.pattern = Pattern.of(y)
        self.levels, self.diffs = _levels_and_changes(y, trend, self.pattern)

    def gram(self, lags: Array | int, terms: int | None = None) -> Array:
        """Cross products of [terms, lagged differences, y(t-1), d(t)]; see ``adf_gram``."""
        terms = self.terms if terms is None else terms
        return adf_gram(self.levels, self.diffs, self.pattern, terms, compact_lags(lags))

    def factor(self, lags: Array | int, terms: int | None = None) -> Array:
        """The Gram array with the terms and each series' own lags eliminated."""
        terms = self.terms if terms is None else terms
        lags = compact_lags(lags)
        count = terms + int(lags.max())
        active = None if lags.size == 1 else np.arange(count)[:, None, None] < terms + lags
        return eliminate(self.gram(lags, terms), count, active)

    def fit(self, lags: Array | int, terms: int | None = None) -> "ADFFit":
        """Fit with a number of lags, one per unit or one per series (R, N).

        ``terms`` overrides the number of deterministic terms: an autoregression of the
        differences under the null has one fewer.
        """
        terms = self.terms if terms is None else terms
        compact, shape = compact_lags(lags), self.levels.shape[1:]
        orders = np.broadcast_to(lags, shape)
        many = compact.size > 1 and np.size(lags) > 200
        usual = _usual_order(orders) if many else int(compact.max())
        factor = self.factor(np.minimum(compact, usual), terms)
        moments = partial_moments(factor)
        # The few series with many lags are fitted apart, so that the rest keep small matrices.
        if split := usual < compact.max():
            rare = np.flatnonzero(orders > usual)
            own = partial_moments(self._subset(rare).factor(orders.ravel()[rare], terms))
            for moment, values in zip(moments, own, strict=True):
                np.put(moment, rare, values)
        nobs = np.broadcast_to(self.pattern.rows(compact), shape)
        df = nobs - terms - orders - 1
        return ADFFit(*moments, nobs, df, orders, terms, self, None if split else factor)

    def _subset(self, series: Array) -> "ADF":
        """Some of the R x N series, as one panel."""
        part = copy(self)
        part.pattern = Pattern(self.pattern.observed[:, series % self.pattern.nentity])
        part.levels, part.diffs = (
            x.reshape(len(x), 1, -1).take(series, axis=2) for x in (self.levels, self.diffs)
        )
        return part


@dataclass(frozen=True)
class ADFFit(Slope):
    """Fitted ADF regressions. The slope is that of y(t-1): the root minus one."""

    lags: Array
    terms: int
    data: ADF
    _factor: Array | None

    @cached_property
    def factor(self) -> Array:
        """The Gram array with the terms and lags eliminated."""
        return self.data.factor(self.lags, self.terms) if self._factor is None else self._factor

    def _coefficients(self, level: bool) -> Array:
        count = len(self.factor) - 2
        coordinates = self.factor[-1, :count]
        if level:
            coordinates = coordinates - self.coefficient * self.factor[-2, :count]
        return back_substitute(self.factor, coordinates)

    def lag_coefficients(self, level: bool = True) -> Array:
        """(P, R, N), zero past a series' order. ``level=False`` imposes the unit root."""
        return self._coefficients(level)[self.terms :]

    def residuals(self, level: bool = True) -> Array:
        """(R, T, N), NaN in unusable rows. ``level=False`` imposes the unit root."""
        data, coefficients = self.data, self._coefficients(level)
        pattern = data.pattern
        residuals = lag_filter(data.diffs, coefficients[self.terms :])
        if level:
            residuals[1:] -= self.coefficient * data.levels[:-1]
        clock = np.arange(pattern.nperiods)[:, None] - (pattern.first + pattern.last) / 2
        for k in range(self.terms):
            residuals -= coefficients[k] * clock[:, None] ** k
        np.copyto(residuals, np.nan, where=pattern.age[:, None] <= compact_lags(self.lags))
        return time_first(residuals)


def lag_filter(x: Array, coefficients: Array) -> Array:
    """x(t) - sum_j coefficients[j] x(t-1-j) for time-first x, with zeros before the start."""
    filtered = x.copy()
    for lag, coefficient in enumerate(coefficients, 1):
        filtered[lag:] -= coefficient * x[:-lag]
    return filtered


def prewhiten(y: Array, lags: Array | int, trend: str) -> tuple[Array, Array]:
    """Filter the levels by the autoregression of their differences, fitted under the null.

    Returns the filtered levels (R, T, N) and the coefficients (P, R, N). The levels are anchored
    first, and zero where unobserved; a series with p lags can use those where
    ``pattern.observed & (pattern.age >= p)``.
    """
    data = ADF(y, trend)
    coefficients = data.fit(lags, max(data.terms - 1, 0)).lag_coefficients(level=False)
    return time_first(lag_filter(data.levels, coefficients)), coefficients


def _levels_and_changes(y: Array, trend: str, pattern: Pattern) -> tuple[Array, Array]:
    """(T, R, N) the anchored levels and their differences, zero where unobserved."""
    if kernels := compiled():
        if trend == "c":  # subtracted in the same pass
            origin = pattern.at(y, pattern.first)
        else:
            y, origin = anchor(y, trend), np.zeros((1, 1))
        return kernels.levels_and_changes(time_first(y), origin, pattern.observed)
    levels = np.ascontiguousarray(time_first(anchor(y, trend)))
    if not pattern.balanced:
        levels = levels.copy() if trend == "n" else levels
        periods, units = np.nonzero(~pattern.observed)
        levels[periods, :, units] = 0.0
    diffs = np.empty_like(levels)
    diffs[0] = 0.0
    np.subtract(levels[1:], levels[:-1], out=diffs[1:])
    if not pattern.balanced:
        periods, units = np.nonzero(pattern.observed[1:] != pattern.observed[:-1])
        diffs[periods + 1, :, units] = 0.0
    return levels, diffs


def _usual_order(orders: Array) -> int:
    """The order above which series are best fitted apart. A fit costs about (order + 3) squared."""
    above = 1 - np.bincount(orders.ravel()).cumsum() / orders.size
    cost = (np.arange(above.size) + 3.0) ** 2
    return int((cost + np.where(above > 0, 1.3 * above * cost[-1] + 20, 0)).argmin())


def compact_lags(lags: Array | int) -> Array:
    """Lag orders as a 2-D array, without the axes along which they are all the same."""
    orders = np.atleast_2d(lags)
    if orders.size == 1:
        return orders
    orders = orders[:, :1] if (orders == orders[:, :1]).all() else orders
    return orders[:1] if (orders == orders[:1]).all() else orders
