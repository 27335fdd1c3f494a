"""Units that are sums of some of the others."""

import numpy as np
import pandas as pd
import pytest

from panelur.data.aggregates import likely_aggregates
from panelur.data.sample_choice import choose_sample


def states(units, periods, seed=0):
    rng = np.random.default_rng(seed)
    growth = 0.02 + 0.02 * rng.normal(size=(periods, 1)) + 0.02 * rng.normal(size=(periods, units))
    return rng.lognormal(8, 1, units) * np.exp(growth.cumsum(axis=0))


def marked(*parts, thorough=False):
    grid = np.column_stack(parts).round(1)
    return np.flatnonzero(
        likely_aggregates(pd.RangeIndex(grid.shape[1]), [grid], thorough)
    ).tolist()


@pytest.mark.parametrize(("units", "periods"), [(9, 20), (48, 70), (48, 30)])
def test_regions_beside_their_total(units, periods):
    grid = states(units, periods)
    regions = grid.reshape(periods, -1, 3).sum(axis=2)
    assert marked(grid, regions, grid.sum(axis=1)) == list(range(units, units + units // 3 + 1))


def test_one_subtotal_among_ragged_units():
    grid = states(10, 40)
    subtotal = grid[:, [1, 4, 7]].sum(axis=1)
    grid[:30, 0] = grid[5, 2] = np.nan
    assert marked(grid, subtotal) == [10]


def test_a_thorough_search_among_more_units_than_periods():
    grid = states(30, 20)
    sums = grid[:, :4].sum(axis=1), grid[:, 4:9].sum(axis=1)
    assert marked(grid, *sums, thorough=True) == [30, 31]
    chosen, _ = choose_sample(pd.DataFrame(np.column_stack([grid, *sums])), drop_aggregates=True)
    assert list(chosen) == list(range(30))
    assert not any(marked(states(40, 10, seed), thorough=True) for seed in range(10))


def test_a_sum_of_flows_may_be_smaller_than_its_terms():
    grid = np.random.default_rng(0).normal(size=(40, 8)) * 100
    grid[:, 1] -= grid[:, 0]
    assert marked(grid, grid[:, :2].sum(axis=1)) == [8]


@pytest.mark.parametrize("periods", [9, 12, 40])
def test_related_units_are_no_sums(periods):
    for seed in range(20):
        grid = states(8, periods, seed)
        assert marked(grid, grid[:, 0] * 1.0001, grid[:, 1] / 1e4, np.full(periods, 5.0)) == []
