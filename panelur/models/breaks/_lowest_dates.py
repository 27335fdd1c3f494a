"""The dates at which each unit's statistic is lowest, by trying them all."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate
from panelur.kernels.pattern import Pattern
from panelur.models.breaks._adf_rows import adf_rows, fit_products
from panelur.models.breaks._level_shifts import admissible_dates, first_best, observed_steps

_BLOCK_CELLS = 100_000


def lowest_dates(
    statistic: Callable[[Array, Array, Array], Array],
    y: Array,
    lags: Array,
    count: int,
    shortest: Array,
) -> Array:
    """(R, count, N) the dates that minimise ``statistic(y, dates, lags)``, which is (R, N).

    Every regime holds at least ``shortest`` (N,) observations.
    """
    candidates, size = _candidates(Pattern.of(y), count, shortest), len(y)
    values = []
    for start in range(0, len(candidates), width := max(_BLOCK_CELLS // y.size, 1)):
        block = candidates[start : start + width]
        panels, orders = (np.concatenate([a] * len(block)) if width > 1 else a for a in (y, lags))
        found = statistic(panels, block.repeat(size, axis=0), orders)
        values.append(found.reshape(len(block), size, -1))
    best = first_best(np.nan_to_num(-np.concatenate(values), nan=-np.inf))
    return np.take_along_axis(candidates, best[:, None], axis=0)


def lowest_level_shift(y: Array, lags: Array, shortest: Array) -> Array:
    """The same for the LM t-ratio with one shift in level, without a regression for each date.

    Let W be the series less the line through its ends. A shift at b makes it W + tilt t, less a
    jump from b on, and takes away row b. So each date's cross products follow from those of W.
    """
    steps, spans = observed_steps(y, "ct")
    tilts = steps / np.maximum(spans.sum(axis=0) - spans, 1)[:, None]
    jumps, ratios = steps + tilts * spans[:, None], np.empty_like(steps)
    for rows in adf_rows(ADF(y, "ct"), lags):
        tilt, jump = tilts[:, *rows.index], jumps[:, *rows.index]
        clock, x = rows.columns[1], np.delete(rows.columns, 1, axis=0)
        used, products = x[0], _of_others(x[:, None] * x)
        cross = tilt * _of_others(x * clock) - jump * _of_later(x)
        products[-2] += cross
        products[:, -2] += cross
        products[-2, -2] += tilt**2 * _of_others(clock**2)
        products[-2, -2] += jump * (jump * _of_later(used) - 2 * tilt * _of_later(clock))
        # The jump is also the j-th lagged difference of row b + j. The constant absorbs the tilt.
        for j in range(1, len(x) - 2):
            size, row = jump[:-j], x[:, j:].copy()
            row[-2] += tilt[:-j] * clock[j:] - size * used[j:]
            row *= size
            products[j, :, :-j] -= row
            products[:, j, :-j] -= row
            products[j, j, :-j] += size * row[0]
        ratios[:, *rows.index] = fit_products(products, _of_others(used.copy())).tvalue()
    allowed = admissible_dates(Pattern.of(y), shortest)[:, None] & np.isfinite(ratios)
    return first_best(np.where(allowed, -ratios, -np.inf))[:, None]


def _of_others(x: Array) -> Array:
    """(..., T, S) the sum over all the other periods. ``x`` is overwritten."""
    return np.subtract(x.sum(axis=-2, keepdims=True), x, out=x)


def _of_later(x: Array) -> Array:
    """(..., T, S) the sum over the later periods."""
    sums = x.copy()
    accumulate(np.moveaxis(sums, -2, 0)[::-1])
    return sums - x


def _candidates(pattern: Pattern, count: int, shortest: Array) -> Array:
    """(C, count, N) every admissible set of dates. A unit that has fewer repeats some."""
    slack = pattern.counts - (count + 1) * shortest
    places = np.array(list(combinations(range(slack.max() + count), count))) - np.arange(count)
    ranks = np.minimum(places[..., None], slack) + np.arange(1, count + 1)[:, None] * shortest
    by_rank = np.argsort(~pattern.observed, axis=0, kind="stable")
    return by_rank[ranks, np.arange(pattern.nentity)]
