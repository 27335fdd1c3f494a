"""The results of every long-run estimator."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from panelur.errors import SpecificationError
from panelur.inference.laws import Normal, pvalue
from panelur.kernels.correlation import cd_statistic
from panelur.results.grid import Grid, Item, Row
from panelur.results.markup import pvalue_phrase
from panelur.results.plots import ACCENT, INK, literal, new_figure
from panelur.results.storing import retrieve, store
from panelur.results.table import RegressionSummary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES = 50


class Diagnostic(NamedTuple):
    """A test that comes with an estimate."""

    statistic: float
    pvalue: float


def coefficient_table(params: pd.Series, bse: Any) -> pd.DataFrame:
    """Estimates with their standard errors, z-ratios and normal p-values."""
    ratios = params / bse
    figures = {"coefficient": params, "std_error": bse, "statistic": ratios}
    table = pd.DataFrame(figures | {"pvalue": pvalue(Normal(), ratios.to_numpy(), "both")})
    return table.rename_axis("variable")


@dataclass(frozen=True, repr=False, eq=False)
class LongRunResults:
    """The estimates of a long-run relation. Inference uses the normal distribution.

    Attributes
    ----------
    params : Series
        The long-run slopes.
    unit_params : DataFrame
        The slopes that each unit has by itself, also where the estimator pools them.
    short_run : DataFrame or None
        For an ARDL model, the means of the speed of adjustment and of the short-run coefficients.
    hausman : (statistic, pvalue) or None
        For the pooled mean group, the test against the mean group.
    llf : float or None
        For the pooled mean group, the log likelihood.
    group_tvalues : Series or None
        For DOLS and FMOLS, Pedroni's sum of the units' t-ratios over the root of their number.
    errors_with_factors : DataFrame or None
        Periods by units, the residuals with any common factors left in, which CD* takes. They
        differ from ``resid`` for CCE, and are None where time effects were removed.
    """

    title: str
    #: The heading of its column in a table.
    label: str
    dependent: str
    params: pd.Series
    unit_params: pd.DataFrame
    _cov: pd.DataFrame
    #: (T, N), NaN where a unit has none.
    _residuals: pd.DataFrame
    #: Sentences on the specification, the standard errors and the sample.
    notes: list[str] = field(default_factory=list)
    short_run: pd.DataFrame | None = None
    hausman: Diagnostic | None = None
    llf: float | None = None
    group_tvalues: pd.Series | None = None
    errors_with_factors: pd.DataFrame | None = None

    @property
    def bse(self) -> pd.Series:
        """The standard errors."""
        return pd.Series(np.sqrt(np.diag(self._cov)), self.params.index, name="std_error")

    @property
    def tvalues(self) -> pd.Series:
        """The estimates over their standard errors."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided p-values of slopes of zero."""
        return coefficient_table(self.params, self.bse)["pvalue"]

    @property
    def resid(self) -> pd.Series:
        """The residuals, by unit and period."""
        return self._residuals.unstack().dropna().rename("resid")

    @property
    def nobs(self) -> int:
        """The number of observations in the regressions."""
        return int(self._residuals.notna().to_numpy().sum())

    @property
    def nentity(self) -> int:
        """The number of units used."""
        return len(self.unit_params)

    @property
    def cd(self) -> Diagnostic:
        """Pesaran's CD test of the residuals."""
        with np.errstate(invalid="ignore", divide="ignore"):
            statistic = float(cd_statistic(self._residuals.to_numpy()[None])[0])
        return Diagnostic(statistic, float(pvalue(Normal(), statistic, "both")))

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates."""
        return self._cov.copy()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The lower and upper ends of the 1 - ``alpha`` confidence intervals."""
        if not (isinstance(alpha, float) and 0 < alpha < 1):
            raise SpecificationError(f"alpha must lie between 0 and 1, not {alpha!r}.")
        half = Normal().ppf(1 - alpha / 2) * self.bse
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def summary(self) -> RegressionSummary:
        """The coefficients, the sample, and the dependence that is left in the residuals."""
        tables = {"long run": coefficient_table(self.params, self.bse)}
        if self.short_run is not None:
            tables["short run"] = self.short_run
        frame = pd.concat(tables, names=["form"])
        half = Normal().ppf(0.975) * frame["std_error"]
        frame = frame.assign(lower=frame["coefficient"] - half, upper=frame["coefficient"] + half)
        rows = []
        for form in tables:
            if len(tables) > 1:
                rows.append(Row(form.capitalize()))
            for name, line in frame.loc[form].iterrows():
                items = [Item.of(float(x), probability=k == "pvalue") for k, x in line.items()]
                rows.append(Row(str(name), items))
        header = ["Coef.", "Std. err.", "z", "p-value", "2.5%", "97.5%"]
        notes = [f"{self.nentity:,} units, {self.nobs:,} observations.", *self.notes]
        grid = Grid(f"{self.title}: {self.dependent}", header, rows, notes + self._findings())
        return RegressionSummary(grid, frame)

    def _findings(self) -> list[str]:
        sentences = []
        if self.group_tvalues is not None:
            ratios = ", ".join(f"{name} {t:.2f}" for name, t in self.group_tvalues.items())
            sentences.append(f"Pedroni's group-mean t-ratios: {ratios}.")
        tests = {
            "Hausman's test of common long-run slopes": self.hausman,
            "Dependence left in the residuals, CD": self.cd,
        }
        for name, test in tests.items():
            if test is not None and not np.isnan(test.statistic):
                sentences.append(f"{name}: {test.statistic:.2f} ({pvalue_phrase(test.pvalue)}).")
        return sentences

    def plot_units(self) -> "Figure":
        """Each unit's own slopes in order of size, against the estimate and its 95% interval."""
        figure, ends = new_figure(), self.conf_int()
        named = self.nentity <= _MOST_NAMES
        if named:
            figure.set_figheight(max(4, 0.18 * self.nentity))
        panes = figure.subplots(1, len(self.params), squeeze=False)[0]
        for axes, name in zip(panes, self.params.index, strict=True):
            slopes, places = self.unit_params[name].sort_values(), range(self.nentity)
            axes.axvspan(*ends.loc[name], color=ACCENT, alpha=0.15, linewidth=0)
            axes.axvline(self.params[name], color=ACCENT)
            axes.plot(slopes.to_numpy(), places, "o", color=INK, markersize=3)
            axes.set_xlabel(literal(name))
            if named:
                axes.set_yticks(places, list(map(literal, slopes.index)), fontsize="small")
        figure.suptitle(literal(f"{self.title}: {self.dependent}"))
        return figure

    def save(self, fname: Any) -> None:
        """Store the results for :meth:`load`. For a report use ``summary().save(path)``."""
        store(self, fname)

    @classmethod
    def load(cls, fname: Any) -> "LongRunResults":
        """Read results from :meth:`save`. The file is a pickle: open only those that you trust."""
        results = retrieve(fname)
        if not isinstance(results, cls):
            raise SpecificationError(f"The file holds a {type(results).__name__}, not estimates.")
        return results

    def __repr__(self) -> str:
        slopes = ", ".join(f"{name} {value:.4g}" for name, value in self.params.items())
        return f"<{self.title} of {self.dependent}: {slopes}>"
