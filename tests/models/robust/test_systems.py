"""ChangBootstrap, Lopez and SURADF against GLS on the stacked regressions, written out."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import panelur as pur
from panelur.inference.tables import table
from tests import literal
from tests.laws import assert_law
from tests.models.robust import loops

LAGS = [0, 2, 1, 2]
DATA = pur.simulate_panel(4, 40, root=0.9, ar=0.3, factors=1, scale=(0.3, 3), trend="ct", rng=1)
CLASSES = [pur.ChangBootstrap, pur.Lopez, pur.SURADF]


def stacked(columns, trend, null_residuals):
    """The response, the levels, the other regressors, and the covariance of the errors."""
    units = [literal.adf_design(x, p, trend, max(LAGS)) for x, p in zip(columns, LAGS, strict=True)]
    fitted = [x[:, 1:] if null_residuals else x for _, x in units]
    residuals = np.array(
        [d - x @ np.linalg.pinv(x) @ d for (d, _), x in zip(units, fitted, strict=True)]
    )
    rows = residuals.shape[1]
    return (
        np.concatenate([d for d, _ in units]),
        block_diag(*(x[:, :1] for _, x in units)),
        block_diag(*(x[:, 1:] for _, x in units)),
        np.kron(residuals @ residuals.T / rows, np.eye(rows)),
    )


def estimate(d, levels, others, omega, gls=True):
    x, count = np.hstack([levels, others]), levels.shape[1]
    weighted = x.T @ np.linalg.inv(omega) if gls else x.T
    operator = np.linalg.solve(weighted @ x, weighted)[:count]
    return operator @ d, operator @ omega @ operator.T


def pooled_t(d, levels, *rest):
    coefficient, variance = estimate(d, levels.sum(axis=1, keepdims=True), *rest)
    return coefficient[0] / np.sqrt(variance[0, 0])


@pytest.mark.parametrize("trend", pur.ChangBootstrap.trends)
def test_chang_matches_the_stacked_regression(trend):
    data = DATA.copy()
    data[data.columns[0]] = 1.08 ** np.arange(40) + data.iloc[:, 0] / 10
    system = stacked([literal.detrended(x, trend) for x in data.to_numpy().T], "n", True)
    ours = pur.ChangBootstrap(data, trend=trend, lags=LAGS).fit(reps=19)
    for name, gls in (("gls", True), ("ols", False)):
        a, variance = estimate(*system, gls)
        below = np.minimum(a, 0)
        expected = {
            "t": pooled_t(*system, gls),
            "F": a @ np.linalg.solve(variance, a),
            "K": below @ np.linalg.solve(variance, below),
        }
        assert trend == "ct" or (a > 0).any()
        for kind, value in expected.items():
            assert ours.statistics.loc[f"{kind}-{name.upper()}", "statistic"] == pytest.approx(
                value
            )
        np.testing.assert_allclose(ours.units[f"root_{name}"], 1 + a)


@pytest.mark.parametrize(("trend", "constant"), [("c", 7 / 4**0.5), ("ct", 13.5 / 4**0.25)])
def test_lopez_matches_the_stacked_regression(trend, constant):
    terms = np.arange(1.0, 41)[:, None] ** np.arange(literal.TERMS[trend])
    quasi = np.eye(40) - (1 - constant / 40) * np.eye(40, k=-1)
    y = DATA.to_numpy()
    y = y - terms @ np.linalg.pinv(quasi @ terms) @ quasi @ y
    ours = pur.Lopez(DATA, trend=trend, lags=LAGS).fit(reps=19)
    assert ours.statistic == pytest.approx(pooled_t(*stacked(y.T, "n", False)))


@pytest.mark.parametrize("trend", pur.SURADF.trends)
def test_suradf_matches_the_stacked_regression(trend):
    a, variance = estimate(*stacked(DATA.to_numpy().T, trend, False))
    ours = pur.SURADF(DATA, trend=trend, lags=LAGS).fit(reps=99)
    units = ours.units
    np.testing.assert_allclose(units["statistic"], a / np.sqrt(np.diag(variance)), rtol=1e-6)
    assert ours.statistic == units["statistic"].min()
    assert ((units["statistic"] < units["5%"]) == (units["pvalue"] <= 0.05)).all()


def null_statistics(cls, trend, count=3, **options):
    walks = np.random.default_rng(0).standard_normal((500, 300, count)).cumsum(axis=1)
    return loops.computed(cls(walks[0], trend=trend, lags=0, **options), walks)


@pytest.mark.parametrize("trend", pur.SURADF.trends)
def test_suradf_of_independent_units_has_the_dickey_fuller_law(trend):
    t = null_statistics(pur.SURADF, trend).units["statistic"]
    assert_law(t.ravel(), table(f"adf_{trend}").law(), 0.01)


@pytest.mark.parametrize("trend", pur.ChangBootstrap.trends)
def test_changs_f_of_independent_units_is_a_sum_of_squared_dickey_fuller_ratios(trend):
    values = null_statistics(pur.ChangBootstrap, trend).statistics
    mean, variance = table(f"adf_{trend}").moments()
    for name in ("F-GLS", "F-OLS"):
        assert values[name].mean() == pytest.approx(3 * (mean**2 + variance), rel=0.1)


def test_lopez_with_a_constant_tends_to_the_standard_normal():
    t = null_statistics(pur.Lopez, "c", count=16).statistics["t"]
    assert abs(t.mean()) < 0.4
    assert t.std() == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("cls", CLASSES)
def test_power_under_dependence(cls):
    y = pur.simulate_panel(5, 120, root=0.8, factors=1, rng=4)
    assert (cls(y).fit(reps=99).statistics["pvalue"] <= 0.05).all()


@pytest.mark.parametrize("cls", CLASSES)
def test_unusable_panels_are_refused_with_the_reason(cls):
    with pytest.raises(pur.PanelDataError, match="T > N.*PalmSmeekesUrbain"):
        cls(pur.simulate_panel(30, 30))
    with pytest.raises(pur.PanelDataError, match="linear combination"):
        cls(np.column_stack([DATA, DATA.sum(axis=1)]))
    with pytest.raises(pur.SpecificationError, match="time effects"):
        cls(DATA, time_effects=True)


@pytest.mark.parametrize("cls", CLASSES)
def test_the_lag_search_keeps_to_the_periods_that_are_spare(cls):
    results = cls(pur.simulate_panel(20, 24, ar=0.6), lags="aic").fit(reps=19)
    assert results.lags.max() == 1


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("scheme", ["sieve", "block", "autoregressive-wild"])
def test_other_schemes(cls, scheme):
    assert 0 < cls(DATA, lags="aic", max_lags=2).fit(bootstrap=scheme, reps=19).pvalue <= 1
