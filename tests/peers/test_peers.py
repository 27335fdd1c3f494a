"""Our statistics against those that plm and gretl gave, as ``record.py`` stored them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import panelur as pur
from tests.peers import record

ABOUT, *CASES = map(json.loads, record.VALUES.read_text().splitlines())
TRENDS = {"none": "n", "nc": "n", "intercept": "c", "drift": "c", "trend": "ct"}
RULES = {"AIC": "aic", "SIC": "bic", "BIC": "bic"}
COMBINATIONS = {"madwu": "P", "invnormal": "Z", "logit": "L*", "Pm": "Pm"}
IPS = {"Wtbar": "W", "Ztbar": "Z", "tbar": "t-bar"}
#: The peers read unit p-values from MacKinnon's (1996) simulation, and we from our own.
SIMULATION_ERROR = 0.003


def cases(peer, *tests):
    found = [case for case in CASES if case["peer"] == peer and case["test"] in tests]
    assert found
    names = ["-".join(map(str, [c["test"], c["panel"], *c["options"].values()])) for c in found]
    return pytest.mark.parametrize("case", found, ids=names)


def run(cls, case, trend, **options):
    data, trend = record.panel(case["panel"]), TRENDS.get(trend, trend)
    results = cls(data, trend=trend, convention=case["peer"], **options).fit("asymptotic")
    if "unit_lags" in case:
        assert_array_equal(results.lags, case["unit_lags"])
    return results


def plm(cls, case, **options):
    given = case["options"]
    if "lags" in given:
        options["lags"] = RULES.get(given["lags"], given["lags"])
        options["max_lags"] = given["pmax"] if given["lags"] in RULES else None
    return run(cls, case, given["exo"], df_correction=given.get("dfcor", False), **options)


def gretl(cls, case, **options):
    given = case["options"]
    options["lags"] = RULES.get(given.get("test_down"), given["order"])
    options["max_lags"] = given["order"] if "test_down" in given else None
    return run(cls, case, given["terms"], **options)


def agree(results, case):
    assert_allclose(results.statistic, case["statistic"], rtol=1e-6)
    if case["pvalue"] is not None:
        assert_allclose(results.pvalue, case["pvalue"], atol=1e-6)


def units_agree(results, case):
    """gretl prints six digits."""
    assert_allclose(results.units["statistic"], case["unit_statistic"], rtol=1e-5)
    if "unit_pvalue" in case:
        ours = results.units["asymptotic_pvalue"]
        assert_allclose(ours, case["unit_pvalue"], atol=SIMULATION_ERROR)


def test_the_stored_calls_are_those_of_the_script():
    stored = [{key: case[key] for key in ("panel", "test", "options")} for case in CASES]
    assert stored == record.plm_calls() + record.gretl_calls()


@pytest.mark.parametrize("name", record.PANELS)
def test_the_panels_are_those_that_the_peers_saw(name):
    assert record.checksum(name) == pytest.approx(ABOUT["checksums"][name], rel=1e-10)


@cases("plm", "levinlin")
def test_plm_llc(case):
    agree(plm(pur.LevinLinChu, case), case)


@cases("plm", "ips")
def test_plm_ips(case):
    agree(plm(pur.ImPesaranShin, case, variant=IPS[case["options"].get("ips.stat", "Wtbar")]), case)


@cases("plm", *COMBINATIONS)
def test_plm_fisher(case):
    variant = COMBINATIONS[case["test"]]
    if "p.approx" in case["options"]:
        agree(plm(pur.Fisher, case, variant=variant, unit_pvalues="mackinnon-1994"), case)
    else:
        results = plm(pur.Fisher, case, variant=variant)
        units_agree(results, case)
        assert_allclose(results.statistic, case["statistic"], rtol=0.02)


@cases("plm", "hadri")
def test_plm_hadri(case):
    agree(plm(pur.Hadri, case, heteroskedastic=case["options"]["Hcons"]), case)


@cases("plm", "cips")
def test_plm_cips(case):
    given = case["options"]
    results = run(pur.CIPS, case, given["type"], lags=given["lags"], truncated=given["truncated"])
    assert_allclose(results.statistic, case["statistic"], rtol=1e-6)
    # plm interpolates linearly between three critical values, and stops at the outer two.
    assert_allclose(np.clip(results.pvalue, 0.01, 0.1), case["pvalue"], atol=0.015)


@cases("plm", "cd", "lm", "sclm", "rho", "absrho")
def test_plm_dependence(case):
    on = "differences" if case["options"]["differences"] else "levels"
    table, test = pur.cross_section_dependence(record.panel(case["panel"]), on=on), case["test"]
    row = table.loc[{"lm": "LM", "sclm": "scaled LM"}.get(test, "CD")]
    column = {"rho": "mean_correlation", "absrho": "mean_abs_correlation"}.get(test, "statistic")
    assert_allclose(row[column], case["statistic"], rtol=1e-8)
    if column == "statistic":
        # plm counts both tails of the scaled LM.
        ours = 2 * min(row["pvalue"], 1 - row["pvalue"]) if test == "sclm" else row["pvalue"]
        assert_allclose(ours, case["pvalue"], rtol=1e-5, atol=1e-300)


@cases("gretl", "levinlin")
def test_gretl_llc(case):
    agree(gretl(pur.LevinLinChu, case), case)


@cases("gretl", "adf")
def test_gretl_ips_and_fisher(case):
    units_agree(gretl(pur.Fisher, case), case)
    variant, terms = IPS[case["kind"].replace("_", "").replace("-", "")], case["options"]["terms"]
    # gretl standardises by the moments for an intercept without one, and in Z with a trend too.
    if terms != "nc" and (variant, terms) != ("Z", "ct"):
        ours = gretl(pur.ImPesaranShin, case, variant=variant).statistic
        assert_allclose(ours, case["statistic"], rtol=1e-5)


@cases("gretl", "dfgls")
def test_gretl_dfgls(case):
    units_agree(gretl(pur.Fisher, case, unit_test="dfgls"), case)


@cases("gretl", "kpss")
def test_gretl_kpss(case):
    given = case["options"]
    units_agree(run(pur.Hadri, case, given["terms"], bandwidth=given["order"]), case)
