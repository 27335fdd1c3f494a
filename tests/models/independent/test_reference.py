"""The classical tests against plm, gretl, Stata and EViews."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import panelur as pur
from panelur.inference.combine import combine_probits
from panelur.kernels.adf import ADF
from panelur.models.components.combined import combined_statistics
from tests.literal import adf_design, ols
from tests.reference import SHARED, cases, load, needs_shared

TRENDS = {"none": "n", "nc": "n", "intercept": "c", "c": "c", "trend": "ct", "ct": "ct"}
RULES = {"AIC": "aic", "SIC": "bic", "BIC": "bic"}
COMBINATIONS = {"madwu": "P", "invnormal": "Z", "logit": "L*", "Pm": "Pm"}
KERNELS = {"andrews": "quadratic-spectral", "quadraticspectral": "quadratic-spectral"}


@needs_shared
@pytest.mark.parametrize(
    ("source", "here", "elsewhere"),
    [
        ("plm", {"levinlin", "ips", "hadri", *COMBINATIONS}, {"cips", "cd", "lm", "sclm"}),
        ("gretl", {"levinlin", "ips", "madwu", "kpss"}, set()),
        (
            "stata",
            {"llc", "breitung", "hadri", "ips", "fisher", "eviews_hadri", "eviews_llc"},
            {"ht", "pescadf"},
        ),
    ],
)
def test_no_kind_of_case_is_overlooked(source, here, elsewhere):
    stored = json.loads((SHARED / "reference" / f"{source}.json").read_text("utf-8"))
    assert len(cases(source, *here, *elsewhere, suspect=True)) == len(stored)
    assert all(cases(source, kind) for kind in here)


def run(cls, case, convention, **options):
    return cls(load(case), convention=convention, **options).fit("asymptotic")


def plm(cls, case, **options):
    given = case["options"]
    lags = RULES.get(given["lags"], given["lags"]) if "lags" in given else None
    options |= {"lags": lags, "max_lags": given.get("pmax"), "df_correction": given["dfcor"]}
    results = run(cls, case, "plm", trend=TRENDS[given["exo"]], **options)
    if "unit_lags" in case:
        assert_array_equal(results.lags, case["unit_lags"])
    return results


def gretl(cls, case, **options):
    given = case["options"]
    options["lags"] = RULES.get(given.get("test_down"), given["order"])
    options["max_lags"] = given["order"] if "test_down" in given else None
    return run(cls, case, "gretl", trend=TRENDS[given["deterministic"]], **options)


def agree(results, case, rtol=1e-6):
    assert_allclose(results.statistic, case["statistic"], rtol=rtol)
    if case["pvalue"] is not None:
        assert_allclose(results.pvalue, case["pvalue"], atol=1e-4 if rtol > 1e-6 else 1e-6)
    else:
        # For t-bar the peers interpolate the paper's critical values, and ours are normal.
        ours = [results.critical_values[level] for level in case["critical"]]
        assert_allclose(ours, list(case["critical"].values()), atol=0.035)


@pytest.mark.parametrize("case", cases("plm", "levinlin"))
def test_plm_llc(case):
    agree(plm(pur.LevinLinChu, case), case)


@pytest.mark.parametrize("case", cases("plm", "ips"))
def test_plm_ips(case):
    variant = {"Wtbar": "W", "Ztbar": "Z", "tbar": "t-bar"}[case["options"]["ips.stat"]]
    agree(plm(pur.ImPesaranShin, case, variant=variant), case)


@pytest.mark.parametrize("case", cases("plm", "hadri"))
def test_plm_hadri(case):
    agree(plm(pur.Hadri, case, heteroskedastic=case["options"]["Hcons"]), case)


def agree_within_simulation_error(results, case, error):
    """Peers read unit p-values from MacKinnon's (1996) simulation, and we from our own.

    ``error`` bounds the difference of a unit's p-value; in the normal scale that is largest in
    the tails, so the statistic's bound comes from moving every unit's p-value by it.
    """
    ours = results.units["asymptotic_pvalue"].to_numpy()
    if "unit_t" in case:
        assert_allclose(results.units["statistic"], case["unit_t"], rtol=1e-5)
    if "unit_p" in case:
        assert_allclose(ours, case["unit_p"], atol=error)
    step = 2 * error * np.sqrt(ours * (1 - ours))
    moved = combine_probits(special.ndtri(np.clip([ours - step, ours + step], 1e-16, 1 - 1e-16)))
    theirs = {results.variant: (case["statistic"], case["pvalue"])}
    if "invnormal" in case:
        theirs |= {COMBINATIONS[k]: (case[k], case[f"{k}_pvalue"]) for k in ("invnormal", "logit")}
    for variant, (statistic, pvalue) in theirs.items():
        assert min(moved[variant]) <= statistic <= max(moved[variant])
        described = combined_statistics(len(ours))[variant]
        tail, law = described.tail, described.law
        assert_allclose(
            law.cdf(statistic) if tail == "left" else law.sf(statistic), pvalue, atol=1e-6
        )
    assert_allclose(results.statistic, case["statistic"], rtol=0.02)


@pytest.mark.parametrize("case", cases("plm", *COMBINATIONS))
def test_plm_fisher(case):
    variant = COMBINATIONS[case["test"]]
    if "p.approx" in case["options"]:
        agree(plm(pur.Fisher, case, variant=variant, unit_pvalues="mackinnon-1994"), case)
    else:
        agree_within_simulation_error(plm(pur.Fisher, case, variant=variant), case, 0.003)


@pytest.mark.parametrize("case", cases("gretl", "levinlin", suspect=True))
def test_gretl_llc(case):
    results = gretl(pur.LevinLinChu, case)
    if "suspect" in case:  # with lags by unit and deterministic terms gretl leaves its own formula
        assert_allclose(results.statistic, case["statistic_expected"], rtol=1e-6)
    else:
        agree(results, case)


@pytest.mark.parametrize("case", cases("gretl", "ips"))
def test_gretl_ips(case):
    variant = {"Wtbar": "W", "Ztbar": "Z", "tbar": "t-bar"}[case["ips_stat"]]
    agree(gretl(pur.ImPesaranShin, case, variant=variant), case, 1e-5)


@pytest.mark.parametrize("case", cases("gretl", "madwu"))
def test_gretl_fisher(case):
    if case["options"].get("gls"):
        # gretl's panel DF-GLS goes wrong in every unit that directly follows another's last value.
        wide = load(case)
        apart = wide.iloc[0].isna() | wide.iloc[-1].shift().isna()
        ours = gretl(pur.Fisher, case, unit_test="dfgls").units["statistic"]
        assert_array_equal(np.isclose(ours, case["unit_t"], rtol=1e-5), apart)
    else:
        agree_within_simulation_error(gretl(pur.Fisher, case), case, 0.003)


def test_dfgls_agrees_with_gretl_on_a_single_series():
    """``adf 1 inv --c --gls`` in gretl 2022c on US Steel alone; in the panel it gives -0.994."""
    from statsmodels.datasets import grunfeld

    firms = grunfeld.load_pandas().data.pivot(index="year", columns="firm", values="invest")
    units = pur.Fisher(firms, unit_test="dfgls", lags=1).fit("asymptotic").units
    assert_allclose(units.loc["US Steel", "statistic"], -2.45532, rtol=1e-5)


@pytest.mark.parametrize("case", cases("gretl", "kpss"))
def test_gretl_kpss(case):
    given = case["options"]
    trend = "ct" if given["trend"] else "c"
    results = run(pur.Hadri, case, "gretl", trend=trend, bandwidth=given["order"])
    assert_allclose(results.units["statistic"], case["unit_statistic"], rtol=1e-5)


def stata(cls, case, **options):
    """Translate the options of an xtunitroot command."""
    command = case["command"].partition(",")[2]
    flags = command.split()
    options["trend"] = "ct" if "trend" in flags else "n" if "noconstant" in flags else "c"
    options["time_effects"] = "demean" in flags
    if "nointerpolate" in flags:
        options["interpolate"] = False
    if (lags := re.search(r"lags\((\w+ )?(\d+)\)", command)) and "lags" not in options:
        if lags[1]:
            options |= {"lags": lags[1].strip(), "max_lags": int(lags[2])}
        else:
            options["bandwidth" if "pperron" in flags else "lags"] = int(lags[2])
    if kernel := re.search(r"kernel\((\w+) ?(.*?)\)", command):
        options["kernel"] = KERNELS.get(kernel[1], kernel[1])
        options["bandwidth"] = "newey-west" if kernel[2] == "nwest" else float(kernel[2] or 1)
    return run(cls, case, "stata", **options)


def matches(value, case, key="statistic"):
    assert abs(value - case[key]) <= case["tolerance"], (key, value, case[key])


@pytest.mark.parametrize("case", cases("stata", "llc"))
def test_stata_llc(case):
    results = stata(pur.LevinLinChu, case)
    matches(results.statistic, case)
    matches(results.pvalue, case, "pvalue")


@pytest.mark.parametrize("case", cases("stata", "breitung"))
def test_stata_breitung(case):
    variant = "robust" if "robust" in case["command"] else None
    results = stata(pur.Breitung, case, variant=variant)
    matches(results.statistic, case)
    matches(results.pvalue, case, "pvalue")


@pytest.mark.parametrize("case", cases("stata", "hadri"))
def test_stata_hadri(case):
    results = stata(pur.Hadri, case, heteroskedastic="robust" in case["command"])
    matches(results.statistic, case)
    matches(results.pvalue, case, "pvalue")


def lags_from_four_rows(series):
    """Stata searches up to 5 lags in 10 periods, where only orders 0 and 1 leave a residual."""
    rss = [np.sum(ols(*adf_design(series, p, "c", 5))[2] ** 2) for p in (0, 1)]
    return int(np.argmin(np.log(rss) + np.array([0, 2 / 4])))


@pytest.mark.parametrize("case", cases("stata", "ips"))
def test_stata_ips(case):
    if case["id"] == "ips_01":
        with pytest.raises(pur.SpecificationError, match="more lags than the data allow"):
            stata(pur.ImPesaranShin, case)
        lags = [lags_from_four_rows(series) for series in load(case).to_numpy().T]
        matches(stata(pur.ImPesaranShin, case, lags=lags).statistic, case)
        return
    results = stata(pur.ImPesaranShin, case)
    table = results.statistics["statistic"]
    if "t_bar" not in case:
        matches(table["W"], case)
        matches(results.pvalue, case, "pvalue")
        return
    matches(table["t-bar"], case, "t_bar")
    if "trend" in case["command"]:
        # Stata takes the moments for no trend, and in t-tilde the plain variance of the changes.
        y, moments = (
            load(case).to_numpy(),
            pur.ImPesaranShin(load(case), convention="stata")._moments,
        )
        fit = ADF(y[None], "ct").fit(0)
        tilde = np.mean(fit.sxy / np.sqrt(fit.sxx * np.diff(y, axis=0).var(axis=0, ddof=1)))
        for kind, value, key in (("Z", table["t-bar"], "z_t_bar"), ("Z-tilde", tilde, "statistic")):
            mean, variance = moments[kind][:, 0, 0]
            matches((value - mean) * np.sqrt(results.nentity / variance), case, key)
    else:
        matches(table["Z-tilde"], case)
        matches(table["Z"], case, "z_t_bar")


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("case", cases("stata", "fisher"))
def test_stata_fisher(case):
    results = stata(
        pur.Fisher,
        case,
        unit_test="pp" if "pperron" in case["command"] else None,
        unit_pvalues="student" if "drift" in case["command"] else None,
    )
    table, n = results.statistics["statistic"], results.nentity
    matches(table["P"], case)
    matches(table["Z"], case, "inverse_normal_z")
    # Stata scales the logit by 5N + 3 where Choi has 5N + 4, and counts untestable units in Pm.
    matches(table["L*"] * np.sqrt((5 * n + 3) / (5 * n + 4)), case, "logit_l")
    everyone = n + len(results.dropped)
    counted = (table["Pm"] * np.sqrt(n) + n - everyone) / np.sqrt(everyone)
    matches(counted, case, "modified_pm")
    matches(special.chdtrc(2 * everyone, table["P"]), case, "pvalue")


@pytest.mark.parametrize("case", cases("stata", "eviews_hadri"))
def test_eviews_hadri(case):
    options = {"trend": "ct" if "trend" in case["command"] else "c", "bandwidth": 0}
    results = run(pur.Hadri, case, "eviews", heteroskedastic="heter" in case["command"], **options)
    matches(results.statistic, case)


@pytest.mark.parametrize("case", cases("stata", "eviews_llc"))
def test_eviews_llc(case):
    sample = "regression" if "balanced" in case["command"] else None
    results = run(pur.LevinLinChu, case, "eviews", lags=5, variance_sample=sample)
    matches(results.statistic, case)
    matches(results.pvalue, case, "pvalue")
