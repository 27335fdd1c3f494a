"""Kernel estimates of long-run variances."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot, time_first, zero_filled
from panelur.kernels.engine import compiled
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import gram

KERNELS = ("bartlett", "parzen", "quadratic-spectral")
# Newey and West (1994): characteristic exponent, constant, and the rate of the pilot lag.
NEWEY_WEST = {
    "bartlett": (1, 1.1447, 2 / 9),
    "parzen": (2, 2.6614, 4 / 25),
    "quadratic-spectral": (2, 1.3221, 2 / 25),
}
#: From this many lags on, a Fourier transform costs less than a pass for each.
_MANY_LAGS = 100


def kernel_weights(x: Array, kernel: str) -> Array:
    """The kernel's weight at x > 0."""
    if kernel == "bartlett":
        return np.maximum(1 - x, 0)
    if kernel == "parzen":
        return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)
    z = 6 * np.pi * x / 5
    return 3 / z**2 * (np.sin(z) / z - np.cos(z))


def lagged_products(a: Array, b: Array, max_lag: int) -> Array:
    """(max_lag + 1, R, N) the sums of a(t) b(t - j) of batches without NaN, up to j = T - 1."""
    length = a.shape[1]
    count = max(min(max_lag, length - 1), 0) + 1
    if count <= _MANY_LAGS:
        return np.stack([dot(a[:, j:], b[:, : length - j]) for j in range(count)])
    from scipy import fft

    size = fft.next_fast_len(length + count, real=True)
    left = fft.rfft(a, size, axis=1)
    right = left if b is a else fft.rfft(b, size, axis=1)
    return fft.irfft(left * right.conj(), size, axis=1)[:, :count].swapaxes(0, 1)


def autocovariances(e: Array, max_lag: int) -> Array:
    """(max_lag + 1, R, N), not demeaned, each divided by the unit's number of observations."""
    pattern, filled, length = Pattern.of(e), zero_filled(e), e.shape[1]
    counts, most = np.maximum(pattern.counts, 1), max(min(max_lag, length - 1), 0)
    if most < _MANY_LAGS and (kernels := compiled(length)):
        return kernels.lagged_sums(time_first(filled), most, pattern.observed[:, None]) / counts
    return lagged_products(filled, filled, most) / counts


def variance_parts(
    e: Array, kernel: str, bandwidth: Array | float, *, truncate: bool = False
) -> tuple[Array, Array]:
    """The variance and the one-sided long-run variance of a batch, each (R, N).

    Lag j has weight k(j / (bandwidth + 1)); ``bandwidth`` is a number, (N,) or (R, N).
    ``truncate`` leaves out the lags beyond the bandwidth, which matters for the quadratic
    spectral kernel and for fractional bandwidths.
    """
    unbounded = kernel == "quadratic-spectral" and not truncate
    covariances = autocovariances(e, e.shape[1] if unbounded else int(np.ceil(np.max(bandwidth))))
    lags = np.arange(1, len(covariances))[:, None, None]
    weights = kernel_weights(lags / np.maximum(np.asarray(bandwidth) + 1.0, 1e-8), kernel)
    if truncate:
        weights = weights * (lags <= bandwidth)
    return covariances[0], (weights * covariances[1:]).sum(axis=0)


def long_run_variance(
    e: Array, kernel: str, bandwidth: Array | float, *, truncate: bool = False
) -> Array:
    """(R, N) long-run variances; see ``variance_parts``."""
    variance, one_sided = variance_parts(e, kernel, bandwidth, truncate=truncate)
    return variance + 2 * one_sided


def covariances(series: Sequence[Array], kernel: str, bandwidth: Any) -> tuple[Array, Array]:
    """The plain and the long-run covariances (K, K, R, N) of K batches: lower halves, uncentred."""
    counts, length = np.maximum(Pattern.of(series[0]).counts, 1), series[0].shape[1]
    filled = [zero_filled(each) for each in series]
    plain = gram(filled)
    long_run = plain.copy()
    reach = length if kernel == "quadratic-spectral" else int(np.ceil(np.max(bandwidth)))
    lags = np.arange(1, min(reach + 1, length))[:, None, None]
    weights = kernel_weights(lags / np.maximum(np.add(bandwidth, 1.0), 1e-8), kernel)
    for i, j in np.ndindex(plain.shape[:2]):
        one_sided = (weights * lagged_products(filled[i], filled[j], reach)[1:]).sum(axis=0)
        long_run[max(i, j), min(i, j)] += one_sided * (1 + (i == j))
    return plain / counts, long_run / counts


def newey_west_bandwidth(e: Array, kernel: str) -> Array:
    """(R, N) Newey and West's (1994) bandwidth, whole unless the kernel is unbounded."""
    exponent, constant, rate = NEWEY_WEST[kernel]
    counts = Pattern.of(e).counts
    pilot = np.floor(4 * (counts / 100) ** rate)
    covariances = autocovariances(e, int(pilot.max()))
    lags = np.arange(len(covariances))[:, None, None]
    covariances = covariances * (lags <= pilot)
    spectrum = 2 * covariances.sum(axis=0) - covariances[0]
    curvature = 2 * (lags**exponent * covariances).sum(axis=0)
    bandwidth = constant * ((curvature / spectrum) ** 2 * counts) ** (1 / (2 * exponent + 1))
    return np.fmin(bandwidth if kernel == "quadratic-spectral" else np.floor(bandwidth), counts - 1)


def usual_bandwidth(counts: Array) -> Array:
    """4 (T / 100)^(2/9), rounded."""
    return np.round(4 * (counts / 100) ** (2 / 9))


def schwert_bandwidth(counts: Array | int, constant: float = 4) -> Array:
    """floor(constant (T / 100)^(1/4))."""
    return np.floor(constant * (np.asarray(counts) / 100) ** 0.25)
