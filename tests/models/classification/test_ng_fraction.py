import numpy as np
import pytest

import panelur as pur
from tests import literal
from tests.laws import assert_textbook_laws


def shocks(y, lags, trend):
    columns = []
    for series in y.T:
        d, x = literal.adf_design(series, lags, "c" if trend == "ct" else "n")
        residuals = literal.ols(d, x[:, 1:])[2]
        columns.append(residuals / np.sqrt(np.mean(residuals**2)))
    return np.transpose(columns)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_matches_a_literal_loop(trend):
    y = pur.simulate_panel(7, 40, root=0.8, ar=0.3, scale=(1, 4), factors=1, trend=trend, rng=1)
    e = shocks(y.to_numpy(), 2, trend)
    n, variances = len(e), np.r_[0, e.cumsum(axis=0).var(axis=1)]
    if trend == "c":
        expected, spread = np.diff(variances).mean() / e.var(axis=1).mean(), 2
    else:
        bridge = sum(k * (n - k) / n for k in range(n))
        expected, spread = variances.sum() / bridge / (e.var(axis=1).sum() / (n - 1)), 0.8
    results = pur.NgFraction(y, trend=trend, lags=2).fit("asymptotic")
    assert results.fraction == pytest.approx(expected)
    assert results.statistic == pytest.approx(np.sqrt(7 / spread) * (expected - 1))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_limit_law(trend):
    assert_textbook_laws(pur.NgFraction(pur.simulate_panel(150, 60), trend=trend, lags=0))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_estimates_the_share_despite_scales_lags_correlation_and_gaps(trend):
    errors = {"scale": (0.5, 2), "ar": 0.3, "spatial": 0.3, "ragged": 0.2, "missing": 0.002}
    y = pur.simulate_panel(600, 300, root=0.1, stationary_share=0.6, rng=2, **errors)
    results = pur.NgFraction(y, trend=trend, lags=1).fit("asymptotic")
    assert results.fraction == pytest.approx(0.4, abs=0.1)
    found = results.units["stationary"].to_numpy()
    assert results.pvalue < 1e-6 and found.sum() == round(600 * (1 - results.fraction))
    assert found[:360].mean() > 0.8 > 0.2 > found[360:].mean()


def test_the_interval_inverts_the_chi_squared_law():
    from scipy import stats

    y = pur.simulate_panel(200, 50, root=0.2, stationary_share=0.5, rng=3)
    results = pur.NgFraction(y, level=0.1).fit("asymptotic")
    tails = [stats.chi2.cdf(200 * results.fraction, 200 * end) for end in results.conf_int()]
    np.testing.assert_allclose(tails, [0.95, 0.05], atol=1e-4)
    assert results.conf_int(0.01)[0] < results.conf_int()[0]
    with pytest.raises(pur.SpecificationError, match="0.05 for a 95% interval"):
        results.conf_int(0.95)


def test_a_common_factor_widens_the_interval():
    y = pur.simulate_panel(200, 50, factors=1, loadings=(-3, 3), rng=4)
    model = pur.NgFraction(y)
    assert model.fit(reps=99).conf_int()[0] < model.fit("asymptotic").conf_int()[0] / 2


def test_no_unit_is_named_without_a_rejection():
    results = pur.NgFraction(pur.simulate_panel(30, 50, root=0.99, rng=5)).fit("asymptotic")
    assert results.pvalue > 0.05 and results.fraction < 0.97
    assert not results.units["stationary"].any()


def test_copies_of_one_unit_are_refused():
    y = pur.simulate_panel(1, 30, rng=6).to_numpy() * [1, 3, 0.7, 11]
    with pytest.raises(pur.PanelDataError, match="not a finite number"):
        pur.NgFraction(y).fit("asymptotic")
