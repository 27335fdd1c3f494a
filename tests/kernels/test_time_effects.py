"""Time effects and seasonal means, against regressions on explicit dummies."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.seasons import remove_seasons
from panelur.kernels.time_effects import remove_time_effects


def panel(nperiods, nentity, seed=0):
    rng = np.random.default_rng(seed)
    y = rng.standard_normal((nperiods, nentity)).cumsum(axis=0)
    y[:, 2:][rng.random((nperiods, nentity - 2)) < 0.08] = np.nan
    y[:5, 2] = y[-4:, 3] = np.nan
    return y


def unit_terms(nperiods, trend, seasons):
    t = np.arange(nperiods)
    return np.hstack([np.eye(seasons)[t % seasons], t[:, None] ** np.arange(1, TERMS[trend])])


def two_way_residuals(values, design):
    """The residuals of one regression on dummies for periods and each unit's own columns."""
    periods, units = np.nonzero(~np.isnan(values))
    own = np.eye(values.shape[1])[units][:, :, None] * design[periods][:, None]
    x = np.hstack([np.eye(len(values))[periods], own.reshape(len(units), -1)])
    residuals, target = np.full_like(values, np.nan), values[periods, units]
    residuals[periods, units] = target - x @ np.linalg.lstsq(x, target, rcond=1e-11)[0]
    return residuals


@pytest.mark.parametrize("shape", [(60, 4), (24, 30)])
@pytest.mark.parametrize("root", [0, 1, 4])
@pytest.mark.parametrize(("trend", "seasons"), [("c", 1), ("ct", 1), ("c", 4), ("ctt", 4)])
def test_the_fit_is_two_way_least_squares(shape, root, trend, seasons):
    y, design = panel(*shape), unit_terms(shape[0], trend, seasons)
    net = remove_time_effects(y[None], trend, root=root, seasons=seasons)[0]
    if root:
        y, net, design = (each[root:] - each[:-root] for each in (y, net, design))
    assert_allclose(detrend(net[None], design)[0], two_way_residuals(y, design), atol=1e-8)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("root", [0, 1, 4])
def test_periods_that_every_unit_lacks_leave_the_plain_means(trend, root):
    y = np.random.default_rng(1).standard_normal((1, 30, 5)).cumsum(axis=1)
    y[:, [9, 10, 12, 20]] = np.nan
    expected = y - y.mean(axis=2, keepdims=True)
    assert_allclose(remove_time_effects(y, trend, root=root), expected, atol=1e-10)


@pytest.mark.parametrize("root", [0, 1, 4])
@pytest.mark.parametrize("seasons", [1, 4])
def test_no_common_series_is_left_where_two_sets_of_units_never_meet(root, seasons):
    y = panel(60, 8)
    y[28:, :4] = y[:31, 4:] = np.nan
    common = np.random.default_rng(2).normal(3, 9, (60, 1)).cumsum(axis=0)
    both = remove_time_effects(np.stack([y, y + common]), "ct", root=root, seasons=seasons)
    assert_allclose(both[1], both[0], atol=1e-8)


def test_a_long_panel_needs_no_matrix_of_all_its_periods():
    y = panel(4000, 5)[None]
    tracemalloc.start()
    remove_time_effects(y, "ct", root=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * y.nbytes


@pytest.mark.parametrize("trend", ["c", "ct", "ctt"])
@pytest.mark.parametrize("integrated", [False, True])
def test_seasonal_means_go_even_where_gaps_leave_a_season_no_difference(trend, integrated):
    y = panel(40, 5)
    y[1::4, 0] = y[2:20:4, 1] = y[21::4, 1] = np.nan
    means = np.random.default_rng(3).normal(0, 20, (4, 5))[np.arange(40) % 4]
    both = detrend(remove_seasons(np.stack([y, y + means]), 4, trend, integrated), "c")
    if not integrated:
        both = detrend(both, trend)
    assert_allclose(both[1], both[0], atol=1e-9)
