"""The within regression of differences on lagged levels, and its exact moments for a fixed T.

T counts differences here. L is the T x T matrix with ones below the diagonal, so that a random
walk's lagged levels are L d, and Q removes the deterministic terms from the usable rows. Nothing
of size T x T is built: every trace follows from partial sums.
"""

from collections.abc import Callable

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import cumulate
from panelur.kernels.detrend import TERMS, polynomial, unit_bases
from panelur.models.short._fixed_t import blocks


def within_sums(x: Array, d: Array, used: Array, terms: int, spans: Array) -> tuple[Array, Array]:
    """x'Qd and x'Qx over each span of rows, (R, S, N), from cumulated sums.

    ``x`` and ``d`` are (R, T, N), zero where ``used`` (T, N or 1) is False. ``spans`` is (2, S):
    first rows, and rows past the last. Each span has its own ``terms``: 0, 1 (an intercept) or 2.
    """

    def over(values: Array) -> Array:
        if spans.shape[1] == 1:
            return values[:, spans[0, 0] : spans[1, 0]].sum(axis=1, keepdims=True)
        running = cumulate(np.concatenate([np.zeros_like(values[:, :1]), values], axis=1))
        return running[:, spans[1]] - running[:, spans[0]]

    cross, square = over(x * d), over(x * x)
    if terms == 0:
        return cross, square
    count = np.maximum(over(used[None] * 1.0), 1)
    sum_x, sum_d = over(x), over(d)
    mean = sum_x / count
    cross -= mean * sum_d
    square -= mean * sum_x
    if terms == 2:
        t = np.arange(len(used), dtype=float)[:, None]
        centre = over(used[None] * t) / count
        spread = over(used[None] * t**2) - count * centre**2
        tilt = over(x * t) - centre * sum_x
        slope = tilt / np.where(count > 1, spread, np.inf)
        cross -= slope * (over(d * t) - centre * sum_d)
        square -= slope * tilt
    return cross, square


def span_traces(used: Array, spans: Array, trend: str) -> Array:
    """(5, S, P) the ``within_traces`` of each of P patterns (T, P) in each of the (2, S) spans.

    They do not depend on where the rows lie in the calendar. So each span is cut to the pattern's
    own stretch, and the spans that then coincide are computed once.
    """
    length, count = used.shape
    first, end = used.argmax(axis=0), length - used[::-1].argmax(axis=0)
    shape = (length + 1, length + 1, count)
    keys = np.ravel_multi_index((*np.clip(spans[..., None], first, end), np.arange(count)), shape)
    distinct, places = np.unique(keys.ravel(), return_inverse=True)
    starts, stops, patterns = np.unravel_index(distinct, shape)
    longest, parts = int((end - first).max()), []
    for some in blocks(len(distinct), longest):
        t = starts[some] + np.arange(longest)[:, None]
        rows = used[np.minimum(t, length - 1), patterns[some]] & (t < stops[some])
        traces = within_traces(rows, unit_bases(polynomial(longest, trend), rows))
        parts.append(traces * (rows.sum(axis=0) > TERMS[trend]))
    return np.hstack(parts)[:, places].reshape(5, -1, count)


def within_traces(used: Array, bases: Array) -> Array:
    """(5, P) the traces of S, G, SS, SG and GG, with S = (L'Q + QL) / 2 and G = L'QL.

    ``used`` (T, P) marks the rows of P regressions, and ``bases`` (k, T, P) are their orthonormal
    deterministic terms. For a Gaussian random walk that starts at zero just before its first row,
    these give the means, variances and covariance of the sums of :func:`within_sums`.
    """
    started = np.logical_or.accumulate(used, axis=0)
    age = (started.cumsum(axis=0) - 1.0) * used
    later = used.sum(axis=0) - used.cumsum(axis=0)

    def before(v: Array) -> Array:
        return v.cumsum(axis=1) - v

    def after(v: Array) -> Array:
        return (v.sum(axis=1, keepdims=True) - v.cumsum(axis=1)) * started

    def walk(v: Array) -> Array:
        return before(after(v))

    def inner(u: Array, v: Array) -> Array:
        return np.einsum("ktp,ktp->p", u, v)

    def removed(x: Callable[[Array], Array], y: Callable[[Array], Array]) -> Array:
        """tr(MXMY) - tr(QXQY), where M keeps the used rows."""
        xb, yb = x(bases), y(bases)
        small = [np.einsum("ktp,ltp->klp", bases, each) for each in (xb, yb)]
        twice = inner(bases, x(used * yb) + y(used * xb))
        return twice - np.einsum("klp,lkp->p", *small)

    mean_square = age.sum(axis=0) - inner(bases, walk(bases))
    return np.stack(
        [
            -inner(bases, after(bases)),
            mean_square,
            (mean_square - removed(after, after)) / 2,
            (age * later).sum(axis=0) - removed(after, walk),
            (age**2 * (1 + 2 * later)).sum(axis=0) - removed(walk, walk),
        ]
    )
