"""Linear GMM for the root, with the weight matrix estimated at a root of one.

The moments at a root r are ``moments - (r - 1) * slopes``, each summed over the units.
"""

import numpy as np

from panelur._typing import Array, Values
from panelur.errors import SpecificationError
from panelur.models.short._fixed_t import Tally


def gmm_sums(moments: Array, slopes: Array, tally: Tally) -> Values:
    """The sums of a block's (R, M, n) terms; the null must already be imposed on ``moments``."""
    return {
        "moments": tally.sum(moments),
        "slopes": tally.sum(slopes),
        "weights": tally.products(moments, moments),
    }


def solve(products: Array, vectors: Array) -> Array:
    """(R, M) solutions for (R, M, M) cross products. A moment that no unit has gets no weight."""
    size = np.sqrt(np.maximum(np.einsum("rmm->rm", products), 0))
    size = np.where(size > 0, size, np.inf)
    scaled = products / size[:, None] / size[..., None] + 1e-10 * np.eye(size.shape[1])
    return np.linalg.solve(scaled, (vectors / size)[..., None])[..., 0] / size


def t_ratio(sums: Values, slopes: Array) -> tuple[Array, Array]:
    """(R,) the t-ratio for a root of one, and the estimated root."""
    weighted = solve(sums["weights"], slopes)
    score, information = ((weighted * each).sum(axis=1) for each in (sums["moments"], slopes))
    return score / np.sqrt(information), 1 + score / information


def require_units(name: str, moments: int, nentity: int, advice: str) -> None:
    """Refuse a weight matrix that the units cannot estimate."""
    if nentity <= moments:
        raise SpecificationError(
            f"{name} has {moments:,} moments here and needs many more units than that, but the "
            f"panel has {nentity:,}.",
            advice=advice,
        )
