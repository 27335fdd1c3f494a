"""The results of a test."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from panelur._typing import Array
from panelur.data.panel import detached
from panelur.errors import SpecificationError
from panelur.results.outcome import Outcome
from panelur.results.plots import draw, draw_on
from panelur.results.regressions import regressions
from panelur.results.storing import retrieve, store

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class PanelUnitRootResults:
    """The results of a test, returned by ``fit``. Immutable and picklable."""

    __slots__ = ("_model", "_outcome")
    _outcome: Outcome

    def __init__(self, outcome: Outcome) -> None:
        object.__setattr__(self, "_outcome", outcome)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"Results are immutable: cannot set {name}.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"Results are immutable: cannot delete {name}.")

    def __reduce__(self) -> tuple[type, tuple[Outcome]]:
        return type(self), (self._outcome,)

    @property
    def model(self) -> Any:
        """The test that was fitted. It is not stored: None after pickling or :meth:`load`."""
        return getattr(self, "_model", None)

    @property
    def variant(self) -> str:
        """The name of the headline statistic."""
        return self._outcome.variant

    @property
    def statistic(self) -> float:
        """The headline statistic."""
        return self._outcome.statistic

    @property
    def pvalue(self) -> float:
        """The headline statistic's p-value, by ``method``."""
        return self._outcome.pvalue

    @property
    def asymptotic_pvalue(self) -> float:
        """The textbook p-value; NaN if its distribution has nuisance parameters or is unknown."""
        return self._outcome.asymptotic_pvalue

    @property
    def critical_values(self) -> dict[str, Any]:
        """The "1%", "5%" and "10%" critical values that go with ``pvalue``; pairs if two-sided."""
        return self._outcome.critical_values

    @property
    def statistics(self) -> pd.DataFrame:
        """A row per variant: the statistic, both p-values, critical values and the tail."""
        return self._outcome.statistics

    @property
    def units(self) -> pd.DataFrame:
        """A row per unit: ``nobs``, and whatever the test computes unit by unit."""
        return self._outcome.units

    @property
    def lags(self) -> pd.Series:
        """The lag order of each unit; zero in a test without lags."""
        return detached(pd.Series(self._outcome.lags, self._outcome.panel.entities, name="lags"))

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
        return detached(self._outcome.dropped)

    @property
    def method(self) -> str:
        """How ``pvalue`` was made: "asymptotic", "simulation", "bootstrap" or "subsampling"."""
        return self._outcome.method

    @property
    def null_distribution(self) -> Array:
        """The headline statistic in each resample; empty for an asymptotic p-value."""
        return self._outcome.null_distribution

    @property
    def null_hypothesis(self) -> str:
        """The null hypothesis in words."""
        return self._outcome.null_hypothesis

    @property
    def alternative_hypothesis(self) -> str:
        """The alternative hypothesis in words."""
        return self._outcome.alternative_hypothesis

    def regressions(self) -> pd.DataFrame:
        """Each unit's ADF or CADF regression, with a row per unit and regressor.

        The columns are ``coefficient``, ``std_error``, ``tvalue`` and ``nobs``. The change of the
        series is regressed on ``y.L1``, its lagged level; ``dy.L1`` and so on, its lagged changes;
        and ``const``, ``trend`` and ``trend_squared``, where the trend is zero in the unit's first
        period. A CADF regression adds the cross-section average: ``mean.L1``, ``dmean``,
        ``dmean.L1`` and so on. The standard errors are those of OLS, whatever ``df_correction``. A
        test that rests on other regressions refuses.
        """
        return regressions(self._outcome)

    def summary(self) -> "Summary":
        """A printable summary, with ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``."""
        from panelur.results.summary import summarise

        return summarise(self._outcome)

    def plot(self, kind: str = "null", ax: "Axes | None" = None) -> "Figure":
        """Draw the results, and return the matplotlib figure.

        Parameters
        ----------
        kind : str
            ``"null"``: the null distribution with the observed statistic, and the units'
            statistics, which ``"units"`` draws alone. ``"series"``: the data. ``"missing"``: the
            pattern of missing values. Some tests add their own, such as ``"factors"``.
        ax : matplotlib Axes, optional
            Draw on these axes, and return their figure. ``"null"`` then draws the distribution
            alone, ``"factors"`` the factors alone, and ``"breaks"`` all units together.
        """
        if ax is not None:
            return draw_on(ax, self._outcome, kind, self._plots(), self._panels())
        return draw(self._outcome, kind, self._plots())

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Store the results, in a form that every later release reads.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write, such as "results.pkl". The name of a report (.html, .csv, ...) is
            refused, as is a file that holds anything but results. For a report see
            :meth:`summary`.
        remove_data : bool
            Must be False: the summary and the plots need the data. It is there because
            statsmodels has it.
        """
        if remove_data:
            raise SpecificationError("The summary and plots need the data: it cannot be removed.")
        store(self, fname)

    @classmethod
    def load(cls, fname: Any) -> "PanelUnitRootResults":
        """Read results from :meth:`save`. The file is a pickle: open only those that you trust."""
        results = retrieve(fname)
        if not isinstance(results, PanelUnitRootResults):
            raise SpecificationError(f"The file holds a {type(results).__name__}, not results.")
        return results

    def _plots(self) -> dict[str, Any]:
        """A subclass's own kinds of plot: functions of (figure, outcome), by name."""
        return {}

    def _panels(self) -> dict[str, Any]:
        """Those of them that fit on one axes: functions of (axes, outcome), by name."""
        return {}

    def __repr__(self) -> str:
        relation = "<" if self._outcome.is_bound else "="
        return (
            f"<{self._outcome.title}: {self.variant} = {self.statistic:.4g}, "
            f"p-value {relation} {self.pvalue:.4g} ({self.method})>"
        )

    def _repr_html_(self) -> str:
        return str(self.summary().as_html())


def outcome_of(results: PanelUnitRootResults) -> Outcome:
    """The plain data behind a test's results."""
    return results._outcome


def with_model(results: PanelUnitRootResults, model: Any) -> PanelUnitRootResults:
    """Fresh results, once they know the test that they came from."""
    object.__setattr__(results, "_model", model)
    return results


def plot_on(results: PanelUnitRootResults, kind: str, canvas: "Callable[[], Figure]") -> "Figure":
    """``results.plot``, on a figure that ``canvas`` makes."""
    return draw(results._outcome, kind, results._plots(), canvas)
