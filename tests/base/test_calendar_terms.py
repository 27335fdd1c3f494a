"""Seasonal dummies, and periods that are set aside."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur._catalogue import TESTS
from panelur.base.traits import accepts, defaults_of
from panelur.testing import example_of

Y = pur.simulate_panel(8, 48, rng=1).set_axis(pd.period_range("2010Q1", periods=48, freq="Q"))
SEASONS = np.resize([2, -1, 1, -2], 48)[:, None] * np.linspace(1, 5, 8)
LONG = Y.rename_axis("time").unstack().rename("y").reset_index()


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("name", ["ImPesaranShin", "Hadri", "CIPS", "PANIC"])
def test_seasonal_means_do_not_move_the_statistic(name, trend):
    y = Y.copy()
    y.iloc[:3, 0] = y.iloc[20, 1] = np.nan
    plain, seasonal = (
        getattr(pur, name)(each, trend=trend, seasonal_dummies=True).fit(reps=19)
        for each in (y, y + SEASONS)
    )
    assert seasonal.statistic == pytest.approx(plain.statistic, rel=1e-8)
    assert "seasonal means" in str(seasonal.summary())
    assert getattr(pur, name)(y + SEASONS, trend=trend).fit(reps=19).statistic != pytest.approx(
        plain.statistic, rel=0.01
    )


def test_seasonal_dummies_in_a_formula_and_by_number():
    model = pur.Hadri.from_formula("y ~ 1 + SeasonalDummies", LONG, entity="entity", time="time")
    by_number = pur.Hadri(Y.to_numpy(), seasonal_dummies=4)
    means = Y.groupby(Y.index.quarter).transform("mean")
    expected = pur.Hadri(Y - means).fit("asymptotic").statistic
    for each in (model, by_number):
        assert each.fit("asymptotic").statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Y.to_numpy(), {}, "not labelled as quarters"),
        (Y, {"trend": "n"}, "include an intercept"),
        (Y[:11], {}, "three years"),
    ],
)
def test_seasonal_dummies_are_refused_clearly(data, options, message):
    with pytest.raises(ValueError, match=message):
        pur.ImPesaranShin(data, seasonal_dummies=True, **options)


def test_periods_set_aside_are_missing():
    blank = Y.copy()
    blank.loc["2020"] = blank.loc["2015Q2"] = np.nan
    expected = pur.ImPesaranShin(blank).fit(reps=19)
    formula = 'y ~ 1 + set_aside(2020, "2015Q2")'
    for model in (
        pur.ImPesaranShin(blank.fillna(99.0), set_aside=[2020, "2015Q2"]),
        pur.ImPesaranShin.from_formula(formula, LONG, entity="entity", time="time"),
    ):
        results = model.fit(reps=19)
        np.testing.assert_allclose(results.null_distribution, expected.null_distribution)
        assert "Set aside 2020, 2015Q2: 40 observations." in str(results.summary())
    with pytest.raises(pur.SpecificationError, match="not a period of the sample"):
        pur.ImPesaranShin(Y, set_aside=1999)


def test_no_difference_holds_a_period_that_is_set_aside():
    spoilt = Y.copy()
    spoilt.loc["2020Q2"] -= 50
    first, second = (pur.compare(y, "IPS", set_aside="2020Q2", reps=19) for y in (Y, spoilt))
    assert first.statistics.equals(second.statistics) and first.statistics.notna().all(axis=None)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("name", TESTS)
def test_every_class_ignores_what_is_set_aside_or_says_why_not(name):
    cls = getattr(pur, name)
    data, options = example_of(cls, defaults_of(cls)["trend"], True, 1)
    data, date = data.iloc[:, :40], data.index[-3]
    assert accepts(cls, "set_aside")
    if not cls.unbalanced:
        with pytest.raises(pur.SpecificationError, match="only at either end"):
            cls(data, set_aside=date, **options)
        return
    results = cls(data, set_aside=date, **options).fit(reps=19)
    assert results.nobs == data.size - data.shape[1] and 0 < results.pvalue <= 1
