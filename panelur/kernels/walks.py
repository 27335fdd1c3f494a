"""Each series as a random walk in its own prewhitened shocks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF, lag_filter
from panelur.kernels.arrays import accumulate, dot, time_first


@dataclass(frozen=True)
class Walk:
    """``shocks`` (R, T, N) are zero outside ``usable``, a 0/1 array (R or 1, T, N).

    The usable rows count as consecutive, which is exact under the null even across gaps. A sum
    of squared shocks below ``noise`` is rounding error.
    """

    shocks: Array
    usable: Array
    noise: Array | float = 0.0

    @classmethod
    def of(cls, data: ADF, lags: Array | int) -> "Walk":
        """The differences less their autoregression, fitted under the null. Drifts stay in."""
        orders = np.atleast_2d(lags)
        orders = orders[:1] if (orders == orders[:1]).all() else orders
        shocks = data.diffs
        if orders.any():
            fit = data.fit(orders, max(data.terms - 1, 0))
            shocks = lag_filter(shocks, fit.lag_coefficients(level=False))
        usable = (data.pattern.age[:, None] > orders).astype(float)
        noise = 1e-16 * np.einsum("trn,trn->rn", data.diffs, data.diffs)
        return cls(time_first(shocks * usable), time_first(usable), noise)

    @cached_property
    def count(self) -> Array:
        """(R or 1, N) usable rows."""
        return self.usable.sum(axis=1)

    @cached_property
    def rank(self) -> Array:
        """The number of usable rows up to and including each period."""
        return time_first(accumulate(time_first(self.usable).copy()))

    @cached_property
    def lagged(self) -> Array:
        """(R, T, N) the sum of the earlier shocks: the lagged level less the first."""
        shocks = time_first(self.shocks)
        sums = np.zeros_like(shocks)
        sums[1:] = shocks[:-1]
        return time_first(accumulate(sums) * time_first(self.usable))

    def demeaned(self) -> "Walk":
        """Without each series' drift."""
        drift = self.shocks.sum(axis=1) / self.count
        shocks = time_first(self.shocks) - drift * time_first(self.usable)
        return replace(self, shocks=time_first(shocks))

    def standardised(self, heteroskedastic: bool = True, lost: int = 0) -> "Walk":
        """With unit variance: each series' own, or the pooled one. ``lost`` is taken off T."""
        squares, df = dot(self.shocks, self.shocks), self.count - lost
        if not heteroskedastic:
            squares, df = squares.sum(axis=1, keepdims=True), df.sum(axis=1, keepdims=True)
        else:
            squares = np.where(squares > self.noise, squares, np.nan)
        return Walk(self.shocks * np.sqrt(df / squares)[:, None], self.usable)
