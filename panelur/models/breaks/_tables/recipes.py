"""Recipes for the unit statistics of the tests with breaks or nonlinear adjustment.

The LM, cubic and asymmetric statistics are tabulated by residual degrees of freedom and lag order.
The others have no lags, and are tabulated by the number of periods and by the trimming or the
break fraction.
"""

from functools import partial

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import Recipe, random_walks
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import anchor, detrend
from panelur.models.breaks._adf_rows import asymmetric_f, cubic_t
from panelur.models.breaks._innovational import innovational_t
from panelur.models.breaks._level_shifts import admissible_dates
from panelur.models.breaks._recursive_adf import lowest_t
from panelur.models.breaks._trend_shifts import rescaled_lm_t, without_trend_shifts

_DF = (3, 5, 8, 13, 20, 30, 50, 100, 250)
_LAGS = (0, 1, 2, 3, 4, 6, 8, 12, 18)
_PERIODS = (12, 16, 20, 30, 40, 60, 100, 200)
_TRIMS = (0.05, 0.1, 0.2, 0.3, 0.5)
_FRACTIONS = (0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1)


def _lm(rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    walks = random_walks(rng, count, df + 2 * lags + 3)
    return ADF(anchor(walks, "ct"), "c").fit(lags).tvalue()


def _cubic(trend: str, rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    walks = random_walks(rng, count, df + 2 * lags + 2)
    return cubic_t(ADF(detrend(walks, trend), "n"), lags)


def _lm_trend(breaks: int, rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    """At dates that divide the regression's rows evenly."""
    walks = random_walks(rng, count, df + 2 * lags + 3 + 2 * breaks)
    dates = np.linspace(lags + 1, walks.shape[1], breaks + 2)[1:-1].astype(int)
    dates = np.broadcast_to(dates[:, None], (1, breaks, count))
    return rescaled_lm_t(without_trend_shifts(walks, dates), dates, lags)[0]


def _asymmetric(trend: str, rng: np.random.Generator, count: int, df: int, lags: int) -> Array:
    """The root of F, whose tail is the nearer to a normal one."""
    walks = random_walks(rng, count, df + 2 * lags + 3)
    return np.sqrt(asymmetric_f(ADF(detrend(walks, trend), "n"), lags))


def _searched(trend: str, rng: np.random.Generator, count: int, size: int, trim: float) -> Array:
    data = ADF(random_walks(rng, count, size), trend)
    allowed = admissible_dates(data.pattern, np.maximum(int(trim * size + 1e-9), 3))
    return innovational_t(data, 0, allowed=allowed)[0]


def _dated(trend: str, rng: np.random.Generator, count: int, size: int, share: float) -> Array:
    data = ADF(random_walks(rng, count, size), trend)
    return innovational_t(data, 0, dates=np.full(count, round(share * size)))[0]


def _lowest(
    direction: str, trend: str, rng: np.random.Generator, count: int, size: int, trim: float
) -> Array:
    return lowest_t(random_walks(rng, count, size), trend, 0, trim, direction)[0]


def _draws(lags: int) -> int:
    return 250_000 if lags == 0 else 80_000 if lags <= 2 else 30_000 if lags <= 4 else 8_000


def _fewer_draws(lags: int) -> int:
    return _draws(lags) // 4


RECIPES = [
    *(
        Recipe(f"lm_trend_{m}", partial(_lm_trend, m), _DF[1:], _LAGS[:-1], _fewer_draws)
        for m in (1, 2)
    ),
    *(
        Recipe(f"asymmetric_{c}", partial(_asymmetric, c), _DF[1:], _LAGS[:-1], _fewer_draws)
        for c in ("n", "c", "ct")
    ),
    Recipe("lm_t", _lm, _DF, _LAGS, _draws),
    *(Recipe(f"cubic_{c}", partial(_cubic, c), _DF, _LAGS, _draws) for c in ("n", "c", "ct")),
    *(
        Recipe(f"innovational_{name}_{c}", partial(draw, c), _PERIODS, orders, 30_000, False)
        for name, draw, orders in (("searched", _searched, _TRIMS), ("dated", _dated, _FRACTIONS))
        for c in ("c", "ct")
    ),
    # The reversed windows have the law of the forward ones.
    *(
        Recipe(f"lowest_{way}_{c}", partial(_lowest, way, c), _PERIODS, _TRIMS, 20_000, False)
        for way in ("forward", "backward", "forward-reversed", "forward-backward")
        for c in ("c", "ct")
    ),
]
