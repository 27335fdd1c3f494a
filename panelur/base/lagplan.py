"""Turn the ``lags`` and ``max_lags`` options into an order, or a cap, for every unit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import SpecificationError, listing
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.decorrelation import Decorrelation
from panelur.kernels.detrend import TERMS
from panelur.kernels.lags import DEFAULT_RULE, PANEL_RULES, RULES, choose_lags, pooled_cap
from panelur.kernels.memo import of_resamples
from panelur.kernels.pattern import Pattern
from panelur.kernels.pooled_lags import pooled_order
from panelur.kernels.predictive import Orders, predictive_orders
from panelur.kernels.volatility import rescale

_RULE_NAMES = {
    DEFAULT_RULE: "predictive rule",
    "pooled": "pooled AIC",
    "t-stat": "t-test per unit",
    "xtcips": "F tests per unit",
    "xtcips-q": "Ljung-Box tests per unit",
}
#: A sieve is lengthened only as far as it leaves a unit this many rows for each lag.
_ROWS_PER_SIEVE_LAG = 4
#: A lag's coefficient below this share of its standard error in one unit does that unit no harm.
_HARMLESS = 0.4
#: Counts of rows would overflow near the largest integer.
_MOST_LAGS = 10**9


@dataclass(frozen=True)
class LagPlan:
    """A rule with each unit's highest order (N,), or with no rule, each unit's fixed order."""

    rule: str | None
    orders: Array
    rescale: bool = False
    #: False in a test without lags, whose orders are all zero.
    used: bool = True
    #: For the default rule: the terms of the series, and the factors that they share.
    trend: str = "n"
    decorrelation: Decorrelation | None = None
    #: The slopes that were estimated in each series, if they are residuals.
    slopes: int = 0
    #: Whether each unit is tested alone, so that a slight bias does not add up over the units.
    singly: bool = False

    @property
    def predictive(self) -> bool:
        """Whether the rule is the default one."""
        return self.rule == DEFAULT_RULE

    @property
    def for_panel(self) -> bool:
        """Whether the rule gives all units one order."""
        return self.rule in PANEL_RULES

    @property
    def sieve_rule(self) -> str:
        """The rule for series that are resampled and not tested; stated lags keep the old one."""
        return DEFAULT_RULE if self.predictive else "pooled"

    def fitted_to(self, y: Array, trend: str) -> "LagPlan":
        """The plan for a panel y (T, N) and its resamples, which have its terms and factors."""
        if not (self.predictive and self.orders.any()):
            return self
        data = ADF(y[None], trend)
        decorrelation = Decorrelation.of(data.diffs[:, 0], data.pattern.paired)
        return replace(self, trend=trend, decorrelation=decorrelation)

    def for_series(self, count: int) -> "LagPlan":
        """The plan for so many other series, such as factors, which may have the highest order."""
        return LagPlan(self.rule, np.full(count, self.orders.max()), trend=self.trend)

    def choose(self, data: ADF) -> Array:
        """The orders of a batch's regressions: (R, N), or (N,) if they are fixed."""
        if self.rule is None:
            return self.orders
        return of_resamples(data.y, ("lags", *self._key(data)), lambda: self._search(data))

    def _search(self, data: ADF) -> Array:
        assert self.rule is not None
        if self.predictive:
            return np.minimum(self.predict(data).test[:, None], self.orders)
        data = self._rescaled(data)
        if self.rule == "pooled":
            return np.minimum(pooled_order(data, int(self.orders.max()))[:, None], self.orders)
        return choose_lags(data, self.rule, self.orders)

    def _rescaled(self, data: ADF) -> ADF:
        return ADF(rescale(data.y, data.trend), data.trend) if self.rescale else data

    def predict(self, data: ADF, regimes: Sequence[Array] = (), step: int = 1) -> Orders:
        """The default rule's choice; see ``predictive_orders``. ``regimes`` are (T, R, N) masks.

        Series that are already detrended still hold the error in their terms, so the search has
        the plan's terms if the regression has fewer.
        """
        if not self.orders.any():
            return Orders(*np.zeros((3, len(data.y)), np.int64))
        data = self._rescaled(data)
        pattern, levels = data.pattern, data.levels
        if self.decorrelation is not None:
            levels = self.decorrelation.apply(levels, data.diffs, pattern)
        observed = pattern.observed[:, None, : 1 if pattern.balanced else None]
        masks = [observed & regime for regime in regimes] or [observed]
        terms = max(data.terms, TERMS[self.trend])
        length = pattern.counts.mean()
        bias, tolerance = self.slopes / length, self.singly * _HARMLESS / np.sqrt(length)
        return predictive_orders(
            levels, masks, terms, int(self.orders.max()), step, bias, tolerance
        )

    def for_sieve(self, lags: Array, y: Array) -> Array:
        """(N,) orders for resampling y (T, N), whose test takes ``lags`` (N,).

        Under the default rule the sieve is longer than a test that takes any lags, so that the
        resamples hold the serial correlation that the test leaves in.
        """
        if not (self.predictive and lags.any()):
            return lags
        data = ADF(y[None], self.trend)
        longer = lags + max(int(self.predict(data).extra[0]), 1)
        return np.maximum(
            lags, np.minimum(longer, data.pattern.rows(longer) // _ROWS_PER_SIEVE_LAG)
        )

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
        factors = self.decorrelation and self.decorrelation.loadings.tobytes()
        plan = (
            self.rule,
            self.orders.tobytes(),
            self.rescale,
            self.trend,
            self.slopes,
            self.singly,
            factors,
        )
        return *plan, type(data), data.trend

    def describe(self, chosen: Array, name: str | None = None) -> str:
        """The orders used and how they came about; ``name`` replaces the rule's usual one."""
        low, high = chosen.min(), chosen.max()
        used = f"{low}" if low == high else f"{low} to {high}, mean {chosen.mean():.2f}"
        if self.rule is None:
            return f"{used} (fixed)"
        name = name or _RULE_NAMES.get(self.rule, f"{self.rule.upper()} per unit")
        rule = f"{name}, at most {self.orders.max()}"
        return f"{used} ({rule}), on rescaled data" if self.rescale else f"{used} ({rule})"


def adf_rows(trend: str, lags: Any, df: int = 3) -> Any:
    """The rows that leave an ADF regression ``df`` residual degrees of freedom."""
    return TERMS[trend] + 1 + lags + df


def fixed_orders(lags: Any, entities: pd.Index) -> Array | None:
    """The (N,) orders that ``lags`` fixes, or None if it names a rule."""
    if isinstance(lags, str) and lags.lower() in RULES:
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
    if (orders > _MOST_LAGS).any():
        raise SpecificationError(f"lags={orders.max()} is more lags than any data allow.")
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
                f"max_lags={max_lags} is more lags than the data allow: the longest unit supports "
                f"{caps.max()}.",
                advice="Lower max_lags or leave it out.",
            )
        return LagPlan(rule, caps)
    longest = pattern.counts.max()
    limit = int(pooled_cap(longest) if rule in PANEL_RULES else 12 * (longest / 100) ** 0.25)
    # Left to itself, a search keeps spare rows: a t-ratio on few degrees of freedom is erratic.
    caps = highest_orders(pattern, lambda order: rows_needed(order) + order + 1, limit)
    return LagPlan(rule, np.minimum(caps, int(np.median(caps))) if rule in PANEL_RULES else caps)


def usual_plan(y: Array, trend: str, rule: str = DEFAULT_RULE) -> LagPlan:
    """A rule's plan for y (T, N), for a use that has no lag options of its own."""
    plan = plan_search(rule, None, Pattern.of(y), lambda lags: adf_rows(trend, lags))
    return plan.fitted_to(y, trend)


def usual_orders(y: Array, trend: str, rule: str = DEFAULT_RULE) -> Array:
    """(N,) the orders that such a plan chooses."""
    return usual_plan(y, trend, rule).choose(ADF(y[None], trend))[0]
