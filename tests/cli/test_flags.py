"""Every flag that is given counts, and means what its Python argument does."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.cli import main

FAST = "--test IPS --lags 1 --method asymptotic"
OPTIONS = {"lags": 1, "method": "asymptotic"}
REGIONS = {"u0": "East", "u1": "East", "u / 2": "East", "u3": "N / W", "u4": "N / W", "u5": None}


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    index = pd.MultiIndex.from_product([REGIONS, range(1990, 2024)], names=["country", "year"])
    walks = {n: pur.simulate_panel(6, 34, rng=i).unstack().to_numpy() for i, n in enumerate("abc")}
    table = (100 + pd.DataFrame(walks, index)).round(4).sort_index()
    table.to_csv("d.csv")
    return table


@pytest.fixture
def panelur(capsys):
    def run(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "flags, options",
    [
        ("--log a --log b", {"log": ["a", "b"]}),
        ("--log --log b", {"log": True}),
        ("--log b --log", {"log": True}),
        ("--trend a=ct --trend b=c", {"trend": {"a": "ct", "b": "c"}}),
        ("--trend a=ct --trend a=c", {"trend": {"a": ["c", "ct"]}}),
        ("--trend c --trend ct", {"trend": ["c", "ct"]}),
        ("--set stars=no", {"stars": False}),
        ("--set stars=OFF time_effects=yes", {"stars": False, "time_effects": True}),
        ("--set set_aside=2009 --set set_aside=2020,2021", {"set_aside": [2009, 2020, 2021]}),
    ],
)
def test_flags_add_up(data, panelur, flags, options):
    table = pur.compare(data, "IPS", **OPTIONS, **options)
    assert panelur(f"d.csv {FAST} --table {flags}") == (0, table.as_text() + "\n", "")


@pytest.mark.parametrize(
    "first, last",
    [
        ("--start 1995", "--start 1992"),
        ("--set variant=Z", "--set variant=W"),
        ("--time-effects", "--no-time-effects"),
    ],
)
def test_a_value_that_is_replaced_gets_a_warning(data, panelur, first, last):
    status, out, err = panelur(f"d.csv {FAST} {first} {last}")
    assert (status, out) == panelur(f"d.csv {FAST} {last}")[:2] and status == 0
    assert err.startswith("panelur: warning: ") and "replaces" in err


@pytest.mark.parametrize("mode", ["", "--table --differences 0"])
@pytest.mark.parametrize("year", [1990, 2020, 2023])
def test_periods_are_set_aside_before_differencing(data, panelur, mode, year):
    line = f"d.csv {FAST} {mode} --variable a --difference --set set_aside={year} -o r.json"
    status, out, _ = panelur(line)
    levels = data["a"].unstack(0)
    levels.loc[year] = np.nan
    expected = pur.ImPesaranShin(levels.diff(), lags=1).fit("asymptotic")
    (row,) = json.loads(Path("r.json").read_text())["tests"]
    assert (row["statistic"], row["nobs"]) == pytest.approx((expected.statistic, expected.nobs))
    assert status == 0 and f"Set aside {year}" in out and "aside" in Path("r.json").read_text()


@pytest.mark.parametrize("layout", ["long", "stacked", "wide"])
@pytest.mark.parametrize("flags", ["", "--variable a", "--formula 'a ~ b'"])
def test_groups_come_from_a_file_of_any_layout(data, panelur, layout, flags):
    stacked = data.rename_axis(columns="series").stack().rename("value")
    tables = {"long": data, "stacked": stacked, "wide": stacked.unstack("year")}
    table = tables[layout].reset_index()
    table.insert(1, "region", table["country"].map(REGIONS))
    table.to_csv("g.csv", index=False)
    fast = FAST.replace("IPS", "Kao") if "formula" in flags else FAST
    stack = "" if layout == "long" else "--stacked series"
    assert panelur(f"g.csv {fast} {stack} {flags} --by region -o r.json")[0] == 0
    options = {"formula": "a ~ b"} if "formula" in flags else {"variable": "a" if flags else None}
    expected = pur.compare(data, fast.split()[1], by=REGIONS, **OPTIONS, **options)
    assert (
        json.loads(Path("r.json").read_text())["tests"] == json.loads(expected.as_json())["tests"]
    )
    again = pur.compare("g.csv", fast.split()[1], by="region", **OPTIONS, **options)
    pd.testing.assert_frame_equal(again.statistics, expected.statistics)


def test_a_group_that_is_a_number_is_headed_with_its_column(data, panelur):
    wide = data["a"].unstack("year")
    wide.insert(0, "oecd", [0, 0, 0, 1, 1, 1])
    wide.to_csv("w.csv")
    assert "\noecd 1 " in panelur(f"w.csv {FAST} --by oecd")[1]


@pytest.mark.parametrize("flag, form", [("--dayfirst", "%d/%m/%Y"), ("--no-dayfirst", "%m/%d/%Y")])
def test_a_bound_is_written_like_the_files_dates(data, panelur, flag, form):
    dates = pd.date_range("1992", periods=34, freq="MS")
    data.rename(dict(zip(range(1990, 2024), dates.strftime(form), strict=True))).rename_axis(
        ["country", "date"]
    ).to_csv("m.csv")
    start, aside, end = dates[[6, 14, 28]].strftime(form)
    line = f"m.csv {FAST} --variable a {flag}"
    status, out, _ = panelur(f"{line} --start {start} --end {end} --set set_aside={aside}")
    iso = panelur(f"{line} --start 1992-07-01 --end 1994-05-01 --set set_aside=1993-03-01")
    assert (status, out) == (0, iso[1]) and f"{6 * 22} (unbalanced" in out
    table = pur.read_panel("m.csv", dayfirst=flag == "--dayfirst", start=start)
    assert len(table) == 6 * 28
    with pytest.raises(pur.SpecificationError, match="day or the month.*1992-07-01"):
        pur.compare(table, start=start)


@pytest.mark.parametrize(
    "line, message",
    [
        (f"d.csv --test IPS --lags {2**63 - 1}", "more lags than"),
        (f"d.csv --lags {2**63 - 1} --variable a", "more lags than"),
        (f"d.csv --test IPS --reps {2**64}", "--reps must be at most"),
        ("d.csv --table --set stars=none", "stars must be True or False"),
        ("~no-such-user/x.csv", "~no-such-user/x.csv"),
        ("d.csv -o ~no-such-user/x.csv", "no folder ~no-such-user"),
        ("d.csv --test CCE", "needs a regression"),
        ("d.csv --test IPS --by region", "'region'"),
    ],
)
def test_a_slip_gets_one_line(data, panelur, line, message):
    status, out, err = panelur(line)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_warning_is_printed_once(data, panelur):
    status, _, err = panelur("d.csv --test CADF --variable a --method asymptotic")
    assert status == 0 and err.count("Pesaran") == 1
