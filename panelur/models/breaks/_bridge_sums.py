"""The limit distributions of the MSB statistic, by inverting their Laplace transforms."""

import numpy as np

from panelur._typing import Array

# Talbot's contour with this many nodes gives about ten digits.
_NODES = 20
_LEAST = 1e-10


def msb_cdf(x: Array, weights: Array | None = None) -> Array:
    """P(sum_k w_k^2 int B_k^2 <= x) for independent Brownian bridges, with ``weights`` (K, ...).

    Without weights it is P(int W^2 <= x) for one Brownian motion. The result is at least 1e-10.
    """
    angles = np.arange(1, _NODES) * np.pi / _NODES
    cot = 1 / np.tan(angles)
    nodes = 0.4 * _NODES * np.r_[1, angles * (cot + 1j)]
    factors = 0.4 * np.r_[0.5, 1 + 1j * (angles + (angles * cot - 1) * cot)] / nodes
    # With z = sqrt(2 s), the transforms are cosh(z) and sinh(w z) / (w z), to the power -1/2.
    z = np.sqrt(2 * nodes) / np.sqrt(np.maximum(x, 1e-8))[..., None]
    if weights is None:
        logs = z + np.log((1 + np.exp(-2 * z)) / 2)
    else:
        logs = np.zeros_like(z)
        for weight in weights:
            used = weight > 0
            scaled = z[used] * weight[used, None]
            logs[used] += scaled + np.log((1 - np.exp(-2 * scaled)) / (2 * scaled))
    return np.clip((np.exp(nodes - logs / 2) @ factors).real, _LEAST, 1)
