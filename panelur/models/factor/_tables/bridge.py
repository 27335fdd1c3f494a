"""Recipe for the ADF t-ratio, without terms, of a random walk tied to zero at both ends.

That is the law of PANIC's idiosyncratic statistics with a trend. The table is indexed by residual
degrees of freedom and lag order.
"""

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import Recipe, random_walks
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import anchor

_DF = (2, 3, 5, 7, 10, 14, 20, 30, 50, 100, 250)
_LAGS = (0, 1, 2, 3, 4, 6, 8, 12, 30)


def _bridge(rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    bridges = anchor(random_walks(rng, count, df + 2 * lags + 3), "ct")
    return ADF(bridges[:, 1:], "n").fit(lags).tvalue()


def _draws(lags: int) -> int:
    return 500_000 if lags == 0 else 100_000 if lags <= 4 else 30_000


RECIPES = [Recipe("adf_bridge", _bridge, _DF, _LAGS, _draws)]
