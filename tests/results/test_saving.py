"""Saved results come back whole, and nothing that a user does later changes results."""

import copy
import io
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur import _stored
from tests.release import record

TESTS = record.built_in()
ONE_PER_FAMILY = sorted({cls.family: name for name, cls in TESTS.items()}.values())
FEW = {"reps": 19, "rng": 1}


@cache
def fitted(name):
    options = {"covariates": record.panel() ** 2} if TESTS[name].family == "cointegration" else {}
    return record.run(name, record.usual_shape(TESTS[name]), options, FEW)


def saved(results):
    file = io.BytesIO()
    results.save(file)
    return file.getvalue()


def own_modules(content):
    """The modules of ours that opening a file imports, at any depth of the pickle."""
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            found.add(module)
            if (module, name) == ("panelur._stored", "restore"):
                return lambda version, payload: Recorder(io.BytesIO(payload)).load()
            return super().find_class(module, name)

    Recorder(io.BytesIO(content)).load()
    return {module for module in found if module.partition(".")[0] == "panelur"}


def assert_same(again, results):
    assert type(again) is type(results)
    assert record.contents(again) == record.contents(results)
    assert again.model is None


@pytest.mark.parametrize("name", ONE_PER_FAMILY)
@pytest.mark.parametrize("spelling", [str, lambda path: path], ids=["text", "path"])
def test_results_come_back_from_a_path(name, spelling, tmp_path):
    results, path = fitted(name), spelling(tmp_path / "results.pkl")
    results.save(path)
    assert_same(pur.PanelUnitRootResults.load(path), results)


@pytest.mark.parametrize("name", TESTS)
def test_results_come_back_from_a_file_that_names_no_movable_module(name):
    results = fitted(name)
    content = saved(results)
    assert_same(pur.PanelUnitRootResults.load(io.BytesIO(content)), results)
    assert own_modules(content) == {"panelur._stored"}


def test_a_class_without_a_home_would_be_noticed(monkeypatch):
    monkeypatch.delitem(_stored.HOMES, "Panel")
    assert pur.Panel.__module__ in own_modules(saved(fitted("Hadri")))


@pytest.mark.parametrize("name", _stored.HOMES)
def test_every_home_is_true(name):
    assert _stored.find(name).__module__ == f"panelur.{_stored.HOMES[name]}"


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_stored, "VERSION", _stored.VERSION + 1)
        content = saved(fitted("Hadri"))
    with pytest.raises(pickle.UnpicklingError, match=f"format {_stored.VERSION + 1}.*Upgrade"):
        pur.PanelUnitRootResults.load(io.BytesIO(content))


def test_a_file_of_something_else_is_refused():
    with pytest.raises(pur.SpecificationError, match="holds a dict"):
        pur.PanelUnitRootResults.load(io.BytesIO(pickle.dumps({})))


def test_the_data_cannot_be_left_out(tmp_path):
    with pytest.raises(pur.SpecificationError, match="need the data"):
        fitted("Hadri").save(tmp_path / "results.pkl", remove_data=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("form", ["as_text", "as_html", "as_latex", "as_csv"])
def test_extra_text_is_added_after_the_conclusion(form):
    summary = fitted("Hadri").summary()
    summary.add_extra_txt(["First remark"])
    summary.add_extra_txt("Second remark")
    text = getattr(summary, form)()
    assert text.index("Conclusion") < text.index("First remark") < text.index("Second remark")
    assert "remark" not in fitted("Hadri").summary().as_text()


def rename(index):
    index.name = "renamed"


def overwrite(index):
    """Reverse the labels in place, unless pandas or the array refuses."""
    labels = np.asarray(index)
    if labels.flags.writeable:
        labels[:] = labels[::-1].copy()


def labelled(periods):
    wide = pd.DataFrame(record.panel().to_numpy(copy=True), periods.copy(deep=True))
    wide.columns = pd.Index([f"u{i}" for i in range(8)], object)
    wide["u7"] = 1.0
    return wide


PERIODS = {
    "years": pd.Index(np.arange(1975, 2015)),
    "dates": pd.date_range("2000", periods=40, freq="MS"),
    "range": pd.RangeIndex(40),
}


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("change", [rename, overwrite])
@pytest.mark.parametrize("periods", PERIODS)
@pytest.mark.parametrize("drop", [False, True], ids=["all kept", "one left out"])
def test_changing_the_data_after_a_fit_changes_no_result(change, periods, drop):
    wide = labelled(PERIODS[periods])
    wide = wide if drop else wide.drop(columns="u7")
    results = pur.ImPesaranShin(wide).fit(**FEW)
    before = record.contents(results)
    change(wide.columns)
    change(wide.index)
    wide.iloc[:5] = np.nan
    assert record.contents(results) == before


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("change", [rename, overwrite])
@pytest.mark.parametrize("name", ["ImPesaranShin", "PANIC", "HadriRao", "MultipleTesting"])
@pytest.mark.parametrize("drop", [False, True], ids=["all kept", "one left out"])
def test_changing_what_results_return_changes_no_result(change, name, drop):
    wide = labelled(PERIODS["years"])
    model = TESTS[name](wide if drop else wide.drop(columns="u7"))
    results = model.fit(**FEW)
    before = record.contents(results)
    tables = [getattr(results, each) for each in record.public(results)] + [model.panel.to_frame()]
    for table in tables:
        axes = table.axes if isinstance(table, pd.Series | pd.DataFrame) else [table]
        for index in axes:
            if isinstance(index, pd.Index):
                change(index)
                assert record.contents(results) == before, table


@pytest.mark.parametrize("protocol", [2, 4, 5, None])
def test_a_copy_of_a_panel_is_read_only(protocol):
    panel = pur.Panel(record.panel())
    again = pickle.loads(pickle.dumps(panel, protocol)) if protocol else copy.deepcopy(panel)
    np.testing.assert_array_equal(again.values, panel.values)
    with pytest.raises(ValueError, match="read-only"):
        again.values[0, 0] = 0
