"""What a user gets: the source distribution, the README and the manual."""

import re
import tomllib
from fnmatch import fnmatch
from pathlib import Path

import pytest

from tests.reference import ROOT

PAGES = sorted(x for x in (ROOT / "docs").rglob("*.rst") if "generated" not in x.parts)
#: What setuptools packs without being told.
ALWAYS = {"LICENSE", "README.rst", "pyproject.toml", "setup.cfg"}


def text_of(path):
    return " ".join(Path(ROOT, path).read_text("utf-8").split())


def is_packed(path):
    """By MANIFEST.in's rules, of which the last that applies decides, or as part of the package."""
    name = path.relative_to(ROOT).as_posix()
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    patterns = ["*.py", *settings["package-data"]["*"]]
    in_package = name.startswith("panelur/") and any(fnmatch(path.name, x) for x in patterns)
    packed = in_package or name in ALWAYS
    for rule, *targets in map(str.split, (ROOT / "MANIFEST.in").read_text("utf-8").splitlines()):
        below = any(name.startswith(f"{target}/") for target in targets)
        named = any(fnmatch(name, target) for target in targets)
        applies = {"graft": below, "prune": below, "include": named, "global-exclude": named}[rule]
        if applies:
            packed = rule in ("graft", "include")
    return packed


def test_the_sdist_holds_all_that_the_tests_read():
    files = [path for folder in ("panelur", "tests") for path in (ROOT / folder).rglob("*")]
    needed = [x for x in files if x.is_file() and "__pycache__" not in x.parts]
    needed += [*PAGES, ROOT / "README.rst", ROOT / "setup.cfg", ROOT / "pyproject.toml"]
    assert {".npz", ".toml", ".zip", ".jsonl"} <= {path.suffix for path in needed}
    assert [path for path in needed if not is_packed(path) and path.name[0] != "."] == []
    assert not is_packed(ROOT / "docs" / "_build" / "index.html")


def test_the_readme_opens_with_the_commands_and_why_two_pvalues_differ():
    screen = "\n".join((ROOT / "README.rst").read_text("utf-8").splitlines()[:30])
    for words in ("panelur --example", "pytest", "asymptotic_pvalue", "for independent"):
        assert words in screen


@pytest.mark.parametrize("page", [*PAGES, ROOT / "README.rst"], ids=lambda page: page.name)
def test_a_page_uses_the_words_of_the_field(page):
    assert not re.findall(r"\b(?:laws?|atlas|wanders?|[\d.]+ floors)\b", text_of(page))


def test_no_page_is_on_a_single_class():
    for page in (page for page in PAGES if page.parent.name == "tests"):
        listed = (
            page.read_text("utf-8").partition(":toctree: generated\n\n")[2].partition("\n\n")[0]
        )
        assert len(listed.split()) > 1, page.name


def test_model_labelled_is_explained_once():
    assert sum(text_of(page).count("a language model") for page in PAGES) == 1


def test_the_page_on_choosing_has_the_surveys_findings():
    page = text_of("docs/choosing.rst")
    assert ":class:`LevinLinChu` is weak there" in page and "Where the series start" in page
