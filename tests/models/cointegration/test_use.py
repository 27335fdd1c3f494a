"""Formulas, results, messages and notes."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur import extend as ext
from panelur.base.lineup import resolve
from tests.models.cointegration.panels import CLASSES, related

every_class = pytest.mark.parametrize("cls", CLASSES)


def frame(**how):
    y, (x, z) = related(**{"n": 6, "t": 40} | how)
    columns = {name: pd.DataFrame(v).unstack() for name, v in zip("yxz", (y, x, z), strict=True)}
    return pd.DataFrame(columns).rename_axis(["state", "year"]).reset_index()


def build(cls, formula, data, **options):
    return cls.from_formula(formula, data, entity="state", time="year", **options)


def text(results):
    return " ".join(results.summary().as_text().split())


@every_class
def test_a_formula_its_summary_and_its_plots(cls):
    results = build(cls, "y ~ x + I(z / 2)", frame(root=0.2, t=80)).fit(reps=39)
    summary = text(results)
    assert "panel cointegration test" in summary and "Regressors: x, I(z / 2)" in summary
    assert "Null: No unit is cointegrated" in summary and "descriptive" in summary
    assert "look" not in summary and all(name in summary for name in cls.variants)
    assert results.coefficients.median().tolist() == pytest.approx([1, 2], abs=0.15)
    assert results.units["slope on x"].tolist() == results.coefficients["x"].tolist()
    assert (results.pooled_coefficients is None) == (cls not in (pur.Kao, pur.BanerjeeCarrion))
    assert results.plot().axes


@pytest.mark.parametrize("cls", CLASSES[:4])
def test_time_effects_leave_the_regressors_too(cls):
    data = frame(ragged=True)
    shocked = data.assign(x=data["x"] + np.cos(data["year"]), y=data["y"] + data["year"] ** 2)
    first, second = (build(cls, "y ~ x + TimeEffects", d).fit(reps=19) for d in (data, shocked))
    np.testing.assert_allclose(second.statistics["statistic"], first.statistics["statistic"])
    np.testing.assert_allclose(second.null_distribution, first.null_distribution, atol=1e-6)


@pytest.mark.parametrize("cls", [pur.Pedroni, pur.WesterlundECM, pur.BanerjeeCarrion])
def test_a_trend_removes_drifts_from_the_regressors(cls):
    data = frame()
    drifting = data.assign(x=data["x"] + data["year"] * (1 + data["state"]))
    first, second = (ext.observe(build(cls, "y ~ x + trend", d)) for d in (data, drifting))
    assert second.statistics == pytest.approx(first.statistics)


@every_class
@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ 1", "needs regressors"),
        ("y ~ x + z + I(x - 2 * z)", r"every unit, the regressor I.* is collinear with x, z"),
        ("y ~ x + I(z * (state < 2))", r"the units 2, 3, 4, 5, the regressor I.* is constant"),
        ("y ~ x + I(1.0 * year)", "every unit, the regressor I.* is exactly linear"),
        ("y ~ x + I(1.0 * (year > 20))", "every unit, the regressor I.* hardly varies"),
        ("y ~ x + I(y - x)", "every unit, the regressors explain y exactly"),
    ],
)
def test_a_message_names_the_cause(cls, formula, message):
    with pytest.raises((pur.PanelDataError, pur.SpecificationError), match=message):
        build(cls, formula, frame())


@every_class
def test_a_unit_whose_regressor_is_constant_is_left_out(cls):
    data = frame()
    data.loc[data["state"] == 3, "z"] = 1.0
    with pytest.warns(pur.PanelDataWarning, match="the regressor z is constant: 3"):
        results = build(cls, "y ~ x + z", data).fit(reps=19)
    assert results.dropped.index.tolist() == [3]
    without = build(cls, "y ~ x + z", data.query("state != 3")).fit(reps=1)
    assert results.statistic == pytest.approx(without.statistic, rel=1e-10)


@every_class
def test_too_few_periods(cls):
    few = 4 if cls is pur.Kao else 6  # its units need no rows for slopes of their own
    with pytest.raises(pur.PanelDataError, match="needs at least T = .* fewer regressors"):
        build(cls, "y ~ x + z", frame(t=few))
    with pytest.warns(pur.PanelDataWarning, match="too short: 0"):
        model = build(cls, "y ~ x + z", frame().query(f"state > 0 or year < {few}"))
    assert model.fit(reps=19).nentity == 5


def test_a_regressor_that_all_units_share():
    data = frame()
    data["oil"] = data.groupby("year")["z"].transform("first")
    assert build(pur.Pedroni, "y ~ oil", data).fit(reps=19).pvalue > 0
    with pytest.raises(pur.PanelDataError, match="oil is constant once time effects are removed"):
        build(pur.Pedroni, "y ~ oil + TimeEffects", data)
    with pytest.raises(pur.PanelDataError, match="oil is collinear with the cross-section"):
        build(pur.BanerjeeCarrion, "y ~ x + oil", data)
    data["gap"] = data["x"] - data.groupby("year")["x"].transform("mean")
    with pytest.raises(pur.PanelDataError, match="average of gap to move"):
        build(pur.BanerjeeCarrion, "y ~ gap", data)


@pytest.mark.parametrize(
    ("cls", "options", "message"),
    [
        (pur.Kao, {"trend": "ct"}, "unit intercepts only. Use Pedroni"),
        (pur.BanerjeeCarrion, {"factors": 4}, "at most 3"),
        (pur.BanerjeeCarrion, {"time_effects": True}, "Tests that can: Pedroni, Kao, Wester"),
        (pur.WesterlundECM, {"leads": 2, "max_leads": 1}, "max_leads must be at least"),
        (pur.WesterlundECM, {"lags": 1, "min_lags": 1}, "min_lags applies to a lag rule"),
    ],
)
def test_options_that_cannot_be_met(cls, options, message):
    y, x = related()
    with pytest.raises(pur.SpecificationError, match=message):
        cls(y, covariates=x, **options)


def test_more_regressors_than_the_tables_hold():
    y, x = related(t=60, k=8)
    with pytest.raises(pur.SpecificationError, match="at most 7 regressors"):
        pur.Pedroni(y, covariates=x)
    results = pur.WesterlundECM(y, covariates=x).fit(reps=19)
    assert np.isnan(results.asymptotic_pvalue) and "not tabulated" in text(results)


def test_a_stationary_variable_gets_a_note():
    assert "diff(x) looks stationary" in text(
        build(pur.Pedroni, "y ~ diff(x) + z", frame()).fit("asymptotic")
    )
    assert "diff(y), diff(z) look stationary" in text(
        build(pur.Kao, "diff(y) ~ x + diff(z)", frame()).fit("asymptotic")
    )


def test_short_units_do_not_look_cointegrated_as_in_stata():
    y, x = related(30, 60, 1)
    y[15:, 1:] = np.nan
    ours, theirs = (
        pur.WesterlundRatio(y, covariates=x, convention=name).fit("asymptotic").pvalue
        for name in (None, "stata")
    )
    assert theirs < 1e-6 and ours > 0.05


def test_requests_for_every_test_mean_those_of_one_variable():
    table, names = pur.available_tests(), [cls.__name__ for cls in CLASSES]
    assert list(resolve("cointegration")) == names
    assert list(resolve(table.query("family == 'cointegration'"))) == names
    assert list(resolve(table)) == list(table.index.drop(names))
    assert sorted(resolve("all")) == sorted(table.index.drop([*names, "JointTest"]))
    with pytest.raises(pur.SpecificationError, match="cannot use covariates") as refusal:
        pur.Hadri(related()[0], covariates=related()[1])
    assert "Pedroni" not in str(refusal.value) and "more" not in str(refusal.value)


def test_a_users_test_of_no_cointegration_must_say_how_to_resample():
    class Mine(pur.PanelModel, register=False):
        null = "no cointegration"

        def statistic(self, y):
            return y.std()

    with pytest.raises(pur.SpecificationError, match="must define resampling"):
        Mine(related()[0]).fit()
