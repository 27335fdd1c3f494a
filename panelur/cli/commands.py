"""What the ``panelur`` command does with its options."""

import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from panelur.base.lineup import resolve
from panelur.base.registry import available_tests
from panelur.base.traits import accepts
from panelur.data import sample_choice
from panelur.data.reading import read_panel
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.results import files
from panelur.results.markup import paragraph
from panelur.results.word import require_docx
from panelur.workflow.analysis.analyze import analyze
from panelur.workflow.comparison.compare import Comparison, asks_for_dependence, cells_of, compare
from panelur.workflow.comparison.groups import Groups, read_groups
from panelur.workflow.variables import Variables, describe_skipped, gather

_READING = ("entity", "time", "decimal", "dayfirst", "na_values", "encoding", "sheet", "frequency")
_TABLE = ("units", "differences", "pvalues", "caption", "label", "digits")
_EXAMPLE = (
    "Example: Grunfeld's data on 11 American firms, 1935 to 1954, from statsmodels.datasets. For "
    "your own data run: panelur FILE"
)


def list_tests(_: Namespace) -> None:
    """Print the catalogue, family by family."""
    for family, tests in available_tests().groupby("family", sort=False):
        print(f"{str(family):<28}{'null':<18}{'dependence':<12}{'unbalanced':<12}trends")
        for name, row in tests.iterrows():
            unbalanced, trends = "yes" if row["unbalanced"] else "no", " ".join(row["trends"])
            print(f"  {name:<25} {row['null']:<18}{row['dependence']:<12}{unbalanced:<12}{trends}")
        print()
    print("dependence: what the textbook p-value allows between units.")
    print("Run a test with: panelur FILE --test NAME")


def run(arguments: Namespace) -> None:
    """Read the data, run the analysis, the table or the test, print it and write the files."""
    names = [name for given in arguments.test or () for name in given.strip(",").split(",")]
    dependence = asks_for_dependence(names)
    lineup = {} if dependence else resolve(names)
    asked = any(getattr(arguments, name) is not None for name in ("by", *_TABLE))
    table = arguments.table or asked or dependence or len(lineup) > 1
    table = table or bool(arguments.formula and not lineup)
    table = table or not isinstance(_trend(arguments.trend), str | None)
    joint = [label for label, entry in lineup.items() if accepts(entry.test, "tests")]
    options = _options(arguments, table, guided=not (table or lineup), joint=bool(joint))
    tests: Any = names
    if members := options.pop("tests", None):
        own = {"tests": members.split(",") if isinstance(members, str) else members}
        tests = {k: (entry.test, own if k in joint else {}) for k, entry in lineup.items()}
    outputs = list(dict.fromkeys(arguments.output or ()))
    for path in outputs:
        _check_output(path, arguments.file)

    report: Any
    if arguments.formula:
        report = _cointegration(arguments, tests, options, table)
    else:
        report = _unit_roots(arguments, tests, options, table)
    # Files first: a pipe that closes early must not lose them.
    try:
        for path in outputs:
            report.save(path)
    finally:
        print(f"{paragraph(_EXAMPLE)}\n\n" * arguments.example + report.as_text(), flush=True)
    if outputs:
        print(f"Wrote {listing(outputs, 12)}.", file=sys.stderr)


def _unit_roots(arguments: Namespace, names: Any, options: dict[str, Any], table: bool) -> Any:
    found, groups = _load(arguments, guided=not (table or names))
    if table:
        return _require_results(compare(found, names or None, by=groups, **options))
    if names:
        return _Summaries(compare(found, names, differences=False, **options), found)
    return analyze(found, **options)


def _cointegration(arguments: Namespace, names: Any, options: dict[str, Any], table: bool) -> Any:
    if arguments.variable or arguments.log is not None or arguments.difference:
        raise SpecificationError(
            "With --formula, the formula says what is tested: leave out --variable, --log and "
            "--difference, and write log(x) or diff(x) in it."
        )
    sample = {name: getattr(arguments, name) for name in sample_choice.OPTIONS}
    options = options | sample | {"formula": arguments.formula, "by": arguments.by}
    data = _read(arguments)
    found = compare(data, names or None, **options)
    if table:
        return _require_results(found)
    return _Summaries(found, Variables(notes=sample_choice.choose_sample(data, **sample)[1]))


class _Summaries:
    """One test's summary for each variable."""

    def __init__(self, table: Comparison, found: Variables) -> None:
        self.table = _require_results(table)
        self.summaries = [results.summary() for results in table.results.values()]
        failed = {c.variable: c.reason.rstrip(".") for c in cells_of(table) if c.results is None}
        for remark in filter(None, [*found.notes, describe_skipped(found.skipped | failed)]):
            print(paragraph(remark), file=sys.stderr)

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
    terms = {name: cases.split(",") for name, _, cases in (w.rpartition("=") for w in words)}
    if "" not in terms:
        return terms
    if len(terms) > 1:
        raise SpecificationError("--trend takes cases, or a VARIABLE=CASE for each; not both.")
    cases = [case for word in words for case in word.split(",")]
    return cases if cases[1:] else cases[0]


def _options(arguments: Namespace, table: bool, guided: bool, joint: bool) -> dict[str, Any]:
    named = {name: getattr(arguments, name) for name in ("time_effects", "lags", "reps", *_TABLE)}
    named["pvalues"] = {"yes": True, "no": False}.get(arguments.pvalues, arguments.pvalues)
    named["trend"] = _trend(arguments.trend)
    named |= {"method": arguments.method, "rng": arguments.seed, "n_jobs": arguments.jobs}
    options = {name: value for name, value in named.items() if value is not None}
    settings = dict(arguments.set or ())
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
    suffix, target = files.format_of(path), Path(path).expanduser()
    if not target.parent.is_dir():
        raise SpecificationError(f"Cannot write {path}: there is no folder {target.parent}.")
    files.protect([source] if source else [], path)
    if suffix == ".xlsx":
        files.require_openpyxl()
    if suffix == ".docx":
        require_docx()


def _read(arguments: Namespace, single: str | None = None) -> Any:
    reading = {name: getattr(arguments, name) for name in _READING}
    if not arguments.example:
        return read_panel(arguments.file, variable=arguments.stacked or single, **reading)
    if arguments.stacked or any(value is not None for value in reading.values()):
        raise SpecificationError("--example reads no file, so it takes no options for one.")
    return _example()


def _load(arguments: Namespace, guided: bool) -> tuple[Variables, Groups | None]:
    wanted, log = arguments.variable, arguments.log is not None and (arguments.log or True)
    # A single name may also be that of a column of names, or name a file's only variable.
    alone = wanted and len(wanted) == 1 and not (arguments.stacked or arguments.by)
    data = _read(arguments, wanted[0] if alone else None)
    if arguments.example:
        wanted, log = (wanted, log) if wanted or log else (["invest"], True)
    elif alone:
        wanted = None
    sample = {name: getattr(arguments, name) for name in sample_choice.OPTIONS}
    found = gather(data, None, None, wanted, log, common=guided, **sample)
    if arguments.difference:
        changes = [panel.diff() for panel in found.panels.values()]
        found.panels = {panel.name: panel for panel in changes}
    return found, read_groups(arguments.by, data)


def _example() -> pd.DataFrame:
    from statsmodels.datasets import grunfeld

    return grunfeld.load_pandas().data.astype({"year": int}).set_index(["firm", "year"])
