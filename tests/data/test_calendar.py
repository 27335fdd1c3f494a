import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelur as pur
from panelur.data.calendar import OversizedCalendar, infer_calendar
from panelur.data.labels import looks_like_period, parse_labels

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def infer(labels):
    calendar, positions = infer_calendar(pd.Index(labels))
    return calendar, positions.tolist()


@pytest.mark.parametrize(
    ("labels", "grid", "positions"),
    [
        ([1992, 1990, 1991], [1990, 1991, 1992], [2, 0, 1]),
        ([1990, 1995, 2005], [1990, 1995, 2000, 2005], [0, 1, 3]),
        ([-2, 0, 4], [-2, 0, 2, 4], [0, 1, 3]),
        ([1990.0, 1992.0, 1993.0], [1990, 1991, 1992, 1993], [0, 2, 3]),
        (["10", "9", "12"], [9, 10, 11, 12], [1, 0, 3]),
        (["wave 10", "wave 9"], [9, 10], [1, 0]),
        (["1990 [YR1990]", "1991 [YR1991]"], [1990, 1991], [0, 1]),
        (["1998/99", "1999/00", "2000/01"], [1998, 1999, 2000], [0, 1, 2]),
        (["2000-01", "2001-02", "2002-03"], [2000, 2001, 2002], [0, 1, 2]),
        (["1990-1994", "1995-1999"], [1990, 1995], [0, 1]),
        ([7], [7], [0]),
    ],
)
def test_integers_with_any_step(labels, grid, positions):
    calendar, found = infer(labels)
    assert (calendar.labels.tolist(), found, calendar.seasons) == (grid, positions, None)


@pytest.mark.parametrize(("frequency", "seasons"), [("Y", None), ("Q", 4), ("M", 12), ("W", None)])
def test_periods_keep_their_gaps(frequency, seasons):
    whole = pd.period_range("2000-01-01", periods=9, freq=frequency)
    calendar, positions = infer(whole[[8, 0, 1, 4]])
    assert calendar.labels.equals(whole)
    assert (positions, calendar.seasons) == ([8, 0, 1, 4], seasons)


@pytest.mark.parametrize(
    ("frequency", "seasons"),
    [("MS", 12), ("ME", 12), ("BME", 12), ("QS", 4), ("QE", 4), ("6MS", 2), ("YE", None)]
    + [("W-FRI", None), ("2W", None)],
)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_dates_at_either_end_of_their_period_keep_their_gaps(frequency, seasons, zone):
    dates = pd.date_range("2000-01-01", periods=15, freq=frequency, tz=zone)
    calendar, positions = infer(dates.delete([3, 4]))
    assert (positions, calendar.seasons) == ([0, 1, 2, *range(5, 15)], seasons)


def test_trading_days_are_their_own_calendar():
    days = pd.bdate_range("2020-12-21", periods=12).delete(4)
    calendar, positions = infer(days)
    assert calendar.labels.equals(days) and positions == list(range(11))


@pytest.mark.parametrize(
    "form",
    ["{y}Q{p}", "{y}q{p}", "{y}-Q{p}", "{y} Q{p}", "Q{p} {y}", "{p}Q{y}", "{y}:{p}", "{y}-{p}"]
    + ["{y}{p}", "{y}T{p}", "{y}Q{p} [YR{y}Q{p}]"],
)
def test_quarters_as_text(form):
    quarters = pd.period_range("1999Q3", periods=6, freq="Q")
    calendar, _ = infer([form.format(y=q.year, p=q.quarter) for q in quarters])
    assert calendar.labels.equals(quarters) and calendar.seasons == 4


@pytest.mark.parametrize(
    "form", ["%YM%m", "%Y-%m", "%Y-M%m", "%Y%m", "%m/%Y", "%m.%Y", "%b %Y", "%B %Y", "%Y %b"]
)
def test_months_as_text(form):
    months = pd.period_range("1999-11", periods=14, freq="M")
    calendar, _ = infer(months.strftime(form))
    assert calendar.labels.equals(months) and calendar.seasons == 12


def test_years_with_fractions_and_halves():
    assert infer([1990.75, 1991.0, 1991.5])[1] == [0, 1, 3]
    assert infer([1990.917, 1991.0, 1991.083])[0].seasons == 12
    assert infer(["2000S2", "2001S1", "2001S2"])[0].seasons == 2


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y", "%d-%b-%Y"]
    + ["%B %d, %Y", "%YM%mD%d", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 0:00"],
)
def test_dates_as_text(form):
    days = pd.date_range("2001-03-10", periods=5)
    assert parse_labels(days.strftime(form)).tolist() == days.tolist()


def test_dates_that_read_both_ways_need_dayfirst():
    labels = pd.Index(["03/04/2001", "03/05/2001"])
    with pytest.raises(pur.PanelDataError, match="'03/04/2001'.*dayfirst"):
        parse_labels(labels)
    assert parse_labels(labels, dayfirst=True)[1] == pd.Timestamp("2001-05-03")
    assert parse_labels(labels, dayfirst=False)[1] == pd.Timestamp("2001-03-05")
    assert parse_labels(pd.Index(["01/01/2001", "01/01/2002"])).year.tolist() == [2001, 2002]


def test_weeks_cross_the_turn_of_the_year():
    assert infer(["2020-W52", "2020-W53", "2021-W02"])[1] == [0, 1, 3]
    assert infer(["2020w51", "2020w52", "2021w1"])[1] == [0, 1, 2]


def test_month_names_are_not_sorted_by_letter():
    calendar, positions = infer(["April", "Jan", "february"])
    assert positions == [3, 0, 1] and calendar.text(3) == "April"


@pytest.mark.parametrize("order", [["low", "mid", "high"], ["Nov", "Dec", "Jan"]])
def test_ordered_categories_give_the_order(order):
    calendar, positions = infer(pd.Categorical([order[2], order[0]], order, ordered=True))
    assert calendar.labels.tolist() == order and positions == [2, 0]


def test_categories_that_are_years_keep_their_gaps():
    assert infer(pd.Categorical([1990, 1991, 1994], ordered=True))[1] == [0, 1, 4]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["France", "Spain"], "swapped"),
        (["1990", "1991", "199x"], "periods '199x'\\."),
        (["1990Q1", "1990Q2", "1990"], "periods '1990'.*one form"),
        (["2001-02-28", "2001-02-30"], "no such date as '2001-02-30'"),
        (["13/01/2001", "01/14/2001", "15/01/2001"], "no such date as '01/14/2001'"),
        (["01/02/03", "01/03/03"], "four digits"),
        (["Jan-01", "Jan-02"], "four digits"),
        ([1.5, 2.7], "neither whole"),
        ([1.0, np.inf], "infinite"),
    ],
)
def test_labels_without_an_order_are_named(labels, message):
    with pytest.raises(pur.PanelDataError, match=message):
        infer(labels)


def test_a_mistyped_year_is_refused_and_named():
    with pytest.raises(OversizedCalendar, match="20100 lies far") as caught:
        infer([2008, 20100, 2009, 2011])
    assert caught.value.strays.tolist() == [1]


@pytest.mark.parametrize("count", [4, 40])
@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_timestamps_as_numbers_are_refused(unit, count):
    stamps = pd.date_range("2001-01-01", periods=count, freq="MS").as_unit(unit).asi8
    with pytest.raises(OversizedCalendar, match="timestamps"):
        infer(stamps)


@pytest.mark.parametrize(
    ("labels", "wanted", "position"),
    [
        ([1990, 1995, 2005], 2000, 2),
        ([1990, 1995, 2005], "1995", 1),
        (pd.period_range("2008Q1", periods=8, freq="Q"), "2008q3", 2),
        (pd.period_range("2008Q1", periods=8, freq="Q"), "2008-09-15", 2),
        (pd.date_range("2008-01-01", periods=8, freq="QE"), "2008Q3", 2),
        (pd.date_range("2008-01-01", periods=8, freq="MS"), datetime.date(2008, 3, 1), 2),
        (pd.date_range("2008-01-01", periods=8, freq="YE"), 2010, 2),
        (["Jan", "Feb", "Mar"], "Mar", 2),
    ],
)
def test_locate(labels, wanted, position):
    assert infer(labels)[0].locate(wanted) == position


@pytest.mark.parametrize(
    ("wanted", "message"), [(2008, "several"), ("2011Q1", "not a period"), ("soon", "not a period")]
)
def test_locate_says_what_the_sample_covers(wanted, message):
    calendar, _ = infer(pd.period_range("2008Q1", periods=8, freq="Q"))
    with pytest.raises(pur.SpecificationError, match=f"{message}.*2008Q1 to 2009Q4"):
        calendar.locate(wanted)


def test_only_plausible_years_look_like_periods():
    assert all(map(looks_like_period, ["1990", "1990 [YR1990]", "2001-Q1", "31.01.2001"]))
    assert not any(map(looks_like_period, ["12", "9999", "1990.5", "gdp1990", "May", "1.234.567"]))


@seeded
@given(
    st.sampled_from([("M", "%YM%m"), ("M", "%b %Y"), ("M", "%Y-%m-28"), ("Q", "%YQ%q")]),
    st.integers(1700, 2100),
    st.lists(st.integers(2, 120), unique=True, max_size=12),
    st.randoms(),
)
def test_any_subset_in_any_order_is_placed_rightly(form, year, later, random):
    offsets = [0, 1, *later]
    random.shuffle(offsets)
    start = pd.Period(f"{year}-03", form[0])
    assert infer([(start + offset).strftime(form[1]) for offset in offsets])[1] == offsets


@seeded
@given(
    st.lists(st.text("0129-/.: qmwjan²٣", max_size=10), min_size=1, max_size=4, unique=True)
    | st.lists(st.from_regex(r"\d{4}[-QMW]\d\d?(-\d\d)?", fullmatch=True), min_size=1, unique=True)
    | st.lists(st.integers(-(2**70), 2**70), min_size=1, max_size=4, unique=True)
    | st.lists(st.floats(allow_nan=False), min_size=1, max_size=4, unique=True)
)
def test_any_labels_give_a_small_calendar_or_our_error(labels):
    try:
        calendar, positions = infer(labels)
    except pur.PanelDataError:
        return
    assert min(positions) == 0 and max(positions) == len(calendar.labels) - 1
    assert len(calendar.labels) <= 20 * len(labels) + 201


def nearest_saturdays(frequency):
    ends = pd.date_range("2000-12-01", periods=30, freq=frequency)
    return ends + pd.to_timedelta((5 - ends.day_of_week + 3) % 7 - 3, "D")


@pytest.mark.parametrize(
    "dates",
    [pd.date_range("2001-01-05", periods=120, freq=f"{weeks}W") for weeks in (3, 4, 5, 6, 13, 52)]
    + [nearest_saturdays(frequency) for frequency in ("YE", "QE", "ME")]
    + [pd.date_range("2001-01-01", periods=30, freq="WOM-3FRI")],
)
def test_periods_of_whole_weeks_have_only_their_true_gaps(dates):
    assert infer(dates)[1] == list(range(len(dates)))
    calendar, positions = infer(dates.delete(4))
    assert positions == [0, 1, 2, 3, *range(5, len(dates))]
    assert calendar.labels.is_monotonic_increasing


@pytest.mark.parametrize("form", ["t-{}", "lag {}", "{} years before"])
def test_ordered_categories_may_count_down(form):
    order = [form.format(i) for i in range(10, 0, -1)]
    assert infer(pd.Categorical(order[::-1], order, ordered=True))[1] == list(range(9, -1, -1))


def test_alphabetical_categories_do_not_reorder_numbers():
    assert infer(pd.Categorical(["w8", "w9", "w10"], ordered=True))[1] == [0, 1, 2]


def test_event_time():
    assert infer(["t+1", "t-2", "t", "t-1"])[1] == [3, 0, 2, 1]
    with pytest.raises(pur.PanelDataError, match="count up or down"):
        infer(["t-2", "t-1"])
