"""The survey's slopes and rankings that are quick to check; see benchmarks/survey_claims.py.

The slopes of the tests for independent units are in workflow/simulation/test_power.py, and those
for fixed T in models/short/test_values.py.
"""

import numpy as np
import pytest
from scipy.signal import lfilter

import panelur as pur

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
