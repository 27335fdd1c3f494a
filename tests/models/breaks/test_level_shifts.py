"""ImLeeTieslau and InnovationalBreak."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import panelur as pur
from panelur.base.model import job_of, sample_of
from panelur.extend import Batch
from panelur.inference.schemes import Scheme
from panelur.inference.tables import table
from tests.laws import assert_textbook_laws
from tests.literal import adf_design, adf_t, ols
from tests.models.breaks.panels import assert_moments, assert_point, shifted, unit_statistics, walks


def first_stage(series, dates):
    """Weighted regression of the steps between observations on a drift and impulses."""
    t = np.flatnonzero(np.isfinite(series))
    terms = np.column_stack([t, *(t >= date for date in dates)]).astype(float)
    weight = np.diff(t) ** -0.5
    return ols(np.diff(series[t]) * weight, np.diff(terms, axis=0) * weight[:, None])


def literal_lm(series, dates, lags):
    t = np.arange(len(series))
    s = (
        series
        - np.column_stack([t, *(t >= date for date in dates)]) @ first_stage(series, dates)[0]
    )
    rows = [r for r in t[lags + 1 :] if np.isfinite(series[r - lags - 1 : r + 1]).all()]
    design = [
        [s[r - 1], 1, *(r == date for date in dates if date in rows)]
        + [s[r - j] - s[r - j - 1] for j in range(1, lags + 1)]
        for r in rows
    ]
    return ols(np.array([series[r] - series[r - 1] for r in rows]), np.array(design, float))[1][0]


def literal_innovational(series, date, lags, trend):
    """The t-ratios of the lagged level and of the impulse; None if the date has no row."""
    response, design = adf_design(series, lags, trend)
    rows = adf_design(series, lags, "ct")[1][:, -1]
    if date not in rows or date in (rows[0], rows[-1]):
        return None
    t = ols(response, np.column_stack([design, rows > date, rows == date]))[1]
    return t[0], t[-1]


def candidates(series, trim):
    seen = np.flatnonzero(np.isfinite(series))
    shortest = max(int(trim * len(seen)), 3)
    return seen[shortest : len(seen) - shortest + 1], shortest


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("dates", [[17], [10, 28]])
def test_lm_with_known_dates_equals_the_two_regressions(dates, ragged):
    y, lags = shifted(ragged=ragged, trend="ct"), [0, 2, 1, 2]
    results = pur.ImLeeTieslau(y, breaks=dates, lags=lags).fit("asymptotic")
    expected = [literal_lm(y[i].to_numpy(), dates, lags[i]) for i in y]
    assert_allclose(results.units["statistic"], expected, rtol=1e-9)
    assert_allclose(results.statistics.loc["t-bar", "statistic"], np.mean(expected))
    assert (results.breaks == dates).all(axis=None)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_lm_dates_minimise_the_residual_sum_of_squares(count):
    y = shifted(12, 24, size=0.0, trend="ct")
    y.iloc[:3, 0] = y.iloc[-2:, 1] = np.nan
    trim = {"trim": 0.2} if count else {}
    results = pur.ImLeeTieslau(y, n_breaks=count, lags=1, **trim).fit("asymptotic")
    for i in y:
        series = y[i].to_numpy()
        dates, shortest = candidates(series, 0.2)
        sets = [each for each in combinations(dates, count) if (np.diff(each) >= shortest).all()]
        best = min(sets, key=lambda each: (first_stage(series, each)[2] ** 2).sum())
        assert tuple(results.breaks.loc[i]) == best
        assert_allclose(results.units["statistic"][i], literal_lm(series, best, 1))


@pytest.mark.parametrize(
    ("rows", "lags", "mean", "variance"),
    [
        (25, 0, -1.983, 0.389),
        (50, 0, -1.974, 0.359),
        (100, 0, -1.972, 0.346),
        (25, 2, -1.890, 0.399),
        (50, 2, -1.932, 0.358),
        (100, 2, -1.952, 0.343),
    ],
)
def test_lm_moments_match_those_in_tspdlib(rows, lags, mean, variance):
    assert_allclose(table("lm_t").moments(rows - lags - 2, lags), (mean, variance), atol=0.01)


def test_a_known_date_costs_the_lm_statistic_one_period_and_leaves_its_law_alone():
    y = walks(5, 26)
    spliced = np.delete(np.diff(y, axis=0, prepend=0), 13, axis=0).cumsum(axis=0)
    assert_allclose(
        unit_statistics(pur.ImLeeTieslau, y, breaks=13, lags=0),
        unit_statistics(pur.ImLeeTieslau, spliced, n_breaks=0, lags=0),
    )


def test_lm_moments_with_an_estimated_date():
    assert_moments(unit_statistics(pur.ImLeeTieslau, walks(5000, 101), lags=0), -1.957, 0.326)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("ragged", [False, True])
def test_innovational_search_equals_a_regression_per_date(trend, ragged):
    y, lags = shifted(size=1.0, ragged=ragged, trend=trend), [0, 2, 1, 2]
    results = pur.InnovationalBreak(y, trend=trend, lags=lags).fit("asymptotic")
    for i in y:
        series = y[i].to_numpy()
        fits = {
            d: literal_innovational(series, d, lags[i], trend) for d in candidates(series, 0.15)[0]
        }
        best = max((d for d in fits if fits[d]), key=lambda d: abs(fits[d][1]))
        assert results.breaks.loc[i, "break_1"] == best
        assert_allclose(results.units["statistic"][i], fits[best][0])


def test_innovational_known_dates_and_combinations():
    y = shifted(nperiods=60)
    results = pur.InnovationalBreak(y, breaks={0: 12, 1: 30, 2: 48, 3: []}, lags=0).fit(
        "asymptotic"
    )
    t = [literal_innovational(y[i].to_numpy(), d, 0, "c")[0] for i, d in enumerate((12, 30, 48))]
    t.append(adf_t(y[3].to_numpy(), 0, "c"))
    assert_allclose(results.units["statistic"], t)
    law = table("innovational_dated_c").law
    p = np.array(
        [law(60, share).cdf(each) for share, each in zip((0.2, 0.5, 0.8, 1), t, strict=True)]
    )
    assert abs(p[3] - table("adf_c").law(57).cdf(t[3])) < 0.01
    expected = {"Z": stats.norm.ppf(p).sum() / 2, "P": -2 * np.log(p).sum()}
    assert_allclose(results.statistics["statistic"][list(expected)], list(expected.values()))


def test_innovational_critical_values():
    law = table("innovational_searched_c")
    assert_allclose(law.moments(100, 0.15), (-1.99, 0.88), atol=0.03)
    assert_allclose(law.law(100, 0.15).ppf([0.05, 0.1]), [-3.49, -3.13], atol=0.04)
    assert abs(law.law(100, 0.15).ppf(0.01) + 4.00) < 0.1
    for size, point, found in ((5, -3.44, 0.97), (10, -3.39, 0.999)):
        y = walks(2000, 100) + size * (np.arange(100)[:, None] >= 50)
        results = pur.InnovationalBreak(y, lags=0).fit("asymptotic")
        assert_point(results.units["statistic"], 0.05, point)
        assert (results.breaks["break_1"] == 50).mean() > found


@pytest.mark.parametrize("dates", [{}, {"breaks": 30}])
@pytest.mark.parametrize(
    ("name", "trend"),
    [("ImLeeTieslau", "ct"), ("InnovationalBreak", "c"), ("InnovationalBreak", "ct")],
)
def test_limit_law(name, trend, dates):
    assert_textbook_laws(getattr(pur, name)(walks(8, 100), trend=trend, lags=0, **dates), reps=250)


@pytest.mark.parametrize(
    ("name", "trend"),
    [("ImLeeTieslau", "ct"), ("InnovationalBreak", "c"), ("InnovationalBreak", "ct")],
)
def test_a_large_break_hides_stationarity_from_ips_only(name, trend):
    y = shifted(15, 60, root=0.5, size=20.0, date=30, trend=trend)
    results = getattr(pur, name)(y, trend=trend).fit(reps=39)
    assert results.pvalue <= 0.05 < pur.ImPesaranShin(y, trend=trend).fit("asymptotic").pvalue
    assert (results.breaks["break_1"] == 30).all()


@pytest.mark.parametrize("scheme", ["sieve-wild", "wild", "sieve", "block", "gaussian"])
def test_resamples_keep_the_jump_and_are_searched_again(scheme):
    model = pur.ImLeeTieslau(shifted(size=15.0, ar=0.4, trend="ct"), lags=1)
    drawn = job_of(model).resampling.null(Scheme(scheme)).draw(np.random.default_rng(0), 30)
    assert (model.compute(Batch(sample_of(model), drawn)).extras["breaks"] == 17).all()
    drawn[:, 30:] += 100
    assert (model.compute(Batch(sample_of(model), drawn)).extras["breaks"] == 30).all()


def test_a_jump_does_not_bias_the_sieve():
    model = pur.InnovationalBreak(shifted(30, 100, size=30.0, date=50, ar=0.5), lags=1)
    assert (
        abs(job_of(model).resampling.null(Scheme("sieve-wild")).dynamics.coefficients.mean() - 0.5)
        < 0.06
    )


@pytest.mark.parametrize("cls", [pur.ImLeeTieslau, pur.FourierCIPS])
def test_the_default_null_keeps_a_moving_average_that_the_terms_hide(cls):
    panels = (pur.simulate_panel(10, 25, ma=-0.4, trend="ct", rng=seed) for seed in range(30))
    models = [m for y in panels if not (m := cls(y, trend="ct")).select_lags(y.to_numpy()).any()]
    old, new = (
        np.mean([len(job_of(m).resampling.null(Scheme(s)).dynamics.coefficients) for m in models])
        for s in ("sieve-wild", "factor-wild")
    )
    assert old == 0
    assert new > 0.5


def test_a_strong_factor_in_growth_rates_does_not_pass_for_shifts():
    panels = (
        pur.simulate_panel(17, 100, root=0.2, factors=1, loadings=(2, 3), rng=seed)
        for seed in range(5)
    )
    fits = [pur.ImLeeTieslau(y).fit(reps=19) for y in panels]
    assert all(each.pvalue == 0.05 and not each.lags.any() for each in fits)
