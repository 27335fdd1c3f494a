"""Simulated null laws of unit statistics, stored beside the recipes that made them.

A recipe module lies here or in a family's ``_tables``, and defines ``RECIPES``, a list of
``Recipe``. To rebuild its tables, run
``python -m panelur.inference.tables.generate MODULE``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.inference.tables.ranges import check_range
from panelur.kernels.arrays import accumulate

#: Quantiles are stored at these normal quantiles: probabilities from 0.0001 to 0.9999.
PROBITS = np.linspace(-3.7, 3.7, 75)
_PACKAGE = Path(__file__).parents[2]


@dataclass(frozen=True)
class Recipe:
    """How to simulate one table.

    ``simulate(rng, draws, size, order)`` returns that many null statistics. ``sizes`` measure the
    sample (periods, rows or degrees of freedom); ``orders`` are a second axis, such as lags.
    ``draws`` may depend on the order. With ``common_limit`` every order has the limit of the first.
    """

    name: str
    simulate: Callable[[np.random.Generator, int, int, Any], Array]
    sizes: tuple[int, ...]
    orders: tuple[float, ...] = (0,)
    draws: int | Callable[[Any], int] = 100_000
    common_limit: bool = True


class Table:
    """A law for every size and order: linear in the order and in 1 / size, up to the limit.

    Sizes and orders may be arrays that broadcast with the statistics. Outside the grid the
    nearest row is used.
    """

    def __init__(self, name: str) -> None:
        with np.load(next(_PACKAGE.glob(f"**/*tables/{name}.npz"))) as stored:
            self._axis = -1 / stored["sizes"]
            self._orders = stored["orders"]
            self._cells = stored["cells"].astype(float)  # order, size, (mean, variance, quantiles)

    def _lookup(self, size: Any, order: Any, columns: slice) -> Array:
        check_range("a sample size", size, -1 / self._axis[0])
        # The axes that are not lags hold fractions, which their callers keep in range.
        if self._orders[-1] > 1:
            check_range("a lag order", order, high=self._orders[-1])
        (i, k, u), (j, m, v) = _bracket(self._orders, order), _bracket(self._axis, -1 / size)
        cells, u, v = self._cells[:, :, columns], u[..., None], v[..., None]
        low, high = (cells[row, j] * (1 - v) + cells[row, m] * v for row in (i, k))
        return low * (1 - u) + high * u

    def moments(self, size: Any = np.inf, order: Any = 0) -> tuple[Array, Array]:
        """The mean and the variance."""
        values = self._lookup(np.asarray(size, float), order, slice(0, 2))
        return values[..., 0], values[..., 1]

    def quantiles(self, size: Any = np.inf, order: Any = 0) -> Array:
        """The quantiles at ``PROBITS``, along a new last axis."""
        return self._lookup(np.asarray(size, float), order, slice(2, None))

    def probit(self, statistic: Array, size: Any = np.inf, order: Any = 0) -> Array:
        """The normal quantile of P(X <= statistic), extrapolated linearly in the far tails."""
        statistic = np.asarray(statistic, float)
        size, order = np.broadcast_arrays(np.minimum(size, 1e12), order)
        pairs, which = np.unique((size + 1j * order).ravel(), return_inverse=True)
        rows = self.quantiles(pairs.real, pairs.imag)
        which = np.broadcast_to(which.reshape(size.shape), statistic.shape)
        low, high = rows[:, 0][which], rows[:, -1][which]
        inside = np.clip(statistic, low, high)
        # Laid end to end, the rows form one increasing sequence that a single search serves.
        spacing = 2 * np.abs(rows).max() + 1
        knots = (rows + spacing * np.arange(len(rows))[:, None]).ravel()
        probit = np.interp(inside + spacing * which, knots, np.tile(PROBITS, len(rows)))
        reach = PROBITS[8] - PROBITS[0]
        spread = np.where(statistic < low, rows[:, 8][which] - low, high - rows[:, -9][which])
        return probit + (statistic - inside) * reach / spread

    def law(self, size: Any = np.inf, order: Any = 0) -> "TabulatedLaw":
        """The law at one size and order."""
        return TabulatedLaw(self, size, order)


@dataclass(frozen=True)
class TabulatedLaw:
    """One row of a table, as a ``Law``."""

    table: Table
    size: Any
    order: Any

    def cdf(self, x: Any) -> Any:
        return special.ndtr(self.table.probit(x, self.size, self.order))

    def sf(self, x: Any) -> Any:
        return special.ndtr(-self.table.probit(x, self.size, self.order))

    def ppf(self, q: Any) -> Any:
        return np.interp(special.ndtri(q), PROBITS, self.table.quantiles(self.size, self.order))


def _bracket(grid: Array, value: Any) -> tuple[Array, Array, Array]:
    position = np.asarray(np.interp(value, grid, np.arange(grid.size)))
    below = position.astype(int)
    return below, np.minimum(below + 1, grid.size - 1), np.asarray(position - below)


@cache
def table(name: str) -> Table:
    """Load a stored table."""
    return Table(name)


def random_walks(rng: np.random.Generator, count: int, nperiods: int) -> Array:
    """A batch (1, T, count) of Gaussian random walks whose first value is zero."""
    walks = np.zeros((1, nperiods, count))
    rng.standard_normal(out=walks[0, 1:])
    accumulate(walks[0])
    return walks
