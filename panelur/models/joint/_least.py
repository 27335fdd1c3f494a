"""Calibrate the least of several p-values (Westfall and Young 1993)."""

import numpy as np

from panelur._typing import Array
from panelur.inference.laws import tie_margin

#: Moves a p-value past ``tie_margin``, and by less than any table shows.
_NUDGE = 1e-8


def least_pvalue(statistics: Array, tails: list[str]) -> tuple[Array, Array, Array]:
    """Every row's least p-value (B + 1,), and the first row's own and adjusted ones (K,).

    ``statistics`` (B + 1, K) holds the data in its first row, and the resamples in the others. All
    rows are treated alike, which keeps the level with few resamples. Up to K rows share each
    p-value, so that 19 resamples could never reject; ties go to the statistic that lies more
    standard deviations out, and the resamples' values are nudged to say so.
    """
    pairs = zip(statistics.T, tails, strict=True)
    pvalues, distance = np.stack([_evidence(*pair) for pair in pairs], axis=2)
    best = np.lexsort((-distance, pvalues))[:, :1]
    least, furthest = (np.take_along_axis(x, best, axis=1) for x in (pvalues, distance))
    beyond = (least < pvalues[0]) | ((least == pvalues[0]) & (furthest >= distance[0] - 1e-9))
    beyond[0] = True
    adjusted = beyond.mean(axis=0)
    lost = (least[:, 0] == least[0]) & ~beyond[:, best[0, 0]]
    return least[:, 0] * (1 + _NUDGE * lost), pvalues[0], adjusted


def _evidence(values: Array, tail: str) -> Array:
    """(2, B + 1) each value's p-value among them all, and its distance into the tail."""
    ordered, margin = np.sort(values), tie_margin(values)
    below = np.searchsorted(ordered, values + margin, side="right")
    above = len(values) - np.searchsorted(ordered, values - margin)
    z = (values - values.mean()) / (values.std() or 1.0)
    count, distance = {
        "left": (below, -z),
        "right": (above, z),
        "both": (np.minimum(2 * np.minimum(below, above), len(values)), np.abs(z)),
    }[tail]
    return np.stack([count / len(values), distance])
