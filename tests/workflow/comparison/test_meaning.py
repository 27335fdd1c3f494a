"""A table runs what was asked for, under headings and notes that say so."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.lineup import heading_of, resolve

Y, X = (pur.simulate_panel(8, 45, factors=1, rng=seed) for seed in (1, 2))
FAST = {"lags": 1, "method": "asymptotic"}
LEVELS = FAST | {"differences": False}


def words(table):
    return " ".join(table.as_text().split())


@pytest.mark.parametrize("test", ["CIPS", "CSB", "PANICCA", "CovariateADF"])
@pytest.mark.parametrize("form", [lambda x: x, np.asarray, lambda x: {"x": x.unstack()}])
def test_covariates_are_differenced_with_the_variable(test, form):
    table = pur.compare(Y, test, covariates=form(X), differences=2, lags=1, reps=1)
    y, x = Y, X
    for found in table.statistics[test]:
        assert found == pytest.approx(
            getattr(pur, test)(y, covariates=x, lags=1).fit(reps=1).statistic
        )
        y, x = y.diff(), x.diff()


@pytest.mark.parametrize("arrange", [lambda x: x[::-1], lambda x: x.unstack()[::-1], np.asarray])
@pytest.mark.parametrize("cut", [{}, {"start": 5, "set_aside": 44, "by": {"a": range(4)}}])
def test_an_array_of_covariates_follows_the_rows_as_given(arrange, cut):
    expected = pur.compare(Y, "CIPS", covariates=X, **FAST, **cut).statistics.to_numpy()
    y, x = arrange(Y), np.asarray(arrange(X))
    shared = pur.compare(y, "CIPS", covariates=x, **FAST, **cut)
    own = pur.compare({"y": y}, ("CIPS", {"covariates": [x]}), **FAST, **cut)
    assert np.isfinite(expected).all()
    for table in (shared, own):
        np.testing.assert_allclose(table.statistics, expected)


def test_a_tests_own_covariates_are_differenced_and_named():
    member = {"own": ("CIPS", {"covariates": {"x": X}}), "other": "ImPesaranShin"}
    tests = {"own": member["own"], "joint": ("JointTest", {"tests": member})}
    table = pur.compare(Y, tests, lags=1, reps=3)
    expected = pur.CIPS(Y.diff(), covariates=X.diff(), lags=1).fit("asymptotic").statistic
    joint = table.results["y", "differences", "joint"].members.loc["own", "statistic"]
    assert [table.statistics.loc[("y", "differences"), "own"], joint] == pytest.approx(
        [expected] * 2
    )
    assert "diff(x)" in words(table)


def test_a_covariate_that_the_test_builds_stays_a_name():
    table = pur.compare(Y, "CovariateADF", covariates="component", **FAST)
    alone = pur.CovariateADF(Y.diff(), covariates="component", lags=1).fit("asymptotic")
    assert table.statistics.iloc[1, 0] == pytest.approx(alone.statistic)


def test_a_table_says_what_was_set_aside():
    table = pur.compare(Y, "IPS", set_aside=[20, 21], **FAST)
    assert "Set aside as missing: 20, 21." in words(table)
    assert table.to_frame()["note"].str.contains("Set aside as missing: 20, 21").all()
    assert all("Set aside 20, 21" in str(each.summary()) for each in table.results.values())
    some = pur.compare(Y, {"a": ("IPS", {"set_aside": 20}), "b": "IPS"}, **FAST)
    assert "Set aside as missing: 20 (a); none (b)." in words(some)
    assert "aside" not in words(pur.compare(Y, "IPS", **FAST))


def test_seasonal_means_are_mentioned_beside_several_trends():
    table = pur.compare(Y, "IPS", trend=["c", "ct"], seasonal_dummies=4, **LEVELS)
    assert "as in the headings, and seasonal means" in words(table)


def test_no_two_tests_share_a_heading_and_each_heading_names_its_test():
    for name in pur.available_tests().index:
        assert list(resolve(heading_of(name))) == [name]
    assert (heading_of("LevinLinChu"), heading_of("KruinigerTzavalis")) == ("LLC", "KrT")


def test_a_users_class_takes_no_built_in_heading_or_place():
    class LocalLinearCheck(pur.ImPesaranShin, register=False):
        pass

    namesake = type("Hadri", (pur.ImPesaranShin,), {}, register=False)
    assert "LocalLinearCheck" in pur.compare(Y, LocalLinearCheck, **LEVELS).as_text().split("\n")[2]
    assert [entry.test for entry in resolve([namesake, "Hadri"]).values()] == [namesake, pur.Hadri]
    with pytest.raises(pur.SpecificationError, match="print alike"):
        pur.compare(Y, {1: "IPS", "1": "CIPS"})


@pytest.mark.parametrize("name", ["CADF", "cadf"])
def test_cadf_is_not_taken_for_pesarans_test(name):
    with pytest.warns(pur.PanelDataWarning, match="Pesaran's.*CIPS"):
        table = pur.compare(Y, name, **LEVELS)
    assert table.as_text().split("\n")[2].split() == ["pCADF"]


@pytest.mark.parametrize(
    "by",
    [
        {"a": np.arange(3), "b": np.array([3.0, 4, 5, 6, 7])},
        {"a": (0, 1, 2), "b": range(3, 8)},
        {"a": frozenset({0, 1, 2}), "b": pd.Series([3, 4, 5, 6, 7])},
        pd.Series(range(8)).groupby(list("aaabbbbb")).unique(),
    ],
)
def test_a_groups_units_may_be_any_collection(by):
    listed = pur.compare(Y, "IPS", by={"a": [0, 1, 2], "b": [3, 4, 5, 6, 7]}, **LEVELS)
    assert pur.compare(Y, "IPS", by=by, **LEVELS).as_text() == listed.as_text()


@pytest.mark.parametrize(
    "by, message",
    [
        ({1: [0, 1], "1": [2, 3]}, "both headed '1'"),
        ({1.0: [0, 1], "1": [2, 3]}, "both headed '1'"),
        ({0: 1, 1: 1, 2: "1", 3: "1"}, "both headed '1'"),
        ({0: "a", 1: "a", "1": "b", 2: "b"}, "changes for 1"),
        (np.arange(8) % 2, "a mapping from each unit"),
        ([range(4), range(4, 8)], "a mapping from each unit"),
    ],
)
def test_groups_in_doubt_are_refused(by, message):
    with pytest.raises((pur.SpecificationError, pur.PanelDataError), match=message):
        pur.compare(Y, "IPS", by=by, **LEVELS)


def test_no_advice_to_run_what_the_table_holds():
    drifting = pur.simulate_panel(8, 45, rng=1) + np.arange(45)[:, None]
    assert 'trend="ct"' in words(pur.compare(drifting, "IPS", **LEVELS))
    own = {case: ("IPS", {"trend": case}) for case in ("c", "ct")}
    for table in (
        pur.compare(drifting, "IPS", trend=["c", "ct"], **LEVELS),
        pur.compare(drifting, "Fisher", trend=["c", "ct"], units=True, **LEVELS),
        pur.compare(drifting, own, **LEVELS),
    ):
        assert "the series drift" in words(table)
        assert 'trend="ct"' not in words(table) + "".join(table.to_frame()["note"].dropna())


def test_dependence_with_a_formula_tests_its_residuals():
    table = pur.compare({"y": Y, "x": X}, "dependence", formula="y ~ x")
    assert table.statistics["CD"].item() == pytest.approx(pur.MeanGroup(Y, X).fit().cd.statistic)


@pytest.mark.parametrize("option", ["stars", "units"])
def test_a_word_is_no_truth_value(option):
    with pytest.raises(pur.SpecificationError, match=f"{option} must be True or False"):
        pur.compare(Y, "IPS", **{option: "no"})
