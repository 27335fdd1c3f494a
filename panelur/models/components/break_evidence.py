"""Whether estimated break dates fit better than those that a search finds where nothing breaks.

This is a guide for the summary, and enters no statistic or p-value. The errors may be stationary or
have a unit root, since that is what the test itself is to decide. Dates are (m, N) positions,
padded with T. ``benchmarks/break_evidence.py`` measures how often breaks are found.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.kernels.detrend import TERMS, detrend

#: The two roots of the autoregressions that compete to describe a unit's errors.
_ROOTS = tuple(product((0.0, 0.3, 0.5, 0.65, 0.8, 0.9, 0.96, 1.0), (-0.4, -0.2, 0.0, 0.3, 0.6)))
#: Plus 2 log T, the likelihood ratio per break that a search rarely exceeds in a unit without one.
_CLEAR = {"level": 4.5, "trend": 4.5, "both": 8.5}
#: At most so many units without a break exceed it; and the chance of a false finding in the panel.
_SHARE_BY_CHANCE, _LEVEL = 0.05, 0.02
#: For dates that all units share, the standard errors to exceed; and the F ratio, since serial
#: correlation and common shocks raise it however many units there are.
_COMMON_Z, _COMMON_F = 4.0, 2.5
_MOST_UNITS, _MOST_CELLS = 2000, 50_000


@dataclass(frozen=True)
class Evidence:
    """Of the ``examined`` units, ``clear`` break beyond doubt. ``common``: all do, together."""

    examined: int
    clear: int
    common: bool

    @property
    def found(self) -> bool:
        """Whether that is more than chance gives."""
        by_chance = special.bdtrc(self.clear - 1, self.examined, _SHARE_BY_CHANCE)
        return self.common or bool(by_chance < _LEVEL) or 2 * self.clear > self.examined


def weigh_breaks(y: Array, trend: str, shift: str, dates: Array) -> Evidence:
    """The evidence for breaks at estimated dates in y (T, N). A large panel is sampled evenly."""
    nperiods, nentity = y.shape
    most = min(_MOST_UNITS, max(_MOST_CELLS // nperiods, 10))
    units = slice(None, None, -(-nentity // most))
    shared = bool((dates == dates[:, :1]).all())
    y, dates = detrend(y[None, :, units], trend)[0], dates[:, units]
    columns, spans = _observed_rows(y, trend, shift, dates)
    counts = (dates < nperiods).sum(axis=0)
    ratios = _likelihood_ratios(columns, spans, TERMS[trend])
    bound = _CLEAR[shift] + 2 * np.log((spans > 0).sum(axis=1))
    clear = (counts > 0) & (ratios > bound * counts)
    common = shared and _shift_together(columns, spans, TERMS[trend])
    return Evidence(len(counts), int(clear.sum()), common)


def _observed_rows(y: Array, trend: str, shift: str, dates: Array) -> tuple[Array, Array]:
    """(N, T, K) the plain terms, the broken ones and y, with each unit's observations first.

    Also (N, T) the periods since the observation before; zero in the rows that follow the last.
    """
    periods = np.argsort(np.isnan(y), axis=0, kind="stable").T
    values = np.take_along_axis(y.T, periods, axis=1)
    observed, scale = ~np.isnan(values), len(y)
    columns = [(periods / scale) ** power for power in range(TERMS[trend])]
    for date in dates[:, :, None]:
        if shift != "trend":
            columns.append(periods >= date)
        if shift != "level":
            columns.append(np.maximum(periods - date + 1, 0) / scale)
    values = np.where(observed, values, 0.0)
    size = np.abs(values).max(axis=1, keepdims=True)
    columns.append(values / np.where(size > 0, size, 1.0))
    spans = np.diff(periods, axis=1, prepend=periods[:, :1] - 1) * observed
    return np.stack(columns, axis=2), spans


def _likelihood_ratios(columns: Array, spans: Array, plain: int) -> Array:
    """(N,) the broken terms against the first ``plain`` ones, each with its best AR(2) errors."""
    size, width = len(columns), columns.shape[2]
    lagged = np.concatenate([columns[:, 2:], columns[:, 1:-1], columns[:, :-2]], axis=2)
    products = _products(lagged, spans[:, 2:]).reshape(size, 3, width, 3, width)
    filters = np.array([(1.0, -first - second, first * second) for first, second in _ROOTS])
    filtered = np.einsum("fa,fb,naibj->fnij", filters, filters, products, optimize=True)
    without, broken = (left.min(axis=0) for left in _residual_squares(filtered, plain)[:2])
    # Less the terms, and the two roots.
    df = np.maximum((spans[:, 2:] > 0).sum(axis=1) - (width - 1) - 2, 0)
    return df * np.log(without / broken)


def _shift_together(columns: Array, spans: Array, plain: int) -> bool:
    """Whether the breaks explain more of the units' changes than their number of terms would.

    In a short panel no unit shows a break by itself. Each unit's share has a beta distribution.
    """
    products = _products(np.diff(columns, axis=1), spans[:, 1:])
    without, broken, terms = _residual_squares(products, plain)
    df = (spans[:, 1:] > 0).sum(axis=1) - max(plain - 1, 0)
    usable = df > terms
    if not usable.any():
        return False
    by_chance = terms[usable] / df[usable]
    error = np.sqrt(np.sum(2 * by_chance * (1 - by_chance) / (df[usable] + 2))) / usable.sum()
    share, expected = np.mean(1 - broken[usable] / without[usable]), by_chance.mean()
    significant = share > expected + _COMMON_Z * error
    large = share * (1 - expected) > _COMMON_F * expected * (1 - share)
    return bool(significant and large)


def _products(rows: Array, spans: Array) -> Array:
    """(N, K, K) cross products. A change across a gap has the variance of all that it spans."""
    weights = (spans > 0) / np.maximum(spans, 1)
    return (rows * weights[:, :, None]).transpose(0, 2, 1) @ rows


def _residual_squares(products: Array, plain: int) -> tuple[Array, Array, Array]:
    """Of the last column on the first ``plain`` ones, and on all; and the further terms' rank."""
    sizes = np.diagonal(products, axis1=-2, axis2=-1)
    least = 1e-12 * sizes[..., -1] + np.finfo(float).tiny
    without, rank = sizes[..., -1], np.zeros(products.shape[:-2], int)
    for k in range(products.shape[-1] - 1):
        pivot, column = products[..., k, k], products[..., k]
        # A term drops out where a unit lacks the break, or the filter removes it.
        independent = pivot > 1e-9 * sizes[..., k] + 1e-13
        scaled = column / np.where(independent, pivot, np.inf)[..., None]
        products = products - scaled[..., :, None] * column[..., None, :]
        if k < plain:
            without = products[..., -1, -1]
        else:
            rank += independent
    return np.maximum(without, least), np.maximum(products[..., -1, -1], least), rank
