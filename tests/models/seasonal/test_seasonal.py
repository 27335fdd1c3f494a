import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import panelur as pur
from panelur import extend as ext
from panelur.base.model import job_of
from panelur.inference.schemes import SCHEMES, Scheme
from panelur.models.seasonal._hegy import HEGY, seasonal_design, seasonal_sum
from panelur.models.seasonal._moments import average_laws
from panelur.testing import check_model
from tests.laws import assert_textbook_laws
from tests.models.breaks.panels import assert_moments
from tests.reference import cases, load

QUARTERLY_WALK = [1, 0, 0, 0, -1]


def series(polynomial, nperiods=60, count=6, rng=0):
    shocks = np.random.default_rng(rng).standard_normal((nperiods, count))
    return lfilter([1], polynomial, shocks, axis=0)


def hegy_columns(y, seasons, lags):
    """One series' difference, its lags, and the levels of each frequency."""
    y, steps = pd.Series(y), range(1, seasons + 1)
    d = y - y.shift(seasons)
    levels = {}
    for k in range(seasons // 2 + 1):
        w = 2 * np.pi * k / seasons
        levels[k] = [sum(np.cos(j * w) * y.shift(j) for j in steps)]
        if 0 < 2 * k < seasons:
            levels[k].append(sum(-np.sin(j * w) * y.shift(j) for j in steps))
    return d, [d.shift(j) for j in range(1, lags + 1)], levels


def literal_hegy(y, seasons, trend, dummies, lags, mean=None, start=0):
    """One series' statistics in the order seasonal, all, 0, ..., pi; and its RSS and rows."""
    t = np.arange(len(y))
    d, fixed, levels = hegy_columns(y, seasons, lags)
    fixed += [t**k for k in range(0 if trend == "n" else len(trend))]
    fixed += [t % seasons == s for s in range(1, seasons if dummies else 1)]
    if mean is not None:
        mean_d, mean_lags, mean_levels = hegy_columns(mean, seasons, lags)
        fixed += [mean_d, *mean_lags, *sum(mean_levels.values(), [])]
    rows = np.isfinite(np.column_stack([d, *fixed, *levels[0]])).all(axis=1) & (t >= start)

    def fit(kept):
        x = np.column_stack([0 * t, *fixed, *sum((levels[k] for k in kept), [])])[rows]
        slopes = np.linalg.lstsq(x, d[rows], rcond=None)[0]
        return ((d[rows] - x @ slopes) ** 2).sum(), slopes[-1], rows.sum() - x.shape[1] + 1

    rss, _, df = fit(levels)
    found = [(fit(kept)[0] - rss) / (seasons - len(kept)) / (rss / df) for kept in ([0], [])]
    for k in levels:
        others = [j for j in levels if j != k]
        f = (fit(others)[0] - rss) / len(levels[k]) / (rss / df)
        found.append(f if levels[k][1:] else np.sign(fit([*others, k])[1]) * np.sqrt(f))
    return found, rss, rows.sum()


@pytest.mark.parametrize(
    ("seasons", "trend", "dummies", "augmented"),
    [(4, "n", False, False), (4, "c", False, False), (4, "c", True, False), (4, "ct", True, True)]
    + [(4, "ctt", True, False), (4, "c", False, True), (12, "ct", True, False)]
    + [(12, "c", True, True), (2, "c", True, False), (3, "c", True, False)],
)
def test_hegy_matches_a_literal_regression(seasons, trend, dummies, augmented):
    y, lags = series([1, -0.9], 90, 3) + 5, [2, 0, 1]
    if not augmented:
        y[:5, 0] = y[40, 1] = y[-2:, 2] = np.nan
    options = {"trend": trend, "seasonal_dummies": dummies, "augmented": augmented}
    model = pur.PanelHEGY(y, seasons=seasons, lags=lags, **options)
    mean = y.mean(axis=1) if augmented else None
    units = [literal_hegy(y[:, i], seasons, trend, dummies, lags[i], mean)[0] for i in range(3)]
    found = ext.observe(model).statistics
    np.testing.assert_allclose([found[name] for name in model._tails], np.mean(units, axis=0), 1e-7)


def test_a_lag_rule_compares_orders_on_common_rows():
    y = series(np.convolve(QUARTERLY_WALK, [1, -0.3, 0.25]), 80)
    expected = []
    for unit in y.T:
        fits = [literal_hegy(unit, 4, "c", True, lags, start=7)[1:] for lags in range(4)]
        expected.append(np.argmin([np.log(rss) + 2 * p / n for p, (rss, n) in enumerate(fits)]))
    chosen = pur.PanelHEGY(y, seasons=4, lags="aic", max_lags=3).select_lags(y)
    assert chosen.tolist() == expected and len(set(expected)) > 1
    assert pur.PanelHEGY(y, seasons=4).select_lags(y).min() >= 2


@pytest.mark.parametrize(
    ("polynomial", "order"),
    [
        (QUARTERLY_WALK, 0),
        ([1, 0, 0, 0, -0.8], 0),
        (np.convolve(QUARTERLY_WALK, [1, -0.4]), 1),
        (np.convolve(QUARTERLY_WALK, [1, 0, 0, 0, -0.3]), 4),
    ],
)
def test_the_pooled_rule_does_not_take_seasonal_means_for_serial_correlation(polynomial, order):
    panels = np.stack([series(polynomial, 50, 20, rng) for rng in range(21)])
    panels += 10 * np.tile(series([1], 4, 20), (13, 1))[:50]
    assert np.median(pur.PanelHEGY(panels[0], seasons=4).select_lags(panels)) == order


@pytest.mark.parametrize("case", cases("pdr", "hegy"))
def test_hegy_matches_pdr(case):
    """pdR's "bic" picks subsets of the lags, so there only units with consecutive lags compare."""
    y, (_, trend, *dummies), chosen = load(case), case["options"]["itsd"], case["options"]["Sel"]
    sets = case["unit_lag_sets"] if chosen == "bic" else [chosen or []] * y.shape[1]
    same = np.array([own == list(range(1, len(own) + 1)) for own in sets])
    options = {"trend": "ct" if trend else "c", "seasonal_dummies": any(dummies)}
    found = ext.observe(pur.PanelHEGY(y, lags=[len(own) for own in sets], **options))
    names = {
        "0": "tpi_1",
        "pi": "tpi_2",
        "pi/2": "Fpi_3:4",
        "seasonal": "Fpi_2:4",
        "all": "Fpi_1:4",
    }
    assert same.any()
    for ours, theirs in names.items():
        expected = np.array(case["unit"][theirs])
        np.testing.assert_allclose(found.units[ours][same], expected[same], rtol=1e-6)
        if chosen != "bic":
            assert found.statistics[ours] == pytest.approx(case["panel"][theirs], rel=1e-9)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("clip", [0, 2])
def test_iv_matches_a_literal_loop(trend, clip):
    y = series(QUARTERLY_WALK, 50, 3) @ np.triu(np.ones((3, 3)))
    d, x = np.full((2, *y.shape), np.nan)
    for t in range(4, 50):
        past = y[t % 4 : t : 4]
        d[t] = y[t] - y[t - 4] - (trend == "ct") * np.diff(y[t % 4 :: 4], axis=0).mean(axis=0)
        terms = np.vander(np.arange(len(past)), 0 if trend == "n" else len(trend))
        fitted = terms @ np.linalg.pinv(terms) @ past
        x[t] = past[-1] - fitted[-1] if len(past) > terms.shape[1] else 0
    e = d[5:] - d[4:-1] * (d[5:] * d[4:-1]).sum(axis=0) / (d[4:-1] ** 2).sum(axis=0)
    covariance = e.T @ e / len(e)
    z = x[5:] / np.sqrt(np.diag(covariance))
    h = np.clip(z / clip, -1, 1) if clip else np.sign(z)
    tau = (h * (e @ np.linalg.cholesky(np.linalg.inv(covariance)))).sum(0) / np.sqrt((h**2).sum(0))

    results = pur.SeasonalIV(y, seasons=4, trend=trend, lags=1, instrument_clip=clip).fit(
        "asymptotic"
    )
    expected = [tau.sum() / np.sqrt(3), -2 * norm.logcdf(tau).sum(), (tau**2).sum()]
    np.testing.assert_allclose(results.statistics["statistic"], expected, rtol=1e-7)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_hegy_limit_law(trend):
    assert_textbook_laws(pur.PanelHEGY(series([1], 48, 40), seasons=4, trend=trend, lags=1), 200)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_iv_limit_law(trend):
    assert_textbook_laws(pur.SeasonalIV(series([1], 400, 3), seasons=4, trend=trend, lags=0))


@pytest.mark.parametrize(
    ("seasons", "nperiods", "expected"),
    [
        (4, 100, {"0": (-1.49, 0.69), "pi/2": (2.93, 3.87), "seasonal": (2.96, 2.71)}),
        (12, 240, {"0": (-1.48, 0.68), "pi/2": (2.75, 3.14)}),
    ],
)
def test_hegy_moments_match_a_separate_simulation(seasons, nperiods, expected):
    y = seasonal_sum(np.random.default_rng(0).standard_normal((nperiods, 3000)), seasons)
    data = HEGY.of(y[None], seasons, seasonal_design(nperiods, seasons, "c", True))
    units = data.statistics(np.zeros(3000, int))
    for name, (mean, variance) in expected.items():
        assert_moments(units[name][0], mean, variance)


def test_without_terms_the_zero_frequency_has_the_dickey_fuller_moments():
    law = average_laws(np.ones((200, 50), bool), np.zeros(50, int), 2, "n", False)["0"]
    assert (law.mean, 50 * law.sd**2) == pytest.approx((-0.423, 0.963), abs=0.04)


@pytest.mark.parametrize(
    ("polynomial", "present"), [([1, -1], "0"), ([1, 1], "pi"), ([1, 0, 1], "pi/2")]
)
@pytest.mark.parametrize("augmented", [False, True])
def test_hegy_finds_the_frequency_that_has_the_root(polynomial, present, augmented):
    model = pur.PanelHEGY(series(polynomial, 100), seasons=4, augmented=augmented, lags=0)
    pvalues = model.fit(reps=99).statistics["pvalue"][["0", "pi/2", "pi"]]
    assert pvalues.index[pvalues > 0.01].tolist() == [present]


def test_iv_has_power_against_a_seasonal_root_below_one():
    results = pur.SeasonalIV(series([1, 0, 0, 0, -0.6], 120), seasons=4).fit(reps=99)
    assert (results.statistics["pvalue"] == 0.01).all()


def test_resamples_keep_only_the_roots_in_doubt():
    y = series(np.convolve([1, -1], [1, -0.5]), 400)
    y[:7, 0] = y[100, 1] = np.nan
    model = pur.PanelHEGY(y, seasons=4, lags=0)
    pair = job_of(model).resampling.null(Scheme("sieve-wild")).draw(np.random.default_rng(0), 10)
    every, partial = pair.y, pair.x[..., 0]
    design, lags = seasonal_design(400, 4, "c", True), np.zeros(6, int)
    for drawn, has_seasonal_roots in ((every, True), (partial, False)):
        assert (np.isnan(drawn) == np.isnan(y)).all()
        units = HEGY.of(drawn, 4, design).statistics(lags)
        assert units["0"].mean() == pytest.approx(-1.52, abs=0.35)
        assert (units["seasonal"].mean() < 3.7) == has_seasonal_roots
    steps = np.diff(partial[:, :, 2:], axis=1)
    assert (steps[:, 1:] * steps[:, :-1]).mean() / steps.var() == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("test", [pur.PanelHEGY, pur.SeasonalIV])
def test_every_method_rejects_a_false_null(test):
    model = test(series([1, -0.3], 80, 4), seasons=4, lags=0)
    for scheme in SCHEMES:
        assert model.fit(bootstrap=scheme, reps=19).pvalue == 0.05
    assert model.fit("simulation", reps=19).pvalue == 0.05


def test_subsampling():
    model = pur.PanelHEGY(series([1], 60, 3), seasons=4, lags=0, augmented=True)
    assert model.fit("subsampling", block_length=42).pvalue == 0.05


@pytest.mark.parametrize("option", ["augmented", "time_effects"])
def test_common_checks_with_cross_section_means(option):
    check_model(pur.PanelHEGY, trend="ct", skip=["seed", "input"], lags=1, **{option: True})


@pytest.mark.parametrize("option", ["augmented", "time_effects"])
def test_seasonal_means_change_nothing_in_an_unbalanced_panel(option):
    y = series(QUARTERLY_WALK)
    y[:9, 0] = y[30, 1] = np.nan
    shifted = y + 100 * np.tile(series([1], 4, rng=1), (15, 1))
    plain, moved = (
        ext.observe(pur.PanelHEGY(x, seasons=4, **{option: True})) for x in (y, shifted)
    )
    np.testing.assert_allclose(moved.units["all"], plain.units["all"], rtol=1e-7)


def test_the_period_comes_from_the_calendar():
    y = pd.DataFrame(series([1], 96, 3), pd.date_range("2000-01-01", periods=96, freq="MS"))
    results = pur.PanelHEGY(y, lags=0, augmented=True, variant="5pi/6").fit(reps=19)
    assert list(results.statistics.index[2:]) == [
        "0",
        "pi/6",
        "pi/3",
        "pi/2",
        "2pi/3",
        "5pi/6",
        "pi",
    ]
    assert results.null_hypothesis.endswith("5 cycles a year")


def test_units_that_a_seasonal_regression_cannot_use_are_left_out():
    y = series(QUARTERLY_WALK)
    y[:, 0], y[::5, 1] = np.tile([1.0, 3, 2, 7], 15), np.nan
    with pytest.warns(pur.PanelDataWarning):
        model = pur.PanelHEGY(y, seasons=4, augmented=True)
    reasons = model.fit(reps=19).dropped.tolist()
    assert reasons == ["an exact seasonal pattern", "too few unbroken years"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seasons": None}, "seasons=4"),
        ({"seasons": 7}, "SeasonalIV"),
        ({"variant": "pi/6"}, "With 4 seasons"),
        ({"lags": "maic"}, "zero frequency only"),
        ({"rescale_lags": True}, "no option"),
        ({"trend": "n", "seasonal_dummies": True}, "include a constant"),
        ({"augmented": True, "time_effects": True}, "means of zero"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.PanelHEGY(series([1]), **{"seasons": 4} | options)


def test_iv_needs_an_invertible_covariance():
    with pytest.raises(pur.PanelDataError, match="T > N"):
        pur.SeasonalIV(series([1], 30, 28), seasons=4)
    with pytest.raises(pur.PanelDataError, match="identical"):
        pur.SeasonalIV(series([1])[:, [0, 1, 0]], seasons=4)
