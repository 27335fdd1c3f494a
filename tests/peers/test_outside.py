"""Authors' programs and their ports: each stored value is reproduced, or its difference is known.

A case's own call is the plain one. ``OPTIONS`` adds what gives the program's number.
"""

import json
import os
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from panelur.base.model import sample_of
from panelur.extend import Batch
from tests.reference import ROOT, SHARED, needs_shared

FILE = SHARED / "reference" / "outside.json"
CASES = {case["id"]: case for case in json.loads(FILE.read_text("utf-8"))} if FILE.exists() else {}
XTPURT, CARRION = {"convention": "xtpurt"}, {"convention": "carrion"}

#: By a pattern of ids, the options that replace or join those of the plain call.
OPTIONS = {
    r"MoonPerron_(0.|1[0-8])": CARRION,
    "PANICCA_..": {"convention": "xturcoint", "bandwidth": None},
    "(HerwartzSiedenburg|DemetrescuHanck)_..": XTPURT,
    "CovariateADF_(02|05|08|11|14|17)": {"convention": "punitroots"},
    "CovariateADF_(03|06|09|12|15|18)": {
        "convention": "punitroots",
        "covariates": "level-component",
    },
    "NgFraction_..": {"variant": "Ng"},
    "ht-missing-.*": {"convention": "xtmunitroot"},
    "kt-missing-.*": {"convention": "xtbunitroot"},
    "trec-.*": {"heteroskedastic": False},
    "cbl-deficit-.*": {"convention": "tspdlib"},
    "cbl-.*-spc-qs-.*": CARRION | {"prewhiten": None},
    "cbl-.*-spc-bartlett-.*": CARRION | {"prewhiten": None, "kernel": "bartlett"},
    "cbl-.*-kurozumi-.*": CARRION | {"variance_rule": "kurozumi"},
    "generalized-produc-unknown-p1": {"n_breaks": None, "breaks": 1979},
}

#: The most that a value may differ by, where the manual gives the reason. Otherwise 1e-7.
CLOSE = {
    # The units' moments or p-values come from another simulation, or ignore the lags.
    "ilt-z-.*": 0.03,
    "Choi2006_(0[2349]|1[01])": 0.005,
    "Choi2006_(0[567]|1[234])": 0.21,
    "Hartung_(01|04|06|09|16)": 0.06,
    "Hartung_(11|14)": 0.29,
    "Simes_..": 0.04,
    "YinWu_..": 0.3,
    "CovariateADF_(02|05|08|09|11|12|14|15|17|18)": 0.05,
    "CovariateADF_(03|06)": 0.15,
    # A row more or less, and the rounding of a bandwidth.
    "MoonPerron_(19|21|22|24)": 0.02,
    "BaiNgStationarity_..": 0.16,
}

#: Values that are not reproduced, and words of the manual's that say why.
MISTAKES = {
    "MoonPerron_(13|14|15|16|17|18)": "between 0.97 and 1",
    "MoonPerron_(20|23)": "GROCER",
    "PANICCA_(04|08)": "squared mean",
    "ModifiedCIPS_..": "modified CIPS",
    "kt-.*-csd-v12": "``csd``",
    "kt-banks-default-variance": "kurtosis",
}
#: Checked below, each in its own way; or with its class.
APART = (
    "(CIPS_(0[5-9]|1.)|CSB_(0[3-9]|10))|SURADF_0[56]|BreitungDas_..|trec-.*-ct|NgFraction_0[369]"
    "|ilt-searched|lee-tieslau-known|nazlioglu-karul-.|sollis-units|madf"
)


def matching(table, name):
    return [value for pattern, value in table.items() if re.fullmatch(pattern, name)]


def cases(pattern, unless="$^"):
    names = [n for n in CASES if re.fullmatch(pattern, n) and not re.fullmatch(unless, n)]
    found = [pytest.param(CASES[name], id=name) for name in names]
    return pytest.mark.parametrize("case", found or [pytest.param(None, marks=needs_shared)])


@cache
def wide(file, variable):
    table = pd.read_csv(SHARED / "data" / file)
    entity, time = table.columns[:2]
    table["value"] = table["ls"] - table["ld"] if variable == "ls - ld" else table[variable]
    return table.pivot(index=time, columns=entity, values="value")[table[entity].unique()]


def data(case):
    if case["id"] == "Hartung_16":
        y = wide(case["data_file"], "unemp").iloc[:, :-1].copy()
        y.index = pd.PeriodIndex(y.index, freq="Q")
        unused = y.notna().cumsum() <= 5 - np.array([4, 1, 4, 3, 3, 4, 5])
        return np.log(y / (100 - y)).mask(unused)
    y = wide(case["data_file"], case["variable"])
    y = y.sort_index(axis=1) if "unit_time" in case else y
    return np.log(y) if case["transform"] == "log" else y


class WithOptions:
    """Stands in for the package in a stored call."""

    def __init__(self, options):
        self.options = options

    def __getattr__(self, name):
        return lambda y, **plain: getattr(pur, name)(y, **plain | self.options)


def ours(case):
    options = {k: v for each in matching(OPTIONS, case["id"]) for k, v in each.items()}
    call = case["panelur_call"].replace("y.iloc[1:]", "y")
    x = wide("parity.csv", "is")
    return eval(call, {"pur": WithOptions(options), "y": data(case), "x": x})


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@cases(".*", unless="|".join([APART, *MISTAKES]))
def test_reproduced(case):
    assert_allclose(ours(case), case["value"], atol=max(matching(CLOSE, case["id"]), default=1e-7))


@cases("|".join(MISTAKES))
def test_mistakes_are_named_and_not_imitated(case):
    page = " ".join((ROOT / "docs" / "other_packages.rst").read_text("utf-8").split())
    assert matching(MISTAKES, case["id"])[0] in page
    assert abs(ours(case) - case["value"]) > 0.01


@cases("trec-.*-ct")
def test_xtrec_with_a_trend(case):
    y = data(case)
    model = pur.RecursiveDetrending(y.iloc[1:], trend="ct", lags=0, heteroskedastic=False)
    factor = np.sqrt((len(y) - 2) / (len(y) - 3))
    assert model.fit("asymptotic").statistic * factor == pytest.approx(case["value"])


@cases("NgFraction_0[369]")
def test_westerlund(case):
    results = pur.NgFraction(data(case), variant="Westerlund").fit("asymptotic")
    assert results.statistic == pytest.approx(case["value"])


@cases("BreitungDas_..")
def test_statas_robust_breitung(case):
    trend, lags = ("ct", 3) if "trend" in case["peer_options"] else ("c", 2)
    model = pur.Breitung(data(case), trend=trend, lags=lags, variant="robust", convention="stata")
    assert model.fit("asymptotic").statistic == pytest.approx(case["value"], abs=1e-6)


@cases("ilt-searched")
def test_the_lowest_lm_ratio(case):
    results = pur.ImLeeTieslau(data(case), lags=0, search="min-t").fit(reps=19)
    assert results.statistic == pytest.approx(case["value"], abs=0.03)
    assert results.pvalue > 0.05


@cases("lee-tieslau-known")
def test_lee_tieslau(case):
    results = pur.ImLeeTieslau(data(case), breaks=49, shift="both", lags=0).fit("asymptotic")
    tabled = (results.units["statistic"].mean() + 2.65) * np.sqrt(17 / 0.34)
    assert tabled == pytest.approx(case["value"])
    assert results.statistic == pytest.approx(case["value"], abs=0.1)


@cases("nazlioglu-karul-.")
def test_nazlioglu_karul(case):
    trend, mean, variance = {"1": ("c", 0.0658, 0.0029), "2": ("ct", 0.0295, 0.00017)}[
        case["id"][-1]
    ]
    results = pur.HadriKurozumi(data(case), trend=trend, fourier=1).fit("asymptotic")
    tabled = (results.units["statistic"].mean() - mean) * np.sqrt(17 / variance)
    assert tabled == pytest.approx(case["value"])
    assert results.statistic == pytest.approx(case["value"], rel=0.03)


@cases("sollis-units")
def test_sollis(case):
    lags = json.loads(case["peer_options"].partition("chosen lags")[2])
    results = pur.UcarOmay(data(case), lags=lags, variant="Z-F").fit("asymptotic")
    assert_allclose(results.units["statistic"], case["value"])


@cases("CIPS_(0[5-9]|1.)|CSB_(0[3-9]|10)")
def test_published_critical_values(case):
    nentity, nperiods, count = map(int, re.findall(r"\d+", case["peer_options"])[:3])
    if case["id"] not in ("CIPS_05", "CIPS_09", "CIPS_10", "CSB_07") and "SLOW" not in os.environ:
        pytest.skip("simulates a distribution; set SLOW=1")
    y, *covariates = (pur.simulate_panel(nentity, nperiods, rng=k) for k in range(count + 1))
    options = {"trend": "ct" if "trend ct" in case["peer_options"] else "c", "lags": 4}
    model = getattr(pur, case["class"])(y, covariates=covariates or None, **options)
    found = list(model.fit("asymptotic").critical_values.values())[:2]
    assert_allclose(found, case["value"], atol=0.03 if case["class"] == "CIPS" else 0.01)


@cases("SURADF_0[56]")
def test_published_sur_critical_values(case):
    bounds = map(float, re.findall(r"0\.\d", case["peer_options"]))
    rng = np.random.default_rng(0)
    loadings = np.sqrt(rng.uniform(*bounds, 10))
    common, own = rng.standard_normal((1000, 100, 1)), rng.standard_normal((1000, 100, 10))
    y = (common * loadings + own * np.sqrt(1 - loadings**2)).cumsum(axis=1)
    model = pur.SURADF(y[0], lags=0)
    t = model.compute(Batch(sample_of(model), y)).units["statistic"]
    # The paper's own draw of correlations is not known.
    assert np.quantile(t, 0.05) == pytest.approx(case["value"], abs=0.15)
