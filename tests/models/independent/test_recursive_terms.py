"""RecursiveDetrending on terms that the user gives."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import panelur as pur
from panelur.testing import check_model
from tests.laws import assert_law

TIME = np.arange(60.0)
TERMS = np.column_stack([TIME >= 25, np.maximum(TIME - 24, 0), 1 / (1 + np.exp(4 - TIME / 10))])


def statistic(y, **options):
    return pur.RecursiveDetrending(y, **options).fit("asymptotic").statistic


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_against_a_loop(trend):
    y = pur.simulate_panel(4, 60, rng=1).to_numpy().copy()
    y[:5, 0] = y[40, 1] = np.nan
    design = np.diff(np.column_stack([TERMS, TIME * (trend == "ct")]), axis=0)
    score = information = 0
    for d in np.diff(y, axis=0).T:
        x, d = design[np.isfinite(d)], d[np.isfinite(d)]
        h = np.eye(len(d))
        for t in range(len(d)):
            h[t, : t + 1] -= x[t] @ np.linalg.pinv(x[: t + 1])
        r, weights = h @ d, np.diag(h @ h.T)
        lagged, variance = r.cumsum() - r, r @ r / weights.sum()
        score += lagged @ r / variance
        information += weights @ lagged**2 / variance
    expected = score / np.sqrt(information)
    assert statistic(y, trend=trend, terms=TERMS, lags=0) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("options", [{"lags": 2}, {}, {"time_effects": True, "degree": 3}])
def test_the_terms_coefficients_change_nothing(options):
    y = pur.simulate_panel(8, 60, ar=0.4, missing=0.02, rng=1)
    shifted = y + TERMS @ np.random.default_rng(0).normal(0, 50, (3, 8))
    before, after = (statistic(each, terms=TERMS, **options) for each in (y, shifted))
    assert after == pytest.approx(before, rel=1e-6)


def test_limit_law():
    y = np.random.default_rng(0).standard_normal((200, 60, 50)).cumsum(axis=1)
    model = pur.RecursiveDetrending(y[0], trend="ct", terms=TERMS, lags=0)
    assert_law(model.statistic(y), stats.norm(), slack=0.02)


def test_common_checks():
    check_model(pur.RecursiveDetrending, trend="ct", terms=TERMS[:, 0])


def test_terms_are_matched_by_period():
    y = pur.simulate_panel(4, 60, rng=1)
    backwards = pd.DataFrame(TERMS, y.index)[::-1]
    assert statistic(y, terms=backwards) == statistic(y, terms=TERMS)
    with pytest.raises(pur.SpecificationError, match="no finite value for the periods"):
        statistic(y, terms=backwards[1:])
    with pytest.raises(pur.SpecificationError, match="59 rows"):
        statistic(y, terms=TERMS[1:])
    assert statistic(y, terms=dict(backwards.items())) == statistic(y, terms=TERMS)
    with pytest.raises(pur.SpecificationError, match="not in the order of time"):
        statistic(y[::-1], terms=TERMS[::-1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("terms", ["break", [[1, 2]] * 59 + [[1]], TERMS + 1j, set(range(60))])
def test_terms_that_are_no_table_of_numbers_are_refused(terms):
    with pytest.raises(pur.SpecificationError, match="must be numbers"):
        statistic(pur.simulate_panel(4, 60, rng=1), terms=terms)
