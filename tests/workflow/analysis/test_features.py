"""Terms and caveats follow from what the tests see, and from more than an odd unit or period."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.features.jumps import common_break
from panelur.base.features.seasons import Seasons

QUARTERS = pd.period_range("1995Q1", periods=100, freq="Q")
PATTERN = np.resize([-3.0, 1, 0, 2], 100)


def quick(data, **options):
    return pur.analyze(data, checks=[], reps=39, **options)


def common_features(nperiods):
    """A steep trend that bends, a jump, and seasons: all that could change terms or caveats."""
    t = np.arange(nperiods)[:, None]
    return 3 * t + 2 * np.maximum(t - 20, 0) + 40 * (t > 30) + 5 * PATTERN[:nperiods, None]


@pytest.mark.parametrize("root", [1.0, 0.5])
def test_time_effects_give_the_terms_and_caveats_of_data_demeaned_by_hand(root):
    y = pur.simulate_panel(15, 48, root=root, rng=2).set_axis(QUARTERS[:48]) + common_features(48)
    asked, by_hand = quick(y, time_effects=True), quick(y.sub(y.mean(axis=1), axis=0))
    assert asked.primary.statistic == pytest.approx(by_hand.primary.statistic)
    assert asked.caveats == by_hand.caveats
    assert "trends" not in str(asked.primary.summary())


@pytest.mark.parametrize("seasonal", [False, True])
def test_a_common_series_does_not_move_the_primary_test_of_an_unbalanced_panel(seasonal):
    y = pur.simulate_panel(15, 48, ragged=0.3, missing=0.03, rng=2).set_axis(QUARTERS[:48])
    y += seasonal * np.outer(PATTERN[:48], np.linspace(-3, 3, 15))
    before, after = (quick(each, time_effects=True) for each in (y, y + common_features(48)))
    assert after.primary.statistic == pytest.approx(before.primary.statistic)
    assert after.caveats == before.caveats
    assert ("seasonal" in " ".join(after.caveats)) == seasonal


@pytest.mark.parametrize(
    ("periods", "start", "path"),
    [
        (range(1980, 2024), 40, [-10, -4, -2, -2]),
        (range(1980, 2021), 40, [-10]),
        (pd.period_range("2000Q1", "2023Q4", freq="Q"), 80, [-3, -20, -6, -5, -5, -3, -2]),
        (pd.period_range("2010-01", "2023-12", freq="M"), 122, [-10, -30, -20, -12, -8, -5, -3]),
    ],
    ids=["years", "the last year", "quarters", "months"],
)
def test_a_dip_is_no_break_and_hides_none(periods, start, path):
    y = pur.simulate_panel(20, len(periods), trend="ct", scale=0.7, rng=1).set_axis(periods)
    y.iloc[start : start + len(path)] += np.outer(path, np.linspace(0.5, 1.5, 20))
    assert common_break(pur.Panel(y)) is None
    assert "A break" not in " ".join(quick(y).caveats)
    y.iloc[15:] -= 6
    assert common_break(pur.Panel(y)) == ("level", 15)


def test_one_stepwise_unit_in_forty_earns_no_caveat_and_four_do():
    for count in (1, 4):
        y = pur.simulate_panel(40, 50, rng=1)
        y.iloc[:12, :count] = y.iloc[12, :count].to_numpy()
        assert ("stays exactly the same" in " ".join(quick(y).caveats)) == (count == 4)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("changes", [False, True])
def test_one_seasonal_unit_does_not_make_a_panel_mixed(labelled, changes):
    for seed in range(3):
        y = pur.simulate_panel(43, 100, trend="ct", rng=seed)
        y[5] += PATTERN * (np.where(np.arange(100) < 50, 10, 0) if changes else 4)
        analysis = quick(y.set_axis(QUARTERS) if labelled else y)
        assert analysis.verdict != "mixed" and analysis.primary.nentity == 43 - changes
        words = "Left out 1 seasonal unit(s): 5." if changes else "Some series (5) look seasonal"
        assert words in " ".join(analysis.caveats)


@pytest.mark.parametrize("design", [{"root": 0}, {"ma": -0.5}, {"ar": 0.6, "df": 3}])
def test_units_without_seasons_are_seldom_taken_for_seasonal(design):
    panels = (pur.Panel(pur.simulate_panel(40, 48, rng=seed, **design)) for seed in range(100))
    assert sum(Seasons.of(panel) is not None for panel in panels) <= 2
