"""Recipes for Hansen's (1995) covariate-augmented t-ratio, by degrees of freedom and rho."""

from functools import partial

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import PROBITS, Recipe, table

_DF = (3, 5, 10, 20, 40, 100, 400)
_CORRELATIONS = (0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.95, 1)


def _mixture(trend: str, rng: np.random.Generator, count: int, df: int, rho: float) -> Array:
    """rho DF + sqrt(1 - rho^2) N(0, 1), each term with its law at ``df`` degrees of freedom."""
    quantiles = table(f"adf_{trend}").quantiles(df)
    dickey_fuller = np.interp(rng.standard_normal(count), PROBITS, quantiles)
    return rho * dickey_fuller + np.sqrt(1 - rho**2) * rng.standard_t(df, count)


RECIPES = [
    Recipe(f"hansen_{trend}", partial(_mixture, trend), _DF, _CORRELATIONS, 400_000, False)
    for trend in ("c", "ct")
]
