"""Shin and Kang's (2006) instrumental-variable t-ratios on orthogonalised residuals.

Residuals are (R, T, N), NaN where a unit has none; that may differ within a batch. A panel's
periods count only where every unit has a residual.
"""

import numpy as np

from panelur._typing import Array

#: A unit is a combination of the others when they leave less than this share of its variance.
_SINGULAR = 1e-9
#: More units than this, and than there are periods, are orthogonalised a block at a time.
_BLOCK = 48


def sign(x: Array) -> Array:
    """The signs of x, in standard deviations; 0 for the rounding noise of a pegged series."""
    return np.sign(x) * (np.abs(x) > 1e-10)


def huber(x: Array, bound: float) -> Array:
    """x / bound, clipped to [-1, 1]; the sign of x when the bound is 0."""
    return sign(x) if bound == 0 else np.clip(x / bound, -1, 1)


def ledoit_wolf(residuals: Array, rows: Array) -> Array:
    """(R,) the weight of the identity in Ledoit and Wolf's (2004) covariance estimate.

    ``residuals`` are zero outside the ``rows`` (R,) periods in use, and have unit variances.
    """
    # Z'Z and ZZ' have the same sum of squares, so the smaller serves.
    tall = residuals if residuals.shape[1] >= residuals.shape[2] else residuals.swapaxes(1, 2)
    products = tall.swapaxes(1, 2) @ tall
    size = np.einsum("rij,rij->r", products, products) / rows**2
    lengths = np.einsum("rtn,rtn->rt", residuals, residuals)
    noise = ((lengths**2).sum(axis=1) / rows - size) / rows
    distance = size - residuals.shape[2]
    return np.clip(noise / np.maximum(distance, 1e-12), 0, 1)


def whitener(correlation: Array) -> Array:
    """(R, N, N) the lower Cholesky factor of the inverse; NaN where the matrix is singular."""
    identity = np.eye(correlation.shape[1])
    broken = np.asarray(~np.isfinite(correlation).all(axis=(1, 2)))
    # The ridge lets a singular matrix through, to be recognised by its pivots.
    usable = np.where(broken[:, None, None], identity, correlation) + 1e-12 * identity
    # Factoring the reversed matrix gives the factor of the inverse without forming the inverse.
    root = np.linalg.cholesky(usable[:, ::-1, ::-1])
    broken |= np.einsum("rii->ri", root).min(axis=1) ** 2 < _SINGULAR
    factor = np.linalg.inv(root)[:, ::-1, ::-1].swapaxes(1, 2)
    return np.where(broken[:, None, None], np.nan, factor)


def orthogonalised(shocks: Array, rows: Array, weight: Array) -> Array:
    """Shocks Z (R, T, N) times the ``whitener`` of w I + (1 - w) Z'Z / rows, for (R,) weights w.

    That replaces each unit by its standardised residual on the later ones. They enter only through
    the T x T matrix that takes those residuals, so a wide panel needs nothing of size N x N.
    """
    nperiods, nentity = shocks.shape[1:]
    weight = weight[:, None, None]
    share = (1 - weight) / rows[:, None, None]

    def whitened(units: Array, residuals: Array) -> Array:
        covariance = share * (units.swapaxes(1, 2) @ residuals) + weight * np.eye(units.shape[2])
        # Each period's vector is multiplied by the factor's transpose; the factor itself would
        # leave the units correlated.
        return residuals @ whitener(covariance)

    if nentity <= max(nperiods, _BLOCK):
        return whitened(shocks, shocks)
    result, residual_maker = np.empty_like(shocks), np.eye(nperiods)[None]
    for end in range(nentity, 0, -_BLOCK):
        block = slice(max(end - _BLOCK, 0), end)
        units = shocks[:, :, block]
        result[:, :, block] = found = whitened(units, residual_maker @ units)
        residual_maker = residual_maker - share * (found @ found.swapaxes(1, 2))
    singular = np.isnan(result).any(axis=(1, 2), keepdims=True)
    return np.where(singular, np.nan, result)


def orthogonal_iv(
    levels: Array,
    residuals: Array,
    *,
    instrument_clip: float = 0.0,
    residual_clip: float | None = None,
    shrinkage: bool = False,
) -> tuple[Array, Array]:
    """The units' t-ratios (R, N), and the weight (R,) that shrinkage gave the identity.

    ``levels`` are the lagged levels, adjusted with their own past alone, and ``residuals`` those
    under the null. The instrument is ``huber(level / sd, instrument_clip)``. ``residual_clip``
    clips the orthogonalised residuals too (Shin and Park 2010). Under the null the t-ratios are
    independent N(0, 1) as T grows. They are NaN where the covariance matrix is singular.
    """
    used = ~np.isnan(residuals).any(axis=2, keepdims=True)
    rows = used.sum(axis=(1, 2))
    shocks = np.where(used, residuals, 0.0)
    sd = np.sqrt(np.einsum("rtn,rtn->rn", shocks, shocks) / rows[:, None])[:, None]
    shocks /= sd
    weight = ledoit_wolf(shocks, rows) if shrinkage else np.zeros(len(shocks))
    shocks = orthogonalised(shocks, rows, weight)
    instruments = huber(np.where(used, levels, 0.0) / sd, instrument_clip)
    if residual_clip is None:
        variance = np.einsum("rtn,rtn->rn", instruments, instruments)
        return np.einsum("rtn,rtn->rn", instruments, shocks) / np.sqrt(variance), weight
    scores = instruments * huber(shocks, residual_clip)
    return scores.sum(axis=1) / np.sqrt(np.einsum("rtn,rtn->rn", scores, scores)), weight
