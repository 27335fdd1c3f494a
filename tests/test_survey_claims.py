"""The survey's slopes and rankings that are quick to check; see benchmarks/survey_claims.py.

The slopes of the tests for independent units are in workflow/simulation/test_power.py, and those
for fixed T in white noise in models/short/test_values.py.
"""

import numpy as np
import pytest
from scipy.signal import lfilter

import panelur as pur
from tests.models.robust.loops import computed
from tests.models.short.forms import cumulation, form_of

ENVELOPE = 1 / np.sqrt(2)


def shocks(shape, factors=0, spread=1.0):
    """(R, T, N), zero in the first period. The units' own scales run from 1 / spread to spread."""
    rng = np.random.default_rng(0)
    e = rng.standard_normal(shape) * np.linspace(1 / spread, spread, shape[2])
    e += rng.standard_normal((*shape[:2], factors)) @ rng.uniform(0, 2, (factors, shape[2]))
    e[:, 0] = 0
    return e


def series(e, root=1.0):
    return lfilter([1], [1, -root], e, axis=1)


def slope(cls, e, **options):
    """The mean shift per unit of c at the root 1 - c / (sqrt(N) T), on the same shocks."""
    gap = 0.3 / (np.sqrt(e.shape[2]) * (e.shape[1] - 1))
    model = cls(series(e)[0], **options)
    return (model.statistic(series(e, 1 + gap)) - model.statistic(series(e, 1 - gap))).mean() / 0.6


def power(cls, e, root, **options):
    """The rate of rejection at the simulated 5% point."""
    model = cls(series(e)[0], **options)
    return (model.statistic(series(e, root)) < np.quantile(model.statistic(series(e)), 0.05)).mean()


def test_levin_lin_chu_falls_short_of_its_stated_slope_and_of_ips():
    e = shocks((20, 200, 100))
    llc, ips = (slope(cls, e, lags=0) for cls in (pur.LevinLinChu, pur.ImPesaranShin))
    assert llc < 0.15 < ips < 0.47
    assert slope(pur.LevinLinChu, e, lags=0, variant="parametric") == pytest.approx(0, abs=0.06)


def test_the_sign_instrument_beats_ips():
    assert slope(pur.DemetrescuHanck, shocks((20, 200, 100)), lags=0, variant="White") > 0.35


def test_panic_reaches_the_envelope_and_its_pmsb_does_not():
    e, options = shocks((20, 200, 100), factors=1), {"factors": 1, "lags": 0}
    pb, pmsb = (slope(pur.PANIC, e, variant=name, **options) for name in ("Pb", "PMSB"))
    assert pb == pytest.approx(ENVELOPE, abs=0.06)
    assert pmsb < pb - 0.05


def test_the_ump_test_wins_with_unequal_variances():
    e = shocks((20, 200, 100), factors=1, spread=2)
    pb = slope(pur.PANIC, e, variant="Pb", factors=1, lags=0)
    assert slope(pur.FactorUMP, e, factors=1) > pb + 0.03


def test_ols_detrending_leaves_moon_and_perron_no_power():
    found = slope(pur.MoonPerron, shocks((20, 200, 100), factors=1), factors=1, trend="ct")
    assert found == pytest.approx(0, abs=0.04)


def test_csb_beats_cips_in_few_periods():
    e = shocks((200, 20, 20), factors=1)
    assert power(pur.CSB, e, 0.85, lags=0) > power(pur.CIPS, e, 0.85, lags=0) + 0.2


@pytest.mark.parametrize(
    ("variant", "trend", "expected", "tolerance"),
    [
        ("zero-mean", "c", 1, 0.05),
        # With a share R explained, the information is (1/2 - R/3) / (1 - R).
        ("intercepts", "c", np.sqrt(2 / 3), 0.05),
        ("exogenous", "ct", np.sqrt(1 / 12), 0.03),
    ],
)
def test_covariates_raise_the_slope_and_restore_the_rate(variant, trend, expected, tolerance):
    x, e = np.random.default_rng(0).standard_normal((2, 200, 2000))
    steps = (x + e)[None]
    steps[:, 0] = 0
    found = slope(pur.PooledCovariate, steps, covariates=x, variant=variant, trend=trend, lags=0)
    assert found == pytest.approx(expected, abs=tolerance)


def test_first_difference_ml_has_more_local_power_than_harris_tzavalis():
    e = shocks((20, 6, 1000))
    assert slope(pur.FirstDifferenceML, e) > 1.2 * slope(pur.HarrisTzavalis, e)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_generalized_test_without_breaks_is_kruiniger_and_tzavalis(trend):
    y = pur.simulate_panel(50, 10, ma=0.3, rng=1)
    classes = pur.KruinigerTzavalis, pur.GeneralizedFixedT
    plain, general = (cls(y, trend=trend).fit("asymptotic") for cls in classes)
    assert plain.statistic == general.statistic
    assert len({cls.evidence for cls in classes}) == 1
    for results in (plain, general):
        text = " ".join(str(results.summary()).split())
        assert ("rebuilt from a description" in text) == (trend == "ct")


@pytest.mark.parametrize(("steps", "ratio"), [(25, 1), (100, 1), (50, 4)])
def test_random_effects_converge_fast_with_the_root_of_their_variance_as_scale(steps, ratio):
    rng = np.random.default_rng(0)
    e = rng.standard_normal((300, steps + 1, 50)) + rng.standard_normal((300, steps + 1, 1))
    e += np.sqrt(ratio) * rng.standard_normal((300, 1, 50))
    y = series(e) - e[:, :1]
    found = computed(pur.RandomEffectsLR(y[0]), y)
    spread = np.sqrt(50 * steps**3) * found.extras["root"].std()
    assert spread == pytest.approx(np.sqrt(12 / ratio), rel=0.15)
    assert found.statistics["LR"].mean() == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("share", [1, 0.5])
def test_the_variance_of_ngs_share_is_twice_the_share(share):
    e = shocks((300, 100, 60))
    y = np.where(np.arange(60) < 60 * share, series(e), series(e, 0.3))
    fractions = computed(pur.NgFraction(y[0], variant="Ng", lags=0), y).extras["fraction"]
    assert 60 * fractions.var() == pytest.approx(2 * share, rel=0.3)


def test_the_seasonal_iv_statistics_are_normal_and_chi_squared():
    y = lfilter([1], [1, 0, 0, 0, -1], shocks((400, 400, 5), factors=1), axis=1)
    found = computed(pur.SeasonalIV(y[0], seasons=4, lags=0), y).statistics
    assert (found["mean"].mean(), found["mean"].std()) == pytest.approx((0, 1), abs=0.25)
    assert found["Wald"].mean() == pytest.approx(5, rel=0.1)


def test_k_has_the_distribution_of_one_kpss_statistic():
    rng = np.random.default_rng(0)
    y = rng.standard_normal((500, 100, 30)) + rng.standard_normal((500, 100, 1))
    k = pur.DemetrescuHasslerTarcolea(y[0], bandwidth=0).statistic(y)
    assert k.mean() == pytest.approx(1 / 6, abs=0.02)
    assert (k > 0.463).mean() == pytest.approx(0.05, abs=0.03)


def test_changs_gls_beats_her_ols_under_a_factor():
    e = shocks((300, 100, 8), factors=1)
    gls, ols = (power(pur.ChangBootstrap, e, 0.95, variant=v, lags=0) for v in ("t-GLS", "t-OLS"))
    assert gls > ols + 0.1


@pytest.mark.parametrize("root", [0.5, 1, 1.05])
def test_factor_gmm_is_consistent_at_every_root(root):
    rng = np.random.default_rng(0)
    y = series(rng.standard_normal((1, 8, 20_000)) + rng.standard_normal(20_000), root)[0]
    results = pur.FactorGMM(y, ma_order=0).fit("asymptotic")
    assert results.root == pytest.approx(root, abs=0.02)


def fixed_t_slope(cls, steps=10, ma=0.0, stationary_start=False, **options):
    """The exact mean shift per unit of c at the root 1 - c / sqrt(N), with normal MA(1) errors."""
    form, lag = form_of(cls(pur.simulate_panel(30, steps + 1, rng=1), **options)), cumulation(steps)
    covariance = (1 + ma**2) * np.eye(steps) + ma * (np.eye(steps, k=1) + np.eye(steps, k=-1))
    change = lag @ covariance + covariance @ lag.T - stationary_start * (1 + ma) ** 2 / 2
    return np.trace(form @ change) / np.sqrt(2 * np.trace(form @ covariance @ form @ covariance))


@pytest.mark.parametrize("stationary_start", [False, True])
def test_breitung_meyer_beats_harris_tzavalis_and_a_stationary_start_halves_both(stationary_start):
    found = (
        fixed_t_slope(pur.DeWachterHarrisTzavalis, stationary_start=stationary_start, ma_order=0),
        fixed_t_slope(pur.HarrisTzavalis, stationary_start=stationary_start),
    )
    assert found == pytest.approx(np.array([6.708, 4.947]) / (1 + stationary_start), abs=1e-3)


def test_the_within_tests_power_vanishes_as_the_periods_grow():
    found = [fixed_t_slope(pur.KruinigerTzavalis, steps) / steps for steps in (10, 50)]
    assert found == pytest.approx([0.169, 0.035], abs=1e-3)


def test_the_iv_test_gains_from_positive_correlation():
    found = [fixed_t_slope(pur.DeWachterHarrisTzavalis, ma=ma) for ma in (0.5, -0.5)]
    assert found == pytest.approx([6.27, 3.97], abs=0.01)


@pytest.mark.parametrize(("invariant", "expected"), [(True, 0), (False, 0.645)])
def test_with_trends_negative_correlation_helps_only_the_form_that_is_not_invariant(
    invariant, expected
):
    found = fixed_t_slope(pur.KruinigerTzavalis, ma=-0.5, trend="ct", invariant=invariant)
    assert found == pytest.approx(expected, abs=1e-3)
