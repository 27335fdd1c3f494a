"""Shifts in both level and slope of series with a unit root (Lee and Tieslau).

Among the differences each is one outlier, and then a new mean. Dates are (R, m, N) positions of
the first period of each new regime, padded with T.
"""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate, dot, time_first, zero_filled
from panelur.kernels.pattern import Pattern
from panelur.kernels.variance import long_run_variance, schwert_bandwidth
from panelur.models.breaks._adf_rows import adf_rows, column_products, fit_products
from panelur.models.breaks._level_shifts import (
    EXACT_FIT,
    admissible_dates,
    earlier_counts,
    first_best,
    impulses,
    observed_steps,
    regime_sizes,
    without_level_shifts,
)


def find_trend_shifts(y: Array, count: int, shortest: Array) -> Array:
    """The one or two dates that minimise the residual sum of squares of the differences.

    A step across a gap is scaled down to the variance of one period.
    """
    pattern, (steps, spans) = Pattern.of(y), observed_steps(y, "ct")
    jumps = steps**2 / np.maximum(spans, 1)[:, None]
    level, clock = steps.cumsum(axis=0), spans.cumsum(axis=0)[:, None]
    earlier_level, earlier_clock = level - steps, clock - spans[:, None]

    def drift(change: Array, length: Array) -> Array:
        return change**2 / np.maximum(length, 1)

    barred = np.where(admissible_dates(pattern, shortest), 0.0, -np.inf)[:, None]
    # What a date explains together with the regime before it, if that is the first; and after it.
    opening = drift(earlier_level, earlier_clock) + jumps + barred
    closing = drift(level[-1] - level, clock[-1] - clock)
    if count == 1:
        return first_best(opening + closing)[:, None]

    before, gap = earlier_counts(pattern)[:-1], int(shortest.min())
    totals, partners = np.full_like(steps, -np.inf), np.zeros(steps.shape, np.intp)
    for t in range(2 * gap, len(steps) - gap + 1):
        early = slice(gap, t - gap + 1)
        gains = drift(earlier_level[t] - level[early], earlier_clock[t] - clock[early])
        gains += opening[early]
        if not pattern.balanced:
            gains += np.where(before[t] - before[early] < shortest, -np.inf, 0.0)[:, None]
        totals[t], partners[t] = gains.max(axis=0), gap + gains.argmax(axis=0)
    second = first_best(totals + jumps + closing + barred)[None]
    return np.stack([np.take_along_axis(partners, second, axis=0)[0], second[0]], axis=1)


def regimes(dates: Array, nperiods: int) -> Array:
    """(T, R, N) the number of dates up to and including each period."""
    return accumulate(impulses(dates, nperiods).astype(np.int8))


def without_trend_shifts(y: Array, dates: Array) -> Array:
    """Remove from each regime the line through its first and last observations.

    Every date must be an observed period. A series with nothing else in it becomes zero.
    """
    steps, spans = observed_steps(y, "ct")
    total = dot(time_first(steps), time_first(steps))
    ordinary, regime = ~impulses(dates, len(steps)), regimes(dates, len(steps))
    steps *= ordinary
    for j in range(dates.shape[1] + 1):
        inside = ordinary & (regime == j)
        lengths = spans[:, None] * inside
        steps -= lengths * ((steps * inside).sum(axis=0) / np.maximum(lengths.sum(axis=0), 1))
    steps *= dot(time_first(steps), time_first(steps)) > EXACT_FIT * total
    walk = time_first(accumulate(steps))
    np.copyto(walk, np.nan, where=~Pattern.of(y).observed)
    return walk


def rescaled_lm_t(walk: Array, dates: Array, lags: Any) -> tuple[Array, Array]:
    """(R, N) LM t-ratios and their degrees of freedom, from series without their shifts.

    The regressors are divided by their regime's share of the sample, which frees the limit of the
    dates. An impulse dummy fits its own row exactly, so that row is left out.
    """
    pattern = Pattern.of(walk)
    ordinary, regime = ~impulses(dates, pattern.nperiods), regimes(dates, pattern.nperiods)
    sizes = time_first(regime_sizes(pattern, dates))
    scale = np.take_along_axis(pattern.counts / np.maximum(sizes, 1), regime, axis=0)
    ratios, df = np.empty((2, *regime.shape[1:]))
    for rows in adf_rows(ADF(walk * time_first(scale), "n"), lags):
        usable = rows.usable & ordinary[:, *rows.index]
        rows.columns[-1] /= scale[:, *rows.index]
        means = regime[:, *rows.index] == np.arange(len(sizes))[:, None, None]
        columns = np.concatenate([means, rows.columns]) * usable
        fit = fit_products(column_products(columns), usable.sum(axis=0))
        ratios[rows.index], df[rows.index] = fit.tvalue(), fit.df
    return ratios, df


def evident_slopes(y: Array, dates: Array) -> Array:
    """(N,) whether the slopes of a panel (T, N) differ at its (m, N) dates by more than chance.

    The Wald statistic of the changes, with a long-run variance, must exceed 3 ln T for each date.
    Schwarz's ln T is too little for a date that was searched for.
    """
    counts, batch = Pattern.of(y).counts, (y[None], dates[None])
    straight = zero_filled(np.diff(without_level_shifts(*batch, "ct"), axis=1))
    broken = np.diff(without_trend_shifts(*batch), axis=1)
    variance = long_run_variance(broken, "bartlett", schwert_bandwidth(counts))
    gain = dot(straight, straight) - dot(zero_filled(broken), zero_filled(broken))
    return (gain > 3 * len(dates) * np.log(counts) * variance)[0]


def drift_terms(dates: Array, sloped: Array, nperiods: int) -> Array:
    """(T, N, 1 + 2 m) the differences' terms: a drift, impulses, and steps in ``sloped`` units."""
    since = np.arange(nperiods)[:, None, None] - dates.T
    return np.dstack([np.ones_like(since[..., :1]), since == 0, (since >= 0) & sloped[:, None]])
