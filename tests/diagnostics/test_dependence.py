from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import panelur as pur
from panelur.kernels.correlation import cd_statistic, correlation_sums
from tests import literal
from tests.laws import assert_law
from tests.reference import cases, load

ROWS = {"cd": "CD", "lm": "LM", "sclm": "scaled LM"}


def literal_table(columns):
    found = []
    for a, b in combinations(columns, 2):
        both = np.isfinite(a + b)
        if both.sum() >= 3:
            found.append((both.sum(), np.corrcoef(a[both], b[both])[0, 1]))
    n, r = np.array(found).T
    lm = (n * r**2).sum()
    statistics = [(np.sqrt(n) * r).sum() / np.sqrt(len(r)), lm, (lm - len(r)) / np.sqrt(2 * len(r))]
    return statistics, r.mean(), np.abs(r).mean()


def adf_residuals(series, trend):
    rows = [t for t in range(2, len(series)) if np.isfinite(series[t - 2 : t + 1]).all()]
    residuals = np.full(len(series), np.nan)
    residuals[rows] = literal.ols(*literal.adf_design(series, 1, trend))[2]
    return residuals


@pytest.mark.parametrize("case", cases("plm", *ROWS))
def test_plm(case):
    levels = load(case | {"difference": 0})
    on = "differences" if case.get("difference") else "levels"
    row = pur.cross_section_dependence(levels, on=on).loc[ROWS[case["test"]]]
    assert row["statistic"] == pytest.approx(case["statistic"], rel=1e-8)
    sides = 2 if case["test"] == "sclm" else 1  # plm counts both tails of the scaled LM
    assert sides * row["pvalue"] == pytest.approx(case["pvalue"], rel=1e-5, abs=1e-300)


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("on", ["levels", "differences", "residuals"])
def test_literal(on, trend, missing):
    data = pur.simulate_panel(7, 40, factors=1, loadings=(-1, 2), missing=missing, rng=1)
    prepare = {
        "levels": lambda series: literal.detrended(series, trend),
        "differences": np.diff,
        "residuals": lambda series: adf_residuals(series, trend),
    }[on]
    statistics, mean, absolute = literal_table([prepare(series) for series in data.to_numpy().T])
    lags = 1 if on == "residuals" else None
    table = pur.cross_section_dependence(data, on=on, trend=trend, lags=lags)
    np.testing.assert_allclose(table["statistic"], statistics, rtol=1e-8)
    np.testing.assert_allclose(table.iloc[0, 2:], [mean, absolute], rtol=1e-8)


def test_many_units_with_few_patterns():
    y = pur.simulate_panel(160, 12, factors=1, rng=2).to_numpy().copy()
    y[:3, :40] = y[-2:, 40:70] = np.nan
    statistics, mean, absolute = literal_table(y.T)
    table = pur.cross_section_dependence(y + 1e6, on="levels")
    np.testing.assert_allclose(table["statistic"], statistics, rtol=1e-7)
    np.testing.assert_allclose(table.iloc[0, 2:], [mean, absolute], rtol=1e-7)


@pytest.mark.parametrize("balanced", [True, False])
def test_null_laws(balanced):
    e = np.random.default_rng(0).standard_normal((500, 150, 10))
    e[:, :40, :3] *= 1 if balanced else np.nan
    assert_law(cd_statistic(e), stats.norm(), 0.02)
    assert_law(correlation_sums(e).squared, stats.chi2(45), 0.02)
    assert cd_statistic(e)[3] == pytest.approx(literal_table(e[3].T)[0][0])


def test_lm_sees_correlations_that_cancel_in_cd():
    data = pur.simulate_panel(20, 100, factors=1, loadings=[1, -1] * 10, rng=1)
    table = pur.cross_section_dependence(data)
    assert table.loc["LM", "pvalue"] < 1e-10
    assert abs(table.loc["CD", "mean_correlation"]) < 0.05 < table.loc["CD", "mean_abs_correlation"]


def test_pairs_without_overlap_are_reported():
    y = pur.simulate_panel(4, 30, rng=1).to_numpy().copy()
    y[15:, 0] = y[:15, 1] = np.nan
    with pytest.warns(pur.PanelDataWarning, match="1 of 6 pairs"):
        table = pur.cross_section_dependence(y)
    np.testing.assert_allclose(table["statistic"], literal_table(np.diff(y.T))[0])
    with pytest.raises(pur.PanelDataError, match="No correlation"):
        pur.cross_section_dependence(y[:, :2])


@pytest.mark.parametrize("options", [{"lags": 1}, {"on": "errors"}, {"trend": "t"}])
def test_refusals(options):
    with pytest.raises(pur.SpecificationError, match=next(iter(options))):
        pur.cross_section_dependence(pur.simulate_panel(4, 30), **options)


@pytest.mark.parametrize(
    ("options", "on", "corner"),
    [
        ({}, "differences", "on differences"),
        ({"on": "levels"}, "levels", "on levels"),
        ({"on": "residuals"}, "residuals", "on ADF residuals"),
    ],
)
def test_the_table_says_what_was_correlated(options, on, corner):
    table = pur.cross_section_dependence(pur.simulate_panel(5, 30, rng=1), **options)
    assert table.attrs["on"] == on and str(table).startswith(corner)
