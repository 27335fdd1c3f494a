"""Results of R's bootUR, reproduced with ``convention="bootur"``."""

import numpy as np
import pytest

import panelur as pur
from panelur.extend import observe
from tests.reference import cases, load

TRENDS = {"none": "n", "intercept": "c", "trend": "ct"}
SCHEMES = {
    "AWB": "autoregressive-wild",
    "MBB": "block",
    "BWB": "block-wild",
    "DWB": "dependent-wild",
    "SB": "sieve",
    "SWB": "sieve-wild",
}
MEMBERS = {
    "OLS/intercept": "ols_c",
    "QD/intercept": "gls_c",
    "OLS/intercept and trend": "ols_ct",
    "QD/intercept and trend": "gls_ct",
}
REPS = 3999


def build(cls, case, **more):
    given, options = case["options"], {"convention": "bootur"}
    if not given["union"]:
        options["trend"] = TRENDS[given["deterministics"]]
        options["unit_test"] = {"OLS": "dfols", "QD": "dfgls"}[given["detrend"]]
    if given["max_lag"] == 0:
        options["lags"] = 0
    else:
        options |= {"lags": given["criterion"].lower(), "max_lags": given["max_lag"]}
        options["rescale_lags"] = given["criterion_scale"]
    return cls(load(case), **options, **more)


def fit(cls, case):
    return build(cls, case).fit(bootstrap=SCHEMES[case["options"]["bootstrap"]], reps=REPS)


def assert_same_pvalues(case, ours, theirs):
    """Within four standard errors of the difference of two Monte Carlo estimates.

    A union's statistic is itself scaled by resampled quantiles, which adds as much variance again.
    """
    p = np.clip(theirs, 0.005, 0.995)
    error = np.sqrt(p * (1 - p) * (1 / REPS + 1 / 9999) * (1 + case["options"]["union"]))
    assert (np.abs(np.asarray(ours) - theirs) < 4 * error).all(), (ours, theirs)


@pytest.mark.parametrize("case", cases("bootur", "adf_units"))
def test_unit_statistics_and_lags(case):
    observed = observe(build(pur.BootstrapUnion, case))
    assert observed.units["lags"].tolist() == case["unit_lags"]
    np.testing.assert_allclose(observed.units["statistic"], case["unit_t"], rtol=1e-6)
    assert observed.statistics["mean"] == pytest.approx(case["statistic"], rel=1e-6)


@pytest.mark.parametrize("case", cases("bootur", "adf"))
def test_one_and_two_step_adf(case):
    given = case["options"]
    results = pur.MultipleTesting(
        load(case),
        trend=TRENDS[given["deterministics"]],
        lags=given["max_lag"],
        unit_test="dfols" if given["two_step"] else "adf",
        df_correction=False,
        procedure="holm",
    ).fit("asymptotic")
    np.testing.assert_allclose(results.units["statistic"], case["unit_t"], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("bootur", "boot_ur"))
def test_unit_pvalues(case):
    units = fit(pur.BootstrapUnion, case).units
    assert_same_pvalues(case, units["pvalue"], case["unit_pvalue"])
    union = case["options"]["union"]
    np.testing.assert_allclose(
        units["statistic"], case["unit_statistic"], rtol=0.05 if union else 1e-6
    )
    for theirs, ours in MEMBERS.items() if union else ():
        np.testing.assert_allclose(units[ours], case["component_t"][theirs], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("bootur", "boot_panel", suspect=True))
def test_panel_pvalues(case):
    results = fit(pur.BootstrapUnion, case)
    assert_same_pvalues(case, results.pvalue, case.get("pvalue_group_mean", case["pvalue"]))
    tolerance = 0.03 if case["options"]["union"] else 1e-6
    assert results.statistic == pytest.approx(case["statistic"], rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("bootur", "boot_sqt"))
def test_sequential_quantile(case):
    results = fit(pur.SequentialQuantile, case)
    assert results.units["stationary"].tolist() == case["unit_reject"]
    assert_same_pvalues(
        case, results.steps["pvalue"], [step["p-value"] for step in case["sequence"]]
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("bootur", "boot_fdr"))
def test_false_discovery_rate(case):
    units = fit(pur.MultipleTesting, case).units
    assert units["stationary"].tolist() == case["unit_reject"]
    theirs = [step["critical value"] for step in case["sequence"]]
    ours = units.sort_values("statistic")["critical_value"][: len(theirs)]
    np.testing.assert_allclose(ours, theirs, rtol=0.05)
