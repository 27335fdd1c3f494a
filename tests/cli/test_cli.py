import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from statsmodels.datasets import fertility, grunfeld

import panelur as pur
from panelur.cli import in_flags, main
from tests.reference import ROOT, SHARED

PANELS = sorted((SHARED / "data").glob("*.csv"))


@pytest.fixture
def firms(tmp_path, monkeypatch):
    data = grunfeld.load_pandas().data.astype({"year": int})
    monkeypatch.chdir(tmp_path)
    data.to_csv("firms.csv", index=False)
    return data


@pytest.fixture
def panelur(capsys):
    def run(line, *more):
        status = main([*line.split(), *more])
        return status, *capsys.readouterr()

    return run


def test_the_example_needs_no_extra():
    script = (
        "import sys; sys.modules.update(matplotlib=None, openpyxl=None, docx=None)\n"
        "from panelur.cli import main; sys.exit(main(['--example', '--reps', '39']))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Grunfeld" in done.stdout and "Verdict: " in done.stdout


def test_one_test_prints_its_summary(firms, panelur):
    status, out, _ = panelur(
        "firms.csv --entity firm --time year --variable value --test Fisher --log --difference "
        "--trend ct --lags aic --reps 39 --seed 5 --set max_lags=2 variant=Z"
    )
    model = pur.Fisher.from_formula(
        "diff(log(value)) ~ trend",
        firms,
        entity="firm",
        time="year",
        lags="aic",
        max_lags=2,
        variant="Z",
    )
    assert (status, out) == (0, model.fit(reps=39, rng=5).summary().as_text() + "\n")


def test_several_tests_make_a_table_and_the_file_may_come_last(firms, panelur):
    status, out, _ = panelur("--method asymptotic --test ips,llc Hadri firms.csv")
    tests = ["ImPesaranShin", "LevinLinChu", "Hadri"]
    table = pur.compare(firms, tests, entity="firm", time="year", method="asymptotic")
    assert (status, out) == (0, table.as_text() + "\n")


@pytest.mark.parametrize("mode", ["", "--test IPS", "--test IPS --table"])
def test_the_extension_chooses_the_format(firms, panelur, mode):
    pytest.importorskip("openpyxl")
    pytest.importorskip("docx")
    marks = {
        "txt": b"=====",
        "html": b"<!DOCTYPE html>",
        "tex": b"\\toprule",
        "md": b"| --: |",
        "csv": b'"variable","form"',
        "json": b'"pvalue": ',
        "xlsx": b"PK",
        "docx": b"word/document.xml",
    }
    outputs = " ".join(f"-o out.{suffix}" for suffix in marks)
    assert panelur(f"firms.csv --variable value --reps 19 {mode} {outputs}")[0] == 0
    for suffix, mark in marks.items():
        assert mark in Path(f"out.{suffix}").read_bytes()


def test_the_manuals_commands_run(firms, panelur):
    pytest.importorskip("openpyxl")
    pytest.importorskip("docx")
    names = {"firm": "country", "value": "gdp", "capital": "cpi"}
    data = firms[["year", *names]].rename(columns=names)
    data.assign(region=firms["firm"].str.len() % 2).to_csv("gdp.csv", index=False)
    page = (ROOT / "docs" / "command_line.rst").read_text("utf-8")
    lines = re.findall(r"\$ panelur (.*)", page.replace("\\\n", ""))
    assert len(lines) >= 3
    for line in lines:
        few = "" if "asymptotic" in line or "dependence" in line else "--reps 19"
        assert panelur("", *shlex.split(f"{line} {few}"))[0] == 0, line


@pytest.mark.parametrize(
    "line, tests, options",
    [
        ("--test dependence --digits 2", "dependence", {"digits": 2}),
        ("--trend c ct --test IPS", "IPS", {"trend": ["c", "ct"]}),
        ("--test IPS --trend value=c,ct", "IPS", {"trend": {"value": ["c", "ct"]}}),
        ("--test IPS --differences 2 --pvalues no", "IPS", {"differences": 2, "pvalues": False}),
        ("--test IPS --by half --variable value", "IPS", {"by": "half", "variable": "value"}),
        ("--units --caption Firms", None, {"units": True, "caption": "Firms"}),
        ("--table --set convention=eviews", None, {"convention": "eviews"}),
    ],
)
def test_a_tables_flags_are_the_options_of_compare(firms, panelur, line, tests, options):
    firms.assign(half=firms["firm"] < "H").to_csv("firms.csv", index=False)
    fast = {} if tests == "dependence" else {"method": "asymptotic"}
    status, out, _ = panelur(f"firms.csv {line}" + " --method asymptotic" * bool(fast))
    assert (status, out) == (0, pur.compare("firms.csv", tests, **options, **fast).as_text() + "\n")


def test_the_file_may_follow_the_trend(firms, panelur):
    status, out, _ = panelur("--trend ct firms.csv --test IPS --method asymptotic")
    assert status == 0 and "linear trends" in out


def test_list_and_version(panelur):
    status, out, _ = panelur("--list")
    assert status == 0 and set(pur.available_tests().index) <= set(out.split())
    assert panelur("--version")[:2] == (0, f"panelur {pur.__version__}\n")


def test_a_world_bank_download(tmp_path, panelur):
    path = tmp_path / "API_SP.DYN.TFRT.IN.csv"
    rows = fertility.load_pandas().data.iloc[:40].to_csv(index=False)
    path.write_text(f'"Data Source","World Development Indicators",\n\n{rows}', "utf-8-sig")
    status, out, _ = panelur("--reps 19", str(path))
    assert status == 0 and "Fertility rate, total" in out and "1960 to 2011" in out
    assert "no observations: American Samoa" in " ".join(out.split())


@pytest.mark.parametrize("path", PANELS, ids=lambda path: getattr(path, "stem", ""))
@pytest.mark.slow
def test_every_reference_panel_gets_a_report(path, tmp_path, panelur):
    status, _, err = panelur("--reps 19", str(path), "-o", str(tmp_path / "report.json"))
    content, table = json.loads((tmp_path / "report.json").read_text()), pd.read_csv(path)
    names = table["variable"].unique() if "variable" in table else table.columns[2:]
    assert status == 0 and "error" not in err
    assert {*content["variables"], *content["skipped"]} == set(names)
    assert set(content["skipped"]) <= {"sector", "region", "oecd", "g7", "uis", "uil"}


@pytest.mark.parametrize(
    "line, message",
    [
        ("absent.csv", "absent.csv"),
        ("firms.csv --example", "one of FILE"),
        ("firms.csv --colour", "--colour"),
        ("firms.csv --variable sales", "--variable sales"),
        ("firms.csv --variable value sales", "'sales'"),
        ("firms.csv --entity company", "company"),
        ("firms.csv --test Levin", "panelur --list"),
        ("firms.csv --test Hadri --lags 2", "option --lags"),
        ("firms.csv --test IPS --lags 30", "--lags 30 is more lags"),
        ("firms.csv --test IPS --set max_lags", "OPTION=VALUE"),
        ("firms.csv --test IPS --set differences=1", "a flag decides"),
        ("firms.csv --test PanelHEGY", "--set seasons=4"),
        ("firms.csv --seed -1", "--seed must be"),
        ("firms.csv --jobs 0", "--jobs must be"),
        ("firms.csv --trend linear --table", "--trend must be"),
        ("firms.csv --trend c value=ct", "not both"),
        ("firms.csv --digits 0", "--digits must be"),
        ("firms.csv --by value", "--by must keep each unit in one group"),
        ("firms.csv --test dependence IPS", "a table of its own"),
        ("firms.csv --trend n", "--trend c or --trend ct"),
        ("firms.csv --method asymptotic", "--test and --table"),
        ("firms.csv -o report.doc", ".html"),
        ("firms.csv -o nowhere/report.html", "no folder nowhere"),
        ("firms.csv -o firms.csv", "overwrite the data"),
        ("firms.csv --variable firm", "column of the units"),
        ("--list -o tests.csv", "no other option"),
        ("--example --decimal ,", "reads no file"),
    ],
)
def test_bad_input_gets_one_line(firms, panelur, line, message):
    status, out, err = panelur(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("panelur: error: ") and message in err


def test_a_flag_settles_what_the_file_leaves_in_doubt(firms, panelur):
    firms.assign(value=firms["value"].round().astype(int) + 1000)[["firm", "year", "value"]].assign(
        value=lambda data: data["value"].map("{:,}".format)
    ).to_csv("commas.csv", index=False, sep="\t")
    status, _, err = panelur("commas.csv --test IPS --method asymptotic")
    assert status == 2 and "--decimal '.' or --decimal ','" in err
    assert panelur("commas.csv --test IPS --method asymptotic --decimal .")[0] == 0


@pytest.mark.parametrize(
    "message, expected",
    [
        ("Name one with entity=.", "Name one with --entity."),
        ("give entity=['a b', 'c'].", "give --entity 'a b' c."),
        ("dayfirst=True or dayfirst=False", "--dayfirst or --no-dayfirst"),
        ('Set balance="units", or max_lags=.', "Set --set balance=units, or --set max_lags=...."),
        ("the column '=1+1' and 'x=2'", "the column '=1+1' and 'x=2'"),
    ],
)
def test_messages_name_flags(message, expected):
    assert in_flags(message) == expected
