"""Advice on what to run reaches the screen, and never Word or LaTeX."""

import ast
import pickle
import re
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

import panelur as pur

ORDER = re.compile(r"[.?] (Or )?(Use|Run|Set|Lower|Raise|Leave|Remove|Give|Try|Drop|Prefer) ")


def walks(nentity=8, nperiods=30, rng=1):
    return pur.simulate_panel(nentity, nperiods, rng=rng)


def with_a_gap():
    y = walks()
    y.iloc[5, 0] = np.nan
    return y


def in_papers(table, folder):
    table.save(folder / "table.docx")
    table.save(folder / "table.tex")
    word = " ".join(each.text for each in docx.Document(folder / "table.docx").paragraphs)
    return word, (folder / "table.tex").read_text("utf-8")


def test_an_error_keeps_its_advice_apart():
    with pytest.raises(pur.PanelDataError, match=r"incomplete: \w+\. Set balance=") as caught:
        pur.SURADF(with_a_gap())
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert str(error) == f"{error.cause} {error.advice}" and "balance=" not in error.cause


@pytest.mark.parametrize(
    ("data", "tests", "options", "cause", "advice"),
    [
        (with_a_gap(), ["SURADF"], {}, "needs a balanced panel", "Set balance"),
        (walks(30, 20), ["SURADF"], {}, "more periods than units", "Use "),
        (walks(), ["ImLeeTieslau"], {"trend": "c"}, "has a linear trend", "InnovationalBreak"),
        (walks(), ["CIPS"], {"lags": 12}, "more lags than the data allow", "Lower lags"),
        (walks(), ["CIPS"], {"time_effects": True}, "cannot use time effects", "Tests that can"),
        (walks(), ["PANIC"], {"factors": 9}, "more than the data allow", "Use fewer"),
        (walks().assign(World=lambda y: y.sum(axis=1)), [], {}, "an aggregate", "To leave it"),
    ],
)
def test_a_table_gives_the_cause_alone(data, tests, options, cause, advice, tmp_path):
    table = pur.compare(data, ["Fisher", *tests], differences=False, reps=19, **options)
    for screen in (" ".join(str(table).split()), table.as_html()):
        assert cause in screen and advice in screen
    for paper in in_papers(table, tmp_path):
        assert cause in paper and advice not in paper


def test_so_does_a_section_for_a_variable_that_was_not_tested(tmp_path):
    brief = walks().where(pd.Series(np.arange(30) < 2), axis=0)
    analysis = pur.analyze({"long": walks(), "brief": brief}, reps=19, checks=[])
    assert "transposed" in analysis.as_html()
    for paper in in_papers(analysis, tmp_path):
        assert "Not tested: brief" in paper and "transposed" not in paper


def literal_text(node):
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(part.value if isinstance(part, ast.Constant) else "X" for part in parts)


def test_no_error_of_a_fit_has_advice_in_its_cause():
    root, mixed = Path(pur.__file__).parent, []
    for path in (x for part in ("models", "diagnostics") for x in (root / part).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_call = isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call)
            if is_call and node.exc.args and ORDER.search(literal_text(node.exc.args[0])):
                mixed.append(f"{path.name}:{node.lineno}")
    assert not mixed, "Give the advice as advice=."
