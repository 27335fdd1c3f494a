"""The compiled parser must give what the row-by-row one gives, down to the messages."""

import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelur as pur
from panelur.data.reading import bulk

ROWS = [f"u{u},{2000 + t},{u + t / 8},{(u * t) % 7},n{u % 2}" for u in range(12) for t in range(10)]
HEADER = "country,year,x,k,region"
FAULTS = [
    *("u5,2050,oops,1,n1", "u5,2050,1.5", "u5,2050,1.5,1,n1,extra", "u5,2050,1.5,1,n1,,", ""),
    *(",,,,", "  ", "u5,2003,1.5,1,n1", ",2050,1.5,1,n1", "u5,,1.5,1,n1", "u5,20500,1.5,1,n1"),
    *('u5,2050,"1,234.5",1,n1', 'u5,2050,"12,5",1,n1', '"u\n5",2050,1.5,1,n1', '"u5,2050,1,1,n1'),
    *('u"5,2050,1.5,1,n1', '"u""5", "2050",1.5,1,n1', "NA,2050,NA,..,n1", "u5,2050,1.5 p,1,n1"),
    *(" u5\xa0,2050 , 1.5 ,1,n1", "u5,2050,TRUE,1,n1", "a subheading", "u5,2050,1e-3,-99,n1"),
    *("the unit with a very long name,2050,1,1,n1", "Total,2050,1.5,1,n1", "u5,2050Q1,1,1,n1"),
    *("u5,2050,0.00000000000000000012,007,n1", "Côte,2050,(1.5),1,3", "u5,2050,inf,n.A.,"),
]
#: Cells that are refused among numbers with decimal points.
STRAYS = ["oops", "1.2.3", "2001Q1", "total", '"12,5"', '"1.234,5"']
FAULTS += [f"u5,2050,{cell},1,n1" for cell in STRAYS]


def outcome(read, text, sample, **options):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(bulk, "SAMPLE", sample)
        patch.setattr(bulk, "_PIECE", 256)
        try:
            return read(text, **options)
        except (pur.PanelDataError, pur.SpecificationError) as error:
            return str(error)


def assert_same(read, text, **options):
    quick, slow = (outcome(read, text, sample, **options) for sample in (12, 10**6))
    if isinstance(slow, str) or isinstance(quick, str):
        assert str(quick) == str(slow)
    else:
        pd.testing.assert_frame_equal(quick, slow, rtol=1e-12, atol=0)
        assert quick.attrs == slow.attrs


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_outside_the_sample(read, fault):
    assert_same(read, "\n".join([HEADER, *ROWS[:54], fault, *ROWS[54:]]), na_values=-99)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: f"Title\r\n\r\n{text}\n\nSource: own\n".replace("\n", "\r\n"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda text: "\n".join('"' + row.replace(",", '","') + '",' for row in text.split("\n")),
        lambda text: text.replace("\nu", "\n0").replace("country,year", "id,b"),
    ],
)
def test_usual_files_are_not_split_row_by_row(read, monkeypatch, save):
    text = save("\n".join([HEADER, *ROWS]))
    assert_same(read, text)
    monkeypatch.setattr(bulk, "find_table", None)
    assert outcome(read, text, 12).shape == (120, 3)


@pytest.mark.parametrize("decimal", [None, "."])
@pytest.mark.parametrize("place", [54, 119, 120])
@pytest.mark.parametrize("cell", STRAYS)
def test_a_stray_cell_is_reported_from_one_parse(read, monkeypatch, cell, place, decimal):
    text = "\n".join([HEADER, *ROWS[:place], f"u5,2050,{cell},1,n1", *ROWS[place:]])
    assert_same(read, text, decimal=decimal)
    if (cell, place) == ("total", 120):
        return  # a last row of totals is left out
    as_text, texts = [], bulk._Body.texts

    def record(body, positions, *arguments, **options):
        as_text.append(positions)
        return texts(body, positions, *arguments, **options)

    monkeypatch.setattr(bulk._Body, "texts", record)
    assert f"in line {place + 2} (column 'x')" in outcome(read, text, 12, decimal=decimal)
    assert as_text == [[0, 1, 4]]


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 120), st.sampled_from(FAULTS)), max_size=3),
    st.sampled_from([HEADER, "a,b,x,k,e", "id,time,value,k,indicator"]),
    st.sampled_from(",;\t"),
)
def test_several_faults_anywhere(read, faults, header, separator):
    rows = list(ROWS)
    for place, fault in faults:
        rows.insert(place, fault)
    assert_same(read, "\n".join([header, *rows]).replace(",", separator))
