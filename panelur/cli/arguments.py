"""The options of the ``panelur`` command."""

import argparse
import os
from collections.abc import Sequence
from typing import Any, NoReturn

from panelur import __version__
from panelur.cli.messages import remark, show
from panelur.cli.values import read_value

_USAGE = """\
panelur FILE [options]
       panelur --example | --list | --version"""
_DESCRIPTION = """\
Test a panel for unit roots. FILE is a long or wide CSV, TSV, Excel, Stata or
Parquet file. With no other option, every variable gets a verdict in plain words."""
_EXAMPLES = """\
examples:
  panelur gdp.csv --log -o report.html
  panelur gdp.csv --test dependence -o table1.docx
  panelur gdp.csv --table --trend c ct -o table2.tex
  panelur gdp.csv --formula "log(cons) ~ log(gdp)" -o table3.tex
  panelur gdp.csv --entity country --time year --variable gdp --test CIPS"""


class _Parser(argparse.ArgumentParser):
    def __init__(self) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(
            prog="panelur",
            usage=_USAGE,
            description=_DESCRIPTION,
            epilog=_EXAMPLES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        self.register("action", None, _Single)

    def error(self, message: str) -> NoReturn:
        remark(f"panelur: error: {message} (see panelur --help)")
        self.exit(2)

    def print_help(self, file: Any = None) -> None:
        show(self.format_help().rstrip())


class _Single(argparse.Action):
    """A flag with one value. The last one given counts, as in other commands, but not silently."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        if earlier is not None and earlier != value:
            remark(f"panelur: warning: {flag} takes one value: {value!r} replaces {earlier!r}.")
        setattr(namespace, self.dest, value)


class _Switch(argparse.BooleanOptionalAction):
    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        super().__call__(parser, namespace, value, flag)
        if earlier is not None and earlier != getattr(namespace, self.dest):
            remark(f"panelur: warning: {flag} replaces its opposite, which was given before it.")


class _NamesOrAll(argparse.Action):
    """Names that add up; or True for all, once the flag is given without any."""

    def __call__(self, parser: Any, namespace: Any, names: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest) or []
        every = earlier is True or not names
        setattr(namespace, self.dest, True if every else [*earlier, *names])


class _Version(argparse.Action):
    def __call__(self, parser: Any, *_: Any, **__: Any) -> None:
        show(f"panelur {__version__}")
        parser.exit()


def _build_parser() -> argparse.ArgumentParser:
    """The command's options."""
    parser = _Parser()
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    switch: dict[str, Any] = {"action": _Switch}
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="the data")
    add("--example", action="store_true", help="use Grunfeld's firms in place of FILE")
    add("--list", action="store_true", help="list the tests")
    add("--version", action=_Version, nargs=0, help="print the version")

    add = parser.add_argument_group("variables").add_argument
    add("--variable", **many, metavar="NAME", help="the variables to test (default: all)")
    logarithms = "take logarithms of all, or of those named"
    add("--log", nargs="*", action=_NamesOrAll, metavar="NAME", help=logarithms)
    add("--difference", action="store_true", help="start from the first differences")

    add = parser.add_argument_group("sample").add_argument
    add("--keep", **many, metavar="UNIT", help="use these units only")
    add("--drop", **many, metavar="UNIT", help="leave out these units")
    add("--start", metavar="PERIOD", help="the first period to use")
    add("--end", metavar="PERIOD", help="the last period to use")
    add("--drop-aggregates", action="store_true", help="leave out such as World and Euro area")

    add = parser.add_argument_group("tests").add_argument
    tests = "one test's summary, or a table of several; or dependence, persistence or longrun"
    add("--test", **many, metavar="NAME", help=tests)
    relation = 'the regression to test or estimate, as in "log(y) ~ log(x)"; may be repeated'
    add("--formula", action="append", metavar="FORMULA", help=relation)
    terms = "n, c (intercepts), ct (also trends) or ctt; in a table several, or VARIABLE=ct"
    add("--trend", **many, metavar="TERMS", help=terms)
    add("--time-effects", **switch, help="remove an effect common to all units in each period")
    add("--lags", type=read_value, help="a number, or a rule such as aic, bic, maic or t-stat")
    add("--method", help="p-values: auto, asymptotic, simulation, bootstrap or subsampling")
    add("--set", **many, type=_setting, metavar="OPTION=VALUE", help="any other option of a test")
    add("--reps", type=int, metavar="N", help="resamples (default: 1999)")
    add("--seed", type=int, metavar="N", help="the random seed (default: a fixed one)")
    add("--jobs", type=int, metavar="N", help="parallel workers; -1 for every core")

    add = parser.add_argument_group("tables (each of these asks for one)").add_argument
    add("--table", action="store_true", help="a table of variables by tests")
    add("--by", metavar="COLUMN", help="also test the groups of units that this column names")
    add("--units", action="store_true", default=None, help="each unit's statistic and lags")
    add("--differences", type=int, choices=(0, 1, 2), help="how many to test (default: 1)")
    add("--pvalues", choices=("yes", "no", "both"), help="both adds the textbook ones")
    add("--caption", metavar="TEXT", help="the table's title")
    add("--label", metavar="NAME", help="its label in LaTeX")
    add("--digits", type=int, metavar="N", help="the decimals to print (default: 3)")

    add = parser.add_argument_group("output").add_argument
    formats = "also write a .txt, .html, .json, .tex, .docx, .md, .csv or .xlsx file"
    add("-o", "--output", action="append", metavar="PATH", help=formats)

    add = parser.add_argument_group("reading, where the file leaves a doubt").add_argument
    add("--entity", **many, metavar="COLUMN", help="the column(s) of units")
    add("--time", **many, metavar="COLUMN", help="the column(s) of periods")
    add("--stacked", **many, metavar="COLUMN", help="the column(s) naming each row's variable")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--dayfirst", **switch, help="whether 03/04/2001 is 3 April")
    add("--na-values", **many, metavar="MARK", help="further marks for a missing value")
    add("--encoding", help="such as cp1251")
    add("--frequency", help="annual, quarterly, monthly, ..., of a file that has several")
    add("--sheet", help="a workbook's sheet, or a zip archive's file")
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The options that were given. Raises ``SystemExit`` after the help, or a slip."""
    parser, words = _build_parser(), list(argv)
    if not words:
        remark(parser.format_help().rstrip())
        parser.exit(2)
    # An option that takes several names would swallow a FILE given last.
    if words[0].startswith("-") and not {"--example", "--list"} & set(words):
        last = words[-1]
        if os.path.isfile(last) and words[-2:-1] not in (["-o"], ["--output"]):
            words = [last, *words[:-1]]
    arguments = parser.parse_args(words)
    if (
        arguments.file is None
        and (arguments.trend or [])[1:]
        and os.path.isfile(arguments.trend[-1])
    ):
        arguments.file = arguments.trend.pop()
    if (arguments.file is not None) + arguments.example + arguments.list != 1:
        parser.error("give one of FILE, --example and --list; FILE comes first")
    if arguments.list and len(words) > 1:
        parser.error("--list takes no other option")
    return arguments


def _setting(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    if not (name and value):
        raise argparse.ArgumentTypeError(f"write OPTION=VALUE, as in max_lags=4, not {text!r}")
    return name.replace("-", "_"), read_value(value)
