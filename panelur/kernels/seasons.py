"""Seasonal means of every series of a batch."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import difference, time_first, zero_filled
from panelur.kernels.detrend import DIFFERENCED, detrend, polynomial
from panelur.kernels.pattern import Pattern


def seasonal_means(x: Array, seasons: int) -> Array:
    """(R, S, N) each season's mean less the mean of those; zero for a season never observed."""
    dummies = (np.arange(x.shape[1]) % seasons == np.arange(seasons)[:, None]).astype(float)
    counts = dummies @ Pattern.of(x).observed
    means = dummies @ zero_filled(x) / np.maximum(counts, 1)
    centre = means.sum(axis=1, keepdims=True) / np.maximum((counts > 0).sum(axis=0), 1)
    return (means - centre) * (counts > 0)


def remove_seasons(y: Array, seasons: int, trend: str, integrated: bool) -> Array:
    """Subtract each unit's seasonal means, taken from the differences if y is ``integrated``."""
    season = np.arange(y.shape[1]) % seasons
    if not integrated:
        design = np.hstack([polynomial(len(season), trend), np.eye(seasons)[season, 1:]])
        return y - detrend(y, trend) + detrend(y, design)
    means = seasonal_means(detrend(difference(y), DIFFERENCED[trend]), seasons).cumsum(axis=1)
    means -= means.mean(axis=1, keepdims=True)
    return time_first(time_first(y) - time_first(means)[season])
