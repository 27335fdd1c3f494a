import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.cli import main
from panelur.results.notes import for_readers
from panelur.workflow.analysis.paper.references import Bibliography
from tests.release.test_release import stored

ODD = "<w:p/> a_b & 5% \\x"


@pytest.fixture(scope="module")
def analysis():
    walks = pur.simulate_panel(8, 40, factors=1, rng=1)
    shared = pd.DataFrame(np.tile(walks.to_numpy()[:, :1], 8), walks.index, walks.columns)
    data = {ODD: walks, "noise": pur.simulate_panel(8, 40, root=0.1, rng=2), "rate": shared}
    return pur.analyze(data | {"short": pur.simulate_panel(60, 8, rng=3)}, reps=39)


def read(path):
    """The paragraphs outside the tables, and the text of every cell."""
    body = pytest.importorskip("docx").Document(path).element.body
    return [
        ["".join(p.xpath(".//w:t/text()")).replace("\xa0", " ") for p in body.xpath(where)]
        for where in ("w:p", ".//w:tc/w:p")
    ]


def test_the_section_holds_every_test_and_reads_them_rightly(analysis, tmp_path):
    analysis.save(tmp_path / "section.docx")
    paragraphs, cells = read(tmp_path / "section.docx")
    printed = {text.rstrip("*†").replace("−", "-") for text in cells}
    statistics = analysis.table.to_frame()["statistic"].dropna()
    assert {f"{value:.3f}" for value in statistics[statistics.abs() > 0.001]} <= printed
    for name in analysis:
        p = analysis[name].primary.pvalue
        decision = "rejected" if p <= 0.05 else "not rejected"
        printed = "p < 0.025" if p == 1 / 40 else f"p = {p:.3f}"
        sentence = f"For {name}, a unit root is {decision} in the levels ({printed})"
        assert any(sentence in text for text in paragraphs)
        for caveat in for_readers(analysis[name].caveats):
            assert any(caveat in text for text in paragraphs)
    assert "39 replications" in paragraphs[2] and ODD in paragraphs[2]


def test_the_references_are_the_works_cited(analysis, tmp_path):
    analysis.save(tmp_path / "section.docx")
    paragraphs = read(tmp_path / "section.docx")[0]
    start, end = paragraphs.index("References"), paragraphs.index("Notes for the author")
    text, works = " ".join(paragraphs[:start]), paragraphs[start + 1 : end]
    years = {re.search(r"\((\d{4})\)", work)[1] for work in works}
    assert years == set(re.findall(r"\((\d{4})\)", text))
    assert "Im, Pesaran and Shin (2003)" in text and works == sorted(works, key=str.casefold)


def test_citations_from_docstrings():
    books = Bibliography()
    assert books.cite_test("LevinLinChu") == "Levin, Lin and Chu (2002)"
    assert books.cite(pur.Fisher.references[1]) == "Choi (2001)"
    assert books.cite_test("Mine") == "" and len(books.works) == 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(analysis, tmp_path):
    analysis.save(tmp_path / "section.tex")
    source = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{section}\end{document}"
    )
    (tmp_path / "paper.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "in alignment" not in done.stdout and "too large" not in done.stdout


def test_the_command_and_a_released_analysis_write_sections(tmp_path):
    assert main(["--example", "--reps", "19", "-o", str(tmp_path / "new.tex")]) == 0
    stored("analyze, several").save(tmp_path / "old.tex")
    for name in ("new.tex", "old.tex"):
        source = (tmp_path / name).read_text("utf-8")
        assert r"\section{" in source and "Journal of Econometrics 115" in source


def test_a_caution_on_the_primary_test_is_under_its_table_and_dates_the_break_once(tmp_path):
    growth = np.where(np.arange(40) < 12, 3.0, 0.0).cumsum()
    y = pur.simulate_panel(20, 40, rng=1).add(growth, axis=0)
    found = pur.analyze(y, trend="c", lags=0, checks=[], reps=39)
    assert sum("changes" in each for each in found.caveats) == 1
    found.save(tmp_path / "section.tex")
    assert re.search("Caution for y[^:]*: the drift", (tmp_path / "section.tex").read_text())


@pytest.mark.slow
def test_the_section_has_its_references_without_docstrings(tmp_path):
    path = tmp_path / "section.tex"
    code = "import sys, panelur as p; p.analyze(p.simulate_panel(9, 40), reps=19).save(sys.argv[1])"
    subprocess.run([sys.executable, "-OO", "-c", code, path], check=True)
    text = " ".join(path.read_text().replace("~", " ").split())
    assert "Testing for unit roots in heterogeneous panels" in text
    assert "General diagnostic tests" in text
