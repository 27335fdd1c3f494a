"""Work grows with N times T, or else a stated limit refuses the panel at once."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import panelur as pur
from panelur.inference import schemes
from panelur.kernels import correlation, orthogonal, time_effects, variance
from panelur.kernels.detrend import polynomial
from panelur.kernels.pattern import Pattern
from panelur.models.independent.point_optimal import _traces
from panelur.models.robust import _hermite, herwartz_maxand_walle
from panelur.models.short import _within
from panelur.workflow.analysis import dependence, wording

pytestmark = pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")


def normals(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def walks(nentity, nperiods, missing=0.0):
    y = normals(nperiods, nentity).cumsum(axis=0)
    return np.where(np.random.default_rng(2).random(y.shape) < missing, np.nan, y)


def staggered(nentity, nperiods, length=20):
    age = np.arange(nperiods)[:, None] - np.linspace(0, nperiods - length, nentity).astype(int)
    return np.where((age >= 0) & (age < length), walks(nentity, nperiods), np.nan)


def megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("PointOptimal", (3, 3000)),
        ("HerwartzMaxandWalle", (3, 3000)),
        ("KaraviasTzavalis", (3, 900)),
        ("DemetrescuHanck", (3000, 15)),
    ],
)
def test_memory_does_not_grow_with_the_square(name, shape):
    test, y = getattr(pur, name), walks(*shape)
    assert megabytes(lambda: test(y).fit(reps=1)) < 60


def test_dependence_holds_no_matrix_of_all_pairs():
    test, y = pur.cross_section_dependence, walks(3000, 10)
    assert megabytes(lambda: test(y)) < 30


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("root", [0.7, 0.999])
def test_point_optimal_traces_are_those_of_the_matrix(trend, root):
    def products(root):
        quasi = np.eye(41) - root * np.eye(41, k=-1)
        paths, terms = quasi @ np.tri(41, 40, -1), quasi @ polynomial(41, trend)
        residuals = paths - terms @ np.linalg.pinv(terms) @ paths
        return residuals.T @ residuals

    matrix = products(root) - products(1.0)
    expected = np.trace(matrix), (matrix**2).sum()
    assert _traces(40, root, trend) == pytest.approx(expected, rel=1e-8)


def test_herwartz_maxand_walle_does_not_depend_on_its_blocks(monkeypatch):
    shocks = normals(2, 70, 3) * np.linspace(1, 3, 70)[:, None]
    whole = herwartz_maxand_walle._ratio(shocks)
    monkeypatch.setattr(herwartz_maxand_walle, "_SHORTEST_BLOCK", 16)
    np.testing.assert_allclose(herwartz_maxand_walle._ratio(shocks), whole, rtol=1e-11)


def test_a_wide_panel_is_orthogonalised_as_by_the_whole_matrix():
    shocks, weights = normals(3, 12, 130), np.array([0.05, 0.9, 0.0])
    found = orthogonal.orthogonalised(shocks, np.full(3, 12), weights)
    for z, weight, own in zip(shocks[:2], weights, found, strict=False):
        shrunk = weight * np.eye(130) + (1 - weight) * z.T @ z / 12
        np.testing.assert_allclose(own, z @ np.linalg.cholesky(np.linalg.inv(shrunk)), atol=1e-8)
    assert np.isnan(found[2]).all()


def test_hermite_functions_of_high_order_are_those_of_the_recursion(monkeypatch):
    x = np.linspace(-22, 22, 45)[None, :, None] + normals(1, 1, 400)
    ranking = np.arange(400)[None, ::-1]
    found = _hermite.odd_hermite(x, ranking)
    monkeypatch.setattr(_hermite, "_EXPANDED_FROM", 400)
    np.testing.assert_allclose(found, _hermite.odd_hermite(x, ranking), atol=1e-11)


def test_chang_song_recurses_for_few_units(monkeypatch):
    highest, recursion = [], _hermite._by_recursion
    monkeypatch.setattr(
        _hermite, "_by_recursion", lambda x, ranks: highest.append(ranks[-1]) or recursion(x, ranks)
    )
    pur.ChangSong(walks(1000, 20), lags=0).fit("asymptotic")
    assert 0 < max(highest) < 200


def test_many_lagged_products_take_no_pass_for_each(monkeypatch):
    a, b = normals(2, 2, 300, 3)
    monkeypatch.setattr(variance, "dot", None)
    expected = [(a[:, j:] * b[:, : 300 - j]).sum(axis=1) for j in range(300)]
    np.testing.assert_allclose(variance.lagged_products(a, b, 999), expected, atol=1e-11)


def test_dependent_multipliers_have_a_banded_cholesky_factor():
    root = schemes._trapezoid_root(60, 7)
    dense = root.toarray()
    correlations = dense @ dense[0]
    assert root.nnz <= 60 * 7 and correlations[0] == pytest.approx(1) and correlations[1] > 0.8
    np.testing.assert_allclose(dense, np.linalg.cholesky(linalg.toeplitz(correlations)), atol=1e-8)


@pytest.mark.parametrize(
    ("name", "trend"),
    [("KruinigerTzavalis", "c"), ("FixedTBreitung", "ct"), ("HarrisTzavalis", "ct")],
)
def test_staggered_short_units_are_tested_as_if_they_began_together(name, trend):
    spread, test = staggered(60, 300, 12), getattr(pur, name)
    together = spread.T[~np.isnan(spread.T)].reshape(60, 12).T
    found = []
    assert megabytes(lambda: found.append(test(spread, trend=trend).fit("asymptotic"))) < 15
    expected = test(together, trend=trend).fit("asymptotic").statistic
    assert found[0].statistic == pytest.approx(expected)


def test_a_search_takes_each_staggered_unit_on_its_own_stretch(monkeypatch):
    cells, traces = [], _within.within_traces
    monkeypatch.setattr(
        _within, "within_traces", lambda used, bases: cells.append(used.size) or traces(used, bases)
    )
    pur.KaraviasTzavalis(staggered(50, 200, 10))
    assert 0 < sum(cells) <= 50 * 20 * 10


def test_correlations_of_staggered_units_in_blocks(monkeypatch):
    e = staggered(90, 70, 15)[:, np.random.default_rng(0).permutation(90)]
    monkeypatch.setattr(correlation, "_BLOCK_CELLS", 1)
    seen, upper = ~np.isnan(e) * 1, np.triu_indices(90, 1)
    overlaps, r = (seen.T @ seen)[upper], pd.DataFrame(e).corr(min_periods=3).to_numpy()[upper]
    expected = [np.nansum(x) for x in (r * 0 + 1, r, np.sqrt(overlaps) * r, overlaps * r**2)]
    np.testing.assert_allclose(np.ravel(correlation.correlation_sums(e[None])), expected)
    counts = correlation.overlap_counts(Pattern.of(e))
    np.testing.assert_array_equal(counts, np.bincount(overlaps, minlength=71))


def test_analyze_says_when_some_units_stand_for_the_others(monkeypatch):
    y = walks(201, 20, missing=0.05)
    monkeypatch.setattr(dependence, "_MOST_UNITS", 101)
    found = dependence.measure_dependence(pur.Panel(y), "c", short=True)
    pd.testing.assert_frame_equal(found.table, pur.cross_section_dependence(y[:, ::2]))
    assert "among 101 evenly spaced units" in wording.describe_dependence(found)
    assert not dependence.measure_dependence(pur.Panel(walks(201, 20)), "c", short=True).sampled


def test_time_effects_of_units_with_the_same_gaps_are_their_means():
    y = walks(3, 12_000)
    y[::5] = np.nan
    found = time_effects.remove_time_effects(y[None], "ct")[0]
    np.testing.assert_allclose(found, y - y.mean(axis=1, keepdims=True), atol=1e-10)
    y[1, 0] = np.nan
    with pytest.raises(pur.PanelDataError, match='at most 2,000 periods .* time_means="levels"'):
        pur.ImPesaranShin(y, time_effects=True)


SHORT = ("DeBlanderDhaene", "KruinigerTzavalis", "FixedTBreitung", "FactorGMM", "GeneralizedFixedT")
LIMITS = [
    *((name, {}, (3, 501), "500") for name in SHORT),
    ("GeneralizedFixedT", {"n_breaks": 1}, (3, 161), "160"),
    ("GeneralizedFixedT", {"n_breaks": 2}, (3, 57), "56"),
    ("KaraviasTzavalis", {}, (3, 2001), "2,000"),
    ("KaraviasTzavalis", {"n_breaks": 2}, (3, 201), "200"),
    ("PanelGSADF", {}, (3, 5001), "5,000"),
    ("CarrionBarrioLopez", {}, (3, 5001), "5,000"),
    ("BaiCarrion", {"trend": "ct"}, (3, 5001), "5,000"),
    ("ImLeeTieslau", {"n_breaks": 2, "shift": "both"}, (3, 5001), "5,000"),
    ("ImLeeTieslau", {"search": "min-t", "shift": "both"}, (3, 2001), "2,000"),
    ("ImLeeTieslau", {"search": "min-t", "n_breaks": 2}, (3, 501), "500"),
    ("MultipleTesting", {"procedure": "bootstrap-fdr"}, (5001, 12), "5,000"),
    ("CovariateADF", {"lags": 0}, (10_100, 20, 0.03), "10,000"),
    ("SURADF", {"lags": 30}, (200, 300), "6,000"),
    ("cross_section_dependence", {}, (52_000, 16, 0.12), "50,000"),
]


@pytest.mark.parametrize(("name", "options", "shape", "most"), LIMITS)
def test_a_limit_refuses_before_any_fit_and_is_in_the_docstring(name, options, shape, most):
    test = getattr(pur, name)
    with pytest.raises(pur.PanelDataError, match=rf"takes at most {most} .*, because .*\. \w"):
        test(walks(*shape), **options)
    assert f" {most} " in " ".join(test.__doc__.split())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("KaraviasTzavalis", {"breaks": 2500}),
        ("CarrionBarrioLopez", {"n_breaks": 1}),
        ("CarrionBarrioLopez", {"breaks": [1000, 3000]}),
        ("BaiCarrion", {}),
        ("ImLeeTieslau", {"n_breaks": 2}),
    ],
)
def test_what_needs_no_pairs_of_dates_has_no_limit(name, options):
    results = getattr(pur, name)(walks(4, 5001), **options).fit("asymptotic")
    assert np.isfinite(results.statistic)


def test_a_table_gives_a_limit_as_the_reason():
    table = pur.compare(walks(3, 5001), ["PanelGSADF", "IPS"], differences=False, reps=1)
    beyond, within = table.to_frame().itertuples()
    assert "at most 5,000 periods" in beyond.note and np.isfinite(within.statistic)


def test_a_large_and_nearly_empty_grid_is_refused_before_it_is_made():
    unit = np.repeat(np.arange(13_000), 20)
    long = pd.DataFrame({"i": unit, "t": unit + np.tile(np.arange(20), 13_000), "y": 1.0})

    def refuse():
        with pytest.raises(pur.PanelDataError, match="only 260,000 observations.* its own first"):
            pur.Panel(long, entity="i", time="t")

    assert megabytes(refuse) < 50
    long["t"] -= unit
    assert pur.Panel(long, entity="i", time="t").balanced


@pytest.mark.parametrize("first", [0, 1900])
def test_so_is_a_wide_one(monkeypatch, first):
    monkeypatch.setattr("panelur.data.layout._MOST_SPARSE_CELLS", 1000)
    wide = pd.DataFrame(staggered(100, 100, 4), np.arange(100) + first if first else None)
    with pytest.raises(pur.PanelDataError, match="over 95% empty"):
        pur.Panel(wide)
    assert pur.Panel(staggered(100, 100, 5)).nobs == 500
