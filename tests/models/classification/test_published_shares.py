"""The variants of NgFraction that are Ng's and Westerlund's own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS

import panelur as pur
from panelur.testing import check_model
from tests import literal
from tests.laws import assert_textbook_laws


@pytest.mark.parametrize(("variant", "trend"), [("Ng", "c"), ("Ng", "ct"), ("Ng-B", "c")])
def test_ng_against_a_loop(variant, trend):
    y = pur.simulate_panel(6, 40, root=0.9, ar=0.3, scale=(1, 4), factors=1, rng=1).to_numpy()
    lags, mean = [0, 1, 2, 3, 1, 0], np.diff(y.mean(axis=1), prepend=np.nan)
    scaled, largest = [], []
    for series, p in zip(y.T, np.add(lags, 1), strict=True):
        t = np.arange(max(p, 2) if variant == "Ng-B" else p, 40)
        columns = [series[t - j] for j in range(1, p + 1)] + [t**k for k in range(len(trend))]
        columns += [mean[t], mean[t - 1]] * (variant == "Ng-B")
        coefficients, _, e = literal.ols(series[t], np.column_stack(columns))
        first, *rest = sorted(np.roots(np.r_[1, -coefficients[:p]]), key=abs, reverse=True)
        spread = abs(np.prod([first - root for root in rest])) if trend == "c" else 1
        scaled.append(series * spread / np.sqrt(e @ e / 40))
        largest.append(abs(first))
    design = (2 * np.arange(2, 41)[:, None] - 1) ** np.arange(len(trend))
    fit = OLS(np.diff(np.var(scaled, axis=0)), design).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    model = pur.NgFraction(y, trend=trend, lags=lags, variant=variant, hac_lags=3)
    results = model.fit("asymptotic")
    assert results.fraction == pytest.approx(fit.params[0])
    assert results.statistic == pytest.approx((fit.params[0] - 1) / fit.bse[0])
    assert_allclose(results.conf_int(), np.clip(fit.conf_int()[0], 0, 1))
    assert_allclose(results.units["root"], largest)


def test_westerlund_against_a_loop():
    y = pur.simulate_panel(50, 12, root=0.3, stationary_share=0.4, rng=2).to_numpy()
    d, growth = np.diff(y, axis=0), (y[-1].var() - y[0].var()) / 12
    variance = (d**2).mean()
    fits = [literal.ols(each[1:], np.column_stack([np.ones(11), each[:-1]])) for each in y.T]
    excess = (d**4).mean() / variance**2 - 3
    extras = np.array([excess, excess + 4 * np.var([fit[0][0] for fit in fits]) / variance])
    expected = (growth / variance + 1 / 12 - 1) * np.sqrt(50 / (2 * 143 + 11 * extras)) * 12
    results = pur.NgFraction(y, variant="Westerlund", level=0.4).fit("asymptotic")
    assert_allclose(results.statistics["statistic"], expected)
    share, ends = growth / np.mean([fit[2] ** 2 for fit in fits]), np.array(results.conf_int())
    tests = np.sqrt(50) * (share + ends / 12 - ends) / np.sqrt(2 * share)
    assert_allclose(tests, stats.norm.ppf([0.8, 0.2]))


@pytest.mark.parametrize(
    ("variant", "shape", "lags"), [("Westerlund", (200, 5), None), ("Ng", (100, 150), 0)]
)
def test_limit_law(variant, shape, lags):
    y = pur.simulate_panel(*shape)
    results = pur.NgFraction(y, variant=variant, lags=lags).fit("simulation", reps=200)
    assert stats.kstest(results.null_distribution, "norm").statistic < 1.95 / np.sqrt(200)


def test_both_of_westerlunds_statistics_are_normal_at_a_large_t():
    assert_textbook_laws(pur.NgFraction(pur.simulate_panel(150, 40), variant="Westerlund"))


@pytest.mark.parametrize("variant", ["Ng", "Ng-B", "Westerlund"])
def test_estimates_the_share_of_a_mixed_panel(variant):
    y = pur.simulate_panel(600, 200, root=0.3, stationary_share=0.6, rng=2)
    results = pur.NgFraction(y, variant=variant).fit("asymptotic")
    found = results.units["stationary"].to_numpy()
    assert results.fraction == pytest.approx(0.4, abs=0.1) and results.pvalue < 1e-6
    assert found[:360].mean() > 0.8 > 0.2 > found[360:].mean()
    # Eight units are too few for power, and these variants use the levels as they are.
    check_model(
        pur.NgFraction,
        trend="c",
        variant=variant,
        skip=["deterministic terms", "unbalanced", "power"],
    )


@pytest.mark.parametrize(
    ("missing", "options", "message"),
    [
        (0.05, {"variant": "Ng"}, "needs a balanced panel"),
        (0, {"variant": "Westerlund", "trend": "ct"}, "takes no trend"),
        (0, {"variant": "Westerlund", "lags": 1}, "has no lags"),
        (0, {"hac_lags": 1}, "applies to the variants"),
    ],
)
def test_refusals(missing, options, message):
    with pytest.raises((pur.PanelDataError, pur.SpecificationError), match=message):
        pur.NgFraction(pur.simulate_panel(6, 40, missing=missing, rng=1), **options)
