"""Slope homogeneity, causality and the CD tests of residuals, against loops over the formulas."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import panelur as pur


def noise(seed, count, root=0.0):
    shocks = np.random.default_rng(seed).standard_normal((count, 30, 8))
    return lfilter([1], [1, -root], shocks, axis=1)


@pytest.mark.parametrize("hac", [False, True])
def test_slope_homogeneity_in_a_ragged_panel(hac):
    y, x, z = noise(0, 3, 0.5)
    y[:6, 0] = np.nan
    units = [pd.DataFrame({"y": y[:, i], "x": x[:, i], "z": z[:, i]}).dropna() for i in range(8)]
    units = [(u - u.mean()).to_numpy() for u in units]
    pooled = np.linalg.lstsq(np.vstack(units)[:, 1:], np.vstack(units)[:, 0])[0]
    pairs = []
    for u in units:
        e, moments = u[:, 0] - u[:, 1:] @ pooled, u[:, 1:].T @ u[:, 1:]
        s = u[:, 1:] * e[:, None]
        middle = s.T @ s + (s[1:].T @ s[:-1] + s[:-1].T @ s[1:]) / 2
        weight = (
            moments @ np.linalg.inv(middle) @ moments if hac else moments / (e @ e) * len(e[1:])
        )
        pairs.append((weight, np.linalg.lstsq(u[:, 1:], u[:, 0])[0]))
    mean = np.linalg.solve(sum(w for w, _ in pairs), sum(w @ b for w, b in pairs))
    delta = np.sqrt(8) * (sum((b - mean) @ w @ (b - mean) for w, b in pairs) / 8 - 2) / 2
    options = {"hac": True, "bandwidth": 1} if hac else {}
    results = pur.SlopeHomogeneity(y, [x, z], **options).fit(reps=19)
    assert_allclose(results.statistics, [delta, delta * np.sqrt(29.25 / 25.25)])


def test_causality_with_a_gap():
    y, x = noise(1, 2, 0.5)
    x[12, 3] = np.nan
    walds, laws = [], []
    for i in range(8):
        u = pd.DataFrame({"y": y[:, i], "x": x[:, i]})
        rows = pd.concat([u.y, *(u[k].shift(j) for k in "yx" for j in (1, 2))], axis=1).dropna()
        design = np.column_stack([np.ones(len(rows)), rows.iloc[:, 1:]])
        short, long = (np.linalg.lstsq(design[:, :k], rows.iloc[:, 0])[1][0] for k in (3, 5))
        walds.append((short / long - 1) * (len(rows) - 5))
        laws.append(stats.f(2, len(rows) - 5, scale=2).stats())
    mean, variance = np.mean(laws, axis=0)
    average = np.mean(walds)
    expected = [average, np.sqrt(2) * (average - 2), (average - mean) * np.sqrt(8 / variance)]
    assert_allclose(pur.DumitrescuHurlin(y, x, lags=2).fit(reps=19).statistics, expected)


def test_clear_alternatives_are_rejected():
    e, x = noise(2, 2)
    assert pur.SlopeHomogeneity(x * np.linspace(0, 2, 8) + e, x).fit(reps=39).pvalue == 1 / 40
    model = pur.DumitrescuHurlin(np.roll(x, 2, axis=0) + e, x, lags="bic")
    assert (model.lags, model.fit(reps=39).pvalue) == (2, 1 / 40)


@pytest.mark.slow
@pytest.mark.parametrize(("test", "own"), [(pur.SlopeHomogeneity, 0), (pur.DumitrescuHurlin, 0.5)])
def test_size_with_autoregressive_errors(test, own):
    """``own`` is each variable's coefficient on its lag, which the test of causality fits."""
    errors = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(100, 2, 40, 20)), axis=2)
    panels = lfilter([1], [1, -own], errors, axis=2)
    fits = [test(*panel).fit(reps=19) for panel in panels]
    assert np.mean([each.pvalue <= 0.05 for each in fits]) <= 0.11
    assert np.mean([each.asymptotic_pvalue <= 0.05 for each in fits]) > 0.11


@pytest.mark.slow
def test_size_of_the_test_of_slopes_with_very_persistent_errors():
    shocks = np.random.default_rng(0).normal(size=(400, 2, 80, 8))
    panels = lfilter([1], np.poly([0.6, 0.6]), shocks, axis=2)[:, :, 50:]
    pvalues = [pur.SlopeHomogeneity(*x).fit(reps=19, rng=i).pvalue for i, x in enumerate(panels)]
    assert 0.02 <= np.mean(np.array(pvalues) <= 0.05) <= 0.08


def test_chosen_averages_are_controls_for_their_period_means():
    y, x, z = noise(7, 3)
    chosen = pur.SlopeHomogeneity(y, x, averages=[z]).fit("asymptotic")
    given = pur.SlopeHomogeneity(y, x, controls=[z.mean(axis=1)]).fit("asymptotic")
    assert_allclose(chosen.statistics, given.statistics)
    with pytest.raises(pur.SpecificationError, match="stand in for time effects"):
        pur.SlopeHomogeneity(y, x, averages=True, time_effects=True)


def test_results_are_stored_and_print_the_least_pvalue_as_a_bound(tmp_path):
    e, x = noise(2, 2)
    results = pur.SlopeHomogeneity(x * np.linspace(0, 2, 8) + e, x).fit(reps=39)
    results.save(tmp_path / "test.pkl")
    loaded = type(results).load(tmp_path / "test.pkl")
    assert "<0.025" in loaded.summary().as_text()
    assert "<0.025" in pur.compare([loaded]).as_text()
    with pytest.raises(pur.SpecificationError, match="not a LongRunResults"):
        pur.LongRunResults.load(tmp_path / "test.pkl")


def test_a_walk_gets_a_caution():
    y, x = noise(3, 2)
    assert pur.DumitrescuHurlin(y, x).fit("asymptotic").notes == []
    (note,) = pur.DumitrescuHurlin(y, {"gdp": x.cumsum(axis=0)}).fit("asymptotic").notes
    assert "gdp looks non-stationary" in note


def cd(e):
    pairs = list(combinations(e.T, 2))
    return sum(np.corrcoef(a, b)[0, 1] for a, b in pairs) * np.sqrt(len(e) / len(pairs))


def test_the_forms_of_cd():
    e, factor = noise(4, 2)
    y = e + factor[:, :1] * np.linspace(0.5, 2, 8)
    found = pur.cross_section_dependence(y, on="levels", statistics="all", rng=5)["statistic"]
    signs = np.random.default_rng(5).choice([-1, 1], 8)
    sizes = np.abs(np.corrcoef(y.T)[np.triu_indices(8, 1)])
    screened = sizes[sizes > 2 * np.sqrt(np.log(8) / 30)].sum()
    centred = y - y.mean(axis=0)
    vector = np.linalg.svd(centred)[2][0]
    left, loadings = centred - np.outer(centred @ vector, vector), vector * np.sqrt(8)
    s = left.std(axis=0)
    theta = 1 - np.mean((1 - s * loadings * np.mean(loadings / s)) ** 2)
    star = (cd(left) + theta * np.sqrt(15)) / (1 - theta)
    assert screened > 0
    assert_allclose(found[["CDw", "CDw+", "CD*"]], [cd(y * signs), cd(y * signs) + screened, star])


def test_cd_star_of_cce_takes_the_residuals_with_their_factors():
    e, x, factor = noise(6, 3)
    y = x + e + factor[:, :1] * np.linspace(0.5, 2, 8)
    results = pur.CCE(y, x).fit()
    errors = y - x * results.unit_params["x1"].to_numpy()
    expected = pur.cross_section_dependence(errors, on="levels", statistics=["CD*"])
    assert_allclose(pur.cross_section_dependence(results).loc["CD*"][:2], expected.iloc[0, :2])
    with pytest.warns(pur.PanelDataWarning, match="removed the period means"):
        found = pur.cross_section_dependence(pur.MeanGroup(y, x, time_effects=True).fit())
    assert np.isnan(found.loc["CD*", "statistic"])


@pytest.mark.parametrize(
    ("estimator", "options"), [(pur.CCE, {}), (pur.MeanGroup, {"time_effects": True})]
)
def test_residuals_get_the_weighted_cd_after_period_means(estimator, options):
    y, x = noise(8, 2, 0.5)
    y[:, 1] += 3 * y[:, 0]
    y[:, 2] += 3 * y[:, 0]
    results = estimator(y, x, **options).fit()
    shocks = []
    for e in results.resid.unstack().to_numpy():
        design = np.column_stack([np.ones(28), e[1:-1], e[:-2]])
        shocks.append(e[2:] - design @ np.linalg.lstsq(design, e[2:])[0])
    pairs = np.triu_indices(8, 1)
    r, signs = np.corrcoef(shocks)[pairs], np.random.default_rng(5).choice([-1, 1], 8)
    weighted = np.outer(signs, signs)[pairs] @ (r - r.mean()) * np.sqrt(28 / len(r))
    screened = np.abs(r)[np.abs(r) > 2 * np.sqrt(np.log(8) / 28)].sum()
    found = pur.cross_section_dependence(results, statistics=["CDw", "CDw+"], rng=5)
    assert screened > 0
    assert_allclose(found["statistic"], [weighted, weighted + screened])
    usual = pur.cross_section_dependence(results, statistics=["CDw+"])["statistic"].item()
    assert f"CDw+: {usual:.2f}" in results.summary().as_text()


def test_both_weighted_forms_get_the_same_signs_from_a_generator():
    found = pur.cross_section_dependence(
        noise(9, 1)[0], on="levels", statistics=["CDw", "CDw+"], rng=np.random.default_rng(1)
    )
    assert found["statistic"].nunique() == 1


def test_cd_star_says_why_it_is_missing():
    with pytest.warns(pur.PanelDataWarning, match="too few or too short for 7"):
        found = pur.cross_section_dependence(noise(5, 1)[0], statistics="all", factors=7)
    assert found["statistic"].isna().tolist() == [name == "CD*" for name in found.index]
