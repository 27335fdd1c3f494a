"""JointTest."""

import pickle

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.lagplan import LagPlan
from panelur.base.lineup import resolve
from panelur.cli import main
from panelur.models.joint._least import least_pvalue

Y = pur.simulate_panel(10, 40, root=0.92, factors=1, rng=3)
X = pur.simulate_panel(10, 40, root=0, rng=4)
FIT = {"reps": 99, "rng": 1}


class Reversion(pur.PanelModel, register=False):
    tail = "right"

    def statistic(self, y):
        return np.mean(np.diff(y, axis=0).var(axis=0) / y.var(axis=0))


MIXTURES = {
    "standard": ([pur.ImPesaranShin, pur.Fisher, pur.Breitung, Reversion], {"lags": 1}),
    "own null models": (
        [pur.LevinLinChu, pur.CIPS, pur.PANIC, pur.BootstrapUnion],
        {"trend": "ct"},
    ),
    "time effects": ([pur.ImPesaranShin, (pur.Fisher, {"trend": "ct"})], {"time_effects": True}),
    "covariates": ([pur.ImPesaranShin, (pur.CovariateADF, {"covariates": X})], {}),
    "seasons": ([pur.ImPesaranShin, pur.Breitung], {"seasonal_dummies": 4, "set_aside": 20}),
    "stationarity": ([pur.Hadri, pur.YinWu], {}),
    "short": ([pur.HarrisTzavalis, pur.KruinigerTzavalis], {}),
}


@pytest.mark.parametrize("case", MIXTURES)
def test_members_keep_their_numbers_and_are_adjusted_as_by_hand(case):
    tests, shared = MIXTURES[case]
    y = pur.simulate_panel(150, 7, root=0.97, rng=5) if case == "short" else Y
    results = pur.JointTest(y, tests=tests, **shared).fit(**FIT)
    alone = [e.test(y, **shared | e.options).fit(**FIT) for e in resolve(tests).values()]
    members = results.members
    assert members["statistic"].tolist() == pytest.approx([each.statistic for each in alone])
    assert members["pvalue"].tolist() == [each.pvalue for each in alone]
    assert (results.statistic, results.pvalue) == tuple(members.min().iloc[1:])
    assert results.null_hypothesis.startswith(alone[0].null_hypothesis[:12])

    signs = [1 if r.statistics.loc[r.variant, "tail"] == "left" else -1 for r in alone]
    rows = signs * np.column_stack([np.r_[r.statistic, r.null_distribution] for r in alone])
    pvalues = (rows[:, None] >= rows).mean(axis=1)
    least = pvalues.min(axis=1)[:, None]
    assert ((least < pvalues[0]).mean(axis=0) <= members["adjusted_pvalue"]).all()
    assert (members["adjusted_pvalue"] <= (least <= pvalues[0]).mean(axis=0)).all()
    assert (members["adjusted_pvalue"] >= members["pvalue"]).all()


@pytest.mark.parametrize("fit", [FIT, {"method": "simulation", **FIT}, {"method": "subsampling"}])
def test_a_repeated_member_costs_nothing(fit):
    joint = pur.JointTest(Y, tests=[pur.ImPesaranShin] * 3, lags=0).fit(**fit)
    assert joint.pvalue == pur.ImPesaranShin(Y, lags=0).fit(**fit).pvalue


def test_the_level_is_exact_with_few_resamples():
    """Whichever of 20 rows is the data, its p-value is another multiple of 1 / 20."""
    rows, tails = np.random.default_rng(0).normal(size=(20, 4)), ["left", "right", "both", "left"]
    pvalues = [least_pvalue(np.roll(rows, k, axis=0), tails)[2].min() for k in range(20)]
    np.testing.assert_allclose(sorted(pvalues), np.arange(1, 21) / 20)
    assert least_pvalue(np.ones((20, 2)), tails[:2])[2].tolist() == [1, 1]


def test_members_share_their_adf_fit(monkeypatch):
    calls, adf = [], LagPlan.adf
    monkeypatch.setattr(LagPlan, "adf", lambda *args: calls.append(1) or adf(*args))
    pur.JointTest(Y, tests=["IPS", ("IPS", {"variant": "WS"}), "Fisher"]).fit(reps=19)
    assert len(calls) == 2  # the data, and one chunk of resamples


def test_a_unit_that_one_member_cannot_use_is_left_out_of_all():
    y, lags = Y.copy(), [0, 1] * 5
    y.iloc[5:, 0], y[1] = np.nan, 3.0
    with pytest.warns(pur.PanelDataWarning, match="Left out 2 of 10") as caught:
        results = pur.JointTest(y, tests=["Breitung", "IPS"], lags=lags).fit(**FIT)
    without = pur.JointTest(y.iloc[:, 2:], tests=["Breitung", "IPS"], lags=lags[2:]).fit(**FIT)
    assert len(caught) == 1 and results.dropped.to_dict() == {0: "too short", 1: "constant"}
    pd.testing.assert_frame_equal(results.members, without.members)


def test_a_defactored_member_has_its_null_pointed_out():
    text = " ".join(str(pur.JointTest(Y, tests=["IPS", "CIPS"]).fit(reps=19).summary()).split())
    assert "(CIPS) remove common factors" in text and "adjusted p" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": ["IPS", "Hadri"]}, "Hadri: stationarity"),
        ({"tests": []}, "must hold a test"),
        ({"tests": ["IPZ"]}, "no test 'IPZ'"),
        ({"tests": [("IPS", {"balance": "units"})]}, "Give balance= to JointTest"),
        ({"tests": ["HarrisTzavalis"], "lags": 1}, "takes lags"),
        ({"tests": [("CovariateADF", {"covariates": X.shift()})]}, "only a part"),
    ],
)
def test_bad_members_are_refused(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.JointTest(Y, **options)


def test_formula_compare_command_and_pickle(tmp_path, capsys):
    expected = pur.JointTest(Y, trend="ct").fit(**FIT)
    long = Y.unstack().rename("y").reset_index()
    model = pur.JointTest.from_formula("y ~ 1 + trend", long, entity="entity", time="time")
    assert pickle.loads(pickle.dumps(model)).fit(**FIT).members.equals(expected.members)
    shown = f"{expected.statistic:.3f}"
    assert shown in str(pur.compare(Y, "JointTest", trend="ct", **FIT).as_text())
    long.to_csv(tmp_path / "y.csv", index=False)
    flags = ["--test", "JointTest", "--trend", "ct", "--reps", "99", "--seed", "1"]
    main([str(tmp_path / "y.csv"), *flags])
    assert shown in capsys.readouterr().out
    main([str(tmp_path / "y.csv"), *flags, "--set", "tests=LLC,Fisher"])
    assert "LevinLinChu, Fisher" in capsys.readouterr().out
    assert "JointTest" not in resolve("all")


@pytest.mark.parametrize("tests", [["IPS", "JointTest"], "joint", [(pur.JointTest, {"lags": 1})]])
def test_a_joint_test_is_no_member(tests):
    with pytest.raises(pur.SpecificationError, match="List its members"):
        pur.JointTest(pur.simulate_panel(8, 45, rng=1), tests=tests)


def test_the_summary_names_the_seasonal_means():
    y = pur.simulate_panel(8, 45, rng=1)
    for seasons in (False, 4):
        summary = str(pur.JointTest(y, seasonal_dummies=seasons).fit(reps=19).summary())
        assert ("seasonal means" in summary) == bool(seasons)


def test_a_drift_that_time_effects_remove_earns_no_caution():
    y = pur.simulate_panel(8, 45, rng=1) + 2.0 * np.arange(45)[:, None]
    for time_effects in (False, True):
        summary = str(pur.JointTest(y, time_effects=time_effects).fit(reps=19).summary())
        assert ("the series drift" in summary) != time_effects


def test_the_members_share_the_longest_sieve():
    y = pur.simulate_panel(10, 80, ma=-0.6, rng=1)
    members = {lags: (pur.ImPesaranShin, {"lags": lags}) for lags in (0, 6)}
    members = {f"{lags} lags": member for lags, member in members.items()}
    table = pur.JointTest(y, tests=members).fit(**FIT).members
    # Resamples without the moving average would take the lagless statistic for a rejection.
    assert pur.ImPesaranShin(y, lags=0).fit(**FIT).pvalue == 0.01
    assert table.loc["0 lags", "pvalue"] > 0.1
    assert table.loc["6 lags", "pvalue"] == pur.ImPesaranShin(y, lags=6).fit(**FIT).pvalue
