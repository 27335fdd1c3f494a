import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.adfvalues import mackinnonp

import panelur as pur
from panelur.models.robust._combination import hartung
from panelur.models.robust.truncated_product import TruncatedProductLaw
from tests.laws import assert_law, assert_textbook_laws
from tests.literal import adf_t
from tests.models.robust.loops import LAGS, sample

TRENDS = ["n", "c", "ct", "ctt"]


@pytest.mark.parametrize("trend", TRENDS)
def test_statistics_follow_from_the_units_adf_pvalues(trend):
    y, options = sample(trend, ragged=True), {"lags": LAGS, "trend": trend}
    results = pur.Hartung(y, **options).fit("asymptotic")
    t, p = [adf_t(y[:, i], LAGS[i], trend) for i in range(5)], results.units["asymptotic_pvalue"]
    np.testing.assert_allclose(results.units["statistic"], t)
    # MacKinnon's p-values are those of the limit, ours those of about 40 periods.
    np.testing.assert_allclose(p, [mackinnonp(each, trend) for each in t], atol=0.06)

    probits = stats.norm.ppf(p)
    rho = max(1 - probits.var(ddof=1), -1 / 4)
    adaptive = pur.Hartung(y, kappa="adaptive", **options).fit("asymptotic")
    for fitted, kappa in ((results, 0.2), (adaptive, 0.1 * (1.25 - rho))):
        variance = 5 + 20 * (rho + kappa * np.sqrt(2 / 6) * (1 - rho))
        assert fitted.statistic == pytest.approx(probits.sum() / np.sqrt(variance))

    simes = pur.Simes(y, **options).fit("asymptotic")
    assert simes.statistic == simes.pvalue
    assert simes.statistic == pytest.approx(multipletests(p, method="fdr_bh")[1].min())

    threshold = np.sort(p)[1:3].mean()
    product = pur.TruncatedProduct(y, threshold=threshold, **options).fit("asymptotic")
    assert product.statistic == pytest.approx(np.log(np.sort(p)[:2].prod()))


def test_hartung_takes_the_root_of_the_fraction_alone():
    probits = stats.norm.ppf([[0.01, 0.04, 0.2, 0.3, 0.5]])
    assert hartung(probits)[0][0] == pytest.approx(-1.77845, abs=1e-5)


def test_hartung_is_normal_for_equally_correlated_probits():
    noise = np.random.default_rng(0).standard_normal((2000, 201))
    assert_law(hartung((noise[:, :1] + noise[:, 1:]) / np.sqrt(2))[0], stats.norm())


def test_truncated_product_law():
    law = TruncatedProductLaw(10, 0.1)
    assert law.cdf(np.log(1e-4)) == pytest.approx(0.058211, abs=1e-6)
    assert law.cdf(0.0) == 1 and law.sf(0.0) == pytest.approx(0.9**10)
    assert law.cdf(law.ppf(0.05)) == pytest.approx(0.05)
    # Any p-value below the threshold is rarer than 10% here.
    assert TruncatedProductLaw(2, 0.01).ppf(0.1) == pytest.approx(np.log(0.01))
    assert TruncatedProductLaw(5000, 0.1).cdf(-1650.0) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("trend", TRENDS)
def test_limit_laws_for_independent_units(trend):
    y = pur.simulate_panel(10, 40, trend=trend)
    assert_textbook_laws(pur.Simes(y, trend=trend, lags=1), reps=1000, slack=0)
    model = pur.TruncatedProduct(y, trend=trend, lags=1)
    draws = model.fit("simulation", reps=1000).null_distribution
    for level in (0.05, 0.5):
        share = (draws <= TruncatedProductLaw(10, 0.1).ppf(level)).mean()
        assert abs(share - level) < 3.3 * np.sqrt(level * (1 - level) / 1000)


def test_no_small_pvalue_gives_a_pvalue_of_one():
    y = pur.simulate_panel(5, 40, root=1.1, rng=1)
    results = pur.TruncatedProduct(y, lags=0).fit(reps=19)
    assert (results.statistic, results.pvalue, results.asymptotic_pvalue) == (0, 1, 1)


@pytest.mark.parametrize(
    ("cls", "root", "share"),
    [(pur.Hartung, 0.7, 1), (pur.TruncatedProduct, 0.5, 0.25), (pur.Simes, 0.3, 0.05)],
)
def test_power_against_each_tests_own_alternative(cls, root, share):
    y = pur.simulate_panel(20, 100, root=root, stationary_share=share, factors=1, rng=5)
    results = cls(y).fit(reps=99)
    assert max(results.pvalue, results.asymptotic_pvalue) <= 0.05
