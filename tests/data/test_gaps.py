"""Markets that trade on different days of the week."""

import pandas as pd
import pytest

import panelur as pur


def prices(own_days):
    days = pd.date_range("2020-01-01", periods=200)
    wide = pur.simulate_panel(4, 200, rng=1).set_axis(days)
    wide.columns = ["Cairo", "Lima", "Oslo", "Rome"]
    wide.loc[days.day_of_week > 4, "Lima":] = None
    wide.loc[~days.day_of_week.isin(own_days), "Cairo"] = None
    return wide


@pytest.mark.parametrize("options", [{"lags": 4}, {"lags": "aic", "max_lags": 4}])
def test_the_error_names_the_days(options):
    with pytest.raises(pur.SpecificationError, match="at most 5 period.*on Sundays only Cairo"):
        pur.ImPesaranShin(prices([6, 0, 1, 2, 3]), **options)


def test_units_lost_to_another_markets_days():
    wide = prices(range(7))
    with pytest.raises(pur.PanelDataError, match="Gaps cut Lima, Oslo, Rome.*Saturdays only Cairo"):
        pur.ImPesaranShin(wide, lags=4)
    with pytest.warns(pur.PanelDataWarning, match="Left out 3.*Sundays only Cairo, Dubai"):
        pur.ImPesaranShin(wide.assign(Dubai=wide["Cairo"] ** 2), lags=4)


def test_the_advice_works():
    wide = prices([6, 0, 1, 2, 3])
    own = wide.apply(lambda unit: unit.dropna().reset_index(drop=True))
    for data in (wide.dropna(), own):
        assert pur.ImPesaranShin(data, lags=4).panel.nentity == 4


def test_a_short_panel_is_not_blamed_on_gaps():
    with pytest.raises(pur.SpecificationError, match=r"leave it out\.$"):
        pur.ImPesaranShin(pur.simulate_panel(4, 10, rng=1), lags=4)
