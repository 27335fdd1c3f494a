"""The resamplers impose their null, and keep everything else about the panel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.adfvalues import mackinnoncrit

import panelur as pur
from panelur.inference.nulls import StationaryNull, UnitRootNull
from panelur.inference.schemes import Scheme
from panelur.inference.sieve import fit_sieve, pool_noise, recolour, remove_bias, shrink_roots
from panelur.inference.tables import table
from panelur.inference.tables.dickey_fuller import RECIPES
from panelur.inference.tables.generate import simulate_cell
from panelur.kernels.arrays import accumulate
from panelur.models.independent._ips_moments import published

SIEVE = Scheme("sieve-wild")


def draw(null, size=200):
    return null.draw(np.random.default_rng(0), size)


def autocorrelation(x):
    return (x[:, 1:] * x[:, :-1]).sum() / (x[:, :-1] ** 2).sum()


@pytest.mark.parametrize("scheme", [SIEVE, Scheme("gaussian")])
def test_resamples_carry_the_missing_pattern(scheme):
    y = pur.simulate_panel(6, 40, missing=0.1, ragged=0.3).to_numpy()
    for null in (UnitRootNull(y, scheme, 1, "ct"), StationaryNull(y, scheme, "ct")):
        assert_array_equal(np.isnan(draw(null, 3)), [np.isnan(y)] * 3)


def test_unit_root_null_keeps_dynamics_dependence_and_volatility():
    y = pur.simulate_panel(6, 400, ar=0.5, factors=1, volatility_shift=0.25).to_numpy()
    own, d = np.diff(y, axis=0), np.diff(draw(UnitRootNull(y, SIEVE, 1, "c")), axis=1)
    assert_allclose(autocorrelation(d), autocorrelation(own[None]), atol=0.02)
    shocks = np.diff(draw(UnitRootNull(y, SIEVE, 0, "c"), 1)[0], axis=0)
    assert_allclose(shocks.T @ shocks, own.T @ own)
    assert_allclose(d[:, 210:].std() / d[:, :190].std(), 0.25, atol=0.05)


def test_a_stationary_panel_is_resampled_with_a_unit_root():
    y = pur.simulate_panel(6, 200, root=0.5).to_numpy()
    spread = draw(UnitRootNull(y, SIEVE, 0, "c")).var(axis=0).mean(axis=1)
    assert_allclose(spread[199] / spread[50], 4, rtol=0.25)


def test_the_walk_goes_on_inside_a_gap():
    y = pur.simulate_panel(200, 40).to_numpy(copy=True)
    y[10:25] = np.nan
    panels = draw(UnitRootNull(y, SIEVE, 1, "c"), 20)
    assert_allclose(np.var(panels[:, 25] - panels[:, 9]), 16, rtol=0.25)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_stationary_null_corrects_the_bias_and_caps_the_root(trend):
    y = pur.simulate_panel(2000, 50, root=0.5).to_numpy()
    assert_allclose(
        StationaryNull(y, SIEVE, trend, 1).dynamics.coefficients.mean(), 0.5, atol=0.015
    )
    walks = pur.simulate_panel(50, 49).to_numpy()
    assert_allclose(
        StationaryNull(walks, SIEVE, trend).dynamics.coefficients.sum(axis=0).max(), 6 / 7
    )


def test_only_explosive_roots_are_shrunk():
    shrunk = shrink_roots(np.array([[1.2, 1.0], [0.1, -0.5]]))
    assert_allclose(np.abs(np.roots([1, *-shrunk[:, 0]])).max(), 0.97)
    assert_array_equal(shrunk[:, 1], [1.0, -0.5])


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("rows", [25, 80, np.inf])
def test_tables_match_mackinnons_critical_values(trend, rows):
    law = table(f"adf_{trend}").law(rows - 1 - len(trend.strip("n")))
    assert_allclose(law.ppf(np.array([0.01, 0.05, 0.1])), mackinnoncrit(1, trend, rows), atol=0.012)


@pytest.mark.parametrize(("trend", "lags"), [("c", 0), ("c", 3), ("ct", 2), ("ct", 8)])
def test_tables_match_the_published_moments(trend, lags):
    rows, mean, variance = published("W", trend, lags)[:, 1:]
    ours = table(f"adf_{trend}").moments(rows - lags - len(trend) - 1, lags)
    assert_allclose(ours[0], mean, atol=0.02)
    assert_allclose(ours[1], variance, rtol=0.04)


def test_a_stored_cell_is_what_its_recipe_gives():
    recipe = RECIPES[1]
    assert_allclose(table(recipe.name).quantiles(5, 5), simulate_cell(recipe, 5, 5)[2:], atol=1e-5)


@pytest.mark.parametrize("truth", [[0.5], [0.6, -0.4], [0.7, -0.5, 0.3], [0.6, -0.5, 0.4, -0.3]])
@pytest.mark.slow
def test_the_sieve_loses_its_first_order_bias(truth):
    """T times the bias has a standard error of 0.1, and second-order terms of up to 0.15."""
    shocks = np.random.default_rng(0).standard_normal((230, 20_000))
    x = lfilter([1], [1, *-np.array(truth)], shocks, axis=0)[30:]
    lags = np.full(20_000, len(truth))
    for terms in (0, 1):
        raw = fit_sieve(x - terms * x.mean(axis=0), lags).coefficients
        corrected = remove_bias(raw, lags, np.full(20_000, 200), terms)
        assert 200 * np.abs(corrected.mean(axis=1) - truth).max() < 0.4
    assert 200 * np.abs(raw.mean(axis=1) - truth).max() > 0.6


def test_the_sieve_keeps_the_true_spread_of_coefficients_and_not_their_noise():
    rng, lags = np.random.default_rng(0), np.ones(2000, int)
    for spread in (0.0, 0.2):
        truth = rng.normal(0, spread, 2000).clip(-0.8, 0.8)
        truth[0] = 0.9
        x = rng.standard_normal((40, 2000))
        for t in range(1, 40):
            x[t] += truth * x[t - 1]
        raw = fit_sieve(x, lags)
        pooled = pool_noise(raw, lags).coefficients[0]
        assert raw.coefficients.std() > spread + 0.035
        assert pooled.std() == pytest.approx(spread, abs=0.02 if spread else 0.05)
        error = np.sqrt(raw.inverse[0, 0, 0] * raw.variance[0])
        assert raw.coefficients[0, 0] - pooled[0] <= 1.5 * error + 1e-12


def test_one_product_gives_the_same_resamples_as_the_recursion():
    y = pur.simulate_panel(8, 40, ar=0.5, missing=0.05, trend="ct").to_numpy()
    null = UnitRootNull(y, Scheme("sieve-wild"), 3, "ct")
    shuffle = null.shuffle(np.random.default_rng(0), 30)
    drawn = null.apply(shuffle)
    assert "_responses" in vars(null)
    np.testing.assert_allclose(drawn, null._steps(shuffle).cumsum(0).swapaxes(0, 1) + null.baseline)


@pytest.mark.parametrize(("nperiods", "order"), [(150, 1), (401, 3), (400, 8), (170, 14)])
def test_long_recursions_in_blocks_are_the_plain_ones(nperiods, order):
    rng = np.random.default_rng(0)
    shocks, coefficients = (
        rng.normal(size=(nperiods, 40, 9)),
        rng.uniform(-1, 1, (order, 9)) / order,
    )
    plain = [lfilter([1], np.r_[1, -coefficients[:, i]], shocks[..., i], axis=0) for i in range(9)]
    found = recolour(shocks.copy(), coefficients)
    np.testing.assert_allclose(found, np.stack(plain, axis=2), atol=1e-11)
    np.testing.assert_allclose(accumulate(shocks.copy()), shocks.cumsum(axis=0), atol=1e-11)


def test_a_stationary_null_finds_a_weak_persistent_factor_and_none_in_independent_walks():
    def found(seed, loading, root):
        own = pur.simulate_panel(25, 25, root=root, trend="n", rng=[seed, 0]).to_numpy()
        common = pur.simulate_panel(1, 25, root=0.8, trend="n", rng=[seed, 1]).to_numpy()
        y = own + loading * common
        return StationaryNull(y, Scheme("factor-wild"), "c").dynamics.common is not None

    assert sum(found(seed, 0.5, 0) for seed in range(20)) >= 10
    assert sum(found(seed, 0, 1) for seed in range(20)) <= 2
