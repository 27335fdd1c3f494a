"""The ADF and DF-GLS t-ratios' tables, by residual degrees of freedom and lag order."""

from functools import partial

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import Recipe, random_walks, table
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.detrend import TERMS, gls_detrend

_DF = (1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 50, 100, 250)
_LAGS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 18, 30)


def adf_probits(fit: ADFFit, trend: str) -> Array:
    """(R, N) the normal quantiles of ADF p-values, at each series' own length and lag order."""
    return table(f"adf_{trend}").probit(fit.tvalue(), fit.df, fit.lags)


def _adf(trend: str, rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    walks = random_walks(rng, count, df + 2 * lags + TERMS[trend] + 2)
    return ADF(walks, trend).fit(lags).tvalue()


def _dfgls(trend: str, rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    walks = random_walks(rng, count, df + 2 * lags + 2)
    return ADF(gls_detrend(walks, trend), "n").fit(lags).tvalue()


def _draws(lags: int) -> int:
    return 2_000_000 if lags == 0 else 100_000 if lags <= 4 else 40_000


RECIPES = [
    *(Recipe(f"adf_{trend}", partial(_adf, trend), _DF, _LAGS, _draws) for trend in TERMS),
    *(
        Recipe(f"dfgls_{trend}", partial(_dfgls, trend), _DF[1:], _LAGS, _draws)
        for trend in ("c", "ct")
    ),
]
