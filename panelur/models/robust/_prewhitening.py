"""Remove each unit's short-run dynamics under the null, and pool what is left."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate
from panelur.kernels.breitung import breitung_transform
from panelur.kernels.detrend import recursive_adjust
from panelur.kernels.pattern import Pattern
from panelur.kernels.walks import Walk


def usable_rows(y: Array, lags: Array) -> Array:
    """(R, T, N) whether a series with its (R, N) lag order has a regression row in a period."""
    return np.asarray(Pattern.of(y).age > lags[:, None])


def demean_recursively(x: Array, usable: Array) -> Array:
    """x (R, T, N) less its mean over the usable rows so far; zero in the other rows."""
    x = np.where(usable, x, 0.0)
    return (x - cumulate(x) / np.maximum(cumulate(usable.astype(float)), 1)) * usable


def recursive_pair(y: Array, lags: Array, trend: str) -> tuple[Array, Array]:
    """The prewhitened lagged level, adjusted with its own past alone, and the shock.

    Both are (R, T, N), and zero in unusable rows. With a trend the shock is demeaned.
    """
    if trend == "ct":
        walk = Walk.of(ADF(y, trend), lags).demeaned()
        return detrend_recursively(walk), walk.shocks
    level, shocks = breitung_transform(y, lags, trend)
    return demean_recursively(level, usable_rows(y, lags)) if trend == "c" else level, shocks


def detrend_recursively(walk: Walk) -> Array:
    """(R, T, N) a walk's lagged level less the line fitted to its past; zero in unusable rows."""
    shocks, position = pack(walk)
    # The recursion looks only backward, so it never meets the padding.
    level = np.take_along_axis(recursive_adjust(cumulate(shocks), "ct")[0], position, axis=1)
    return np.where(position > 0, level, 0.0)


def pack(walk: Walk) -> tuple[Array, Array]:
    """Each series' usable shocks moved to rows 1, 2, ..., and the row that each went to."""
    position = np.broadcast_to((walk.rank * walk.usable).astype(np.intp), walk.shocks.shape)
    packed = np.zeros_like(walk.shocks)
    np.put_along_axis(packed, position, walk.shocks, axis=1)
    return packed, position


def white_t(instruments: Array, d: Array) -> Array:
    """(R,) the pooled t-ratio, with each period's cross-section as one cluster."""
    scores = np.einsum("rtn,rtn->rt", instruments, d)
    return scores.sum(axis=1) / np.sqrt((scores**2).sum(axis=1))
