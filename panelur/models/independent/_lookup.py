"""Read a published table of moments in the ways that packages do."""

import numpy as np

from panelur._typing import Array


def read_table(entries: Array, size: Array, interpolate: bool) -> Array:
    """The rows of ``entries`` after the first, which holds the sizes; clamped at both ends.

    Without interpolation, the entry is the first whose size is not below the one asked for.
    """
    if interpolate:
        return np.array([np.interp(size, entries[0], row) for row in entries[1:]])
    return entries[1:, np.minimum(np.searchsorted(entries[0], size), entries.shape[1] - 1)]
