"""Subclassing, options, formulas and the common checks."""

import gc
import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import panelur as pur
from panelur._catalogue import TESTS
from panelur.testing import check_model

Y = pur.simulate_panel(8, 40, ar=0.4, rng=5)
LONG = (Y + 100).unstack().rename("y").to_frame().assign(x=lambda frame: frame["y"] ** 2)


@pytest.fixture
def median_ratio():
    class MedianRatio(pur.PanelModel):
        """Median ratio of the variance of the levels to that of the differences."""

        null = "unit root"
        tail = "left"

        def statistic(self, y):
            return np.median(np.nanvar(y, axis=0) / np.nanvar(np.diff(y, axis=0), axis=0))

    yield MedianRatio
    del MedianRatio
    gc.collect()


def test_a_statistic_alone_makes_a_test(median_ratio):
    check_model(median_ratio, trend="c")
    results = median_ratio.from_formula("np.log(y) ~ 1", LONG).fit(reps=99)
    assert results.statistic == median_ratio(Y).statistic(np.log(Y + 100).to_numpy())
    assert np.isnan(results.asymptotic_pvalue) and results.method == "bootstrap"
    assert "no textbook p-value" in results.summary().as_text()
    assert pur.available_tests().loc["MedianRatio", "evidence"] == "user"
    with pytest.raises(pur.SpecificationError, match="no asymptotic p-value"):
        median_ratio(Y).fit("asymptotic")


def test_a_vectorized_statistic_gives_the_same_results(median_ratio):
    class _Batched(median_ratio):
        vectorized = True

        def statistic(self, y):
            return np.median(y.var(axis=1) / np.diff(y, axis=1).var(axis=1), axis=1)

    expected = median_ratio(Y).fit(reps=99).null_distribution
    assert_allclose(_Batched(Y).fit(reps=99).null_distribution, expected)


def _modifies(self, y):
    y -= y[0]
    return np.nanmean(np.nanvar(y, axis=0) / np.nanvar(np.diff(y, axis=0), axis=0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "body"),
    [
        ("scale", {"statistic": lambda self, y: np.nanvar(y, axis=0).mean()}),
        ("unit order", {"statistic": lambda self, y: y[:, 0].var() / np.diff(y[:, 0]).var()}),
        ("deterministic terms", {"trends": ("c", "ct")}),
        ("input", {"statistic": _modifies}),
        ("power", {"tail": "right"}),
        ("seed", {"statistic": lambda self, y: 1.0}),
        (
            "unbalanced",
            {"statistic": lambda self, y: np.mean(y.var(0) / np.diff(y, axis=0).var(0))},
        ),
        ("batch", {"vectorized": True, "statistic": lambda self, y: y.var((1, 2)) / y.var()}),
    ],
)
def test_check_model_catches_each_fault(median_ratio, check, body):
    with pytest.raises(AssertionError, match=f"- {check} "):
        check_model(type("_Broken", (median_ratio,), body))


def test_overriding_a_built_in_statistic_takes_effect():
    class _Doubled(pur.ImPesaranShin):
        def statistic(self, y):
            return 2 * super().statistic(y)

    ours, theirs = _Doubled(Y).fit(reps=99), pur.ImPesaranShin(Y).fit(reps=99)
    assert (ours.statistic, ours.pvalue) == (2 * theirs.statistic, theirs.pvalue)
    assert np.isnan(ours.asymptotic_pvalue)


def test_own_options_law_and_two_tails():
    class _Autocorrelation(pur.PanelModel):
        tail, limit_law = "both", stats.norm()

        def __init__(self, data, *, order=1, **options):
            self.order = order
            super().__init__(data, **options)

        def statistic(self, y):
            d = np.diff(self.detrend(y), axis=0)
            return (d[self.order :] * d[: -self.order]).sum() / d.var() / np.sqrt(d.size)

    model = _Autocorrelation(Y, order=2, lags=0)
    results = model.fit("asymptotic")
    assert_allclose(results.pvalue, 2 * stats.norm.sf(abs(results.statistic)))
    assert_allclose(results.critical_values["5%"], (-1.959964, 1.959964))
    assert_array_equal(model.select_lags(Y.to_numpy()), np.zeros(8))
    assert model.fit("subsampling").null_distribution.size > 19


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ 0", {"trend": "n"}),
        ("y ~ -1", {"trend": "n"}),
        ("y ~ trend", {"trend": "ct"}),
        ("y ~ 1 + trend + I(trend**2)", {"trend": "ctt"}),
        ("y ~ 1 + TimeEffects", {"time_effects": True}),
    ],
)
def test_right_side_stands_for_options(formula, options):
    ours = pur.ImPesaranShin.from_formula(formula, LONG).fit("asymptotic")
    assert ours.statistic == pur.ImPesaranShin(LONG["y"], **options).fit("asymptotic").statistic


def test_left_side_is_arithmetic_and_respects_units_and_gaps():
    data, offset = LONG.drop((3, 20)), 2.0  # noqa: F841
    wide = data["y"].unstack(0)
    for code, expected in {
        "x - y * offset": wide**2 - 2 * wide,
        "diff(y)": wide.diff(),
        "diff(diff(y), 2) / lag(y, 3)": wide.diff().diff(2) / wide.shift(3),
    }.items():
        panel = pur.Fisher.from_formula(f"{code} ~ 1", data.sample(frac=1, random_state=0)).panel
        assert_allclose(panel.values, expected.dropna(how="all"))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ 1 + x", "cannot use covariates. Tests that can: .*CIPS"),
        ("y ~ 1 + level_shift(20)", "cannot use breaks.*Tests that can: .*ImLeeTieslau"),
        ("y ~ 1 + fourier(1)", "Tests that can: .*FourierCIPS"),
        ("y ~ trend + I(trend**2)", 'cannot use trend="ctt".*ImPesaranShin'),
        ("y ~ 0 + trend", "needs the intercept"),
        ("y ~ I(trend**3)", "not a term"),
        ("y ~ x:trend", "no interactions"),
        ("z ~ 1", "The columns are 'y', 'x'"),
        ("y.diff() ~ 1", r"use diff\(x\)"),
        ("y[1:] ~ 1", "one value for each row"),
        ("np.log(is) ~ 1", "Python keyword"),
        ("~ 1", "no left side"),
    ],
)
def test_no_term_is_ignored(formula, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.LevinLinChu.from_formula(formula, LONG)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trend": "t"}, "trend must be"),
        ({"lags": -1}, "lags must be"),
        ({"lags": 1.5}, "lags must be"),
        ({"lags": "akaike"}, "'aic'"),
        ({"lags": [1, 2]}, "2 orders for 8 units"),
        ({"lags": {0: 1}}, "no order for the units 1, 2"),
        ({"lags": 1, "max_lags": 4}, "lags is fixed"),
        ({"variant": "X"}, "variant must be"),
        ({"convention": "sas"}, "Choose from 'stata'"),
        ({"df_correction": "yes"}, "True or False"),
        ({"lag": 1}, "no option 'lag'"),
        ({"entity": "firm"}, "from_formula"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.ImPesaranShin(Y, **options)


def test_formula_and_option_must_agree():
    with pytest.raises(pur.SpecificationError, match="disagree"):
        pur.Fisher.from_formula("y ~ 1", LONG, trend="ct")


def test_an_explicit_option_overrides_the_convention():
    assert pur.Fisher(Y, convention="plm").df_correction is False
    assert pur.Fisher(Y, convention="plm", df_correction=True).df_correction is True
    assert inspect.signature(pur.Fisher).parameters["unit_test"].default == "adf"


def test_lags_by_unit_follow_the_unit_when_others_are_dropped():
    y, lags = Y.copy(), pd.Series(range(8))[::-1] % 3
    y[1] = 1.0
    with pytest.warns(pur.PanelDataWarning):
        results = pur.Fisher(y, lags=lags).fit("asymptotic")
    assert results.lags.to_dict() == lags.drop(1).to_dict()


def test_a_test_that_needs_a_rectangle_offers_balance():
    y = Y.copy()
    y.iloc[:3, 2] = y.iloc[10:, 5] = np.nan
    with pytest.raises(pur.PanelDataError, match="incomplete: 2, 5.*balance="):
        pur.PointOptimal(y)
    for how, shape in {"units": (6, 40), "periods": (8, 7), "largest": (7, 37)}.items():
        results = pur.PointOptimal(y, balance=how).fit("asymptotic")
        assert (results.nentity, results.nperiods, len(results.dropped)) == (*shape, 8 - shape[0])
        assert f'balance="{how}" kept' in results.summary().as_text()


def test_every_public_name_exists():
    assert [name for name in pur.__all__ if not hasattr(pur, name)] == []
    assert set(TESTS) <= set(pur.available_tests().index)
