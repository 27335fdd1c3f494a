"""Principal components of a batch of complete panels."""

import numpy as np

from panelur._typing import Array


def principal_components(x: Array, count: int) -> tuple[Array, Array, Array]:
    """The leading components of (R, T, N) data, as they are: not centred, not scaled.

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
