"""Programs written against a release, its numbers and its stored objects outlive every change."""

import csv
import gzip
import io
import json
import pickle
import zipfile
from unittest.mock import ANY

import numpy as np
import pytest
from matplotlib import pyplot

import panelur as pur
from panelur import extend as ext
from panelur.kernels.detrend import anchor
from panelur.kernels.variance import variance_parts
from tests.release import cases, record

FACTS = {
    version: json.loads(gzip.decompress((record.STORED / f"{version}.json.gz").read_bytes()))
    for version in ("0.1.0", "0.2.0", "0.3.0")
}
#: Defaults that have changed since, as their reprs. The page on upgrading explains each. A key is
#: (owner, parameter), or else (parameter, old default) for every owner that had that default, as
#: in ``("lags", "'pooled'"): "'new name'"``.
NEW_DEFAULTS = {
    ("lags", "'pooled'"): "'predictive'",
    ("lags", "'adaptive'"): "'predictive'",
    ("MultipleTesting", "unit_test"): "'auto'",
}
#: Classes whose every statistic was wrong. Each has its own test of the relation to the old ones.
CORRECTED = {("0.1.0", "HadriKurozumi"), ("0.1.0", "PointOptimal"), ("0.2.0", "PointOptimal")}
#: The quick tests take one in so many of a class's recorded calls, and the slow tests the others.
STRIDE = {"0.1.0": 3, "0.2.0": 47, "0.3.0": 59}


def recorded(kind):
    """(version, name) of everything of a kind, in the releases that recorded that kind."""
    return [(version, name) for version, facts in FACTS.items() for name in facts.get(kind, ())]


def archived(folder):
    """(version, name) of the files in a folder of the releases' archives."""
    found = []
    for version in FACTS:
        with zipfile.ZipFile(record.STORED / f"{version}.zip") as archive:
            paths = [path.partition("/") for path in archive.namelist()]
        found += [(version, name) for parent, _, name in paths if parent == folder]
    return found


def read(version, path):
    with zipfile.ZipFile(record.STORED / f"{version}.zip") as archive:
        return archive.read(path)


def stored(name, version="0.1.0"):
    return pickle.loads(read(version, name))


def default_today(owner, name, default):
    return NEW_DEFAULTS.get((owner, name), NEW_DEFAULTS.get((name, default), default))


def assert_still_callable(now, then, owner):
    """Every call that the old parameters allowed means what it meant."""
    current = {name: (kind, default) for name, kind, default in now}
    for position, (name, kind, default) in enumerate(then):
        if kind == "VAR_KEYWORD":
            continue
        assert current[name][0] == kind, (owner, name)
        assert current[name][1] == default_today(owner, name, default), (owner, name)
        assert kind == "KEYWORD_ONLY" or now[position][0] == name, (owner, name)
    for name in set(current) - {name for name, *_ in then}:
        assert "_empty" not in current[name][1] or current[name][0].startswith("VAR"), name


def assert_members(thing, then, owner):
    now = record.members(thing)
    assert set(then) <= set(now)
    for name, parameters in then.items():
        if parameters is not None:
            assert_still_callable(now[name], parameters, f"{owner}.{name}")


def assert_holds(now, then, path=""):
    """Everything recorded is still there. Mappings may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{path}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for i, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}/{i}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-7, abs=1e-10, nan_ok=True), path
    elif path.endswith("as_csv"):
        # A CSV holds every digit, and the last ones depend on the machine.
        assert_holds(_cells(now), _cells(then), f"{path}/cells")
    else:
        assert now == then, path


def _number(cell):
    try:
        return float(cell)
    except (TypeError, ValueError):
        return cell


def _cells(text):
    return [[_number(cell) for cell in line.split('","')] for line in text.splitlines()]


@pytest.mark.parametrize("version", FACTS)
def test_names_and_flags(version):
    assert set(FACTS[version]["names"]) <= set(pur.__all__)
    assert set(FACTS[version]["flags"]) <= set(record.flags())
    assert callable(pur.testing.check_model)


@pytest.mark.parametrize(("version", "name"), recorded("modules"))
def test_public_modules(version, name):
    module, facts = getattr(pur, name), FACTS[version]["modules"][name]
    assert set(facts["names"]) <= set(module.__all__)
    for owner, parameters in facts["parameters"].items():
        assert_still_callable(record.parameters(getattr(module, owner)), parameters, owner)
    for owner, members in facts["classes"].items():
        assert_members(getattr(module, owner), members, owner)
    for owner, values in facts["constants"].items():
        assert set(values) <= set(getattr(module, owner))


@pytest.mark.parametrize(("version", "name"), recorded("parameters"))
def test_parameters_and_members(version, name):
    thing, facts = getattr(pur, name), FACTS[version]
    assert_still_callable(record.parameters(thing), facts["parameters"][name], name)
    if name in facts["classes"]:
        assert_members(thing, facts["classes"][name], name)
    for trait, value in facts["traits"].get(name, {}).items():
        now = getattr(thing, trait)
        if isinstance(value, list):
            assert now[0] == value[0] and set(value) <= set(now)
        else:
            assert now == value or (trait == "unbalanced" and now)


def calls_of(version, name):
    found = [call for call in FACTS[version]["numbers"] if call[0] == name]
    assert found
    return found


def is_corrected(name, options):
    """Choi2006 kept the time effects' step across a period that was set aside."""
    return name == "Choi2006" and "set_aside" in options


#: By class and convention, the options that undo a correction of that convention.
OLD_PRESETS = {
    ("Pedroni", "stata"): {"bandwidth": "newey-west"},
}


def without_corrected_pvalues(name, then):
    """ChangSong's "max" had the p-values of the null that every unit has a unit root."""
    if name != "ChangSong":
        return then
    statistic = then["variants"]["max"][0]
    return then | {"variants": then["variants"] | {"max": [statistic, ANY, ANY]}}


def assert_numbers(version, calls):
    for name, shape, options, fit, then in calls:
        if version in ("0.1.0", "0.2.0"):
            if is_corrected(name, options):
                continue
            then = without_corrected_pvalues(name, then)
            options = OLD_PRESETS.get((name, options.get("convention")), {}) | options
        call = name, shape, options, fit
        assert_holds(record.numbers(cases.run(*call)), then, str(call))


#: The built-in classes of each release, and users' classes where it recorded any.
CLASSES = sorted({(v, call[0]) for v in FACTS for call in FACTS[v]["numbers"]} - CORRECTED)


@pytest.mark.parametrize(("version", "name"), CLASSES)
def test_numbers(version, name):
    assert_numbers(version, calls_of(version, name)[:: STRIDE[version]])


@pytest.mark.slow
@pytest.mark.parametrize(("version", "name"), [each for each in CLASSES if STRIDE[each[0]] > 1])
def test_the_other_numbers(version, name):
    calls = calls_of(version, name)
    assert_numbers(version, (call for i, call in enumerate(calls) if i % STRIDE[version]))


ESTIMATES = [call for facts in FACTS.values() for call in facts.get("estimates", ())]


@pytest.mark.parametrize("call", ESTIMATES, ids=[name for name, *_ in ESTIMATES])
def test_estimates(call):
    assert_holds(record.estimates(cases.estimate(*call[:-1])), call[-1])


class OldDivisor(pur.HadriKurozumi, register=False):
    """Each unit's statistic times ((n + p) / n)^2, for its n rows and its order p."""

    def compute(self, batch):
        now = super().compute(batch)
        lags, nentity = now.units["lags"], batch.y.shape[2]
        rows = (batch.pattern.observed & (batch.pattern.age >= lags[:, None])).sum(axis=1)
        excess = (now.units["statistic"] * (((rows + lags) / rows) ** 2 - 1)).sum(axis=1)
        variance = {"c": 1 / 45, "ct": 11 / 6300}[self.trend]
        then = now.statistics[self.variant] + excess / np.sqrt(nentity * variance)
        return ext.Computed({self.variant: then}, now.units)


def test_hadri_kurozumi_differs_by_its_divisor_alone():
    for _, shape, options, fit, then in calls_of("0.1.0", "HadriKurozumi"):
        spc, la = (
            record.numbers(OldDivisor(cases.panel(shape), **options, variant=name).fit(**fit))
            for name in ("SPC", "LA")
        )
        assert_holds(spc | {"variants": spc["variants"] | la["variants"]}, then, str(options))


class OldCorrection(pur.PointOptimal, register=False):
    """With trends, the correction for serial correlation times (T - 1) / (T - 2)."""

    def compute(self, batch):
        now = super().compute(batch)
        if self.trend != "ct":
            return now
        d = np.diff(anchor(batch.y, "ct"), axis=1)
        variance, one_sided = variance_parts(d, self.kernel, self._width)
        excess = self._shift / d.shape[1] * 2 * one_sided / (variance + 2 * one_sided)
        units = now.units["statistic"] - excess
        return ext.Computed({"V": units.sum(axis=1) / self._sd}, {"statistic": units})


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_point_optimal_differs_by_its_correction_alone(version):
    for _, shape, options, fit, then in calls_of(version, "PointOptimal"):
        now = OldCorrection(cases.panel(shape), **options).fit(**fit)
        assert_holds(record.numbers(now), then, str(options))


@pytest.mark.parametrize(("version", "name"), recorded("contents"))
def test_pickles_open_whole(version, name):
    thing, then = stored(name, version), FACTS[version]["contents"][name]
    assert_members(thing, FACTS[version]["members"][name], name)
    assert_holds(record.contents(thing), then)
    assert_holds(record.contents(pickle.loads(pickle.dumps(thing))), then)


@pytest.mark.parametrize(("version", "name"), archived("saved"))
def test_saved_results_open_whole(version, name):
    results = type(stored(name, version)).load(io.BytesIO(read(version, f"saved/{name}")))
    assert_members(results, FACTS[version]["members"][name], name)
    assert_holds(record.contents(results), FACTS[version]["contents"][name])


@pytest.mark.parametrize(("version", "name"), recorded("models"))
def test_pickled_models_still_fit(version, name):
    results = stored(f"models/{name}", version).fit(**cases.FACTOR_WILD)
    assert_holds(record.numbers(results), FACTS[version]["models"][name])


def keys(content, path=""):
    """The path to every value in a JSON file. The items of a list share theirs."""
    if isinstance(content, dict):
        parts = [keys(value, f"{path}/{key}") for key, value in content.items()]
    elif isinstance(content, list):
        parts = [keys(item, path) for item in content]
    else:
        parts = []
    return {path}.union(*parts)


def table_of(text, extension):
    """A file's rows without their prose, which may be reworded."""
    rows = json.loads(text)["tests"] if extension == "json" else csv.DictReader(io.StringIO(text))
    prose = ("terms", "lags", "method", "note")
    return [{key: _number(row[key]) for key in row if key not in prose} for row in rows]


@pytest.mark.parametrize(("version", "file"), archived("outputs"))
def test_output_keeps_its_fields_and_numbers(version, file):
    """A program that read a release's JSON or CSV reads today's."""
    name, extension = file.split(".")
    now, then = record.output(name, extension), read(version, f"outputs/{file}").decode()
    if extension == "json":
        assert keys(json.loads(then)) <= keys(json.loads(now))
    else:
        columns_now, columns_then = (next(csv.reader(io.StringIO(text))) for text in (now, then))
        assert columns_now[: len(columns_then)] == columns_then
    if name != "analysis":
        assert_holds(table_of(now, extension), table_of(then, extension))


@pytest.mark.parametrize("version", FACTS)
@pytest.mark.parametrize(
    ("name", "kind"),
    [("PANIC", "factors"), ("HadriRao", "breaks"), ("MultipleTesting", "null"), ("CIPS", "null")],
)
def test_stored_results_still_draw(name, kind, version):
    figure = stored(name, version).plot(kind)
    assert any(axes.has_data() for axes in figure.axes)
    pyplot.close(figure)


@pytest.mark.parametrize("version", FACTS)
def test_a_stored_analysis_still_writes_its_report(version):
    analysis = stored("analyze", version)
    assert analysis.verdict in analysis.as_html()
    assert np.isfinite(analysis.table.pvalues.to_numpy()).any()
