"""Stata's, plm's and arch's values. An entry with a note needs the peer's mistake."""

import json

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from tests.reference import SHARED, needs_shared

SLOPES = {
    "": {},
    "partial(w)": {"controls": "w"},
    "noconstant": {"trend": "n"},
    "crosssectional(y x z)": {"averages": True},
    "bw(0)": {"hac": True, "bandwidth": 0},
    "kernel(qs) bw(4)": {"hac": True, "kernel": "quadratic-spectral", "bandwidth": 4},
    "hac kernel(truncated)": {"hac": True, "kernel": "truncated"},
}


def entries(*prefixes):
    if not SHARED.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    every = json.loads((SHARED / "reference" / "longrun.json").read_text("utf-8"))
    return [
        pytest.param(case, id=f"{case['id']}-{case['statistic']}")
        for case in every
        if case["id"].startswith(prefixes) and "note" not in case
    ]


def table(case):
    return pd.read_csv(SHARED / "data" / "longrun" / case["data"], index_col=[0, 1])


def check(value, case):
    np.testing.assert_allclose(value, case["value"], rtol=0, atol=case["tolerance"])


@pytest.mark.parametrize("case", entries("mg-", "ccemg-house", "ccemg-produc", "ccep-"))
def test_plm_estimates(case):
    kind = case["id"].partition("-")[0]
    cls, options = (pur.MeanGroup, {}) if kind == "mg" else (pur.CCE, {"pooled": kind == "ccep"})
    results = cls.from_formula(case["variables"], table(case), **options).fit()
    check(results.params if case["statistic"] == "coef" else results.bse, case)


@pytest.mark.parametrize("case", entries("ccemg-energy"))
def test_chosen_averages_in_a_ragged_panel(case):
    data = table(case)
    terms = [f"diff({name})" for name in ("lcpi", "lenpr", "open", "expgdp", "iy")]
    terms += [f"lag({name})" for name in ("lrgdpmad", "lcpi", "open", "iy")]
    formula = f"diff(lrgdpmad) ~ {' + '.join(terms)}"
    check(pur.CCE.from_formula(formula, data, averages=list(data)).fit().params, case)


@pytest.mark.parametrize("case", entries("pmg-"))
def test_xtpmg(case):
    data = table(case)
    if case["id"] == "pmg-late":
        data = data.query("year >= 1993")
    if case["id"] == "pmg-emerging":
        data = data.drop(["USA", "UK", "JPN", "EU"])
    results = pur.PooledMeanGroup.from_formula(case["variables"], data).fit()
    speed = results.short_run.loc["Error correction"]
    values = {"theta": results.params, "se_theta": results.bse, "loglik": results.llf}
    values |= {"ec": speed["coefficient"], "se_ec": speed["std_error"]}
    check(values[case["statistic"]], case)


@pytest.mark.parametrize("case", entries("dols-", "fmols-"))
def test_group_means(case):
    if case["id"].startswith("dols"):
        model = pur.DynamicOLS.from_formula(case["variables"] + " + TimeEffects", table(case))
    else:
        model = pur.FullyModifiedOLS.from_formula(case["variables"], table(case), bandwidth=3)
    results = model.fit()
    check(results.params if case["statistic"] == "slope" else results.group_tvalues, case)


@pytest.mark.parametrize("case", entries("slope-"))
def test_xthst(case):
    if case["options"] == "ar":
        # That option only leaves the constant out of the degrees of freedom, T = 20 with k = 2.
        plain = pur.SlopeHomogeneity.from_formula(case["variables"], table(case)).fit("asymptotic")
        delta = (plain.statistics["Delta"] + np.sqrt(40)) * 20 / 19 - np.sqrt(40)
        check(delta if case["statistic"] == "delta" else delta * np.sqrt(21 / 17), case)
        return
    options = SLOPES[case["options"]]
    model = pur.SlopeHomogeneity.from_formula(case["variables"], table(case), **options)
    check(model.fit("asymptotic").statistics[case["statistic"].capitalize()], case)


@pytest.mark.parametrize("case", entries("dh-"))
def test_causality(case):
    data, (formula, _, cut) = table(case), case["variables"].partition(";")
    rules = [{"lags": rule, "max_lags": 7} for rule in ("aic", "bic", "hqic")]
    for options in rules if case["id"] == "dh-asean" else [{"lags": int(case["options"][-2])}]:
        model = pur.DumitrescuHurlin.from_formula(formula, data[:-1] if cut else data, **options)
        name = f"{case['statistic'][0]}-{case['statistic'][1:]}"
        check(model.fit("asymptotic").statistics[name], case)


@pytest.mark.parametrize("case", entries("cd-"))
def test_xtcd2(case):
    found = pur.cross_section_dependence(
        table(case)[case["variables"]], on="levels", statistics="all", factors=4, standardize=True
    )
    check(found.loc[case["statistic"], "statistic"], case)
