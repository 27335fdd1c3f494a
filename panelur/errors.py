"""The errors and the warning that the package raises."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from sys import _getframe
from typing import Any

_PACKAGE = str(Path(__file__).parent)
_QUIET = ContextVar("quiet", default=False)


class PanelDataError(ValueError):
    """The data cannot be used as they are. The message names the units or periods at fault."""


class SpecificationError(ValueError):
    """An option or formula is invalid, or does not suit the test or the panel."""


class PanelDataWarning(UserWarning):
    """Part of the data was left out, or the data strain the test's assumptions."""


def warn(message: str) -> None:
    """Issue a ``PanelDataWarning`` that points at the user's own line."""
    if _QUIET.get():
        return
    frame, level = _getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PanelDataWarning, stacklevel=level)


@contextmanager
def quietly() -> Iterator[None]:
    """Silence ``warn`` in this thread. The filters of ``warnings`` are shared by all threads."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def listing(items: Iterable[Any], most: int = 5) -> str:
    """Join the first few items for a message, and count the rest."""
    every = list(items)
    shown = ", ".join(str(item) for item in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"
