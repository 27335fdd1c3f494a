"""Regressions of one batch on others, unit by unit or with one slope for all."""

from collections.abc import Sequence

from panelur._typing import Array
from panelur.kernels.arrays import zero_filled
from panelur.kernels.detrend import detrend
from panelur.kernels.regression import back_substitute, eliminate, gram


def slopes(products: Array) -> Array:
    """(K, ...) coefficients of a Gram array's last variable on the others. Overwrites it."""
    count = len(products) - 1
    factor = eliminate(products, count)
    return back_substitute(factor, factor[-1, :count])


def less(y: Array, x: Sequence[Array], coefficients: Array) -> Array:
    """y - x'b for batches y and x, and coefficients (K, R, N or 1)."""
    for column, coefficient in zip(x, coefficients, strict=True):
        y = y - coefficient[:, None] * column
    return y


def regress(y: Array, x: Sequence[Array], trend: str, pooled: bool = False) -> tuple[Array, Array]:
    """The residuals (R, T, N) of y on each unit's terms and x, and the slopes (K, R, N or 1)."""
    columns = [detrend(each, trend) for each in (*x, y)]
    products = gram([zero_filled(each) for each in columns])
    coefficients = slopes(products.sum(axis=3, keepdims=True) if pooled else products)
    return less(columns[-1], columns[:-1], coefficients), coefficients
