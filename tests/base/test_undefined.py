"""Units that leave a statistic undefined, or would decide it alone, are left out and named."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.data.screening import idle_units
from panelur.kernels.adf import ADF

T = np.arange(36)
IDLE = {
    "last period": 1.0 * (T == 35),
    "next to last": 1.0 * (T >= 34),
    "first period": 1.0 * (T > 0),
    "one step": 7.0 * (T > 17),
    "spike": 1.0 * (T == 20),
    "back-filled": np.r_[np.full(33, 43.87), 45.13, 46.59, 47.55],
    "line with a step": 0.1 * T + (T > 9),
}
#: Too short for the screen to call it a cycle. One lag fits it exactly.
STAIRS = np.r_[np.full(26, np.nan), 44 + 0.2 * (np.arange(10) // 2)]


def walks(first=None, nentity=8):
    y = pd.DataFrame(np.random.default_rng(1).normal(size=(36, nentity)).cumsum(axis=0))
    if first is not None:
        y[0] = first
    return y


def assert_left_out(cls, y, reason, fit=None, **options):
    """The results are those of the panel without its first unit, and name that one."""
    fit = fit or {"reps": 39, "rng": 1}
    with pytest.warns(pur.PanelDataWarning, match=f"Left out 1 of 8 units; {reason}: 0") as caught:
        results = cls(y, **options).fit(**fit)
    without = cls(y.iloc[:, 1:], **options).fit(**fit)
    assert len(caught) == 1 and results.dropped.to_dict() == {0: reason}
    assert (results.statistic, results.pvalue) == (without.statistic, without.pvalue)
    assert reason in " ".join(results.summary().as_text().split())


@pytest.mark.parametrize("kind", IDLE)
@pytest.mark.parametrize("cls", [pur.ImPesaranShin, pur.Hadri, pur.SURADF])
def test_an_idle_unit_is_left_out(cls, kind):
    assert_left_out(cls, walks(IDLE[kind]), "hardly varies")


def test_units_that_move_now_and_then_stay():
    steps = [(T > 9) + 1.0 * (T > 22), np.round(walks()[1] / 2), walks()[2].to_numpy()[T.clip(25)]]
    y = np.column_stack([*steps, walks()[3] + 1e12])
    assert not idle_units(y).any()
    assert not idle_units(np.tri(5)[:, 2:4]).any()


def test_a_pooled_test_for_short_panels_keeps_idle_units():
    for trend in ("c", "ct"):
        y = walks(IDLE["one step"]).iloc[12:22]
        assert pur.HarrisTzavalis(y, trend=trend).fit("asymptotic").dropped.empty


class Pooled(pur.PanelModel, register=False):
    """It has no unit statistics to tell which unit is at fault."""

    def statistic(self, y):
        return ADF(y[None], self.trend).fit(self.select_lags(y)).tvalue().mean()


@pytest.mark.parametrize("cls", [pur.ImPesaranShin, pur.LevinLinChu, pur.Fisher, Pooled])
def test_a_unit_whose_regression_fits_exactly(cls):
    assert_left_out(cls, walks(STAIRS), "statistic undefined", lags=1)


def test_lags_by_unit_follow_their_units():
    with pytest.warns(pur.PanelDataWarning):
        results = pur.Fisher(walks(STAIRS), lags=[1, 0, 1, 2, 0, 1, 2, 3]).fit("asymptotic")
    assert results.lags.tolist() == [0, 1, 2, 0, 1, 2, 3]


def test_a_unit_that_is_undefined_only_in_resamples():
    """Its five steps of one size all have one sign, or alternate, in an eighth of them."""
    y = walks(np.r_[np.full(30, np.nan), 0, 1, 2, 1, 0, 1])
    assert pur.Fisher(y, lags=0).fit("asymptotic").dropped.empty
    fit = {"bootstrap": "wild", "reps": 399, "rng": 1}
    assert_left_out(pur.Fisher, y, "statistic undefined in resamples", fit, lags=0)


def test_a_unit_that_is_undefined_in_a_window():
    y, fit = walks(walks()[0].to_numpy()[T.clip(15)]), {"method": "subsampling", "block_length": 12}
    assert_left_out(pur.Fisher, y, "statistic undefined in a window of 12 periods", fit, lags=0)


def test_the_advice_works_when_all_units_are_undefined():
    y = np.column_stack([STAIRS[26:], 3 * STAIRS[:25:-1]])
    with pytest.raises(pur.PanelDataError, match="Use lags=0"):
        pur.Fisher(y, lags=1).fit("asymptotic")
    assert np.isfinite(pur.Fisher(y, lags=0).fit("asymptotic").statistic)
