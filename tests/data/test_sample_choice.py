"""Choosing units and periods, and recognising aggregates."""

import datetime

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.data.aggregates import likely_aggregates
from panelur.data.sample_choice import choose_sample

UNITS = ["Chad", "Peru", "South Africa", "Togo", "World"]


def wide(periods=range(1990, 2002), units=UNITS):
    values = np.random.default_rng(0).normal(size=(len(periods), len(units))).cumsum(0)
    return pd.DataFrame(values, pd.Index(periods), units)


def long(frame):
    return frame.unstack().to_frame("y").sample(frac=1, random_state=0)


FORMS = pytest.mark.parametrize("form", [long, pur.Panel, pd.DataFrame])


@FORMS
def test_units_and_periods_are_cut_and_named(form):
    options = {"keep": UNITS[1:], "drop": "Togo", "start": 1992, "end": "1999"}
    chosen, notes = choose_sample(form(wide()), drop_aggregates=True, **options)
    expected = wide().loc[1992:1999, ["Peru", "South Africa"]]
    pd.testing.assert_frame_equal(pur.Panel(chosen).to_frame(), expected, check_index_type=False)
    assert notes == [
        "Kept 4 of 5 units, and left out Chad.",
        "Left out as asked: Togo.",
        "Left out as a likely aggregate: World.",
        "Left out the periods before 1992 and after 1999.",
    ]


@FORMS
def test_aggregates_stay_unless_asked(form):
    data = form(wide())
    chosen, (note,) = choose_sample(data, start=1900)
    assert chosen is data and note.startswith("World looks like an aggregate")


QUARTERS = pd.period_range("1990Q1", periods=12, freq="Q")
WAVES = ["pre", "base", "mid", "late", "post"]


@FORMS
@pytest.mark.parametrize(
    "periods, start, end, rows",
    [
        (QUARTERS, 1991, 1991, (4, 8)),
        (QUARTERS, "1990q3", "1991-05-15", (2, 6)),
        (QUARTERS.astype(str), "1990Q2", 1991, (1, 8)),
        (QUARTERS.to_timestamp(how="end").normalize(), "1990Q2", "1991Q1", (1, 5)),
        (
            QUARTERS.to_timestamp().tz_localize("Asia/Tokyo"),
            datetime.date(1990, 4, 1),
            1990,
            (1, 4),
        ),
        (
            pd.date_range("2001-01-01 12:00", periods=6, freq="12h"),
            "2001-01-02",
            "2001-01-02",
            (1, 3),
        ),
        ([199011, 199012, 199101, 199102, 199103], 199001, "1991-02", (0, 4)),
        (range(1990, 2020, 5), 1993, pd.Timestamp("2010-12-31"), (1, 5)),
        ([f"wave {i}" for i in range(8, 13)], "wave 9", "wave 20", (1, 5)),
        (pd.CategoricalIndex(WAVES, WAVES, ordered=True), "base", "late", (1, 4)),
    ],
)
def test_bounds_of_every_kind(form, periods, start, end, rows):
    chosen, _ = choose_sample(form(wide(periods)), start=start, end=end)
    np.testing.assert_array_equal(pur.Panel(chosen).values, wide(periods).iloc[slice(*rows)])


def test_far_periods_are_cut_before_the_calendar_is_built():
    chosen, _ = choose_sample(long(wide([1, 1000, 1500, *range(1981, 1991)])), start=1981)
    assert pur.Panel(chosen).nperiods == 10


def test_units_may_be_tuples():
    pairs = pd.MultiIndex.from_product([["a", "b"], ["c", "d"]])
    chosen, _ = choose_sample(pur.Panel(wide(units=pairs)), drop=("a", "c"))
    assert list(chosen.entities) == list(pairs[1:])


def test_numbered_units_can_be_named_as_text():
    chosen, _ = choose_sample(pur.Panel(wide(units=[1.0, 2.0, 3.0])), drop=["1", 3])
    assert list(chosen.entities) == [2]


@FORMS
@pytest.mark.parametrize(
    "options, message",
    [
        ({"drop": ["peru"]}, "no unit 'peru', which drop= names. Did you mean 'Peru'"),
        ({"keep": []}, "No unit is left"),
        ({"start": 2050}, "run from 1990 to 2001"),
        ({"start": 1999, "end": 1995}, "No period lies"),
        ({"end": "soon"}, "Cannot place 'soon'"),
        ({"start": "199O"}, "Cannot place"),
        ({"start": [1991]}, "Cannot place"),
        ({"drop_aggregates": "no"}, "True or False"),
    ],
)
def test_bad_choices(form, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        choose_sample(form(wide()), **options)


GROUPS = """World; Euro area; OECD - Total; OECD members; EU27_2020; EA19; EU-15; Arab World
Euro area - 19 countries (2015-2022); European Union (27); Africa Eastern and Southern; IDA only
Latin America & the Caribbean (IDA & IBRD countries); Sub-Saharan Africa (excluding high income)
Low & middle income; Late-demographic dividend; Heavily indebted poor countries (HIPC); South Asia
Least developed countries: UN classification; Central Europe and the Baltics; Advanced economies
Pacific island small states; Fragile and conflict affected situations; Total; Southern Africa"""
SINGLES = """South Africa; Central African Republic; United States; United States of America
American Samoa; Western Australia; North Dakota; West Virginia; Western Sahara; Micronesia
United Arab Emirates; Syrian Arab Republic; Caribbean Netherlands; Bank of America; Realty Income
World Fuel Services; TotalEnergies; China (excluding Hong Kong); North; Pacific; ID; IDA; EA; SAS"""


def marked(names):
    return list(pd.Index(names)[likely_aggregates(pd.Index(names))])


def test_names():
    groups, singles = (text.replace("\n", "; ").split("; ") for text in (GROUPS, SINGLES))
    assert marked(groups + singles) == groups


def test_codes_count_only_among_countries():
    assert marked(["USA", "ZAF", "CAF", "SAS", "MIC", "EMU"]) == ["SAS", "MIC", "EMU"]
    assert marked(["DE", "FR", "EA", "EU"]) == ["EA", "EU"]
    assert marked(["IBM", "XOM", "SAS", "MIC", "EA"]) == []


def test_in_a_panel_of_regions_only_the_whole_is_an_aggregate():
    assert marked(["Africa", "Asia", "Europe", "World"]) == ["World"]


@pytest.mark.parametrize("combine", [np.sum, np.mean])
def test_sum_or_mean_of_the_others(combine):
    frame = 50 + wide(range(30), list("abcdef"))
    assert choose_sample(frame)[1] == []
    frame["US"] = combine(frame.to_numpy(), axis=1)
    chosen, _ = choose_sample(long(frame.round(2)), drop_aggregates=True)
    assert list(pur.Panel(chosen).entities) == list("abcdef")


def test_copies_of_one_series_are_no_aggregates():
    copies = np.tile(wide().to_numpy()[:, :1], 7)
    assert not likely_aggregates(pd.RangeIndex(7), [copies]).any()
