"""Odd variables get a verdict or a reason, and a caveat appears only where it applies."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import adfuller

import panelur as pur
from panelur.workflow.analysis.data_checks import screen


def quick(data, **options):
    return pur.analyze(data, **{"checks": [], "reps": 39} | options)


def said(data, **options):
    return " ".join(quick(data, **options).caveats)


def walks(seed=0, shape=(40, 20)):
    return np.random.default_rng(seed).normal(size=shape).cumsum(0)


def t(length):
    return np.arange(length)[:, None]


def test_a_dummy_is_skipped_with_the_reason():
    dummy = 1.0 * (t(12) >= np.random.default_rng(0).integers(2, 11, 100))
    with pytest.raises(pur.PanelDataError, match="0/1 dummy"):
        quick(dummy)
    with pytest.raises(pur.PanelDataError, match="at most once in each unit"):
        quick(dummy * np.arange(100))
    analysis = quick({"policy": dummy, "y": walks()})
    assert list(analysis) == ["y"] and "0/1 dummy" in " ".join(analysis.as_text().split())


def test_a_unit_that_moves_only_at_the_end_is_left_out_and_named():
    data = walks()
    data[:, 7] = np.arange(40) == 39
    analysis = quick(data)
    assert list(analysis.primary.dropped.index) == [7] and "Left out" in " ".join(analysis.caveats)


def test_one_degenerate_unit_never_decides():
    verdicts = []
    for seed in range(6):
        data = walks(seed)
        data[:, 0] = np.arange(40) >= 38
        verdicts.append(quick(data).verdict == quick(data[:, 1:]).verdict)
    assert sum(verdicts) >= 5


def back_filled(seed):
    data = walks(seed)
    return np.where(t(40) < np.arange(20) * 2, data[np.arange(20) * 2, np.arange(20)], data)


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: np.clip(np.round(4 + 0.2 * walks(seed)), 1, 7),
        lambda seed: np.maximum(walks(seed), 0),
        lambda seed: (t(40) >= np.arange(2, 42, 2)) * np.round(15 + 0.3 * walks(seed)),
        back_filled,
    ],
    ids=["ratings", "floored", "tax", "back-filled"],
)
def test_stepwise_variables_get_a_verdict_and_a_caveat(make):
    for seed in range(3):
        analysis = quick(make(seed))
        caveats = " ".join(analysis.caveats)
        assert "stays exactly the same" in caveats and "suspect" not in caveats
        assert ("Left out" in caveats) == (analysis.primary.nentity < 20)


def test_zeros_that_stand_for_missing_values_are_named():
    data = pd.DataFrame(100 + walks(), range(1981, 2021))
    typed = data.mask(np.random.default_rng(1).random(data.shape) < 0.05, 0)
    typed.loc[1981, 0] = 0
    caveats = said(typed)
    assert f"{(typed == 0).sum().sum()} zero(s) are suspect" in caveats and "(0, 1981)" in caveats
    assert "suspect" not in said(typed.replace(0, np.nan))


@pytest.mark.parametrize("change", [lambda y: y, lambda y: (10 * y).round(2), np.exp])
def test_interpolation_is_recognised(change):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(41, 20)))
    assert "interpolated" in said(change(data.iloc[::5].reindex(data.index).interpolate()))
    assert "interpolated" not in said(change(data.iloc[::5]))


def test_periods_that_enter_no_difference_are_named():
    years = [*range(1968, 1998), *range(1999, 2013, 2)]
    data = pd.DataFrame(walks(shape=(45, 20)), range(1968, 2013))
    analysis = quick(data.loc[years])
    assert "7 period(s) with 140 observations are unused" in analysis.caveats[0]
    assert "1999, 2001" in analysis.caveats[0] and "one period in 2" in analysis.caveats[0]
    assert analysis.primary.nobs == 600
    assert quick(data.loc[1969::2]).primary.nobs == 22 * 20


@pytest.mark.parametrize("length", [12, 80])
def test_copies_of_one_series_are_tested_as_one(length):
    oil = walks(shape=(length, 1))
    analysis = quick(oil.repeat(30, axis=1), lags=1, trend="c")
    assert "one series" in analysis.caveats[0] and analysis.primary.nentity == 1
    assert analysis.primary.statistic == pytest.approx(adfuller(oil[:, 0], 1, autolag=None)[0])


def test_a_common_column_is_tested_and_a_counter_is_not():
    table = pd.DataFrame(walks()).unstack().rename_axis(["unit", "year"]).to_frame("y")
    year = table.index.get_level_values("year")
    analysis = quick(table.assign(rain=np.diff(walks(1, (41, 1))[:, 0])[year], count=year))
    assert list(analysis) == ["y", "rain"] and analysis["rain"].verdict == "stationary"
    assert "straight line" in " ".join(analysis.as_text().split())


@pytest.mark.parametrize("dated", [True, False])
def test_smooth_seasons_are_mentioned_with_advice_that_works(dated):
    data = pur.simulate_panel(10, 120, root=0.2)
    if dated:
        data.index = pd.period_range("2000-01", periods=120, freq="M")
    assert "seasonal" not in said(data)
    data += 8 * np.sin(np.pi * t(120) / 6)
    assert "PanelHEGY" in said(data) and ("seasons=12" in said(data)) != dated
    assert pur.PanelHEGY(data, **{} if dated else {"seasons": 12}).fit(reps=19).pvalue <= 0.05


def test_logarithms_are_advised_only_where_changes_grow_with_the_level():
    logs = 1 + 0.08 * t(40) + 0.05 * walks()
    assert "logarithms" in said(np.exp(logs))
    assert "logarithms" not in said(logs) + said(np.exp(logs), log=True)


def test_a_crash_in_stationary_returns_gets_no_warning_of_a_unit_root():
    returns = np.random.default_rng(0).normal(size=(100, 12)) - 12 * (t(100) == 60)
    analysis = quick(returns)
    assert analysis.verdict == "stationary" and not analysis.caveats


@pytest.mark.parametrize(
    "make",
    [
        walks,
        lambda seed: walks(seed).round(1),
        lambda seed: walks(seed).cumsum(0),
        lambda seed: np.exp(walks(seed)),
        lambda seed: np.random.default_rng(seed).poisson(8, (40, 20)),
        lambda seed: pur.simulate_panel(200, 8, missing=0.1, rng=seed),
    ],
)
def test_ordinary_data_get_no_caveat_on_their_values(make):
    assert not any(screen(pur.Panel(make(seed))).caveats for seed in range(5))
