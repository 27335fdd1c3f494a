"""Values from Stata, xtwest, xtpedroni, pco, Westerlund and plm."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur import extend as ext
from panelur.models.cointegration._moments import PEDRONI
from tests.reference import SHARED, cases

CLASSES = {
    "kao": pur.Kao,
    "pedroni": pur.Pedroni,
    "westerlund2005": pur.WesterlundRatio,
    "westerlund2007": pur.WesterlundECM,
    "cce_residual": pur.BanerjeeCarrion,
}
CONVENTIONS = {
    "xtcointtest": "stata",
    "xtwest": "stata",
    "xtwest_westerlund": "westerlund",
    "xtpedroni": "xtpedroni",
}
SAME = {"trend": "trend", "demean": "time_effects", "max_lags": "max_lags", "factors": "factors"}
SAME |= {"kernel_lags": "bandwidth", "lrwindow": "bandwidth", "lags": "lags"}


@cache
def build(run):
    test, file, unit, time, y, x, given = json.loads(run)
    options = {SAME[name]: value for name, value in given.items() if name in SAME}
    options["convention"] = CONVENTIONS.get(given["convention"])
    if "kernel" in given:
        options["kernel"] = given["kernel"].replace("_", "-")
    if test == "westerlund2007":
        (low, high), (options["leads"], options["max_leads"]) = given["lags"], given["leads"]
        search = {"lags": "aic", "min_lags": low, "max_lags": high}
        options |= search if high > low else {"lags": low}
    data = pd.read_csv(SHARED / "data" / file).set_index([unit, time])
    return CLASSES[test](data[y], covariates=data[x], **options)


def model_of(case):
    keys = ("test", "data_file", "unit", "time", "y", "x", "options")
    return build(json.dumps([case[key] for key in keys]))


def ours(case):
    model, name = model_of(case), case["statistic"]
    observed = ext.observe(model)
    if name in ("adf_lags", "mean_lags", "mean_leads"):
        return observed.units[name.partition("_")[2]].mean()
    if name == "beta_first_x":
        return observed.extras["pooled"][0]
    if name.startswith("z_"):
        law = model.describe(observed)[name[2:]].law
        return (observed.statistics[name[2:]] - law.mean) / law.sd
    if name == "mean_kernel_lags":
        # Stata prints where the weights end, capped at the pilot lag, though it uses no cap.
        if case["options"]["kernel_lags"] != "newey-west":
            return observed.extras["bandwidth"].mean()
        rate = {"bartlett": 2 / 9, "parzen": 4 / 25}.get(model.kernel, 2 / 25)
        pilot = np.floor(4 * ((model.panel.nperiods - 1) / 100) ** rate)
        return np.minimum(observed.extras["bandwidth"] + 1, pilot).mean()
    if name.endswith("_raw"):
        return as_pco(model, observed, name)
    return observed.statistics[name]


def as_pco(model, observed, name):
    """pco corrects with T - 1 rows where Pedroni has T: undo our correction, and apply its."""
    n, t = model.panel.nentity, model.panel.nperiods
    mean, variance = PEDRONI["c"][0][3 if "rho" in name else 4]
    raw = observed.statistics[name.removesuffix("_raw")] * np.sqrt(variance) + mean * np.sqrt(n)
    x = pd.DataFrame(model.covariates).iloc[:, 0].unstack(0).loc[:, model.panel.entities]
    for y, regressor in zip(model.panel.values.T, x.to_numpy().T, strict=True):
        e = y - np.polyval(np.polyfit(regressor, y, 1), regressor)
        squares = e[:-1] @ e[:-1]
        u = e[1:] - e[:-1] * (e[1:] @ e[:-1]) / squares
        one_sided = sum((1 - j / 5) * u[j:] @ u[:-j] for j in range(1, 5)) / (t - 1)
        long_run = u @ u / (t - 1) + 2 * one_sided
        raw += one_sided * (t / squares if "rho" in name else (long_run * squares) ** -0.5) / n**0.5
    return raw


@pytest.mark.parametrize("case", cases("cointegration", *CLASSES))
def test_reference_values(case):
    assert ours(case) == pytest.approx(case["value"], abs=case["tolerance"], rel=0)
