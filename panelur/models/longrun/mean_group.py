"""Pesaran and Smith's mean group estimator."""

from typing import Any

from panelur.models.longrun._ardl import ARDL, adjustment_notes, long_run_slopes
from panelur.models.longrun.estimator import LongRunEstimator
from panelur.models.longrun.regression import UnitRegressions
from panelur.models.longrun.relation import Series
from panelur.models.longrun.results import Estimate


class MeanGroup(LongRunEstimator):
    """The mean of the units' own least-squares slopes.

    The slopes may differ between units. A common factor that moves both sides biases the estimate:
    use :class:`CCE` then.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    order : tuple of int, optional
        Average the long-run slopes of ARDL models of this order, as in :class:`PooledMeanGroup`.
        By default the regressions are static.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.
    time_effects : bool
        Remove the period means from every variable first.

    References
    ----------
    Pesaran, M. H. and Smith, R. (1995). Estimating long-run relationships from dynamic
    heterogeneous panels. Journal of Econometrics 68, 79-113.
    """

    _title, _label = "Mean group estimates", "MG"
    _needs_errors = False

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        order: Any = None,
        trend: str = "c",
        time_effects: bool = False,
    ) -> None:
        self._ardl = None if order is None else ARDL.of(order)
        super().__init__(data, covariates, trend, time_effects)

    def _regress(self, series: Series) -> UnitRegressions:
        return self._ardl.regress(series, self.trend) if self._ardl else super()._regress(series)

    def _regressor_names(self) -> list[str]:
        return [f"lag({self.panel.name})", *self.names] if self._ardl else self.names

    def _describe(self) -> list[str]:
        return [*super()._describe(), str(self._ardl or "no lags")]

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        residuals = fits.errors(fits.slopes)
        if self._ardl is None:
            return Estimate.mean_group(fits.slopes[0], residuals)
        short_run = self._ardl.short_run(fits, fits.slopes, [self.panel.name, *self.names])
        notes = adjustment_notes(fits.slopes[0, :, 0])
        return Estimate.mean_group(
            long_run_slopes(fits), residuals, short_run=short_run, notes=notes
        )
