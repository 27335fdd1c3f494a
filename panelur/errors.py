"""The errors and the warning that the package raises."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from sys import _getframe
from typing import Any

_PACKAGE = str(Path(__file__).parent)
_RECEIVER: ContextVar[Callable[[str], None] | None] = ContextVar("receiver", default=None)


class Refusal(ValueError):
    """An error whose message is its ``cause``, followed by any ``advice`` on what to do about it.

    They are kept apart because a table in a paper gives the cause alone.
    """

    def __init__(self, *args: Any, advice: str = "") -> None:
        super().__init__(*args)
        self.cause, self.advice = str(self), advice.strip()
        if self.advice:
            self.args = (f"{self.cause} {self.advice}",)


class PanelDataError(Refusal):
    """The data cannot be used as they are. The message names the units or periods at fault."""


class SpecificationError(Refusal):
    """An option or formula is invalid, or does not suit the test or the panel."""


class TooLarge(PanelDataError, SpecificationError):
    """The panel is beyond a stated limit. Other data or another method would do, so it is both."""


class PanelDataWarning(UserWarning):
    """Part of the data was left out, or the data strain the test's assumptions."""


@dataclass(frozen=True)
class Limit:
    """The largest panel for a method whose work grows with the square of N or of T.

    The docstring of each class or function that checks a limit states it.
    """

    most: int
    #: What is counted, such as "periods".
    counted: str
    cause: str
    #: A sentence on what to do beyond the limit.
    instead: str

    def check(self, name: str, count: int) -> None:
        """Refuse a larger count. ``name`` is that of the method."""
        if count > self.most:
            raise TooLarge(
                f"{name} takes at most {self.most:,} {self.counted}, not {count:,}, because "
                f"{self.cause}.",
                advice=self.instead,
            )


def warn(message: str) -> None:
    """Issue a ``PanelDataWarning`` that points at the user's own line, unless it is diverted."""
    receiver = _RECEIVER.get()
    if receiver is not None:
        receiver(message)
        return
    frame, level = _getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PanelDataWarning, stacklevel=level)


@contextmanager
def diverting_warnings(receiver: Callable[[str], None]) -> Iterator[None]:
    """Give the messages of ``warn`` in this thread to ``receiver``. Other warnings pass as usual.

    ``warnings.catch_warnings`` cannot do that: its filters and its record serve all threads.
    """
    token = _RECEIVER.set(receiver)
    try:
        yield
    finally:
        _RECEIVER.reset(token)


def quietly() -> AbstractContextManager[None]:
    """Silence ``warn`` in this thread."""
    return diverting_warnings(lambda message: None)


def listing(items: Iterable[Any], most: int = 5) -> str:
    """Join the first few items for a message, and count the rest."""
    every = list(items)
    shown = ", ".join(str(item) for item in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"
