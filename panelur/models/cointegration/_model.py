"""What the cointegration tests have in common."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.cautions import safely
from panelur.data.simulate import simulate_panel
from panelur.errors import SpecificationError, listing
from panelur.inference.laws import Empirical, pvalue
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import TERMS
from panelur.kernels.pooled_lags import residual_order
from panelur.kernels.variance import KERNELS, usual_bandwidth
from panelur.kernels.volatility import rescale
from panelur.models.cointegration._cautions import relation_cautions
from panelur.models.cointegration._checks import (
    check_regressors,
    has_own_slopes,
    looks_stationary,
)
from panelur.models.cointegration._lags import stata_order
from panelur.models.cointegration._long_run import stata_bandwidth
from panelur.models.cointegration._null import NoCointegrationNull
from panelur.models.cointegration._regression import regress
from panelur.models.cointegration._results import CointegrationResults
from panelur.models.components.long_run import describe_kernel
from panelur.results.markup import TextTable, format_number
from panelur.results.notes import REMARK, Note


def regressors_of(sample: ext.Sample, x: Array | None) -> list[Array]:
    """The K regressors in x (R, T, N, K) as batches, without the time effects that y is without."""
    assert x is not None
    return [sample.transform(each) for each in np.moveaxis(x, 3, 0)]


def _own_regressors(sample: ext.Sample) -> list[Array]:
    assert sample.x is not None
    return regressors_of(sample, sample.x[None])


class CointegrationModel(ext.PanelModel, results=CointegrationResults):
    """A test of no cointegration between y and the regressors in ``covariates``.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        One to seven regressors; in ``from_formula``, the right side.
    """

    null = "no cointegration"
    evidence = "peer"
    trends: ClassVar[tuple[str, ...]] = ("n", "c", "ct")
    text = ext.Text(
        too_short="Use fewer regressors or deterministic terms; or is the panel transposed?"
    )
    #: The most regressors for which the statistic is defined.
    _most_regressors: ClassVar[float] = np.inf
    #: Whether the units share their slopes, which ``compute`` then gives as the extra "pooled".
    _pooled: ClassVar[bool] = False

    covariates: ext.Option[Any] = ext.Option(None)

    def needs(self, request: ext.Request) -> ext.Needs:
        name, self._nregressors = type(self).__name__, len(request.covariates)
        if not request.covariates:
            raise SpecificationError(
                f"{name} tests for cointegration, so it needs regressors.",
                advice=f'Use {name}.from_formula("y ~ x", data), or give covariates=. For one '
                "variable use a unit root test.",
            )
        if self._nregressors > self._most_regressors:
            raise SpecificationError(
                f"The moments that standardise {name} are tabulated for at most "
                f"{self._most_regressors} regressors, not {self._nregressors}.",
                advice="Use fewer, or Kao, WesterlundECM or BanerjeeCarrion.",
            )
        return ext.Needs(rows=self._rows)

    def _rows(self, lags: Any) -> Any:
        """The ADF rows that leave the regression in levels, and that of its residuals, a few df."""
        return np.maximum(TERMS[self.trend] + self._nregressors + 3 - lags, lags + 4)

    def prepare(self, sample: ext.Sample) -> ext.Sample | None:
        assert sample.x is not None
        self._sample = sample
        x = [each[0] for each in _own_regressors(sample)]
        raw = list(np.moveaxis(sample.x, 2, 0))
        check_regressors(sample, raw, x, self.keep_units, self._pooled)
        residuals = regress(sample.y[None], [each[None] for each in x], self.trend, self._pooled)[0]
        plan = sample.lags.fitted_to(residuals[0], self.trend)
        self._residual_plan = replace(plan, slopes=0 if self._pooled else self._nregressors)
        return None

    def _residual_lags(self, residuals: Array, sample: ext.Sample) -> Array:
        """(R, N) orders for the residuals' ADF regressions. A unit's own search has a constant."""
        plan, lags = sample.lags, sample.lags.orders
        if plan.rule == "pooled" and lags.any():
            estimated = TERMS[self.trend] + (0 if self._pooled else self._nregressors)
            scaled = rescale(residuals, self.trend) if plan.rescale else residuals
            lags = np.minimum(residual_order(scaled, int(lags.max()), estimated)[:, None], lags)
        elif plan.predictive:
            lags = self._residual_plan.choose(ADF(residuals, "n"))
        elif plan.rule is not None:
            lags = plan.choose(ADF(residuals, "c"))
        return np.broadcast_to(lags, (len(residuals), residuals.shape[2]))

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> NoCointegrationNull:
            x = _own_regressors(sample)
            residuals = regress(sample.y[None], x, self.trend, self._pooled)[0]
            lags = self._residual_lags(residuals, sample)[0]
            regressors, rule = [each[0] for each in x], sample.lags.sieve_rule
            return NoCointegrationNull(
                sample.y, regressors, scheme, lags, rule, self.trend, self._pooled
            )

        return replace(super().resampling(sample), null=null, chunk_cells=125_000)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        sample, x = self._sample, _own_regressors(self._sample)
        names = sample.covariates
        slopes = regress(sample.y[None], x, self.trend)[1][:, 0]
        own = dict(zip(names, np.where(has_own_slopes(sample), slopes, np.nan), strict=True))
        pooled = None
        if self._pooled:
            pooled = dict(zip(names, observed.extras["pooled"].tolist(), strict=True))
        report.units |= {f"slope on {name}": values for name, values in own.items()}
        report.extras |= {"coefficients": own, "pooled": pooled}
        report.tables.append(_slope_table(own, pooled))
        report.notes.append(
            "The long-run slopes are descriptive: the quartiles are of each unit's OLS in levels, "
            "which is biased in small samples and spurious without cointegration."
        )
        variables = zip((self.panel.name, *names), (sample.y[None], *x), strict=True)
        calm = [name for name, each in variables if looks_stationary(each[0], self.trend)]
        report.extras["stationary"] = calm
        if calm:
            found = (
                f"{listing(calm)} {'looks' if len(calm) == 1 else 'look'} stationary. The test "
                "assumes a unit root in every variable, and means little without: a stationary "
                "left side rejects by itself."
            )
            report.notes.append(Note(REMARK, found, "Check each variable with analyze."))
        textbook = self.describe(observed)[self.variant].law
        if law := textbook if draws is None else Empirical(draws.statistics[self.variant]):
            rejects = bool(pvalue(law, observed.statistics[self.variant], self.tail) <= 0.05)
            report.notes[:0] = safely(lambda: relation_cautions(sample, x, self._pooled, rejects))

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        x = simulate_panel(8, 60, trend=trend, rng=rng + 1000)
        errors = simulate_panel(8, 60, root=1.0 if null else 0.3, trend=trend, rng=rng)
        return x + errors, {"covariates": {"x": x}}


def _slope_table(own: dict[str, Array], pooled: dict[str, float] | None) -> TextTable:
    rows = []
    for name, values in own.items():
        quartiles = pd.Series(values).quantile([0.25, 0.5, 0.75])
        figures = [*quartiles, *([pooled[name]] if pooled else [])]
        rows.append([name, *map(format_number, figures)])
    return TextTable(rows, ["long-run slope", "25%", "median", "75%", *["pooled"] * bool(pooled)])


class ResidualModel(CointegrationModel):
    """A test with both an ADF regression of the residuals and kernel corrections.

    Parameters
    ----------
    bandwidth : float, "auto" or "newey-west"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is 4 (T / 100)^(2/9), rounded.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run variances.
    """

    kernel = ext.Option("bartlett", *KERNELS)
    bandwidth: ext.Option[Any] = ext.Option("auto", "auto", "newey-west", ext.Number(0))
    arithmetic = ext.Option("standard", "standard", "stata")

    def _bandwidth(self, series: Sequence[Array], sample: ext.Sample) -> Any:
        if self.bandwidth == "newey-west":
            return stata_bandwidth(series, self.kernel)
        return (
            usual_bandwidth(sample.pattern.counts) if self.bandwidth == "auto" else self.bandwidth
        )

    def words(self) -> ext.Text:
        searches = self._stata_searches()
        return ext.Text(lag_rule=f"{self.lags.upper()} for the panel" if searches else None)

    def _stata_searches(self) -> bool:
        rule = self.lags if isinstance(self.lags, str) else None
        return self.arithmetic == "stata" and rule in ("aic", "bic", "hqic")

    def _residual_lags(self, residuals: Array, sample: ext.Sample) -> Array:
        caps = sample.lags.orders
        if not (self._stata_searches() and caps.any()):
            return super()._residual_lags(residuals, sample)
        return np.minimum(stata_order(residuals, int(caps.max()), self.lags)[:, None], caps)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        width = observed.extras["bandwidth"].mean()
        report.details["Variance"] = f"{describe_kernel(self.kernel)}, bandwidth {width:.3g}"
