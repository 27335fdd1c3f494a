"""Andrews' (1991) bandwidth, and Andrews and Monahan's (1992) prewhitening."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.pattern import Pattern

_MAX_ROOT = 0.97
_CONSTANTS = {"bartlett": 1.1447, "parzen": 2.6614, "quadratic-spectral": 1.3221}


def first_order_root(e: Array) -> Array:
    """(R, N) OLS coefficient of each series on its own lag, kept within 0.97 of zero."""
    filled, pattern = zero_filled(e), Pattern.of(e)
    lagged = filled[:, :-1] if pattern.balanced else filled[:, :-1] * pattern.paired[1:]
    squares = dot(lagged, lagged)
    root = dot(lagged, filled[:, 1:]) / np.where(squares > 0, squares, np.inf)
    return np.clip(root, -_MAX_ROOT, _MAX_ROOT)


def whiten(e: Array, cap: Array | float = _MAX_ROOT) -> tuple[Array, Array]:
    """The residuals (R, T - 1, N) of each series' AR(1), and what recolours their variance."""
    root = np.minimum(first_order_root(e), cap)
    return e[:, 1:] - root[:, None] * e[:, :-1], (1 - root) ** -2


def joint_width(root: Array, variance: Array, rows: Array, kernel: str, axis: int) -> Array:
    """Andrews' width for the series along ``axis`` together, from their AR(1) fits.

    Lag j has the weight k(j / width). ``variance`` is that of each fit's errors.
    """
    weight, bartlett = variance**2 / (1 - root) ** 4, kernel == "bartlett"
    curvature = 4 * root**2 / ((1 - root**2) ** 2 if bartlett else (1 - root) ** 4)
    mean = (weight * curvature).sum(axis=axis) / weight.sum(axis=axis)
    return _CONSTANTS[kernel] * (mean * rows) ** (1 / 3 if bartlett else 1 / 5)


def andrews_bandwidth(e: Array, kernel: str) -> Array:
    """(R, N) the AR(1) plug-in bandwidth, as ``variance_parts`` counts it.

    A bounded kernel gets a whole number of lags, rounded up as Moon and Perron (2004) do.
    """
    root, counts = first_order_root(e), Pattern.of(e).counts
    if kernel == "bartlett":
        rate = (4 * root**2 / (1 - root**2) ** 2 * counts) ** (1 / 3)
    else:
        rate = (4 * root**2 / (1 - root) ** 4 * counts) ** (1 / 5)
    return _as_bandwidth(_CONSTANTS[kernel] * rate, kernel, counts)


def pooled_bandwidth(e: Array, kernel: str) -> Array:
    """(R, N) the same, but one bandwidth for all the units of a panel.

    Each root comes from the regression of a series on its lead, as in tspdlib.
    """
    root, counts = first_order_root(e[:, ::-1]), Pattern.of(e).counts
    errors = e[:, 1:] - root[:, None] * e[:, :-1]
    filled = zero_filled(errors)
    variance = dot(filled, filled) / np.maximum(Pattern.of(errors).counts, 1)
    width = joint_width(root, variance, counts.mean(), kernel, axis=1)
    return _as_bandwidth(width[:, None], kernel, counts)


def _as_bandwidth(width: Array, kernel: str, counts: Array) -> Array:
    width = width - 1 if kernel == "quadratic-spectral" else np.ceil(width)
    return np.fmin(width, np.maximum(counts - 2, 0))
