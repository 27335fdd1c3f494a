"""Record what a release offers, computes and stores, through its public names alone.

Run it with the release on the path, and under the oldest allowed NumPy and pandas, whose pickles
every later version of those reads::

    python tests/release/record.py

It writes ``stored/VERSION.json.gz`` and ``stored/VERSION.zip``. Those of a release never change.
"""

import contextlib
import gzip
import inspect
import io
import json
import pickle
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import panelur as pur
from panelur.cli import main

STORED = Path(__file__).parent / "stored"
#: Calls with further options, beside those that every class gets.
OPTIONS = {
    "ImPesaranShin": [{"variant": "WS"}, {"lags": "maic"}, {"time_effects": True}],
    "LevinLinChu": [{"convention": "stata"}, {"convention": "eviews"}, {"lags": "bic"}],
    "Fisher": [{"unit_test": "dfgls"}, {"convention": "plm"}],
    "Hadri": [{"bandwidth": "newey-west"}, {"convention": "stata"}],
    "BootstrapUnion": [{"convention": "bootur", "lags": "maic"}],
    "PANIC": [{"factors": 2}],
    "ImLeeTieslau": [{"breaks": 1995}],
    "HadriRao": [{"breaks": 1995}],
}
FITS = [
    {"method": "asymptotic"},
    {"bootstrap": "sieve-wild", "reps": 19, "rng": 1},
    {"method": "simulation", "reps": 19, "rng": 2},
]
OTHER_SCHEMES = (
    *("sieve", "wild", "block", "stationary"),
    *("block-wild", "dependent-wild", "autoregressive-wild"),
)


def panel(shape="long"):
    """Walks with a common factor and serial correlation, from a generator that never changes."""
    nperiods, nentity = {"short": (12, 60), "seasonal": (48, 6)}.get(shape, (40, 8))
    random = np.random.RandomState(7)
    shocks = random.standard_normal((nperiods + 1, nentity))
    shocks += random.standard_normal((nperiods + 1, 1)) * random.uniform(0.2, 1, nentity)
    values = (shocks[1:] + 0.3 * shocks[:-1]).cumsum(axis=0) * random.uniform(0.5, 2, nentity)
    periods = pd.RangeIndex(1975, 1975 + nperiods)
    if shape == "seasonal":
        periods = pd.period_range("2000Q1", periods=nperiods, freq="Q")
    if shape == "ragged":
        values[:3, 0] = values[-2:, 1] = values[17, 2] = np.nan
    return pd.DataFrame(values, periods, [f"u{i}" for i in range(nentity)])


def built_in():
    tests = pur.available_tests()
    return {name: getattr(pur, name) for name in tests.index[tests["evidence"] != "user"]}


def usual_shape(cls):
    return cls.family if cls.family in ("short", "seasonal") else "long"


def calls(name, cls):
    """(shape, options, arguments of fit) that state their lags, scheme, reps and seed."""
    shape = usual_shape(cls)
    lags = {"lags": 1} if "lags" in inspect.signature(cls).parameters else {}
    lags = {"lags": 1} if cls.family == "seasonal" else lags
    found = [(shape, lags | {"trend": t}, fit) for t in cls.trends for fit in FITS]
    found += [(shape, lags | options, FITS[1]) for options in OPTIONS.get(name, [])]
    found.append((shape, lags, {"bootstrap": "block", "reps": 19, "rng": 3}))
    if lags:
        found.append((shape, {"lags": "pooled"}, FITS[1]))
    if cls.unbalanced and shape == "long":
        found.append(("ragged", lags, FITS[1]))
    if cls.family == "short":
        found.append((shape, {}, {"bootstrap": "units", "reps": 19, "rng": 4}))
    if name in ("ImPesaranShin", "Hadri"):
        found += [(shape, lags, {"bootstrap": s, "reps": 19, "rng": 5}) for s in OTHER_SCHEMES]
        found.append((shape, lags, {"method": "subsampling"}))
    return found


def run(name, shape, options, fit):
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        return getattr(pur, name)(panel(shape), **options).fit(**fit)


def numbers(results):
    table = results.statistics[["statistic", "pvalue", "asymptotic_pvalue"]]
    rows = {name: row.tolist() for name, row in table.iterrows()}
    return {"variants": rows, "draws": results.null_distribution[:3].tolist()}


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in found]


def members(thing):
    """Each public member, with its parameters if it is one of our methods."""
    own = type(thing) if not isinstance(thing, type) else thing
    names = [name for name in public(thing) if not hasattr(pd.DataFrame, name) or name == "plot"]
    names = names if issubclass(own, pd.DataFrame) else public(thing)
    found = {name: inspect.getattr_static(own, name, None) for name in names}
    return {
        name: parameters(getattr(own, name))
        if inspect.isfunction(value) or isinstance(value, classmethod)
        else None
        for name, value in found.items()
    }


def flags():
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", printed.getvalue())))


def objects():
    """One of everything that a user may have pickled."""
    data, few = panel(), {"reps": 19, "rng": 1}
    found = {n: run(n, usual_shape(c), {}, few) for n, c in built_in().items()}
    found["ImLeeTieslau, dates given"] = run("ImLeeTieslau", "long", {"breaks": 1995}, few)
    found["CIPS, textbook"] = run("CIPS", "ragged", {}, {"method": "asymptotic"})
    found["CIPS, covariates"] = pur.CIPS(data, covariates=data[::-1].to_numpy()).fit(**few)
    found["Panel"] = pur.Panel(panel("ragged"))
    found["Panel, quarterly"] = pur.Panel(panel("seasonal"))
    found["cross_section_dependence"] = pur.cross_section_dependence(data)
    found["select_factors"] = pur.select_factors(data)
    found["compare"] = pur.compare({"a": data, "b": panel("ragged")}, **few)
    found["analyze"] = pur.analyze(data, **few)
    found["analyze, several"] = pur.analyze({"a": data.diff(), "b": panel("short")}, **few)
    found["power"] = pur.power("Breitung", nentity=5, nperiods=20, roots=[1, 0.7], experiments=3)
    found["local_power"] = pur.local_power("Breitung", nentity=20, nperiods=50)
    return found


def contents(thing):
    """Everything that an object offers without arguments, as values that JSON can hold."""
    if isinstance(thing, pd.DataFrame):
        return [contents(thing.columns), contents(thing.index), contents(thing.to_numpy(object))]
    if isinstance(thing, pd.Series):
        return [contents(thing.index), contents(thing.to_numpy(object))]
    if isinstance(thing, pd.Index | np.ndarray | list | tuple):
        return [contents(each) for each in thing]
    if isinstance(thing, dict):
        return {str(key): contents(value) for key, value in thing.items()}
    if not type(thing).__module__.startswith("panelur"):
        thing = thing.item() if isinstance(thing, np.generic) else thing
        return None if pd.isna(thing) else thing if isinstance(thing, int | float) else str(thing)
    found = {}
    for name in public(thing):
        with contextlib.suppress(pur.SpecificationError):
            value = getattr(thing, name)
            if name == "summary":
                found[name] = value().as_text()
            elif name in ("as_text", "as_csv", "as_json", "to_frame"):
                found[name] = json.loads(value()) if name == "as_json" else contents(value())
            elif not callable(value):
                found[name] = contents(value)
    return found


def record():
    stored, kept = objects(), []
    for name, cls in built_in().items():
        for call in calls(name, cls):
            with contextlib.suppress(pur.SpecificationError, pur.PanelDataError):
                kept.append([name, *call, numbers(run(name, *call))])
    exported = {name: getattr(pur, name) for name in pur.__all__}
    exported = {k: v for k, v in exported.items() if not k.endswith(("Error", "Warning"))}
    traits = ("null", "trends", "variants", "unbalanced", "family")
    facts = {
        "names": sorted(pur.__all__),
        "parameters": {name: parameters(each) for name, each in exported.items()},
        "classes": {name: members(c) for name, c in exported.items() if isinstance(c, type)},
        "traits": {n: {t: getattr(c, t) for t in traits} for n, c in built_in().items()},
        "flags": flags(),
        "numbers": kept,
        "members": {name: members(each) for name, each in stored.items()},
        "contents": {name: contents(each) for name, each in stored.items()},
    }
    text = json.dumps(facts).encode()
    (STORED / f"{pur.__version__}.json.gz").write_bytes(gzip.compress(text, mtime=0))
    with zipfile.ZipFile(STORED / f"{pur.__version__}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in stored.items():
            archive.writestr(name, pickle.dumps(each))


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    record()
