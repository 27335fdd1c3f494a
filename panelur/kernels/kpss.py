"""The numerator of the KPSS statistic."""

from panelur._typing import Array
from panelur.kernels.arrays import cumulate, dot, zero_filled
from panelur.kernels.pattern import Pattern

#: Mean and variance of the limit of the KPSS statistic (Hadri 2000).
KPSS_MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}


def partial_sum_squares(residuals: Array) -> Array:
    """(R, N) sum of the squared partial sums over T^2, counting observed periods only."""
    pattern = Pattern.of(residuals)
    sums = cumulate(zero_filled(residuals))
    if not pattern.balanced:
        sums *= pattern.observed
    return dot(sums, sums) / pattern.counts**2
