"""What the ``panelur`` command does with its options."""

import re
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from panelur.base.lineup import resolve
from panelur.base.registry import available_tests
from panelur.base.traits import accepts
from panelur.cli.messages import remark, show, tell
from panelur.data import sample_choice
from panelur.data.aside import set_periods_aside
from panelur.data.panel import Panel
from panelur.data.reading import read_panel
from panelur.data.variables import Variables, describe_skipped, gather
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.results import files
from panelur.results.markup import paragraph
from panelur.results.word import require_docx
from panelur.workflow.analysis.analyze import analyze
from panelur.workflow.cells import BEFORE_DIFFERENCING
from panelur.workflow.comparison.compare import Comparison, asks_for_dependence, cells_of, compare
from panelur.workflow.comparison.groups import Groups, groups_in_file, read_groups
from panelur.workflow.comparison.persistence import asks_for_persistence
from panelur.workflow.comparison.regressions import names_regressions

_READING = ("entity", "time", "decimal", "dayfirst", "na_values", "encoding", "sheet", "frequency")
_TABLE = ("units", "differences", "pvalues", "caption", "label", "digits")
#: The options of ``--set`` that take a list.
_LISTS = ("set_aside", "breaks", "tests", "on")
_EXAMPLE = (
    "Example: Grunfeld's data on 11 American firms, 1935 to 1954, from statsmodels.datasets. For "
    "your own data run: panelur FILE"
)


def list_tests() -> None:
    """Print the tests to start with, and then the catalogue, family by family."""
    show("The tests to start with")
    for name, row in available_tests().query("start").iterrows():
        stata = f" Stata: {row['stata']}." if row["stata"] else ""
        show(paragraph(f"  {name:<17}{row['description']}{stata}", " " * 19))
    show("")
    for family, tests in available_tests().groupby("family", sort=False):
        show(f"{str(family):<28}{'null':<18}{'dependence':<12}{'unbalanced':<12}trends")
        for name, row in tests.iterrows():
            unbalanced, trends = "yes" if row["unbalanced"] else "no", " ".join(row["trends"])
            show(f"  {name:<25} {row['null']:<18}{row['dependence']:<12}{unbalanced:<12}{trends}")
        show("")
    show("dependence: what the textbook p-value allows between units.")
    show("Run a test with: panelur FILE --test NAME")


def run(arguments: Namespace) -> None:
    """Read the data, run the analysis, the table or the test, print it and write the files."""
    names = [name for given in arguments.test or () for name in given.strip(",").split(",")]
    own_table = (
        asks_for_dependence(names) or asks_for_persistence(names) or names_regressions(names)
    )
    lineup = {} if own_table else resolve(names)
    asked = any(getattr(arguments, name) is not None for name in ("by", *_TABLE))
    table = arguments.table or asked or own_table or len(lineup) > 1
    table = table or bool(arguments.formula and not lineup)
    table = table or not isinstance(_trend(arguments.trend), str | None)
    joint = [label for label, entry in lineup.items() if accepts(entry.test, "tests")]
    options = _options(arguments, table, guided=not (table or lineup), joint=bool(joint))
    tests: Any = names
    if members := options.pop("tests", None):
        own = {"tests": members}
        tests = {
            k: (entry.test, own if k in joint else entry.options) for k, entry in lineup.items()
        }
    outputs = list(dict.fromkeys(arguments.output or ()))
    for path in outputs:
        _check_output(path, arguments.file)

    report: Any
    if arguments.formula:
        report = _cointegration(arguments, tests, options, table)
    else:
        report = _unit_roots(arguments, tests, options, table)
    _deliver(report, outputs, f"{paragraph(_EXAMPLE)}\n\n" if arguments.example else "")


def _deliver(report: Any, outputs: list[str], preface: str) -> None:
    """Write every file and print the report, whichever of them fails."""
    written, failures = [], []
    for path in outputs:
        try:
            report.save(path)
        except Exception as error:
            failures.append(error)
        else:
            written.append(path)
    try:
        show(preface + report.as_text())
    finally:
        if written:
            remark(f"Wrote {listing(written, 12)}.")
        for failure in failures[:-1]:
            tell("error", failure)
    if failures:
        raise failures[-1]


def _unit_roots(arguments: Namespace, names: Any, options: dict[str, Any], table: bool) -> Any:
    found, groups = _load(arguments, guided=not (table or names))
    aside: dict[str, str] = {}
    if arguments.difference:
        options = dict(options)
        found.panels, aside = _differences(found.panels, options.pop("set_aside", None))
    if table:
        found.notes += [f"For {name}: {sentence}" for name, sentence in aside.items()]
        return _require_results(compare(found, names or None, by=groups, **options))
    if names:
        noted = replace(found, notes=[*found.notes, *dict.fromkeys(aside.values())])
        return _Summaries(compare(noted, names, differences=False, **options), found, aside)
    return analyze(found, **options)


def _differences(
    levels: dict[str, Panel], set_aside: Any
) -> tuple[dict[str, Panel], dict[str, str]]:
    """The changes by name, and for each a sentence on what was set aside in its levels."""
    changes, sentences = {}, {}
    for panel in levels.values():
        if set_aside is None:
            change = panel.diff()
        else:
            panel, sentence = set_periods_aside(panel, set_aside)
            change = panel.diff()
            sentences[change.name] = f"{sentence} {BEFORE_DIFFERENCING}"
        changes[change.name] = change
    return changes, sentences


def _cointegration(arguments: Namespace, names: Any, options: dict[str, Any], table: bool) -> Any:
    if arguments.variable or arguments.log is not None or arguments.difference:
        raise SpecificationError(
            "With --formula, the formula says what is tested: leave out --variable, --log and "
            "--difference, and write log(x) or diff(x) in it."
        )
    data, sample = _read(arguments), _sample(arguments)
    options = options | sample | {"formula": arguments.formula, "by": _groups(arguments, data)}
    found = compare(data, names or None, **options)
    if table:
        return _require_results(found)
    return _Summaries(found, Variables(notes=sample_choice.choose_sample(data, **sample)[1]), {})


class _Summaries:
    """One test's summary for each variable. ``added`` holds a further sentence for some."""

    def __init__(self, table: Comparison, found: Variables, added: dict[str, str]) -> None:
        self.table = _require_results(table)
        self.summaries = []
        for cell in cells_of(table):
            if cell.results is not None:
                self.summaries.append(cell.results.summary())
                if cell.variable in added:
                    self.summaries[-1].add_extra_txt([added[cell.variable]])
        failed = {c.variable: c.reason.rstrip(".") for c in cells_of(table) if c.results is None}
        for note in filter(None, [*found.notes, describe_skipped(found.skipped | failed)]):
            remark(paragraph(note))

    def _joined(self, method: str) -> Callable[[], str]:
        return lambda: "\n\n".join(getattr(summary, method)() for summary in self.summaries)

    def as_text(self) -> str:
        return self._joined("as_text")()

    def save(self, path: str) -> None:
        title = self.summaries[0].title
        writers = {
            ".txt": self.as_text,
            ".tex": self._joined("as_latex"),
            ".html": lambda: files.html_page(title, self._joined("as_html")()),
        }
        if files.format_of(path) in writers:
            files.write(path, writers)
        else:
            self.table.save(path)


def _require_results(table: Comparison) -> Comparison:
    rows = table.to_frame()
    if rows["statistic"].isna().all():
        raise PanelDataError(rows["note"].iloc[0])
    return table


def _trend(words: list[str] | None) -> Any:
    """One case, several, or each variable's from words such as gdp=ct."""
    if words is None:
        return None
    terms: dict[str, list[str]] = {}
    for word in words:
        name, _, cases = word.rpartition("=")
        terms.setdefault(name, []).extend(cases.split(","))
    if "" not in terms:
        return terms
    if len(terms) > 1:
        raise SpecificationError("--trend takes cases, or a VARIABLE=CASE for each; not both.")
    distinct = list(dict.fromkeys(terms[""]))
    return distinct if distinct[1:] else distinct[0]


def _settings(arguments: Namespace) -> dict[str, Any]:
    """The options of ``--set``. The values of one that takes a list add up."""
    settings: dict[str, Any] = {}
    for name, value in arguments.set or ():
        if name in _LISTS and not isinstance(value, dict | None):
            earlier = _as_list(settings[name]) if name in settings else []
            values = [sample_choice.settle_date(x, arguments.dayfirst) for x in _as_list(value)]
            values = [*earlier, *(each for each in values if each not in earlier)]
            value = values[0] if len(values) == 1 and name != "tests" else values
        elif name in settings and settings[name] != value:
            tell("warning", f"--set {name} takes one value: {value!r} replaces {settings[name]!r}.")
        settings[name] = value
    return settings


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    # A date such as "May 1, 2020" has a comma of its own.
    return re.split(",(?! )", value) if isinstance(value, str) else [value]


def _sample(arguments: Namespace) -> dict[str, Any]:
    sample = {name: getattr(arguments, name) for name in sample_choice.OPTIONS}
    for bound in ("start", "end"):
        sample[bound] = sample_choice.settle_date(sample[bound], arguments.dayfirst)
    return sample


def _options(arguments: Namespace, table: bool, guided: bool, joint: bool) -> dict[str, Any]:
    named = {name: getattr(arguments, name) for name in ("time_effects", "lags", "reps", *_TABLE)}
    named["pvalues"] = {"yes": True, "no": False}.get(arguments.pvalues, arguments.pvalues)
    named["trend"] = _trend(arguments.trend)
    named |= {"method": arguments.method, "rng": arguments.seed, "n_jobs": arguments.jobs}
    options = {name: value for name, value in named.items() if value is not None}
    settings = _settings(arguments)
    if guided and (settings or "method" in options):
        raise SpecificationError(
            "--method and --set apply to --test and --table. The guided analysis makes these "
            "choices itself."
        )
    own = (
        "data",
        "formula",
        "tests",
        "entity",
        "time",
        "variable",
        "log",
        "differences",
        "by",
        "units",
        *sample_choice.OPTIONS,
    )
    for name in settings:
        if name in options or (
            name in own and not {"differences": table, "tests": joint}.get(name)
        ):
            raise SpecificationError(f"--set cannot give {name} here, as a flag decides it.")
    return options | settings


def _check_output(path: str, source: str | None) -> None:
    """What would fail after the work is refused before it."""
    suffix, target = files.format_of(path), files.expanded(path)
    if not target.parent.is_dir():
        raise SpecificationError(f"Cannot write {path}: there is no folder {target.parent}.")
    if target.is_dir():
        raise SpecificationError(f"Cannot write {path}: it is a folder.")
    files.protect([source] if source else [], path)
    if suffix == ".xlsx":
        files.require_openpyxl()
    if suffix == ".docx":
        require_docx()


def _reading(arguments: Namespace, single: str | None = None) -> dict[str, Any]:
    reading = {name: getattr(arguments, name) for name in _READING}
    return reading | {"variable": arguments.stacked or single}


def _read(arguments: Namespace, single: str | None = None) -> Any:
    if not arguments.example:
        return read_panel(arguments.file, **_reading(arguments, single))
    if any(value is not None for value in _reading(arguments).values()):
        raise SpecificationError("--example reads no file, so it takes no options for one.")
    return _example()


def _groups(arguments: Namespace, data: pd.DataFrame, single: str | None = None) -> Groups | None:
    if arguments.by is None or arguments.example:
        return read_groups(arguments.by, data)
    return groups_in_file(arguments.by, arguments.file, data, **_reading(arguments, single))


def _load(arguments: Namespace, guided: bool) -> tuple[Variables, Groups | None]:
    wanted, log = arguments.variable, arguments.log or False
    # A single name may also be that of a column of names, or name a file's only variable.
    single = wanted[0] if wanted and len(wanted) == 1 and not arguments.stacked else None
    data = _read(arguments, single)
    groups = _groups(arguments, data, single)
    if arguments.example:
        wanted, log = (wanted, log) if wanted or log else (["invest"], True)
    elif single:
        wanted = None
    return gather(data, None, None, wanted, log, common=guided, **_sample(arguments)), groups


def _example() -> pd.DataFrame:
    from statsmodels.datasets import grunfeld

    return grunfeld.load_pandas().data.astype({"year": int}).set_index(["firm", "year"])
