"""The ``panelur`` command."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from os import _exit

from panelur.cli.messages import in_flags, tell
from panelur.errors import PanelDataError, SpecificationError, diverting_warnings

__all__ = ["in_flags", "main"]
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 0, 2 for bad input, or 130 if interrupted."""
    try:
        _run(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    except BaseException as error:
        if _follows_an_interrupt(error):
            return _INTERRUPTED
        tell("error", _explain(error))
        return 2
    return 0


def _run(argv: Sequence[str] | None) -> None:
    _prepare_streams()
    # A caller that gives the arguments has a process of its own, which must not be ended.
    with _exiting_on_interrupt() if argv is None else nullcontext():
        from panelur.cli.arguments import parse

        arguments = parse(sys.argv[1:] if argv is None else argv)
        from panelur.cli import commands

    told = set()

    def warn_once(message: object, *_: object, **__: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell("warning", message)

    # Other packages' warnings get one line too.
    with diverting_warnings(warn_once), warnings.catch_warnings():
        warnings.showwarning = warn_once
        if arguments.list:
            commands.list_tests()
        else:
            commands.run(arguments)


def _prepare_streams() -> None:
    # Workers cannot start without the standard streams, and a file would take a closed one's place.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, closefd=False))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def _exiting_on_interrupt() -> Iterator[None]:
    """While it is imported, a library may swallow Ctrl-C, or report it as a broken install."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: _exit(_INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _follows_an_interrupt(error: BaseException | None) -> bool:
    """An import that comes later may turn Ctrl-C into another error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _explain(error: BaseException) -> str:
    """The message for a fault of the input or of the system. Any other error is raised again."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return str(error) or "Out of memory. Test fewer units or variables."
    if isinstance(error, PanelDataError | SpecificationError | ImportError | OSError):
        return str(error)
    raise error
