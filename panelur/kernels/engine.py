"""Decide when the compiled kernels run in place of NumPy's.

The choice depends on the size of the work alone, never on what ran before, so a call gives the
same digits every time and with any number of workers.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from types import ModuleType

from panelur.errors import SpecificationError

_VARIABLE, _SETTINGS = "PANELUR_NUMBA", ("auto", "always", "never")
#: From this many resampled cells on, the time saved exceeds the time to load Numba and its cache.
_REPAYING_CELLS = 40_000_000
#: A batch of longer series holds a few only. A block would be mostly padding, and outgrow the data.
_MOST_PERIODS = 20_000

_KERNELS: ContextVar[ModuleType | None] = ContextVar("kernels", default=None)


def compiled(nperiods: int = 0) -> ModuleType | None:
    """The module of compiled kernels while they are in use, and otherwise None.

    Before a kernel that copies blocks of whole series, give their length.
    """
    return _KERNELS.get() if nperiods <= _MOST_PERIODS else None


def repays(cells: int) -> bool:
    """Whether to use the compiled kernels for work on so many resampled cells."""
    setting = os.environ.get(_VARIABLE, "").strip().lower() or "auto"
    if setting not in _SETTINGS:
        raise SpecificationError(
            f"The environment variable {_VARIABLE} must be one of {', '.join(_SETTINGS)}; "
            f"not {os.environ[_VARIABLE]!r}."
        )
    if setting != "auto":
        return setting == "always"
    part_of_long_work = compiled() is not None
    return part_of_long_work or cells >= _REPAYING_CELLS


@contextmanager
def compiling(on: bool) -> Iterator[None]:
    """Use the compiled kernels, if they can be had; or, if not ``on``, NumPy's."""
    token = _KERNELS.set(_load() if on else None)
    try:
        yield
    finally:
        _KERNELS.reset(token)


@cache
def _load() -> ModuleType | None:
    try:
        return import_module("panelur.kernels.compiled")
    except Exception:  # Numba is absent, does not fit this NumPy, or has nowhere to keep its cache
        return None
