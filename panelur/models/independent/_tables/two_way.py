"""Recipes for the max, min-LM and weighted symmetric statistics, by degrees of freedom and lags."""

from functools import partial

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import Recipe, random_walks
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import TERMS
from panelur.models.independent._reversed import two_way_statistic


def _simulate(
    kind: str, trend: str, rng: np.random.Generator, count: int, df: int, lags: int
) -> Array:
    walks = random_walks(rng, count, df + 2 * lags + TERMS[trend] + 2)
    return two_way_statistic(kind, walks, ADF(walks, trend).fit(lags))


RECIPES = [
    Recipe(
        f"ips_{kind.lower()}_{trend}",
        partial(_simulate, kind, trend),
        (3, 5, 8, 12, 20, 35, 70, 200),
        (0, 1, 2, 3, 4, 8, 16),
        lambda lags: 200_000 if lags == 0 else 30_000,
    )
    for kind in ("max", "min-LM", "WS")
    for trend in ("c", "ct")
]
