"""Quadratic forms d'Ad in a unit's T differences that have mean zero under a unit root.

Matrices are (P, T, T), one for each of P missing patterns, given as the (T, P) mask ``used``.
"""

import numpy as np

from panelur._typing import Array
from panelur.kernels.detrend import unit_bases

_RIDGE = 1e-9


def within_numerator(used: Array, design: Array) -> Array:
    """L'Q, so that d'L'Qd is the numerator of the within slope with the (T, k) ``design``."""
    projection = _projection(used, design)
    return projection.sum(axis=1, keepdims=True) - projection.cumsum(axis=1)


def breitung_numerator(used: Array) -> Array:
    """The cumulated demeaned differences, lagged, times the forward-orthogonalised differences."""
    size = len(used)
    demeaning = _projection(used, np.ones((size, 1)))
    lagged = demeaning.cumsum(axis=1) - demeaning
    later = (used.sum(axis=0) - used.cumsum(axis=0)).T[..., None]
    forward = np.eye(size) - np.triu(np.ones((size, size)), 1) / np.maximum(later, 1)
    return lagged.swapaxes(1, 2) @ (forward * np.sqrt(later / (later + 1)) * used.T[..., None])


def _projection(used: Array, design: Array) -> Array:
    bases = unit_bases(design, used).transpose(2, 1, 0)
    return np.eye(len(used)) * used.T[:, None] - bases @ bases.swapaxes(1, 2)


def corrected_form(
    numerator: Array, used: Array, ma_order: int, drifts: Array, invariant: bool
) -> Array:
    """The symmetric matrix nearest to ``numerator`` whose form has mean zero under the null.

    Products of differences at most ``ma_order`` apart get no weight. For the (T, m) terms G that
    the null leaves in the differences, G'AG = 0; if ``invariant``, AG = 0. The matrix is zero
    where nothing is left, or where stationary data would not pull the form to the left.
    """
    t = np.arange(len(used))
    distance = np.abs(t[:, None] - t)
    free = (distance > ma_order) & used.T[:, None] & used.T[..., None]
    form = (numerator + numerator.swapaxes(1, 2)) / 2 * free
    if drifts.shape[1]:
        form = _remove_drifts(form, free, unit_bases(drifts, used).transpose(2, 1, 0), invariant)
    # Off the diagonal, the differences of a stationary AR(1) have covariances -c root^distance.
    pull = np.einsum("pst,st->p", form, 0.5 ** np.maximum(distance - ma_order, 0))
    return form * (pull > 1e-7)[:, None, None]


def _remove_drifts(form: Array, free: Array, bases: Array, invariant: bool) -> Array:
    """Subtract the fit of free * (G M' + M G') over (T, m) multipliers M; else over M = G C."""
    count, size, terms = bases.shape
    normal = np.einsum("pst,psb,pta->psatb", free, bases, bases)
    t = np.arange(size)
    normal[:, t, :, t] += np.einsum("psu,pua,pub->spab", free, bases, bases)
    normal = normal.reshape(count, size * terms, -1)
    if invariant:
        inverse = np.linalg.inv(normal + _RIDGE * np.eye(size * terms))
    else:
        lift = np.einsum("psc,ab->psacb", bases, np.eye(terms)).reshape(count, size * terms, -1)
        small = lift.swapaxes(1, 2) @ normal @ lift + _RIDGE * np.eye(terms**2)
        inverse = lift @ np.linalg.solve(small, lift.swapaxes(1, 2))
    # The constraints can be redundant, hence the ridge; repeating the step removes its effect.
    for _ in range(3):
        multipliers = (inverse @ (form @ bases).reshape(count, -1, 1)).reshape(bases.shape)
        fitted = multipliers @ bases.swapaxes(1, 2)
        form = form - (fitted + fitted.swapaxes(1, 2)) * free
    return form


def quadratic_forms(d: Array, forms: Array) -> Array:
    """(R, K, N) values d'Ad of (R, T, N) differences, for (1 or N, K, T, T) matrices."""
    size, length, nentity = d.shape
    stacked = forms.reshape(len(forms), -1, length)
    if len(forms) == 1:
        flat = d.swapaxes(0, 1).reshape(length, -1)
        values = np.einsum("kts,ts->ks", (stacked[0] @ flat).reshape(-1, *flat.shape), flat)
        return values.reshape(-1, size, nentity).swapaxes(0, 1)
    by_unit = np.ascontiguousarray(d.transpose(2, 1, 0))
    applied = (stacked @ by_unit).reshape(nentity, -1, length, size)
    return np.einsum("nktr,ntr->rkn", applied, by_unit)
