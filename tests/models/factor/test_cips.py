"""CIPS, CSB and ModifiedCIPS."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import panelur as pur
from panelur import extend as ext
from panelur.base.computed import mapped
from panelur.base.model import sample_of
from panelur.models.factor._tables.cadf import cips_law
from tests import literal
from tests.laws import assert_law, assert_textbook_laws
from tests.literal_cadf import cadf_parts, cadf_t, level_averages
from tests.reference import cases, load

CLASSES = [pur.CIPS, pur.CSB, pur.ModifiedCIPS]
LAGS = [0, 2, 1, 1, 0, 2]


def panel(trend="c", missing=0.0, rng=1):
    return pur.simulate_panel(6, 50, ar=0.4, factors=1, trend=trend, missing=missing, rng=rng)


def rss(response, *blocks):
    design = np.hstack(blocks)
    return (literal.ols(response, design)[2] ** 2).sum(), len(response) - design.shape[1]


def literal_unit(cls, series, averages, lags, trend):
    if cls is pur.CIPS:
        return cadf_t(series, averages, lags, trend)
    d, _, terms, levels, changes = cadf_parts(series, averages, lags, trend)
    restricted, df = rss(d, terms[:, :-1], changes)
    if cls is pur.ModifiedCIPS:
        return df * (1 - rss(d, terms, levels, changes)[0] / restricted)
    sums = literal.ols(d, np.hstack([terms[:, :-1], changes]))[2].cumsum()
    return sums @ sums / (len(d) ** 2 * restricted / df)


@pytest.mark.parametrize("case", cases("plm", "cips"))
def test_plm(case):
    options = case["options"]
    trend = {"none": "n", "drift": "c", "trend": "ct"}[options["type"]]
    chosen = {"trend": trend, "lags": options["lags"], "truncated": options["truncated"]}
    results = pur.CIPS(load(case), convention="plm", **chosen).fit("asymptotic")
    assert results.statistic == pytest.approx(case["statistic"], rel=1e-6)
    if case.get("pvalue_bound") == ">":
        assert results.pvalue > 0.09
    elif case.get("pvalue_bound") == "<":
        assert results.pvalue < 0.012
    elif case["pvalue"] is not None:  # plm interpolates linearly between three critical values
        assert results.pvalue == pytest.approx(case["pvalue"], abs=0.015)


@pytest.mark.parametrize("case", cases("stata", "pescadf"))
def test_pescadf(case):
    lags, _, flags = case["command"].partition("lags(")[2].partition(")")
    lags = json.loads(f"[{lags.replace(' ', ',')}]" if " " in lags else lags)
    options = {"trend": "ct" if "trend" in flags else "c", "lags": lags}
    options |= {"truncated": False} if "trunoff" in flags else {}
    results = pur.CIPS(load(case), convention="stata", **options).fit("asymptotic")
    expected = [case["statistic"], case["z_t_bar"]]
    np.testing.assert_allclose(results.statistics["statistic"], expected, rtol=1e-7)
    np.testing.assert_allclose(results.statistics["pvalue"], case["pvalue"], rtol=1e-6)


@pytest.mark.parametrize("extra", [0, 2])
@pytest.mark.parametrize("missing, lags", [(0, 0), (0, 2), (0, LAGS), (0.04, 1), (0.04, LAGS)])
@pytest.mark.parametrize("cls, trend", [(cls, trend) for cls in CLASSES for trend in cls.trends])
def test_literal(cls, trend, missing, lags, extra):
    y, x = panel(trend, missing), [panel(rng=2 + k) for k in range(extra)]
    model = cls(y, trend=trend, lags=lags, covariates=x or None, time_means="levels")
    averages = level_averages(y, *x)
    pairs = zip(y.to_numpy().T, np.broadcast_to(lags, 6), strict=True)
    units = np.array([literal_unit(cls, series, averages, p, trend) for series, p in pairs])
    results = model.fit(reps=1)
    np.testing.assert_allclose(results.units["statistic"], units, rtol=1e-7)
    q = extra + 2
    mean = (units.mean() - q) * np.sqrt(6 / (2 * q)) if cls is pur.ModifiedCIPS else units.mean()
    assert results.statistic == pytest.approx(mean)


@pytest.mark.parametrize("rule", ["aic", "bic", "t-stat"])
def test_lag_rules_use_the_augmented_regression(rule):
    y = pur.simulate_panel(10, 80, ma=(-0.7, 0.7), factors=1, rng=3)
    expected = []
    for series in y.to_numpy().T:
        fits = []
        for p in range(5):
            d, *blocks = cadf_parts(series, level_averages(y), p, "c", sample_lags=4)
            fits.append(rss(d, *blocks))
        sums, df = np.array(fits).T
        if rule == "t-stat":
            wald = (sums[:-1] / sums[1:] - 1) * df[1:]
            expected.append(max([0, *(1 + np.flatnonzero(wald > stats.chi2(2).isf(0.1)))]))
        else:
            weight = 2 if rule == "aic" else np.log(len(d))
            expected.append(np.argmin(np.log(sums) - weight * df / len(d)))
    assert len(set(expected)) > 1
    assert list(pur.CIPS(y, lags=rule, max_lags=4).fit("asymptotic").lags) == expected


@pytest.mark.parametrize("root, ar, order", [(1.0, 0.0, 0), (0.8, 0.0, 0), (1.0, 0.4, 1)])
def test_a_factor_does_not_inflate_the_pooled_order(root, ar, order):
    y = np.array(
        [pur.simulate_panel(20, 50, root=root, ar=ar, factors=1, rng=k) for k in range(40)]
    )
    assert (pur.CIPS(y[0]).select_lags(y) == order).mean() > 0.5


def test_truncation_clips_the_mean_only():
    y = pur.simulate_panel(10, 100, root=0.0, stationary_share=0.5, rng=1)
    results = pur.CIPS(y, lags=0, truncated=True).fit("asymptotic")
    tvalues = results.units["statistic"]
    assert tvalues.min() < -7
    assert results.statistic == pytest.approx(tvalues.clip(-6.19, 2.61).mean())


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_an_unbalanced_panel_is_free_of_the_units_terms(trend):
    y = pur.simulate_panel(12, 50, factors=1, ragged=0.4, missing=0.02, rng=1)
    terms = np.arange(50)[:, None] ** np.arange(len(trend))
    moved = y + terms @ np.random.default_rng(0).normal(0, 100, (len(trend), 12))
    before, after = (pur.CIPS(data, trend=trend).fit("asymptotic") for data in (y, moved))
    assert after.statistic == pytest.approx(before.statistic, rel=1e-7)


# Pesaran's (2007) Table II. Two decimals and 50,000 replications leave errors of about 0.01.
@pytest.mark.parametrize(
    "nentity, nperiods, trend, published",
    [
        (20, 50, "n", [-1.80, -1.61, -1.50]),
        (20, 50, "c", [-2.36, -2.20, -2.11]),
        (20, 50, "ct", [-2.85, -2.71, -2.63]),
        (50, 100, "n", [-1.68, -1.54, -1.46]),
        (50, 100, "c", [-2.23, -2.12, -2.05]),
        (50, 100, "ct", [-2.71, -2.61, -2.55]),
        (10, 20, "c", [-2.60, -2.34, -2.21]),
        (200, 200, "ct", [-2.62, -2.55, -2.50]),
    ],
)
def test_published_cips_table(nentity, nperiods, trend, published):
    model = pur.CIPS(pur.simulate_panel(nentity, nperiods), trend=trend, lags=0)
    points = model.fit("asymptotic").critical_values
    np.testing.assert_allclose(list(points.values()), published, atol=0.025)


@pytest.mark.parametrize("truncated, published", [(False, -2.52), (True, -2.47)])
def test_published_values_for_a_short_panel(truncated, published):
    model = pur.CIPS(pur.simulate_panel(10, 10), lags=0, truncated=truncated)
    assert model.fit("asymptotic").critical_values["5%"] == pytest.approx(published, abs=0.05)


# Pesaran, Smith and Yamagata's (2013) 1% and 5% points with four lags, as xtcsb quotes them.
MULTIFACTOR = [
    ("c", 32, 123, 0, [-2.238, -2.106], [0.279, 0.322]),
    ("c", 32, 123, 3, [-2.816, -2.641], [0.231, 0.270]),
    ("ct", 26, 118, 1, [-2.926, -2.773], [0.102, 0.114]),
]


@pytest.mark.parametrize("trend, nentity, nperiods, extra, cips, csb", MULTIFACTOR)
@pytest.mark.slow
def test_published_multifactor_values(trend, nentity, nperiods, extra, cips, csb):
    y, *x = (pur.simulate_panel(nentity, nperiods + 1, rng=k) for k in range(extra + 1))
    # Three standard errors of the 1% point of 1,999 draws.
    for cls, published, error in ((pur.CIPS, cips, 0.06), (pur.CSB, csb, 0.05 * csb[0])):
        points = cls(y, trend=trend, lags=4, covariates=x or None).fit("asymptotic").critical_values
        np.testing.assert_allclose([points["1%"], points["5%"]], published, atol=error)


@pytest.mark.parametrize("nentity, nperiods, lags", [(3, 40, 0), (8, 30, 3), (400, 20, 1)])
@pytest.mark.parametrize("trend", pur.CIPS.trends)
def test_cips_law_at_any_size(trend, nentity, nperiods, lags):
    assert_textbook_laws(pur.CIPS(pur.simulate_panel(nentity, nperiods), trend=trend, lags=lags))


def test_cips_law_narrows_to_a_limit_that_is_not_a_point():
    points = [cips_law("c", np.full(n, 96), np.zeros(n)).ppf(0.05) for n in (200, 1467, 10**5)]
    assert -2.08 < points[0] < points[1] < points[2] < -2.0


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("cls", CLASSES)
def test_laws_hold_with_a_factor_and_unequal_variances(cls, trend):
    y = pur.simulate_panel(30, 60, rng=0)
    model, rng = cls(y, trend=trend, lags=0), np.random.default_rng(1)
    shocks = rng.standard_normal((300, 60, 30)) * rng.uniform(0.7, 1.4, 30)
    shocks += rng.standard_normal((300, 60, 1)) * rng.uniform(0.5, 1.5, 30)
    values = model.compute(ext.Batch(sample_of(model), shocks.cumsum(axis=1)))
    observed = mapped(lambda value: value[0], values)
    assert_law(values.statistics[model.variant], model.describe(observed)[model.variant].law, 0.03)
    first = model._unit_pvalues(
        observed | ext.Computed({}, {"statistic": values.units["statistic"][:10]})
    )
    assert_law(first.ravel(), stats.uniform(), 0.03)


@pytest.mark.parametrize("trend, limit", [("c", 1 / 2), ("ct", 1 / 6)])
def test_csb_tends_to_its_limit(trend, limit):
    results = pur.CSB(pur.simulate_panel(1000, 200, rng=1), trend=trend, lags=0).fit(reps=1)
    error = results.units["statistic"].sem()
    assert abs(results.statistic - limit) < 3 * error


@pytest.mark.parametrize("cls, trend", [(cls, trend) for cls in CLASSES for trend in cls.trends])
@pytest.mark.slow
def test_power_with_two_factors_and_a_covariate(cls, trend):
    # ModifiedCIPS is bounded in T, and needs many units: at N = 20 it misses a fifth of these.
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(3):
        factors = rng.standard_normal((100, 2))
        y, x = (factors @ rng.normal([[1], [m]], 0.5, (2, 100)) for m in (1, -1))
        y += rng.standard_normal((100, 100))
        for t in range(1, 100):
            y[t] += 0.7 * y[t - 1]
        x = (x + rng.standard_normal((100, 100))).cumsum(axis=0)
        pvalues.append(cls(y, trend=trend, covariates=x).fit(reps=99).pvalue)
    assert np.median(pvalues) <= 0.02


def test_covariates_come_from_the_formula():
    y, x = panel(), panel(rng=2)
    long = pd.DataFrame({"y": y.unstack(), "x": x.unstack()})
    results = pur.CIPS.from_formula("y ~ 1 + x", long, lags=1).fit(reps=19)
    assert results.statistic == pytest.approx(
        pur.CIPS(y, covariates=x, lags=1).fit(reps=1).statistic
    )
    assert results.statistic != pytest.approx(pur.CIPS(y, lags=1).fit(reps=1).statistic)


@pytest.mark.parametrize("cls", CLASSES)
def test_averages_that_cannot_stand_in_for_a_factor(cls):
    y = panel()
    with pytest.raises(pur.PanelDataError, match="period means removed"):
        cls(y.sub(y.mean(axis=1), axis=0).round(3))
    for x in (2 * y + 1, y * 0 + np.arange(6), y.iloc[:, ::-1].to_numpy()):
        with pytest.raises(pur.PanelDataError, match="covariate x1 is collinear"):
            cls(y, covariates=x)
    with pytest.raises(pur.PanelDataError, match="at least 3 units"):
        cls(y.iloc[:, :2])


@pytest.mark.parametrize(
    "options, message",
    [
        ({"time_effects": True}, "time effects"),
        ({"covariates": "x"}, "from_formula"),
        ({"covariates": panel(rng=2), "truncated": True}, "bounds"),
        ({"convention": "stata", "trend": "n"}, "no entries"),
        ({"variant": "Z"}, "pescadf"),
        ({"lags": 20}, "more lags than the data allow"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.CIPS(panel(), **options)
