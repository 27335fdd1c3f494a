import warnings

import numpy as np
import pytest

import panelur as pur
from panelur.kernels.factors import estimate_factors


def literal_criteria(x, most):
    t, n = x.shape
    left, singular, right = np.linalg.svd(x, full_matrices=False)
    v = [((x - left[:, :k] * singular[:k] @ right[:k]) ** 2).mean() for k in range(most + 2)]
    g, c = (n + t) / (n * t), min(n, t)
    mu = [v[0] / np.log(c), *(singular**2 / (n * t))]
    rows = []
    for k in range(most + 1):
        row = {}
        for j, penalty in enumerate([g * np.log(1 / g), g * np.log(c), np.log(c) / c], 1):
            row[f"ic{j}"] = np.log(v[k]) + k * penalty
            row[f"pc{j}"] = v[k] + k * v[most] * penalty
        row["aic3"] = v[k] + 2 * k * v[most] * (n + t - k) / (n * t)
        row["bic3"] = v[k] + np.log(n * t) * k * v[most] * (n + t - k) / (n * t)
        row["er"] = mu[k] / mu[k + 1]
        row["gr"] = np.log(1 + mu[k] / v[k]) / np.log(1 + mu[k + 1] / v[k + 1])
        rows.append(row)
    return rows


@pytest.mark.parametrize("shape", [(15, 40), (40, 15)])
@pytest.mark.parametrize(
    ("trend", "on", "standardize"),
    [("c", "differences", True), ("ct", "differences", False), ("c", "levels", True)],
)
def test_criteria_follow_their_formulas(shape, trend, on, standardize):
    y = pur.simulate_panel(*shape, root=0.2, factors=1, scale=(0.5, 2), trend=trend, rng=1)
    x = y.to_numpy() if on == "levels" else np.diff(y, axis=0)
    x = x - x.mean(axis=0) if trend == "ct" or on == "levels" else x
    x = x / np.sqrt((x**2).mean(axis=0)) if standardize else x
    found = pur.select_factors(y, max_factors=4, trend=trend, on=on, standardize=standardize)
    expected = literal_criteria(x, 4)
    for name in found.criteria:
        values = [row[name] for row in expected]
        np.testing.assert_allclose(found.criteria[name], values, rtol=1e-9, atol=1e-12)
        assert found.counts[name] == (np.argmax if name in ("er", "gr") else np.argmin)(values)
    assert int(found) == max(found.counts["bic3"], found.counts["gr"])


@pytest.mark.parametrize("count", [0, 1])
def test_default_is_right_at_ten_units_with_unequal_variances(count):
    design = {"factors": count, "scale": (0.5, 2), "loadings": (0.5, 2)}
    panels = [pur.simulate_panel(10, 100, rng=seed, **design) for seed in range(20)]
    assert sum(pur.select_factors(y).n_factors == count for y in panels) >= 19


def test_choosing_the_maximum_warns():
    y = pur.simulate_panel(10, 100, factors=1, scale=(0.5, 2), rng=0)
    with pytest.warns(pur.PanelDataWarning, match="chose 6 factor.*the most"):
        pur.select_factors(y, criterion="IC1", max_factors=6, standardize=False)
    with warnings.catch_warnings(action="error"):
        assert '1 factor(s) by "auto"' in repr(pur.select_factors(y))


def test_missing_cells_do_not_pass_for_factors():
    y = pur.simulate_panel(30, 80, factors=2, loadings=(-3, 3), ragged=0.5, missing=0.03, rng=2)
    assert pur.select_factors(y).n_factors == 2


def test_a_low_rank_matrix_is_recovered_from_its_observed_cells():
    rng = np.random.default_rng(0)
    whole = rng.standard_normal((2, 40, 2)) @ rng.standard_normal((2, 2, 20))
    x = np.where(rng.random((40, 20)) < 0.15, np.nan, whole)
    factors, loadings = estimate_factors(x, np.array([2, 1]))
    np.testing.assert_allclose(factors[0] @ loadings[0].T, whole[0], atol=0.01)
    assert not factors[1, :, 1].any() and factors[1, :, 0].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "hq"}, "criterion must be"),
        ({"criterion": 2}, "criterion must be"),
        ({"max_factors": 9}, "there are 10 units, enough for 8"),
        ({"max_factors": 0}, "max_factors must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.select_factors(pur.simulate_panel(10, 30), **options)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize(("shape", "ragged"), [((40, 40), 0.8), ((20, 60), 0.3)])
def test_missing_values_do_not_pass_for_factors(shape, ragged):
    design = {"factors": 1, "loadings": (-1, 3), "ragged": ragged, "missing": 0.1}
    panels = (pur.simulate_panel(*shape, rng=seed, **design) for seed in range(20))
    assert np.mean([pur.select_factors(y).counts["auto"] == 1 for y in panels]) >= 0.85
