"""Hadri, Yin-Wu and Shin-Snell."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import panelur as pur
from panelur.models.stationarity._arima import arima_coefficients
from tests.laws import assert_textbook_laws
from tests.literal import TERMS, adf_design, bartlett, detrended, ols

TRENDS = pytest.mark.parametrize("trend", ["c", "ct"])
MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}
Y = pur.simulate_panel(6, 40, root=0.4, scale=(0.5, 2), missing=0.05, ragged=0.2).to_numpy()


def kpss_parts(series, trend, bandwidth):
    e = detrended(series, trend)
    seen = e[np.isfinite(e)]
    n = len(seen)
    return np.sum(seen.cumsum() ** 2) / n**2, bartlett(e, bandwidth) * n / (n - TERMS[trend])


@TRENDS
@pytest.mark.parametrize("heteroskedastic", [True, False])
def test_hadri_formula(trend, heteroskedastic):
    sums, variances = np.array([kpss_parts(series, trend, 2) for series in Y.T]).T
    average = np.mean(sums / variances) if heteroskedastic else sums.mean() / variances.mean()
    model = pur.Hadri(Y, trend=trend, bandwidth=2, heteroskedastic=heteroskedastic)
    mean, variance = MOMENTS[trend]
    assert_allclose(model.fit("asymptotic").statistic, (average - mean) * np.sqrt(6 / variance))


@TRENDS
def test_yin_wu_formula(trend):
    results = pur.YinWu(Y, trend=trend, bandwidth=2).fit("asymptotic")
    units = [np.divide(*kpss_parts(series, trend, 2)) for series in Y.T]
    assert_allclose(results.units["statistic"], units)
    assert_allclose(results.statistic, -2 * np.log(results.units["asymptotic_pvalue"]).sum())


@TRENDS
def test_shin_snell_formula(trend):
    residuals = [ols(*adf_design(series, 1, trend))[2] for series in Y.T]
    eta = np.array([np.sum(e.cumsum() ** 2) / (len(e) * e @ e) for e in residuals])
    expected = np.sqrt(6) * (eta.mean() - MOMENTS[trend][0]) / eta.std(ddof=1)
    assert_allclose(pur.ShinSnell(Y, trend=trend, ar_order=2).fit("asymptotic").statistic, expected)


def test_arima_filter_maximises_the_gaussian_likelihood():
    y = pur.simulate_panel(3, 40, ar=0.5, ma=-0.8).to_numpy()
    for series, ours in zip(y.T, arima_coefficients(y[None], 1, False)[0, 0], strict=True):
        d, fits = np.diff(series), []
        for root in 1 - np.linspace(0, 1, 16) ** 2:
            factor = np.linalg.cholesky(linalg.toeplitz(np.r_[1 + root**2, -root, np.zeros(36)]))
            slope, _, e = ols(np.linalg.solve(factor, d[1:]), np.linalg.solve(factor, d[:-1, None]))
            fits.append((38 * np.log(e @ e) + 2 * np.log(np.diag(factor)).sum(), slope[0]))
        assert_allclose(ours, min(fits)[1])


CASES = [
    (pur.Hadri, {"bandwidth": 0}),
    (pur.Hadri, {"heteroskedastic": False, "bandwidth": 1}),
    (pur.YinWu, {"bandwidth": 0}),
    (pur.YinWu, {"unit_test": "leybourne-mccabe"}),
    (pur.ShinSnell, {}),
]


@TRENDS
@pytest.mark.parametrize(("cls", "options"), CASES)
def test_null_law(cls, options, trend):
    # An estimated autoregression shifts Z by a multiple of sqrt(N) / T: -0.33 at T = 200.
    assert_textbook_laws(cls(pur.simulate_panel(30, 500, root=0), trend=trend, **options), 200)


@TRENDS
@pytest.mark.parametrize(("cls", "options"), CASES)
def test_power_against_a_walk_in_noise(cls, options, trend):
    y = 0.3 * pur.simulate_panel(30, 100, rng=1) + pur.simulate_panel(30, 100, root=0, rng=2)
    assert (cls(y, trend=trend, **options).fit("asymptotic").statistics["pvalue"] < 0.01).all()
