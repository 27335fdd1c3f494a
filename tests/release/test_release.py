"""Programs written against a release, its numbers and its stored objects outlive every change."""

import gzip
import json
import pickle
import zipfile

import numpy as np
import pytest
from matplotlib import pyplot

import panelur as pur
from panelur import extend as ext
from tests.release import record

VERSION = "0.1.0"
FACTS = json.loads(gzip.decompress((record.STORED / f"{VERSION}.json.gz").read_bytes()))
#: Defaults that have changed since, by parameter. The page on upgrading explains each.
NEW_DEFAULTS = {
    ("MultipleTesting", "lags"): "'adaptive'",
    ("MultipleTesting", "unit_test"): "'auto'",
}
#: Classes whose every statistic was wrong. Each has its own test of the relation to the old ones.
CORRECTED = ("HadriKurozumi",)


def stored(name):
    with zipfile.ZipFile(record.STORED / f"{VERSION}.zip") as archive:
        return pickle.loads(archive.read(name))


def assert_still_callable(now, then, owner):
    """Every call that the old parameters allowed means what it meant."""
    current = {name: (kind, default) for name, kind, default in now}
    for position, (name, kind, default) in enumerate(then):
        if kind == "VAR_KEYWORD":
            continue
        assert current[name][0] == kind, (owner, name)
        assert current[name][1] == NEW_DEFAULTS.get((owner, name), default), (owner, name)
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


def _cells(text):
    def read(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [[read(cell) for cell in line.split('","')] for line in text.splitlines()]


def test_names_and_flags():
    assert set(FACTS["names"]) <= set(pur.__all__)
    assert set(FACTS["flags"]) <= set(record.flags())
    assert callable(pur.testing.check_model)


@pytest.mark.parametrize("name", FACTS["parameters"])
def test_parameters_and_members(name):
    thing = getattr(pur, name)
    assert_still_callable(record.parameters(thing), FACTS["parameters"][name], name)
    if name in FACTS["classes"]:
        assert_members(thing, FACTS["classes"][name], name)
    for trait, value in FACTS["traits"].get(name, {}).items():
        now = getattr(thing, trait)
        if isinstance(value, list):
            assert now[0] == value[0] and set(value) <= set(now)
        else:
            assert now == value or (trait == "unbalanced" and now)


@pytest.mark.parametrize("name", [name for name in FACTS["traits"] if name not in CORRECTED])
def test_numbers(name):
    cases = [case for case in FACTS["numbers"] if case[0] == name]
    assert cases
    for *call, then in cases:
        assert_holds(record.numbers(record.run(*call)), then, str(call))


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
    cases = [case for case in FACTS["numbers"] if case[0] == "HadriKurozumi"]
    assert cases
    for _, shape, options, fit, then in cases:
        spc, la = (
            record.numbers(OldDivisor(record.panel(shape), **options, variant=name).fit(**fit))
            for name in ("SPC", "LA")
        )
        assert_holds(spc | {"variants": spc["variants"] | la["variants"]}, then, str(options))


@pytest.mark.parametrize("name", FACTS["contents"])
def test_pickles_open_whole(name):
    thing = stored(name)
    assert_members(thing, FACTS["members"][name], name)
    assert_holds(record.contents(thing), FACTS["contents"][name])
    assert_holds(record.contents(pickle.loads(pickle.dumps(thing))), FACTS["contents"][name])


@pytest.mark.parametrize(
    ("name", "kind"),
    [("PANIC", "factors"), ("HadriRao", "breaks"), ("MultipleTesting", "null"), ("CIPS", "null")],
)
def test_stored_results_still_draw(name, kind):
    figure = stored(name).plot(kind)
    assert any(axes.has_data() for axes in figure.axes)
    pyplot.close(figure)


def test_a_stored_analysis_still_writes_its_report():
    analysis = stored("analyze")
    assert analysis.verdict in analysis.as_html()
    assert np.isfinite(analysis.table.pvalues.to_numpy()).any()
