"""Values that Stata's commands printed in public logs: each is reproduced, or derived from ours."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import panelur as pur
from panelur.kernels.cadf import CADF, TRUNCATION
from tests.reference import SHARED, needs_shared

FILE = SHARED / "reference" / "commands.json"
CASES = json.loads(FILE.read_text("utf-8")) if FILE.exists() else []

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")]


@cache
def table(file):
    data = pd.read_csv(SHARED / "data" / "commands" / file)
    # The logs number five-yearly data consecutively.
    data["time"] = data["time"].rank(method="dense").astype(int)
    return data.set_index(["unit", "time"])


def number(options):
    return int(re.search(r"(?:lags|maxl)\((?:aic )?(\d+)\)", options)[1])


def fisher(data, variables, options):
    demean = "demean" in options
    return pur.Fisher(
        data[variables[0]], lags=number(options), time_effects=demean, convention="stata"
    )


def xtcips(data, variables, options):
    rule = "xtcips-q" if "q" in options.split() else None
    return pur.CIPS(data[variables[0]], lags=rule, max_lags=number(options), convention="xtcips")


def pedroni(data, variables, options):
    y, *x = variables
    search = {"lags": "aic", "max_lags": number(options)} if "aic" in options else {}
    demean = "demean" in options
    return pur.Pedroni(
        data[y], covariates=data[x], time_effects=demean, convention="stata", **search
    )


def xtpedroni(data, variables, options):
    y, *x = variables
    trend = "ct" if "trend" in options else "c"
    return pur.Pedroni(data[y], covariates=data[x], trend=trend, convention="xtpedroni")


MODELS = {
    "xtunitroot fisher": fisher,
    "xtcips": xtcips,
    "xtcointtest pedroni": pedroni,
    "xtpedroni": xtpedroni,
}


def xtcd2(y):
    """It correlates the complete periods, and then scales as if all periods and pairs counted."""
    wide = y.unstack("unit")
    complete = wide.dropna()
    ours = pur.cross_section_dependence(complete, on="levels", keep_units=True)
    varying, units = (complete.nunique() > 1).sum(), wide.shape[1]
    share = varying * (varying - 1) / (units * (units - 1))
    return ours.loc["CD", "statistic"] * np.sqrt(share * len(wide) / len(complete))


@cache
def statistics(file, command):
    call, _, options = command.partition(",")
    if call.startswith("xtcd2 "):
        return {"CD": xtcd2(table(file)[call.split()[1]])}
    name = next(name for name in MODELS if call.startswith(f"{name} "))
    model = MODELS[name](table(file), call.removeprefix(name).split(), options)
    return model.fit("asymptotic").statistics["statistic"]


def has_a_perfect_fit(case):
    return case["data"] == "efw_polity.csv" and case["command"].startswith("xtcips")


def cases(chosen):
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["command"])


@cases([case for case in CASES if has_a_perfect_fit(case)])
def test_xtcips_counts_a_missing_t_ratio_as_its_upper_bound(case):
    """One unit still fails the Ljung-Box test at one lag, and a second leaves it no residual."""
    model = xtcips(table(case["data"]), ["Summary"], case["command"])
    results = model.fit("asymptotic")
    residuals = CADF(model.panel.values[None], "c").residuals(1)[0, 2:]
    pvalues = [acorr_ljungbox(each, [2])["lb_pvalue"].item() for each in residuals.T]
    (own,) = results.units["statistic"][(results.units["lags"] == 1) & np.less(pvalues, 0.05)]
    theirs = results.statistic + (TRUNCATION["c"][1] - own) / model.panel.nentity
    assert f"{theirs:.3f}" == case["printed"]


@cases([case for case in CASES if not has_a_perfect_fit(case)])
def test_the_printed_digits(case):
    decimals = len(case["printed"].partition(".")[2])
    ours = statistics(case["data"], case["command"])[case["statistic"]]
    assert f"{ours:.{decimals}f}" == case["printed"]
