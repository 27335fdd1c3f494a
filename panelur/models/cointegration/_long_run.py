"""Long-run covariances of several series, and the variance of one given the others."""

from collections.abc import Sequence

import numpy as np

from panelur._typing import Array
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import eliminate, remainder
from panelur.kernels.variance import NEWEY_WEST, autocovariances


def stata_bandwidth(series: Sequence[Array], kernel: str) -> Array:
    """(R, N) Newey and West's rule as ``xtcointtest`` has it, on the summed autocovariances.

    Stata takes the rule's value for the point where the weights reach zero, so the bandwidth, as
    the last lag with any weight, is one less.
    """
    exponent, constant, _ = NEWEY_WEST[kernel]
    counts = Pattern.of(series[0]).counts
    pilot = _pilot_lag(counts, kernel)
    traces = np.sum([autocovariances(each, int(pilot.max())) for each in series], axis=0)
    lags = np.arange(len(traces))[:, None, None]
    traces *= lags <= pilot
    ratio = 2 * (lags**exponent * traces).sum(axis=0) / (2 * traces.sum(axis=0) - traces[0])
    width = constant * (counts * ratio**2) ** (1 / (2 * exponent + 1))
    return np.nan_to_num(width if kernel == "quadratic-spectral" else np.floor(width)) - 1


def first_unit_bandwidth(shocks: Array, kernel: str) -> Array:
    """(R, N) as ``xtcointtest pedroni`` has it: the first unit's rule serves all units.

    The others take the rule's value, up to the pilot lag, for the last lag with any weight.
    """
    first = shocks[:, :, :1]
    own = stata_bandwidth([first], kernel)
    others = np.minimum(own + 1, _pilot_lag(Pattern.of(first).counts, kernel))
    return np.where(np.arange(shocks.shape[2]) == 0, own, others)


def _pilot_lag(counts: Array, kernel: str) -> Array:
    return np.floor(4 * (counts / 100) ** NEWEY_WEST[kernel][2])


def conditional(covariance: Array) -> Array:
    """The variance of the last series given the others."""
    count = len(covariance) - 1
    return remainder(eliminate(covariance.copy(), count), count, -1, -1)
