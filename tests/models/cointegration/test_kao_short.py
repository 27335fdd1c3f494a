"""Kao's slopes are pooled, so a unit may have fewer periods than there are regressors."""

import numpy as np
import pytest

import panelur as pur


def regression(nentity, nperiods, count, root=1.0):
    x = [pur.simulate_panel(nentity, nperiods, rng=10 + k) for k in range(count)]
    return sum(x) + pur.simulate_panel(nentity, nperiods, root=root, rng=1), x


def test_the_statistic_is_that_of_the_pooled_regression():
    y, x = regression(37, 8, 9)
    results = pur.Kao(y, covariates=x, lags=0, variant="DF_rho").fit(reps=19)
    within = [(each - each.mean()).to_numpy() for each in (*x, y)]
    design = np.column_stack([each.ravel() for each in within[:-1]])
    slopes = np.linalg.lstsq(design, within[-1].ravel())[0]
    e = within[-1] - (design @ slopes).reshape(8, 37)
    gamma = (np.diff(e, axis=0) * e[:-1]).sum() / (e[:-1] ** 2).sum()
    assert results.statistic == pytest.approx(np.sqrt(37) * (7 * gamma + 3) / np.sqrt(10.2))
    np.testing.assert_allclose(results.pooled_coefficients, slopes)
    assert results.nentity == 37 and results.coefficients.isna().all(axis=None)
    assert "nan" not in str(results.summary()).lower()


@pytest.mark.parametrize("options", [{}, {"convention": "stata"}])
def test_cointegration_is_found(options):
    y, x = regression(37, 8, 9, root=0.0)
    assert pur.Kao(y, covariates=x, **options).fit(reps=39).pvalue <= 0.05


def test_regressors_that_are_collinear_in_the_whole_panel_are_refused():
    y, x = regression(37, 8, 9)
    with pytest.raises(pur.PanelDataError, match="x10 is collinear"):
        pur.Kao(y, covariates=[*x, x[0] - x[1]])
    y, x = regression(2, 5, 9)
    with pytest.raises(pur.PanelDataError, match="collinear"):
        pur.Kao(y, covariates=x)
