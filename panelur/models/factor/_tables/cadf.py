"""Recipes for Pesaran's CADF t-ratio and its mean over the units, and the law that they give.

The null panels are independent random walks. A factor with equal loadings changes no t-ratio,
because it only rescales the average.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.inference.laws import Law
from panelur.inference.tables import Recipe, random_walks, table
from panelur.inference.tables.ranges import check_range
from panelur.kernels.arrays import time_first
from panelur.kernels.cadf import CADF
from panelur.kernels.detrend import TERMS

#: The tables serve from this many residual degrees of freedom, and up to this many lags.
MIN_DF, MAX_LAGS = 10, 12
_DF = (1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 50, 100, 200)
_LAGS = (0, 1, 2, 3, 4, 6, 8, MAX_LAGS)
# The standardised mean's law hardly changes beyond 20 degrees of freedom, so one large size
# also serves as the limit.
_MEAN_DF = (MIN_DF, 19, 60)
_MEAN_DRAWS = {3: 50_000, 5: 50_000, 10: 30_000, 20: 30_000, 50: 20_000, 200: 10_000}
_UNITS_PER_PANEL = 10


@dataclass(frozen=True)
class Rescaled:
    """The law of location + scale X."""

    law: Law
    location: float
    scale: float

    def cdf(self, x: Any) -> Any:
        return self.law.cdf((x - self.location) / self.scale)

    def sf(self, x: Any) -> Any:
        return self.law.sf((x - self.location) / self.scale)

    def ppf(self, q: Any) -> Any:
        return self.location + self.scale * self.law.ppf(q)


def cips_law(trend: str, df: Array, lags: Array) -> Law:
    """The law of the mean t-ratio, from each unit's degrees of freedom and lag order (N,).

    It is the law without lags, moved and scaled to the units' own mean and variance.
    """
    units, means = table(f"cadf_{trend}"), table(f"cips_{trend}")
    nentity, size = len(df), 1 / np.mean(1 / df)
    check_range("a number of units", nentity, min(_MEAN_DRAWS))
    nearest, tabulated = min(nentity, max(_MEAN_DRAWS)), min(size, _MEAN_DF[-1])
    centre, spread = means.moments(tabulated, -(nearest**-0.5))
    single = units.moments(tabulated)[1]
    # Only the part of the variance that the units do not share goes on falling with N.
    beyond = (single - spread) * (1 - nearest / nentity) / (nearest - 1)
    scale = np.sqrt(units.moments(size, lags.mean())[1] / single * (1 - beyond / spread))
    # With fewer than 3 degrees of freedom a t-ratio has no variance, and its mean is erratic.
    location = units.moments(np.maximum(df, 3), lags)[0].mean() - scale * centre
    return Rescaled(means.law(tabulated, -(nearest**-0.5)), float(location), float(scale))


def _tvalues(
    trend: str, rng: np.random.Generator, panels: int, nentity: int, df: int, lags: int
) -> Array:
    nperiods = df + 3 * lags + TERMS[trend] + 4
    walks = random_walks(rng, panels * nentity, nperiods).reshape(nperiods, panels, nentity)
    return CADF(time_first(walks), trend).fit(lags).tvalue()


def _unit(trend: str, rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    return _tvalues(trend, rng, -(-count // _UNITS_PER_PANEL), _UNITS_PER_PANEL, df, lags)


def _mean(trend: str, rng: np.random.Generator, count: int, df: int, order: float) -> Array:
    nentity = round(order**-2)
    parts = np.array_split(np.arange(count), min(nentity, count))
    return np.concatenate([_tvalues(trend, rng, len(p), nentity, df, 0).mean(1) for p in parts])


def _unit_draws(lags: int) -> int:
    return 400_000 if lags == 0 else 80_000 if lags <= 4 else 20_000


def _mean_draws(order: float) -> int:
    return _MEAN_DRAWS[round(order**-2)]


_TRENDS = ("n", "c", "ct")
_ORDERS = tuple(-(nentity**-0.5) for nentity in _MEAN_DRAWS)
RECIPES = [
    *(Recipe(f"cadf_{t}", partial(_unit, t), _DF, _LAGS, _unit_draws) for t in _TRENDS),
    *(
        Recipe(f"cips_{t}", partial(_mean, t), _MEAN_DF, _ORDERS, _mean_draws, common_limit=False)
        for t in _TRENDS
    ),
]
