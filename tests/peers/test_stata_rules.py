"""The rules of Stata's commands, each against a literal loop on a small simulated panel."""

import inspect
import re

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller

import panelur as pur
from panelur import extend as ext
from panelur.models.cointegration._moments import PEDRONI
from tests.literal_cadf import cadf_parts, cadf_t, level_averages
from tests.models.cointegration.panels import related
from tests.reference import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:adfuller currently returns:FutureWarning")


def varied_dynamics(ragged=False):
    """Walks whose changes depend on lags of orders 0 to 3."""
    y = pur.simulate_panel(12, 60, factors=1, rng=2)
    for i in range(3, 12):
        y.iloc[:, i] = signal.lfilter([1], np.r_[1, np.zeros(i % 3), 0.7], y.iloc[:, i])
    if ragged:
        y.iloc[:15, 4] = y.iloc[-9:, 5] = np.nan
    return y


def cadf_fit(series, averages, lags, trend):
    """The regression, whose last columns are the unit's lags and then the mean's lags 0 to p."""
    response, *blocks = cadf_parts(series, averages, lags, trend)
    return sm.OLS(response, np.hstack(blocks)).fit()


def by_f_tests(series, averages, trend, most=3):
    fit = cadf_fit(series, averages, most, trend)
    rows = np.eye(len(fit.params))
    own, common = rows[-2 * most - 1 : -most - 1], rows[-most:]
    tests = (fit.f_test(np.vstack([own[p:], common[p:]])) for p in range(most))
    return next((p for p, test in enumerate(tests) if test.pvalue >= 0.05), most)


def by_ljung_box(series, averages, trend, most=4):
    for order in range(most):
        residuals = cadf_fit(series, averages, order, trend).resid
        if acorr_ljungbox(residuals, [len(residuals) // 2 - 2])["lb_pvalue"].item() >= 0.05:
            return order
    return most


@pytest.mark.parametrize(("trend", "ragged"), [("n", False), ("c", True), ("ct", False)])
@pytest.mark.parametrize(("rule", "literal"), [(None, by_f_tests), ("xtcips-q", by_ljung_box)])
def test_xtcips(rule, literal, trend, ragged):
    y = varied_dynamics(ragged)
    averages, columns = level_averages(y), y.to_numpy().T
    lags = [literal(series, averages, trend) for series in columns]
    tvalues = [cadf_t(each, averages, p, trend) for each, p in zip(columns, lags, strict=True)]
    model = pur.CIPS(y, convention="xtcips", lags=rule, max_lags=3, trend=trend)
    results = model.fit(reps=19)
    assert len(set(lags)) > 2
    assert_array_equal(results.units["lags"], lags)
    assert_allclose(results.units["statistic"], tvalues)
    assert model.truncated


@pytest.mark.parametrize("rule", ["xtcips", "xtcips-q"])
def test_xtcips_chooses_for_each_panel_of_a_batch(rule):
    y = varied_dynamics().to_numpy()
    model, batch = pur.CIPS(y, lags=rule, max_lags=3), np.stack([y, y[::-1, ::-1]])
    assert_array_equal(model.select_lags(batch), [model.select_lags(each) for each in batch])


def test_xtcips_with_one_lag_at_most():
    y = varied_dynamics()
    f_tests = pur.CIPS(y, convention="xtcips", max_lags=1).fit("asymptotic")
    ljung_box = pur.CIPS(y, convention="xtcips", lags="xtcips-q", max_lags=1).fit("asymptotic")
    assert (f_tests.lags.max(), ljung_box.lags.max()) == (0, 2)
    assert "Ljung-Box tests per unit, at most 2" in str(ljung_box.summary())
    assert "by F tests per unit" in str(pur.compare(y, "CIPS", convention="xtcips", reps=19))


def test_ljung_box_stops_where_the_rows_run_out():
    y = varied_dynamics().iloc[:10]
    model = pur.CIPS(y, convention="xtcips", lags="xtcips-q", max_lags=3)
    assert "at most 1" in str(model.fit("asymptotic").summary())
    with pytest.raises(pur.SpecificationError, match="more lags than the data allow"):
        pur.CIPS(y, convention="xtcips", max_lags=3)


def test_fisher_floors_p_values_and_omits_those_of_one():
    y = pur.simulate_panel(6, 60, rng=1).to_numpy().copy()
    y[:, 0] = signal.lfilter([1], [1, 0.9], np.diff(y[:, 0], prepend=0))
    y[:, 1] += 1.1 ** np.arange(60)
    p = np.array([adfuller(series, 0, autolag=None)[1] for series in y.T])
    assert p[0] < 2**-52 and p[1] == 1
    p[0] = 2**-52
    below_one = np.delete(p, 1)
    logit = np.log(below_one / (1 - below_one)).sum() * np.sqrt(3 * 29 / (np.pi**2 * 5 * 27))
    results = pur.Fisher(y, convention="stata", variant="L*").fit("asymptotic")
    expected = [-2 * np.log(p).sum(), stats.norm.ppf(below_one).sum() / np.sqrt(5), logit]
    assert_allclose(results.statistics["statistic"][["P", "Z", "L*"]], expected)
    assert results.pvalue == pytest.approx(stats.t(29).cdf(logit), rel=1e-6)
    assert "omit the units whose p-value is 1" in " ".join(str(results.summary()).split())
    unfloored = pur.Fisher(y, convention="stata", arithmetic="standard").fit("asymptotic")
    assert unfloored.statistic > expected[0] + 10


def newey_west(u):
    """The rule's value for the Bartlett kernel, and its pilot lag."""
    pilot = int(4 * (len(u) / 100) ** (2 / 9))
    products = np.array([u[j:] @ u[: len(u) - j] for j in range(pilot + 1)])
    ratio = 2 * np.arange(pilot + 1) @ products / (2 * products.sum() - products[0])
    return int(1.1447 * (len(u) * ratio**2) ** (1 / 3)), pilot


def test_fisher_phillips_perron_with_a_bandwidth_for_each_unit():
    y = varied_dynamics().to_numpy()
    widths = [newey_west(sm.OLS(np.diff(v), sm.add_constant(v[:-1])).fit().resid)[0] for v in y.T]

    def tvalues(bandwidth):
        return ext.observe(pur.Fisher(y, unit_test="pp", bandwidth=bandwidth)).units["statistic"]

    assert len(set(widths)) > 2
    assert_allclose(tvalues("newey-west"), [tvalues(m)[i] for i, m in enumerate(widths)])


def test_pedroni_takes_the_bandwidth_of_the_first_unit():
    y, (x,) = related(n=6, k=1)
    fits = []
    for v, regressor in zip(y.T, x.T, strict=True):
        e = sm.OLS(v, sm.add_constant(regressor)).fit().resid
        u = sm.OLS(np.diff(e), e[:-1]).fit().resid
        fits.append((e, u - u.mean()))
    capped = set()
    for first in range(6):
        order = np.roll(np.arange(6), -first)
        m, pilot = newey_west(fits[first][1])
        capped.add(m > pilot)
        total = 0
        for i in order:
            (e, u), end = fits[i], m if i == first else min(m, pilot) + 1
            one_sided = sum((1 - j / end) * u[j:] @ u[:-j] for j in range(1, end))
            total += len(u) * (e[:-1] @ np.diff(e) - one_sided) / (e[:-1] @ e[:-1])
        mean, variance = PEDRONI["c"][0][3]
        model = pur.Pedroni(y[:, order], covariates=[x[:, order]], convention="stata")
        expected = (total - 6 * mean) / np.sqrt(6 * variance)
        assert ext.observe(model).statistics["group_rho"] == pytest.approx(expected)
    assert capped == {True, False}


def test_xtpedroni_searches_up_to_each_unit_s_own_cap():
    y, (x,) = related(n=12, t=40, k=1)
    y[:17, :8] = np.nan
    expected = []
    for v, regressor in zip(y.T, x.T, strict=True):
        e = sm.OLS(v, sm.add_constant(regressor), missing="drop").fit().resid
        expected.append(adfuller(e, int(12 * (len(e) / 100) ** 0.25), autolag="AIC")[2])
    model = pur.Pedroni(y, covariates=[x], convention="xtpedroni", time_effects=False)
    assert max(expected[:8]) > 5  # which the usual cap on 23 periods is
    assert_array_equal(ext.observe(model).units["lags"], expected)


def test_the_manual_gives_each_command_a_call_that_exists():
    page = (ROOT / "docs" / "other_packages.rst").read_text("utf-8")
    table = page.partition("\nCommands\n")[2].partition(".. _reproduced:")[0]
    commands = "xtunitroot xtfisher pescadf multipurt xtcips xtcd xtcdf xtcsd xtcd2 xtcointtest"
    commands += " xtpedroni xtwest purtest cipstest pcdtest"
    assert set(commands.split()) <= set(re.findall(r"``(\w+)", table))
    calls = re.findall(r"``(\w+)\(([^`]*=[^`]*)\)``", table)
    assert len(calls) > 20
    for name, arguments in calls:
        parameters = inspect.signature(getattr(pur, name)).parameters
        assert set(re.findall(r"(\w+)=", arguments)) <= set(parameters), name
