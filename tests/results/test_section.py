import io
import re
import sys

import pytest

from panelur.results.grid import Grid, Item, Row
from panelur.results.notes import ADVICE, Note
from panelur.results.section import Section
from panelur.results.word import as_docx

ODD = "<w:b/> & {PAGE} =1+1 \\x"


def table(title, columns=2, rows=1):
    items = [Item.of(-1.2344, "**", dagger=True)] * columns
    body = [Row("Levels"), *(Row(f"{ODD}{i}", items) for i in range(rows))]
    above = tuple(f"Block {j // 2}" for j in range(columns))
    return Grid(title, [f"c{j}" for j in range(columns)], body, [f"Note {ODD}\x00\ufffe"], above)


@pytest.fixture
def section():
    first, second = table(ODD), table("Second").styled(label="tab:mine")
    return Section(ODD, [("See ", second, " and ", first, "."), first, second], [f"[{ODD}"])


def read(section):
    return pytest.importorskip("docx").Document(io.BytesIO(as_docx(section)))


def test_word_holds_text_as_text_and_numbers_its_tables(section):
    document = read(section)
    texts = ["".join(p.xpath(".//w:t/text()")) for p in document.element.body.xpath("w:p")]
    assert texts[:3] == [ODD, "See Table 2 and Table 1.", f"Table 1. {ODD}"]
    assert texts[-2:] == ["References", f"[{ODD}"]
    rows = [[cell.text for cell in row.cells] for row in document.tables[0].rows]
    assert rows[:2] == [["", "Block 0", "Block 0"], ["", "c0", "c1"]]
    assert rows[3] == [f"{ODD}0", "−1.234**†", "−1.234**†"]
    fields = document.element.xpath("//w:fldSimple/@w:instr")
    assert {field.split()[0] for field in fields} == {"REF", "SEQ"}


def test_a_wide_table_continues_in_word_between_its_blocks():
    tables = read(Section("", [table("Wide", columns=14)])).tables
    headers = [[cell.text for cell in each.rows[1].cells][1:] for each in tables]
    assert len(headers) > 1 and sum(headers, []) == [f"c{j}" for j in range(14)]
    assert all(len(header) % 2 == 0 for header in headers)


def test_latex_refers_to_each_tables_label(section):
    source = section.as_latex()
    assert re.findall(r"\\ref\{(.*?)\}", source) == re.findall(r"\\label\{(.*?)\}", source)[::-1]
    assert r"Table~\ref{tab:mine}" in source and "<w:b/>" not in source


def test_a_long_table_keeps_every_row_and_repeats_its_heading():
    source = Section("", [table("Long", rows=60)]).as_latex()
    assert re.findall(r"x(\d+) &", source) == [str(i) for i in range(60)]
    assert source.count("Levels") == source.count(r"\toprule") > 1


def test_word_names_its_missing_package(monkeypatch, section):
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(ImportError, match="pip install python-docx"):
        as_docx(section)


def test_word_closes_its_brackets_and_leaves_out_advice():
    items = [Item.of(0.0312, bracketed=True), Item.of(0.5, bracketed=True, square=True)]
    notes = ["A remark.", Note(ADVICE, "run another test.")]
    document = read(Section("", [Grid("Title", ["a", "b"], [Row("p", items)], notes)]))
    assert [cell.text for cell in document.tables[0].rows[-1].cells] == ["p", "(0.031)", "[0.500]"]
    assert [each.text for each in document.paragraphs][1:] == ["A remark."]
