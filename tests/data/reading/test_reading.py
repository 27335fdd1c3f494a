import gzip
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.datasets import fertility

import panelur as pur
from panelur.data.panel import calendar_of
from panelur.data.reading import sources
from tests.reference import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error::panelur.PanelDataWarning")
seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)

LONG = "country,year,gdp\nCôte,2001,1234.5\nCôte,2002,\nNA,2001,-2.25\nNA,2002,4\n"
GDP = {("Côte", 2001): 1234.5, ("NA", 2001): -2.25, ("NA", 2002): 4.0}


def values(frame):
    """The only variable's observed values, by unit and period."""
    assert frame.shape[1] == 1
    return frame.iloc[:, 0].dropna().to_dict()


SAVED = {
    "clean": LONG,
    "byte-order mark": LONG.encode("utf-8-sig"),
    "Excel's Unicode text": LONG.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": LONG.encode("utf-16-be"),
    "gzip": gzip.compress(LONG.encode()),
    "Windows line ends": LONG.replace("\n", "\r\n"),
    "Mac line ends and accents": LONG.replace("\n", "\r").replace("ô", "o\u0302"),
    "semicolons": LONG.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "declared separator": "sep=|\n" + LONG.replace(",", "|"),
    "spaces": LONG.replace(",", " , ").replace("\n", "\xa0\n  \n"),
    "aligned columns": "country year  gdp\nCôte    2001  1234.5\nNA 2001 -2.25\n NA 2002 4 \n",
    "trailing separators": LONG.replace("\n", ",,\n") + ",,,,\n",
    "thousands": LONG.replace("1234.5", '"1,234.5"'),
    "typeset": LONG.replace("1234.5", "1\u202f234.5").replace("-", "−").replace(",4", ",４"),
    "accountants' minus": LONG.replace("-2.25", "(2.25)"),
    "title and footer": f"GDP, by country\nExported,2024-05-01\n\n{LONG}\nSource:,own work\nEnd\n",
    "units of measurement": LONG.replace("gdp\n", "gdp\n(name),(AD),USD\n"),
    "column order": "gdp,year,country\n4,2002,NA\n1234.5,2001,Côte\n-2.25,2001,NA\n",
    "pandas' row numbers": ",country,year,gdp\n0,Côte,2001,1234.5\n1,NA,2001,-2.25\n2,NA,2002,4\n",
    "R's row names": "country year gdp\n1 Côte 2001 1234.5\n2 NA 2001 -2.25\n3 NA 2002 4\n",
    "unknown names": "a,b,c\nCôte,2001,1234.5\nCôte,2002,.\nNA,2001,-2.25\nNA,2002,4\n",
    "periods across": "name,2001,2002\nCôte,1234.5,..\nNA,-2.25,4\n",
    "periods across, no corner": ",2001,2002\nCôte,1234.5,\nNA,-2.25,4\n",
    "Stata's wide": "country,gdp2001,gdp2002\nCôte,1234.5,.a\nNA,-2.25,4\n",
    "units across": "year,Côte,NA\n2001,1234.5,-2.25\n2002,NA,4\n",
    "units across, no corner": ",Côte,NA\n2001,1234.5,-2.25\n2002,,4\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_values(read, way):
    assert values(read(SAVED[way])) == GDP


def test_what_was_passed_over_is_recorded(read):
    above, below = read(SAVED["title and footer"]).attrs["notes"]
    assert "lines 1, 2" in above and "GDP by country" in above and "own work" in below


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.encode("cp1252"), "cp1252.*'Côte'"),
        (LONG + "Total,,1236.25\n", "line 6, labelled 'Total'"),
        (LONG.replace("2002,\n", "2002\n"), "fewer cells.*line 3"),
        (LONG.replace(",4", ",4%"), "without '%'"),
        (LONG.replace(",4", ",4 m"), "flags.*'m'"),
        ("name,2001,2002,growth\nCôte,1234.5,,0.1\nNA,-2.25,4,0.2\n", "column 'growth'"),
    ],
)
def test_anything_that_might_be_data_is_warned_of(read, content, message):
    with pytest.warns(pur.PanelDataWarning, match=message):
        assert values(read(content)) == GDP


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ('id,t,y\na,1,"1,234"\na,2,5\n', "'1,234' in line 2.*decimal=", {"decimal": "."}, 1234),
        ("id;t;y\na;1;1,234\na;2;5\n", "decimal=", {"decimal": ","}, 1.234),
        ("id;t;y\na;1;1.234\na;2;5\n", "decimal=", {"decimal": ","}, 1234),
        ("id,date,y\na,03/04/2001,1\na,04/03/2001,2\n", "dayfirst=", {"dayfirst": True}, 2),
        ("id,t,y\na,1,7\na,2,secret\n", "'secret' in line 3.*na_v", {"na_values": "secret"}, 7),
        ("id,t,y\nЧад,1,7\nЧад,2,8\n".encode("cp1251"), "Line 2.*enc", {"encoding": "cp1251"}, 7),
        ("id,firm,t,y\na,x,1,7\na,y,2,8\nb,y,1,5\nb,x,2,6\n", "entity=", {"entity": "id"}, 7),
        ("id,year,wave,y\na,1,2,7\na,2,2,8\na,2,1,6\n", "time=", None, None),
        ("id,when,y\na,1,7.5\na,2,8\n", "time=", {"time": "WHEN"}, 7.5),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, content, message, option, expected):
    with pytest.raises((pur.PanelDataError, pur.SpecificationError), match=message):
        read(content)
    if option:
        assert read(content, **option)["y"].iloc[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("Côte,2002", "Côte,20100"), "20100 lies far.*line 3"),
        ("name,2008,2009,20100\na,1,2,3\nb,4,5,6\n", "20100 lies far.*header"),
        ("name,2008,2009,2O10,2011\na,1,2,3,4\nb,4,5,6,7\n", "'2O10'"),
        (LONG.replace("NA,2002", "NA,20o2"), "'20o2'.*line 5"),
        (LONG + "NA,2002,5\n", r"lines 5, 6 are all for \(NA, 2002\)"),
        (LONG.replace("NA,2002", ",2002"), "no unit in line 5"),
        (LONG.replace("NA,2002", "NA,"), "no period in line 5"),
        (LONG.replace("1234.5", "1,234.5"), "more cells.*line 2"),
        (LONG.replace("1234.5", '"12,5"'), "mixes.*'-2.25' in line 4.*'12,5' in line 2"),
        (LONG.replace("1234.5", "12²"), "'12²' in line 2"),
        (LONG.replace("1234.5", "#DIV/0!"), "'#DIV/0!' in line 2"),
        (LONG.replace("NA,2001", '"NA,2001'), "line 4.*quotation"),
        ("id,t,y,y\na,1,2,3\n", "named 'y'"),
        ("id,date,y\na,36900,1\na,36901,2\na,36904,3\n", "serial numbers"),
        (LONG.partition("\n")[2], "no header"),
        ("country,year,gdp\n", "no rows"),
        ("", "empty"),
        ("<!DOCTYPE html>\n<html>", "HTML"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"<stata_dta><header>", "damaged"),
    ],
)
def test_faults_are_refused_with_their_place(read, content, message):
    with pytest.raises(pur.PanelDataError, match=message):
        read(content)


@pytest.mark.parametrize(
    "option",
    [{"decimal": ";"}, {"dayfirst": "yes"}, {"encoding": "klingon"}, {"sheet": 0}]
    + [{"entity": "firm"}, {"variable": "cpi"}, {"variable": "year"}, {"entity": "year"}],
)
def test_bad_options_are_refused(read, option):
    with pytest.raises(pur.SpecificationError):
        read(LONG, **option)


def test_variables_are_not_turned_into_units(read):
    with pytest.raises(pur.SpecificationError, match="column of the units"):
        read(LONG, variable="country")
    with pytest.raises(pur.SpecificationError, match="'gdp', 'cpi' are taken as units"):
        read("year,gdp,cpi\n2001,1,2\n2002,3,4\n", variable="gdp")
    across = read("kind,year,FR,ES\nu,2001,1,2\nu,2002,3,4\n", variable="kind")
    assert across.loc[("ES", 2002), "u"] == 4


@pytest.mark.parametrize("spelling", ["na", "NA.", "ＮＡ"])
def test_a_unit_spelt_in_two_ways_is_warned_of(read, spelling):
    with pytest.warns(pur.PanelDataWarning, match=f"'NA', '{spelling}' differ only"):
        read(LONG.replace("NA,2002", f"{spelling},2002"))


def test_text_columns_are_kept_and_codes_stay_text(read):
    frame = read("id,t,region,y\n01,1,north,-99\n01,2,north,2\n1,1,south,3\n", na_values=[-99])
    assert frame["region"].tolist() == ["north", "north", "south"]
    assert frame["y"].dropna().to_dict() == {("01", 2): 2, ("1", 1): 3}


def test_whole_numbers_may_be_written_with_a_point(read):
    assert values(read("id,t,y\n7.0,1.0,3.0\n7.0,2.0,4.0\n")) == {(7, 1): 3, (7, 2): 4}


def test_a_column_of_mostly_words_does_not_vanish(read):
    with pytest.warns(pur.PanelDataWarning, match="'z' was kept as text"):
        frame = read("id,t,y,z\na,1,1,low\na,2,2,high\na,3,3,4.5\n")
    assert frame["z"].tolist() == ["low", "high", "4.5"]


def test_one_variable_can_be_read_past_a_faulty_one(read):
    frame = read("id,t,y,z\na,1,1,2\na,2,2,oops\na,3,3,4\n", variable="y")
    assert frame.to_dict("list") == {"y": [1, 2, 3]}


@pytest.mark.parametrize(
    ("name", "parts", "expected"),
    [("quarter", ("Q4", "Q1"), "2001Q1"), ("month", ("12", "1"), "2001-01")]
    + [("month", ("Dec", "Jan"), "2001-01"), ("period", ("M12", "M01"), "2001-01")],
)
def test_a_year_and_its_part_make_one_period(read, name, parts, expected):
    rows = [f"{unit},{2000 + i},{part},{i}" for unit in "ab" for i, part in enumerate(parts)]
    frame = read("\n".join([f"id,year,{name},y", *rows]))
    assert list(frame) == ["y"] and str(frame.index[1][1]) == expected


def test_a_second_label_is_a_variable_or_part_of_the_unit(read):
    text = "country,kind,year,y\n" + "".join(
        f"{c},{k},{2000 + t},{t + 10 * i}\n"
        for c in "ab"
        for i, k in enumerate("uv")
        for t in (0, 1)
    )
    with pytest.raises(pur.SpecificationError, match="variable='kind'.*'country', 'kind'"):
        read(text)
    assert read(text, variable="kind").loc["b", 2001].to_dict() == {"u": 1, "v": 11}
    assert read(text, entity=["country", "kind"]).loc[("b / v", 2001), "y"] == 11


def test_spreadsheet_serial_numbers_at_month_ends_are_dates(read):
    frame = read("id,date,y\na,36922,1\na,36950,2\na,36981,3\n")
    assert frame.index[1][1] == pd.Timestamp("2001-02-28")


@pytest.fixture(scope="module")
def world_bank():
    """Two indicators for 40 countries, and the values that they should give."""
    first = fertility.load_pandas().data.iloc[:40]
    years = list(first.columns[4:])
    second = first.assign(**{"Indicator Name": "Twice", "Indicator Code": "TWO"})
    second[years] *= 2
    expected = first.set_index("Country Name")[years].rename(columns=int).unstack().dropna()
    return pd.concat([first, second]), years, expected.swaplevel().to_dict()


def assert_indicators(frame, expected):
    assert frame.shape[1] == 2 and frame.columns[0].startswith("Fertility rate, total")
    assert values(frame.iloc[:, :1]) == pytest.approx(expected)
    assert values(frame.iloc[:, 1:] / 2) == pytest.approx(expected)


def test_world_bank_bulk_download(read, folder, world_bank):
    table, _, expected = world_bank
    text = (
        '\ufeff"Data Source","World Development Indicators",\n\n"Last Updated Date","2024-06-28",'
    )
    text += "\n\n" + table.to_csv(index=False, quoting=1, lineterminator=",\n")
    assert_indicators(read(text), expected)
    assert list(read(text, variable="Indicator Code")) == ["SP.DYN.TFRT.IN", "TWO"]
    assert list(read(text, variable="Twice")) == ["Twice"]
    assert values(read(text, variable="TWO")[["TWO"]] / 2) == pytest.approx(expected)
    assert ("ABW", 1960) in read(text, entity="Country Code").index
    with zipfile.ZipFile(folder / "API.zip", "w") as archive:
        archive.writestr("Metadata_Country_API.csv", "Country Code,Year\nABW,2010\nAND,2011\n")
        archive.writestr("API_SP.csv", text)
    assert_indicators(pur.read_panel(folder / "API.zip"), expected)


FOOTER = ",,,,\n,,,,\nData from database: WDI,,,,\nLast Updated: 06/28/2024,,,,\n"


def test_world_bank_databank_download(read, world_bank):
    table, years, expected = world_bank
    table = table.rename(columns={year: f"{year} [YR{year}]" for year in years})
    table = table.rename(columns=lambda name: name.replace("Indicator", "Series"))
    assert_indicators(read(table.to_csv(index=False, na_rep="..") + FOOTER), expected)


def test_world_bank_databank_with_series_in_columns(read, world_bank):
    table, years, expected = world_bank
    long = table.melt(["Country Name", "Country Code", "Indicator Name"], years, "Time")
    long["Time Code"] = "YR" + long["Time"]
    keys = ["Time", "Time Code", "Country Name", "Country Code"]
    text = long.pivot(index=keys, columns="Indicator Name", values="value").to_csv(na_rep="..")
    assert_indicators(read(text + FOOTER).select_dtypes("number"), expected)


EUROSTAT = {("AT", "2020Q1"): 1.5, ("AT", "2020Q2"): 2.0, ("BE", "2020Q2"): 3.25}


@pytest.mark.parametrize(
    "text",
    [
        "freq,unit,geo\\TIME_PERIOD\t2020-Q1 \t2020-Q2 \nQ,PC,AT\t1.5 \t2 p\n"
        "Q,PC,BE\t: c\t3.25 be\nQ,THS,AT\t10 \t: \nQ,THS,BE\t: \t: @C\n",
        "unit,geo\\time\t2020Q2 \t2020Q1 \nPC,AT\t2 p\t1.5 \nPC,BE\t3.25 \t: \nTHS,AT\t: \t10\n",
        "unit,time\\geo\tAT \tBE \nPC,2020Q1\t1.5 \t: \nPC,2020Q2\t2 p\t3.25 \nTHS,2020Q1\t10\t:\n",
        "DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"ESTAT:UNE(1.0),12/06/24 23:00:00,Q,{row}\n"
            for row in ["PC,AT,2020-Q1,1.5,", "PC,AT,2020-Q2,2,p", "PC,BE,2020-Q2,3.25,"]
            + ["THS,AT,2020-Q1,10,"]
        ),
    ],
    ids=["tsv", "old tsv", "time down", "sdmx"],
)
def test_eurostat(read, text):
    frame = read(text).rename(index=str)
    assert list(frame) == ["PC", "THS"] and values(frame[["PC"]]) == EUROSTAT
    assert values(frame[["THS"]]) == {("AT", "2020Q1"): 10}


def workbook(path, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_eurostat_workbook(folder):
    data = [
        ["Data extracted on 12/06/2024 from [ESTAT]"],
        ["Time frequency", None, "Quarterly"],
        [],
        ["TIME", "2020-Q1", None, "2020-Q2", None],
        ["GEO (Labels)"],
        ["AT", 1.5, None, 2, "p"],
        ["BE", ":", None, 3.25, "e"],
        [],
        ["Special value"],
        [":", "not available"],
    ]
    summary = [["Contents", "Time frequency", "Unit"], ["Sheet 1", "Quarterly", "Percent"]]
    frame = pur.read_panel(workbook(folder / "estat.xlsx", Summary=summary, Data=data))
    assert values(frame.rename(index=str)) == EUROSTAT


def test_workbook_with_several_panels(folder):
    dates = pd.date_range("2001-01-31", periods=2, freq="ME")
    long = [["firm", "date", "y"], *([n, day, 1.234] for n in (1, 2) for day in dates)]
    wide = [["firm", 2001, 2002], ["a", 1, "2.5"], ["b", 3, None]]
    path = workbook(folder / "two.xlsx", long=long, wide=wide, empty=[])
    with pytest.raises(pur.SpecificationError, match="sheet= among 'long', 'wide'\\."):
        pur.read_panel(path)
    assert values(pur.read_panel(path, sheet="long")) == {
        (n, d): 1.234 for n in (1, 2) for d in dates
    }
    assert values(pur.read_panel(path, sheet=1)) == {
        ("a", 2001): 1,
        ("a", 2002): 2.5,
        ("b", 2001): 3,
    }


def test_formulas_without_results_are_warned_of(folder):
    path = workbook(folder / "formula.xlsx", Data=[["id", "t", "y"], [1, 1, 2], [1, 2, "=C2*2"]])
    with pytest.warns(pur.PanelDataWarning, match="formulas without results"):
        assert values(pur.read_panel(path)) == {(1, 1): 2}


@pytest.mark.parametrize(
    ("code", "step", "second", "seasons"),
    [("tq", "QS", "2000Q2", 4), ("tm", "MS", "2000-02", 12), ("th", "6MS", "2000-07", 2)]
    + [("ty", "YS", "2001", None), ("td", "D", "2000-01-02", None)],
)
def test_stata_dates_and_value_labels(folder, code, step, second, seasons):
    frame = pd.DataFrame(
        {
            "cty": pd.Categorical(["NA"] * 3 + ["ZA"] * 3),
            "when": list(pd.date_range("2000-01-01", periods=3, freq=step)) * 2,
            "y": np.arange(6) / 2,
        }
    )
    frame.to_stata(folder / "panel.dta", convert_dates={"when": code}, write_index=False)
    panel = pur.Panel(pur.read_panel(folder / "panel.dta"))
    assert panel.entities.tolist() == ["NA", "ZA"] and panel.values[:, 1].tolist() == [1.5, 2, 2.5]
    assert (calendar_of(panel).text(1), calendar_of(panel).seasons) == (second, seasons)


def test_parquet_long_and_wide(folder):
    pytest.importorskip("pyarrow")
    wide = pur.simulate_panel(3, 6).set_axis(pd.period_range("2000Q1", periods=6, freq="Q"))
    for frame in (wide.rename(columns=str), wide.unstack().to_frame("y")):
        frame.to_parquet(folder / "panel.parquet")
        assert values(pur.read_panel(folder / "panel.parquet")) == wide.unstack().to_dict()


def test_the_size_limit_applies_after_decompression(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    with pytest.raises(pur.PanelDataError, match="limit of 1,000 bytes"):
        read(gzip.compress(LONG.encode() * 100))


@needs_shared
def test_real_panels_need_no_options():
    for path in sorted((SHARED / "data").glob("*.csv")):
        plain, frame = pd.read_csv(path, keep_default_na=False, na_values=""), pur.read_panel(path)
        keys = [name for name in plain if name != "variable"][:2]
        plain = plain.set_index(keys)
        if "variable" in plain:
            plain = plain.pivot(columns="variable", values="value")[list(frame)]
        assert frame.index.names == keys and list(frame) == list(plain)
        np.testing.assert_allclose(frame, plain.sort_index(), rtol=1e-12)


@seeded
@given(
    cells=st.lists(st.none() | st.integers(-(10**7), 10**7), min_size=9, max_size=9),
    digits=st.integers(0, 4),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]),
    separator=st.sampled_from(",;\t"),
    missing=st.sampled_from(["", "..", "NA", ":"]),
    layout=st.sampled_from(["long", "periods across", "units across"]),
    title=st.sampled_from(["", "A title\n\n"]),
)
def test_any_notation_is_read_rightly_or_asked_about(
    read, cells, digits, marks, separator, missing, layout, title
):
    index = pd.MultiIndex.from_product(
        [["NA", "b, c", "é"], [1999, 2000, 2001]], names=["id", "year"]
    )
    numbers = pd.Series([1, *cells[1:]], index, float) / 10**digits
    notation = str.maketrans({".": marks[0], ",": marks[1]})
    table = numbers.map(
        lambda x: missing if np.isnan(x) else f"{x:,.{digits}f}".translate(notation)
    )
    table = table.rename("y") if layout == "long" else table.unstack(int(layout[0] == "p"))
    try:
        frame = read(title + table.to_csv(sep=separator))
    except pur.PanelDataError as error:
        assert "decimal=" in str(error)
        frame = read(title + table.to_csv(sep=separator), decimal=marks[0])
    assert values(frame) == pytest.approx(numbers.dropna().to_dict())


@seeded
@given(
    st.sampled_from(sorted(SAVED)),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 6), st.sampled_from(b',;"\n\0 1.-x\\\xff'))
    ),
)
def test_a_damaged_file_gives_a_panel_or_our_error(read, way, edits):
    raw = bytearray(SAVED[way].encode() if isinstance(SAVED[way], str) else SAVED[way])
    for start, length, byte in edits:
        raw[start : start + length] = [byte]
    try:
        with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
            frame = read(bytes(raw))
    except (pur.PanelDataError, pur.SpecificationError):
        return
    assert frame.index.nlevels == 2 and frame.index.is_unique and frame.columns.is_unique
