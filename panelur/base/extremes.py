"""Recognise the two plainest panels, white noise and random walks, at any N and T."""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.inference.episodes import median
from panelur.kernels.adf import ADF
from panelur.kernels.decorrelation import Decorrelation
from panelur.kernels.predictive import pooled_root

#: The first-order roots below which a panel is like white noise, and above which like walks.
_WHITE, _WALKS = 0.3, 0.85
#: Changes alternate more than a walk's if their signs have a lower autocorrelation. A root of 0.6
#: gives -0.13.
_ALTERNATING = -0.1
#: Where white noise has this estimate, the periods are too few to tell it from walks.
_INDISTINCT = 0.85
_MOST_CELLS = 200_000


def first_order_root(y: Array, trend: str) -> float:
    """The pooled root of y (T, N), with a common factor counted once. NaN if T is too small."""
    data = ADF(_some_units(y)[None], trend)
    pattern = data.pattern
    decorrelation = Decorrelation.of(data.diffs[:, 0], pattern.paired)
    levels = decorrelation.apply(data.levels, data.diffs, pattern)
    root = float(pooled_root(levels, pattern.observed[:, None], data.terms)[0])
    origin = _root_of_white_noise(int(np.median(pattern.counts)), data.terms)
    return (root - origin) / (1 - origin) if origin < _INDISTINCT else np.nan


@lru_cache(maxsize=64)
def _root_of_white_noise(nperiods: int, terms: int) -> float:
    """What the estimate gives for a root of zero: well above that, in a few periods."""
    noise = np.random.default_rng(0).standard_normal((nperiods, 1, 20_000 // nperiods + 1))
    return float(pooled_root(noise, np.ones((nperiods, 1, 1), bool), terms)[0])


def looks_white(y: Array, trend: str, seasons: int | None = None) -> bool:
    """Whether the series of y (T, N) forget nearly all of a shock within a period.

    A seasonal pattern can hide a walk from one period to the next, but not from year to year.
    """
    if not first_order_root(y, trend) < _WHITE:
        return False
    if not seasons or len(y) < 2 * seasons:
        return True
    years = y[: len(y) // seasons * seasons].reshape(-1, seasons * y.shape[1])
    return not first_order_root(years, trend) > _WALKS


def looks_like_walks(y: Array, trend: str) -> bool:
    """Whether they forget nearly nothing. The signs of the changes tell that from a few shifts."""
    if not first_order_root(y, trend) > _WALKS:
        return False
    changes, by_centring = np.diff(_some_units(y), axis=0), 0.0
    if trend not in ("n", "c"):
        # Centring makes even a walk's changes alternate a little.
        changes, by_centring = changes - median(changes), 1 / len(changes)
    signs = np.sign(np.nan_to_num(changes))
    pairs = signs[1:] * signs[:-1]
    return bool(pairs.sum() / max(np.count_nonzero(pairs), 1) + by_centring > _ALTERNATING)


def _some_units(y: Array) -> Array:
    return y[:, :: min(-(-y.size // _MOST_CELLS), max(y.shape[1] // 10, 1))]
