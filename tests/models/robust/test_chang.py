import math

import numpy as np
import pytest
from scipy import special

import panelur as pur
from panelur import extend as ext
from panelur.base.model import sample_of
from panelur.models.robust._hermite import odd_hermite
from tests import reference
from tests.laws import assert_textbook_laws
from tests.literal import bartlett
from tests.models.robust import loops
from tests.models.robust.loops import LAGS, sample


def differences(series, trend):
    d = np.diff(series, prepend=np.nan)
    return d - np.nanmean(d) * (trend == "ct")


def iv_ratio(series, lags, trend, instrument, null_variance=False):
    """``instrument`` takes the adjusted level and s sqrt(T)."""
    rows, d, seen = loops.rows_of(series, lags), differences(series, trend), np.isfinite(series)
    level = np.full(len(series), np.nan)
    level[seen] = loops.recursive(series[seen], trend, np.flatnonzero(seen))
    x, lagged = level[rows - 1], loops.lag_matrix(d, rows, lags)
    z = np.column_stack([x, lagged])
    w = np.column_stack([instrument(x, np.sqrt(np.nansum(d**2))), lagged])
    bread = np.linalg.inv(w.T @ z)
    b = bread @ w.T @ d[rows]
    e = loops.project_off(d[rows], lagged) if null_variance else d[rows] - z @ b
    return b[0] / np.sqrt(np.mean(e**2) * (bread @ w.T @ w @ bread.T)[0, 0])


def damped(x, spread):
    return x * np.exp(-3 * np.abs(x) / spread)


def hermite(x, k):
    norm = np.sqrt(2.0**k * math.factorial(k) * np.sqrt(np.pi))
    return special.eval_hermite(k, x) * np.exp(-(x**2) / 2) / norm


@pytest.mark.parametrize("case", reference.cases("pdr", "chang_iv"))
def test_chang_iv_matches_pdr(case):
    y = reference.load(case)
    model = pur.ChangIV(y, convention="pdr", lags=dict(zip(y, case["unit_lags"], strict=True)))
    results = model.fit("asymptotic")
    assert results.statistic == pytest.approx(case["statistic"], rel=1e-6)
    assert results.pvalue == pytest.approx(case["pvalue"], rel=1e-6)
    np.testing.assert_allclose(results.units["statistic"][y.columns], case["unit_t"], rtol=1e-6)


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_chang_iv_against_a_loop(trend, ragged):
    y = sample(trend, ragged)
    t = [iv_ratio(y[:, i], LAGS[i], trend, damped) for i in range(5)]
    results = pur.ChangIV(y, trend=trend, lags=LAGS).fit("asymptotic")
    np.testing.assert_allclose(results.units["statistic"], t)
    assert results.statistic == pytest.approx(sum(t) / np.sqrt(5))


def test_levels_far_from_zero_do_not_underflow_the_instrument():
    y = sample("n") + 1e5
    t = [iv_ratio(s, 0, "n", lambda x, spread: x * np.exp(-3 * (x - 1e5) / spread)) for s in y.T]
    units = pur.ChangIV(y, trend="n", lags=0).fit("asymptotic").units
    np.testing.assert_allclose(units["statistic"], t)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_defactored_form_against_a_loop(trend):
    y = sample(trend)
    d = np.column_stack([differences(series, trend)[1:] for series in y.T])
    d /= np.sqrt((d**2).mean(axis=0))
    own = loops.project_off(d, np.linalg.svd(d)[0][:, :1])
    own = np.vstack([np.zeros(5), own.cumsum(axis=0)])
    t = [iv_ratio(own[:, i], LAGS[i], trend, damped) for i in range(5)]
    results = pur.ChangIV(y, trend=trend, lags=LAGS, factors=1).fit("asymptotic")
    np.testing.assert_allclose(results.units["statistic"], t)


def test_a_criterion_that_chooses_its_maximum_is_pointed_out():
    y = pur.simulate_panel(20, 60, factors=2, loadings=(-3, 3), rng=1)
    with pytest.warns(pur.PanelDataWarning, match="the most that it was allowed"):
        pur.ChangIV(y, factors="auto", max_factors=2)


def test_removing_the_factor_restores_the_normal_law():
    y = np.array([pur.simulate_panel(20, 60, factors=1, rng=seed) for seed in range(100)])
    models = (pur.ChangIV(y[0], lags=0, factors=f) for f in (0, "IC2"))
    raw, clean = (model.compute(ext.Batch(sample_of(model), y)) for model in models)
    assert (clean.extras["factors"] == 1).mean() > 0.9
    assert raw.statistics["S"].std() > 1.5 and abs(clean.statistics["S"].std() - 1) < 0.25


@pytest.mark.parametrize("constant", [0.02, 1.5])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_contour_form_against_a_loop(trend, constant):
    y = sample(trend, ragged=True)[:, 1:3]
    model = pur.ChangIV(y, trend=trend, lags=1, contour=constant)
    units = model.fit("asymptotic").units
    for i in range(2):
        e = loops.prewhitened(y[:, i], 1, trend)[2]
        n, e = len(e), e - e.mean() * (trend == "ct")
        e /= np.sqrt(np.mean(e**2))
        e = np.r_[e, (e - e.mean())[(model._uniforms[n + 1 :, i] * n).astype(int)]]
        x = loops.recursive(loops.walk(e), trend)
        bound = constant * np.isfinite(np.diff(y[:, i])).sum() ** 2
        stop = np.flatnonzero(np.cumsum(x**2) >= bound)[0] + 1
        t = x[:stop] @ e[:stop] / np.linalg.norm(x[:stop])
        assert units["statistic"][i] == pytest.approx(t)
        assert units["artificial_share"][i] == pytest.approx(max(1 - n / stop, 0))


def test_the_contour_has_its_own_seed():
    first, again, other = (
        pur.ChangIV(sample("c"), contour=True, contour_seed=seed).fit(reps=19, rng=rng).statistic
        for seed, rng in ((0, 0), (0, 1), (1, 0))
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contour": True, "decay": 2}, "decay does not apply"),
        ({"contour_seed": 1}, "contour_seed does not apply"),
        ({"factors": 1, "max_factors": 2}, "applies to a criterion"),
        ({"factors": 5}, "5 units, enough for 3"),
        ({"convention": "pdr", "trend": "ct"}, "miscentred"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.ChangIV(sample("c"), **options)


def test_hermite_recurrence():
    x, ranking = np.tile(np.linspace(-12, 12, 31)[None, :, None], 40), np.arange(40)[None, ::-1]
    expected = np.column_stack([hermite(x[0, :, 0], 79 - 2 * i) for i in range(40)])
    np.testing.assert_allclose(odd_hermite(x, ranking)[0], expected, atol=1e-12)


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_chang_song_against_a_loop(trend, ragged):
    y = sample(trend, ragged)
    d = [differences(series, trend) for series in y.T]
    orders = 2 * np.argsort(np.argsort([bartlett(e, 3) / bartlett(e, 0) for e in d])) + 1
    t = np.array(
        [
            iv_ratio(y[:, i], LAGS[i], trend, lambda x, s, k=k: hermite(3 * x / s, k), True)
            for i, k in enumerate(orders)
        ]
    )
    results = pur.ChangSong(y, trend=trend, lags=LAGS).fit("asymptotic")
    assert list(results.units["hermite_order"]) == list(orders)
    expected = [t.sum() / np.sqrt(5), t.min(), t.max()]
    np.testing.assert_allclose(results.statistics["statistic"], expected)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(
    ("cls", "nperiods", "options"),
    [
        (pur.ChangIV, 300, {}),
        (pur.ChangIV, 60, {"contour": True}),
        (pur.ChangSong, 300, {"decay": 10}),
    ],
)
def test_limit_laws(cls, nperiods, options, trend):
    # Chang and Song's limit needs instruments that vanish within the range of the series.
    assert_textbook_laws(cls(pur.simulate_panel(4, nperiods), trend=trend, lags=0, **options))


@pytest.mark.parametrize(
    ("cls", "options"),
    [
        (pur.ChangIV, {}),
        (pur.ChangIV, {"factors": 1}),
        (pur.ChangIV, {"contour": 0.01}),
        (pur.ChangSong, {}),
    ],
)
def test_power(cls, options):
    y = pur.simulate_panel(6, 150, root=0.8, factors=1, rng=3)
    results = cls(y, **options).fit(reps=99)
    assert max(results.pvalue, results.asymptotic_pvalue) <= 0.05


def test_the_largest_ratio_tests_for_one_unit_root():
    y = pur.simulate_panel(8, 200, root=[0.5] * 7 + [1], rng=0)
    results = pur.ChangSong(y, variant="max", lags=0).fit(reps=99)
    largest = results.units.loc[results.units["statistic"].idxmax()]
    assert results.null_hypothesis == "At least one unit has a unit root"
    assert results.asymptotic_pvalue == pytest.approx(special.ndtr(largest["statistic"]))
    assert results.pvalue == largest["pvalue"]
    beside_the_mean = pur.ChangSong(y, lags=0).fit(reps=99).statistics
    assert beside_the_mean.loc["max", "pvalue"] == results.pvalue
    stationary = pur.ChangSong(y.iloc[:, :7], variant="max", lags=0).fit(reps=99)
    assert stationary.pvalue <= 0.05
