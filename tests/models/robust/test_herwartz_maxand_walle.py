"""HerwartzMaxandWalle against its five sums, term by term."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import panelur as pur
from tests.laws import assert_law, assert_textbook_laws
from tests.models.robust import loops


def statistic(y, lags):
    filtered = []
    for series, order in zip(y.T, lags, strict=True):
        rows, level, shock = loops.prewhitened(series, order, "ct")
        filtered.append([(level + shock)[rows > max(lags)], shock[rows > max(lags)]])
    levels, u = np.transpose(filtered, (1, 2, 0))
    u = u - u.mean(axis=0)
    z = np.column_stack([loops.recursive(series, "ct") for series in levels.T])
    n = len(u)
    periods = range(1, n + 1)
    pairs = list(combinations(periods, 2))
    a = {
        (i, t): 1 + 2 * (t - i) / (t - 1) - 3 * (1 - i * (i - 1) / (t * (t - 1))) for i, t in pairs
    }
    b = {pair: a[pair] / n for pair in pairs}
    c = {pair: a[pair] - b[pair] for pair in pairs}
    total = {i: sum(b[i, t] for t in periods if t > i) for i in periods}
    g = {(i, j): (u[i - 1] @ u[j - 1]) ** 2 for i in periods for j in periods}

    def others(i, *left_out):
        return sum(g[i, j] for j in periods if j not in (i, *left_out))

    variance = (
        2 * sum(total[i] * total[j] * g[i, j] for i, j in pairs)
        - 2 * sum(c[i, t] * total[i] * g[i, t] for i, t in pairs)
        + sum(c[pair] ** 2 * g[pair] for pair in pairs)
        + sum(b[i, t] ** 2 * others(i, t) for i, t in pairs)
        + 2 * sum(b[i, r] * b[i, t] * others(i, r, t) for i, r, t in combinations(periods, 3))
    )
    mean = -sum(total[i] * u[i - 1] @ u[i - 1] for i in periods)
    return ((z[:-1] * u[1:]).sum() - mean) / np.sqrt(variance)


@pytest.mark.parametrize("lags", [[0] * 5, loops.LAGS])
def test_the_statistic_is_the_literal_one(lags):
    y = loops.sample("ct")[:28]
    results = pur.HerwartzMaxandWalle(y, lags=lags).fit("asymptotic")
    assert results.statistic == pytest.approx(statistic(y, lags), rel=1e-9)


def test_the_limit_is_normal():
    assert_textbook_laws(pur.HerwartzMaxandWalle(pur.simulate_panel(60, 100, rng=0), lags=0))


@pytest.mark.parametrize("shift", [0.2, 5])
def test_the_limit_survives_a_change_of_volatility_that_upsets_the_uncorrected_test(shift):
    steps = np.random.default_rng(0).standard_normal((200, 100, 60))
    steps[:, 50:] *= shift
    y = (steps + 0.3).cumsum(axis=1)
    corrected, plain = (
        cls(y[0], trend="ct", lags=0).statistic(y)
        for cls in (pur.HerwartzMaxandWalle, pur.HerwartzSiedenburg)
    )
    assert_law(corrected, stats.norm(), slack=0.03)
    assert abs(plain.mean()) > 0.5


def test_power_with_more_units_than_periods():
    y = pur.simulate_panel(80, 50, root=0.7, trend="ct", volatility_shift=0.25, rng=1)
    results = pur.HerwartzMaxandWalle(y, lags=0).fit(reps=99)
    assert results.pvalue == 0.01 and results.asymptotic_pvalue < 0.01


def test_without_a_trend_it_names_the_tests_to_use():
    with pytest.raises(pur.SpecificationError, match="HerwartzSiedenburg and DemetrescuHanck"):
        pur.HerwartzMaxandWalle(pur.simulate_panel(5, 30), trend="c")
