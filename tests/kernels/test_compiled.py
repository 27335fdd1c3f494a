"""The compiled kernels against NumPy's, which are the reference."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import panelur as pur
from panelur.inference.nulls import StationaryNull, UnitRootNull
from panelur.inference.schemes import Scheme
from panelur.inference.sieve import recolour
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import accumulate, time_first
from panelur.kernels.cadf import CADF
from panelur.kernels.decorrelation import Decorrelation
from panelur.kernels.engine import compiled, compiling
from panelur.kernels.predictive import _search_products
from panelur.kernels.regression import eliminate
from panelur.kernels.variance import autocovariances

pytest.importorskip("numba")
pytestmark = pytest.mark.slow

HOLES = {"balanced": {}, "ragged": {"ragged": 0.3}, "gaps": {"ragged": 0.3, "missing": 0.08}}
#: (R, T, N): less than a block of series, several with a remainder, and panels wider than a block.
SHAPES = [(1, 17, 3), (9, 41, 23), (2, 32, 150)]


@pytest.fixture(params=[(shape, holes) for shape in SHAPES for holes in HOLES], ids=str)
def batch(request):
    (size, nperiods, nentity), holes = request.param
    panel = pur.simulate_panel(nentity, nperiods, factors=2, rng=1, **HOLES[holes]).to_numpy()
    walks = np.random.default_rng(2).standard_normal((nperiods, size, nentity)).cumsum(axis=0)
    return time_first(panel[:, None] + walks / 2)


def assert_same(work):
    with compiling(False):
        expected = work()
    with compiling(True):
        assert compiled() is not None
        found = work()
    for a, b in zip(found, expected, strict=True):
        scale = np.nanmax(np.abs(b), initial=0)
        assert_allclose(a, np.broadcast_to(b, np.shape(a)), rtol=1e-9, atol=1e-11 * scale)


def lag_choices(batch):
    orders = np.random.default_rng(3).integers(0, 4, (len(batch), batch.shape[2]))
    return [0, 2, 9, orders[0], orders, 3 * orders]


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_adf_regressions(batch, trend):
    def work():
        data = ADF(batch, trend)
        fits = [data.fit(lags) for lags in lag_choices(batch)]
        sound = [np.where(fit.df > 0, [fit.sxx, fit.sxy, fit.syy], 0) for fit in fits]
        return [data.levels, data.diffs, data.gram(3), data.gram(9), *sound]

    assert_same(work)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_regressions_with_averages(batch, trend):
    others = np.random.default_rng(4).standard_normal((*batch.shape[:2], 1)).cumsum(axis=1)

    def work():
        both = CADF(batch, trend), CADF(batch, trend, others, frequencies=(1.0,))
        fits = [data.fit(lags) for data in both for lags in lag_choices(batch)]
        sound = [np.where(fit.df > 0, [fit.sxx, fit.sxy, fit.syy], 0) for fit in fits]
        return [*sound, both[0].idiosyncratic_walks(), both[0].sargan_bhargava(1)]

    assert_same(work)


@pytest.mark.parametrize("terms", [0, 1, 2])
@pytest.mark.parametrize("most", [0, 1, 4, 50])
def test_the_lag_search(batch, terms, most):
    data = ADF(batch, "c")
    observed = data.pattern.observed[:, None]
    dates = np.random.default_rng(5).integers(0, batch.shape[1], data.levels.shape[1:])
    regime = observed & (np.arange(batch.shape[1])[:, None, None] > dates)
    for mask in (observed, regime):
        assert_same(lambda: _search_products(data.levels * mask, mask, terms, most, 1))  # noqa: B023


@pytest.mark.parametrize("trend", ["n", "c"])
def test_shrinking_the_factors(batch, trend):
    data = ADF(batch, trend)
    loadings = np.linalg.qr(np.random.default_rng(6).standard_normal((batch.shape[2], 2)))[0]
    shrink = Decorrelation(loadings, np.array([0.8, 0.3])).apply
    assert_same(lambda: [shrink(data.levels, data.diffs, data.pattern)])


def test_autocovariances(batch):
    assert_same(lambda: [autocovariances(batch, most) for most in (0, 5, 200)])


@pytest.mark.parametrize("scheme", ["factor-wild", "sieve-wild", "dependent-wild"])
def test_resamples(batch, scheme):
    def work():
        y, rng = batch[0], np.random.default_rng(7)
        nulls = UnitRootNull(y, Scheme(scheme), 2, "ct"), StationaryNull(y, Scheme(scheme), "c")
        return [null.draw(rng, size) for null in nulls for size in (1, 7, 30)]

    assert_same(work)


def test_arrays_that_the_kernels_cannot_change_in_place_go_to_numpy():
    x = np.random.default_rng(8).standard_normal((12, 1, 6))
    assert_same(
        lambda: [
            accumulate(x.copy()[::2]),
            accumulate(np.arange(5)),
            accumulate(np.empty((4, 0))),
            recolour(x.copy(), np.array([[0.5], [0.2]])),
        ]
    )


def test_collinear_and_inactive_regressors_get_zeros():
    columns = np.random.default_rng(9).standard_normal((5, 20, 3))
    columns[2, :, 0], columns[1, :, 1] = columns[0, :, 0] - columns[1, :, 0], 0
    products = np.einsum("itn,jtn->ijn", columns, columns)
    active = np.arange(3)[:, None] < [3, 3, 1]
    assert_same(lambda: [eliminate(products.copy(), 3, active)])
    with compiling(True):
        assert not eliminate(products.copy(), 3, active)[2:, 2, 0].any()


@pytest.mark.parametrize("holes", HOLES)
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(
    "name", ["ImPesaranShin", "LevinLinChu", "CIPS", "PANIC", "Hadri", "Breitung", "ImLeeTieslau"]
)
def test_whole_fits(name, trend, holes, monkeypatch):
    y = pur.simulate_panel(12, 70, ar=(0.2, 0.6), factors=1, rng=1, **HOLES[holes])
    options = {} if name == "ImLeeTieslau" else {"trend": trend}
    fits = []
    for setting in ("never", "always"):
        monkeypatch.setenv("PANELUR_NUMBA", setting)
        fits.append(getattr(pur, name)(y, **options).fit(reps=59))
    assert (fits[0].statistic, fits[0].pvalue) == (fits[1].statistic, fits[1].pvalue)
    assert_allclose(fits[0].null_distribution, fits[1].null_distribution, rtol=1e-8, atol=1e-10)


def test_the_digits_depend_neither_on_the_workers_nor_on_earlier_work(monkeypatch):
    monkeypatch.delenv("PANELUR_NUMBA", raising=False)
    small = pur.ImPesaranShin(pur.simulate_panel(20, 50, ar=0.4, rng=1))
    large = pur.ImPesaranShin(pur.simulate_panel(210, 100, ar=0.4, factors=1, rng=1))
    before = small.fit(reps=99).null_distribution
    assert_array_equal(large.fit().null_distribution, large.fit(n_jobs=2).null_distribution)
    assert_array_equal(small.fit(reps=99).null_distribution, before)


def test_very_long_series_get_no_blocks():
    y = np.random.default_rng(10).standard_normal((1, 50_000, 2)).cumsum(axis=1)
    with compiling(True):
        tracemalloc.start()
        ADF(y, "c").fit(2)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 20 * y.nbytes
