"""The results of every long-run estimator."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.inference.laws import Normal, pvalue
from panelur.models.longrun.regression import Average
from panelur.models.longrun.residual_cd import Residuals
from panelur.results.grid import Grid, Item, Row
from panelur.results.markup import pvalue_phrase
from panelur.results.plots import ACCENT, INK, figure_of, literal, new_figure
from panelur.results.storing import Storable
from panelur.results.table import RegressionSummary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES = 50
_MOST_PANES_IN_A_ROW = 3


class Diagnostic(NamedTuple):
    """A test that comes with an estimate."""

    statistic: float
    pvalue: float


@dataclass(frozen=True)
class Estimate:
    """Slopes (K,) and their covariance, the units' own (N, K), and residuals (T, N)."""

    params: Array
    cov: Array
    unit_params: Array
    residuals: Array
    #: Each term's mean coefficient, and its standard error.
    short_run: dict[str, tuple[float, float]] = field(default_factory=dict)
    hausman: Diagnostic | None = None
    llf: float | None = None
    group_tvalues: Array | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def mean_group(cls, slopes: Array, residuals: Array, **others: Any) -> "Estimate":
        """The mean of the units' slopes."""
        average = Average.of(slopes)
        return cls(average.mean, average.cov, slopes, residuals, **others)


@dataclass(frozen=True, repr=False, eq=False)
class LongRunResults(Storable):
    """The estimates of a long-run relation. Inference uses the normal distribution.

    Attributes
    ----------
    title, label, dependent : str
        The estimator, the heading of its column in a table, and the left side.
    specification : str
        Sentences on the model and the standard errors.
    notes : list of str
        The units that were left out, and any cautions.
    """

    title: str
    label: str
    dependent: str
    specification: str
    notes: list[str]
    _names: list[str]
    _estimate: Estimate
    _residuals: Residuals

    @property
    def params(self) -> pd.Series:
        """The long-run slopes."""
        return self._by_regressor(self._estimate.params, "coefficient")

    @property
    def bse(self) -> pd.Series:
        """The standard errors."""
        return self._by_regressor(np.sqrt(self._estimate.cov.diagonal()), "std_error")

    @property
    def tvalues(self) -> pd.Series:
        """The estimates over their standard errors."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided p-values of slopes of zero."""
        return coefficient_table(self.params, self.bse)["pvalue"]

    @property
    def unit_params(self) -> pd.DataFrame:
        """The slopes that each unit has by itself, also where the estimator pools them."""
        units = self._residuals.entities.copy()
        return pd.DataFrame(self._estimate.unit_params, units, self._names, copy=True)

    @property
    def short_run(self) -> pd.DataFrame | None:
        """For an ARDL model, the means of the speed of adjustment and of the short-run slopes."""
        if not self._estimate.short_run:
            return None
        means = pd.DataFrame(self._estimate.short_run, ["mean", "error"]).T
        return coefficient_table(means["mean"], means["error"])

    @property
    def hausman(self) -> Diagnostic | None:
        """For the pooled mean group, the (statistic, pvalue) of its test against the mean group."""
        return self._estimate.hausman

    @property
    def llf(self) -> float | None:
        """For the pooled mean group, the log likelihood."""
        return self._estimate.llf

    @property
    def group_tvalues(self) -> pd.Series | None:
        """For DOLS and FMOLS, Pedroni's sum of the units' t-ratios over the root of N."""
        ratios = self._estimate.group_tvalues
        return None if ratios is None else self._by_regressor(ratios, "statistic")

    @property
    def resid(self) -> pd.Series:
        """The residuals, by unit and period."""
        return self._residuals.panel("resid").to_frame().unstack().dropna().rename("resid")

    @property
    def nobs(self) -> int:
        """The number of observations in the regressions."""
        return int((~np.isnan(self._estimate.residuals)).sum())

    @property
    def nentity(self) -> int:
        """The number of units used."""
        return len(self._estimate.unit_params)

    @property
    def cd_variant(self) -> str:
        """The test in :attr:`cd`: "CD", or after period means, which invalidate it, "CDw+"."""
        return self._residuals.valid_test

    @cached_property
    def cd(self) -> Diagnostic:
        """The (statistic, pvalue) of a test for dependence in the residuals."""
        statistic = self._residuals.statistic(self.cd_variant)
        return Diagnostic(statistic, float(pvalue(Normal(), statistic, "both")))

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        return pd.DataFrame(self._estimate.cov, self._names, self._names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The lower and upper ends of the 1 - ``alpha`` confidence intervals."""
        if not (isinstance(alpha, Real) and 0 < alpha < 1):
            raise SpecificationError(f"alpha must lie between 0 and 1, not {alpha!r}.")
        return _interval(self.params, self.bse, float(alpha))

    def summary(self) -> RegressionSummary:
        """The coefficients, the sample, and the dependence that is left in the residuals."""
        tables = {"long run": coefficient_table(self.params, self.bse)}
        if self.short_run is not None:
            tables["short run"] = self.short_run
        frame = pd.concat(tables, names=["form"])
        frame = frame.assign(**_interval(frame["coefficient"], frame["std_error"], 0.05))
        rows = []
        for form in tables:
            if len(tables) > 1:
                rows.append(Row(form.capitalize()))
            for name, line in frame.loc[form].iterrows():
                items = [Item.of(float(x), probability=k == "pvalue") for k, x in line.items()]
                rows.append(Row(str(name), items))
        header = ["Coef.", "Std. err.", "z", "p-value", "2.5%", "97.5%"]
        opening = f"{self.nentity:,} units, {self.nobs:,} observations. {self.specification}"
        notes = [opening, *self._findings(), *self.notes]
        return RegressionSummary(Grid(self._heading, header, rows, notes), frame)

    def plot(self, *, ax: Any = None) -> "Figure":
        """Each unit's own slopes in order of size, against the estimate and its 95% interval.

        Returns the matplotlib figure: a new one, or that of ``ax``, one axes for each regressor.
        """
        panes = self._new_panes() if ax is None else list(np.ravel(ax))
        if len(panes) != len(self._names):
            raise SpecificationError(
                f"ax must hold an axes for each of {len(self._names)} regressors, not {len(panes)}."
            )
        figure, ends = figure_of(panes[0]), self.conf_int()
        for axes, name in zip(panes, self._names, strict=True):
            slopes, ranks = self.unit_params[name].sort_values(), range(1, self.nentity + 1)
            axes.axvspan(*ends.loc[name], color=ACCENT, alpha=0.15, linewidth=0)
            axes.axvline(self.params[name], color=ACCENT)
            axes.plot(slopes.to_numpy(), ranks, "o", color=INK, markersize=3)
            axes.set_xlabel(literal(name))
            if self.nentity <= _MOST_NAMES:
                axes.set_yticks(ranks, list(map(literal, slopes.index)), fontsize="small")
                axes.set_ylim(0, self.nentity + 1)
            else:
                axes.set_ylabel("Rank of the unit")
        return figure

    def _new_panes(self) -> list[Any]:
        figure, count = new_figure(), len(self._names)
        nrows = -(-count // _MOST_PANES_IN_A_ROW)
        named = self.nentity <= _MOST_NAMES
        figure.set_figheight(nrows * max(4, 0.16 * self.nentity if named else 0))
        figure.suptitle(literal(self._heading))
        return [figure.add_subplot(nrows, -(-count // nrows), i + 1) for i in range(count)]

    @property
    def _heading(self) -> str:
        return f"{self.title}: {self.dependent}"

    def _by_regressor(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._names, name=name, copy=True)

    def _findings(self) -> list[str]:
        sentences = []
        if self.group_tvalues is not None:
            ratios = ", ".join(f"{name} {t:.2f}" for name, t in self.group_tvalues.items())
            sentences.append(f"Pedroni's group-mean t-ratios: {ratios}.")
        tests = {
            "Hausman's test of common long-run slopes": self.hausman,
            f"Dependence left in the residuals, {self.cd_variant}": self.cd,
        }
        for name, test in tests.items():
            if test is not None and not np.isnan(test.statistic):
                sentences.append(f"{name}: {test.statistic:.2f} ({pvalue_phrase(test.pvalue)}).")
        return sentences

    def __repr__(self) -> str:
        slopes = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
        return f"<{self.title} of {self.dependent}: {slopes}>"


def residuals_of(results: LongRunResults) -> Residuals:
    """The residuals, as the tests of dependence take them."""
    return results._residuals


def coefficient_table(params: pd.Series, bse: pd.Series) -> pd.DataFrame:
    """Estimates with their standard errors, z-ratios and normal p-values."""
    ratios = params / bse
    figures = {"coefficient": params, "std_error": bse, "statistic": ratios}
    table = pd.DataFrame(figures | {"pvalue": pvalue(Normal(), ratios.to_numpy(), "both")})
    return table.rename_axis("variable")


def _interval(params: pd.Series, bse: pd.Series, alpha: float) -> pd.DataFrame:
    half = Normal().ppf(1 - alpha / 2) * bse
    return pd.DataFrame({"lower": params - half, "upper": params + half})
