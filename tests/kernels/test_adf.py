import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

import panelur as pur
from panelur.kernels.adf import ADF, prewhiten
from panelur.kernels.detrend import DIFFERENCED
from panelur.kernels.lags import choose_lags
from panelur.kernels.pooled_lags import pooled_order
from tests.literal import adf_design, adf_t, ols

TRENDS = ["n", "c", "ct", "ctt"]


def batch(pattern):
    shocks = np.random.default_rng(0).standard_normal((3, 61, 5))
    y = (shocks[:, 1:] + 0.5 * shocks[:, :-1]).cumsum(axis=1) + 3
    if pattern != "balanced":
        y[:, :7, 0] = y[:, -4:, 1] = np.nan
    if pattern == "gaps":
        y[:, [20, 23, 24, 40], 2] = y[:, 30, 0] = np.nan
    return y


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("pattern", ["balanced", "ragged", "gaps"])
@pytest.mark.parametrize("lags", [0, 3, np.arange(5), np.arange(15).reshape(3, 5) % 4 + 1])
def test_fit_equals_a_regression_per_series(trend, pattern, lags):
    y = batch(pattern)
    fit = ADF(y, trend).fit(lags)
    for r, i in np.ndindex(3, 5):
        p = fit.lags[r, i]
        coefficients, t, residuals = ols(*adf_design(y[r, :, i], p, trend))
        assert_allclose(fit.tvalue()[r, i], t[0], rtol=1e-8)
        assert_allclose(fit.lag_coefficients()[:p, r, i], coefficients[1 : p + 1], atol=1e-9)
        ours = fit.residuals()[r, :, i]
        assert_allclose(ours[np.isfinite(ours)], residuals, atol=1e-8)


@pytest.mark.filterwarnings("ignore:adfuller currently:FutureWarning")
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_rules_agree_with_statsmodels(trend, rule):
    y = batch("balanced")
    chosen = choose_lags(ADF(y, trend), rule, np.full(5, 6))
    for r, i in np.ndindex(3, 5):
        assert chosen[r, i] == adfuller(y[r, :, i], 6, trend, rule)[2]


@pytest.mark.parametrize("rule", ["hqic", "maic", "mbic"])
@pytest.mark.parametrize("pattern", ["balanced", "gaps"])
def test_other_rules_follow_their_formulas(rule, pattern):
    y, caps = batch(pattern), np.array([5, 5, 3, 5, 4])
    chosen = choose_lags(ADF(y, "c"), rule, caps)
    for r, i in np.ndindex(3, 5):
        scores = []
        for p in range(caps[i] + 1):
            response, design = adf_design(y[r, :, i], p, "c", caps[i])
            coefficients, _, residuals = ols(response, design)
            n, variance = len(response), np.mean(residuals**2)
            tau = coefficients[0] ** 2 * n * design[:, 0].var() / variance
            penalty = {
                "hqic": 2 * np.log(np.log(n)) * p,
                "maic": 2 * (tau + p),
                "mbic": np.log(n) * (tau + p),
            }[rule]
            scores.append(np.log(variance) + penalty / n)
        assert chosen[r, i] == np.argmin(scores)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_pooled_rule_is_aic_on_the_stacked_standardised_units(trend):
    y = batch("balanced")
    for panel, order in zip(y, pooled_order(ADF(y, trend), 5), strict=True):
        d = np.diff(panel, axis=0)
        d = d - d.mean(axis=0) * (trend == "ct")
        walks = np.vstack([np.zeros(5), (d / np.sqrt((d**2).mean(axis=0))).cumsum(axis=0)])
        scores = []
        for p in range(6):
            parts = [adf_design(walk, p, "n", 5) for walk in walks.T]
            if trend != "ct":
                means = walks.cumsum(axis=0) / np.arange(1, 61)[:, None]
                for (_, design), mean in zip(parts, means.T, strict=True):
                    design[:, 0] -= mean[5:-1]
            residuals = ols(*(np.concatenate(part) for part in zip(*parts, strict=True)))[2]
            scores.append(np.log(residuals @ residuals) + 2 * p / len(residuals))
        assert order == np.argmin(scores)


@pytest.mark.parametrize(("ar", "expected"), [(0.0, 0), (0.5, 1), (-0.5, 2)])
def test_pooled_rule_adds_a_lag_for_negative_autocorrelation(ar, expected):
    shocks = np.random.default_rng(0).standard_normal((40, 200, 10))
    y = lfilter([1], [1, -ar], shocks, axis=1).cumsum(axis=1)
    assert np.median(pooled_order(ADF(y, "c"), 4)) == expected


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_prewhitened_differences_are_the_null_residuals(trend):
    y = batch("balanced")
    filtered, coefficients = prewhiten(y, 2, trend)
    response, design = adf_design(y[0, :, 0], 2, DIFFERENCED[trend])
    expected, _, residuals = ols(response, design[:, 1:])
    assert_allclose(coefficients[:, 0, 0], expected[:2])
    assert np.ptp(np.diff(filtered[0, 2:, 0]) - residuals) < 1e-10


def test_a_large_level_and_drift_cost_no_accuracy():
    y = np.round(batch("balanced") * 1024) / 1024
    moved = y + 1e12 + 1e6 * np.arange(60)[:, None]
    assert_allclose(ADF(moved, "ct").fit(2).tvalue()[0, 0], adf_t(y[0, :, 0], 2, "ct"), rtol=1e-6)


def test_pooled_rule_does_not_take_stationarity_for_serial_correlation():
    y = lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal((40, 60, 20)), axis=1)
    assert np.median(pooled_order(ADF(y, "c"), 4)) == 0


def test_pooled_rule_spares_white_noise_but_not_a_negative_moving_average():
    shocks = np.random.default_rng(0).standard_normal((20, 60, 20))
    assert pooled_order(ADF(shocks, "ct"), 4).max() == 0
    assert pooled_order(ADF(lfilter([1, -0.6], [1, -1], shocks, axis=1), "ct"), 4).min() >= 3


@pytest.mark.parametrize("missing", [0, 0.03])
def test_series_with_many_lags_are_fitted_apart_to_the_same_numbers(missing):
    rng = np.random.default_rng(0)
    y = rng.standard_normal((30, 80, 10)).cumsum(axis=1)
    y[:, rng.random((80, 10)) < missing] = np.nan
    lags = np.where(rng.random((30, 10)) < 0.1, 9, rng.integers(0, 2, (30, 10)))
    together = ADF(y, "ct").fit(lags)
    assert together._factor is None
    for r in (0, 17, 29):
        alone = ADF(y[r : r + 1], "ct").fit(lags[r])
        np.testing.assert_allclose(together.tvalue()[r], alone.tvalue()[0], rtol=1e-9)
        np.testing.assert_allclose(together.residuals()[r], alone.residuals()[0], atol=1e-9)


def test_with_a_trend_the_pooled_rule_seldom_takes_several_idle_lags():
    def orders(**errors):
        panels = [pur.simulate_panel(20, 30, trend="ct", rng=s, **errors) for s in range(100)]
        return pooled_order(ADF(np.array(panels), "ct"), 3)

    assert np.mean(orders(root=0.75) > 1) < 0.12
    assert np.mean(orders(ma=-0.4) > 1) > 0.9
