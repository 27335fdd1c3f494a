"""What a binary file declares about its labels, dates and missing values wins over a guess."""

import struct
import warnings

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from tests.data.reading.writers import R_START, ods, r_frame, r_object, stata, xlsx
from tests.reference import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error::panelur.PanelDataWarning")
need = pytest.importorskip
ROWS = [["year", "a", "b"], [2001, 1.5, 2.5], [2002, 3.5, 4.5], [2003, 5.5, 6.5]]
FISCAL = ["Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun"]
NULL = struct.pack(">i", 254)
Y = r_object([1.0, 2.0, 3.0, 4.0, 5.0, 6.0])
IDS, YEARS = r_object([1, 1, 1, 2, 2, 2]), r_object([2001, 2002, 2003] * 2)


@pytest.fixture
def read_r(read):
    need("rdata")
    return lambda content, **options: read(R_START + content, **options)


def test_false_among_numbers_is_no_zero(read):
    content = xlsx(ROWS, lambda sheet: sheet.write_boolean("C3", False))
    with pytest.raises(pur.PanelDataError, match=r"'FALSE' in row 3.*na_values=\['FALSE'\]"):
        read(content)
    assert read(content, na_values="FALSE")["value"].count() == 5
    with pytest.raises(pur.PanelDataError, match=r"False at \(b, 2002\)"):
        pur.Panel(pd.DataFrame({"a": [1.5, 2.5], "b": [3.5, False]}, [2001, 2002]))


def test_a_column_of_true_and_false_is_a_dummy(read):
    rows = [["id", "year", "y", "war"], ["a", 2001, 1.5, True], ["a", 2002, 2.5, False]]
    assert read(xlsx(rows))["war"].tolist() == [1, 0]


def test_an_array_formula_that_was_never_computed(read):
    content = xlsx(
        [row[:2] + ["b"] * (not i) for i, row in enumerate(ROWS)],
        lambda sheet: sheet.write_array_formula("C2:C4", "{=2*B2:B4}"),
    )
    with pytest.warns(pur.PanelDataWarning, match="without results.*rows 2, 3, 4"):
        assert read(content)["value"].isna().tolist() == [False] * 3 + [True] * 3


def test_formulas_in_ods(read):
    need("python_calamine")

    def with_cell(attributes, inside):
        cell = f'<table:table-cell table:formula="of:=X" {attributes}>{inside}</table:table-cell>'
        return ods([*ROWS[:3], [2003, cell, 6.5]])

    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    for content in (with_cell(error, "<text:p>#N/A</text:p>"), with_cell("", "<text:p/>")):
        assert read(content)["value"].count() == 5
    with pytest.raises(pur.PanelDataError, match="'#DIV/0!' in row 4"):
        read(with_cell(error, "<text:p>#DIV/0!</text:p>"))
    with pytest.warns(pur.PanelDataWarning, match="without results"):
        read(with_cell("", ""))


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize(
    ("code", "step", "second"), [("tq", "QS", "2000Q2"), ("tm", "MS", "2000-02")]
)
def test_statas_left_aligned_dates(read, version, code, step, second):
    frame = pd.DataFrame({"id": "a", "t": pd.date_range("2000", periods=3, freq=step), "y": 1.5})
    content = stata(frame, convert_dates={"t": code}, version=version)
    left = content.replace(f"%{code}\0".encode(), f"%-{code}".encode())
    assert left != content and str(read(left).index[1][1]) == second


def test_an_ordered_index_without_a_name(read):
    need("pyarrow")
    table = pd.DataFrame({"a": range(12), "b": 1.5}, pd.CategoricalIndex(FISCAL, FISCAL, True))
    assert pur.Panel(read(table.to_parquet())).to_frame()["a"].to_dict() == table["a"].to_dict()


def test_a_fiscal_order_beside_a_year_is_warned_of(read):
    months = pd.Categorical(FISCAL * 2, FISCAL, ordered=True)
    frame = pd.DataFrame({"id": "a", "year": np.repeat([2001, 2002], 12), "month": months})
    frame["y"] = np.arange(24) / 2
    with pytest.warns(pur.PanelDataWarning, match="If it is a fiscal year"):
        read(stata(frame))
    frame["year"] += months.codes > 5
    assert read(stata(frame))["y"].is_monotonic_increasing


def test_two_codes_with_one_label_stay_apart(read_r, tmp_path):
    table = pd.DataFrame({"id": [1, 1, 2, 2], "year": range(2001, 2005), "y": 1.5})
    labels = {"id": {1: "Salem", 2: "Salem "}}
    need("pyreadstat").write_sav(table, tmp_path / "a.sav", variable_value_labels=labels)
    about = {"labels": r_object([1, 2], names=["Salem"] * 2), "class": ["haven_labelled"]}
    in_r = r_frame(id=r_object([1, 1, 1, 2, 2, 2], **about), year=YEARS, y=Y)
    for frame in (pur.read_panel(tmp_path / "a.sav"), read_r(in_r)):
        assert frame.index.levels[0].tolist() == [1, 2] and "'Salem'" in frame.attrs["notes"][0]


@pytest.mark.parametrize("shown", ["MONYY7.", "YYMMN6.", "YYQ6.", "DTMONYY7.", None])
def test_sas_dates_in_mid_month(tmp_path, shown):
    dates = pd.date_range("2001", periods=5, freq="QS") + pd.Timedelta(days=14)
    days = (dates - pd.Timestamp("1960")).days * (86400 if shown == "DTMONYY7." else 1)
    table = pd.DataFrame({"id": "a", "month": days, "y": 1.5})
    formats = {"month": shown} if shown else None
    need("pyreadstat").write_xport(table, tmp_path / "a.xpt", variable_format=formats)
    assert pur.Panel(pur.read_panel(tmp_path / "a.xpt")).periods.tolist() == dates.tolist()


@pytest.mark.parametrize("declared", [{"na_values": [-9.0, -8.0]}, {"na_range": [-9.0, -7.0]}])
def test_havens_missing_codes(read_r, declared):
    about = {"class": ["haven_labelled_spss", "haven_labelled"], **declared}
    y = r_object([1.0, -9.0, 3.0, -8.0, -1.0, 6.0], **about)
    assert read_r(r_frame(id=IDS, year=YEARS, y=y))["y"].dropna().tolist() == [1, 3, -1, 6]


def r_matrix(**about):
    names = r_object([NULL, r_object(["a", "b"])])
    return r_object([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], dim=[3, 2], dimnames=names, **about)


@pytest.mark.parametrize(
    ("start", "frequency", "periods"),
    [
        (1821.0, 0.2, ["1821", "1826", "1831"]),
        (1990.0, 1.0, ["1990", "1991", "1992"]),
        (1990.5, 2.0, ["1990-07", "1991-01", "1991-07"]),
        (1990.0, 3.0, ["1990-01", "1990-05", "1990-09"]),
    ],
)
def test_the_times_of_a_ts(read_r, start, frequency, periods):
    frame = read_r(r_matrix(tsp=[start, start + 2 / frequency, frequency], **{"class": ["mts"]}))
    assert list(map(str, frame.loc["b"].index)) == periods


def seconds(times, zone):
    return pd.DatetimeIndex(times).tz_localize(zone).as_unit("s").asi8.astype(float).tolist()


def test_zoo_and_xts(read_r):
    quarters = r_object([2001.75, 2002.0, 2002.25], **{"class": ["yearqtr"]})
    assert read_r(r_matrix(index=quarters, **{"class": ["zoo"]})).loc[("b", "2002Q1"), "value"] == 5
    closes = pd.date_range("2001-12-31 16:00", periods=3)
    index = r_object(seconds(closes, "America/New_York"), tzone=["America/New_York"])
    frame = read_r(r_matrix(index=index, **{"class": ["xts", "zoo"]}))
    assert frame.loc["b"].index.tolist() == closes.tolist()


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "America/Los_Angeles", "Pacific/Auckland", "UTC"]
)
def test_midnights_without_a_zone_are_local(read_r, zone):
    dates = pd.date_range("2000", periods=3, freq="6MS")
    times = r_object(seconds(dates, zone) * 2, **{"class": ["POSIXct", "POSIXt"], "tzone": [""]})
    frame = read_r(r_frame(id=IDS, date=times, y=Y), start=2000)
    assert frame.loc[2].index.tolist() == dates.tolist()


def test_hours_without_a_zone_are_no_midnights(read_r):
    hours = pd.date_range("2000-01-01 09:00", periods=3, freq="h")
    times = r_object(seconds(hours, "UTC") * 2, **{"class": ["POSIXct"]})
    assert read_r(r_frame(id=IDS, date=times, y=Y)).loc[2].index.tolist() == hours.tolist()


def test_a_factors_levels_order_the_periods(read_r):
    about = {"levels": ["Nov", "Dec", "Jan"], "class": ["factor"]}
    frame = read_r(r_frame(id=IDS, month=r_object([1, 2, 3] * 2, **about), y=Y))
    assert pur.Panel(frame).to_frame()[2].to_dict() == {"Nov": 4, "Dec": 5, "Jan": 6}
    assert pur.Panel(frame).periods.tolist() == about["levels"]


def test_a_pdata_frame(read_r):
    rows = [f"{i}-{year}" for i in (1, 2) for year in (2001, 2002, 2003)]
    about = {"names": ["y"], "row.names": rows, "class": ["pdata.frame", "data.frame"]}
    frame = read_r(r_object([Y], index=r_frame(id=IDS, year=YEARS), **about))
    assert list(frame) == ["y"] and frame.loc[(2, 2001), "y"] == 4


def test_columns_that_are_matrices_or_lists(read_r):
    matrix = r_object([float(i) for i in range(12)], dim=[6, 2])
    with pytest.warns(pur.PanelDataWarning, match="'k', which is a list"):
        frame = read_r(r_frame(id=IDS, year=YEARS, m=matrix, k=r_object([Y] * 6)))
    assert frame.loc[(2, 2003)].to_dict() == {"m.1": 5, "m.2": 11}


@needs_shared
def test_files_that_were_once_misread():
    for library in ("python_calamine", "pyreadstat", "rdata"):
        need(library)
    twins = sorted((SHARED / "inputs").glob("*.expected.csv"))
    assert twins
    for twin in twins:
        name = twin.name.partition(".")[0]
        (path,) = set(twin.parent.glob(f"{name}.*")) - {twin}
        if name == "no_header":
            continue
        with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
            frame = pur.read_panel(path, drop_aggregates=name == "nested_totals")
        found = frame.rename(index=str).stack().dropna().to_dict()
        right = pd.read_csv(twin, dtype={"time": str}).set_index(["entity", "time", "variable"])
        assert found == right["value"].to_dict(), name
