"""TaylorSarno against autoregressions in levels, estimated as one stacked system."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import block_diag

import panelur as pur
from panelur.inference.tables import table
from tests.literal import TERMS
from tests.reference import SHARED, needs_shared


def wald(y, orders, trend):
    """That every unit's coefficients on its lagged levels sum to one."""
    rows = np.arange(max(orders), len(y))
    terms = rows[:, None] ** np.arange(TERMS[trend])
    designs = [
        np.column_stack([*(series[rows - j] for j in range(1, k + 1)), terms])
        for series, k in zip(y.T, orders, strict=True)
    ]
    errors = np.array(
        [z - x @ np.linalg.pinv(x) @ z for z, x in zip(y[rows].T, designs, strict=True)]
    )
    weight = np.kron(np.linalg.inv(errors @ errors.T / len(rows)), np.eye(len(rows)))
    x = block_diag(*designs)
    covariance = np.linalg.inv(x.T @ weight @ x)
    sums = block_diag(*([1] * k + [0] * TERMS[trend] for k in orders))
    gap = sums @ covariance @ x.T @ weight @ y[rows].T.ravel() - 1
    return gap @ np.linalg.solve(sums @ covariance @ sums.T, gap), gap + 1


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_statistic_is_the_stacked_wald_test(trend):
    y = pur.simulate_panel(4, 40, root=0.9, ar=0.3, factors=1, scale=(0.3, 3), rng=1)
    results = pur.TaylorSarno(y, trend=trend, lags=[0, 2, 1, 2]).fit(reps=19)
    statistic, roots = wald(y.to_numpy(), [1, 3, 2, 3], trend)
    assert results.statistic == pytest.approx(statistic, rel=1e-7)
    np.testing.assert_allclose(results.units["root"], roots, rtol=1e-7)


@needs_shared
def test_systemfit_on_real_exchange_rates():
    data = pd.read_csv(SHARED / "data" / "parity.csv")
    model = pur.TaylorSarno.from_formula(
        "I(ls - ld) ~ 1", data, entity="country", time="time", lags=0
    )
    assert model.fit(reps=19).statistic == pytest.approx(72.0253945978594, rel=1e-8)


def test_independent_units_give_a_sum_of_squared_dickey_fuller_ratios():
    model = pur.TaylorSarno(pur.simulate_panel(3, 400, rng=0), lags=0)
    draws = model.fit("simulation", reps=600).null_distribution
    points = [table("adf_c").law(400).ppf(q) for q in np.arange(0.0005, 1, 0.001)]
    ratios = np.random.default_rng(0).choice(points, (5000, 3))
    assert stats.ks_2samp(draws, (ratios**2).sum(axis=1)).pvalue > 0.001


def test_one_stationary_unit_is_enough():
    y = pur.simulate_panel(4, 150, root=0.6, stationary_share=0.25, factors=1, rng=2)
    assert pur.TaylorSarno(y, lags=0).fit(reps=99).pvalue == 0.01


def test_an_explosive_unit_is_not_passed_off_as_stationary():
    y = pur.simulate_panel(4, 80, rng=2)
    y[0] += 1.06 ** np.arange(80)
    text = " ".join(pur.TaylorSarno(y, lags=0).fit(reps=19).summary().as_text().split())
    assert "root is above one in 1 unit(s)" in text
