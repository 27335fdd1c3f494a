"""Keep track of the reads that fall outside a table, which then gives its nearest entry."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

_OUTSIDE: ContextVar[dict[str, str] | None] = ContextVar("outside", default=None)


@contextmanager
def reads_outside() -> Iterator[dict[str, str]]:
    """Gather, by axis, a phrase on the first such read within the block."""
    found: dict[str, str] = {}
    token = _OUTSIDE.set(found)
    try:
        yield found
    finally:
        _OUTSIDE.reset(token)


def check_range(axis: str, values: Any, low: float = -np.inf, high: float = np.inf) -> None:
    """Declare that a table whose ``axis`` runs from low to high is read at these values."""
    if (found := _OUTSIDE.get()) is None or not np.size(values):
        return
    if (least := np.min(values)) < low - 1e-6:
        found.setdefault(axis, f"{axis} of {least:.4g}, where the table starts at {low:.4g}")
    elif (most := np.max(values)) > high + 1e-6:
        found.setdefault(axis, f"{axis} of {most:.4g}, where the table ends at {high:.4g}")
