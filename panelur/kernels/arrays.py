"""Layout helpers shared by the kernels."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.engine import compiled


def time_first(y: Array) -> Array:
    """View (R, T, N) as (T, R, N), or the reverse."""
    return y.swapaxes(0, 1)


def zero_filled(y: Array) -> Array:
    """Replace NaN by zero. Returns ``y`` itself when its first panel has none."""
    missing = np.isnan(y[0])
    if not missing.any():
        return y
    filled = y.copy(order="K")
    np.copyto(filled, 0.0, where=missing)
    return filled


def is_plain(x: Array) -> bool:
    """Whether a compiled kernel can work on x in place."""
    return x.dtype == np.float64 and x.flags.c_contiguous and x.flags.writeable and x.size > 0


def accumulate(x: Array) -> Array:
    """Cumulate along the first axis, in place."""
    if (kernels := compiled()) and is_plain(x):
        kernels.accumulate(x.reshape(len(x), -1))
        return x
    # np.cumsum walks down one column at a time, several times slower on large arrays.
    if x[:1].size < 200 and x.size < 50_000 or x[:1].size < 16:
        return np.cumsum(x, axis=0, out=x)
    length = block_length(len(x), x[0].size)
    for t in range(1, length):
        x[t::length] += x[t - 1 : -1 : length]
    for start in range(length, len(x), length):
        x[start : start + length] += x[start - 1]
    return x


def accumulate_onto(x: Array, baseline: Array) -> Array:
    """Cumulate (T, R, N) along time and add a baseline (T, N), in place."""
    if (kernels := compiled()) and is_plain(x) and baseline.shape == x.shape[::2]:
        kernels.accumulate_onto(x, np.ascontiguousarray(baseline, float))
        return x
    return np.add(accumulate(x), baseline[:, None], out=x)


def block_length(nperiods: int, width: int) -> int:
    """How many periods of a recursion to run at a time, in all blocks at once.

    A step on a narrow row costs little but its overhead. Blocks take 2 sqrt(T) steps in place of T,
    and twice the arithmetic.
    """
    return nperiods if nperiods < 150 or width > 1000 else int(np.sqrt(nperiods))


def cumulate(y: Array) -> Array:
    """Partial sums over time of a batch without NaN."""
    return time_first(accumulate(time_first(y).copy()))


def dot(a: Array, b: Array) -> Array:
    """Sum over time of the products of two batches without NaN: (R, N)."""
    return np.einsum("rtn,rtn->rn", a, b)


def weighted(weights: Array, shocks: Array) -> Array:
    """(T, R, M) products of each period's weights (T, R) and shocks (T, M)."""
    if (kernels := compiled()) and len(weights) == len(shocks):
        return kernels.weighted(weights, shocks)
    return np.einsum("tr,tm->trm", weights, shocks)


def shift(y: Array, lag: int = 1, fill: float = np.nan) -> Array:
    """Lag a batch (lead it, if ``lag`` is negative), keeping its shape."""
    shifted = np.full_like(y, fill)
    kept = max(y.shape[1] - abs(lag), 0)
    if lag >= 0:
        shifted[:, y.shape[1] - kept :] = y[:, :kept]
    else:
        shifted[:, :kept] = y[:, y.shape[1] - kept :]
    return shifted


def difference(y: Array) -> Array:
    """First differences, keeping the shape: NaN in the first period and next to gaps."""
    d = np.empty_like(y)
    d[:, 0] = np.nan
    np.subtract(y[:, 1:], y[:, :-1], out=d[:, 1:])
    return d


def clean_signs(x: Array) -> Array:
    """The signs of a batch without NaN; what is zero but for rounding has none."""
    return np.sign(x) * (x**2 > 1e-20 * dot(x, x)[:, None])
