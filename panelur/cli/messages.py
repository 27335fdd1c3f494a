"""What the command prints: messages in terms of its flags, to streams that may be closed."""

import os
import re
import shlex
import sys
from typing import TextIO

from panelur.cli.values import read_value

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


def in_flags(message: str) -> str:
    """Rewrite a message's Python arguments, such as ``trend="ct"``, as the command's flags."""
    message = re.sub(
        r"^(rng|n_jobs|lags|reps|method|trend|label|digits) must", r"\1= must", message
    )
    message = message.replace("=True (--drop-aggregates)", "=True")
    return _ARGUMENT.sub(_as_flag, message).replace("available_tests()", "panelur --list")


def _as_flag(match: re.Match[str]) -> str:
    name, value = match[1], read_value(match[2])
    if name not in _FLAGS:
        return f"--set {name}={shlex.quote(str(value)) if match[2] else '...'}"
    if isinstance(value, bool):
        return _FLAGS[name] if value else _FLAGS[name].replace("--", "--no-")
    values = value if isinstance(value, list) else [value] * bool(match[2])
    quoted = [f"'{x}'" if x in (".", ",") else shlex.quote(str(x)) for x in values]
    return " ".join([_FLAGS[name], *quoted])


def tell(kind: str, message: object) -> None:
    """Print a warning or an error, on one line."""
    from panelur.results.markup import plain

    remark(f"panelur: {kind}: {plain(in_flags(str(message)))}")


def remark(text: str) -> None:
    """Print to standard error. If that cannot be done, the work goes on."""
    try:
        _print(text, sys.stderr)
    except OSError:
        return


def show(text: str) -> None:
    """Print to standard output. A reader such as head may have seen enough."""
    try:
        _print(text, sys.stdout)
    except BrokenPipeError:
        return
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output") from None


def _print(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except OSError:
        # Python would try again at exit, complain, and change the status.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
