"""Headers of several rows, marked periods, frequencies, and the statistical offices' tables."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.cli import main
from tests.reference import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error::panelur.PanelDataWarning")
UNITS, YEARS = ["Ard", "Bel", "Cor"], [2001, 2002, 2003, 2004]


def value(unit, year, variable=0):
    return 100 * variable + 10 * UNITS.index(unit) + year - 2000 + 0.5


def expected(variables=2):
    index = pd.MultiIndex.from_product([UNITS, YEARS], names=["cty", "year"])
    rows = [[value(*key, v) for v in range(variables)] for key in index]
    return pd.DataFrame(rows, index, ["gdp", "cpi"][:variables])


def assert_panel(frame, names):
    assert list(frame) == names and frame.index.tolist() == expected().index.tolist()
    np.testing.assert_array_equal(frame, expected(len(names)))


def long(header, row, kinds):
    """``row`` is a template with the unit {u}, year {t}, value {x} and kind of variable {k}."""
    cases = itertools.product(UNITS, enumerate(kinds), YEARS)
    rows = [row.format(u=u, t=t, k=k, x=value(u, t, v)) for u, (v, k), t in cases]
    return "\n".join([header, *rows])


def wide(header, row, kinds, year="{0}", cell="{0}"):
    rows = [
        row.format(u=u, k=k, x=",".join(cell.format(value(u, t, v)) for t in YEARS))
        for u, (v, k) in itertools.product(UNITS, enumerate(kinds))
    ]
    return "\n".join([header.format(",".join(map(year.format, YEARS))), *rows])


ARRANGED = {
    "long": lambda table: table,
    "by year": lambda table: table.swaplevel().sort_index(),
    "variable over year": lambda table: table.unstack(),
    "year over variable": lambda table: table.unstack().swaplevel(axis=1).sort_index(axis=1),
    "variable over unit": lambda table: table.unstack(0),
    "unit over variable": lambda table: table.unstack(0).swaplevel(axis=1).sort_index(axis=1),
    "one variable over unit": lambda table: table[["gdp"]].unstack(0),
}


@pytest.mark.parametrize("arranged", ARRANGED)
@pytest.mark.parametrize(
    ("writer", "library"), [("csv", "pandas"), ("excel", "openpyxl"), ("parquet", "pyarrow")]
)
def test_whatever_pandas_writes_of_a_multiindex(tmp_path, arranged, writer, library):
    pytest.importorskip(library)
    table = ARRANGED[arranged](expected())
    getattr(table, f"to_{writer}")(tmp_path / "table.xlsx")
    names = ["gdp"] if arranged.startswith("one") else ["gdp", "cpi"]
    frame = pur.read_panel(tmp_path / "table.xlsx")
    assert sorted(frame) == sorted(names)
    assert_panel(frame[names], names)


@pytest.mark.parametrize(
    "header",
    [
        "Land,2001,,2002,,2003,,2004,\n,a,b,a,b,a,b,a,b",
        "Title\n\n,2001,2001,2002,2002,2003,2003,2004,2004\nLand,a,b,a,b,a,b,a,b",
        "Land," + ",".join(f"{year}_{name}" for year in YEARS for name in "ab"),
    ],
)
def test_years_above_variables(read, header):
    rows = [",".join([u, *(str(value(u, t, v)) for t in YEARS for v in (0, 1))]) for u in UNITS]
    assert_panel(read("\n".join([header, *rows])), ["a", "b"])


@pytest.mark.parametrize("parts", ["Q3,Q4,Q1,Q2", "III,IV,I,II"])
def test_years_above_their_quarters(read, parts):
    frame = read(f",2001,,2002,\ncountry,{parts}\na,1,2,3,4\nb,5,6,7,8").rename(index=str)
    assert frame["value"]["b"].to_dict() == {"2001Q3": 5, "2001Q4": 6, "2002Q1": 7, "2002Q2": 8}


def test_groups_above_the_columns_of_a_long_table(read):
    header = "State,When,,Men,,Women,\n,Year,Month,Total,Rate,Total,Rate\n"
    frame = read(
        header + "a,2001,12,1,2,3,4\na,2002,1,5,6,7,8\nb,2001,12,9,9,9,9\nb,2002,1,9,9,9,9"
    )
    assert list(frame) == ["Men / Total", "Men / Rate", "Women / Total", "Women / Rate"]
    assert frame.loc[("a", "2002-01")].tolist() == [5, 6, 7, 8]


def test_a_guess_at_the_row_of_units_is_warned_of(read):
    text = "year,A,,,B,,\n,x,y,z,x,y,z\n2001,1,2,3,4,5,6\n2002,7,8,9,10,11,12"
    with pytest.warns(pur.PanelDataWarning, match="Took 'x', 'y', 'z'.*entity='header 1'"):
        read(text)
    assert read(text, entity="header 1").loc[("B", 2002)].to_dict() == {"x": 10, "y": 11, "z": 12}


@pytest.mark.parametrize("last", ["2004,2001-04", "2001–2004,2003/04", "2004/2001,change"])
def test_summaries_after_the_years_are_left_out_loudly(read, last):
    with pytest.warns(pur.PanelDataWarning, match="Left out the column") as caught:
        assert_panel(read(wide("name,{}," + last, "{u},{x},0.1,0.2", "k")), ["value"])
    assert len(caught) == 2


@pytest.mark.parametrize("form", ["{0}年", "{0}년", "{0} г.", "FY{0}", "{0}*", "{0} (p)", "{0}¹"])
def test_years_with_a_suffix_or_a_mark(read, form):
    assert_panel(read(wide("name,{}", "{u},{x}", "k", form)), ["value"])
    frame = read(long("id,year,y", "{u}," + form.replace("0", "t") + ",{x}", "k"))
    assert_panel(frame, ["y"])
    assert ("without their marks" in str(frame.attrs["notes"])) == (form[-1] in "*)¹")


def test_months_in_compact_or_chinese_form(read):
    for first, second, third in (
        ["200111", "200112", "200201"],
        ["2001年11月", "2001年12月", "2002年1月"],
    ):
        frame = read(f",a,b\n{first},1,2\n{second},3,4\n{third},5,6").rename(index=str)
        assert frame["value"]["b"].to_dict() == {"2001-11": 2, "2001-12": 4, "2002-01": 6}


MIXED = {
    "long": "id,time,y\na,2001,9\na,2001-Q1,1\na,2001-Q2,2\na,2002,8",
    "wide": "freq,id,2001,2001Q1,2001Q2,2002\nA,a,9,,,8\nQ,a,,1,2,",
    "wide, in one row": "id,2001Q1,2001Q2,2001,2002\na,1,2,9,8",
    "dates": "FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE\nA,a,2001-12-31,9\nA,a,2002-12-31,8\n"
    "Q,a,2001-03-31,1\nQ,a,2001-06-30,2",
}


@pytest.mark.parametrize("way", MIXED)
def test_one_of_several_frequencies_must_be_chosen(read, way):
    with pytest.raises(pur.PanelDataError, match="annual .* and quarterly .*frequency="):
        read(MIXED[way])
    with pytest.raises(pur.SpecificationError, match="no monthly"):
        read(MIXED[way], frequency="monthly")
    for frequency, numbers in (("annual", [9, 8]), ("Q", [1, 2])):
        frame = read(MIXED[way], frequency=frequency)
        assert frame.select_dtypes("number").to_numpy().ravel().tolist() == numbers


def test_the_command_chooses_a_frequency(tmp_path, capsys):
    walks = pur.simulate_panel(4, 20, rng=0).set_axis(pd.period_range("2001", periods=20, freq="Q"))
    (tmp_path / "mixed.csv").write_text(walks.to_csv() + "2001,1,2,3,4\n2002,2,3,4,5\n")
    words = [str(tmp_path / "mixed.csv"), "--test", "Fisher", "--method", "asymptotic"]
    assert main(words) == 2 and "--frequency quarterly" in capsys.readouterr().err
    assert main([*words, "--frequency", "quarterly"]) == 0


def test_fiscal_years_are_one_frequency(read):
    assert read("id,1999-2000,2000-01,2001-02\na,1,2,3").index.levels[1].tolist() == [
        1999,
        2000,
        2001,
    ]


DOWNLOADS = {
    "IMF outlook": (
        wide(
            "WEO Country Code,WEO Subject Code,Country,Subject Descriptor,Units,Scale,"
            "Country/Series-specific Notes,{},Estimates Start After",
            "1{u[0]},N_{k},{u},GDP,{k},,Source: {u} {k},{x},2003",
            ["Index", "Change"],
        ),
        ["GDP / Index", "GDP / Change"],
    ),
    "IMF portal": (
        wide(
            "DATASET,SERIES_CODE,COUNTRY,INDICATOR,FREQUENCY,{}",
            "IMF,{u}.{k}.A,{u},{k},Annual,{x}",
            "ab",
        ),
        ["a", "b"],
    ),
    "IMF with status rows": (
        wide("Country Name,Indicator Name,Attribute,{}", "{u},{k},Value,{x}", "ab")
        + "\nArd,a,Status,e,,,",
        ["a", "b"],
    ),
    "FAO long": (
        long(
            "Domain,Area Code (M49),Area,Element Code,Element,Item,Year Code,Year,Unit,Value,Flag",
            "Crops,'{u},{u},5{k[0]},{k[1]},Rice,{t},{t},{k[2]},{x},{t}E",
            [(1, "Sown", "ha"), (2, "Crop", "t")],
        ),
        ["Sown", "Crop"],
    ),
    "FAO wide": (
        wide("Area,Item,Element,Unit,{}", "{u},{k},Crop,t,{x}", "ab", "Y{0},Y{0}F,Y{0}N", "{0},A,"),
        ["a", "b"],
    ),
    "ILO": (
        long(
            "ref_area.label,source.label,indicator.label,sex.label,time,obs_value,note_source.label",
            "{u},Survey {u}{t},Pay,{k},{t},{x},{k}{t}",
            "FM",
        ),
        ["Pay / F", "Pay / M"],
    ),
    "BIS flat": (
        long(
            "FREQ:Frequency,BORROWERS_CTY:Borrowers' country,VALUE:Value,TIME_PERIOD:Period,"
            "OBS_VALUE:Observation Value,DECIMALS:Decimals,TITLE_TS:Title",
            "A: Annual,{u},{k},{t},{x},2,{u} - {k}",
            "NR",
        ),
        ["N", "R"],
    ),
    "BIS in columns": (
        wide(
            "Frequency,BORROWERS_CTY,Borrowers' country,Sector,Series,{}",
            "Annual,{u[0]},{u},{k},A:{u}:{k},{x}",
            "PH",
        ),
        ["P", "H"],
    ),
    "BIS with a key under the time's name": (
        wide("Borrowers' country,Sector,Time Period,{}", "{u},{k},A:{u}:{k},{x}", "PH"),
        ["P", "H"],
    ),
    "BIS with one series": (wide("REF_AREA,Series,{}", "{u},A:{u},{x}", "k"), ["value"]),
    "BIS in rows": (
        "Frequency,A,A,A,A,A,A\nType,N,N,N,R,R,R\nReference area,Ard,Bel,Cor,Ard,Bel,Cor\n"
        + ",".join(["Time Period", *(f"A:{k}:{u}" for k in "NR" for u in UNITS)])
        + "\n"
        + expected().unstack(0).reset_index().to_csv(header=False, index=False),
        ["N", "R"],
    ),
    "a dated footer": (
        wide("geo\\time,{}", "{u},{x}", "k") + "\n\nSource:,Eurostat\nLast update:,23.04.2020",
        ["value"],
    ),
    "a key in a long table": (
        long("series_id,country,kind,year,y", "{u}{k},{u},{k},{t},{x}", "ab"),
        ["a", "b"],
    ),
}


@pytest.mark.parametrize("source", DOWNLOADS)
def test_downloads_need_no_options(read, source):
    text, names = DOWNLOADS[source]
    assert_panel(read(text), names)


def test_a_single_series_keeps_its_data_and_loses_its_codes(read):
    text = long("geo,year,value,UNIT_MULT,size", "{u},{t},{x},6,{t}", "k")
    assert list(read(text)) == ["value", "size"]
    text = "id,year,frequency,value\na,2001,monthly,1\na,2002,weekly,2"
    assert read(text)["frequency"].tolist() == ["monthly", "weekly"]


def test_a_series_may_be_asked_for_by_its_code(read):
    assert_panel(read(DOWNLOADS["IMF outlook"][0], variable="N_Index"), ["N_Index"])


def test_items_that_differ_between_units_are_not_pooled(read):
    rows = [f"{u},{e},{i},{t},1" for u, i in ("ax", "by") for e in "pq" for t in YEARS]
    frame = read("\n".join(["Area,Element,Item,Year,Value", *rows]))
    assert frame.loc["a"].dropna(axis=1).columns.tolist() == ["p / x", "q / x"]


def test_keys_that_may_pool_variables_never_do_so_in_silence(read):
    with pytest.raises(pur.SpecificationError, match="differ in 'Key'"):
        read(wide("Key,Country,{}", "A:{u}:{k},{u},{x}", "ab"))
    with pytest.warns(pur.PanelDataWarning, match="'Key', whose labels combine several codes"):
        read(wide("Key,{}", "A:{u}:{k},{x}", "ab"))
    with pytest.warns(pur.PanelDataWarning, match="taken as units.*several codes"):
        read("year,A:FR:N,A:FR:R,A:ES:N\n2001,1,2,3\n2002,4,5,6")
    with pytest.warns(pur.PanelDataWarning, match=r"entity='Country' and variable=\['Basis'\]"):
        read(wide("Ref,Country,Basis,{}", "{u}{k},{u},{k},{x}", "ab"))


def test_a_firms_key_beside_its_country_is_the_unit(read):
    frame = read(long("key,country,year,y", "{u}{k},{u},{t},{x}", "ab"))
    assert frame.index.names[0] == "key" and frame.index.levshape == (6, 4)


def with_cells(cells, level=0.0):
    walks = (level + pur.simulate_panel(4, 20, rng=1)).set_axis(range(2001, 2021)).round(2)
    for (row, column), number in cells.items():
        walks.iloc[row, column] = number
    return walks


@pytest.mark.parametrize(("code", "level"), [(-99.99, 0), (9999, 0), (-9, 1e5), (0, 500)])
def test_a_repeated_far_value_is_warned_of(read, code, level):
    text = with_cells(dict.fromkeys([(0, 0), (5, 1), (6, 1)], code), level).to_csv()
    with pytest.warns(pur.PanelDataWarning, match=f"{code} repeats 3 times.*na_values={code}\\."):
        read(text)
    assert read(text, na_values=code)["value"].isna().sum() == 3


def test_two_codes_are_both_named(read):
    with pytest.warns(pur.PanelDataWarning) as caught:
        read(with_cells({(0, 0): -99, (1, 0): -99, (2, 2): -999, (3, 3): -999}).to_csv())
    assert [str(own.message).split()[2] for own in caught] == ["-99", "-999"]


def test_a_peg_a_floor_and_an_outlier_are_no_codes(read):
    peg = with_cells({(row, 0): 655.957 for row in range(20)})
    for table in (peg, with_cells({}).clip(lower=0), with_cells({(3, 3): 4321.0})):
        assert read(table.to_csv()).attrs["notes"] == []


def test_benchmark_years_are_read_and_cost_nothing(read):
    years = [1, 1000, 1500, 1820, *range(1991, 2011)]
    table = pur.simulate_panel(3, len(years), rng=0).set_axis(years)
    for text in (table.to_csv(), table.T.to_csv()):
        frame = read(text)
        assert frame.index.levels[1].tolist() == years
        for data in (frame, table):
            with pytest.warns(pur.PanelDataWarning, match="early years 1, 1000, 1500, 1820:"):
                np.testing.assert_allclose(pur.Panel(data).values, table.iloc[4:])
    with pytest.raises(pur.PanelDataError, match="199 lies far"):
        read(table.iloc[3:].rename({1820: 199}).to_csv())


def test_the_sample_is_chosen_while_reading(read):
    text = wide("name,{}", "{u},{x}", "k") + "\nWorld,1,2,3,4"
    assert "World looks like an aggregate" in read(text).attrs["notes"][-1]
    assert_panel(read(text, drop_aggregates=True), ["value"])
    frame = read(text, keep=["Ard", "Bel"], drop="Ard", start=2002, end=2003)
    assert frame.index.tolist() == [("Bel", 2002), ("Bel", 2003)]
    assert "before 2002 and after 2003" in frame.attrs["notes"][-1]


@needs_shared
def test_files_as_economists_download_them():
    pytest.importorskip("python_calamine"), pytest.importorskip("pyreadstat")
    pytest.importorskip("rdata")
    options = {
        "aggregates": {"drop_aggregates": True},
        "coded_missing": {"na_values": -99.99},
        "mixed_frequencies": {"frequency": "monthly"},
        "year_suffix_gbk": {"encoding": "gbk"},
    }
    twins = sorted((SHARED / "files").glob("*.expected.csv"))
    assert twins
    for twin in twins:
        name = twin.name.partition(".")[0]
        (path,) = set(twin.parent.glob(f"{name}.*")) - {twin}
        with warnings.catch_warnings(record=True, action="always") as caught:
            frame = pur.read_panel(path, **options.get(name, {})).dropna(how="all")
        assert bool(caught) == (name == "trailing_summary_columns"), name
        right = pd.read_csv(twin, dtype={"time": str}).set_index(["entity", "time"])
        frame = frame.rename(index=lambda label: str(label).removesuffix(" 00:00:00"))
        right = right.dropna(how="all").sort_index()
        assert frame.sort_index().index.tolist() == right.index.tolist(), name
        np.testing.assert_allclose(frame.sort_index(), right, err_msg=name)
