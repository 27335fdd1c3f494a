"""Common factors of a batch of panels: principal components, and how many to take."""

from collections.abc import Iterator
from itertools import chain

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
    observed = Pattern.of(x).observed
    size = regressors.shape[2]
    if observed.all():
        products = (regressors.swapaxes(1, 2) @ regressors)[:, None]
    else:
        outer = regressors[..., None] * regressors[:, :, None]
        products = (observed.T.astype(float) @ outer.reshape(len(x), x.shape[1], -1)).reshape(
            len(x), x.shape[2], size, size
        )
    moments = (zero_filled(x).swapaxes(1, 2) @ regressors).transpose(2, 0, 1).copy()
    factor = eliminate(products.transpose(2, 3, 0, 1).copy(), size)
    for j in range(size):
        moments[j] -= (factor[j, :j] * moments[:j]).sum(axis=0)
        moments[j] /= np.where(factor[j, j] > 0, factor[j, j], np.inf)
    return back_substitute(factor, moments).transpose(1, 2, 0)


def common_part(factors: Array, loadings: Array) -> Array:
    """(R, T, N) products of factors (R, T, K) and loadings (R, N, K)."""
    if factors.shape[2] == 1:  # matmul has no fast path for an inner dimension of one
        return factors * loadings.swapaxes(1, 2)
    return factors @ loadings.swapaxes(1, 2)


def _completions(x: Array, most: int) -> Iterator[Array]:
    """The least-squares fits of rank 1, 2, ..., ``most`` to the observed cells of x.

    Each starts from the components of the data completed by the one before, and then alternates
    between factors and loadings. The number of sweeps is fixed, so that no panel's result depends
    on the others in its batch.
    """
    observed, fitted = Pattern.of(x).observed, np.zeros_like(x)
    for count in range(1, most + 1):
        loadings = principal_components(np.where(observed, x, fitted), count)[1]
        for _ in range(_SWEEPS):
            factors = regress(x.swapaxes(1, 2), loadings)
            loadings = regress(x, factors)
        fitted = common_part(factors, loadings)
        yield fitted


def residual_variances(x: Array, most: int) -> Array:
    """(R, most + 1) mean squared residual of x (R, T, N) with 0, 1, ..., ``most`` factors."""
    pattern = Pattern.of(x)
    if pattern.balanced:
        transposed = x.swapaxes(1, 2)
        products = transposed @ x if x.shape[2] <= x.shape[1] else x @ transposed
        sums = np.maximum(np.linalg.eigvalsh(products), 0).cumsum(axis=1)[:, ::-1]
        sums = np.pad(sums, ((0, 0), (0, 1)))[:, : most + 1]
    else:
        fits = chain([np.zeros(1)], _completions(x, most))
        sums = np.stack([(zero_filled(x - fit) ** 2).sum(axis=(1, 2)) for fit in fits], axis=1)
        sums = np.minimum.accumulate(sums, axis=1)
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
        for count, fitted in enumerate(_completions(x, width), 1):
            completed[counts == count] = fitted[counts == count]
        x = completed
    factors, loadings, _ = principal_components(x, width)
    used = np.arange(width) < counts[:, None, None]
    return factors * used, loadings * used


def criterion_values(variances: Array, nperiods: int, nentity: int, name: str) -> Array:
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


def best_count(variances: Array, nperiods: int, nentity: int, name: str) -> Array:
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
