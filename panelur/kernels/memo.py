"""Let the tests of one panel share their null model, its resamples, and the regressions on them.

Every value is a function of its key, so sharing changes no number. Outside ``sharing`` nothing is
kept.
"""

import pickle
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from panelur._typing import Array

T = TypeVar("T")
#: The bytes of resamples to keep. Later ones are drawn again, and only their regressions are kept.
_ROOM = 200_000_000


@dataclass
class Memo:
    """What has been computed so far."""

    values: dict[Hashable, Any] = field(default_factory=dict)
    #: The ids of the values that ``shared`` made.
    made: set[int] = field(default_factory=set)
    room: int = _ROOM
    #: The resamples at hand, and their key.
    current: tuple[Array, Hashable] | None = None


_MEMO: ContextVar[Memo | None] = ContextVar("memo", default=None)


@contextmanager
def sharing(on: bool = True) -> Iterator[None]:
    """Start afresh to keep what is computed; or, if not ``on``, to use and keep nothing."""
    token = _MEMO.set(Memo() if on else None)
    try:
        yield
    finally:
        _MEMO.reset(token)


def shared(make: Callable[..., T], *arguments: Any) -> T:
    """``make(*arguments)``, the same object for equal arguments. Nobody may change it."""
    if (memo := _MEMO.get()) is None:
        return make(*arguments)
    key = make, pickle.dumps(arguments)
    if key not in memo.values:
        memo.values[key] = make(*arguments)
        memo.made.add(id(memo.values[key]))
    return memo.values[key]


def is_shared(value: object) -> bool:
    """Whether this came from ``shared``, so that other tests may have it too."""
    return (memo := _MEMO.get()) is not None and id(value) in memo.made


def resamples(key: Hashable, draw: Callable[[], Array]) -> Array:
    """The panels with this key, which become the ones at hand. Call it inside ``sharing``."""
    memo = _MEMO.get()
    assert memo is not None
    if (y := memo.values.get(key)) is None:
        y = draw()
        if y.nbytes <= memo.room:
            memo.values[key], memo.room = y, memo.room - y.nbytes
    memo.current = y, key
    return y


def of_resamples(y: Array, what: Hashable, compute: Callable[[], T]) -> T:
    """``compute()``, which is kept if y are the resamples at hand. It should be small."""
    memo = _MEMO.get()
    if memo is None or memo.current is None or memo.current[0] is not y:
        return compute()
    key = memo.current[1], what
    if key not in memo.values:
        memo.values[key] = compute()
    return memo.values[key]
