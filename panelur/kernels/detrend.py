"""Remove deterministic terms from a batch of panels. Missing values stay missing."""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import cumulate, difference, shift, time_first, zero_filled
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import back_substitute, eliminate

#: The number of deterministic terms in each case.
TERMS = {"n": 0, "c": 1, "ct": 2, "ctt": 3}
#: The terms that each case leaves in the first differences.
DIFFERENCED = {"n": "n", "c": "n", "ct": "c", "ctt": "ct"}
#: Elliott, Rothenberg and Stock's (1996) local alternatives; Ayat and Burridge's (2000) for ctt.
GLS_CONSTANTS = {"c": 7.0, "ct": 13.5, "ctt": 18.5}


def polynomial(nperiods: int, trend: str) -> Array:
    """The (T, k) design of a deterministic case, with time scaled to [-1, 1]."""
    return np.linspace(-1, 1, nperiods)[:, None] ** np.arange(TERMS[trend])


def detrend(y: Array, terms: str | Array) -> Array:
    """OLS residuals on a case's polynomial, or on a (T, k) or per-unit (T, N, k) design."""
    design = _polynomial_basis(y.shape[1], terms) if isinstance(terms, str) else terms
    if design.shape[-1] == 0:
        return y
    pattern = Pattern.of(y)
    if isinstance(terms, str):
        y = y - pattern.at(y, pattern.first)[:, None]  # keeps the digits of levels near 1e12
    if pattern.balanced and design.ndim == 2:
        basis = design if isinstance(terms, str) else orthonormal(design)
        flat = time_first(y).reshape(y.shape[1], -1)
        fitted = np.dot(basis, basis.T @ flat).reshape(time_first(y).shape)
        return time_first(np.subtract(time_first(y), fitted, out=fitted))
    bases = unit_bases(design, pattern.observed)
    filled, residuals = zero_filled(y), y
    for basis in bases:
        residuals = residuals - np.einsum("rtn,tn->rn", filled, basis)[:, None] * basis
    return residuals


@lru_cache(maxsize=16)
def _polynomial_basis(nperiods: int, trend: str) -> Array:
    return np.asarray(np.linalg.qr(polynomial(nperiods, trend))[0])


def orthonormal(design: Array) -> Array:
    """An orthonormal basis (T, rank) of the columns of a design."""
    left, singular, _ = np.linalg.svd(design, full_matrices=False)
    return left[:, singular > 1e-10 * singular.max(initial=0)]


def unit_bases(design: Array, observed: Array) -> Array:
    """(k, T, N) orthonormal columns on each unit's own periods; zero where collinear."""
    columns = np.moveaxis(design if design.ndim == 3 else design[:, None], -1, 0) * observed
    columns = columns.astype(float)
    for j, column in enumerate(columns):
        size = (column**2).sum(axis=0)
        for earlier in [*columns[:j]] * 2:  # the second pass restores what rounding lost
            column -= earlier * (earlier * column).sum(axis=0)
        left = (column**2).sum(axis=0)
        column /= np.sqrt(np.where(left > 1e-20 * size, left, np.inf))
    return columns


def anchor(y: Array, trend: str) -> Array:
    """Remove the deterministic terms as estimated under a unit root, from the differences.

    With a constant that is the first observation; with a trend, the line through the first and
    last observations.
    """
    if trend == "n":
        return y
    pattern = Pattern.of(y)
    if trend == "ctt":
        return _quasi_difference_detrend(y, trend, np.ones(1))
    z = y - pattern.at(y, pattern.first)[:, None]
    if trend == "ct":
        share = (np.arange(y.shape[1])[:, None] - pattern.first) / np.maximum(
            pattern.last - pattern.first, 1
        )
        time_first(z)[...] -= share[:, None] * pattern.at(z, pattern.last)
    return z


def gls_detrend(y: Array, trend: str, constant: float | None = None) -> Array:
    """Detrend by GLS at the root 1 - constant / T, T being each unit's span."""
    if trend == "n":
        return y
    pattern = Pattern.of(y)
    constant = GLS_CONSTANTS[trend] if constant is None else constant
    return _quasi_difference_detrend(y, trend, 1 - constant / (pattern.last - pattern.first + 1))


def _quasi_difference_detrend(y: Array, trend: str, root: Array) -> Array:
    """GLS for AR(1) errors from a fixed start. Across a gap of g periods the root is root^g."""
    pattern = Pattern.of(y)
    observed = pattern.observed[:, :1] if pattern.balanced else pattern.observed
    root = np.broadcast_to(root, pattern.nentity)[: observed.shape[1]]
    t = np.arange(y.shape[1])[:, None]
    previous = np.maximum.accumulate(np.where(observed, t, -1), axis=0)
    previous = np.vstack([np.full_like(previous[:1], -1), previous[:-1]])
    gap = np.where(observed & (previous >= 0), t - previous, 1)
    carry = np.where(previous >= 0, root**gap, 0.0)
    weight = observed / np.sqrt(np.where(gap > 1, gap, 1))
    previous = np.maximum(previous, 0)
    first, last = pattern.first[: observed.shape[1]], pattern.last[: observed.shape[1]]
    design = np.stack([((t - first) / (last - first + 1)) ** k for k in range(TERMS[trend])])
    quasi = (design - carry * np.take_along_axis(design, previous[None], 1)) * weight
    # The transpose of the transformation, so that the data need no quasi-differencing.
    loadings = quasi * weight
    units = np.broadcast_to(np.arange(observed.shape[1]), previous.shape)
    for loading in loadings:
        np.subtract.at(loading, (previous, units), carry * loading)
    factor = eliminate(np.einsum("itn,jtn->ijn", quasi, quasi), len(design))
    for j in range(len(design)):
        loadings[j] -= np.einsum("kn,ktn->tn", factor[j, :j], loadings[:j])
        loadings[j] /= np.where(factor[j, j] > 0, factor[j, j], np.inf)
    weights = back_substitute(factor[:, :, None], loadings)
    z = time_first(y - pattern.at(y, pattern.first)[:, None])
    if pattern.balanced:
        flat = z.reshape(len(z), -1)
        return time_first(z - np.dot(design[..., 0].T, weights[..., 0] @ flat).reshape(z.shape))
    coefficients = np.einsum("ktn,rtn->krn", weights, zero_filled(time_first(z)))
    for column, coefficient in zip(design, coefficients, strict=True):
        z -= column[:, None] * coefficient
    return time_first(z)


def recursive_adjust(y: Array, trend: str) -> tuple[Array, Array]:
    """The lagged level detrended with its own past alone, and the matching difference.

    Both are (R, T, N), NaN where the difference is unobserved. The level is a residual from
    observations up to t - 1, so it is uncorrelated with the shock at t. With a trend it is Chang's
    (2002) form, and the difference is demeaned over the whole sample.
    """
    pattern = Pattern.of(y)
    d = detrend(difference(y), DIFFERENCED[trend])
    level = y
    if trend != "n":
        z = y - pattern.at(y, pattern.first)[:, None]
        filled, observed = zero_filled(z), pattern.observed
        count = np.maximum(observed.cumsum(axis=0), 1)
        mean = cumulate(filled) / count
        level = z - mean
        if trend == "ct":
            t = (np.arange(y.shape[1])[:, None] - pattern.first) * observed
            centre = t.cumsum(axis=0) / count
            spread = (t**2).cumsum(axis=0) - count * centre**2
            slope = (cumulate(filled * t) - count * centre * mean) / np.maximum(spread, 1e-300)
            # The first two residuals are zero, and rounding must not give them a sign.
            level = (level - np.where(count > 2, slope, 0) * (t - centre)) * (count > 2)
        elif trend != "c":
            raise ValueError(f"No recursive adjustment is defined for trend={trend!r}.")
    return np.where(pattern.paired, shift(level), np.nan), d
