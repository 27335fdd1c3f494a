"""Progress bars. Only one is ever open: work within other work moves the bar of the whole."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
#: The seconds after which work counts as long.
_DELAY = 1
_AS_SHARE = "{l_bar}{bar}| [{elapsed}<{remaining}]"
_WANTED: ContextVar[bool | None] = ContextVar("wanted", default=None)
_WHOLE: ContextVar["Whole | None"] = ContextVar("whole", default=None)


class Whole:
    """The share that is done of work in several steps, such as the cells of a table."""

    def __init__(self, bar: Any = None) -> None:
        self._bar = bar
        self._done = self._end_of_step = self._per_run = 0.0

    def steps(self, items: Collection[T], share: float = 1.0, runs: int = 1) -> Iterator[T]:
        """Yield the items, which are a ``share`` of the work. Each takes about ``runs`` fits."""
        for item in items:
            self._end_of_step = self._done + share / len(items)
            self._per_run = share / len(items) / runs
            yield item
            self._move_to(self._end_of_step)

    def advance(self, share_of_run: float) -> None:
        """Move on within the present step."""
        self._move_to(min(self._done + share_of_run * self._per_run, self._end_of_step))

    def _move_to(self, done: float) -> None:
        self._done = done
        if self._bar is not None:
            self._bar.update(max(min(done, 1.0) - self._bar.n, 0.0))


@contextmanager
def one_bar(label: str, progress: bool | None) -> Iterator[Whole]:
    """One bar for all the work in this block. ``progress`` is as in ``fit``."""
    if _WHOLE.get() is not None:
        yield Whole()
        return
    with _bar(label, progress, total=1.0, bar_format=_AS_SHARE, miniters=0, smoothing=0) as bar:
        whole = Whole(bar)
        token = _WHOLE.set(whole)
        try:
            yield whole
        finally:
            _WHOLE.reset(token)


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """Make ``progress`` the default in this block, for steps that no argument reaches."""
    token = _WANTED.set(_WANTED.get() if progress is None else progress)
    try:
        yield
    finally:
        _WANTED.reset(token)


@contextmanager
def counter(label: str, total: int, progress: bool | None) -> Iterator[Callable[[int], Any]]:
    """A function that counts toward ``total``: on the bar of the whole, or else on its own."""
    whole = _WHOLE.get()
    if whole is not None:
        yield lambda count: whole.advance(count / total)
        return
    with _bar(label, progress, total=total) as bar:
        yield (lambda count: None) if bar is None else bar.update


def counted(items: Collection[T], label: str) -> Iterator[T]:
    """Yield the items, and count each on a bar."""
    with counter(label, len(items), None) as count:
        for item in items:
            yield item
            count(1)


@contextmanager
def _bar(label: str, progress: bool | None, **style: Any) -> Iterator[Any]:
    """A tqdm bar, or None. Unless it is asked for, it shows on long work that someone watches."""
    if progress is None:
        progress = _WANTED.get()
    if not (_interactive() if progress is None else progress):
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(desc=label, delay=0 if progress else _DELAY, leave=False, **style) as bar:
        yield bar


def _interactive() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
