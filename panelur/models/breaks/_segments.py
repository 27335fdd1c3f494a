"""Least-squares breaks in the mean or trend of stationary series.

Dates are (R, m, N) positions of the first period of each new regime, rising and padded with T.
``shift`` is what changes: "level", "trend" (the slope, without a jump) or "both".
"""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import accumulate, dot, time_first, zero_filled
from panelur.kernels.detrend import TERMS, detrend, polynomial, unit_bases
from panelur.kernels.pattern import Pattern
from panelur.kernels.prewhitened import whiten
from panelur.models.breaks._level_shifts import EXACT_FIT, admissible_dates, first_best

#: The criteria for the number of breaks: Liu, Wu and Zidek's, and Schwarz's.
CRITERIA = ("lwz", "bic")


def is_pure(trend: str, shift: str) -> bool:
    """Whether every coefficient changes, so that each regime is a regression of its own."""
    return trend == "c" or shift == "both"


class Segments:
    """What a mean (or a line, for "ct") explains in any stretch of the series, by cumulated sums.

    ``residuals`` (R, T, N) are already detrended, which keeps the sums small.
    """

    def __init__(self, residuals: Array, trend: str) -> None:
        self.pattern = pattern = Pattern.of(residuals)
        self.sloped, self.nperiods = trend == "ct", pattern.nperiods
        units = slice(1 if pattern.balanced else None)
        self.observed = pattern.observed[:, None, units]
        self.clock = (np.arange(self.nperiods)[:, None] - pattern.first)[:, None, units] * 1.0
        values = time_first(zero_filled(residuals))
        powers = [self.observed * self.clock**k for k in range(1 + 2 * self.sloped)]
        #: Sums before each period, (T + 1, ., .): of 1, t and t^2, and of y and t y.
        self.design = [_sums_before(power) for power in powers]
        self.data = [_sums_before(values * power) for power in powers[: 1 + self.sloped]]

    def explained(
        self, starts: slice | int | Array, ends: slice | int | Array, least: Array
    ) -> Array:
        """The sums of squares explained in [start, end); -inf below ``least`` observations."""
        count, *design = (_at(sums, ends) - _at(sums, starts) for sums in self.design)
        total, *data = (_at(sums, ends) - _at(sums, starts) for sums in self.data)
        weight = 1 / np.maximum(count, 1)
        if self.sloped:
            centre = design[0] * weight
            tilt = data[0]
            tilt -= centre * total
            tilt *= tilt
            tilt *= 1 / np.maximum(design[1] - centre * design[0], 0.25)
        total *= total
        total *= weight
        if self.sloped:
            total += tilt
        short = count < least[: count.shape[-1]]
        if short.any():
            total += np.where(short, -np.inf, 0.0)
        return total

    def fitted(self, dates: Array) -> Array:
        """(R, T, N) each regime's own mean or line."""
        inner = time_first(dates)
        ends = np.full_like(inner, self.nperiods, shape=(1, *inner.shape[1:]))
        bounds = np.concatenate([0 * ends, inner, ends])
        count, *design = (np.diff(_at(sums, bounds), axis=0) for sums in self.design)
        total, *data = (np.diff(_at(sums, bounds), axis=0) for sums in self.data)
        t = np.arange(self.nperiods)[:, None, None]
        regime = np.zeros((self.nperiods, *inner.shape[1:]), np.intp)
        for date in inner:
            regime += t >= date
        count = np.maximum(count, 1)
        if not self.sloped:
            return time_first(_at(total / count, regime))
        centre = design[0] / count
        slope = (data[0] - centre * total) / np.maximum(design[1] - centre * design[0], 0.25)
        intercept = total / count - slope * centre
        return time_first(_at(intercept, regime) + _at(slope, regime) * self.clock)


def _sums_before(x: Array) -> Array:
    sums = np.zeros((len(x) + 1, *x.shape[1:]))
    sums[1:] = x
    return accumulate(sums)


def _at(values: Array, periods: slice | int | Array) -> Array:
    """Read time-first values at common periods, or at each series' own (., R, N)."""
    if not isinstance(periods, np.ndarray):
        return values[periods]
    series = np.arange(values[0].size).reshape(values.shape[1:])
    return values.reshape(-1).take(periods * series.size + series)


class Partitions:
    """The best partitions into 1 to ``most`` + 1 regimes (Bai and Perron's dynamic programme).

    Every regime holds at least ``shortest`` (N,) observations. ``explained`` (most + 1, R, N) is
    the sum of squares that each number of breaks explains, -inf where they do not fit.
    """

    def __init__(self, segments: Segments, most: int, shortest: Array) -> None:
        self._segments, self._shortest = segments, shortest
        nperiods, gap = segments.nperiods, int(shortest.min())
        self._starts = starts = slice(gap, nperiods - gap + 1)
        barred = np.where(segments.observed[starts], 0.0, -np.inf)
        first = segments.explained(0, starts, shortest) + barred
        # [k, j]: the most that k + 1 regimes explain before a break at gap + j.
        self._best = best = np.full((most, *first.shape), -np.inf)
        best[:1] = first
        for j in range(gap, len(first) if most > 1 else 0):
            last = segments.explained(slice(gap, j + 1), gap + j, shortest)
            for k in range(1, min(most - 1, j // gap) + 1):
                skip = (k - 1) * gap
                best[k, j] = (best[k - 1, skip : len(last)] + last[skip:]).max(axis=0)
            best[:, j] += barred[j]
        final = segments.explained(starts, nperiods, shortest)
        whole = segments.explained(0, nperiods, shortest)
        self.explained = np.concatenate([whole[None], (best + final).max(axis=1)])

    def dates(self, counts: Array) -> Array:
        """The dates of the best partition with ``counts`` (R, N) breaks, traced from the last."""
        nperiods = self._segments.nperiods
        dates = np.full((len(self._best), *counts.shape), nperiods)
        end = np.full((1, *counts.shape), nperiods)
        for k in reversed(range(int(counts.max()))):
            totals = self._best[k] + self._segments.explained(self._starts, end, self._shortest)
            end = np.where(counts > k, first_best(totals) + self._starts.start, end)
            dates[k] = end[0]
        return time_first(dates)


def best_count(partitions: Partitions, detrended: Array, trend: str, criterion: str) -> Array:
    """(R, N) the number of breaks that one of ``CRITERIA`` chooses for the partitioned series."""
    filled, counts = zero_filled(detrended), Pattern.of(detrended).counts
    total = dot(filled, filled)
    # The floor keeps rounding from choosing among exact fits.
    rss = np.maximum(total - partitions.explained, 1e-14 * total)
    breaks = np.arange(len(rss))[:, None, None]
    size = (breaks + 1) * TERMS[trend] + breaks
    if criterion == "lwz":
        penalty = 0.299 * np.log(counts) ** 2.1
        rss = rss / np.maximum(counts - size, 1)
    else:
        penalty = np.log(counts)
    return (np.log(rss) + size * penalty / counts).argmin(axis=0)


def find_partial_break(residuals: Array, shift: str, shortest: Array) -> Array:
    """The best date of one change in the level alone, or the slope alone, of detrended series."""
    pattern = Pattern.of(residuals)
    t = np.arange(pattern.nperiods)[:, None]

    def against_dummy(x: Array) -> Array:
        """The cross product of time-first x with the dummy of every date."""
        sums = x.copy()
        for _ in range(2 if shift == "trend" else 1):
            accumulate(sums[::-1])
        return sums

    size = against_dummy(pattern.observed * 1.0)
    if shift == "trend":
        # A square is twice a triangular number less the number itself.
        size = 2 * accumulate(size[::-1].copy())[::-1] - size
    for basis in unit_bases(polynomial(len(t), "ct"), pattern.observed):
        size -= against_dummy(basis) ** 2
    allowed = admissible_dates(pattern, shortest)
    explained = against_dummy(time_first(zero_filled(residuals))) ** 2
    explained *= (1 / np.where(allowed, size, np.inf))[:, None]
    return first_best(np.where(allowed[:, None], explained, -1.0))[:, None]


def _without_partial_break(residuals: Array, dates: Array, shift: str) -> Array:
    """Remove one change in the level alone, or the slope alone, from detrended series."""
    since = np.arange(1.0, residuals.shape[1] + 1)[:, None] - dates
    dummy = np.maximum(since, 0) if shift == "trend" else (since > 0) * 1.0
    dummy = zero_filled(detrend(np.where(Pattern.of(residuals).observed, dummy, np.nan), "ct"))
    size = dot(dummy, dummy)
    change = dot(dummy, zero_filled(residuals)) / np.where(size > 0, size, np.inf)
    return residuals - change[:, None] * dummy


def without_breaks(residuals: Array, dates: Array, trend: str, shift: str) -> Array:
    """Remove the breaks from detrended series. A series with nothing else in it becomes zero."""
    if is_pure(trend, shift):
        left = residuals - Segments(residuals, trend).fitted(dates)
    else:
        left = _without_partial_break(residuals, dates, shift)
    after, before = (dot(e, e) for e in map(zero_filled, (left, residuals)))
    left *= (after > EXACT_FIT * before)[:, None]
    return left


def evident_breaks(residuals: Array, dates: Array, trend: str, shift: str) -> Array:
    """Those of the (m, N) dates that serial correlation in the (T, N) series does not explain.

    Least squares finds breaks in any persistent series. Here they are dropped one by one, the
    least useful first, and a criterion like Hannan and Quinn's picks a step by the errors of an
    AR(1) around the broken terms.
    """
    pattern, count = Pattern.of(residuals), len(dates)
    rows = pattern.rows()
    # A coefficient that changes at a date of its choosing counts twice.
    # The usual weight of 2 drops too many small breaks, and the test then rejects too often.
    cost = (4 if shift == "both" else 2) * 1.7 * np.log(np.log(rows)) / rows

    def criterion(trials: Array) -> Array:
        copies = np.broadcast_to(residuals, (len(trials), *residuals.shape))
        errors = zero_filled(whiten(without_breaks(copies, trials, trend, shift))[0])
        fit = np.log(np.maximum(dot(errors, errors), np.finfo(float).tiny))
        return fit + cost * (trials < pattern.nperiods).sum(axis=1)

    best, lowest = dates, criterion(dates[None])[0]
    for _ in range(count):
        trials = np.sort(np.where(np.eye(count, dtype=bool)[..., None], pattern.nperiods, dates), 1)
        scores = np.where(dates < pattern.nperiods, criterion(trials), np.inf)
        dates = np.take_along_axis(trials, scores.argmin(axis=0)[None, None], axis=0)[0]
        best = np.where(scores.min(axis=0) < lowest, dates, best)
        lowest = np.minimum(lowest, scores.min(axis=0))
    return best
