"""Any name or caption can be written in every format."""

import json
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

import panelur as pur
from panelur.results.files import FORMATS

DATA = pur.simulate_panel(4, 25, rng=1)
FAST = {"method": "asymptotic", "differences": False}


def text_of(path):
    if path.suffix == ".json":
        return json.dumps(json.loads(path.read_text()), ensure_ascii=False)
    if path.suffix not in (".docx", ".xlsx"):
        return path.read_text("utf-8")
    with zipfile.ZipFile(path) as archive:
        parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    return "".join(text for part in parts for text in ElementTree.fromstring(part).itertext())


@pytest.mark.parametrize("suffix", FORMATS)
def test_what_no_file_can_hold_is_replaced(tmp_path, suffix):
    pytest.importorskip("openpyxl")
    pytest.importorskip("docx")
    odd = "\udcff\uffff"
    data = DATA.set_axis(pd.Index([f"unit{odd}", "b", "c", "d"], dtype=object), axis=1)
    by = {f"unit{odd}": f"set{odd}", "b": f"set{odd}"}
    table = pur.compare(
        {f"name{odd}": data}, {f"test{odd}": "Fisher"}, units=True, by=by, caption=odd, **FAST
    )
    table.save(path := tmp_path / f"table{suffix}")
    for word in ("unit", "set", "name", "test"):
        assert f"{word}\ufffd\ufffd" in text_of(path)


@pytest.mark.parametrize("form", ["as_text", "as_html", "as_latex", "as_csv"])
def test_a_summary_can_be_encoded(form):
    data = DATA.set_axis(pd.Index(["a\ud800", "b", "c", "d"], dtype=object), axis=1)
    summary = pur.Hadri(data).fit("asymptotic").summary()
    assert "a\ufffd".encode() in getattr(summary, form)().encode()


def test_a_long_label_fits_a_word_page(tmp_path):
    docx = pytest.importorskip("docx")
    label = "x" * 150
    pur.compare({label: DATA}, {label: "IPS", "b": "Hadri"}, **FAST).save(tmp_path / "t.docx")
    (table,) = docx.Document(tmp_path / "t.docx").tables
    widths = [column.width.pt for column in table.columns]
    assert table.cell(0, 1).text == label and min(widths) > 30 and sum(widths) < 452


def test_an_empty_name_is_written():
    data = DATA.set_axis(["", "b", "c", "d"], axis=1)
    assert len(pur.compare(data, units=True, **FAST).statistics) == 5
    assert "Intercept and trend" in str(pur.compare(data, {"": "IPS"}, trend=["c", "ct"], **FAST))
