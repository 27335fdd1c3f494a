import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.results.results import outcome_of
from tests.laws import assert_law
from tests.literal_cadf import cadf_t, level_averages


def cycles(nperiods, nentity, frequency=1):
    angle = 2 * np.pi * frequency * np.arange(nperiods) / nperiods
    amplitudes = np.random.default_rng(0).normal(0, 10, (2, nentity))
    return np.column_stack([np.sin(angle), np.cos(angle)]) @ amplitudes


@pytest.mark.parametrize("fourier, extra, missing", [(1, 0, 0), (1.5, 1, 0), ((1, 2), 0, 0.04)])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_literal(trend, fourier, extra, missing):
    y = pur.simulate_panel(6, 60, ar=0.4, factors=1, missing=missing, rng=1)
    x = [pur.simulate_panel(6, 60, rng=2)] * extra
    options = {"fourier": fourier, "covariates": x or None, "time_means": "levels"}
    results = pur.FourierCIPS(y, trend=trend, lags=1, **options).fit(reps=1)
    averages, frequencies = level_averages(y, *x), np.atleast_1d(fourier)
    tvalues = [cadf_t(series, averages, 1, trend, frequencies) for series in y.to_numpy().T]
    np.testing.assert_allclose(results.units["statistic"], tvalues, rtol=1e-7)
    assert results.statistic == pytest.approx(np.mean(tvalues))


# The 1%, 5% and 10% points of 2,000 panels with N = 20 and T = 100, from a separate program.
@pytest.mark.parametrize(
    "trend, fourier, expected",
    [
        ("c", 1, [-3.18, -3.00, -2.92]),
        ("c", 2, [-2.73, -2.54, -2.44]),
        ("c", 3, [-2.52, -2.33, -2.24]),
        ("ct", 1, [-3.65, -3.52, -3.46]),
        ("ct", 2, [-3.40, -3.24, -3.13]),
        ("ct", 3, [-3.10, -2.94, -2.86]),
    ],
)
def test_critical_values(trend, fourier, expected):
    model = pur.FourierCIPS(pur.simulate_panel(20, 100), trend=trend, fourier=fourier, lags=0)
    errors = np.array(list(model.fit("asymptotic").critical_values.values())) - expected
    assert (np.abs(errors) < [0.075, 0.04, 0.035]).all()  # three standard errors


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_law_holds_with_breaks_and_a_factor(trend):
    model, rng = (
        pur.FourierCIPS(pur.simulate_panel(20, 100), trend=trend, lags=0),
        np.random.default_rng(1),
    )
    shocks = rng.standard_normal((300, 100, 20))
    shocks += rng.standard_normal((300, 100, 1)) * rng.uniform(0.5, 1.5, 20)
    draws = model.statistic(shocks.cumsum(axis=1) + cycles(100, 20))
    assert_law(draws, outcome_of(model.fit("asymptotic")).variants["CIPS"].law, 0.03)


@pytest.mark.parametrize("lags", ["pooled", "aic"])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_breaks_change_neither_the_lags_nor_the_pvalue(trend, lags):
    y = pur.simulate_panel(10, 60, ar=0.3, factors=1, rng=1)
    plain, broken = (
        pur.FourierCIPS(data, trend=trend, fourier=2, lags=lags).fit(reps=39)
        for data in (y, y + cycles(60, 10, 2))
    )
    assert broken.lags.equals(plain.lags)
    assert broken.statistic == pytest.approx(plain.statistic)
    np.testing.assert_allclose(broken.null_distribution, plain.null_distribution, rtol=1e-6)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_power_where_cips_has_none(trend):
    y = pur.simulate_panel(20, 60, root=0.5, factors=1, rng=1) + cycles(60, 20)
    assert pur.FourierCIPS(y, trend=trend).fit(reps=99).pvalue <= 0.05
    assert pur.CIPS(y, trend=trend).fit(reps=99).pvalue > 0.1


def test_frequencies_come_from_the_formula():
    y = pur.simulate_panel(6, 60, rng=1)
    model = pur.FourierCIPS.from_formula(
        "y ~ fourier(1) + fourier(2)", pd.DataFrame({"y": y.unstack()})
    )
    results = model.fit(reps=1)
    assert results.statistic == pur.FourierCIPS(y, fourier=[1, 2]).fit(reps=1).statistic
    assert outcome_of(results).report.details["Fourier frequency"] == "1, 2"


@pytest.mark.parametrize("fourier", [0, -1, True, "one", (), (1, 1), np.nan, 30])
def test_bad_frequencies(fourier):
    with pytest.raises(pur.SpecificationError, match="fourier must be"):
        pur.FourierCIPS(pur.simulate_panel(6, 60), fourier=fourier)
