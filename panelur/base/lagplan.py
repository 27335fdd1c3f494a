"""Turn the ``lags`` and ``max_lags`` options into an order, or a cap, for every unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import SpecificationError, listing
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.detrend import TERMS
from panelur.kernels.lags import RULES, choose_lags, pooled_cap, pooled_order
from panelur.kernels.memo import of_resamples
from panelur.kernels.pattern import Pattern
from panelur.kernels.volatility import rescale


@dataclass(frozen=True)
class LagPlan:
    """A rule with each unit's highest order (N,), or with no rule, each unit's fixed order."""

    rule: str | None
    orders: Array
    rescale: bool = False
    #: False in a test without lags, whose orders are all zero.
    used: bool = True

    def choose(self, data: ADF) -> Array:
        """The orders of a batch's regressions: (R, N), or (N,) if they are fixed."""
        if self.rule is None:
            return self.orders
        rule = self.rule

        def search() -> Array:
            scaled = ADF(rescale(data.y, data.trend), data.trend) if self.rescale else data
            return choose_lags(scaled, rule, self.orders)

        return of_resamples(data.y, ("lags", *self._key(data)), search)

    def adf(self, y: Array, trend: str) -> ADFFit:
        """Choose the lags and fit the ADF regression of every series of a batch."""
        data = ADF(y, trend)
        fits = []

        def moments() -> dict[str, Any]:
            fits.append(data.fit(self.choose(data)))
            return vars(fits[0]) | {"data": None, "_factor": None}

        kept = of_resamples(y, ("fit", *self._key(data)), moments)
        fields: dict[str, Any] = kept | {"data": data}
        return fits[0] if fits else ADFFit(**fields)

    def _key(self, data: ADF) -> tuple[Any, ...]:
        return self.rule, self.orders.tobytes(), self.rescale, type(data), data.trend

    def describe(self, chosen: Array) -> str:
        """The orders used and how they came about."""
        low, high = chosen.min(), chosen.max()
        used = f"{low}" if low == high else f"{low} to {high}, mean {chosen.mean():.2f}"
        if self.rule is None:
            return f"{used} (fixed)"
        name = {"pooled": "pooled AIC", "t-stat": "t-test per unit"}.get(self.rule)
        rule = f"{name or f'{self.rule.upper()} per unit'}, at most {self.orders.max()}"
        return f"{used} ({rule})" + ", on rescaled data" * self.rescale


def adf_rows(trend: str, lags: Any, df: int = 3) -> Any:
    """The rows that leave an ADF regression ``df`` residual degrees of freedom."""
    return TERMS[trend] + 1 + lags + df


def fixed_orders(lags: Any, entities: pd.Index) -> Array | None:
    """The (N,) orders that ``lags`` fixes, or None if it names a rule."""
    if isinstance(lags, str) and lags in RULES:
        return None
    if isinstance(lags, Mapping | pd.Series):
        absent = [entity for entity in entities if entity not in lags]
        if absent:
            raise SpecificationError(f"lags gives no order for the units {listing(absent)}.")
        lags = [lags[entity] for entity in entities]
    try:
        orders = np.asarray(lags)
    except ValueError:
        orders = np.asarray(None)  # a ragged list, refused below
    if orders.dtype.kind not in "iu" or orders.ndim > 1 or (orders < 0).any():
        raise SpecificationError(
            f"lags must be a whole number from 0 up, one for each unit, or one of "
            f"{', '.join(map(repr, RULES))}; not {lags!r}."
        )
    if orders.ndim and orders.size != len(entities):
        raise SpecificationError(f"lags has {orders.size} orders for {len(entities)} units.")
    return np.broadcast_to(orders, len(entities)).astype(np.int64)


def highest_orders(pattern: Pattern, rows_needed: Callable[[Any], Any], limit: int) -> Array:
    """(N,) the highest order up to ``limit`` that each unit has the rows for; at least 0."""
    orders = np.arange(1, min(limit, pattern.nperiods) + 1)[:, None]
    return (pattern.rows(orders) >= rows_needed(orders)).sum(axis=0)


def plan_search(
    rule: str, max_lags: int | None, pattern: Pattern, rows_needed: Callable[[Any], Any]
) -> LagPlan:
    """Cap the search. A unit too short for the cap gets a lower one of its own."""
    if max_lags is not None:
        caps = highest_orders(pattern, rows_needed, max_lags)
        if caps.max() < max_lags:
            raise SpecificationError(
                f"max_lags={max_lags} is more lags than the data allow: the longest unit "
                f"supports {caps.max()}. Lower max_lags or leave it out."
            )
        return LagPlan(rule, caps)
    longest = pattern.counts.max()
    limit = int(pooled_cap(longest) if rule == "pooled" else 12 * (longest / 100) ** 0.25)
    # Left to itself, a search keeps spare rows: a t-ratio on few degrees of freedom is erratic.
    caps = highest_orders(pattern, lambda order: rows_needed(order) + order + 1, limit)
    return LagPlan(rule, np.minimum(caps, int(np.median(caps))) if rule == "pooled" else caps)


def pooled_orders(y: Array, trend: str) -> Array:
    """(N,) the default lag orders of y (T, N), for a use that has no lag options of its own."""
    caps = plan_search("pooled", None, Pattern.of(y), lambda lags: adf_rows(trend, lags)).orders
    return np.minimum(pooled_order(ADF(y[None], trend), int(caps.max()))[0], caps)
