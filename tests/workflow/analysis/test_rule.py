"""The verdicts, on panels whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.stattools import durbin_watson

import panelur as pur
from panelur.base.features.persistence import VonNeumann
from panelur.results.results import outcome_of


def several(make, count=5, **options):
    """Analyses of panels that ``make`` draws from a generator."""
    panels = (make(np.random.default_rng(seed)) for seed in range(count))
    return [pur.analyze(panel, **{"checks": [], "reps": 39} | options) for panel in panels]


def share(analyses, verdict):
    return np.mean([each.verdict == verdict for each in analyses])


def t(length):
    return np.arange(length)[:, None]


def labels(analysis):
    return [row["test"] for row in json.loads(analysis.as_json())["variables"]["y"]["tests"]]


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("length", [10, 100])
def test_half_of_all_walks_stray_further_than_the_median_one(trend, length):
    walks = VonNeumann.of(pur.simulate_panel(3000, length).to_numpy(), trend)
    assert 0.45 < walks.persistent_share < 0.62
    assert np.mean(1 / walks.ratios) == pytest.approx(1 / walks.of_walks[0], rel=0.1)


def test_a_plain_trend_plus_noise_is_stationary_around_trends():
    for each in several(lambda g: 0.15 * t(38) + g.normal(size=(38, 20))):
        assert (each.verdict, each.order) == ("stationary", 0)
        assert "around unit trends" in each.conclusion


@pytest.mark.parametrize("shape", [(20, 40), (200, 10), (200, 6)])
def test_a_unit_root_is_never_declared_before_trends_are_tried(shape):
    found = several(lambda g: pur.simulate_panel(*shape, rng=g))
    assert share(found, "unit root") >= 0.6
    for each in (each for each in found if each.order == 1):
        assert each.table.to_frame()["terms"].str.contains("trends").any()


@pytest.mark.parametrize("length", [6, 10])
def test_short_panels_with_unit_trends_are_not_called_a_unit_root(length):
    found = several(lambda g: pur.simulate_panel(200, length, root=0.3, trend="ct", rng=g))
    assert share(found, "unit root") <= 0.2


def test_terms_that_are_given_are_kept_and_missing_trends_are_mentioned():
    (each,) = several(lambda g: t(38) + g.normal(size=(38, 20)), 1, trend="c")
    assert not each.table.to_frame()["terms"].str.contains("trends").any()
    assert each.verdict != "stationary" and 'trend="ct"' in " ".join(each.caveats)


@pytest.mark.parametrize("length, options", [(14, {}), (15, {}), (40, {"time_effects": True})])
def test_time_effects_do_not_hide_a_common_unit_root(length, options):
    def make(g):
        return (1 + g.normal(size=(length, 1))).cumsum(0) + 0.3 * g.normal(size=(length, 30))

    found = several(make, 10, **options)
    assert share(found, "stationary") <= 0.2
    if length != 15:
        assert sum("the common part" in each.conclusion for each in found) >= 7


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(99, 17), (100, 17), (80, 14), (80, 15)])
def test_no_verdict_flips_where_the_tests_change(shape):
    def trending(g):
        noise = pur.simulate_panel(*shape, root=0.3, rng=g)
        return noise + g.normal(1, 0.2, shape[0]) * t(shape[1])

    found = several(trending, 12)
    assert share(found, "stationary") >= 0.8
    assert share(found, "unit root") == 0
    assert all("trend" in x.conclusion for x in found if x.verdict == "stationary")
    assert share(several(lambda g: pur.simulate_panel(*shape, rng=g)), "unit root") >= 0.6


@pytest.mark.parametrize("shape", [(40, 20), (10, 200)])
def test_twice_cumulated_noise_is_of_order_two(shape):
    found = several(lambda g: g.normal(size=shape).cumsum(0).cumsum(0))
    second = [each for each in found if each.order == 2]
    assert len(second) >= 4 and share(second, "unit root") == 1
    assert "drift shifts" in second[0].conclusion and "differenced again" in second[0].as_text()
    assert "second differences" in second[0].table.pvalues.index.get_level_values("form")


def test_series_too_smooth_for_any_test_still_have_a_unit_root():
    found = several(lambda g: g.normal(size=(30, 20)).cumsum(0).cumsum(0).cumsum(0))
    assert share(found, "unit root") == 1 and all(each.order != 1 for each in found)


def test_growth_that_slows_is_a_moving_mean_and_not_mixed():
    found = several(lambda g: 1.0 * (t(60) < 20) + pur.simulate_panel(20, 60, root=0.2, rng=g))
    assert share(found, "stationary") == 1
    # The stationarity null can take a shared step for a persistent factor, and then stands.
    rejected = [each.table.results["y", "levels", "Hadri"].pvalue <= 0.05 for each in found]
    assert ["mean that moves slowly" in each.conclusion for each in found] == rejected
    assert np.mean(rejected) > 0.5


def test_mixed_always_names_a_unit():
    design = {"root": (0.3, 0.7), "stationary_share": 0.5}
    found = several(lambda g: pur.simulate_panel(20, 60, **design, rng=g), 8)
    mixed = [each for each in found if each.verdict == "mixed"]
    assert len(mixed) >= 4 and all(len(each.stationary_units) for each in mixed)
    assert all(each.order is None for each in mixed)


def test_correlated_white_noise_like_rainfall_is_stationary():
    found = several(lambda g: g.normal(size=(50, 1)) + g.normal(size=(50, 20)))
    assert share(found, "stationary") == 1
    assert all((each.primary.lags == 0).all() for each in found)
    assert np.mean([len(each.stationary_units) for each in found]) >= 17


def test_short_correlated_growth_is_never_a_unit_root():
    found = several(lambda g: pur.simulate_panel(48, 16, root=0.25, factors=1, rng=g), 10)
    assert share(found, "unit root") == 0 and share(found, "stationary") >= 0.5


def test_seasons_do_not_make_walks_look_like_noise():
    seasons = np.resize([2, -1, 1, -2], 40)[:, None]
    found = several(lambda g: 2 * seasons + g.normal(size=(40, 20)).cumsum(0))
    assert share(found, "stationary") == 0 and sum(each.order == 1 for each in found) >= 3


def test_the_common_part_shows_its_von_neumann_ratio_and_is_in_the_saved_table(tmp_path):
    data = pur.simulate_panel(20, 60, root=0.7, factors=1)
    analysis = pur.analyze(data, checks=[], reps=39, lags=1)
    results = analysis.table.results["y", "levels", "Sargan-Bhargava on the common part"]
    series = outcome_of(results).panel.values[:, 0]
    assert results.statistic == pytest.approx(durbin_watson(series - series.mean()))
    analysis.save(tmp_path / "table.csv")
    saved = pd.read_csv(tmp_path / "table.csv")
    assert list(saved["test"]) == labels(analysis) and "MultipleTesting" in labels(analysis)
    for pvalue in saved["pvalue"].dropna():
        assert f"{pvalue:.3f}" in analysis.as_text()


def test_only_the_tests_that_can_matter_are_run():
    (each,) = several(lambda g: pur.simulate_panel(20, 60, trend="ct", rng=g), 1)
    assert each.order == 1 and len(labels(each)) == 3
