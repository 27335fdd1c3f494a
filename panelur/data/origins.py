"""The files that this process has read data from, which no output may replace.

A table's ``attrs`` name its file too, but a merge, an array or a ``Panel`` forgets them.
"""

import os
from os import PathLike

_READ: set[tuple[int, ...]] = set()


def remember(path: str | PathLike[str]) -> None:
    """Note that a file holds data."""
    if identity := _identity(path):
        _READ.add(identity)


def was_read(path: str | PathLike[str]) -> bool:
    """Whether a file, under any of its names, has been read and has not changed since."""
    return _identity(path) in _READ


def _identity(path: str | PathLike[str]) -> tuple[int, ...]:
    if not os.path.isfile(path):
        return ()
    status = os.stat(path)
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
