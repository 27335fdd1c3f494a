"""Fit an autoregression to each unit, and put it back into resampled shocks."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import block_length, is_plain
from panelur.kernels.engine import compiled
from panelur.kernels.lags import pooled_cap
from panelur.kernels.pattern import Pattern

MAX_ROOT = 0.97
_FEWEST_POOLED = 6


@dataclass(frozen=True)
class Sieve:
    """Autoregressions of the columns of a (T, N) array, with what a bias correction needs."""

    coefficients: Array  # (P, N), zero past a unit's order
    inverse: Array  # (N, P, P), the inverse Gram matrix of the lags
    leverage: Array  # (T, N)
    rows: Array  # (N,)
    variance: Array  # (N,)


def lag_stack(x: Array, order: int) -> Array:
    """(N, T, order) lags 1..order of a (T, N) array, NaN before the start."""
    stack = np.full((x.shape[1], len(x), order), np.nan)
    for j in range(min(order, len(x) - 1)):
        stack[:, j + 1 :, j] = x[: -j - 1].T
    return stack


def fit_sieve(x: Array, lags: Array) -> Sieve:
    """Regress each column of x (NaN where missing) on its own ``lags``, without a constant."""
    order = int(lags.max())
    used = np.arange(order) < lags[:, None]
    stack = np.where(used[:, None], lag_stack(x, order), 0.0)
    usable = ~(np.isnan(stack).any(axis=2) | np.isnan(x.T))
    stack[~usable] = 0.0
    target = np.where(usable, x.T, 0.0)
    products = stack.swapaxes(1, 2) @ stack
    # A slight ridge gives unused and collinear lags a zero coefficient.
    size = np.einsum("nii->n", products)
    ridge = np.where(used, 1e-10, 1.0) * np.where(size > 0, size, 1.0)[:, None]
    inverse = np.linalg.inv(products + ridge[:, None] * np.eye(order)) * used[:, None]
    weights = stack @ inverse
    coefficients = np.einsum("ntp,nt->pn", weights, target)
    residuals = target - np.einsum("ntp,pn->nt", stack, coefficients)
    rows = usable.sum(axis=1)
    variance = (residuals**2).sum(axis=1) / np.maximum(rows - lags, 1)
    return Sieve(coefficients, inverse, np.einsum("ntp,ntp->tn", weights, stack), rows, variance)


def fit_differences(d: Array, lags: Array, nobs: Array, terms: Array | float) -> Sieve:
    """The sieve of a unit root null: with its noise pooled, its bias removed, and stable."""
    sieve = pool_noise(fit_sieve(d, lags), lags)
    unbiased = remove_bias(sieve.coefficients, lags, nobs, terms)
    return replace(sieve, coefficients=shrink_roots(unbiased))


def persistence_cap(nperiods: Any) -> Any:
    """The most that a stationary null's coefficients sum to. More counts as a unit root."""
    return 1 - 1 / np.sqrt(nperiods)


def fit_levels(u: Array, lags: Array, terms: Array | int, counts: Array) -> Sieve:
    """The sieve of a stationarity null: with its bias removed, and its persistence capped."""
    sieve = fit_sieve(u, lags)
    cap = persistence_cap(counts)
    # To first order, OLS shrinks the coefficients by 2 / T of themselves, and each deterministic
    # term adds -Gamma^-1 1 sigma^2 / (T (1 - their sum)): Kendall's (1 + 3 rho) / T for an AR(1).
    persistence = np.minimum(sieve.coefficients.sum(axis=0), cap)
    correction = terms * sieve.inverse.sum(axis=2).T * sieve.variance / (1 - persistence)
    coefficients = sieve.coefficients * (1 + 2 / np.maximum(sieve.rows, 2)) + correction
    coefficients *= cap / np.maximum(coefficients.sum(axis=0), cap)
    bound = max(MAX_ROOT, float(cap.max()))
    return replace(sieve, coefficients=shrink_roots(coefficients, bound))


def pooled_level_order(u: Array, pattern: Pattern) -> int:
    """One order, at least 1, for the autoregressions of all columns of u (T, N), by BIC."""
    cap = int(pooled_cap(len(u)))
    while cap > 1 and np.median(pattern.rows(cap - 1)) < 4 * cap:
        cap -= 1
    counts = np.maximum((~np.isnan(u)).sum(axis=0), 1)
    scaled = u / np.sqrt(np.maximum(np.nansum(u**2, axis=0) / counts, 1e-300))
    rows = np.concatenate([lag_stack(scaled, cap), scaled.T[..., None]], axis=2).reshape(
        -1, cap + 1
    )
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) <= cap + 1:
        return 1
    coordinates = np.asarray(np.linalg.qr(rows, mode="r"))[:, -1]
    rss = np.maximum((coordinates[::-1] ** 2).cumsum()[::-1][1:], 1e-300)
    return int((np.log(rss) + np.arange(cap) * np.log(len(rows)) / len(rows)).argmin()) + 1


def pool_noise(sieve: Sieve, lags: Array) -> Sieve:
    """Draw each coefficient towards the units' mean, until they spread as the true ones would.

    Sampling error would otherwise pass for differences between units. A pooled statistic multiplies
    the effect of that by sqrt(N). No coefficient moves by more than 1.5 standard errors, so a unit
    that really differs stays apart.
    """
    used = np.arange(len(sieve.coefficients))[:, None] < lags
    count = used.sum(axis=1, keepdims=True)
    noise = np.einsum("npp->pn", sieve.inverse) * sieve.variance
    # Weights keep the wild estimates of very short units from setting the mean and the spread.
    weights = used * np.maximum(sieve.rows - lags, 1)
    weights = weights / weights.sum(axis=1, keepdims=True)
    deviations = (sieve.coefficients - (weights * sieve.coefficients).sum(axis=1)[:, None]) * used
    squares = deviations**2 * count / np.maximum(count - 1, 1)
    spread = np.maximum((weights * (squares - noise)).sum(axis=1, keepdims=True), 0)
    kept = np.where(count >= _FEWEST_POOLED, np.sqrt(spread / (spread + noise + 1e-300)), 1.0)
    moves = np.clip((1 - kept) * deviations, -1.5 * np.sqrt(noise), 1.5 * np.sqrt(noise))
    fitted = (kept * (2 - kept) * used).sum(axis=0) / np.maximum(lags, 1)
    return replace(sieve, coefficients=sieve.coefficients - moves, leverage=sieve.leverage * fitted)


def remove_bias(coefficients: Array, lags: Array, nobs: Array, terms: Array | float) -> Array:
    """Correct least squares to order 1 / T, after ``terms`` smooth terms were removed."""
    corrected = coefficients.copy()
    for order in np.unique(lags[lags > 0]).tolist():
        units = lags == order
        polynomial = np.vstack([np.ones(len(lags)), -coefficients[:order]])
        own, per_term = _bias_matrices(order) @ polynomial
        corrected[:order, units] -= ((own + terms * per_term) / np.maximum(nobs, 1))[1:, units]
    return corrected


@cache
def _bias_matrices(order: int) -> Array:
    """Shaman and Stine's (1988) linear maps from an AR polynomial to T times its bias."""
    own, odd = np.diag(np.arange(order + 1.0)), order % 2
    for k in range((order + 1) // 2):
        rows = slice(k + 2 - odd, order + 1 - k, 2)
        own[rows, order - k] += 1
        if k >= odd:
            own[rows, k - odd] -= 1
    i, j = np.indices(own.shape)
    return np.array([own, 1.0 * ((order - j < i) & (i <= j)) - ((j < i) & (i <= order - j))])


def leverage_adjusted(residuals: Array, leverage: Array | float) -> Array:
    """Residuals scaled up to the size of their errors. A row that is nearly fitted is spared."""
    return residuals / np.sqrt(np.maximum(1 - leverage, 0.1))


def companion(coefficients: Array) -> Array:
    """(N, P, P) the companion matrices of (P, N) autoregressions."""
    order, count = coefficients.shape
    matrices = np.tile(np.eye(order, k=-1), (count, 1, 1))
    matrices[:, 0] = coefficients.T
    return matrices


def shrink_roots(coefficients: Array, bound: float = MAX_ROOT) -> Array:
    """Scale each unit's roots down until the largest is ``bound``: short series would explode."""
    order = len(coefficients)
    powers = np.arange(1, order + 1)[:, None]
    doubtful = np.flatnonzero((np.abs(coefficients) / bound**powers).sum(axis=0) > 1)
    if doubtful.size == 0:
        return coefficients
    largest = np.abs(np.linalg.eigvals(companion(coefficients[:, doubtful]))).max(axis=1)
    shrunk = coefficients.copy()
    shrunk[:, doubtful] *= (bound / np.maximum(largest, bound)) ** powers
    return shrunk


def recolour(shocks: Array, coefficients: Array) -> Array:
    """Run (T, R, N) shocks through the (P, N) autoregressions, in place."""
    order = len(coefficients)
    if order == 0:
        return shocks
    flat = shocks.reshape(len(shocks), -1)
    tiled = np.tile(coefficients[::-1], (1, shocks.shape[1]))
    if (kernels := compiled()) and is_plain(flat) and tiled.shape[1] == flat.shape[1]:
        kernels.recolour(flat, np.ascontiguousarray(tiled, float))
        return flat.reshape(shocks.shape)
    if order < (length := block_length(*flat.shape)) < len(flat):
        _recolour_blocks(flat, tiled, length, coefficients)
        return flat.reshape(shocks.shape)
    for t in range(1, len(flat)):
        if order == 1:
            flat[t] += tiled[0] * flat[t - 1]
        else:
            flat[t] += np.einsum("ps,ps->s", tiled[-t:], flat[max(t - order, 0) : t])
    return flat.reshape(shocks.shape)


def _recolour_blocks(flat: Array, tiled: Array, length: int, coefficients: Array) -> None:
    """The same for (T, S) shocks: find the values before each block, then run all blocks."""
    (order, width), count = tiled.shape, -(-len(flat) // length)
    # Row t holds the responses, after t - P periods, to each of the P values before a block.
    free = np.zeros((order + length, order, coefficients.shape[1]))
    free[:order] = np.eye(order)[..., None]
    for t in range(length):
        np.einsum("pn,pqn->qn", coefficients[::-1], free[t : t + order], out=free[order + t])
    copies = width // coefficients.shape[1]
    carried, impulse = np.tile(free[length:], copies), np.tile(free[:-1, -1], copies)
    work = np.zeros((order + length, count, width))
    for t in range(length):
        work[order + t, : len(flat[t::length])] = flat[t::length]
    for p in range(order):
        np.einsum("ls,lbs->bs", impulse[p : p + length][::-1], work[order:, :-1], out=work[p, 1:])
    for b in range(1, count - 1):
        work[:order, b + 1] += np.einsum("pqs,qs->ps", carried, work[:order, b])
    for t in range(length):
        work[order + t] += np.einsum("ps,pbs->bs", tiled, work[t : t + order])
        flat[t::length] = work[order + t, : len(flat[t::length])]


def fill_cyclically(residuals: Array) -> Array:
    """Give periods without a residual one of the unit's own, as the process runs on unseen."""
    missing = np.isnan(residuals)
    if not missing.any():
        return residuals
    own = np.take_along_axis(residuals, np.argsort(missing, axis=0, kind="stable"), axis=0)
    turn = (missing.cumsum(axis=0) - 1) % np.maximum((~missing).sum(axis=0), 1)
    return np.nan_to_num(np.where(missing, np.take_along_axis(own, turn, axis=0), residuals))
