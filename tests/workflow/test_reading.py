"""Tables and reports are short, and say each thing once."""

import html
import re
import textwrap
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pytest
from statsmodels.datasets import grunfeld

import panelur as pur
from panelur.results.grid import Item
from panelur.results.results import outcome_of


@pytest.fixture(scope="module")
def firms():
    return np.log(grunfeld.load_pandas().data.set_index(["firm", "year"]))


@pytest.fixture(scope="module")
def table(firms):
    return pur.compare(firms, reps=39)


@pytest.fixture(scope="module")
def analysis(firms):
    return pur.analyze(firms, variable=["invest", "capital"], reps=39, checks=["CIPS"])


def note_lines(table):
    return str(table).rpartition("=====\n")[2].splitlines()


def in_every_format(table, folder):
    """The paragraphs of notes that are printed under the table."""
    table.save(folder / "table.docx")
    table.save(folder / "table.xlsx")
    word = docx.Document(folder / "table.docx").paragraphs
    cells = [cell.value or "" for cell in openpyxl.load_workbook(folder / "table.xlsx").active["A"]]
    latex = table.as_latex().rpartition("\\par\\smallskip")[2].partition("\\end{minipage}")[0]
    latex = latex.partition("\n")[2]
    page = table.as_html().partition("<details")[0]
    return {
        "word": [each.text for each in word if each.style.name == "Table Note"],
        "latex": re.sub(r"[{}$]|\\par|\\(?=%)", "", latex).replace("\\dagger", "+").splitlines(),
        "html": list(map(html.unescape, re.findall('"panelur-note">(.*)</p>', page))),
        "markdown": table.as_markdown().replace("\\", "").split("\n\n")[2:],
        "excel": cells[next(i for i, x in enumerate(cells) if "Notes:" in x) :],
    }


def awkward_short_panel():
    y = pur.simulate_panel(40, 8, rng=1)
    y[0], y.iloc[0, 1] = 1.0, np.nan
    return y


@pytest.mark.parametrize(
    "make",
    [
        lambda firms: pur.compare(firms, reps=19),
        lambda firms: pur.compare(firms.iloc[1:], trend="ct", reps=19),
        lambda firms: pur.compare(pur.simulate_panel(40, 8, rng=1), reps=39),
        lambda firms: pur.compare(awkward_short_panel(), trend="ct", reps=19),
        lambda firms: pur.compare(firms, formula="invest ~ value + capital", reps=19),
        lambda firms: pur.compare(firms, "dependence"),
    ],
)
def test_a_default_table_has_six_lines_of_notes_at_most(firms, make, tmp_path):
    table = make(firms)
    assert len(note_lines(table)) <= 6 < sum(len(textwrap.wrap(x, 78)) for x in table.notes)
    for name, notes in in_every_format(table, tmp_path).items():
        assert 2 < sum(len(textwrap.wrap(note, 78)) for note in notes) <= 6, name


def test_a_caution_without_room_marks_its_row_in_every_format(table, tmp_path):
    (mark,) = re.findall(r"^capital (\[[a-z]\])", str(table), re.MULTILINE)
    assert "invest [" not in str(table)
    for name, notes in in_every_format(table, tmp_path).items():
        text = " ".join(" ".join(notes).replace("~", " ").split())
        assert f"{mark} The series drift, and the terms lack a trend." in text, name
    for text in (" ".join(table.notes), table.as_html(), table.as_json()):
        assert "hide stationarity around a trend" in text and "bandwidth" in text


def test_named_tests_keep_every_note_in_print(firms):
    table = pur.compare(firms["capital"], ["LevinLinChu", "Hadri"], reps=19)
    assert "bandwidth" in table.as_latex() and "hide stationarity" in table.as_latex()


def test_lags_stand_in_the_cells(firms):
    tests = {"one": ("IPS", {"lags": 1}), "two": ("IPS", {"lags": 2})}
    table = pur.compare(firms["value"], tests, differences=False, method="asymptotic")
    assert ["[1]", "[2]"] in [line.split() for line in str(table).splitlines()]


def test_advice_is_for_the_screen(firms, table, tmp_path):
    summary = pur.ImPesaranShin(firms["capital"]).fit(reps=19).summary()
    for each in (table, summary):
        assert "trend=" in each.as_html() and "trend=" not in each.as_latex()
        assert "series drift" in each.as_latex()
    analysis = pur.analyze(np.exp(firms["capital"]), trend="c", reps=19, checks=[])
    analysis.save(tmp_path / "section.tex")
    paper, screen = (tmp_path / "section.tex").read_text("utf-8"), analysis.as_html()
    for advice in ("trend=", "test their logarithms"):
        assert advice in screen and advice not in paper
    assert "more than double" in paper


def test_verdicts_come_first_and_once(analysis):
    for text in (analysis.as_text(), analysis.as_html()):
        assert "Verdict:" not in text and "Treat " not in text
        assert text.index(analysis.verdicts["capital"]) < text.index("Observations")
    alone = " ".join(analysis["invest"].as_text().split())
    assert analysis["invest"].conclusion.startswith("Treat invest as I(1). A unit root is not")
    assert analysis["invest"].conclusion in alone
    grounds = analysis["invest"].conclusion.removeprefix("Treat invest as I(1). ")[:60]
    assert grounds in " ".join(analysis.as_text().split())


@pytest.mark.parametrize(
    ("more_extreme", "words"),
    [(10, "but it is at 10%"), (8, "but narrowly"), (179, "consistent with"), (1, "evidence is")],
)
def test_a_conclusion_is_as_firm_as_its_pvalue(firms, more_extreme, words):
    outcome = outcome_of(pur.Breitung(firms["value"]).fit("asymptotic"))
    draws = {k: x + np.arange(199) - more_extreme + 0.5 for k, x in outcome.observed.items()}
    results = pur.PanelUnitRootResults(replace(outcome, draws=draws, method="simulation"))
    assert results.pvalue == pytest.approx((1 + more_extreme) / 200)
    assert words in results.summary().extra_txt


@pytest.mark.slow
def test_a_verdict_near_five_percent_is_called_close():
    seen = set()
    for seed in range(8):
        y = pur.simulate_panel(6, 30, root=0.85, rng=seed)
        analysis = pur.analyze(y, trend="c", lags=0, reps=99, checks=[])
        if analysis.verdict != "inconclusive":
            close = 0.025 < analysis.primary.pvalue <= 0.10
            assert ("a close call" in analysis.as_html()) == close
            seen.add(close)
    assert seen == {True, False}


def test_a_summary_names_the_textbook_distribution(firms):
    summary = pur.Hadri(firms["value"]).fit("asymptotic").summary()
    assert ["p-value from", "the textbook (asymptotic) distribution"] in summary.tables[0].data


def test_the_least_pvalue_is_a_bound():
    y = pur.simulate_panel(8, 40, root=0.2, rng=1)
    results = pur.ImPesaranShin(y, lags=0).fit(reps=199)
    assert results.pvalue == 0.005 and "p-value < 0.005" in repr(results)
    assert results.summary().tables[1].data[1][2] == "<0.0050"
    assert "(<0.005)" in str(pur.compare([results]))
    assert Item.of(1 / 300, bound=True).text == "<0.004"


def test_the_cointegration_table_marks_the_main_statistics_and_concludes(firms):
    table = pur.compare(firms, ["Pedroni", "Kao"], formula="invest ~ value", method="asymptotic")
    assert str(table).count("(main)") == 2
    count = sum(each.pvalue <= 0.05 for each in table.results.values())
    assert ("not shown", "is mixed", "points to cointegration")[count] in table.notes[0]


def test_the_units_of_a_break_test_show_their_dates(firms):
    table = pur.compare(firms["value"], "ImLeeTieslau", units=True, differences=False, reps=19)
    (results,) = table.results.values()
    dates = [str(int(date)) for date in results.breaks.iloc[:, 0]]
    lines = [x for x in str(table).splitlines() if x.startswith(tuple(results.breaks.index))]
    assert [line.split()[-1] for line in lines] == dates
    assert table.to_frame()["breaks"].dropna().tolist() == dates


def test_under_dependence_the_section_defends_its_primary_test(analysis, tmp_path):
    analysis.save(tmp_path / "section.tex")
    text, _, references = (tmp_path / "section.tex").read_text("utf-8").partition("{References}")
    assert "all units share each period's sign" in text and "In the levels CIPS" in text
    rows = [line.split(" &")[0] for line in text.splitlines() if " &" in line]
    rows = [row for row in rows if "Im-Pesaran-Shin" in row or "CIPS" in row]
    assert "CIPS" in rows[1]
    for author in ("Chang", "Palm", "Smeekes", "Bai", "Pesaran"):
        assert author in text and f"{author}, " in references


@pytest.mark.parametrize(
    "name", ["PANIC", "JointTest", "CommonTrendsRank", "SURADF", "MultipleTesting"]
)
def test_a_tests_own_table_prints_the_least_pvalue_as_a_bound(name):
    text = str(getattr(pur, name)(pur.simulate_panel(4, 120, root=0, rng=1)).fit(reps=39).summary())
    before = re.findall(r"(\S*) ?0\.0250", " ".join(text.split()))
    assert set(before) == {"<", "error"} and before.count("<") > 1  # the Monte Carlo error is equal
