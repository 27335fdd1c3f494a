import csv
import io
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.datasets import grunfeld

import panelur as pur
from panelur.results.markup import TextTable
from panelur.results.summary import TestSummary

ODD = ["<b>", "a_b & 5%", "=1+1"]
KEYS = {"entity": "firm", "time": "year"}
FAST = {"method": "asymptotic", "lags": 0}


@pytest.fixture(scope="module")
def firms():
    return grunfeld.load_pandas().data.astype({"year": int})


@pytest.fixture(scope="module")
def odd(firms):
    data = firms.rename(columns=dict(zip(["invest", "value", "capital"], ODD, strict=True)))
    names = sorted(data["firm"].unique())
    return data.assign(firm=data["firm"].replace(dict(zip(names, ODD, strict=False))))


@pytest.fixture(scope="module")
def odd_table(odd):
    return pur.compare(odd, {"<i>|x": "IPS", "Hadri": "Hadri", "HEGY": "PanelHEGY"}, **KEYS, **FAST)


@pytest.fixture(scope="module")
def odd_summary(odd):
    three = odd[odd["firm"].isin(ODD)]
    return pur.ImPesaranShin.from_formula("=1+1", three, **KEYS).fit("asymptotic").summary()


def notes_of(table):
    return json.loads(table.as_json())["notes"]


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_each_cell_is_the_test_run_by_itself(firms):
    table = pur.compare(
        firms, ["IPS", pur.Hadri], **KEYS, variable="invest", log=True, trend="ct", lags=1, reps=39
    )
    levels = pur.Panel(firms.assign(y=np.log(firms["invest"])), **KEYS, variable="y")
    alone = {
        ("levels", "ImPesaranShin"): pur.ImPesaranShin(levels, trend="ct", lags=1),
        ("levels", "Hadri"): pur.Hadri(levels, trend="ct"),
        ("differences", "ImPesaranShin"): pur.ImPesaranShin(levels.diff(), trend="c", lags=1),
        ("differences", "Hadri"): pur.Hadri(levels.diff(), trend="c"),
    }
    for (form, test), model in alone.items():
        results = model.fit(reps=39)
        assert table.statistics.loc[("log(invest)", form), test] == results.statistic
        assert table.pvalues.loc[("log(invest)", form), test] == results.pvalue
    notes = " ".join(notes_of(table))
    assert "intercepts and trends (levels); intercepts (differences)" in notes
    assert "Lags: 1, fixed" in notes and "factor-wild bootstrap, 39 replications" in notes
    assert "stationarity (Hadri)" in notes and "N = 11, T = 20, 1935 to 1954" in notes


def test_stars_follow_the_pvalue():
    class _First(pur.PanelModel):
        limit_law = stats.uniform()

        def statistic(self, y):
            return y[0, 0]

    stars = {0.009: "***", 0.01: "***", 0.011: "**", 0.05: "**", 0.051: "*", 0.1: "*", 0.101: ""}
    walks = pur.simulate_panel(2, 20).to_numpy()
    panels = {f"v{i}": walks - walks[0] + p for i, p in enumerate(stars)}
    options = {"differences": False, "method": "asymptotic"}
    text = pur.compare(panels, _First, pvalues=False, **options).as_text()
    assert re.findall(r"(0\.\d{3})(\**)", text) == [(f"{p:.3f}", x) for p, x in stars.items()]
    assert "*" not in pur.compare(panels, _First, stars=False, **options).as_text()


def test_a_dagger_marks_the_cells_that_the_textbook_decides_otherwise(firms):
    table = pur.compare(firms, "IPS", **KEYS, log=True, trend="ct", lags=0, reps=99)
    rejects = table.to_frame()[["pvalue", "asymptotic_pvalue"]] <= 0.05
    count = rejects["pvalue"].ne(rejects["asymptotic_pvalue"]).sum()
    assert count and "† textbook test disagrees at 5%" in " ".join(notes_of(table))
    marked = re.findall(r"(-?\d+\.\d+)\**†", table.as_text())
    expected = table.to_frame()["statistic"][rejects["pvalue"].ne(rejects["asymptotic_pvalue"])]
    assert sorted(marked) == sorted(f"{value:.3f}" for value in expected)
    assert "extbook" not in pur.compare(firms, "IPS", **KEYS, **FAST).as_text()


def test_every_kind_of_input_gives_the_same_table(firms, tmp_path):
    firms.to_csv(tmp_path / "firms.csv", index=False)
    wide = {
        name: firms.pivot(index="year", columns="firm", values=name) for name in firms.columns[:3]
    }
    expected = pur.compare(firms, "IPS", **KEYS, **FAST).statistics
    for data in (tmp_path / "firms.csv", wide, firms.set_index(["firm", "year"])):
        pd.testing.assert_frame_equal(pur.compare(data, "IPS", **FAST).statistics, expected)
        some = pur.compare(data, "IPS", variable=["value", "invest"], **FAST).statistics
        assert list(some.index.unique("variable")) == ["value", "invest"]


def test_columns_that_are_no_panel_are_named_in_a_note(firms):
    data = firms.assign(city="Detroit", size=firms["firm"].str.len(), rate=firms["year"] % 7)
    table = pur.compare(data, "IPS", **KEYS, **FAST)
    assert list(table.pvalues.index.unique("variable")) == ["invest", "value", "capital"]
    assert notes_of(table)[-1] == (
        "Not tested: city (not numbers); size (constant over time); rate (the same in every unit)."
    )


def test_a_stray_word_in_a_variable_is_an_error(firms):
    data = firms.astype({"value": object})
    data.loc[3, "value"] = "n.a."
    with pytest.raises(pur.PanelDataError, match="'n.a.' at"):
        pur.compare(data, "IPS", **KEYS)


def test_a_test_that_cannot_run_leaves_its_reason(odd_table):
    reason = odd_table.to_frame().loc[("<b>", "levels", "HEGY"), "note"]
    assert "periods in a year" in reason and odd_table.pvalues["HEGY"].isna().all()
    for form in ("text", "latex", "html", "markdown", "csv", "json"):
        assert "periods in a year" in " ".join(getattr(odd_table, f"as_{form}")().split())
    assert "n/a[a]" in odd_table.as_text()


def test_units_left_out_are_in_the_notes(firms):
    data = firms.assign(value=firms["value"].where(firms["firm"] != "IBM", 1.0))
    notes = notes_of(pur.compare(data, "IPS", **KEYS, **FAST))
    assert "For value: Left out 1 of 11 units; constant: IBM." in notes


def test_tests_are_found_by_their_traits(firms):
    class Spread(pur.PanelModel):
        family = "independent"
        vectorized = True

        def statistic(self, y):
            return np.median(y.var(axis=1) / np.diff(y, axis=1).var(axis=1), axis=1)

    options = {**KEYS, "variable": "value", "differences": False, "reps": 19}
    try:
        columns = list(pur.compare(firms, **options).pvalues.dropna(axis=1))
        assert columns[:3] == ["LevinLinChu", "Breitung", "ImPesaranShin"] and "Spread" in columns
        assert list(pur.compare(firms, "spread", **options).pvalues) == ["Spread"]
    finally:
        Spread.family = "custom"
    rows = pur.available_tests().query("family == 'seasonal'")
    for tests in (rows, "seasonal"):
        assert list(pur.compare(firms, tests, **options).pvalues) == list(rows.index)
    short = pur.compare(pur.simulate_panel(100, 6), method="asymptotic")
    assert set(pur.available_tests().loc[list(short.pvalues), "family"]) == {"short"}
    assert short.pvalues.iloc[0].notna().all()


def test_one_class_twice_with_its_own_options(firms):
    tests = [("Fisher", {"variant": "Z"}), ("Fisher", {"variant": "P"})]
    frame = pur.compare(firms, tests, **KEYS, variable="value", **FAST).to_frame()
    assert frame["variant"].droplevel([0, 1]).to_dict() == {"Fisher": "Z", "Fisher 2": "P"}


@pytest.mark.parametrize(
    "options, message",
    [
        ({"tests": "ImPesaran"}, "Did you mean ImPesaranShin"),
        ({"tests": [3]}, "A test is a class"),
        ({"tests": []}, "no test to run"),
        ({"tests": "Hadri", "lags": 2}, "has the option lags="),
        ({"variables": ["value"]}, "Use variable="),
        ({"variable": "sales"}, "no column 'sales'"),
        ({"log": ["sales"]}, "log= names 'sales'"),
        ({"trend": "linear"}, "trend must be"),
        ({"lags": "many"}, "lags must be"),
        ({"method": "exact"}, "method must be"),
        ({"reps": 0}, "reps must be"),
        ({"rng": -1}, "rng must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_a_slip_is_refused(firms, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.compare(firms, **KEYS, **options)


def test_the_logarithm_of_zero_shows_the_row(firms):
    data = firms.assign(
        value=firms["value"].mask((firms["firm"] == "IBM") & (firms["year"] == 1940), 0)
    )
    with pytest.raises(pur.PanelDataError, match=r"zero or negative at \(IBM, 1940\)"):
        pur.compare(data, **KEYS, log=True)


def test_names_stay_text(odd_table, odd_summary):
    for source in (odd_table, odd_summary):
        page = Page(source.as_html())
        assert not page.tags & {"b", "i"}
        cells = [cell for row in csv.reader(io.StringIO(source.as_csv())) for cell in row]
        assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)
        for name in ODD:
            assert name in page.text and name in source.as_text()
        assert r"a\_b \& 5\%" in source.as_latex() and "<b>" not in source.as_latex()
    assert {row["variable"] for row in json.loads(odd_table.as_json())["tests"]} == set(ODD)
    markdown = odd_table.as_markdown()
    assert "| &lt;b&gt; |" in markdown and r"| a\_b &amp; 5% |" in markdown
    rows = [line for line in markdown.splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {5}


def test_csv_holds_the_figures_in_full(odd_table):
    read = pd.read_csv(io.StringIO(odd_table.as_csv()))
    np.testing.assert_allclose(read["statistic"], odd_table.to_frame()["statistic"], rtol=1e-12)


def test_excel_has_numbers_and_no_formula(odd_table, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    odd_table.save(tmp_path / "table.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "table.xlsx"):
        cells = [cell for row in sheet.iter_rows() for cell in row]
        assert all(cell.data_type != "f" for cell in cells)
        assert set(ODD) <= {cell.value for cell in cells}
        numbers = [cell.value for cell in cells if isinstance(cell.value, float)]
        assert np.isclose(numbers, odd_table.statistics.iloc[0, 0], rtol=1e-12).any()


def test_an_unknown_extension_is_refused(odd_table, tmp_path):
    with pytest.raises(pur.SpecificationError, match=r"\.tex"):
        odd_table.save(tmp_path / "table.doc")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page(firms, odd_table, odd_summary, tmp_path):
    usual = pur.compare(firms, **KEYS, log=True, **FAST)
    panels = {
        f"Δ series {i} of Côte d'Ivoire, [%]": pur.simulate_panel(5, 30, rng=i) for i in range(12)
    }
    tests = {f"Test number {i}": "IPS" for i in range(9)}
    wide = pur.compare(panels, tests, **FAST)
    turned = pur.compare(dict(list(panels.items())[:3]), tests, **FAST)
    names = ["Śląskie «Đà Nẵng»", "Россия", "中国 ①"]
    foreign = pur.compare(dict(zip(names, panels.values(), strict=False)), "IPS", **FAST)
    many = TextTable([[f"unit {i}", "1.0"] for i in range(100)], ["unit", "value"], "Units")
    long = TestSummary("Many units", [many], [names[0]])
    parts = (usual, odd_table, wide, turned, foreign, odd_summary, long)
    body = "\\clearpage\n".join(x.as_latex() for x in parts)
    source = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n%s\\end{document}"
    (tmp_path / "paper.tex").write_text(source % body, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "in alignment" not in done.stdout and "too large" not in done.stdout
    assert "Overfull \\vbox" not in done.stdout
