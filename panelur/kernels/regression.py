"""Many small least-squares problems at once, through their Gram matrices.

A Gram array is (K, K, ...): the problems come last, so each step is one long vector operation.
Only its lower triangle is read.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import is_plain
from panelur.kernels.engine import compiled

#: A column is collinear when less than this share of its sum of squares is left.
COLLINEAR = 1e-12


def gram(columns: Sequence[Array]) -> Array:
    """(K, K, R, N) cross products over time of K arrays that broadcast to (R, T, N).

    Rows that a regression cannot use must be zero in every column.
    """
    shape = np.broadcast_shapes(*(column.shape for column in columns))
    products = np.zeros((len(columns), len(columns), shape[0], shape[2]))
    for i, a in enumerate(columns):
        for j, b in enumerate(columns[: i + 1]):
            products[i, j] = np.einsum("...tn,...tn->...n", a, b)
    return products


def eliminate(products: Array, count: int, active: Array | None = None) -> Array:
    """Turn the first ``count`` columns of a Gram array into its Cholesky factor, in place.

    Entry [i, j] becomes variable i's coordinate on the j-th orthonormalised regressor. A
    regressor that is collinear, or False in ``active`` (count, ...), gets a column of zeros.
    """
    if (kernels := compiled()) and is_plain(products):
        flat = products.reshape(*products.shape[:2], -1)
        switches = np.empty((count, *products.shape[2:]), bool)
        for j in range(count):
            switches[j] = True if active is None else active[j]
        kernels.eliminate(flat, switches.reshape(count, flat.shape[2]), COLLINEAR)
        return products
    for j in range(count):
        column = products[j:, j]
        floor = COLLINEAR * np.abs(column[0])
        if j:
            column -= np.einsum("ik...,k...->i...", products[j:, :j], products[j, :j])
        usable = column[0] > floor
        if active is not None:
            usable &= active[j]
        column *= usable / np.sqrt(np.where(usable, column[0], 1.0))
    return products


def remainder(factor: Array, count: int, i: int, j: int) -> Array:
    """Cross product of variables i >= j with the first ``count`` regressors partialled out."""
    return factor[i, j] - np.einsum("k...,k...->...", factor[i, :count], factor[j, :count])


def back_substitute(factor: Array, coordinates: Array) -> Array:
    """Coefficients (count, ...) from a variable's coordinates; zero for unused regressors."""
    count = len(coordinates)
    solved = np.zeros_like(coordinates)
    for j in reversed(range(count)):
        known = np.einsum("k...,k...->...", factor[j + 1 : count, j], solved[j + 1 :])
        solved[j] = (coordinates[j] - known) / np.where(factor[j, j] > 0, factor[j, j], np.inf)
    return solved


@dataclass(frozen=True)
class Slope:
    """The regression of y on one regressor x, the others partialled out. Arrays are (R, N)."""

    sxx: Array
    sxy: Array
    syy: Array
    nobs: Array
    df: Array

    @property
    def coefficient(self) -> Array:
        """The slope on x."""
        return self.sxy / self.sxx

    @property
    def rss(self) -> Array:
        """The residual sum of squares; NaN for a perfect fit, which no test can use."""
        rss = self.syy - self.sxy**2 / self.sxx
        return np.where(rss > COLLINEAR * self.syy, rss, np.nan)

    def variance(self, df_correction: bool = True) -> Array:
        """The residual variance."""
        return self.rss / (self.df if df_correction else self.nobs)

    def tvalue(self, df_correction: bool = True) -> Array:
        """The t-ratio of the slope."""
        return self.sxy / np.sqrt(self.sxx * self.variance(df_correction))


def partial_moments(factor: Array) -> tuple[Array, Array, Array]:
    """sxx, sxy, syy of the last two variables, all others eliminated; NaN where none is left."""
    count = len(factor) - 2
    x, y = count, count + 1
    sxx, sxy, syy = (remainder(factor, count, i, j) for i, j in ((x, x), (y, x), (y, y)))
    sxx = np.where(sxx > COLLINEAR * factor[x, x], sxx, np.nan)
    return sxx, sxy, np.where(syy > COLLINEAR * factor[y, y], syy, np.nan)


def last_slope(products: Array, nobs: Array | int, active: Array | None = None) -> Slope:
    """Regress the last variable of a Gram array (overwritten) on the others.

    The slope is that of the last but one. ``active`` switches the earlier regressors on and off.
    """
    count = len(products) - 2
    sxx, sxy, syy = partial_moments(eliminate(products, count, active))
    used = count if active is None else active.sum(axis=0)
    rows = np.broadcast_to(nobs, sxx.shape)
    return Slope(sxx, sxy, syy, rows, rows - used - 1)
