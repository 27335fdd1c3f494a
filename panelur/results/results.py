"""The results of a test."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur._typing import Array, Values
from panelur.data.panel import Panel
from panelur.inference.laws import Empirical, Law, critical_values, pvalue
from panelur.results.report import Report, Variant

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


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
    variants: dict[str, Variant]
    observed: dict[str, float]
    draws: Values | None
    method: str
    scheme: str | None
    block_length: int | None
    lags: Array
    report: Report


class PanelUnitRootResults:
    """The results of a test, returned by ``fit``. Immutable and picklable."""

    __slots__ = ("_outcome",)
    _outcome: Outcome

    def __init__(self, outcome: Outcome) -> None:
        object.__setattr__(self, "_outcome", outcome)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"Results are immutable: cannot set {name}.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"Results are immutable: cannot delete {name}.")

    def __reduce__(self) -> tuple[type, tuple[Outcome]]:
        return type(self), (self._outcome,)

    def _law(self, name: str) -> Law | None:
        draws = self._outcome.draws
        return self._outcome.variants[name].law if draws is None else Empirical(draws[name])

    def _pvalue(self, name: str, law: Law | None) -> float:
        if law is None:
            return np.nan
        return float(pvalue(law, self._outcome.observed[name], self._outcome.variants[name].tail))

    def _critical_values(self, name: str) -> dict[str, Any]:
        law = self._law(name)
        if law is None:
            return dict.fromkeys(("1%", "5%", "10%"), np.nan)
        return critical_values(law, self._outcome.variants[name].tail)

    @property
    def variant(self) -> str:
        """The name of the headline statistic."""
        return self._outcome.variant

    @property
    def statistic(self) -> float:
        """The headline statistic."""
        return self._outcome.observed[self.variant]

    @property
    def pvalue(self) -> float:
        """The headline statistic's p-value, by ``method``."""
        return self._pvalue(self.variant, self._law(self.variant))

    @property
    def asymptotic_pvalue(self) -> float:
        """The textbook p-value; NaN where the limit law has nuisance parameters or is unknown."""
        return self._pvalue(self.variant, self._outcome.variants[self.variant].law)

    @property
    def critical_values(self) -> dict[str, Any]:
        """The "1%", "5%" and "10%" points of the law behind ``pvalue``; pairs if two-sided."""
        return self._critical_values(self.variant)

    @property
    def statistics(self) -> pd.DataFrame:
        """A row per variant: the statistic, both p-values, critical values and the tail."""
        rows = {
            name: {
                "statistic": self._outcome.observed[name],
                "pvalue": self._pvalue(name, self._law(name)),
                "asymptotic_pvalue": self._pvalue(name, variant.law),
                **self._critical_values(name),
                "tail": variant.tail,
            }
            for name, variant in self._outcome.variants.items()
        }
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="variant"))

    @property
    def units(self) -> pd.DataFrame:
        """A row per unit: ``nobs``, and whatever the test computes unit by unit."""
        panel = self._outcome.panel
        columns = {"nobs": (~np.isnan(panel.values)).sum(axis=0), **self._outcome.report.units}
        return pd.DataFrame(columns, panel.entities, copy=True)

    @property
    def lags(self) -> pd.Series:
        """The lag order of each unit; zero in a test without lags."""
        return pd.Series(self._outcome.lags, self._outcome.panel.entities, name="lags", copy=True)

    @property
    def nobs(self) -> int:
        """The number of observations in the units tested."""
        return self._outcome.panel.nobs

    @property
    def nentity(self) -> int:
        """The number of units tested."""
        return self._outcome.panel.nentity

    @property
    def nperiods(self) -> int:
        """The number of periods from the first to the last."""
        return self._outcome.panel.nperiods

    @property
    def dropped(self) -> pd.Series:
        """The reason for each unit that was left out, indexed by unit."""
        if self._outcome.dropped is None:
            return pd.Series([], self._outcome.panel.entities[:0], object, "reason")
        return self._outcome.dropped.copy()

    @property
    def method(self) -> str:
        """How ``pvalue`` was made: "asymptotic", "simulation", "bootstrap" or "subsampling"."""
        return self._outcome.method

    @property
    def null_distribution(self) -> Array:
        """The headline statistic in each resample; empty for an asymptotic p-value."""
        draws = self._outcome.draws
        return np.empty(0) if draws is None else draws[self.variant].copy()

    @property
    def null_hypothesis(self) -> str:
        """The null hypothesis in words."""
        return self._outcome.null_hypothesis

    @property
    def alternative_hypothesis(self) -> str:
        """The alternative hypothesis in words."""
        return self._outcome.alternative_hypothesis

    def summary(self) -> "Summary":
        """A printable summary, with ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``."""
        from panelur.results.summary import summarise

        return summarise(self)

    def plot(self, kind: str = "null") -> "Figure":
        """Draw the results, and return the matplotlib figure.

        Parameters
        ----------
        kind : str
            ``"null"``: the null distribution with the observed statistic, and the units'
            statistics. ``"series"``: the data. ``"missing"``: the pattern of missing values. Some
            tests add their own, such as ``"factors"``.
        """
        from panelur.results.plots import draw

        return draw(self, kind)

    def _plots(self) -> dict[str, Any]:
        """A subclass's own kinds of plot: functions of (figure, results), by name."""
        return {}

    def __repr__(self) -> str:
        return (
            f"<{self._outcome.title}: {self.variant} = {self.statistic:.4g}, "
            f"p-value = {self.pvalue:.4g} ({self.method})>"
        )

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())
