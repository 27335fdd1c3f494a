"""Giving dates, getting them back, drawing them, and refusals."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import panelur as pur
from tests.models.breaks.panels import shifted

DATED = ["ImLeeTieslau", "InnovationalBreak", "HadriRao", "CarrionBarrioLopez"]
CALENDARS = [
    (pd.RangeIndex(1970, 2010), 1987),
    (pd.period_range("2000Q1", periods=40, freq="Q"), "2004Q2"),
    (pd.date_range("2000-01-01", periods=40, freq="MS"), "2001-06"),
]


@pytest.mark.parametrize(("periods", "date"), CALENDARS)
@pytest.mark.parametrize("name", DATED)
def test_a_date_names_the_first_period_of_the_new_regime(name, periods, date):
    cls, y = getattr(pur, name), shifted(root=0.0, size=30.0).set_axis(periods)
    lags = {"lags": 0} if cls.null == "unit root" else {}
    found = cls(y, n_breaks=1, **lags).fit("asymptotic")
    assert found.breaks["break_1"].tolist() == [periods[17]] * 4
    long = y.rename_axis("time").unstack().rename("y")
    formula = f"y ~ 1 {'+ trend' * (name == 'ImLeeTieslau')} + level_shift({date!r})"
    given = cls.from_formula(formula, long, **lags).fit("asymptotic")
    pd.testing.assert_frame_equal(given.breaks, found.breaks)
    np.testing.assert_allclose(given.units["statistic"], found.units["statistic"])
    assert "in every unit (given)" in given.summary().as_text()


@pytest.mark.parametrize("name", DATED)
def test_the_size_of_a_known_shift_is_immaterial(name):
    options = {"breaks": 17} | ({"lags": 0} if name == "InnovationalBreak" else {})
    small, large = (
        getattr(pur, name)(shifted(size=size), **options).fit(reps=19) for size in (0.0, 1e5)
    )
    np.testing.assert_allclose(large.statistic, small.statistic, rtol=1e-4)
    np.testing.assert_allclose(large.null_distribution, small.null_distribution, atol=1e-3)


def test_units_may_have_their_own_dates_or_none():
    dates = {0: [25, 10], 1: 17, 2: [], 3: 17}
    results = pur.CarrionBarrioLopez(shifted(root=0.0), breaks=dates).fit(reps=19)
    expected = {"break_1": [10, 17, None, 17], "break_2": [25, None, None, None]}
    expected = pd.DataFrame(expected, results.units.index, dtype="Int64")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(results)).breaks, expected)
    assert "0 to 2 per unit, 10 to 25, most often 17" in results.summary().as_text()


@pytest.mark.parametrize("name", DATED)
def test_estimated_dates_can_be_given_back(name):
    cls, y = getattr(pur, name), shifted(6, root=0.0, size=[0, 0, 9, 9, 9, 9])
    found = cls(y).fit("asymptotic")
    for dates in (found.breaks, found.breaks["break_1"]):
        given = cls(y, breaks=dates).fit("asymptotic")
        np.testing.assert_allclose(given.units["statistic"], found.units["statistic"])


@pytest.mark.parametrize(("date", "noted"), [(4, True), (17, False)])
def test_a_date_at_the_limit_of_the_search_is_noted(date, noted):
    summary = pur.HadriRao(shifted(root=0.0, size=30.0, date=date)).fit("asymptotic").summary()
    assert ("try a lower trim" in summary.extra_txt) == noted


def test_plots_show_the_dates():
    y = shifted(root=0.0, size=30.0).set_axis(list("ab") + ["$x^$", "d"], axis=1)
    results = pur.HadriRao(y).fit(reps=19)
    overview, units = results.plot(), results.plot("breaks")
    (bar,) = overview.axes[-1].patches
    assert (bar.get_center()[0], bar.get_height()) == (pytest.approx(17), 4)
    assert [axes.lines[-1].get_xdata()[0] for axes in units.axes] == [17] * 4
    units.canvas.draw()
    pyplot.close("all")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ImLeeTieslau", {"breaks": 99}, "not a period of the sample"),
        ("HadriRao", {"breaks": 38}, "too near the end"),
        ("HadriRao", {"breaks": 0}, "too near the start"),
        ("CarrionBarrioLopez", {"breaks": [17, 18]}, "another break"),
        ("CarrionBarrioLopez", {"breaks": {0: 17}}, "no date for the units 1, 2, 3"),
        ("CarrionBarrioLopez", {"breaks": []}, "holds no date"),
        ("HadriRao", {"breaks": [10, 20]}, "one break per unit.*CarrionBarrioLopez"),
        ("InnovationalBreak", {"breaks": [10, 20]}, "one break per unit.*ImLeeTieslau"),
        ("InnovationalBreak", {"n_breaks": 2}, "n_breaks must be 1"),
        ("ImLeeTieslau", {"breaks": 17, "trim": 0.2}, "trim applies to a search"),
        ("ImLeeTieslau", {"breaks": 17, "n_breaks": 1}, "n_breaks applies to a search"),
        ("ImLeeTieslau", {"n_breaks": 0, "trim": 0.2}, "n_breaks is 0"),
        ("ImLeeTieslau", {"n_breaks": 2, "trim": 0.4}, "no room"),
        ("ImLeeTieslau", {"shift": "trend"}, "takes shift='level'"),
        ("ImLeeTieslau", {"trend": "c"}, "has a linear trend.*InnovationalBreak"),
        ("HadriRao", {"shift": "trend"}, "needs a trend"),
        ("HadriRao", {"trend": "ct", "variant": "modified"}, "every coefficient"),
        ("CarrionBarrioLopez", {"trend": "ct", "shift": "level"}, "HadriRao"),
        ("CarrionBarrioLopez", {"n_breaks": 2, "max_breaks": 3}, "applies to a criterion"),
        ("CarrionBarrioLopez", {"max_breaks": 6}, "more than fit"),
        ("PersistenceChange", {"trim": 0.6}, "trim must be"),
        ("UcarOmay", {"breaks": 17}, "cannot use breaks"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        getattr(pur, name)(shifted(), **options)


@pytest.mark.parametrize("name", DATED)
def test_a_unit_that_is_only_a_step_is_left_out(name):
    y = shifted()
    y[2] = 0.1 + 0.7 * (y.index >= 20)
    with pytest.warns(pur.PanelDataWarning, match="hardly varies: 2"):
        assert getattr(pur, name)(y).fit(reps=19).nentity == 3


@pytest.mark.parametrize("name", ["ImLeeTieslau", "CarrionBarrioLopez"])
def test_a_unit_that_the_breaks_fit_exactly_is_named(name):
    y = shifted()
    y[2] = 0.1 + 0.7 * (y.index >= 20) + 0.3 * (y.index >= 30)
    with pytest.warns(pur.PanelDataWarning, match="statistic undefined: 2"):
        assert getattr(pur, name)(y, n_breaks=2).fit(reps=19).nentity == 3


@pytest.mark.parametrize("name", DATED)
def test_tied_dates_do_not_depend_on_rounding(name):
    y = np.random.default_rng(0).integers(0, 2, (14, 300)) * 1.0
    y = np.vstack([y, y[::-1]])  # every date ties with its mirror image
    options = {"n_breaks": 1} | ({"lags": 0} if getattr(pur, name).null == "unit root" else {})
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        fits = [getattr(pur, name)(x, **options).fit("asymptotic") for x in (y, 0.3 * y + 0.1)]
    pd.testing.assert_frame_equal(fits[0].breaks, fits[1].breaks)


def test_subsampling_refuses_known_dates():
    with pytest.raises(pur.SpecificationError, match="do not hold the break dates"):
        pur.HadriRao(shifted(nperiods=80), breaks=17).fit("subsampling")
