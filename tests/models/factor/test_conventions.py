"""The options that give other programs' numbers, against literal versions of their formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from tests import literal


def root_of(response, regressor):
    return (response * regressor).sum() / (regressor**2).sum()


def quadratic_spectral(e):
    """Prewhitened, with every divisor the length of e."""
    root = np.clip(root_of(e[1:], e[:-1]), -0.97, 0.97)
    w = e[1:] - root * e[:-1]
    rest = root_of(w[1:], w[:-1])
    width = 1.3221 * (4 * rest**2 / (1 - rest) ** 4 * len(e)) ** 0.2
    z = 1.2 * np.pi * np.arange(1, len(w)) / width
    products = np.correlate(w, w, "full")[len(w) :]
    total = w @ w + 2 * products @ (3 / z**2 * (np.sin(z) / z - np.cos(z)))
    return total / len(e) / (1 - root) ** 2


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_moon_perron_as_its_authors_compute_it(trend):
    y = pur.simulate_panel(8, 41, factors=1, ar=0.4, trend=trend, rng=1).to_numpy() + 3
    z = y if trend == "c" else np.column_stack([literal.detrended(each, "ct") for each in y.T])
    root = root_of(z[1:], z[:-1])
    loading = np.linalg.svd(z[1:] - root * z[:-1])[2][0]
    z = z - np.outer(z @ loading, loading)
    e = z[1:] - root * z[:-1]
    long_runs, variance = np.array([quadratic_spectral(each) for each in e.T]), (e**2).mean()
    bias, spread = ((long_runs.mean() - variance) / 2, 1) if trend == "c" else (-variance / 2, 4)
    squares = (z[:-1] ** 2).sum()
    excess = root_of(z[1:], z[:-1]) - e.size * bias / squares - 1
    expected = excess * np.sqrt(spread * squares * long_runs.mean() / (long_runs**2).mean())
    model = pur.MoonPerron(y, trend=trend, factors=1, convention="carrion")
    assert model.fit("asymptotic").statistic == pytest.approx(expected)


def test_panicca_with_one_bandwidth_and_the_rows_as_its_divisor():
    y = pur.simulate_panel(8, 30, factors=1, ar=(0.1, 0.7), scale=(1, 3), rng=2).to_numpy()
    d = np.diff(y, axis=0)
    e = np.column_stack([literal.ols(each, d.mean(axis=1)[:, None])[2] for each in d.T]).cumsum(0)
    v, rows = e[1:] - root_of(e[1:], e[:-1]) * e[:-1], 28
    roots = np.array([root_of(each[:-1], each[1:]) for each in v.T])
    weights = ((v[1:] - roots * v[:-1]) ** 2).mean(axis=0) ** 2 / (1 - roots) ** 4
    curvature = np.average(4 * roots**2 / (1 - roots**2) ** 2, weights=weights)
    width = int(np.ceil(1.1447 * (curvature * rows) ** (1 / 3)))
    long_runs = [(literal.bartlett(each[:-1], width) * 27 + each[-1] ** 2) / rows for each in v.T]
    excess = (e[1:] ** 2).sum() / (8 * rows**2) - np.mean(long_runs) / 2
    results = pur.PANICCA(y, convention="xturcoint", variant="PMSB").fit("asymptotic")
    assert results.statistic == pytest.approx(excess * np.sqrt(24 / np.mean(np.square(long_runs))))
    assert "for the whole panel" in results.summary().as_text()


def ragged():
    return pur.simulate_panel(6, 40, factors=1, ragged=0.3, missing=0.02, rng=3)


def test_averaged_regressors_give_each_unit_its_own_order():
    def units(lags):
        return pur.CIPS(ragged(), convention="plm", lags=lags).fit("asymptotic").units["statistic"]

    assert_allclose(units([0, 2] * 3), np.where([True, False] * 3, units(0), units(2)))


def test_averaged_regressors_yield_to_covariates_unless_asked_for():
    y, x = ragged(), pur.simulate_panel(6, 40, factors=1, rng=4)
    preset, plain = (
        pur.CIPS(y, covariates=x, convention="plm", **options).fit(reps=19).statistic
        for options in ({}, {"averages": "series"})
    )
    assert preset == plain
    with pytest.raises(pur.SpecificationError, match="takes no covariates"):
        pur.CIPS(y, covariates=x, averages="regressors")
