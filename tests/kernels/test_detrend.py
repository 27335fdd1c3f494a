import numpy as np
import pytest
from numpy.testing import assert_allclose

from panelur.kernels.detrend import detrend, gls_detrend, recursive_adjust
from panelur.kernels.factors import principal_components
from panelur.kernels.time_effects import remove_time_effects
from panelur.kernels.variance import long_run_variance
from tests.literal import TERMS, bartlett, detrended, residuals_on


def walks(holes):
    y = np.random.default_rng(1).standard_normal((2, 40, 4)).cumsum(axis=1)
    if holes:
        y[:, :5, 0] = y[:, -3:, 1] = y[:, [11, 12, 30], 2] = np.nan
    return y


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("trend", ["c", "ct", "ctt"])
def test_ols(trend, holes):
    y = walks(holes)
    for i in range(4):
        assert_allclose(detrend(y, trend)[1, :, i], detrended(y[1, :, i], trend), atol=1e-9)


def test_a_design_per_unit():
    y = walks(True)
    design = np.random.default_rng(2).standard_normal((40, 4, 2))
    assert_allclose(detrend(y, design)[0, :, 2], residuals_on(y[0, :, 2], design[:, 2]))


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize(("trend", "constant"), [("c", 7), ("ct", 13.5)])
def test_gls(trend, constant, holes):
    y = walks(holes)
    for i in range(4):
        t = np.flatnonzero(np.isfinite(y[0, :, i]))
        root, gaps = 1 - constant / (np.ptp(t) + 1), np.diff(t)[:, None]
        both = np.column_stack([y[0, t, i], t[:, None] ** np.arange(TERMS[trend])])
        quasi = np.vstack([both[0], (both[1:] - root**gaps * both[:-1]) / np.sqrt(gaps)])
        beta = np.linalg.lstsq(quasi[:, 1:], quasi[:, 0], rcond=None)[0]
        assert_allclose(gls_detrend(y, trend)[0, t, i], both[:, 0] - both[:, 1:] @ beta, atol=1e-9)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_recursive_level_is_the_last_residual_of_the_past(trend):
    y = walks(True)
    level, _ = recursive_adjust(y, trend)
    for t, i in [(9, 0), (20, 2), (39, 3)]:
        assert_allclose(level[0, t, i], detrended(y[0, :t, i], trend)[-1])


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_time_effects_ignore_the_units_own_terms_when_unbalanced(trend):
    y, t = walks(True), np.arange(40)[:, None]
    moved = y + np.array([100, -50, 3, 0]) * t ** (TERMS[trend] - 1) + 9 * np.sin(t)
    before, after = (detrend(remove_time_effects(z, trend), trend) for z in (y, moved))
    assert_allclose(after, before, atol=1e-8)


def test_long_run_variance_skips_missing_products():
    e = walks(True)
    assert_allclose(long_run_variance(e, "bartlett", 3)[1, 2], bartlett(e[1, :, 2], 3))


@pytest.mark.parametrize("shape", [(2, 30, 6), (2, 6, 30)])
def test_principal_components_give_the_best_low_rank_fit(shape):
    x = np.random.default_rng(3).standard_normal(shape)
    factors, loadings, values = principal_components(x, 2)
    u, s, vt = np.linalg.svd(x[1])
    assert_allclose(factors[1] @ loadings[1].T, u[:, :2] * s[:2] @ vt[:2], atol=1e-10)
    assert_allclose(values[1], s**2 / 180)
