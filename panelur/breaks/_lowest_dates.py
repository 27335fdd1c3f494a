"""The dates at which each unit's statistic is lowest, by trying them all."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from panelur._typing import Array
from panelur.breaks._level_shifts import first_best
from panelur.kernels.pattern import Pattern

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


def _candidates(pattern: Pattern, count: int, shortest: Array) -> Array:
    """(C, count, N) every admissible set of dates. A unit that has fewer repeats some."""
    slack = pattern.counts - (count + 1) * shortest
    places = np.array(list(combinations(range(slack.max() + count), count))) - np.arange(count)
    ranks = np.minimum(places[..., None], slack) + np.arange(1, count + 1)[:, None] * shortest
    by_rank = np.argsort(~pattern.observed, axis=0, kind="stable")
    return by_rank[ranks, np.arange(pattern.nentity)]
