"""The default lag rule: against a literal loop, and on the panels that misled a pooled AIC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import panelur as pur
from panelur import extend as ext
from panelur.base.lagplan import usual_orders, usual_plan
from panelur.kernels.adf import ADF
from panelur.kernels.decorrelation import Decorrelation
from panelur.kernels.detrend import TERMS
from panelur.kernels.predictive import _cross_products, _regression


def panels(count, nentity, nperiods, root=1.0, ma=0.0, ar=0.0, factor=0.0, seed=0):
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((count, nperiods + 40, nentity))
    common = rng.standard_normal((count, nperiods + 40, 1))
    shocks += factor * common * rng.uniform(0.5, 1.5, nentity)
    errors = lfilter([1, ma], [1, -ar], shocks, axis=1)
    return lfilter([1], [1, -root], errors, axis=1)[:, 40:]


def orders(ys, trend):
    return np.array([usual_orders(y, trend).max() for y in ys])


def literal_rows(y, terms, most):
    """One unit's rows, each from its own regressions on the past and on the future."""
    t, d, rows = np.arange(len(y)), np.diff(y, prepend=np.nan), []
    for now in range(most + 1, len(y)):
        if np.isnan(y[now - most - 1 : now + 1]).any():
            continue
        past = (t < now) & ~np.isnan(y)
        powers = t[:, None] ** np.arange(terms)
        left = y - powers @ np.linalg.lstsq(powers[past], y[past], rcond=None)[0]
        change, later = d[now], (t > now) & ~np.isnan(d)
        if terms > 1:
            if later.sum() < terms - 1:
                continue
            weights = powers[now, :-1] @ np.linalg.pinv(powers[later, :-1])
            change = (change - weights @ d[later]) / np.sqrt(1 + weights @ weights)
        lags = [left[now - j] - left[now - j - 1] for j in range(1, most + 1)]
        rows.append([left[now - 1], *lags, change])
    return np.array(rows)


@pytest.mark.parametrize("trend", TERMS)
@pytest.mark.parametrize("gaps", [False, True])
def test_the_regression_is_that_of_a_loop_over_periods(trend, gaps):
    y = panels(2, 3, 24)
    if gaps:
        y[:, :4, 0] = y[:, 11, 1] = y[:, -3:, 2] = np.nan
    data = ADF(y, trend)
    columns, counts = _regression(data.levels, data.pattern.observed[:, None], data.terms, 2, 1)
    products = _cross_products(columns)
    for r, i in np.ndindex(2, 3):
        rows = literal_rows(y[r, :, i], data.terms, 2)
        assert_allclose(products[:, :, r, i], np.tril(rows.T @ rows), atol=1e-7)
        assert np.broadcast_to(counts, (2, 3))[r, i] == len(rows)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("root", [1.0, 0.6, 0.0])
@pytest.mark.parametrize("nentity", [24, 300])
def test_a_white_factor_and_the_terms_do_not_pass_for_serial_correlation(trend, root, nentity):
    found = orders(panels(40, nentity, 32, root, factor=1.0), trend)
    assert np.mean(found == 0) >= 0.75


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_ten_thousand_units_add_up_to_no_bias(trend):
    for root in (1.0, 0.6, 0.0):
        assert np.median(orders(panels(3, 10_000, 20, root, factor=1.0), trend)) == 0


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_gaps_and_ragged_ends_do_not_pass_for_serial_correlation(trend):
    rng, ys = np.random.default_rng(1), panels(40, 60, 40, 0.3, factor=1.0)
    late = np.arange(40)[:, None] < rng.integers(0, 12, 60)
    ys[:, late | (rng.random((40, 60)) < 0.04)] = np.nan
    assert np.mean(orders(ys, trend) == 0) >= 0.75


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("shape", [(2, 100), (10, 25), (20, 20), (24, 32)])
def test_a_moving_average_is_seldom_missed_however_small_the_panel(trend, shape):
    assert np.mean(orders(panels(100, *shape, ma=-0.35), trend) == 0) <= 0.12


def test_a_moving_average_gets_a_lag_more_than_an_autoregression():
    assert np.median(orders(panels(20, 20, 60, ar=0.4), "c")) == 1
    assert np.median(orders(panels(20, 20, 60, ar=-0.4), "c")) == 2


def test_unequal_roots_do_not_pass_for_a_moving_average():
    mixed = np.concatenate([panels(40, 16, 32), panels(40, 8, 32, 0.0, seed=1)], axis=2)
    assert np.mean(orders(mixed, "c") == 0) >= 0.75


def test_a_factor_is_shrunk_to_the_size_of_the_other_components():
    for nentity in (12, 200):
        data = ADF(panels(1, nentity, 60, factor=2.0), "c")
        found = Decorrelation.of(data.diffs[:, 0], data.pattern.paired)
        shrunk = np.diff(found.apply(data.levels, data.diffs, data.pattern)[:, 0], axis=0)
        values = np.linalg.svd(shrunk, compute_uv=False) ** 2
        along = ((shrunk @ found.loadings[:, 0]) ** 2).sum()
        assert found.shares.size == 1
        assert along == pytest.approx(values.mean())
    independent = ADF(panels(1, 12, 60), "c")
    assert not Decorrelation.of(independent.diffs[:, 0], independent.pattern.paired).shares.size


def test_a_batch_gets_the_orders_of_its_panels():
    ys = np.concatenate([panels(3, 10, 40, ma=-0.4, factor=1.0), panels(3, 10, 40, ar=0.4)])
    plan = usual_plan(ys[0], "ct")
    alone = [plan.choose(ADF(y[None], "ct"))[0] for y in ys]
    assert_array_equal(plan.choose(ADF(ys, "ct")), alone)
    assert len(np.unique(alone)) > 1


@pytest.mark.parametrize(
    ("errors", "longer"),
    [({"root": 0.0}, 0), ({"ar": 0.5}, 1), ({"ma": -0.3}, 1), ({"ma": -0.7}, 2)],
)
def test_the_sieve_is_longer_than_a_test_that_takes_lags(errors, longer):
    y = panels(1, 40, 50, **errors)[0]
    model = pur.ImPesaranShin(y, trend="ct")
    assert set(ext.sieve_lags(model, y) - model.select_lags(y)) == {longer}
    stated = pur.ImPesaranShin(y, trend="ct", lags="pooled")
    assert_array_equal(ext.sieve_lags(stated, y), stated.select_lags(y))


def test_a_users_test_gets_the_rule_and_prints_its_name():
    class MeanSlope(pur.PanelModel, register=False):
        trends = ("c", "ct")

        def statistic(self, y):
            return ADF(y[None], self.trend).fit(self.select_lags(y)).coefficient.mean()

    y = panels(1, 24, 32, 0.3, factor=1.0)[0]
    assert "(predictive rule, at most 4)" in MeanSlope(y).fit(reps=19).summary().as_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ImPesaranShin", "LevinLinChu", "Fisher", "Breitung"])
@pytest.mark.parametrize(("trend", "root"), [("c", 0.6), ("ct", 0.3)])
def test_the_defaults_see_a_plain_root_beside_a_factor(name, trend, root):
    ys = panels(40, 24, 32, root, factor=1.0)
    found = [getattr(pur, name)(y, trend=trend).fit(reps=19).pvalue for y in ys]
    assert np.mean(np.array(found) <= 0.05) >= 0.85
