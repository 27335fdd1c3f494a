"""Missing and repeated headers, subheadings, legends, and columns that share a name."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.data.reading import bulk
from tests.data.reading.writers import xlsx

pytestmark = pytest.mark.filterwarnings("error::panelur.PanelDataWarning")
HEADER, FIRST, SECOND = "Region,2001,2002,2003\n", "a,1,2,3\nb,4,5,6\n", "a,7,8,9\nb,10,11,12\n"


def notes(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    "rows",
    [
        [["Ash", 2001, 17], ["Ash", 2002, 18.5], ["Oak", 2001, 3], ["Oak", 2002, 4]],
        [["Ash", 2001, 17], ["Oak", 2001, 3], ["Ash", 2002, 18], ["Oak", 2002, 4]],
        [["Ash", 2001, 2040], ["Ash", 2002, 2051], ["Ash", 2003, 1999], ["Oak", 2001, 1850]],
        [["Ash", 2001, 1907], ["Oak", 2001, 1908], ["Ash", 2002, 1914], ["Oak", 2002, 1915]],
        [[5, 2001, 17], [5, 2002, 18], [6, 2001, 3], [6, 2002, 4]],
        [["Ash", 101, 105, 103], ["Oak", 5, 6, 7], ["Elm", 8, 9, 10]],
        [[2001, 5, 7, 9], [2002, 6, 7, 8], [2003, 4, 5, 6]],
    ],
)
def test_a_first_row_of_data_is_no_header(read, rows):
    for content in (xlsx(rows), "\n".join(",".join(map(str, row)) for row in rows)):
        with pytest.raises(pur.PanelDataError, match="no header"):
            read(content)


@pytest.mark.parametrize(
    ("text", "units", "periods"),
    [
        ("when,111,112,134\n2001,5,6,7\n2002,6,7,8", [111, 112, 134], [2001, 2002]),
        ("when,007,NA\n2001,5,6\n2002,6,7", ["007", "NA"], [2001, 2002]),
        ("plot,1,2,4\na,5,6,7\nb,6,7,9", ["a", "b"], [1, 2, 4]),
        ("plot,10,12,16\na,5.5,6.5,7\nb,6.5,7.5,9.5", ["a", "b"], [10, 12, 16]),
    ],
)
def test_whole_numbers_may_still_be_a_header(read, text, units, periods):
    assert [level.tolist() for level in read(text).index.levels] == [units, periods]


@pytest.mark.parametrize(
    "text",
    [
        f"Sown\n{HEADER}{FIRST}\nCrop\n{HEADER}{SECOND}",
        f"Farms\nSeries: Sown\n{HEADER}{FIRST}By us\nFarms\nSeries: Crop\n{HEADER.upper()}{SECOND}",
        HEADER.replace("Region", "Sown") + FIRST + HEADER.replace("Region", "Crop") + SECOND,
    ],
)
def test_each_block_is_a_variable(read, text):
    assert read(text).to_dict("list") == {"Sown": [1, 2, 3, 4, 5, 6], "Crop": [7, 8, 9, 10, 11, 12]}


def test_the_title_that_tells_most_blocks_apart_names_them(read):
    titles = ["Sown\nha\n", "Lost\nha\n", "Crop\nt\n"]
    assert list(read("".join(own + HEADER + FIRST for own in titles))) == ["Sown", "Lost", "Crop"]


def test_blocks_of_other_units_are_one_table(read):
    frame = read(f"Page 1\n{HEADER}{FIRST}Page 2\n{HEADER}c,7,8,9\n")
    assert frame["value"].tolist() == list(range(1, 10)) and "header is repeated" in notes(frame)


def test_a_header_repeated_outside_a_large_files_sample(read, monkeypatch):
    monkeypatch.setattr(bulk, "SAMPLE", 12)
    rows = [f"u{unit},{year},{unit}.5" for unit in range(12) for year in range(2001, 2011)]
    frame = read("\n".join(["id,year,y", *rows[:53], "id,year,y", *rows[53:]]))
    pd.testing.assert_frame_equal(frame, read("\n".join(["id,year,y", *rows])))


def test_blocks_with_a_row_for_each_period_need_a_telling_title(read):
    text = "{0}A\nyear,p,q\n2001,1,2\n2002,3,4\n\n{0}B\nyear,p,q\n2001,5,6\n2002,7,8\n"
    assert read(text.format("Country: ")).loc[("B", 2002)].to_dict() == {"p": 7, "q": 8}
    with pytest.raises(pur.SpecificationError, match="entity='block'.*variable='block'"):
        read(text.format(""))
    assert read(text.format(""), entity="block").loc[("B", 2002), "q"] == 8
    assert read(text.format(""), variable="block").loc[("q", 2002), "B"] == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + FIRST + HEADER + SECOND, "header is repeated in line 4"),
        (HEADER + FIRST + HEADER.replace("2001", "2000") + SECOND, "second header in line 4"),
        (f"{HEADER}Sown\n{FIRST}Crop\n{SECOND}", "If line 5 is a heading"),
        ("year,month,a,b\n2001,Nov,1,2\n,Dec,3,4\n2002,Nov,5,6\n,Dec,7,8", "no period in lines 3"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(pur.PanelDataError, match=message):
        read(text)


@pytest.mark.parametrize(("first", "second"), [("of which:", "including:"), ("davon", "davon")])
def test_subheadings_are_no_units(read, first, second):
    frame = read(f"{HEADER}a,1,2,3\n{first},,,\nb,4,5,6\n{second},,,\nc,7,8,9\nd,..,..,..\n")
    assert frame.index.levels[0].tolist() == list("abcd") and first in notes(frame)


LEGENDS = [
    "Key\nSign,Meaning\n-,exactly zero\n0,less than half\nx,secret\n",
    "Key\nSign,Meaning,Since\n-,nil,always\n",
    "-,nichts vorhanden\n.,unbekannt\n",
    "Symbols: - = zero; .. = not available\n",
]


@pytest.mark.parametrize("legend", LEGENDS)
def test_a_dash_that_the_legend_defines_as_zero(read, legend):
    text = f"{HEADER}a,-,-,3\nb,4,5,6\n{legend}"
    with pytest.warns(pur.PanelDataWarning, match="2 dashes as zero.*na_values='-'"):
        assert read(text)["value"].tolist() == [0, 0, 3, 4, 5, 6]
    assert read(text, na_values="-")["value"].isna().sum() == 2


@pytest.mark.parametrize(
    "margin", ["", "-,not available\n", "-,nil or not applicable\n", "Table 2 - zero tillage\n"]
)
def test_other_dashes_are_missing_and_counted(read, margin):
    frame = read(f"{HEADER}a,-,-,3\nb,4,5,6\n{margin}")
    assert frame["value"].count() == 4 and "2 dashes among the numbers as missing" in notes(frame)


def test_a_large_file_follows_its_legend(read, monkeypatch):
    monkeypatch.setattr(bulk, "SAMPLE", 12)
    rows = [f"u{i},1.5,{'-' if i == 53 else 2.5},3.5\n" for i in range(120)]
    with pytest.warns(pur.PanelDataWarning, match="1 dash as zero"):
        assert read(HEADER + "".join(rows) + LEGENDS[3]).loc[("u53", 2002), "value"] == 0


def test_columns_with_one_name_do_not_block_the_others(read):
    text = "id,year,y,z,z,year\na,2001,1,2,3,2001\na,2002,4,5,6,2002"
    with pytest.warns(pur.PanelDataWarning, match=r"named 'z'.*variable='z \(column 4\)'"):
        assert read(text).to_dict("list") == {"y": [1, 4]}
    assert read(text, variable="z (column 5)").iloc[:, 0].tolist() == [3, 6]
    with pytest.raises(pur.PanelDataError, match="named 'z'"):
        read(text, variable="z")


def test_wide_tables_with_columns_of_one_name(read):
    with pytest.warns(pur.PanelDataWarning, match="Left out the column 'Change"):
        assert read("id,2001,Change,2002,Change\na,1,7,2,8")["value"].tolist() == [1, 2]
    with pytest.warns(pur.PanelDataWarning, match="kept apart as units"):
        assert read("year,Salem,Salem\n2001,1,2\n2002,3,4")["value"].tolist() == [1, 3, 2, 4]
    for header in ("id,2001,2001,2002", "id,y2001,y2001,y2002"):
        with pytest.raises(pur.PanelDataError, match="Several columns are named"):
            read(f"{header}\na,1,2,3")


def test_a_unit_of_measurement_beside_nested_places(read):
    rows = [
        f"{place},{zone},{series},{i},(NA)"
        for place, zone in zip("abcd", "NNSS", strict=True)
        for i, series in enumerate(["Pay,Crowns", "Jobs,Index"])
    ]
    frame = read("\n".join(["County,Region,Description,Unit,2001,2002", *rows]))
    assert frame.loc[("d", 2001)].to_dict() == {"Pay": 0, "Jobs": 1} and frame.count().sum() == 8


def test_a_variable_spelt_in_two_ways_is_warned_of(read):
    with pytest.warns(pur.PanelDataWarning, match="variables 'Pay', 'PAY' differ only"):
        read("id,variable,2001,2002\na,Pay,1,2\nb,PAY,3,4")


@pytest.mark.parametrize("form", ["{}-{}", "{}.{}"])
def test_rs_row_names_are_no_variable(read, form):
    rows = [f"{form.format(i, year)},{i},{year},1.5" for i in (7, 8) for year in (2001, 2002)]
    assert list(read("\n".join([",id,year,y", *rows]))) == ["y"]


def spread(cells):
    values = np.random.default_rng(0).uniform(-62, 300, (40, 4)).round(2)
    for place, value in cells.items():
        values[place] = value
    return pd.DataFrame(values, range(1971, 2011), list("abcd")).to_csv()


@pytest.mark.parametrize(
    ("title", "cells", "code"),
    [
        ("", {(0, 0): -99.99}, -99.99),
        ("", {(0, 0): -99, (1, 0): -99}, -99),
        ("", {(0, 0): -99.9, (1, 0): -99.9, (2, 0): -99.9, (5, 1): -150}, -99.9),
        ("Gaps are shown as -99.99.\n\n", {(0, 0): -99.99, (5, 1): -150}, -99.99),
        ("Missing: -7\n\n", {(0, 0): -7}, -7),
    ],
)
def test_a_code_near_the_other_values_is_warned_of(read, title, cells, code):
    with pytest.warns(pur.PanelDataWarning, match=f"na_values={code}\\."):
        read(title + spread(cells))
    missing = read(title + spread(cells), na_values=code)["value"].isna().sum()
    assert missing == list(cells.values()).count(code)


def test_values_that_pass_through_a_run_of_nines_are_no_codes(read):
    counts = np.random.default_rng(0).integers(-130, -70, (100, 5))
    assert (counts == -99).sum() > 3
    assert read(pd.DataFrame(counts, range(1911, 2011), list("abcde")).to_csv()).size == 500


def test_a_stray_word_in_a_large_file_is_found_in_one_pass(read, monkeypatch):
    monkeypatch.setattr(bulk, "SAMPLE", 12)
    passes, texts = [], bulk._Body.texts
    monkeypatch.setattr(bulk._Body, "texts", lambda *a, **k: passes.append(1) or texts(*a, **k))
    rows = [f"u{i // 10},{i % 10},{i}.5" for i in range(300)]
    for line in (155, 302):
        text = "\n".join(["id,t,y", *rows[: line - 2], "v,1,12abc", *rows[line - 2 :]])
        with pytest.raises(pur.PanelDataError, match=f"'12abc' in line {line} "):
            read(text)
    assert len(passes) == 2


def test_an_unknown_users_home_is_a_missing_file():
    with pytest.raises(FileNotFoundError, match="~no-such-user"):
        pur.read_panel("~no-such-user/x.csv")


def test_units_that_never_overlap_are_not_read_across(read):
    frame = read("id,year,y\n1,2001,5\n1,2002,6\n2,2003,7\n2,2004,8")
    assert frame["y"].to_dict() == {(1, 2001): 5, (1, 2002): 6, (2, 2003): 7, (2, 2004): 8}
