"""Andrews and Monahan's (1992) long-run variance of two series, in its parts.

Series are (R, T, N), and zero outside the ``usable`` rows.
"""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot, shift
from panelur.kernels.prewhitened import joint_width
from panelur.kernels.regression import back_substitute, eliminate, gram


def whiten_pair(pair: list[Array], usable: Array) -> tuple[list[Array], list[Array], Array]:
    """The errors of a VAR(1), the same recoloured at frequency zero, and their rows."""
    rows = usable & shift(usable, fill=False)
    lagged, current = [shift(x, fill=0.0) * rows for x in pair], [x * rows for x in pair]
    factor = eliminate(gram([*lagged, *current]), 2)
    (a, b), (c, d) = (back_substitute(factor, factor[i, :2])[:, :, None] for i in (2, 3))
    first = current[0] - a * lagged[0] - b * lagged[1]
    second = current[1] - c * lagged[0] - d * lagged[1]
    # The determinant of I - A would divide both series, and cancels from their correlation.
    return [first, second], [(1 - d) * first + b * second, c * first + (1 - a) * second], rows


def pair_bandwidth(pair: list[Array], usable: Array, kernel: str) -> Array:
    """(R, N) Andrews' bandwidth for both series, from an AR(1) with a constant for each."""
    rows = usable & shift(usable, fill=False)
    count = np.maximum(rows.sum(axis=1, keepdims=True), 1)
    fits = []
    for series in pair:
        x, y = (
            (z - (z * rows).sum(axis=1, keepdims=True) / count) * rows
            for z in (shift(series, fill=0.0), series)
        )
        root = dot(x, y) / dot(x, x)
        fits.append([root, dot(y, y) - root * dot(x, y)])
    roots, squares = np.swapaxes(fits, 0, 1)
    width = joint_width(roots, squares, usable.sum(axis=1), kernel, axis=0)
    return np.fmin(width, 1e3 * usable.shape[1]) - 1
