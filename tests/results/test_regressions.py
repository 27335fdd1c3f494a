import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.stattools import adfuller

import panelur as pur


@pytest.fixture(scope="module")
def data():
    return pur.simulate_panel(12, 40, factors=1, trend="ct", rng=3)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_adf_regressions_are_those_of_statsmodels(data):
    ragged = data.copy()
    ragged.iloc[:7, 1] = np.nan
    table = pur.ImPesaranShin(ragged, trend="ct", lags=2).fit("asymptotic").regressions()
    for unit in ragged.columns[:2]:
        ols = adfuller(ragged[unit].dropna(), 2, "ct", None, regresults=True)[-1].resols
        own = table.loc[unit]
        assert list(own.index) == ["y.L1", "dy.L1", "dy.L2", "const", "trend"]
        expected = np.column_stack([ols.params, ols.bse, ols.tvalues])
        np.testing.assert_allclose(own.drop("const").iloc[:, :3], expected[[0, 1, 2, 4]], 1e-8)
        # Its trend is one in the first row of the regression, where ours is three.
        assert own["coefficient"]["const"] == pytest.approx(ols.params[3] - 2 * ols.params[4])
        assert (own["nobs"] == ols.nobs).all()


def test_a_cadf_regression_is_pesarans(data):
    y, mean = data.iloc[:, 0], data.mean(axis=1)
    columns = [y.shift(), y.diff().shift(), mean.shift(), mean.diff(), mean.diff().shift()]
    design = pd.concat(columns, axis=1).assign(const=1.0, trend=np.arange(len(y)))
    ols = sm.OLS(y.diff().to_numpy(), design.to_numpy(), missing="drop").fit()
    own = pur.CIPS(data, trend="ct", lags=1).fit("asymptotic").regressions().loc[y.name]
    np.testing.assert_allclose(own["coefficient"], ols.params, 1e-8)
    np.testing.assert_allclose(own["std_error"], ols.bse, 1e-8)


@pytest.mark.parametrize(
    "test, options",
    [
        (pur.LevinLinChu, {"trend": "n", "df_correction": True}),
        (pur.Fisher, {"trend": "ctt", "lags": "aic"}),
        (pur.ImPesaranShin, {"time_effects": True}),
        (pur.ImPesaranShin, {"time_effects": True, "time_means": "levels", "trend": "ct"}),
        (pur.CIPS, {"trend": "ct", "lags": "bic"}),
        (pur.CIPS, {"time_means": "levels"}),
    ],
)
def test_the_t_ratio_is_the_units_statistic(data, test, options):
    holed = data.copy()
    holed.iloc[:5, 0] = holed.iloc[20, 1] = np.nan
    results = test(holed, **options).fit("asymptotic")
    tvalues = results.regressions()["tvalue"].xs("y.L1", level="regressor")
    np.testing.assert_allclose(tvalues, results.units["statistic"], 1e-7)


@pytest.mark.parametrize("test, options", [(pur.Hadri, {}), (pur.Fisher, {"unit_test": "dfgls"})])
def test_no_other_regression_is_passed_off_as_the_tests_own(data, test, options):
    with pytest.raises(pur.SpecificationError, match="ADF or CADF"):
        test(data, **options).fit("asymptotic").regressions()
