"""Chang's (2012) t-ratios along the contour of equal sums of squares."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import cumulate, dot
from panelur.kernels.detrend import recursive_adjust
from panelur.kernels.walks import Walk
from panelur.models.robust._prewhitening import pack


def default_contour(nperiods: Array) -> Array:
    """Chang's c of 3.5, 2.5, 1.5 and 0.5 at T = 25, 50, 100 and 200, linear in log T between."""
    return np.interp(np.log2(nperiods), np.log2([25, 50, 100, 200]), [3.5, 2.5, 1.5, 0.5])


def horizon(constants: Array, nperiods: Array) -> int:
    """A length by which a walk has almost surely reached the contour."""
    return int(np.ceil(((1 + 12 * np.sqrt(constants)) * nperiods).max()))


def contour_t(walk: Walk, trend: str, bounds: Array, uniforms: Array) -> tuple[Array, Array]:
    """The t-ratios up to the stopping times, and the artificial share of each; both (R, N).

    A series stops when its squared levels, in units of the shocks' variance, sum to its entry in
    ``bounds`` (N,). One that ends sooner runs on with its own centred shocks, which ``uniforms``
    (horizon, N) pick.
    """
    walk = (walk.demeaned() if trend == "ct" else walk).standardised()
    count = walk.count.astype(np.intp)[:, None]
    packed = pack(walk)[0]

    period = np.arange(len(uniforms))[:, None]
    artificial = period > count
    source = np.where(artificial, 1 + (uniforms * count).astype(np.intp), period)
    shocks = np.take_along_axis(packed, source, axis=1)
    shocks -= artificial * (packed.sum(axis=1, keepdims=True) / count)
    level = recursive_adjust(cumulate(shocks), trend)[0][:, 1:]
    squares = level**2
    running = cumulate(squares) - squares < bounds
    level *= running
    t = dot(level, shocks[:, 1:]) / np.sqrt(dot(level, level))
    return t, np.maximum(1 - count[:, 0] / running.sum(axis=1), 0)
