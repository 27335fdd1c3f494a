"""Record what a release offers, computes and stores, through its public names alone.

Run it from the release's checkout, under the oldest allowed NumPy and pandas, whose pickles every
later version of those reads, and without pyarrow, which a reader may lack::

    python -m tests.release.record

It writes ``stored/VERSION.json.gz`` and ``stored/VERSION.zip``. Those of a release never change.
"""

import contextlib
import gzip
import inspect
import io
import json
import pickle
import re
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import panelur as pur
from panelur.cli import main
from tests.release.cases import (
    ESTIMATORS,
    FACTOR_WILD,
    RESAMPLED,
    TEXTBOOK,
    calls,
    covariates,
    estimate,
    estimations,
    model,
    panel,
    run,
    usual_shape,
)
from tests.release.subclasses import SUBCLASSES

STORED = Path(__file__).parent / "stored"
_STATED = "--lags 1 --reps 19 --seed 1 --set bootstrap=factor-wild"
#: Commands whose JSON and CSV files are stored. All but the last state what fixes their numbers.
COMMANDS = {
    "one test": f"--variable invest --test CIPS {_STATED}",
    "table": f"--variable invest value --test IPS Hadri --trend c ct {_STATED}",
    "units": f"--variable invest --test Fisher --units {_STATED}",
    "cointegration": f"--formula invest~value --test Pedroni Kao {_STATED}",
    "dependence": "--variable invest --test dependence",
    "persistence": f"--variable invest --test persistence {_STATED}",
    "long run": "--formula invest~value --test longrun --lags 1",
    "analysis": "--variable invest --log --reps 19 --seed 1",
}
#: Models that are pickled before they are fitted.
MODELS = {
    "ImPesaranShin": ("ragged", {"lags": "pooled"}),
    "PANIC": ("long", {"lags": 1}),
    "Hadri": ("long", {"trend": "ct"}),
    "Pedroni": ("long", {"lags": 1}),
}


def built_in():
    tests = pur.available_tests()
    return {name: getattr(pur, name) for name in tests.index[tests["evidence"] != "user"]}


def numbers(results):
    """The sums over the resamples and the units change if any one of those does."""
    table = results.statistics[["statistic", "pvalue", "asymptotic_pvalue"]]
    units = results.units.filter(["statistic", "pvalue", "adjusted_pvalue"])
    return {
        "variants": {name: row.tolist() for name, row in table.iterrows()},
        "draws": results.null_distribution[:3].tolist(),
        "sum of draws": float(results.null_distribution.sum()),
        "sums of units": {name: float(column.sum()) for name, column in units.items()},
        "lags": results.lags.tolist(),
    }


def estimates(results):
    """The figures that an estimator, or a test of a regression, has."""
    names = ("root", "half_life", "params", "bse", "statistic", "pvalue", "asymptotic_pvalue")
    found = {name: getattr(results, name) for name in names if hasattr(results, name)}
    if hasattr(results, "conf_int"):
        found["conf_int"] = results.conf_int()
    return contents(found)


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
    found["ImLeeTieslau, min-t"] = run("ImLeeTieslau", "long", {"search": "min-t"}, few)
    found["ImLeeTieslau, both"] = run("ImLeeTieslau", "long", {"shift": "both"}, few)
    found["set_aside"] = run("ImPesaranShin", "long dip", {"set_aside": 2001}, few)
    found["seasonal_dummies"] = run("Hadri", "seasonal seasons", {"seasonal_dummies": True}, few)
    found["simulation"] = run("Breitung", "long", {}, few | {"method": "simulation"})
    found["subsampling"] = run("ImPesaranShin", "long", {}, {"method": "subsampling"})
    found["JointTest, members given"] = run("JointTest", "long", {"tests": ["IPS", "CIPS"]}, few)
    found["MultipleTesting, textbook"] = run(
        "MultipleTesting", "long", {"procedure": "holm"}, TEXTBOOK
    )
    found |= {name: run(name, "long", {}, few) for name in ("MedianRatio", "TrimmedProbits")}
    found["summary"] = found["CIPS"].summary()
    both = {"y": data, **covariates(data, 1)}
    long = pd.DataFrame({name: wide.unstack() for name, wide in both.items()})
    found["compare, units"] = pur.compare(data, ["IPS"], units=True, trend=["c", "ct"], **few)
    found["compare, cointegration"] = pur.compare(long, formula="y ~ x0", **few)
    found["compare, dependence"] = pur.compare(long, "dependence")
    found["analyze, regression"] = pur.analyze(long, **few)
    found |= {name: estimate(name, "long", {}, RESAMPLED) for name in ESTIMATORS}
    found["compare, persistence"] = pur.compare(long, "persistence", **few)
    found["compare, long run"] = pur.compare(long, "longrun", formula="y ~ x0")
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
    for name in (each for each in public(thing) if each != "model"):  # which is never stored
        with contextlib.suppress(pur.SpecificationError):
            value = getattr(thing, name)
            if name == "summary":
                found[name] = value().as_text()
            elif name in ("as_text", "as_csv", "as_json", "to_frame"):
                found[name] = json.loads(value()) if name == "as_json" else contents(value())
            elif not callable(value):
                found[name] = contents(value)
    return found


def output(name, extension):
    """The text of the file that one of the commands writes."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        path = Path(folder) / f"output.{extension}"
        main(["--example", *COMMANDS[name].split(), "-o", str(path)])
        return path.read_text(encoding="utf-8-sig")


def interface(module):
    """The names of a module, with the parameters, members or value of each."""
    exported = {name: getattr(module, name) for name in module.__all__}
    exported = {k: v for k, v in exported.items() if not k.endswith(("Error", "Warning"))}
    return {
        "names": sorted(module.__all__),
        "parameters": {name: parameters(f) for name, f in exported.items() if callable(f)},
        "classes": {name: members(c) for name, c in exported.items() if isinstance(c, type)},
        "constants": {name: sorted(v) for name, v in exported.items() if not callable(v)},
    }


def computed():
    """Every call that the release accepts, with its numbers. The others are printed."""
    kept = []
    for name, cls in (built_in() | SUBCLASSES).items():
        for call in calls(name, cls):
            try:
                kept.append([name, *call, numbers(run(name, *call))])
            except (pur.SpecificationError, pur.PanelDataError) as error:
                print("Refused:", name, *call, error)
    return kept


def files(stored):
    """The contents of the archive, by name."""
    found = {name: pickle.dumps(each) for name, each in stored.items()}
    for name, each in stored.items():
        if hasattr(type(each), "load"):
            file = io.BytesIO()
            each.save(file)
            found[f"saved/{name}"] = file.getvalue()
    for name, call in MODELS.items():
        found[f"models/{name}"] = pickle.dumps(model(name, *call))
    for name in COMMANDS:
        found |= {f"outputs/{name}.{kind}": output(name, kind) for kind in ("json", "csv")}
    return found


def record():
    paths = [STORED / f"{pur.__version__}.{extension}" for extension in ("json.gz", "zip")]
    if any(path.exists() for path in paths):
        raise SystemExit(f"{pur.__version__} is recorded already, and its files never change.")
    stored = objects()
    archived = files(stored)
    traits = ("null", "trends", "variants", "unbalanced", "family")
    facts = interface(pur) | {
        "modules": {name: interface(getattr(pur, name)) for name in ("extend", "testing")},
        "traits": {n: {t: getattr(c, t) for t in traits} for n, c in built_in().items()},
        "flags": flags(),
        "members": {name: members(each) for name, each in stored.items()},
        "contents": {name: contents(each) for name, each in stored.items()},
        "models": {name: numbers(run(name, *call, FACTOR_WILD)) for name, call in MODELS.items()},
        "numbers": computed(),
        "estimates": [[*call, estimates(estimate(*call))] for call in estimations()],
    }
    paths[0].write_bytes(gzip.compress(json.dumps(facts).encode(), mtime=0))
    with zipfile.ZipFile(paths[1], "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in archived.items():
            archive.writestr(name, content)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    record()
