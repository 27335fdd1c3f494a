"""Record what plm and gretl compute on seeded panels and on data sets that come with Python.

It needs ``Rscript`` with plm and jsonlite, and ``gretlcli``, and it uses nothing of panelur::

    python tests/peers/record.py

It writes ``values.jsonl``: the peers' versions and each panel's checksum, then a line per call.
"""

import json
import os
import re
import subprocess
import tempfile
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
VALUES = HERE / "values.jsonl"
BALANCED = ("walks", "mixed", "grunfeld", "unemployment")
PANELS = (*BALANCED, "ragged", "wages")


def _seeded(seed, nperiods, roots):
    """Autoregressions with a factor and a moving average, from a generator that never changes."""
    random, nentity = np.random.RandomState(seed), len(roots)
    shocks = random.standard_normal((nperiods + 1, nentity))
    shocks += random.standard_normal((nperiods + 1, 1)) * random.uniform(-0.3, 1, nentity)
    y = shocks[1:] + random.uniform(-0.3, 0.7, nentity) * shocks[:-1]
    for t in range(1, nperiods):
        y[t] += roots * y[t - 1]
    return pd.DataFrame((y + random.standard_normal(nentity)) * random.uniform(0.5, 2, nentity))


@cache
def panel(name):
    """A wide DataFrame."""
    if name == "walks":
        return _seeded(1, 43, np.ones(12))
    if name == "mixed":
        return _seeded(2, 112, np.linspace(0.85, 1, 10))
    if name == "ragged":
        t, unit = np.indices((56, 11))
        return _seeded(3, 56, np.linspace(0.8, 1, 11)).mask((t < unit % 4 * 5) | (t > 55 - unit))
    if name == "grunfeld":
        from statsmodels.datasets import grunfeld

        firms = grunfeld.load_pandas().data.astype({"year": int})
        return np.log(firms.pivot(index="year", columns="firm", values="invest"))
    from linearmodels.datasets import munnell, wage_panel

    if name == "unemployment":
        return munnell.load().pivot(index="YR", columns="STATE", values="UNEMP")
    return wage_panel.load().pivot(index="year", columns="nr", values="lwage").iloc[:, :80]


def checksum(name):
    values = panel(name).to_numpy()
    return float(np.nansum(values * np.cos(np.arange(values.size)).reshape(values.shape)))


def each(panels, test, **choices):
    """A call for every panel and combination of the peer's options."""
    return [
        {"panel": name, "test": test, "options": dict(zip(choices, values, strict=True))}
        for name, *values in product(panels, *choices.values())
    ]


def plm_calls():
    terms, both, ragged = ["intercept", "trend"], [False, True], (*BALANCED, "ragged")
    every, lags = ["none", *terms], {"lags": [0, 2, "AIC", "SIC"], "pmax": [3]}
    calls = each(BALANCED, "levinlin", exo=every, **lags, dfcor=both)
    calls += each(ragged, "ips", exo=terms, **lags, dfcor=both)
    # With a trend, Ztbar takes the moments for an intercept alone.
    calls += each(ragged, "ips", exo=terms[:1], lags=[0], dfcor=both, **{"ips.stat": ["Ztbar"]})
    calls += each(BALANCED, "ips", exo=terms, lags=[0], dfcor=[True], **{"ips.stat": ["tbar"]})
    for test in ("madwu", "Pm", "invnormal", "logit"):
        exact = {"p.approx": ["MacKinnon1994"]}
        calls += each(("walks", "grunfeld", "ragged"), test, exo=every, lags=[1], **exact)
    calls += each(("mixed", "ragged"), "madwu", exo=every, **lags, dfcor=[True])
    calls += each((*BALANCED, "wages"), "hadri", exo=terms, Hcons=both, dfcor=both)
    # Asked for no lags, cipstest fits one.
    calls += each(ragged, "cips", type=["none", "drift", "trend"], lags=[1, 2], truncated=both)
    for test in ("cd", "lm", "sclm", "rho", "absrho"):
        calls += each(PANELS, test, differences=both)
    return calls


def gretl_calls():
    terms, ragged = ["c", "ct"], (*BALANCED, "ragged")
    calls = each(BALANCED, "levinlin", terms=["nc", *terms], order=[0, 1, 3])
    calls += each(ragged, "adf", terms=["nc", *terms], order=[0, 2])
    calls += each(ragged, "adf", terms=terms, order=[3], test_down=["AIC", "BIC"])
    calls += each(ragged, "kpss", terms=terms, order=[0, 3])
    return calls + each(("walks", "grunfeld", "ragged"), "dfgls", terms=terms, order=[0, 2])


def _run(*command):
    environment = os.environ | {"LC_ALL": "C"}
    return subprocess.check_output(command, text=True, env=environment)


def ask_plm(folder):
    calls = plm_calls()
    (folder / "calls.json").write_text(json.dumps(calls))
    version, *answers = _run("Rscript", HERE / "record.R", folder).splitlines()
    return version, [call | json.loads(text) for call, text in zip(calls, answers, strict=True)]


def _gretl_script(call, folder):
    test, options, wide = call["test"], call["options"], panel(call["panel"])
    flags = f"--{options['terms']}"
    flags += f" --test-down={options['test_down']}" if "test_down" in options else ""
    lines = [f'open "{folder / call["panel"]}.csv" --quiet']
    if test == "dfgls":
        # Each unit is taken out as a time series: in a panel, --gls reads across units.
        lines += ["set skip_missing off", f"matrix Y = mshape({{y}}, {len(wide)}, {wide.shape[1]})"]
        lines += [f"nulldata {len(wide)} --preserve", "setobs 1 1 --special-time-series"]
        lines += [f"loop i=1..{wide.shape[1]} --quiet", "series x = Y[,i]"]
        lines += [f"adf {options['order']} x {flags} --gls --quiet"]
        return [*lines, r'printf "test statistic = %.10g\n", $test', "endloop"]
    lines.append("setobs unit period --panel-vars")
    if test == "levinlin":
        lines.append(f"levinlin {options['order']} y {flags * (flags != '--c')} --quiet")
        return [*lines, r'printf "result %.12g %.12g\n", $test, $pvalue']
    flags = flags if test == "adf" else "--trend" * (options["terms"] == "ct")
    return [*lines, f"{test} {options['order']} y {flags} --verbose"]


def _read_gretl(test, text):
    def numbers(pattern):
        return [float(x) for x in re.findall(pattern + r"(-?\d[\d.e+-]*)", text)]

    if test == "levinlin":
        return {"statistic": numbers("result ")[0], "pvalue": numbers(r"result \S+ ")[0]}
    found = {"unit_statistic": numbers(r"(?m)^\s*test (?:statistic )?= ")}
    if test == "adf":
        found["unit_pvalue"] = numbers(r"test statistic = \S+ \[")
        found["unit_lags"] = [int(x) for x in numbers("lag order = ")]
        kind, value = re.search(r"Im-Pesaran-Shin (\S+) = (\S+)", text).groups()
        found |= {"kind": kind, "statistic": float(value)}
    return found


def ask_gretl(folder):
    calls, lines = gretl_calls(), ["set verbose off"]
    for call in calls:
        lines += ['print "NEXT"', *_gretl_script(call, folder)]
    (folder / "calls.inp").write_text("\n".join(lines) + "\n")
    banner, *answers = _run("gretlcli", "-b", folder / "calls.inp").split("\nNEXT\n")
    found = [call | _read_gretl(call["test"], x) for call, x in zip(calls, answers, strict=True)]
    return re.search(r"version (\S+)", banner)[1], found


def record():
    about, cases = {"checksums": {name: checksum(name) for name in PANELS}}, []
    with tempfile.TemporaryDirectory() as scratch:
        for name in PANELS:
            values = panel(name).to_numpy().T
            unit, period = np.indices(values.shape).reshape(2, -1) + 1
            long = pd.DataFrame({"unit": unit, "period": period, "y": values.ravel()})
            long.to_csv(Path(scratch, f"{name}.csv"), index=False, na_rep="NA")
        for peer, ask in (("plm", ask_plm), ("gretl", ask_gretl)):
            about[peer], found = ask(Path(scratch))
            cases += [{"peer": peer} | case for case in found]
    lines = (json.dumps(line, separators=(",", ":")) + "\n" for line in [about, *cases])
    VALUES.write_text("".join(lines))


if __name__ == "__main__":
    record()
