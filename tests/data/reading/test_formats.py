"""The binary formats, their limits, and the refusal of others."""

import bz2
import datetime
import decimal
import io
import lzma
import struct
import sys

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.data.reading.formats import r, spss_sas
from tests.data.reading.writers import R_START, ods, r_frame, r_object, r_pairs, stata, xlsx, zipped

pytestmark = pytest.mark.filterwarnings("error::panelur.PanelDataWarning")
TABLE = pd.DataFrame({"id": list("aaabbb"), "year": [2001, 2002, 2003] * 2, "y": np.arange(6) / 4})
MONTHS = ["Jan 2001", "Feb 2001", "Mar 2001", "Apr 2001"]


def assert_table(frame):
    assert frame["y"].to_dict() == TABLE.set_index(["id", "year"])["y"].to_dict()


ROWS = [list(TABLE), *TABLE.to_numpy().tolist()]


def test_stata_periods_are_their_labels_and_not_their_codes(read):
    frame = pd.DataFrame(
        {"id": "a", "month": pd.Categorical(MONTHS), "y": [1, 2, 3, 4], "k": [1, 2] * 2}
    )
    assert read(stata(frame))["y"].tolist() == [1, 2, 3, 4]
    shared = stata(frame, value_labels={"k": {1: "same", 2: "sama"}}).replace(b"sama", b"same")
    assert read(shared)["y"].tolist() == [1, 2, 3, 4]
    waves = frame.assign(month=pd.Categorical(["w8", "w9", "w10", "w11"]))
    assert read(stata(waves))["y"].tolist() == [1, 2, 3, 4]
    with pytest.warns(pur.PanelDataWarning, match="alphabetical order"):
        read(stata(frame.assign(month=pd.Categorical(["spring", "summer", "autumn", "winter"]))))


def test_absent_stata_weeks_are_a_gap(read):
    weeks = np.r_[0:30, 70:110]
    dates = [
        datetime.datetime(2000 + w // 52, 1, 1) + datetime.timedelta(int(w % 52) * 7) for w in weeks
    ]
    frame = pd.DataFrame({"id": "a", "week": dates, "y": weeks / 2})
    panel = pur.Panel(read(stata(frame, convert_dates={"week": "tw"})))
    assert np.flatnonzero(~np.isnan(panel.values[:, 0])).tolist() == weeks.tolist()
    assert panel.periods[52] == pd.Timestamp("2001-01-01")


@pytest.mark.parametrize(
    ("start", "step", "origin"),
    [
        ("1990", "MS", "1960"),
        ("1955", "QS", "1960"),
        ("1990", "B", "1960"),
        ("2001", "ME", "1899-12-30"),
    ],
)
def test_day_counts_in_stata(read, start, step, origin):
    dates = pd.date_range(start, periods=8, freq=step)
    frame = pd.DataFrame({"id": "a", "date": (dates - pd.Timestamp(origin)).days, "y": 1.5})
    assert read(stata(frame)).index.levels[1].tolist() == dates.tolist()


def test_statas_day_counts_in_text_are_warned_of(read):
    with pytest.warns(pur.PanelDataWarning, match="10958 is 1929-12-31"):
        read("id,date,y\na,10958,1\na,11323,2\na,11688,3")


def test_na_values_match_single_precision(read):
    frame = TABLE.assign(y=np.float32([1, -99.9, 2, 3, 4, -99.9]))
    assert read(stata(frame), na_values=-99.9)["y"].isna().tolist() == [0, 1, 0, 0, 0, 1]


@pytest.mark.parametrize("stacked", [False, True])
def test_ordered_categories_keep_their_order_and_their_gaps(read, stacked):
    pytest.importorskip("pyarrow")
    stages = pd.Categorical(["old", "baby", "adult"], ["baby", "child", "adult", "old"], True)
    frame = pd.DataFrame({"id": "a", "time": stages, "value": [4, 1, 3]})
    panel = pur.Panel(read((frame.assign(variable="y") if stacked else frame).to_parquet()))
    assert panel.to_frame()["a"].dropna().to_dict() == {"baby": 1, "adult": 3, "old": 4}
    assert panel.periods.tolist() == stages.categories.tolist()


def test_parquet_decimals(read):
    pytest.importorskip("pyarrow")
    frame = TABLE.assign(y=[decimal.Decimal(f"{1 + y:.3f}") for y in TABLE["y"]])
    assert_table(read(frame.to_parquet()) - 1)


@pytest.mark.parametrize("absent", ["python_calamine", "openpyxl"])
def test_either_library_reads_xlsx(read, monkeypatch, absent):
    pytest.importorskip("python_calamine"), pytest.importorskip("openpyxl")
    monkeypatch.setitem(sys.modules, absent, None)
    assert_table(read(xlsx(ROWS, lambda sheet: sheet.merge_range("A5:A7", "b"))))
    with pytest.raises(pur.PanelDataError, match="'#DIV/0!' in row 3"):
        read(xlsx(ROWS, lambda sheet: sheet.write_formula("C3", "=1/0", None, "#DIV/0!")))
    with pytest.raises(pur.PanelDataError, match="row 1,048,576 and column 16,384.*30,000,000"):
        read(xlsx(ROWS, lambda sheet: sheet.write("XFD1048576", 1)))


def test_formulas_stored_as_zero_are_not_data(read):
    with pytest.warns(pur.PanelDataWarning, match="without results.* row 7"):
        frame = read(xlsx(ROWS, lambda sheet: sheet.write_formula("C7", "=C6*2")))
    assert frame["y"].isna().tolist() == [False] * 5 + [True] and frame["y"].iloc[0] == 0

    def some_results(sheet):
        sheet.write_formula("C2", "=C3-C3")
        sheet.write_formula("C4", "=C3*2", None, 0.5)

    with pytest.warns(pur.PanelDataWarning, match="stored result is 0.* row 2"):
        assert_table(read(xlsx(ROWS, some_results)))


def test_merged_values_are_warned_of(read):
    def merge(sheet):
        sheet.merge_range("C2:C3", 7)

    rows = [*ROWS[:2], ROWS[2][:2], *ROWS[3:]]
    with pytest.warns(pur.PanelDataWarning, match="merged cells of 'y'"):
        assert read(xlsx(rows, merge))["y"].tolist()[:3] == [7, 7, 0.5]


def test_ods(read):
    pytest.importorskip("python_calamine")
    assert_table(read(ods(ROWS)))
    cell = '<table:table-cell office:value-type="string" {}><text:p>b</text:p></table:table-cell>'
    units = [cell.format('table:number-rows-spanned="3"'), *["<table:covered-table-cell/>"] * 2]
    merged = [[unit, *row[1:]] for unit, row in zip(units, ROWS[4:], strict=True)]
    assert_table(read(ods(ROWS[:4] + merged)))
    with pytest.raises(pur.PanelDataError, match="'#ERROR' in row 8"):
        read(ods([*ROWS, ["b", 2004, cell.format('calcext:value-type="error"')]]))
    with pytest.raises(pur.PanelDataError, match="limit of 30,000,000 cells"):
        read(ods([*ROWS, [cell.format('table:number-columns-repeated="9000000"')]]))


def test_xls(read):
    pytest.importorskip("python_calamine")
    sheet = (book := pytest.importorskip("xlwt").Workbook()).add_sheet("S")
    for i, row in enumerate(ROWS):
        for j in range(i > 3, 3):
            sheet.write(i, j, row[j])
    sheet.write_merge(4, 6, 0, 0, "b")
    book.save(file := io.BytesIO())
    assert_table(read(file.getvalue()))
    for title in "TU":
        book.add_sheet(title).write(65535, 255, 1)
    book.save(file := io.BytesIO())
    with pytest.raises(pur.PanelDataError, match="row 65,536 and column 256"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("writer", "options"), [("sav", {}), ("sav", {"compress": True}), ("por", {}), ("xport", {})]
)
def test_spss_and_sas(tmp_path, monkeypatch, writer, options):
    write = getattr(pytest.importorskip("pyreadstat"), f"write_{writer}")
    write(TABLE, path := tmp_path / "table", **options)
    assert_table(pur.read_panel(path).rename(columns=str.lower))
    monkeypatch.setattr(spss_sas, "MAX_CELLS", 10)
    with pytest.raises(pur.PanelDataError, match="limit of 10 cells"):
        pur.read_panel(path)


def test_spss_labels_missing_codes_and_quarters(tmp_path):
    seconds = (pd.date_range("2001", periods=3, freq="QS").as_unit("s").asi8 + 12219379200).tolist()
    pytest.importorskip("pyreadstat").write_sav(
        pd.DataFrame({"id": [1, 1, 1, 2, 2, 2], "date": seconds * 2, "y": [1, 2, -9, 4, 5, 6]}),
        path := tmp_path / "table.sav",
        variable_value_labels={"id": {1: "NA", 2: "ZA"}},
        missing_ranges={"y": [-9]},
        variable_format={"date": "QYR8"},
    )
    frame = pur.read_panel(path)
    assert frame.loc[("ZA", "2001-04-01"), "y"] == 5 and frame["y"].isna().sum() == 1


R_UNITS = r_object([1, 1, 1, 2, 2, 2], **{"levels": ["a", "b"], "class": ["factor"]})
R_TABLE = r_frame(
    id=R_UNITS, year=r_object([2001, 2002, 2003] * 2), y=r_object(TABLE["y"].tolist())
)


def test_r_files(read, monkeypatch):
    pytest.importorskip("rdata")
    assert_table(read(lzma.compress(R_START + R_TABLE)))
    workspace = b"RDX2\n" + R_START + r_pairs({"note": ["text"], "panel": R_TABLE})
    assert_table(read(bz2.compress(workspace)))
    with pytest.raises(pur.PanelDataError, match="not a data frame"):
        read(workspace, sheet="note")
    monkeypatch.setattr(r, "MAX_BYTES", 100)
    with pytest.raises(pur.PanelDataError, match="limit of 100 bytes for an R file"):
        read(lzma.compress(R_START + R_TABLE))


def test_r_dates_labels_and_time_series(read):
    pytest.importorskip("rdata")
    labels = r_object([1.0, 2.0], names=["a", "b"])
    units = r_object([1.0] * 3 + [2.0] * 3, **{"labels": labels, "class": ["haven_labelled"]})
    days = r_object([11323.0, 11324.0, 11327.0] * 2, **{"class": ["Date"]})
    frame = read(R_START + r_frame(id=units, date=days, y=r_object([1, 2, -(2**31), 4, 5, 6])))
    assert frame.loc[("b", "2001-01-05"), "y"] == 6 and frame["y"].isna().sum() == 1
    names = r_object([struct.pack(">i", 254), r_object(["a", "b"])])
    about = {"dim": [3, 2], "dimnames": names, "tsp": [2001.75, 2002.25, 4.0], "class": ["mts"]}
    assert read(R_START + r_object(TABLE["y"].tolist(), **about)).loc[("b", "2002Q1"), "value"] == 1


def test_a_workbook_in_a_zip(read):
    assert_table(read(zipped({"data/table.xlsx": xlsx(ROWS), "readme.pdf": "%PDF-"})))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dat", b"New MicroTSP Workfile\0\0\xff", "EViews workfile.*save the page"),
        ("a.wf2", b'{"pages": []}', "EViews workfile"),
        ("a.xml", b'<?xml version="1.0"?>\n<gretldata version="1.4">', "gretl.*Export"),
        ("a.gdtb", zipped({"data.xml": "", "data.bin": ""}), "gretl"),
        ("a.mat", b"MATLAB 5.0 MAT-file\0\xff", "MATLAB"),
        ("a.xlsb", zipped({"xl/workbook.bin": ""}), "binary Excel"),
        ("a.csv", b"\x80\x04\x95\x01", "pickle"),
        ("a.bin", bytes(range(256)), "not text, a workbook"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_other_formats_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(pur.PanelDataError, match=message) as error:
        pur.read_panel(tmp_path / name)
    assert "encoding" not in str(error.value)


@pytest.mark.parametrize(
    ("module", "content", "package"),
    [
        ("python_calamine", b"\xd0\xcf\x11\xe0" + bytes(600), "python-calamine"),
        ("pyreadstat", b"$FL2@(#)", "pyreadstat"),
        ("pyreadstat", bytes(12) + b"\xc2\xea\x81\x60", "pyreadstat"),
        ("rdata", R_START, "rdata"),
        ("pyarrow.parquet", b"PAR1\0", "pyarrow"),
    ],
    ids=["xls", "spss", "sas", "r", "parquet"],
)
def test_a_missing_library_is_named(read, monkeypatch, module, content, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {package}\\."):
        read(content)
