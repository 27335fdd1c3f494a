"""Combine independent unit p-values (Maddala and Wu 1999; Choi 2001)."""

import numpy as np
from scipy import special

from panelur._typing import Array, Values


def combine_probits(probits: Array) -> Values:
    """P, Z, L* and Pm from (R, N) normal quantiles of the p-values, which keep far tails exact."""
    n = probits.shape[-1]
    log_p, log_q = special.log_ndtr(probits).sum(-1), special.log_ndtr(-probits).sum(-1)
    return {
        "P": -2 * log_p,
        "Z": probits.sum(-1) / np.sqrt(n),
        "L*": (log_p - log_q) * np.sqrt(3 * (5 * n + 4) / (np.pi**2 * n * (5 * n + 2))),
        "Pm": (-log_p - n) / np.sqrt(n),
    }
