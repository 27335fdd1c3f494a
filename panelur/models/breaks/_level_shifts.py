"""Level shifts in series with a unit root, where each is one outlier among the differences.

Dates are (R, m, N) positions of the first period of each new regime, padded with T.
"""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate, dot, time_first, zero_filled
from panelur.kernels.detrend import anchor
from panelur.kernels.pattern import Pattern
from panelur.models.breaks._adf_rows import adf_rows, column_products, fit_products

#: A series is fitted exactly when less than this share of its sum of squares is left.
EXACT_FIT = 1e-20


def first_best(gains: Array) -> Array:
    """The first period with the highest time-first gain, so that rounding does not break ties."""
    best = gains.max(axis=0)
    return (gains >= best - 1e-12 * np.abs(best)).argmax(axis=0)


def earlier_counts(pattern: Pattern) -> Array:
    """(T + 1, N) the number of a unit's observations before each period."""
    return np.vstack([np.zeros_like(pattern.counts), pattern.observed.cumsum(axis=0)])


def admissible_dates(pattern: Pattern, shortest: Array) -> Array:
    """(T, N) the observed periods that leave ``shortest`` (N,) observations on either side."""
    before = earlier_counts(pattern)[:-1]
    return pattern.observed & (before >= shortest) & (pattern.counts - before >= shortest)


def regime_sizes(pattern: Pattern, dates: Array) -> Array:
    """(R, m + 1, N) the observations in each regime."""
    before = earlier_counts(pattern)[dates, np.arange(pattern.nentity)]
    total = np.broadcast_to(pattern.counts, (len(dates), 1, pattern.nentity))
    return np.diff(before, axis=1, prepend=0, append=total)


def observed_steps(y: Array, trend: str) -> tuple[Array, Array]:
    """Changes since the previous observation (T, R, N), and the periods that they span (T, N)."""
    pattern, z = Pattern.of(y), time_first(zero_filled(anchor(y, trend)))
    t = np.arange(len(z))[:, None]
    latest = np.maximum.accumulate(np.where(pattern.observed, t, pattern.first), axis=0)
    if not pattern.balanced:
        z = np.take_along_axis(z, latest[:, None], axis=0)
    return np.diff(z, axis=0, prepend=0.0), np.diff(latest, axis=0, prepend=latest[:1])


def find_level_shifts(y: Array, count: int, shortest: Array) -> Array:
    """The one or two dates that minimise the residual sum of squares of the differences.

    The regression has a drift and an impulse per date. A step across a gap is scaled down to
    the variance of one period.
    """
    pattern, (steps, spans) = Pattern.of(y), observed_steps(y, "ct")
    steps /= np.sqrt(np.maximum(spans, 1))[:, None]
    allowed = admissible_dates(pattern, shortest)
    if count == 1:
        return first_best(np.where(allowed[:, None], np.abs(steps), -1.0))[:, None]

    def gain(first: Array, second: Array) -> Array:
        return first**2 + second**2 + (first + second) ** 2 / (pattern.counts - 3)

    # The gain is convex in the first step, so a second date's best partner is the highest or the
    # lowest step far enough before it.
    before = earlier_counts(pattern)[:-1]
    by_rank = np.argsort(~pattern.observed, axis=0, kind="stable")
    reach = np.take_along_axis(by_rank, np.maximum(before - shortest, 0), axis=0)
    candidates = np.where(allowed[:, None], steps, np.nan)
    extremes = (extreme.accumulate(candidates, axis=0) for extreme in (np.fmax, np.fmin))
    gains = np.fmax(*(gain(np.take_along_axis(e, reach[:, None], 0), candidates) for e in extremes))
    second = first_best(np.nan_to_num(gains, nan=-1.0))[None]
    early = np.arange(len(steps))[:, None, None] <= np.take_along_axis(reach[:, None], second, 0)
    gains = gain(steps, np.take_along_axis(steps, second, axis=0))
    first = first_best(np.where(early & allowed[:, None], gains, -1.0))
    return np.stack([first, second[0]], axis=1)


def impulses(dates: Array, nperiods: int) -> Array:
    """(T, R, N) whether a new regime starts in a period."""
    marks = np.zeros((nperiods + 1, len(dates), dates.shape[2]), bool)
    np.put_along_axis(marks, time_first(dates), True, axis=0)
    return marks[:-1]


def without_level_shifts(y: Array, dates: Array, trend: str) -> Array:
    """Remove the first value, the shifts and (for "ct") the drift, estimated from the differences.

    Every date must be an observed period. A series with nothing else in it becomes zero.
    """
    steps, spans = observed_steps(y, trend)
    total = dot(time_first(steps), time_first(steps))
    ordinary = ~impulses(dates, len(steps))
    steps *= ordinary
    if trend == "ct":
        lengths = spans[:, None] * ordinary
        steps -= lengths * (steps.sum(axis=0) / lengths.sum(axis=0))
    steps *= dot(time_first(steps), time_first(steps)) > EXACT_FIT * total
    walk = time_first(accumulate(steps))
    np.copyto(walk, np.nan, where=~Pattern.of(y).observed)
    return walk


def lm_t(data: ADF, dates: Array, lags: Any) -> tuple[Array, Array]:
    """(R, N) LM t-ratios and their degrees of freedom, from series without their level shifts.

    An impulse dummy fits its own row exactly, so that row is left out.
    """
    ratios, df = np.empty((2, *data.levels.shape[1:]))
    ordinary = ~impulses(dates, len(data.levels))
    for rows in adf_rows(data, lags):
        usable = rows.usable & ordinary[:, *rows.index]
        fit = fit_products(column_products(rows.columns * usable), usable.sum(axis=0))
        ratios[rows.index], df[rows.index] = fit.tvalue(), fit.df
    return ratios, df
