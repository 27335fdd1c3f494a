"""What the default scheme carries into the null, and what it keeps whole."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import panelur as pur
from panelur.inference.episodes import SuddenMoves
from panelur.inference.factor_var import FactorVAR, count_factors
from panelur.inference.nulls import StationaryNull, UnitRootNull
from panelur.inference.schemes import Scheme

NEW, OLD = Scheme("factor-wild"), Scheme("sieve-wild")


def draw(null, size=200):
    return null.draw(np.random.default_rng(0), size)


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def lag_correlation(a, b):
    return np.nansum(a[..., 1:] * b[..., :-1]) / np.sqrt(np.nansum(a**2) * np.nansum(b**2))


def test_without_any_structure_it_is_the_sieve_wild_bootstrap():
    y = np.random.default_rng(0).uniform(-1, 1, (40, 10)).cumsum(axis=0)
    assert_allclose(draw(UnitRootNull(y, NEW, 1, "c")), draw(UnitRootNull(y, OLD, 1, "c")))


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_persistent_factor_keeps_its_persistence(missing):
    factor = lfilter([1], [1, -0.7], normal(300, 1, seed=1), axis=0)
    y = (0.5 * factor + normal(300, 40)).cumsum(axis=0)
    y[np.random.default_rng(2).random(y.shape) < missing] = np.nan

    def persistence(levels):
        mean = np.nanmean(np.diff(levels, axis=-2), axis=-1)
        return lag_correlation(mean, mean)

    new, old = (draw(UnitRootNull(y, scheme, 1, "c"), 20) for scheme in (NEW, OLD))
    assert (np.isnan(new) == np.isnan(y)).all()
    assert persistence(new) == pytest.approx(persistence(y), abs=0.07)
    assert persistence(old) < persistence(y) - 0.2


def test_a_leading_group_still_leads():
    factor = normal(301, 1, seed=1)
    d = np.hstack([factor[1:] + normal(300, 10), factor[:-1] + normal(300, 10, seed=2)])
    steps = np.diff(draw(UnitRootNull(d.cumsum(axis=0), NEW, 0, "c"), 20), axis=1)
    assert lag_correlation(steps[..., 10:].mean(axis=2), steps[..., :10].mean(axis=2)) > 0.8


@pytest.mark.parametrize("units", [slice(None), slice(3, 4)])
def test_a_dip_is_never_torn_into_a_permanent_jump(units):
    y = normal(40, 20).cumsum(axis=0)
    y[30, units] -= 100
    new, old = (draw(UnitRootNull(y, scheme, 0, "c"))[:, :, 3] for scheme in (NEW, OLD))
    assert np.abs(new[:, 33] - new[:, 28]).max() < 15 < np.abs(old[:, 33] - old[:, 28]).max()
    assert np.abs(new[:, 30] - new[:, 29]).min() > 90
    assert 0.3 < np.mean(new[:, 30] > new[:, 29]) < 0.7


def test_a_dip_does_not_bias_the_autoregressions():
    y = lfilter([1], [1, -0.5], normal(100, 30), axis=0).cumsum(axis=0)
    y[80] -= 50
    assert UnitRootNull(y, NEW, 1, "c").dynamics.coefficients.mean() == pytest.approx(0.5, abs=0.05)


def test_a_shift_in_volatility_is_no_episode_and_no_factor():
    for seed in range(10):
        d = normal(25, 100, seed=seed) * np.where(np.arange(25) < 12, 4, 1)[:, None]
        assert not SuddenMoves.of(d).periods.any() and count_factors(d) == 0


@pytest.mark.parametrize("integrated", [True, False])
def test_seasonal_means_are_carried(integrated):
    pattern = np.resize([4, -2, 2, -4], 80)[:, None]
    y, scheme = normal(80, 10), Scheme("factor-wild", seasons=4)
    if integrated:
        null = UnitRootNull(y.cumsum(axis=0) + pattern, scheme, 0, "c")
    else:
        null = StationaryNull(y + pattern, scheme, "c")
    steps = np.diff(draw(null), axis=1).mean(axis=(0, 2))
    assert_allclose(steps, np.diff(pattern[:, 0]), atol=0.6)


def test_the_factors_run_as_a_literal_recursion():
    coefficients, shocks = 0.3 * normal(2, 4), normal(30, 5, 2, seed=1)
    common, factors = FactorVAR(normal(6, 2, seed=2), coefficients, shocks[:, 0]), shocks.copy()
    for t in range(30):
        for j in range(min(t, 2)):
            factors[t] += factors[t - 1 - j] @ coefficients[:, 2 * j : 2 * j + 2].T
    series = np.ones((30, 5, 6))
    common.add_to(series, shocks)
    assert_allclose(series, 1 + factors @ common.loadings.T, atol=1e-10)


@pytest.mark.parametrize("terms", [0, 1])
def test_the_factors_coefficients_lose_most_of_their_bias(terms):
    fitted, plain = [], []
    for seed in range(400):
        factors = lfilter([1], [1, -0.6], normal(80, 2, seed=seed), axis=0)[40:]
        factors -= terms * factors.mean(axis=0)
        fit = FactorVAR.fit(factors, np.eye(2), np.ones(40, bool), terms, 1.0)
        fitted.append(fit.coefficients[:, :2] + fit.coefficients[:, 2:])
        slopes = np.linalg.lstsq(np.hstack([factors[1:-1], factors[:-2]]), factors[2:], rcond=None)
        plain.append(slopes[0][:2] + slopes[0][2:])
    corrected, uncorrected = (np.mean(each, axis=0).trace() / 2 - 0.6 for each in (fitted, plain))
    assert abs(corrected) < abs(uncorrected) / 3


@pytest.mark.parametrize("name", ["ImPesaranShin", "LevinLinChu"])
@pytest.mark.slow
def test_size_with_a_recent_dip_and_seasons(name):
    periods, rejected = pd.period_range("2012Q1", periods=40, freq="Q"), []
    for seed in range(60):
        y = normal(40, 25, seed=seed).cumsum(axis=0) + np.resize([2, -1, 1, -2], 40)[:, None]
        y[-3] -= 10
        model = getattr(pur, name)(pd.DataFrame(y, periods), trend="ct")
        rejected.append(model.fit(reps=19, rng=seed).pvalue <= 0.05)
    assert np.mean(rejected) <= 0.12


def test_a_stationary_null_does_not_inherit_a_factors_unit_root():
    y = normal(100, 1).cumsum(axis=0) + 0.5 * normal(100, 20, seed=1)
    means = draw(StationaryNull(y, NEW, "c")).mean(axis=2)
    means -= means.mean(axis=1, keepdims=True)
    # The cap is 1 - 1 / sqrt(T) = 0.9, and a sample autocorrelation is some 0.04 too low.
    assert 0.75 < lag_correlation(means, means) < 0.88
