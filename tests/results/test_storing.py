"""Saving results costs no other file, and loading needs no pyarrow and names what is wrong."""

import io
import pickle
import subprocess
import sys

import pandas as pd
import pytest

import panelur as pur
from panelur import _stored

DATA = pur.simulate_panel(4, 30, rng=0).set_axis(["a", "é", "c", "d"], axis=1)
RESULTS = pur.Hadri(DATA).fit("asymptotic")
load = pur.PanelUnitRootResults.load


@pytest.mark.parametrize("name", ["r.html", "r.HTM", "r.csv", "r.docx", "r.tex", "r.pdf", "r.dta"])
def test_a_reports_name_gets_no_pickle(tmp_path, name):
    with pytest.raises(pur.SpecificationError, match=r"\.pkl.*summary\(\)"):
        RESULTS.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name, write",
    [("d.csv", DATA.to_csv), ("d.dat", DATA.to_csv), ("d", DATA.to_csv), ("d.pkl", DATA.to_pickle)],
)
def test_results_never_replace_data_however_they_were_read(tmp_path, name, write):
    write(path := tmp_path / name)
    before = path.read_bytes()
    with pytest.raises(pur.SpecificationError):
        RESULTS.save(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("earlier", [b"", pickle.dumps(RESULTS)], ids=["empty", "pickled"])
def test_results_replace_earlier_results(tmp_path, earlier):
    (path := tmp_path / "fit").write_bytes(earlier)
    RESULTS.save(path)
    other = pur.Hadri(DATA, trend="ct").fit("asymptotic")
    other.save(path)
    assert load(path).statistic == other.statistic


def test_a_table_spares_a_file_that_its_data_have_forgotten(tmp_path):
    DATA.unstack().rename_axis(["id", "time"]).rename("y").to_csv(path := tmp_path / "d.csv")
    before = path.read_bytes()
    table = pur.compare(pur.Panel(pur.read_panel(path)), "Hadri", method="asymptotic")
    with pytest.raises(pur.SpecificationError, match="overwrite the data"):
        table.save(path)
    assert path.read_bytes() == before
    for _ in range(2):
        table.save(tmp_path / "table.csv")


def saved(results):
    results.save(file := io.BytesIO())
    return file.getvalue()


def test_a_damaged_or_foreign_file_is_refused():
    whole = saved(RESULTS)
    cut = [whole[:size] for size in (0, 1, 2, 30, len(whole) // 2, len(whole) - 1)]
    foreign = [
        b"country,year\na,1\n",
        b"PK\x03\x04",
        b"<html>",
        b"\x80\x09",
        whole[:99] + whole[110:],
    ]
    for content in cut + foreign:
        with pytest.raises(pur.SpecificationError, match="holds no results"):
            load(io.BytesIO(content))


def test_a_home_that_names_no_user_is_a_missing_folder():
    table = pur.compare(DATA, "Hadri", method="asymptotic")
    for use, name in [(RESULTS.save, "r.pkl"), (load, "r.pkl"), (table.save, "t.txt")]:
        with pytest.raises(FileNotFoundError, match="~no-such-user"):
            use(f"~no-such-user/{name}")
    with pytest.raises(FileNotFoundError, match="~no-such-user"):
        pur.read_panel("~no-such-user/d.csv")


def with_arrow_labels(units, periods="int64"):
    """A fit with dates, and with a unit left out, so that labels stand in several places."""
    pytest.importorskip("pyarrow")
    data = DATA.assign(flat=1.0)
    labels = range(5) if "int" in units else data.columns
    data.columns = pd.Index(labels, dtype=units)
    dates = pd.date_range("2000", periods=30, freq="MS") if "time" in periods else range(1990, 2020)
    data.index = pd.Index(dates, dtype=periods)
    with pytest.warns(pur.PanelDataWarning):
        return pur.HadriRao(data).fit("asymptotic")


ARROW = [
    ("string[pyarrow]", "int64"),
    ("large_string[pyarrow]", "timestamp[ns][pyarrow]"),
    ("int64[pyarrow]", "int64[pyarrow]"),
    ("category", "int64"),
]


@pytest.mark.parametrize("types", ARROW)
def test_a_saved_file_names_no_pyarrow_and_keeps_its_types(types):
    results = with_arrow_labels(*types)
    assert b"pyarrow.lib" not in saved(results)
    pd.testing.assert_frame_equal(load(io.BytesIO(saved(results))).units, results.units)


@pytest.mark.slow
def test_results_load_without_pyarrow(tmp_path):
    fits = [with_arrow_labels(*types) for types in ARROW]
    contents = [saved(results) for results in fits]

    class FirstFormat:
        def __reduce__(self):
            return _stored.restore, (1, pickle.dumps(fits[0], 5))

    contents += [pickle.dumps(FirstFormat()), pickle.dumps(fits[0], 4)]
    for i, content in enumerate(contents):
        (tmp_path / f"{i}.pkl").write_bytes(content)
    script = (
        "import sys; sys.modules['pyarrow'] = None\n"
        "import panelur as pur\n"
        "for path in sys.argv[1:]:\n"
        "    r = pur.PanelUnitRootResults.load(path)\n"
        "    print(ascii([str(r.summary()), r.units.to_csv(), r.dropped.to_csv()]))"
    )
    paths = sorted(map(str, tmp_path.iterdir()))
    printed = subprocess.check_output([sys.executable, "-c", script, *paths], text=True)
    expected = [
        ascii([str(r.summary()), r.units.to_csv(), r.dropped.to_csv()])
        for r in [*fits, fits[0], fits[0]]
    ]
    assert printed.splitlines() == expected


@pytest.mark.parametrize("kind", ["string", "large_string"])
def test_text_is_read_from_arrows_buffers(kind):
    arrow = pytest.importorskip("pyarrow")
    values = ["skipped", None, "", "Côte", *"abcde", None, "last"]
    _, (parts,) = arrow.array(values, kind)[1:].__reduce__()
    buffers = [buffer.to_pybytes() for buffer in parts[4]]
    assert _stored._arrow_text((kind, *parts[1:4], buffers)) == values[1:]
