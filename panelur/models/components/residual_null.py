"""The residual-based bootstrap of unit root tests (Paparoditis and Politis 2003), as in bootUR."""

import numpy as np

from panelur._typing import Array
from panelur.inference.schemes import SIGNED, Scheme
from panelur.inference.sieve import recolour, shrink_roots
from panelur.kernels.arrays import accumulate, time_first
from panelur.kernels.detrend import detrend
from panelur.kernels.pattern import Pattern
from panelur.models.components.bootur import PaddedADF


class ResidualNull:
    """Random walks built from the residuals of each column's own ADF regression, y being (T, N).

    The regression is on the detrended series, with zeros before its start. Sieve schemes resample
    its residuals and put the lags back; the others resample the differences less the level term.
    Wild multipliers are Gaussian, and moved rows keep their mean.
    """

    def __init__(self, y: Array, scheme: Scheme, lags: Array, trend: str) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        regression = PaddedADF(detrend(y[None], trend), int(lags.max()))
        fitted = regression.coefficients(lags)[: None if scheme.sieve else 1]
        self.shocks = regression.residuals(fitted)[0]
        self.coefficients = shrink_roots(fitted[1:, 0])
        self.scheme = Scheme("block-wild", 1) if scheme.name in SIGNED else scheme
        self.blank = np.where(pattern.observed, 0.0, np.nan)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        shocks = self.scheme.shuffle(rng, len(self.shocks), size)(self.shocks)
        if not self.scheme.wild:
            shocks += self.shocks.mean(axis=0)
        levels = accumulate(recolour(shocks, self.coefficients))
        levels += self.blank[:, None]
        return time_first(levels)
