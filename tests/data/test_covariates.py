"""A covariate is matched by its labels, or else to the rows of the data as they were given."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur

YEARS = pd.RangeIndex(1980, 2025, name="year")
X, W = (pur.simulate_panel(8, 45, rng=seed).set_axis(YEARS) for seed in (2, 3))
Y = X + pur.simulate_panel(8, 45, root=0.5, rng=1).set_axis(YEARS)
SHUFFLED = np.random.default_rng(0).permutation(45)


def statistic(y, covariates, **options):
    return pur.Pedroni(y, covariates=covariates, **options).fit("asymptotic").statistic


@pytest.mark.parametrize("rows", [slice(None, None, -1), SHUFFLED, np.delete(SHUFFLED, 7)])
@pytest.mark.parametrize(
    "options", [{}, {"set_aside": 2000}, {"set_aside": [1980, 2024]}, {"balance": "periods"}]
)
@pytest.mark.parametrize("wrap", [lambda a: a, lambda a: [a], lambda a: {"x": a.tolist()}])
def test_an_array_follows_the_rows_given(rows, options, wrap):
    y = Y.copy()
    y.iloc[:3, 0] = np.nan
    y, x = y.iloc[rows], X.iloc[rows]
    expected = statistic(y.sort_index(), X, **options)
    assert statistic(y, wrap(x.to_numpy()), **options) == pytest.approx(expected)


def test_an_array_beside_long_data_or_an_empty_first_row():
    rows = np.random.default_rng(1).permutation(Y.size)
    y, x = (each.unstack().iloc[rows] for each in (Y, X))
    assert statistic(y, x.to_numpy()) == pytest.approx(statistic(Y, X))
    assert statistic(y, X.to_numpy()) == pytest.approx(statistic(Y, X))
    late = Y.drop(1980).reindex(YEARS)
    assert statistic(late.to_numpy(), X.to_numpy()) == pytest.approx(statistic(late, X))
    assert statistic(late, X[1:].to_numpy()) == pytest.approx(statistic(late, X))
    with pytest.raises(pur.PanelDataError, match="not in the order of time"):
        statistic(late[::-1], X[1:][::-1].to_numpy())


def test_an_array_beside_an_xarray():
    xr = pytest.importorskip("xarray")
    y = xr.DataArray(Y[::-1].T.to_numpy(), {"firm": range(8), "year": YEARS[::-1]})
    assert statistic(y, X[::-1].T.to_numpy()) == pytest.approx(statistic(Y, X))


def test_a_common_series_follows_the_rows_given():
    expected = statistic(Y, X[0].rename("x"))
    assert statistic(Y[::-1], X[0][::-1].to_numpy()) == pytest.approx(expected)


def test_the_rows_are_remembered_by_a_model_that_is_changed_or_joined():
    model = pur.Pedroni(Y[::-1], covariates=W[::-1].to_numpy())
    model.covariates, model.trend = X[::-1].to_numpy(), "ct"
    assert model.fit("asymptotic").statistic == pytest.approx(statistic(Y, X, trend="ct"))
    joint = pur.JointTest(Y[::-1], tests=[("Pedroni", {"covariates": X[::-1].to_numpy()})])
    assert joint.fit(reps=19).members["statistic"].iloc[0] == pytest.approx(statistic(Y, X))


@pytest.mark.parametrize(
    ("covariates", "names"),
    [
        (pd.concat([X.unstack().rename("x"), W.unstack().rename("x")], axis=1), ["x", "x (2)"]),
        ([X.unstack().rename("x2"), W], ["x2", "x2 (2)"]),
        ({1: X, "1": W}, ["1", "1 (2)"]),
    ],
)
def test_covariates_with_equal_names_are_all_used(covariates, names):
    results = pur.Pedroni(Y, covariates=covariates).fit("asymptotic")
    assert list(results.coefficients) == names
    assert results.statistic == pytest.approx(statistic(Y, [X, W]))


def test_wide_tables_side_by_side_are_refused():
    with pytest.raises(pur.PanelDataError):
        statistic(Y, pd.concat([X, W], axis=1))


def test_regressors_by_position_get_the_call_that_works():
    with pytest.raises(pur.SpecificationError, match=r"Pedroni\(y, covariates=X\)"):
        pur.Pedroni(Y, X)
