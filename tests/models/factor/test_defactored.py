"""The other tests that remove factors, and the laws and power of all of them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import panelur as pur
from panelur.base.model import job_of
from panelur.base.traits import accepts
from panelur.inference.schemes import Scheme
from panelur.inference.tables import table
from panelur.models.components.factor_null import walk_law
from panelur.models.factor.sul import _single_t
from tests.laws import assert_textbook_laws
from tests.literal import adf_t, bartlett, detrended, ols, residuals_on
from tests.models.factor.components import (
    andrews,
    differences,
    directions,
    factor_panel,
    first_order,
    long_run,
    nuisance,
    split,
    statistics,
)

TRENDS = pytest.mark.parametrize("trend", ["c", "ct"])
NAMES = (
    "PANIC",
    "PANICCA",
    "MoonPerron",
    "PhillipsSul",
    "Choi2006",
    "Sul",
    "FactorUMP",
    "FactorIV",
)
CASES = [(name, trend) for name in NAMES for trend in getattr(pur, name).trends]


def by_unit(function, x):
    return np.column_stack([function(series) for series in x.T])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_moon_perron_follows_its_formula(trend):
    y = factor_panel(trend=trend, factors=2, ar=0.3).to_numpy()
    z = y - y[0] if trend == "c" else y
    lagged, current = z[:-1], z[1:]
    if trend == "ct":
        lagged, current = (by_unit(lambda s: detrended(s, "ct"), x) for x in (lagged, current))
    t, n = lagged.shape
    residuals = current - (lagged * current).sum() / (lagged**2).sum() * lagged
    q = np.eye(n) - directions(residuals, 2) @ directions(residuals, 2).T
    s2, w2, phi4 = nuisance(residuals @ q)
    bias, a, b = (-s2 / 2, 15 / 4, 4) if trend == "ct" else ((w2 - s2) / 2, 2, 1)
    bottom = np.trace(lagged @ q @ lagged.T)
    root = (np.trace(lagged @ q @ current.T) - n * t * bias) / bottom
    expected = {
        "ta": np.sqrt(n) * t * (root - 1) / np.sqrt(a * phi4 / w2**2),
        "tb": (root - 1) * np.sqrt(b * bottom * w2 / phi4),
    }
    found = statistics(pur.MoonPerron(y, trend=trend, factors=2))
    assert found.to_dict() == pytest.approx(expected)


def test_factor_ump_follows_its_formula():
    y = factor_panel(factors=2, ar=0.3).to_numpy()
    d, z = np.diff(y, axis=0), y - y[0]
    (t, n), loadings = d.shape, directions(d, 2)
    own = d - d @ loadings @ loadings.T
    long_runs = np.array([long_run(e) for e in own.T])
    w = np.diag(1 / long_runs)
    psi = w - w @ loadings @ np.linalg.inv(loadings.T @ w @ loadings) @ loadings.T @ w
    one_sided = (long_runs - (own**2).mean(axis=0)) / 2
    score = sum(z[s] @ psi @ d[s] for s in range(t)) / t - (one_sided / long_runs).sum()
    information = sum(z[s] @ psi @ z[s] for s in range(t)) / t**2
    expected = {
        "t": np.sqrt(2 / n) * score,
        "t-emp": score / np.sqrt(information),
        "Q": z[-1] @ psi @ z[-1] / t,
    }
    assert statistics(pur.FactorUMP(y, factors=2)).to_dict() == pytest.approx(expected)


def net_of_own_lag(level, steps, constant=False):
    design = np.column_stack([steps[:-1], *[np.ones(len(steps) - 1)] * constant])
    return residuals_on(level[1:], design), residuals_on(steps[1:], design)


def sul_series(series, trend):
    weight = 2 if trend == "ct" else 1
    level = np.array([series[t] - weight * series[: t + 1].mean() for t in range(len(series) - 1)])
    return net_of_own_lag(level, np.diff(series), trend == "ct")


@TRENDS
def test_sul_follows_its_formula(trend):
    y = factor_panel(trend=trend, ar=0.3).to_numpy()
    x, d = np.transpose([sul_series(series, trend) for series in y.T], (1, 2, 0))
    common = d @ directions(d, 1) @ directions(d, 1).T
    precision = np.linalg.inv((common.T @ common + np.diag(((d - common) ** 2).sum(0))) / len(d))
    results = pur.Sul(y, trend=trend, factors=1, lags=1).fit("asymptotic")
    expected = np.trace(x @ precision @ d.T) / np.sqrt(np.trace(x @ precision @ x.T))
    assert results.statistic == pytest.approx(expected)
    level, steps = sul_series(y.mean(axis=1), trend)
    rows, lost = len(steps), 1 + (trend == "ct")
    t = ols(steps, level[:, None])[1][0] * np.sqrt((rows - 1 - lost) / (rows - 1))
    assert results.factor_tests.loc["Mean", "statistic"] == pytest.approx(t)


@TRENDS
def test_suls_common_test_has_the_published_point_and_power(trend):
    assert walk_law(_single_t, 200, 1, trend, 0).cdf(-1.88) == pytest.approx(0.05, abs=0.015)
    y = factor_panel(20, 100, trend, root=0.5, factor_root=0.5)
    assert pur.Sul(y, trend=trend).fit("asymptotic").factor_tests.loc["Mean", "pvalue"] < 0.01


@TRENDS
@pytest.mark.parametrize("kind", ["components", "constant", "own"])
def test_factor_iv_follows_its_formula(trend, kind):
    y = factor_panel(trend=trend, ar=0.3)
    d, own = differences(y, trend), pd.DataFrame({"one": 1.0, "size": np.arange(10.0)})
    weights, options = {
        "components": (directions(d, 1), {"factors": 1}),
        "constant": (np.ones((10, 1)), {"instruments": "constant"}),
        "own": (own.to_numpy(), {"instruments": own[::-1]}),
    }[kind]
    sums = {"t": np.zeros(2), "t-recursive": np.zeros(2)}
    for series in d.T:
        e = residuals_on(series, d @ weights)
        walk = np.r_[0, e.cumsum()]
        adjusted = np.array([detrended(walk[: t + 1], trend)[-1] for t in range(len(e))])
        if trend == "ct":
            e, adjusted = (
                np.array([e[t] - e[: t + 1].mean() for t in range(1, len(e))]),
                adjusted[1:],
            )
        for name, level in (("t", np.r_[0, e.cumsum()[:-1]]), ("t-recursive", adjusted)):
            x, shocks = net_of_own_lag(level, e)
            sums[name] += np.array([x @ shocks, x @ x]) / (shocks**2).mean()
    results = pur.FactorIV(y, trend=trend, lags=1, **options).fit("asymptotic")
    expected = {name: top / np.sqrt(bottom) for name, (top, bottom) in sums.items()}
    assert results.statistics["statistic"].to_dict() == pytest.approx(expected)
    assert results.variant == ("t" if trend == "c" else "t-recursive")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instruments": "pc"}, "instruments must be"),
        ({"instruments": "constant", "factors": 1}, "factors applies only"),
        ({"instruments": pd.Series(1.0, range(9))}, "no value for the units 9"),
        ({"instruments": pd.Series("north", range(10))}, "must be numbers"),
        ({"instruments": pd.DataFrame({"a": 1.0, "b": 2.0}, range(10))}, "collinear"),
    ],
)
def test_bad_instruments_are_refused(options, message):
    with pytest.raises((pur.SpecificationError, pur.PanelDataError), match=message):
        pur.FactorIV(factor_panel(), **options)


@TRENDS
def test_phillips_sul_follows_its_formula(trend):
    y = factor_panel(6, 80, trend, ar=0.3).to_numpy()
    u = by_unit(lambda d: net_of_own_lag(d, d, constant=True)[1], np.diff(y, axis=0))
    moments, above = u.T @ u / len(u), np.triu_indices(6, 1)
    loadings = optimize.least_squares(
        lambda x: (moments - np.outer(x, x))[above], np.ones(6), xtol=1e-14, ftol=1e-14, gtol=1e-14
    ).x
    own = np.diag(moments) - loadings**2
    direction = loadings / np.sqrt(own) / np.linalg.norm(loadings / np.sqrt(own))
    mirror = direction + np.eye(6)[direction.argmax()]
    reflection = np.eye(6) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)
    basis = np.delete(reflection, direction.argmax(), axis=1) / np.sqrt(own)[:, None]
    np.testing.assert_allclose(basis.T @ loadings, 0, atol=1e-12)
    np.testing.assert_allclose(basis.T @ np.diag(own) @ basis, np.eye(5), atol=1e-12)
    law = table(f"adf_{trend}").law(len(y) - 4 - len(trend), 1)
    p = np.array([law.cdf(adf_t(series, 1, trend)) for series in (y @ basis).T])
    expected = {"Z": stats.norm.ppf(p).sum() / np.sqrt(5), "P": -2 * np.log(p).sum()}
    found = statistics(pur.PhillipsSul(y, trend=trend, lags=1))
    assert found.to_dict() == pytest.approx(expected, rel=1e-5)


def test_phillips_sul_does_not_let_rounding_choose_among_units_at_the_bound():
    y = factor_panel(6, 40, loadings=(50, 100))
    first, *others = (statistics(pur.PhillipsSul(x)) for x in (y, 3 * y, 0.7 * y.iloc[:, ::-1]))
    np.testing.assert_allclose(others, [first, first], rtol=1e-6)


@pytest.mark.parametrize(
    ("build", "options"),
    [
        (pur.PANIC, {}),
        (pur.select_factors, {}),
        (pur.ChangIV, {"factors": 1}),
        (pur.CovariateADF, {"covariates": "component"}),
    ],
)
def test_components_need_units_that_overlap(build, options):
    y = factor_panel(12, 60)
    y.iloc[30:, :8] = y.iloc[:30, 8:] = np.nan
    with pytest.raises(pur.PanelDataError, match="units 8, 9, 10.*11 never have a difference"):
        build(y, **options)


@TRENDS
def test_choi_follows_its_formula(trend):
    y = factor_panel(trend=trend, loadings=1).to_numpy()
    t, n = y.shape
    terms = np.arange(1.0, t + 1)[:, None] ** np.arange(len(trend))
    quasi = np.eye(t) - (1 - (7 if trend == "c" else 13.5) / t) * np.eye(t, k=-1)
    z = y - terms @ np.linalg.lstsq(quasi @ terms, quasi @ y, rcond=None)[0]
    z -= z.mean(axis=1, keepdims=True)
    p = table(f"dfgls_{trend}").law(t - 4, 1).cdf([adf_t(series, 1, "n") for series in z.T])
    expected = {
        "Z": stats.norm.ppf(p).sum() / np.sqrt(n),
        "Pm": -(np.log(p) + 1).sum() / np.sqrt(n),
        "L*": np.log(p / (1 - p)).sum() / np.sqrt(np.pi**2 * n / 3),
    }
    assert statistics(pur.Choi2006(y, trend=trend, lags=1)).to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(("name", "trend"), CASES)
def test_limit_laws(name, trend):
    cls = getattr(pur, name)
    options = {k: v for k, v in {"factors": 1, "lags": 0}.items() if accepts(cls, k)}
    # The detrended Moon-Perron root is biased unless T is far above N.
    shape = (25, 600) if (name, trend) == ("MoonPerron", "ct") else (40, 200)
    loadings = 1 if name == "Choi2006" else (1, 3)
    y = factor_panel(*shape, trend, loadings=loadings, scale=(1, 1.5), factor_root=None)
    # Ze+ is shifted by 1.7 / sqrt(N), which is 0.11 in Kolmogorov-Smirnov distance here.
    assert_textbook_laws(cls(y, trend=trend, **options), 200, 0.1 if name == "PANIC" else 0.04)


@pytest.mark.parametrize(("name", "trend"), CASES)
def test_every_statistic_has_power(name, trend):
    root, loadings = 0.2 if name == "MoonPerron" else 0.6, 1 if name == "Choi2006" else (1, 3)
    y = factor_panel(25, 80, trend, root, loadings=loadings, factor_root=None)
    # With a trend and lags, FactorIV's "t" has no power.
    options = {"lags": 0} if name == "FactorIV" else {}
    assert (
        getattr(pur, name)(y, trend=trend, **options).fit(reps=39).statistics.pvalue.max() <= 0.05
    )


@TRENDS
@pytest.mark.parametrize("prewhiten", [True, False])
def test_bai_ng_stationarity_follows_its_formula(trend, prewhiten):
    y = factor_panel(12, 60, trend, root=0.6, factor_root=0.0)
    t, n = y.shape

    def kpss(series):
        u = detrended(np.r_[0, series], trend)
        variance = bartlett(u, 3)
        if prewhiten:
            root = min(first_order(u), 1 - t**-0.5)
            bandwidth = andrews(u[1:] - first_order(u) * u[:-1])
            variance = bartlett(u[1:] - root * u[:-1], bandwidth) / (1 - root) ** 2
        return (u.cumsum() ** 2).sum() / (t**2 * variance * t / (t - len(trend)))

    factor, e = split(y, trend, 1)
    fisher = -2 * np.log(table(f"kpss_{trend}").law(t).sf([kpss(s) for s in e.T])).sum()
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        model = pur.BaiNgStationarity(y, trend=trend, factors=1, prewhiten=prewhiten)
        results = model.fit("asymptotic")
    expected = {"P": fisher, "Pm": (fisher - 2 * n) / np.sqrt(4 * n)}
    assert results.statistics["statistic"].to_dict() == pytest.approx(expected)
    assert results.factor_tests.loc["KPSS F1", "statistic"] == pytest.approx(kpss(factor[:, 0]))
    orders = [adf_t(np.r_[0, factor[:, 0]], lags, trend) for lags in range(5)]
    assert np.isclose(orders, results.factor_tests.loc["ADF F1", "statistic"]).any()


@TRENDS
def test_bai_ng_stationarity_has_its_law_and_power(trend):
    y = factor_panel(30, 250, trend, root=0.0, factor_root=0.0)
    with warnings.catch_warnings(action="error"):
        assert_textbook_laws(pur.BaiNgStationarity(y, trend=trend, factors=1), 200, 0.04)
    model = pur.BaiNgStationarity(factor_panel(25, 80, trend, factor_root=0.0), trend=trend)
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        assert model.fit(reps=39).statistics["pvalue"].max() <= 0.05


@TRENDS
def test_bai_ng_stationarity_warns_of_an_integrated_factor(trend):
    y = factor_panel(20, 400, trend, root=0.2)
    with pytest.warns(pur.PanelDataWarning, match="F1 may have a unit root"):
        results = pur.BaiNgStationarity(y, trend=trend).fit(reps=19)
    assert results.factor_tests.loc["KPSS F1", "pvalue"] <= 0.05
    assert "not valid" in results.summary().extra_txt


def test_kpss_tables_match_the_published_points():
    for trend, points in (("c", (0.347, 0.463, 0.739)), ("ct", (0.119, 0.146, 0.216))):
        found = table(f"kpss_{trend}").law().ppf([0.9, 0.95, 0.99])
        np.testing.assert_allclose(found, points, rtol=0.02)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
def test_volatile_periods_are_not_carried_into_the_null_as_factors():
    def carried(**design):
        model = pur.BaiNgStationarity(pur.simulate_panel(100, 25, root=0, rng=1, **design))
        null = job_of(model).resampling.null
        return [null(Scheme(name)).common.any() for name in ("sieve-wild", "factor-wild")]

    assert carried(volatility_shift=0.25) == [True, False]
    assert carried(factors=1) == [True, True]
