import io
import pickle

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.model import sample_of
from panelur.inference.schemes import Scheme
from panelur.kernels.adf import ADF
from panelur.models.persistence._candidates import Candidates
from panelur.models.persistence._estimator import least_squares_roots, period_weights
from panelur.models.persistence._inversion import Inversion
from panelur.models.persistence._responses import (
    half_life,
    impulse_response,
    in_levels,
    variance_ratio,
)
from panelur.models.persistence.persistence import lowest_root


@pytest.fixture(scope="module")
def data():
    return pur.simulate_panel(12, 50, root=0.8, ar=0.3, rng=0)


@pytest.fixture(scope="module")
def results(data):
    return pur.Persistence(data, lags=1).fit(reps=99)


def test_least_squares_is_the_mean_of_the_units_adf_regressions(data, results):
    roots = []
    for y in data.to_numpy().T:
        design = np.column_stack([y[1:-1], np.diff(y)[:-1], np.ones(len(y) - 2)])
        roots.append(np.linalg.lstsq(design, y[2:])[0][0])
    np.testing.assert_allclose(results.units["least_squares"], roots)
    assert results.least_squares == pytest.approx(np.mean(roots))


def test_the_response_follows_the_recursion():
    y = [0.0, 0.0, 1.0]
    for _ in range(8):
        y.append(0.8 * y[-1] + 0.4 * (y[-1] - y[-2]) - 0.2 * (y[-2] - y[-3]))
    short_run = np.array([0.4, -0.2])
    np.testing.assert_allclose(impulse_response(0.8, short_run, 8), y[2:])
    ratio = variance_ratio(in_levels(0.8, short_run[:, None]))
    assert ratio == pytest.approx((impulse_response(0.8, short_run, 500) ** 2).sum())


def test_the_half_life_is_the_last_fall_through_one_half():
    assert half_life(np.array([1, 0.2, 1, 0.25, 0.1])) == pytest.approx(2.5)
    assert half_life(np.array([1, 0.9, 0.8])) == np.inf


def test_without_lags_the_half_life_is_the_familiar_formula(data):
    found = pur.Persistence(data, lags=0).fit(reps=39)
    expected = np.log(0.5) / np.log([found.root, *found.conf_int()])
    np.testing.assert_allclose([found.half_life, *found.half_life_conf_int()], expected)


def test_the_inversion_of_known_quantiles():
    grid = np.array([0.2, 0.6, 0.9, 1.0])
    # The 5%, 50% and 95% points lie 0.19, 0.10 and 0.01 below the root.
    draws = grid[:, None] - 0.1 + np.linspace(-0.09, 0.09, 19)

    def invert(value):
        found = Inversion(value, value, 1.1, grid, draws, np.zeros((3, 0)), np.zeros((3, 0, 0)))
        return found.root, *found.interval(0.1)

    np.testing.assert_allclose(invert(0.6), [0.7, 0.61, 0.79])
    np.testing.assert_allclose(invert(0.95), [1, 0.96, 1])
    np.testing.assert_allclose(invert(0.15), [0.25, -np.inf, 0.34])
    np.testing.assert_allclose(invert(0.995), [1, np.nan, np.nan])
    assert np.isnan([invert(1.05), invert(-0.5)]).all()


def test_a_median_that_turns_back_is_smoothed_unless_it_rises_far():
    def root(peak):
        grid, medians = np.array([0.8, 0.9, 0.95, 1.0]), np.array([0.7, 0.8, peak, 0.82])
        draws = medians[:, None] + np.linspace(-0.045, 0.045, 19)
        return Inversion(0.821, 0.821, 1.0, grid, draws, np.zeros((3, 0)), np.zeros((3, 0, 0))).root

    # The last two medians, 0.83 and 0.82, become 0.82 and 0.83: the same mean, and a slope of 0.2.
    assert root(0.83) == pytest.approx(0.955)
    assert root(0.9) == pytest.approx(0.9105)


def test_weighted_roots_follow_the_literal_regressions():
    panel = pur.simulate_panel(3, 40, root=0.8, trend="ct", missing=0.05, ragged=0.3, rng=8)
    lags, weights = np.array([0, 2, 1]), np.linspace(1, 4, 40)
    expected = []
    for (_, y), order in zip(panel.items(), lags, strict=True):
        lagged = [y.diff().shift(j) for j in range(1, order + 1)]
        rows = np.column_stack([y, y.shift(), *lagged, np.ones(40), np.arange(40)])
        rows = (rows * weights[:, None])[~np.isnan(rows).any(axis=1)]
        expected.append(np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0][0])
    found = least_squares_roots(panel.to_numpy()[None], "ct", lags, weights)
    np.testing.assert_allclose(found[0], expected)


@pytest.mark.parametrize(
    ("trend", "root", "shift", "late_weight"),
    [
        ("ct", 1, 0.25, "higher"),
        ("ct", 1, 4, "lower"),
        ("ct", 1, 1, "equal"),
        ("c", 1, 0.25, "lower"),
        ("c", 1, 4, "equal"),
        ("c", 0.5, 0.25, "equal"),
    ],
)
def test_periods_are_weighted_only_where_it_helps(trend, root, shift, late_weight):
    y = pur.simulate_panel(30, 40, root=root, volatility_shift=shift, rng=9).to_numpy()
    weights = period_weights(ADF(y[None], trend).fit(0))
    if late_weight == "equal":
        assert weights is None
    elif late_weight == "higher":
        assert weights[30] > 2 * weights[10]
    else:
        assert weights[30] < weights[10] / 2


@pytest.mark.slow
@pytest.mark.parametrize("root", [1, 0.95])
def test_a_fall_in_volatility_leaves_no_bias(root):
    panel = pur.simulate_panel(2000, 40, root=root, volatility_shift=0.25, rng=10)
    found = pur.Persistence(panel, lags=0).fit(reps=19)
    assert found.root == pytest.approx(root, abs=0.02)
    assert "Weights: by the periods' volatility" in " ".join(str(found).split())


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_rough_bound_is_close_to_the_full_one(trend):
    panel = pur.Panel(pur.simulate_panel(15, 50, root=0.95, ar=0.3, rng=11))
    full = pur.Persistence(panel, trend=trend).fit().conf_int()[0]
    assert lowest_root(panel, {"trend": trend}, None) == pytest.approx(full, abs=0.01)


@pytest.mark.parametrize(
    ("trend", "options"),
    [
        ("c", {}),
        ("ct", {}),
        ("n", {}),
        ("ct", {"ar": 0.4}),
        ("c", {"ragged": 0.4, "missing": 0.03}),
    ],
)
@pytest.mark.filterwarnings("ignore:Left out")
def test_the_bias_is_removed(trend, options):
    panel = pur.simulate_panel(300, 40, root=0.8, trend=trend, rng=1, **options)
    found = pur.Persistence(panel, trend=trend).fit(reps=19)
    truth = 1 - 0.2 * (1 - options.get("ar", 0))
    assert found.root == pytest.approx(truth, abs=0.025)
    assert found.least_squares < truth - 0.025


def test_converging_units_are_not_overcorrected():
    rng = np.random.default_rng(2)
    panel = pur.simulate_panel(200, 40, root=0.9, rng=2)
    panel += 20 * rng.standard_normal(200) * 0.9 ** np.arange(40)[:, None]
    assert pur.Persistence(panel, lags=0).fit(reps=19).root == pytest.approx(0.9, abs=0.01)


def test_resamples_keep_gaps_factors_and_seasons():
    panel = pur.simulate_panel(8, 80, root=0.7, factors=1, loadings=2.0, missing=0.03, rng=3)
    panel += np.tile([6.0, 0, -6, 0], 20)[:, None]
    sample = sample_of(pur.Persistence(panel, lags=0))
    candidates = Candidates(sample, Scheme("factor-wild", seasons=4), np.zeros(8, int))
    rng = np.random.default_rng(0)
    drawn = candidates.at(0.7, rng)[0].draw(rng, 50)
    assert (np.isnan(drawn) == panel.isna().to_numpy()).all()
    assert np.nanmean(drawn[:, ::4]) - np.nanmean(drawn[:, 2::4]) == pytest.approx(12, abs=1.5)
    assert pd.DataFrame(drawn[0] - drawn.mean(axis=0)).corr().to_numpy().mean() > 0.6


def test_the_terms_and_the_units_of_measurement_do_not_matter(data):
    moved = data * np.geomspace(1e-3, 1e3, 12) + 50 + 3.0 * np.arange(50)[:, None]
    one, other = (pur.Persistence(x, trend="ct", lags=1).fit(reps=39) for x in (data, moved))
    np.testing.assert_allclose(one.units, other.units, rtol=1e-4)


def test_intervals_are_nested_and_hold_the_estimate(results):
    (wide_low, wide_high), (low, high) = results.conf_int(0.02), results.conf_int(0.2)
    assert wide_low < low < results.root < high < wide_high
    shortest, longest = results.half_life_conf_int()
    assert shortest < results.half_life < longest
    response = results.impulse_response()["response"]
    assert response[int(results.half_life)] >= 0.5 > response[int(results.half_life) + 1]


def test_each_unit_has_its_own_root():
    roots = [0.2, 0.5, 0.8, 0.95]
    units = pur.Persistence(pur.simulate_panel(4, 1500, root=roots, rng=4)).fit(reps=39).units
    np.testing.assert_allclose(units["root"], roots, atol=0.07)
    assert units["half_life"].is_monotonic_increasing


def test_walks_have_no_upper_bound():
    found = pur.Persistence(pur.simulate_panel(15, 50, rng=5)).fit(reps=99)
    assert (found.conf_int()[1], found.half_life_conf_int()[1]) == (1, np.inf)
    assert "no upper bound" in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (pd.period_range("1990Q1", periods=50, freq="Q"), "quarters"),
        (pd.date_range("1990", periods=50, freq="MS"), "months"),
        (pd.date_range("1950", periods=50, freq="YS"), "years"),
        (pd.date_range("1950", periods=50, freq="W"), "weeks"),
        (range(1950, 2000), "years"),
        (range(1750, 2000, 5), "periods"),
        (range(50), "periods"),
    ],
)
def test_half_lives_are_in_the_calendars_unit(data, index, unit):
    assert pur.Persistence(data.set_axis(index), lags=0).fit(reps=19).time_unit == unit


@pytest.mark.parametrize(("root", "words"), [(1.08, "explosive"), (-0.99, "far below zero")])
def test_roots_out_of_range_give_no_figures(root, words):
    panel = pur.simulate_panel(10, 80, root=root, rng=6)
    with pytest.warns(pur.PanelDataWarning, match=words):
        found = pur.Persistence(panel, lags=0).fit(reps=39)
    with pytest.warns(pur.PanelDataWarning, match="interval is empty"):
        figures, text = [*found.conf_int(), *found.half_life_conf_int()], str(found)
    assert np.isnan([found.root, found.half_life, *figures]).all()
    assert words in " ".join(text.split())


def test_lags_do_not_hide_an_explosive_root():
    with pytest.warns(pur.PanelDataWarning, match="is explosive"):
        found = pur.Persistence(pur.simulate_panel(8, 60, root=1.05, rng=0)).fit(reps=39)
    assert np.isnan(found.root)


def test_drift_without_a_trend_is_pointed_out():
    panel = pur.simulate_panel(15, 50, rng=7) + 0.5 * np.arange(50)[:, None]
    with pytest.warns(pur.PanelDataWarning, match="drift"):
        pur.Persistence(panel).fit(reps=39)


def test_a_drift_that_passes_for_slow_convergence_is_pointed_out():
    path = np.cumsum(np.linspace(5, 2, 40))[:, None]
    with pytest.warns(pur.PanelDataWarning, match="the series drift, and the terms have no trend"):
        pur.Persistence(pur.simulate_panel(7, 40, ar=0.4, factors=1, rng=12) + path).fit(reps=39)


def test_seasons_are_pointed_out_until_they_are_removed():
    panel = pur.simulate_panel(8, 120, root=0.3, rng=13)
    panel += 20 * np.sin(np.pi * np.arange(120) / 6)[:, None]
    panel.index = pd.period_range("2000-01", periods=120, freq="M")
    with pytest.warns(pur.PanelDataWarning):
        cautions = pur.Persistence(panel, lags=0).fit(reps=19).cautions
    assert "seasonal_dummies=True" in cautions[0]
    assert "below zero" not in " ".join(cautions)
    found = pur.Persistence(panel, lags=0, seasonal_dummies=True).fit(reps=19)
    assert (found.root, found.cautions) == (pytest.approx(0.3, abs=0.1), [])


def test_unusable_units_are_named(data):
    panel = data.copy()
    panel.iloc[10:, 0], panel[1] = np.nan, 0.9 ** np.arange(50)
    with pytest.warns(pur.PanelDataWarning):
        found = pur.Persistence(panel, lags=0).fit(reps=19)
    assert list(found.units.index) == list(range(2, 12))
    assert "Left out 2 unit(s)" in str(found)


def test_refusals(data, results):
    with pytest.raises(pur.PanelDataError, match="at least T = 15"):
        pur.Persistence(data[:12])
    model = pur.Persistence(data)
    for call, words in [
        (lambda: model.fit("asymptotic"), "method must be"),
        (lambda: model.fit(reps=9), "reps=19"),
        (lambda: results.conf_int(90), "between 0 and 1"),
        (lambda: results.conf_int(0.01), "reps=199"),
        (lambda: results.impulse_response(-1), "horizon"),
        (lambda: results.plot("null"), "response, units"),
    ]:
        with pytest.raises(pur.SpecificationError, match=words):
            call()


@pytest.mark.parametrize("scheme", ["wild", "sieve", "block", "dependent-wild"])
def test_other_schemes_agree(data, results, scheme):
    found = pur.Persistence(data, lags=1).fit(bootstrap=scheme, reps=99)
    assert found.root == pytest.approx(results.root, abs=0.02)


def test_formula_and_seed(data, results):
    long = data.stack().rename("y").reset_index()
    model = pur.Persistence.from_formula("y ~ 1", long, entity="entity", time="time", lags=1)
    assert model.fit(reps=99).conf_int() == results.conf_int()
    assert model.fit(reps=99, rng=1).conf_int() != results.conf_int()


def test_results_are_stored_whole(results):
    file = io.BytesIO()
    results.save(file)
    file.seek(0)
    for copy in (pur.PersistenceResults.load(file), pickle.loads(pickle.dumps(results))):
        assert str(copy) == str(results)


def test_plots_show_the_figures(results):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    response, units = (results.plot(kind).axes[0].lines[0] for kind in ("response", "units"))
    np.testing.assert_allclose(response.get_ydata(), results.impulse_response()["response"])
    np.testing.assert_allclose(units.get_xdata(), np.sort(results.units["root"]))
    figure, panes = pyplot.subplots(1, 2)
    for kind, ax, line in zip(("response", "units"), panes, (response, units), strict=True):
        assert results.plot(kind, ax=ax) is figure
        np.testing.assert_array_equal(ax.lines[0].get_xydata(), line.get_xydata())
    pyplot.close("all")


def test_it_is_no_test():
    assert "Persistence" not in pur.available_tests().index
