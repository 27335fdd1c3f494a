"""When further resamples would hardly change a p-value's stars (Davidson and MacKinnon 2000).

At each look, the count of resamples as extreme as the data is tested against every level that
matters. Drawing stops once the count is too high or too low for each of them. The errors on the
two sides of a level nearly cancel, so the test keeps its size.
"""

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.inference.laws import LEVELS, Empirical, pvalue

#: A look is taken at the end of the first chunk to reach each of these counts.
LOOKS = (99, 199, 299, 499, 699, 999, 1399)
#: The level of the test of a count. At 1% a stricter one would need 459 draws, in place of 299,
#: for the plainest rejection.
_RISK, _RISK_AT_ONE_PERCENT = 0.01, 0.05


def is_clear(pvalues: Array | float, draws: int, level: float, sides: int = 1) -> Array:
    """Whether p-values from so many draws lie plainly on one side of a level."""
    risk = _RISK_AT_ONE_PERCENT if level == LEVELS["1%"] else _RISK
    count = np.rint(np.asarray(pvalues) / sides * (draws + 1)).astype(int) - 1
    low = special.bdtr(count, draws, level / sides)
    return np.minimum(low, special.bdtrc(count - 1, draws, level / sides)) <= risk


def stars_are_settled(statistic: float, draws: Array, tail: str) -> bool:
    """Whether a statistic's p-value is clear of 1%, 5% and 10%."""
    found, sides = pvalue(Empirical(draws), statistic, tail), 1 + (tail == "both")
    return all(is_clear(found, len(draws), level, sides) for level in LEVELS.values())
