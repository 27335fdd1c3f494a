"""The table in docs/survey.rst agrees with the package."""

import re
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import panelur as pur
from panelur.base.traits import defaults_of
from panelur.testing import example_of

PAGE = (Path(__file__).parents[1] / "docs" / "survey.rst").read_text("utf-8")
EVIDENCE = pur.available_tests().query("evidence != 'user' and family != 'cointegration'")[
    "evidence"
]
METHODS = PAGE.partition("Where the survey and measurement disagree")[0]
ROWS = [
    [" ".join(cell.split()) for cell in row.partition("\n\n")[0].split("\n     - ")]
    for row in METHODS.split("\n   * -")[2:]
]


def calls(cell):
    """The literals that begin with a capital letter, as (class, code)."""
    return [(match[2], match[1]) for match in re.finditer(r"``(([A-Z]\w*)[^`]*)``", cell)]


def build(cls, **options):
    """The model on data that suit it, with a quick ``fit``."""
    data, needed = example_of(cls, options.get("trend", defaults_of(cls)["trend"]), True, 0)
    if "covariates" in options:
        options["covariates"] = data[::-1].set_axis(data.index)
    model = cls(data, **needed | options)

    def fit(method="auto", **how):
        return model.fit(method, **how, reps=None if method == "subsampling" else 19)

    return SimpleNamespace(fit=fit)


def test_every_class_is_listed():
    assert {name for row in ROWS for name, _ in calls(row[2])} == set(EVIDENCE.index)


def test_the_evidence_is_the_classes_own():
    for _, method, how, evidence in ROWS:
        declared = {EVIDENCE[name] for name, _ in calls(how)}
        if declared:
            assert declared == {evidence.partition(";")[0]}, method
        else:
            assert evidence in ("function", "recipe", "not built"), method


def test_few_methods_are_not_built_and_each_says_what_it_needs():
    reasons = [how for _, _, how, evidence in ROWS if evidence == "not built"]
    assert len(reasons) <= 8
    assert all(reason.startswith("Needs ") for reason in reasons)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
def test_the_options_are_accepted():
    found = [(name, code) for row in ROWS for name, code in calls(row[2]) if code != name]
    assert len(found) > 50
    for name, code in found:
        eval(code, {name: partial(build, getattr(pur, name)), "x": None})
