"""The ``panelur`` command: its options, and its messages."""

import argparse
import ast
import io
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from panelur import __version__
from panelur.errors import PanelDataError, PanelDataWarning, SpecificationError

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
# Python arguments whose flag has the same name, and those whose flag has another.
_FLAGS = {
    **{
        name: f"--{name}" for name in ("entity", "time", "variable", "decimal", "encoding", "sheet")
    },
    **{name: f"--{name}" for name in ("log", "trend", "lags", "method", "reps", "dayfirst")},
    **{name: f"--{name}" for name in ("keep", "drop", "start", "end", "frequency")},
    **{name: f"--{name}" for name in ("formula", "by", "units", "differences", "pvalues")},
    **{name: f"--{name}" for name in ("caption", "label", "digits")},
    "drop_aggregates": "--drop-aggregates",
    "na_values": "--na-values",
    "time_effects": "--time-effects",
    "rng": "--seed",
    "n_jobs": "--jobs",
}
_ARGUMENT = re.compile(
    r"""(?<![\w'"=-])([a-z_]+)=("[^"]*"|'[^']*'|\[[^]]*]|\w+(?:\.\d+)?|(?=[\s.,;:)]|$))"""
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"panelur: error: {message} (see panelur --help)\n")


def _build_parser() -> argparse.ArgumentParser:
    """The command's options."""
    parser = _Parser(
        "panelur", _USAGE, _DESCRIPTION, _EXAMPLES, [], argparse.RawDescriptionHelpFormatter
    )
    # An abbreviation that works today would break when an option is added.
    parser.allow_abbrev = False
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    switch: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="the data")
    add("--example", action="store_true", help="use Grunfeld's firms in place of FILE")
    add("--list", action="store_true", help="list the tests")
    add("--version", action="version", version=f"panelur {__version__}")

    add = parser.add_argument_group("variables").add_argument
    add("--variable", **many, metavar="NAME", help="the variables to test (default: all)")
    add("--log", nargs="*", metavar="NAME", help="take logarithms of all, or of those named")
    add("--difference", action="store_true", help="start from the first differences")

    add = parser.add_argument_group("sample").add_argument
    add("--keep", **many, metavar="UNIT", help="use these units only")
    add("--drop", **many, metavar="UNIT", help="leave out these units")
    add("--start", metavar="PERIOD", help="the first period to use")
    add("--end", metavar="PERIOD", help="the last period to use")
    add("--drop-aggregates", action="store_true", help="leave out such as World and Euro area")

    add = parser.add_argument_group("tests").add_argument
    tests = "one test's summary, or a table of several; or the table of dependence"
    add("--test", **many, metavar="NAME", help=tests)
    relation = 'test for cointegration, as in "log(y) ~ log(x)"; may be repeated'
    add("--formula", action="append", metavar="FORMULA", help=relation)
    terms = "n, c (intercepts), ct (also trends) or ctt; in a table several, or VARIABLE=ct"
    add("--trend", nargs="+", metavar="TERMS", help=terms)
    add("--time-effects", **switch, help="remove an effect common to all units in each period")
    add("--lags", type=_value, help="a number, or pooled, aic, bic, hqic, maic, mbic or t-stat")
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


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 0, or 2 for bad input."""
    parser, words = _build_parser(), list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parse(parser, words)
    except SystemExit as stop:
        return int(stop.code or 0)
    from panelur.cli import commands

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", PanelDataWarning)
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            (commands.list_tests if arguments.list else commands.run)(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        _tell("error", f"{error.filename}: {error.strerror}." if error.filename else error)
        return 2
    except (PanelDataError, SpecificationError, ImportError, MemoryError) as error:
        _tell("error", str(error) or "Out of memory. Test fewer units or variables.")
        return 2
    return 0


def in_flags(message: str) -> str:
    """Rewrite a message's Python arguments, such as ``trend="ct"``, as the command's flags."""
    message = re.sub(
        r"^(rng|n_jobs|lags|reps|method|trend|label|digits) must", r"\1= must", message
    )
    message = message.replace("=True (--drop-aggregates)", "=True")
    return _ARGUMENT.sub(_as_flag, message).replace("available_tests()", "panelur --list")


def _as_flag(match: re.Match[str]) -> str:
    name, value = match[1], _value(match[2])
    if name not in _FLAGS:
        return f"--set {name}={shlex.quote(str(value)) if match[2] else '...'}"
    if isinstance(value, bool):
        return _FLAGS[name] if value else _FLAGS[name].replace("--", "--no-")
    values = value if isinstance(value, list) else [value] * bool(match[2])
    quoted = [f"'{x}'" if x in (".", ",") else shlex.quote(str(x)) for x in values]
    return " ".join([_FLAGS[name], *quoted])


def _parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    if not words:
        parser.print_help(sys.stderr)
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


def _value(text: str) -> Any:
    """A number, a truth value or a list where the text is one; else the text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text


def _setting(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    if not (name and value):
        raise argparse.ArgumentTypeError(f"write OPTION=VALUE, as in max_lags=4, not {text!r}")
    return name.replace("-", "_"), _value(value)


def _tell(kind: str, message: object) -> None:
    from panelur.results.markup import plain

    print(f"panelur: {kind}: {plain(in_flags(str(message)))}", file=sys.stderr)
