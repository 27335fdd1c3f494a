"""Common factors of a batch of panels: principal components, and how many to take."""

from collections.abc import Iterator

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate

RATIOS = ("er", "gr")
CRITERIA = ("ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "aic3", "bic3", *RATIOS)
_SWEEPS = 4


def principal_components(x: Array, count: int) -> tuple[Array, Array, Array]:
    """The leading components of complete (R, T, N) data, as they are: not centred, not scaled.

    Returns the factors (R, T, count) with F'F / T = I, the loadings (R, N, count), and every
    eigenvalue of X'X / (NT) in falling order, (R, min(T, N)). Loadings sum to a positive number.
    """
    nperiods, nentity = x.shape[1:]
    transposed = x.swapaxes(1, 2)
    values, vectors = np.linalg.eigh(transposed @ x if nentity <= nperiods else x @ transposed)
    values, factors = np.maximum(values[:, ::-1], 0), vectors[:, :, ::-1][:, :, :count].copy()
    if nentity <= nperiods:
        leading = values[:, None, :count]
        factors = x @ (factors / np.sqrt(np.where(leading > 0, leading, np.inf)))
    factors *= np.sqrt(nperiods)
    loadings = transposed @ factors / nperiods
    signs = np.where(loadings.sum(axis=1, keepdims=True) < 0, -1.0, 1.0)
    return factors * signs, loadings * signs, values / (nperiods * nentity)


def regress(x: Array, regressors: Array) -> Array:
    """(R, N, K) slopes of each column of x (R, T, N) on (R, T, K), over its observed rows."""
    return _slopes(zero_filled(x), Pattern.of(x).observed.astype(float), regressors.T)[0].T


def _slopes(filled: Array, observed: Array, regressors: Array) -> tuple[Array, Array]:
    """Slopes (K, N, R) on regressors (K, T, R), and the (R,) sums of squares that they explain."""
    size = len(regressors)
    products = np.zeros((size + 1, size + 1, filled.shape[2], len(filled)))
    regressors = np.ascontiguousarray(regressors)
    for j in range(size):
        np.matmul(observed.T, regressors[j:] * regressors[j], out=products[j:size, j])
    products[size, :size] = (filled.swapaxes(1, 2) @ np.ascontiguousarray(regressors.T)).T
    factor = eliminate(products, size)
    return back_substitute(factor, factor[size, :size]), (factor[size, :size] ** 2).sum(axis=(0, 1))


def common_part(factors: Array, loadings: Array) -> Array:
    """(R, T, N) products of factors (R, T, K) and loadings (R, N, K)."""
    if factors.shape[2] == 1:  # matmul has no fast path for an inner dimension of one
        return factors * loadings.swapaxes(1, 2)
    return factors @ loadings.swapaxes(1, 2)


def _completions(x: Array, most: int, sweeps: int) -> Iterator[tuple[Array, Array, Array]]:
    """Factors, loadings and explained sums of squares of rank 1, 2, ..., ``most``, fitted to the
    observed cells of x.

    Each starts from the loadings of the one before and the next component of the data, and then
    alternates between factors and loadings. The number of sweeps is fixed, so that no panel's
    result depends on the others in its batch.
    """
    observed, filled = Pattern.of(x).observed.astype(float), np.ascontiguousarray(zero_filled(x))
    loadings = principal_components(filled, most)[1].T.copy()
    for count in range(1, most + 1):
        for _ in range(sweeps):
            factors = _slopes(filled.swapaxes(1, 2), observed.T, loadings[:count])[0]
            loadings[:count], explained = _slopes(filled, observed, factors)
        yield factors.T, loadings[:count].T, explained


def residual_variances(x: Array, most: int) -> Array:
    """(R, most + 1) mean squared residual of x (R, T, N) with 0, 1, ..., ``most`` factors."""
    pattern = Pattern.of(x)
    if pattern.balanced:
        transposed = x.swapaxes(1, 2)
        products = transposed @ x if x.shape[2] <= x.shape[1] else x @ transposed
        sums = np.maximum(np.linalg.eigvalsh(products), 0).cumsum(axis=1)[:, ::-1]
        sums = np.pad(sums, ((0, 0), (0, 1)))[:, : most + 1]
    else:
        # More sweeps would let surplus factors fit thin periods, and count worse.
        explained = [np.zeros(len(x)), *(fit[2] for fit in _completions(x, most, sweeps=1))]
        sums = np.minimum.accumulate(np.nansum(x**2, axis=(1, 2)) - explained).T
    return np.maximum(sums, COLLINEAR * sums[:, :1]) / pattern.counts.sum()


def estimate_factors(x: Array, counts: Array) -> tuple[Array, Array]:
    """Factors (R, T, K) and loadings (R, N, K) of data that may have missing cells.

    Each panel has its own number of factors, ``counts`` (R,); its further columns are zero.
    """
    pattern, width = Pattern.of(x), int(counts.max())
    if width == 0:
        return np.zeros((*x.shape[:2], 0)), np.zeros((len(x), x.shape[2], 0))
    if not pattern.balanced:
        completed = zero_filled(x)  # a copy, since x has missing cells
        for count, (factors, loadings, _) in enumerate(_completions(x, width, _SWEEPS), 1):
            completed[counts == count] = common_part(
                factors[counts == count], loadings[counts == count]
            )
        x = completed
    factors, loadings, _ = principal_components(x, width)
    used = np.arange(width) < counts[:, None, None]
    return factors * used, loadings * used


def effective_shape(observed: Array) -> tuple[float, float]:
    """The mean periods per unit and units per period: the T and N of the criteria's penalties.

    The full grid's would charge too little for a factor, which fits the few cells more closely.
    """
    cells = observed.sum()
    return cells / observed.shape[1], cells / observed.any(axis=1).sum()


def criterion_values(variances: Array, nperiods: float, nentity: float, name: str) -> Array:
    """(R, K + 1) values of a criterion for 0..K factors, from ``residual_variances`` to K + 1.

    Bai and Ng's (2002) criteria are minimised, Ahn and Horenstein's (2013) ratios maximised.
    """
    cells, least = nperiods * nentity, min(nperiods, nentity)
    if name in RATIOS:
        # Ahn and Horenstein's mock eigenvalue, which lets a ratio choose no factor.
        padded = np.column_stack([variances[:, 0] * (1 + 1 / np.log(least)), variances])
        steps = -np.diff(padded if name == "er" else np.log(padded), axis=1)
        return steps[:, :-1] / np.maximum(steps[:, 1:], COLLINEAR * steps[:, :1])
    variances = variances[:, :-1]
    count, rate = np.arange(variances.shape[1]), (nperiods + nentity) / cells
    if name in ("aic3", "bic3"):
        weight = 2 if name == "aic3" else np.log(cells)
        penalty = weight * count * (nperiods + nentity - count) / cells
    else:
        weights = {"1": -rate * np.log(rate), "2": rate * np.log(least), "3": np.log(least) / least}
        penalty = count * weights[name[-1]]
    if name.startswith("ic"):
        return np.log(variances) + penalty
    return variances + variances[:, -1:] * penalty


def best_count(variances: Array, nperiods: float, nentity: float, name: str) -> Array:
    """(R,) the number of factors by a criterion, or by "auto"; see ``criterion_values``."""
    if name == "auto":
        # Neither overshoots in a small panel. BIC3 may miss even the first factor there, and the
        # growth ratio stops at a first factor that dominates.
        return np.maximum(*(best_count(variances, nperiods, nentity, n) for n in ("bic3", "gr")))
    values = criterion_values(variances, nperiods, nentity, name)
    return values.argmax(axis=1) if name in RATIOS else values.argmin(axis=1)


def root_mean_squares(x: Array) -> Array:
    """(R, 1, N) scale of each series, over its observed periods; 1 for a series of zeros."""
    filled = zero_filled(x)
    squares = dot(filled, filled) / np.maximum(Pattern.of(x).counts, 1)
    return np.sqrt(np.where(squares > 0, squares, 1.0))[:, None]


def factor_precision(x: Array, loadings: Array, variances: Array, finite: bool = False) -> Array:
    """Multiply each period of x (R, T, N) by the inverse of L L' + diag(``variances``).

    Unless ``finite``, the factors' variance is taken to be infinite, which projects them out.
    ``loadings`` is (R, N, K) and ``variances`` (R, N). No N x N matrix is formed.
    """
    weighted = loadings / variances[..., None]
    products = loadings.swapaxes(1, 2) @ weighted
    unused = np.einsum("rkk->rk", products) == 0
    products += (unused | finite)[:, None] * np.eye(loadings.shape[2])
    return x / variances[:, None] - common_part(x @ weighted @ np.linalg.inv(products), weighted)
