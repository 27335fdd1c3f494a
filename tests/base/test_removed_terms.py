"""Tests and the screening of units see the data without time effects and seasonal means."""

import numpy as np
import pytest

import panelur as pur

SEASONS = np.resize([2.0, -1, 1, -2], 48)[:, None] * np.linspace(1, 5, 8)
COMMON = np.random.default_rng(0).normal(0, 5, (48, 1)).cumsum(axis=0)


@pytest.mark.parametrize("holes", [{"missing": 0.05}, {"ragged": 0.4}])
def test_hadri_keeps_its_size_with_time_effects(holes):
    panels = (pur.simulate_panel(10, 60, root=0, rng=seed, **holes) for seed in range(150))
    pvalues = [pur.Hadri(y, time_effects=True).fit("asymptotic").pvalue for y in panels]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.09


def dropped(cls, y, **options):
    with pytest.warns(pur.PanelDataWarning):
        return cls(y, **options).fit("asymptotic").dropped.to_dict()


@pytest.mark.parametrize("cls", [pur.ImPesaranShin, pur.Hadri])
def test_seasonal_means_do_not_hide_a_unit_that_hardly_varies(cls):
    y = pur.simulate_panel(8, 48, rng=1)
    y[3] = (np.arange(48) > 20) * 1.0
    reasons = dropped(cls, y + SEASONS, seasonal_dummies=4)
    assert reasons == {3: "hardly varies once seasonal means are removed"}


@pytest.mark.parametrize("cls", [pur.ImPesaranShin, pur.Hadri])
def test_a_unit_that_its_seasonal_means_fit_exactly_is_left_out(cls):
    y = pur.simulate_panel(8, 48, rng=1)
    y.iloc[11:, 2] = np.nan
    assert dropped(cls, y, seasonal_dummies=12) == {2: "constant once seasonal means are removed"}


@pytest.mark.parametrize("cls", [pur.ImPesaranShin, pur.Hadri])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_panel_of_nothing_but_its_terms_is_refused(cls, trend):
    y = 0 * pur.simulate_panel(8, 48, missing=0.05, ragged=0.3, rng=1) + COMMON + SEASONS
    with pytest.raises(pur.PanelDataError, match="once time effects and seasonal means are"):
        cls(y, trend=trend, time_effects=True, seasonal_dummies=4)


def test_a_regressor_of_nothing_but_seasons_is_refused():
    y = pur.simulate_panel(8, 48, rng=1)
    with pytest.raises(pur.PanelDataError, match="the regressor x is constant"):
        pur.Pedroni(y, covariates={"x": 0 * y + SEASONS / 3}, seasonal_dummies=4)


@pytest.mark.parametrize(
    ("cls", "options"), [(pur.Choi2006, {}), (pur.ImPesaranShin, {"time_effects": True})]
)
def test_a_period_set_aside_leaves_the_time_effects_of_a_balanced_panel(cls, options):
    y = pur.simulate_panel(8, 48, rng=1) + COMMON
    by_hand = y.sub(y.mean(axis=1), axis=0)
    found = cls(y, set_aside=20, lags=1, **options).fit("asymptotic").statistic
    assert found == pytest.approx(cls(by_hand, set_aside=20, lags=1).fit("asymptotic").statistic)
