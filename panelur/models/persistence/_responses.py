"""Impulse responses and half-lives of an autoregression in the ADF regression's form.

That form is y(t) = root y(t-1) + sum of short_run[j] times the difference j + 1 periods earlier.
"""

import numpy as np

from panelur._typing import Array
from panelur.inference.sieve import companion

_DAMPING, _MOST_DAMPINGS = 0.9, 200


def in_levels(root: float, short_run: Array) -> Array:
    """(P + 1, ...) the coefficients of the lagged levels, from (P, ...) of the differences."""
    zero = np.zeros((1, *short_run.shape[1:]))
    return np.diff(np.concatenate([zero - root, short_run, zero]), axis=0)


def stabilised(root: float, short_run: Array) -> Array:
    """(P, N) short-run coefficients, damped in the units that they would make explode."""
    for _ in range(_MOST_DAMPINGS):
        largest = np.abs(np.linalg.eigvals(companion(in_levels(root, short_run)))).max(axis=1)
        if (largest < 1).all():
            break
        short_run = short_run * np.where(largest < 1, 1, _DAMPING)
    return short_run


def variance_ratio(coefficients: Array) -> Array:
    """(N,) the variance of stationary (P, N) autoregressions whose shocks have variance one."""
    step = companion(coefficients)
    covariance = np.zeros_like(step)
    covariance[:, 0, 0] = 1
    # Each pass doubles the number of squared responses in the sum.
    for _ in range(20):
        covariance = covariance + step @ covariance @ step.swapaxes(1, 2)
        step = step @ step
    return covariance[:, 0, 0]


def impulse_response(root: float, short_run: Array, horizon: int) -> Array:
    """(horizon + 1,) what is left of a shock of one. ``short_run`` is (P,)."""
    from scipy.signal import lfilter

    shock = np.zeros(horizon + 1)
    shock[0] = 1
    return np.asarray(lfilter([1.0], np.append(1, -in_levels(root, short_run)), shock))


def half_life(response: Array) -> float:
    """The last time that a response falls through one half; infinite if it ends above that.

    It decays geometrically within a period, so that without lags this is ln(0.5) / ln(root).
    """
    last = int(np.flatnonzero(response >= 0.5)[-1])
    if last == len(response) - 1:
        return np.inf
    before, after = response[last : last + 2]
    if after <= 0:
        return float(last)
    return last + float(np.log(0.5 / before) / np.log(after / before))
