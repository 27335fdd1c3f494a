"""keep_units=True keeps the units that vary little, wherever the statistic is defined."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

import panelur as pur

pytestmark = pytest.mark.filterwarnings("ignore:adfuller currently returns:FutureWarning")


def walks(**units):
    y = pur.simulate_panel(6, 30, rng=3).set_axis(list("abcdef"), axis=1)
    return y.assign(**units)


STEP = 1.0 * (np.arange(30) > 11)


def tvalues(y):
    return [adfuller(y[unit], 0, autolag=None)[0] for unit in y]


@pytest.mark.parametrize("options", [{"keep_units": True}, {"convention": "stata"}])
def test_a_unit_that_hardly_varies_is_kept_and_named(options):
    y = walks(b=STEP)
    results = pur.Fisher(y, lags=0, **options).fit(reps=19)
    assert_allclose(results.units["statistic"], tvalues(y))
    assert "kept 1 unit(s) with little or no random variation" in " ".join(
        str(results.summary()).split()
    )


@pytest.mark.parametrize("options", [{}, {"convention": "stata", "keep_units": False}])
def test_otherwise_it_is_left_out(options):
    with pytest.warns(pur.PanelDataWarning, match="hardly varies: b"):
        pur.Fisher(walks(b=STEP), lags=0, **options)


def test_with_time_effects_units_are_judged_afterwards():
    y = walks(a=2.0, b=STEP, c=np.arange(30) / 7)
    results = pur.Fisher(y, lags=0, time_effects=True, keep_units=True).fit("asymptotic")
    assert_allclose(results.units["statistic"], tvalues(y.sub(y.mean(axis=1), axis=0)))


@pytest.mark.parametrize("cls", [pur.Fisher, pur.PANIC, pur.SURADF, pur.Hadri])
def test_units_without_a_statistic_are_still_left_out(cls):
    with pytest.warns(pur.PanelDataWarning, match="constant: a; exactly linear: c"):
        model = cls(walks(a=0.1, c=np.arange(30) / 7), keep_units=True)
    assert list(model.panel.entities) == list("bdef")


def test_a_unit_that_is_the_period_mean_is_left_out():
    y = walks()
    with pytest.warns(pur.PanelDataWarning, match="constant once time effects are removed: g"):
        pur.Fisher(y.assign(g=y.mean(axis=1)), time_effects=True, keep_units=True)


def test_a_constant_counts_in_a_pooled_test():
    """It adds nothing to the pooled root, and one to N."""
    y = walks()
    with_it, without = (
        pur.HarrisTzavalis(data, convention="stata").fit("asymptotic").statistic
        for data in (y.assign(g=0.1), y)
    )
    assert with_it == pytest.approx(without * np.sqrt(7 / 6))


POOLED = [
    (pur.QuasiGLS, {}),
    (pur.RandomEffectsLR, {}),
    (pur.Choi2006, {"lags": 1}),
    (pur.HerwartzSiedenburg, {"lags": 1}),
    (pur.HerwartzMaxandWalle, {"lags": 1, "trend": "ct"}),
    (pur.Hadri, {"heteroskedastic": False}),
    (pur.Hadri, {"convention": "stata", "trend": "ct"}),
    (pur.Kao, {"lags": 1, "covariates": walks(b=2.0).set_axis(list("gbcdef"), axis=1) ** 2}),
]


@pytest.mark.parametrize("idle", [0.1, np.arange(30) / 7], ids=["constant", "line"])
@pytest.mark.parametrize(("cls", "options"), POOLED)
def test_a_pooled_statistic_is_the_limit_as_a_unit_comes_to_rest(cls, options, idle):
    y = walks().rename(columns={"a": "g"})
    at_rest, nearly = (y.assign(g=idle + scale * y["g"]) for scale in (0, 1e-7))
    results = cls(at_rest, **options, keep_units=True).fit(reps=19)
    assert results.nentity == 6 and "kept 1 unit(s)" in " ".join(str(results.summary()).split())
    limit = cls(nearly, **options, keep_units=True).fit(reps=19).statistic
    assert results.statistic == pytest.approx(limit, abs=1e-4)


def test_a_kept_unit_without_variance_has_no_statistic_of_its_own():
    y = walks(a=0.1, c=np.arange(30) / 7)
    units = pur.Hadri(y, convention="stata", trend="ct").fit(reps=19).units
    for column in ("statistic", "pvalue"):
        assert list(units.index[units[column].isna()]) == ["a", "c"]


def test_a_regressor_that_hardly_varies():
    x = walks(b=STEP)
    y = x + pur.simulate_panel(6, 30, rng=4).to_numpy()
    with pytest.warns(pur.PanelDataWarning, match="hardly varies: b"):
        pur.Pedroni(y, covariates=x)
    assert pur.Pedroni(y, covariates=x, keep_units=True).panel.nentity == 6


def test_the_members_of_a_joint_test_keep_them():
    assert pur.JointTest(walks(b=STEP), lags=0, keep_units=True).panel.nentity == 6


def test_the_tests_of_dependence_keep_them():
    y = walks(b=STEP)
    expected = np.triu(y.corr(), 1).sum() * np.sqrt(30 / 15)
    table = pur.cross_section_dependence(y, on="levels", keep_units=True)
    assert table.loc["CD", "statistic"] == pytest.approx(expected)
    assert f"{expected:.2f}"[:-1] in str(pur.compare(y, "dependence", on="levels", keep_units=True))
