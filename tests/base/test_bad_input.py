"""Awkward and faulty data end in a result, or in a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelur as pur

CLASSICAL = ["LevinLinChu", "ImPesaranShin", "Fisher", "Breitung", "Hadri", "HarrisTzavalis"]
MONTHS = pd.date_range("2001-01-01", periods=12, freq="MS").month_name()


@pytest.fixture(params=CLASSICAL)
def cls(request):
    return getattr(pur, request.param)


def long(nentity=8, nperiods=30):
    wide = pur.simulate_panel(nentity, nperiods, rng=4) + 100
    wide.index = pd.RangeIndex(1980, 1980 + nperiods, name="year")
    return wide.rename_axis(columns="firm").unstack().rename("y").reset_index()


def fit(cls, data, formula="y ~ 1", **options):
    if "firm" in getattr(data, "columns", []):
        model = cls.from_formula(formula, data, entity="firm", time="year", **options)
    else:
        model = cls(data, **options)
    results = model.fit(reps=19)
    assert np.isfinite(results.statistics[["statistic", "pvalue"]]).all(axis=None)
    return results


def same(a, b):
    assert_allclose([a.statistic, a.pvalue], [b.statistic, b.pvalue], rtol=1e-6)


def test_three_constant_units_among_thousands(cls):
    y = pur.simulate_panel(2000, 15)
    y[[5, 700, 1999]] = 0.1
    with pytest.warns(pur.PanelDataWarning, match="constant: 5, 700, 1999"):
        results = fit(cls, y)
    assert results.dropped.to_dict() == dict.fromkeys([5, 700, 1999], "constant")
    assert "constant: 5, 700, 1999" in " ".join(results.summary().as_text().split())
    same(results, fit(cls, y.drop(columns=[5, 700, 1999])))


def test_linear_and_short_units_are_listed():
    y = pur.simulate_panel(6, 30)
    y[0], y.iloc[3:, 1] = 1e9 + 0.1 * np.arange(30), np.nan
    with pytest.warns(pur.PanelDataWarning) as caught:
        assert fit(pur.ImPesaranShin, y).dropped.to_dict() == {0: "exactly linear", 1: "too short"}
    assert caught[0].filename == __file__


def test_a_unit_that_is_all_missing(cls):
    data = long()
    data.loc[data.firm == 2, "y"] = np.nan
    with pytest.warns(pur.PanelDataWarning, match="no observations: 2"):
        same(fit(cls, data), fit(cls, data.dropna()))


def test_a_missing_value_equals_a_deleted_row(cls):
    data = long()
    data.loc[[7, 50], "y"] = data.loc[data.year == 1995, "y"] = np.nan
    same(fit(cls, data), fit(cls, data.dropna().sample(frac=1, random_state=0)))
    assert fit(cls, data).nperiods == 30


def test_differenced_by_hand(cls):
    data = long()
    by_hand = data.assign(y=data.groupby("firm")["y"].diff())
    same(fit(cls, by_hand), fit(cls, data, "diff(y) ~ 1"))
    assert "(balanced)" in fit(cls, by_hand).summary().as_text()


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_fifth_of_the_cells_blank(cls, trend):
    y = pur.simulate_panel(20, 40, missing=0.2)
    assert fit(cls, y, trend=trend).nobs == y.count().sum()


def test_scattered_years(cls):
    data = long()
    data["y"] = data["y"].where(data.year.isin([1980, 1983, 1990, 1992, 2001, 2005, 2009]))
    with pytest.raises(pur.PanelDataError, match="consecutive periods.*scattered"):
        fit(cls, data)


def test_evenly_scattered_years_are_a_calendar(cls):
    data = long(8, 60)
    data["y"] = data["y"].where(data.year % 5 == 0)
    assert fit(cls, data).nperiods == 12


def test_three_periods_with_a_trend(cls):
    with pytest.raises(pur.PanelDataError, match=r"at least T = \d+ periods"):
        fit(cls, long(50, 3), "y ~ 1 + trend")


def test_one_unit(cls):
    with pytest.raises(pur.PanelDataError, match="at least 2 units.*adfuller"):
        fit(cls, long(1))


@pytest.mark.parametrize("name", CLASSICAL[:4])
@pytest.mark.parametrize(
    "options", [{"lags": 20}, {"lags": "aic", "max_lags": 20}, {"lags": 10**9}]
)
def test_more_lags_than_the_data_allow(name, options):
    with pytest.raises(pur.SpecificationError, match="more lags than the data allow.*supports 1"):
        fit(getattr(pur, name), long(), **options)


def test_duplicate_rows(cls):
    data = long()
    with pytest.raises(pur.PanelDataError, match=r"Duplicate.*\(1, 1983\)"):
        fit(cls, pd.concat([data, data.iloc[[33]]]))


def test_two_identical_units(cls):
    y = pur.simulate_panel(8, 30)
    y[5] = y[2]
    assert "identical and count twice: 5 = 2" in fit(cls, y).summary().as_text()


@pytest.mark.parametrize(("value", "cause"), [(0, "infinite.*log of zero"), (-1, "negative")])
def test_log_of_zero_or_less(cls, value, cause):
    data = long()
    data.loc[33, "y"] = value
    for formula in ("np.log(y) ~ 1", "diff(np.log(y)) ~ 1"):
        with pytest.raises(pur.PanelDataError, match=rf"{cause}.*\(1, 1983\)"):
            fit(cls, data, formula)


@pytest.mark.parametrize("formula", ["y ~ 1", "np.log(y) ~ 1", "diff(y) ~ 1", "y * 2 ~ 1"])
def test_text_in_the_variable(formula):
    data = long().astype({"y": object})
    data.loc[33, "y"] = "n.a."
    with pytest.raises(pur.PanelDataError, match=r"'n.a.' at \(1, 1983\)"):
        fit(pur.Fisher, data, formula)


def test_text_ids(cls):
    data = long()
    results = fit(cls, data.assign(firm="firm " + data.firm.astype(str)))
    same(results, fit(cls, data))
    assert results.units.index[0] == "firm 0"


def test_periods_named_january(cls):
    data = long(20, 12)
    named = data.assign(year=MONTHS[data.year - 1980]).sort_values("year")
    same(fit(cls, named), fit(cls, data))
    assert "January to December" in fit(cls, named).summary().as_text()


@pytest.mark.parametrize("name", ["is", "GDP per capita", "a ~ b", "__import__('os').abort()"])
def test_odd_column_names_are_not_evaluated(name):
    data = long()
    expected, renamed = fit(pur.Fisher, data), data.rename(columns={"y": name})
    for formula in (f"{name} ~ 1", f"Q({name!r}) ~ 1", f"2 * Q({name!r}) ~ 1", name):
        same(fit(pur.Fisher, renamed, formula), expected)


def test_swapped_or_transposed(cls):
    data = long(12, 30)
    swapped = cls.from_formula("y ~ 1", data, entity="year", time="firm").fit(reps=19)
    text = " ".join(swapped.summary().as_text().split())
    assert "Units (N): 30 (year: 1980, 1981" in text and "not swapped" in text
    with pytest.raises(pur.PanelDataError, match="Transpose"):
        cls(data.pivot(index="firm", columns="year", values="y"))
    with pytest.raises(pur.PanelDataError, match="swapped"):
        names = data.assign(firm=[chr(97 + i) * 3 for i in data.firm])
        cls.from_formula("y ~ 1", names, entity="year", time="firm")


@pytest.mark.parametrize(
    "dtypes",
    [
        {"y": "Float64", "year": "Int64", "firm": "Int64"},
        {"y": "Int64", "year": "string", "firm": "string"},
        {"y": "category", "year": "category", "firm": "category"},
    ],
)
@pytest.mark.parametrize("formula", ["y ~ 1", "np.log(y) ~ 1"])
def test_nullable_and_categorical_dtypes(cls, dtypes, formula):
    data = long()
    data["y"] = (data["y"] * 100).round().mask(data.index == 40)
    same(fit(cls, data.astype(dtypes), formula), fit(cls, data, formula))


@pytest.mark.parametrize("factor", [1e-9, 1e12, 1e-150, 1e150])
def test_tiny_and_huge_units_of_measurement(cls, factor):
    y = pur.simulate_panel(8, 30)
    if 1e-30 < factor < 1e30:
        same(fit(cls, y * factor), fit(cls, y))
    else:
        with pytest.raises(pur.PanelDataError, match="Rescale"):
            fit(cls, y * factor)


@pytest.mark.parametrize("shape", [(1500, 20), (3, 3900)])
def test_wide_and_long_panels(cls, shape):
    results = fit(cls, pur.simulate_panel(*shape))
    assert (results.nentity, results.nperiods) == shape and 0 <= results.asymptotic_pvalue < 1


def test_a_perfect_fit_names_the_unit():
    y = pur.simulate_panel(6, 30)
    y[4] = np.sin(np.arange(30))
    with pytest.warns(pur.PanelDataWarning, match="statistic undefined: 4"):
        assert fit(pur.ImPesaranShin, y, lags=1).nentity == 5
