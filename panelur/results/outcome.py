"""What a fit found, as plain data: all that summaries, plots and tables read."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array, Values
from panelur.data.panel import Panel, detached
from panelur.inference.laws import Empirical, Law, critical_values, pvalue
from panelur.results.report import Report, Statistic


def is_least(p: float, resamples: int, tails: int = 1) -> bool:
    """Whether no resample was as extreme as the data, so that a p-value is only a bound."""
    return p < 1 and math.isclose(p, tails / (1 + resamples))


@dataclass(frozen=True)
class Terms:
    """The deterministic terms that a test ran with."""

    trend: str = "c"
    time_effects: bool = False
    seasons: bool = False
    time_means: str = "differences"


@dataclass(frozen=True)
class Outcome:
    """Everything that a fit found, as plain values: results hold no model."""

    title: str
    null: str
    null_hypothesis: str
    alternative_hypothesis: str
    panel: Panel
    dropped: pd.Series | None
    variant: str
    variants: dict[str, Statistic]
    observed: dict[str, float]
    draws: Values | None
    method: str
    scheme: str | None
    block_length: int | None
    lags: Array
    report: Report
    #: The resamples that were planned, if fewer settled the stars.
    stopped_short_of: int = 0
    #: The test's name, as it opens the title.
    name: str = ""
    terms: Terms = Terms()
    has_lags: bool = False
    #: The (T, N) values without time effects and seasonal means, if there are any.
    tested: Array | None = None
    #: The name of the test's class.
    test: str = ""
    #: The rule that chose the lags; None if they were given, and "" if that is not recorded.
    lag_rule: str | None = ""
    #: (N,) the units' 5% critical values from the resamples, if those were kept.
    unit_critical_values: Array | None = None
    #: Whether an earlier release stored it. It then prints as it did there.
    as_released: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "terms" not in state:
            from panelur.compat.results import upgrade_outcome

            upgrade_outcome(self)

    @property
    def terms_in_words(self) -> str:
        """The summary's row on the terms, for use within a sentence."""
        return " and ".join(self.report.details["Terms"].split("; "))

    def _law(self, name: str) -> Law | None:
        return self.variants[name].law if self.draws is None else Empirical(self.draws[name])

    def _pvalue(self, name: str, law: Law | None) -> float:
        if law is None:
            return np.nan
        return float(pvalue(law, self.observed[name], self.variants[name].tail))

    def _critical_values(self, name: str) -> dict[str, Any]:
        law = self._law(name)
        if law is None:
            return dict.fromkeys(("1%", "5%", "10%"), np.nan)
        return critical_values(law, self.variants[name].tail)

    @property
    def statistic(self) -> float:
        return self.observed[self.variant]

    @property
    def pvalue(self) -> float:
        return self._pvalue(self.variant, self._law(self.variant))

    def is_least(self, p: float, variant: str = "") -> bool:
        """Whether the p-value of a statistic, or else of a unit, is the least the draws allow."""
        if self.draws is None or self.as_released:
            return False
        tails = 2 if variant and self.variants[variant].tail == "both" else 1
        return is_least(p, self.draws[variant or self.variant].size, tails)

    @property
    def is_bound(self) -> bool:
        """Whether ``pvalue`` is only a bound."""
        return self.is_least(self.pvalue, self.variant)

    @property
    def is_close(self) -> bool:
        """Whether the p-value is within a factor of two of 5%, so that the decision is not firm."""
        return 0.025 < self.pvalue <= 0.10 and not (self.is_bound or self.as_released)

    @property
    def asymptotic_pvalue(self) -> float:
        return self._pvalue(self.variant, self.variants[self.variant].law)

    @property
    def critical_values(self) -> dict[str, Any]:
        return self._critical_values(self.variant)

    @property
    def null_distribution(self) -> Array:
        return np.empty(0) if self.draws is None else self.draws[self.variant].copy()

    @property
    def statistics(self) -> pd.DataFrame:
        rows = {
            name: {
                "statistic": self.observed[name],
                "pvalue": self._pvalue(name, self._law(name)),
                "asymptotic_pvalue": self._pvalue(name, variant.law),
                **self._critical_values(name),
                "tail": variant.tail,
            }
            for name, variant in self.variants.items()
        }
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="variant"))

    @property
    def units(self) -> pd.DataFrame:
        columns = {"nobs": (~np.isnan(self.panel.values)).sum(axis=0), **self.report.units}
        return detached(pd.DataFrame(columns, self.panel.entities))
