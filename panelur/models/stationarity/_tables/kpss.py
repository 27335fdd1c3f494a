"""Recipes for the KPSS statistic of white noise, by the number of observations.

The variance is divided by the number of observations minus that of the deterministic terms.
"""

from functools import partial

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import Recipe
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.kpss import partial_sum_squares

_SIZES = (3, 4, 5, 6, 7, 8, 10, 14, 20, 30, 50, 100, 250)


def _kpss(trend: str, rng: np.random.Generator, count: int, nperiods: int, order: int) -> Array:
    residuals = detrend(rng.standard_normal((1, nperiods, count)), trend)
    return partial_sum_squares(residuals) * (nperiods - TERMS[trend]) / dot(residuals, residuals)


# With one degree of freedom the statistic is a constant, so each table starts at two.
RECIPES = [
    Recipe("kpss_c", partial(_kpss, "c"), _SIZES, draws=1_000_000),
    Recipe("kpss_ct", partial(_kpss, "ct"), _SIZES[1:], draws=1_000_000),
]
