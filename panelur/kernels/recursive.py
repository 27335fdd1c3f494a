"""Polynomial trends fitted, in every period, to the observations up to then.

Series are time-first, (T, R, N), and zero where unobserved. ``observed`` broadcasts to that shape.
"""

from math import comb

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import accumulate
from panelur.kernels.regression import back_substitute, eliminate


def running_fit(x: Array, observed: Array, terms: int) -> tuple[list[Array], Array]:
    """The least-squares polynomial with ``terms`` coefficients, refitted in every period.

    Returns its coefficients in the time from that period, each (T, R, N), so that the first is the
    fitted value; and the leverage of the period's own observation.
    """
    clock = np.arange(len(x), dtype=float)[:, None, None] - observed.argmax(axis=0)
    weights = _local_weights(clock, observed, terms)
    sums = [accumulate(x * clock**k if k else x.copy()) for k in range(terms)]
    coefficients = []
    for row in weights:
        coefficient = row[0] * sums[0]
        for weight, total in zip(row[1:], sums[1:], strict=True):
            coefficient += weight * total
        coefficients.append(coefficient)
    return coefficients, np.sum([weights[0][k] * clock**k for k in range(terms)], axis=0)


def _local_weights(clock: Array, observed: Array, terms: int) -> list[Array]:
    """For each local coefficient, the weights (terms, T, ., .) of the running sums of x clock^k."""
    moments = [accumulate(observed * clock**k) for k in range(2 * terms - 1)]
    if terms == 1:
        return [1 / np.maximum(moments[0], 1)[None]]
    if terms == 2:  # in closed form, since masks that vary by resample make this a hot path
        count, first, second = moments
        determinant = count * second - first**2
        slope = np.array([-first, count]) / np.maximum(determinant, 1) * (count > 1)
        level = slope * (clock - first / np.maximum(count, 1))
        level[0] += 1 / np.maximum(count, 1)
        return [level, slope]
    normal = np.array([moments[i : i + terms] for i in range(terms)])
    identity = np.eye(terms)[..., None, None, None] * np.ones(clock.shape)
    root = back_substitute(eliminate(normal, terms), identity)
    inverse = np.einsum("ik...,jk...->ij...", root, root)
    return [
        np.sum([comb(i, j) * clock ** (i - j) * inverse[i] for i in range(j, terms)], axis=0)
        for j in range(terms)
    ]


def forward_deviations(x: Array, observed: Array, terms: int) -> tuple[Array, Array]:
    """Each value less its forecast from the later ones, scaled to keep the variance of white noise.

    Also returns where that is defined. With one term it is Helmert's transformation.
    """
    if terms == 0:
        return x, observed
    (fitted, *_), leverage = running_fit(x[::-1], observed[::-1], terms)
    spare = 1 - leverage[::-1]
    defined = observed & (spare > 1e-6)
    deviations = x - fitted[::-1]
    deviations *= defined / np.sqrt(np.where(defined, spare, 1.0))
    return deviations, defined
