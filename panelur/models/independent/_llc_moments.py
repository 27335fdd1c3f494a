"""The mean and standard deviation adjustments of Levin, Lin and Chu (2002), Table 2."""

from functools import cache

import numpy as np

from panelur._typing import Array
from panelur.inference.tables import random_walks
from panelur.inference.tables.ranges import check_range
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import difference
from panelur.kernels.detrend import DIFFERENCED, detrend
from panelur.kernels.variance import long_run_variance
from panelur.models.independent._lookup import read_table

# The size, then mu* and sigma* for "n", "c" and "ct". The last row is the limit, which packages
# place at 500.
_TABLE = np.array(
    [
        (25, 0.004, 1.049, -0.554, 0.919, -0.703, 1.003),
        (30, 0.003, 1.035, -0.546, 0.889, -0.674, 0.949),
        (35, 0.002, 1.027, -0.541, 0.867, -0.653, 0.906),
        (40, 0.002, 1.021, -0.537, 0.850, -0.637, 0.871),
        (45, 0.001, 1.017, -0.533, 0.837, -0.624, 0.842),
        (50, 0.001, 1.014, -0.531, 0.826, -0.614, 0.818),
        (60, 0.001, 1.011, -0.527, 0.810, -0.598, 0.780),
        (70, 0.000, 1.008, -0.524, 0.798, -0.587, 0.751),
        (80, 0.000, 1.007, -0.521, 0.789, -0.578, 0.728),
        (90, 0.000, 1.006, -0.520, 0.782, -0.571, 0.710),
        (100, 0.000, 1.005, -0.518, 0.776, -0.566, 0.695),
        (250, 0.000, 1.001, -0.509, 0.742, -0.533, 0.603),
        (500, 0.000, 1.000, -0.500, 0.707, -0.500, 0.500),
    ]
).T
_COLUMNS = {"n": [0, 1, 2], "c": [0, 3, 4], "ct": [0, 5, 6]}


def paper_bandwidth(size: Array | int) -> Array:
    """3.21 T^(1/3), for which the table was made."""
    return 3.21 * np.cbrt(size)


def adjustments(trend: str, size: Array, interpolate: bool, extend: bool) -> Array:
    """mu* and sigma*, stacked, at the given sizes."""
    entries = _TABLE[_COLUMNS[trend]]
    found = read_table(entries, size, interpolate)
    if not extend:
        check_range("a sample size", size, entries[0, 0], entries[0, -1])
    if extend and size.max() > 100:
        # The distance from the limit shrinks with the bandwidth's share of the sample, T^(-2/3).
        axis = np.r_[-(entries[0, :-1] ** (-2 / 3)), 0]
        far = np.array([np.interp(-(size ** (-2 / 3)), axis, row) for row in entries[1:]])
        found = np.where((size > 250) | ((size > 100) & interpolate), far, found)
    if extend and size.min() < 24.5:
        rounded = np.round(size).astype(int)
        for rows in np.unique(rounded[rounded < 25]):
            found[:, rounded == rows] = simulate_adjustments(trend, int(rows))[:, None]
    return found


@cache
def simulate_adjustments(trend: str, rows: int) -> Array:
    """mu* and sigma* as the paper defines them, from 50,000 seeded random walks."""
    rows = max(rows, 6)
    walks = random_walks(np.random.default_rng(rows), 50_000, rows + 1)
    fit = ADF(walks, trend).fit(0)
    variance = fit.variance(False)
    d = detrend(difference(walks), DIFFERENCED[trend])
    ratio = np.sqrt(long_run_variance(d, "bartlett", np.floor(paper_bandwidth(rows))) / variance)
    score = fit.sxy / variance
    mu = np.nanmean(score) / np.nanmean(rows * ratio)
    spread = np.nanvar(score - mu * rows * ratio) / np.nanmean(fit.sxx / variance)
    return np.array([mu, np.sqrt(spread)])
