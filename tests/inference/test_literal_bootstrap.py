"""A sieve-wild or factor-wild resample is the panel that a literal loop gives for some signs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import panelur as pur
from panelur.inference.nulls import StationaryNull
from panelur.inference.schemes import Scheme
from panelur.models.seasonal._null import SeasonalNull
from tests.inference import literal_bootstrap as literal

REPS = 39


def fit_and_record(y, hypothesis="unit root", scheme="sieve-wild", **options):
    """The results of a user's test, and the resamples that its statistic was given."""
    given = []

    class Recorder(pur.PanelModel):
        null = hypothesis
        trends = ("c", "n", "ct")

        def statistic(self, y):
            given.append(y.copy())
            return np.nanstd(y)

    results = Recorder(y, **options).fit(bootstrap=scheme, reps=REPS, rng=1)
    return results, np.array(given[-REPS:])


def assert_made_by(resample, count, panels):
    """Resamples are linear in their ``count`` signs, so solve for those and compare."""
    base = resample(np.zeros(count))
    seen = np.isfinite(base)
    responses = np.array([(resample(unit) - base)[seen] for unit in np.eye(count)]).T
    responses = responses[:, np.abs(responses).max(axis=0) > 0]
    assert_array_equal(np.isfinite(panels), np.broadcast_to(seen, panels.shape))
    moves = (panels - base)[:, seen].T
    signs = np.where(np.linalg.lstsq(responses, moves, rcond=None)[0] > 0, 1, -1)
    assert_allclose(moves, responses @ signs, atol=1e-6 * np.abs(moves).max())
    # The signs are fair, and independent from period to period and from resample to resample.
    for products in (signs, signs[1:] * signs[:-1], signs[:, 1:] * signs[:, :-1]):
        assert abs(products.mean()) < 4 / np.sqrt(products.size)
    # No periods are tied but those that the loop ties.
    assert (signs[1:] != signs[:-1]).any(axis=1).all()


def autoregressions(nperiods, roots, ragged=False, cumulate=False):
    """With a common factor, a fall in volatility, and units' own means and scales."""
    rng, t = np.random.default_rng(0), np.arange(nperiods)[:, None]
    y = rng.normal(size=(nperiods, len(roots))) + 0.5 * rng.normal(size=(nperiods, 1))
    y *= np.where(t < nperiods // 2, 1, 0.4)
    for s in range(1, nperiods):
        y[s] += roots * y[s - 1]
    y = (y.cumsum(axis=0) if cumulate else y) + rng.normal(size=len(roots))
    y *= rng.uniform(0.5, 2, len(roots))
    if ragged:
        y[:5, 0] = y[-4:, 1] = y[12, 2] = y[20:22, 3] = np.nan
    return y


def walks(ragged=False):
    """The last unit's changes explode: it must stay apart from the rest, and be made stable."""
    return autoregressions(32, np.r_[np.linspace(0, 0.5, 8), 1.1], ragged, cumulate=True)


LAGS = {"0": [0] * 9, "1": [1] * 9, "2": [2] * 9, "by unit": [1, 2, 0, 1, 1, 2, 0, 1, 2]}


@pytest.mark.parametrize("ragged", [False, True], ids=["balanced", "ragged"])
@pytest.mark.parametrize("lags", LAGS)
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_unit_root_null(trend, lags, ragged):
    y = walks(ragged)
    _, panels = fit_and_record(y, trend=trend, lags=LAGS[lags])
    assert_made_by(literal.unit_root(y, LAGS[lags], trend), len(y), panels)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_similar_units_with_one_far_from_them(trend):
    """Here pooling is nearly complete, so its limit of 1.5 standard errors binds."""
    y = autoregressions(24, np.r_[np.full(24, 0.3), -0.5], cumulate=True)
    _, panels = fit_and_record(y, trend=trend, lags=1)
    assert_made_by(literal.unit_root(y, [1] * 25, trend), len(y), panels)


def test_a_chosen_lag_order_is_the_sieves():
    y = walks()
    results, panels = fit_and_record(y, lags="aic", max_lags=2)
    assert results.lags.nunique() > 1
    assert_made_by(literal.unit_root(y, results.lags, "c"), len(y), panels)


@pytest.mark.parametrize("ragged", [False, True], ids=["balanced", "ragged"])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_stationarity_null(trend, ragged):
    # The burn-in shows only in the first values, so it takes more units than it has periods.
    y = autoregressions(30, np.linspace(0.2, 0.95, 30), ragged)
    _, panels = fit_and_record(y, "stationarity", trend=trend)
    assert_made_by(literal.stationary(y, trend), literal.burn_in(len(y)) + len(y), panels)


def test_a_negative_root_under_stationarity_is_shrunk_too():
    """The cap on the coefficients' sum does not reach it."""
    y = autoregressions(30, np.array([0.3, 0.5, -1.1]))
    null = StationaryNull(y, Scheme("sieve-wild"), "c", lags=1)
    assert null.dynamics.coefficients[0, -1] == pytest.approx(-0.97)


def test_time_effects_leave_the_data_and_every_resample():
    def demeaned(y):
        return y - y.mean(axis=1, keepdims=True)

    y = walks()
    _, panels = fit_and_record(y, lags=1, time_effects=True)
    resample = literal.unit_root(demeaned(y), LAGS["1"], "c")
    assert_made_by(lambda signs: demeaned(resample(signs)), len(y), panels)


def test_the_pvalue_counts_the_resamples():
    y = walks()[:, :-1]
    results, panels = fit_and_record(y, lags=1)
    draws = [np.std(panel) for panel in panels]
    assert_allclose(results.null_distribution, draws)
    extreme = sum(draw <= np.std(y) for draw in draws)
    assert 0 < extreme < REPS
    assert results.pvalue == pytest.approx((1 + extreme) / (1 + REPS))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("drift", [False, True], ids=["intercepts", "trend"])
def test_seasonal_null(order, drift):
    y, t = autoregressions(48, np.array([0, 0.3, 0.5, 0.7, 1.1])), np.arange(48)
    for s in t[4:]:
        y[s] += y[s - 4]
    design = np.column_stack([np.eye(4)[t % 4], *[t] * drift])
    null = SeasonalNull(y, Scheme("sieve-wild"), 4, design, np.full(5, order), absent=[])
    panels = null.draw(np.random.default_rng(1), REPS)
    assert_made_by(literal.seasonal(y, 4, order, drift), len(y), panels)


DIP, SPIKE, JUMP = 30, 12, 42


def eventful(factor=True, cumulate=True, ragged=False, nperiods=56, nentity=16):
    """With a persistent factor, a dip in every unit, a spike in unit 5 and a jump in unit 6."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(nperiods, nentity + 1))
    for t in range(1, nperiods):
        x[t] += np.r_[0.7, np.linspace(0.1, 0.6, nentity)] * x[t - 1]
    y = x[:, 1:] + factor * x[:, :1] * rng.uniform(0.5, 1.5, nentity)
    y = (y.cumsum(axis=0) if cumulate else y) + rng.normal(size=nentity)
    y[DIP] -= rng.uniform(15, 25, nentity)
    y[SPIKE, 5] += 25
    if cumulate:
        y[JUMP:, 6] -= 25
    if ragged:
        y[:5, 0] = y[-4:, 1] = y[17, 2] = y[20:22, 3] = np.nan
    return y * rng.uniform(0.5, 2, nentity)


def assert_found_the_events(found, factor=True):
    assert found.episodes == {DIP, DIP + 1}
    assert {SPIKE, SPIKE + 1} <= found.outliers[5]
    assert bool(found.factors) == factor


@pytest.mark.parametrize("factor", [True, False], ids=["factor", "no factor"])
@pytest.mark.parametrize("ragged", [False, True], ids=["balanced", "ragged"])
@pytest.mark.parametrize(
    ("trend", "lags"),
    [("c", [0]), ("c", [1]), ("c", [3]), ("ct", [1]), ("ct", [0, 1, 2, 3]), ("n", [2])],
    ids=str,
)
def test_factor_wild(trend, lags, ragged, factor):
    y, lags = eventful(factor, ragged=ragged), np.resize(lags, 16)
    resample, found = literal.factor_wild(y, lags, trend)
    assert_found_the_events(found, factor)
    assert JUMP in found.outliers[6]
    _, panels = fit_and_record(y, scheme="factor-wild", trend=trend, lags=lags)
    assert_made_by(resample, len(y), panels)


def test_factor_wild_on_a_long_panel():
    """Here AIC chooses the factors' order, and the resamples are built period by period."""
    y = eventful(nperiods=130, nentity=8)
    y += 3 * np.sin(np.arange(130) * 2.0)[:, None]
    resample, found = literal.factor_wild(y, [1] * 8, "c")
    assert found.factors and found.episodes
    _, panels = fit_and_record(y, scheme="factor-wild", lags=1)
    assert_made_by(resample, len(y), panels)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_factor_wild_keeps_the_seasons(trend):
    y = eventful() + np.random.default_rng(1).uniform(-4, 4, (4, 16))[np.arange(56) % 4]
    resample, found = literal.factor_wild(y, [1] * 16, trend, seasons=4)
    assert found.factors and found.episodes
    quarterly = pd.DataFrame(y, pd.period_range("2000Q1", periods=56, freq="Q"))
    _, panels = fit_and_record(quarterly, scheme="factor-wild", trend=trend, lags=1)
    assert_made_by(resample, len(y), panels)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_factor_wild_under_stationarity(trend):
    y = eventful(cumulate=False, nentity=30)
    resample, found = literal.stationary_factor_wild(y, trend)
    assert_found_the_events(found)
    _, panels = fit_and_record(y, "stationarity", "factor-wild", trend=trend)
    assert_made_by(resample, 2 * len(y), panels)
