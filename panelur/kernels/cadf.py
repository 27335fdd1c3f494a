"""ADF regressions augmented by cross-section averages, for every series of a batch."""

from functools import cache, cached_property

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.kernels.adf import ADF, compact_lags, lag_filter
from panelur.kernels.arrays import accumulate, accumulate_onto, time_first
from panelur.kernels.detrend import anchor, polynomial
from panelur.kernels.engine import compiled
from panelur.kernels.factors import common_part
from panelur.kernels.lags import best_order, residual_moments
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import (
    COLLINEAR,
    Slope,
    back_substitute,
    eliminate,
    partial_moments,
    remainder,
)
from panelur.kernels.time_effects import cumulated_mean_changes, period_means
from panelur.kernels.variance import autocovariances

#: The bounds on a unit's t-ratio in Pesaran's (2007) truncated statistic.
TRUNCATION = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}
#: An average is nil, but for rounding, below this share of what independent units would give.
NIL_AVERAGE = 0.01
#: The level of the tests that choose lags.
_LEVEL = 0.05
#: Up to this many columns, a compiled pass that takes every product is faster than BLAS.
_MOST_DIRECT_COLUMNS = 16


def cross_section_average(y: Array, trend: str, source: str = "differences") -> Array:
    """(R, T) averages over the units, up to deterministic terms."""
    if Pattern.of(y).balanced:
        return anchor(y, trend).mean(axis=2)
    return _unbalanced_average(ADF(y, trend), source)


def _unbalanced_average(data: ADF, source: str) -> Array:
    pattern, trend = data.pattern, data.trend
    if source == "levels" or trend == "n":
        average = period_means(data.y)
    else:
        average = cumulated_mean_changes(time_first(data.diffs), pattern, trend)
    average = np.where(pattern.observed.any(axis=1), average, np.nan)
    return np.nan_to_num(anchor(average[..., None], trend)[..., 0])


def fourier_terms(nperiods: int, frequencies: tuple[float, ...]) -> Array:
    """(T, 2 F) sines and cosines that complete the given numbers of cycles in T periods."""
    angles = 2 * np.pi * np.arange(1, nperiods + 1)[:, None] * np.array(frequencies) / nperiods
    return np.hstack([np.sin(angles), np.cos(angles)])


class CADF:
    """Regressions of d(t) on y(t-1), terms, lagged averages, and differences of both.

    ``others`` holds the (R, T, K) averages of further variables. A unit with p lags has p of its
    own lagged differences, and lags 0 to p of the differences of every average.
    """

    def __init__(
        self,
        y: Array,
        trend: str,
        others: Array | None = None,
        *,
        frequencies: tuple[float, ...] = (),
        source: str = "differences",
    ) -> None:
        self.own = own = ADF(y, trend)
        self.pattern, (size, nperiods, nentity) = own.pattern, y.shape
        if self.pattern.balanced:
            weights = np.full(nentity, 1 / nentity)
            average = (own.levels.reshape(-1, nentity) @ weights).reshape(-1, size).T
        else:
            average = _unbalanced_average(own, source)
        # Common regressors are (R, columns, T), ready to multiply the units' (R, T, N) series.
        averages = average[:, None]
        if others is not None:
            averages = np.concatenate([averages, others.swapaxes(1, 2)], axis=1)
        self.lagged = _lag(averages, 1)
        self.changes = averages - self.lagged
        terms = np.hstack([fourier_terms(nperiods, frequencies), polynomial(nperiods, trend)])
        self.terms = np.broadcast_to(terms.T, (size, *terms.T.shape))
        #: The terms of the differences, which remain under the null.
        self.drift = self.terms[:, :-1] if own.terms else self.terms
        #: The regressors that each lag order adds.
        self.width = 1 + averages.shape[1]

    @cached_property
    def _fixed(self) -> Array:
        """(R, columns, T) the terms and the lagged averages, which every lag order has."""
        return np.concatenate([self.terms, self.lagged], axis=1)

    def choose_lags(self, rule: str, max_lags: Array) -> Array:
        """(R, N) orders by a rule for single units, compared on a common sample."""
        before = self._fixed
        factor, rows, _ = self._factor(max_lags, before)
        fixed = before.shape[1] + self.width - 1
        return best_order(factor, fixed, rows, rule, max_lags, width=self.width)

    def lags_by_f_tests(self, max_lags: Array) -> Array:
        """(R, N) the least order at which all the higher lags are jointly insignificant."""
        before = self._fixed
        factor, rows, used = self._factor(max_lags, before)
        moments = residual_moments(factor, before.shape[1] + self.width - 1)
        sxx, sxy, syy = (moment[:: self.width] for moment in moments)
        rss = syy - sxy**2 / np.where(sxx > COLLINEAR * sxx[0], sxx, np.inf)
        tested = self.width * (max_lags - np.arange(len(rss))[:, None, None])
        df = rows - used - 1
        critical = special.fdtri(np.maximum(tested, 1), np.maximum(df, 1), 1 - _LEVEL)
        significant = (tested > 0) & ((rss - rss[-1]) * df > critical * tested * rss[-1])
        return np.asarray(significant.argmin(axis=0))

    def lags_by_ljung_box(self, max_lags: Array) -> Array:
        """(R, N) the least order whose residuals pass for white noise."""
        lags = np.zeros(self.own.levels.shape[1:], np.int64)
        for order in range(int(max_lags.max())):
            searching = (lags == order) & (order < max_lags)
            if not searching.any():
                break
            lags += searching & (_ljung_box_pvalue(self.residuals(order)) < _LEVEL)
        return lags

    def residuals(self, order: int) -> Array:
        """(R, T, N) the residuals with so many lags in every unit; NaN in unusable rows."""
        lags, before = compact_lags(order), self._fixed
        factor = self._factor(lags, before)[0]
        sxx, sxy, _ = partial_moments(factor)
        slope, count = np.nan_to_num(sxy / sxx), len(factor) - 2
        coefficients = back_substitute(factor, factor[-1, :count] - slope * factor[-2, :count])
        residuals = self._unexplained(before, order, coefficients)
        residuals[1:] -= slope * self.own.levels[:-1]
        return time_first(np.where(self.pattern.usable(lags), residuals, np.nan))

    def fit(self, lags: Array | int) -> Slope:
        """The slopes on y(t-1), with a number of lags, one per unit or one per series (R, N)."""
        factor, rows, used = self._factor(lags, self._fixed)
        sxx, sxy, syy = partial_moments(factor)
        return Slope(sxx, sxy, syy, rows, rows - used - 1)

    def idiosyncratic_walks(self) -> Array:
        """(R, T, N) cumulated residuals of the differences on those of the terms and averages."""
        residuals = self._null_fit(np.zeros((1, 1), np.int64))[0]
        if self.pattern.balanced:
            return time_first(accumulate(residuals))
        return time_first(accumulate_onto(residuals, np.where(self.pattern.observed, 0, np.nan)))

    def sargan_bhargava(self, lags: Array | int) -> Array:
        """(R, N) squared partial sums of the residuals under the null, over n^2 their variance."""
        lags = compact_lags(lags)
        residuals, variance = self._null_fit(lags)
        sums = accumulate(residuals)
        self.pattern.clear_unusable(sums, lags)
        return np.einsum("trn,trn->rn", sums, sums) / (self.pattern.rows(lags) ** 2 * variance)

    def common_level_share(self, lags: Array | int) -> tuple[Array, Array, Array]:
        """What the last term and the lagged averages explain of the residuals under the null.

        Returns the share of their sum of squares, their number and their degrees of freedom.
        """
        levels = np.concatenate([self.terms[:, -1:], self.lagged], axis=1)
        factor, rows, used = self._factor(lags, self.drift, levels)
        count, tested = len(factor) - 2, levels.shape[1]
        return 1 - _rss(factor, count) / _rss(factor, count - tested), rows, rows - used + tested

    def _null_fit(self, lags: Array) -> tuple[Array, Array]:
        """Residuals (T, R, N) without any level, zero in unusable rows, and their variance."""
        factor, rows, used = self._factor(lags, self.drift)
        count, order = len(factor) - 2, int(lags.max())
        coefficients = back_substitute(factor, factor[-1, :count])
        residuals = self._unexplained(self.drift, order, coefficients)
        self.pattern.clear_unusable(residuals, lags)
        return residuals, _rss(factor, count) / (rows - used)

    def _unexplained(self, before: Array, order: int, coefficients: Array) -> Array:
        """(T, R, N) the differences, less the part of every regressor but y(t-1)."""
        own, common = _positions(self.width, before.shape[1], order, 0)
        fitted = common_part(
            self._common(before, order).swapaxes(1, 2), coefficients[common].transpose(1, 2, 0)
        )
        residuals = lag_filter(self.own.diffs, coefficients[own[:-2]])
        residuals -= time_first(fitted)
        return residuals

    def _common(self, before: Array, order: int, *after: Array) -> Array:
        changes = [_lag(self.changes, lag) for lag in range(order + 1)]
        return np.concatenate([before, *changes, *after], axis=1)

    def _factor(
        self, lags: Array | int, before: Array, *after: Array
    ) -> tuple[Array, Array, Array]:
        """The eliminated Gram array, and each series' numbers of rows and of eliminated regressors.

        The order is: before, the averages' differences, a block per lag, after, y(t-1), d(t).
        """
        lags = compact_lags(lags)
        order, shape = int(lags.max()), self.own.levels.shape[1:]
        own, common = _positions(self.width, before.shape[1], order, sum(a.shape[1] for a in after))
        products = self._products(lags, self._common(before, order, *after), own, common)
        count = own[-2]
        needs = np.zeros(count, np.int64)
        blocks = np.arange(order * self.width)
        needs[own[0] + blocks] = 1 + blocks // self.width
        active = None if lags.size == 1 else needs[:, None, None] <= lags
        rows = np.broadcast_to(self.pattern.rows(lags), shape)
        return eliminate(products, count, active), rows, count - (order - lags) * self.width

    def _products(self, lags: Array, columns: Array, own: Array, common: Array) -> Array:
        """The Gram array of a unit's own variables and the common columns, in their places."""
        data, size, usable = self.own, len(own) + len(common), self.pattern.usable(lags)
        if (kernels := compiled(len(usable))) and size <= _MOST_DIRECT_COLUMNS:
            places = np.concatenate([common, own])
            return kernels.regression_gram(
                data.levels, data.diffs, usable, 0, np.zeros(1), columns, places
            )
        shape = data.levels.shape[1:]
        products = np.empty((size, size, *shape))
        products[np.ix_(own, own)] = data.gram(np.broadcast_to(lags, shape), terms=0)

        usable = time_first(usable.astype(float))
        shared = usable.shape[2] == 1
        if shared:
            columns = columns * usable.swapaxes(1, 2)
            block = (columns @ columns.swapaxes(1, 2)).transpose(1, 2, 0)
            products[np.ix_(common, common)] = block[..., None]
        else:
            for i, row in enumerate(common):
                pairs = columns[:, : i + 1] * columns[:, i, None]
                products[row, common[: i + 1]] = (pairs @ usable).swapaxes(0, 1)
        series = [(data.diffs, lag) for lag in range(1, len(own) - 1)]
        for row, (values, lag) in zip(
            own, [*series, (data.levels, 1), (data.diffs, 0)], strict=True
        ):
            values = time_first(values[: len(values) - lag])
            cross = columns[:, :, lag:] @ (values if shared else values * usable[:, lag:])
            products[row, common] = products[common, row] = cross.swapaxes(0, 1)
        return products


@cache
def _positions(width: int, before: int, order: int, after: int) -> tuple[Array, Array]:
    """Where the unit's own variables and the common ones stand in the Gram array."""
    first = before + width - 1
    count = first + order * width + after
    own = np.r_[first + width * np.arange(order), count, count + 1]
    return own, np.delete(np.arange(count + 2), own)


def _ljung_box_pvalue(residuals: Array) -> Array:
    """(R, N) from min(n / 2 - 2, 40) autocorrelations of n residuals; 1 if that leaves none."""
    counts = Pattern.of(residuals).counts
    tested = np.minimum(counts // 2 - 2, 40)
    centred = residuals - np.nansum(residuals, axis=1, keepdims=True) / np.maximum(counts, 1)
    covariances = autocovariances(centred, int(tested.max()))
    correlations = covariances[1:] / np.where(covariances[0] > 0, covariances[0], np.inf)
    lags = np.arange(1, len(covariances))[:, None, None]
    weights = (lags <= tested) * counts * (counts + 2) / np.maximum(counts - lags, 1)
    return special.chdtrc(np.maximum(tested, 1), (weights * correlations**2).sum(axis=0))


def _rss(factor: Array, count: int) -> Array:
    """The residual sum of squares of d(t) on the first regressors; NaN for a perfect fit."""
    rss = remainder(factor, count, -1, -1)
    return np.where(rss > COLLINEAR * factor[-1, -1], rss, np.nan)


def _lag(columns: Array, lag: int) -> Array:
    lagged = np.zeros(columns.shape)
    lagged[..., lag:] = columns[..., : columns.shape[-1] - lag]
    return lagged
