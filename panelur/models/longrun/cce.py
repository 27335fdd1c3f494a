"""Pesaran's common correlated effects estimators."""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import shift
from panelur.kernels.detrend import detrend
from panelur.models.longrun.estimator import Estimate, LongRunEstimator
from panelur.models.longrun.regression import UnitRegressions, weighted_mean
from panelur.models.longrun.relation import Series, one_of, whole

_FEW_UNITS = 10


class CCE(LongRunEstimator):
    """Regressions with the period means of all variables, which stand in for common factors.

    The factors may move the regressors too, and may have unit roots. Each mean is over the units
    that have the left side and every regressor in the period.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    pooled : bool
        Pool the slopes. By default the units' own are averaged. The standard errors of both allow
        slopes that differ.
    average_lags : int
        Also add this many lags of the means. A regression that has a lag of its left side needs
        about the cube root of T; its slopes are short-run ones.
    averages : like covariates, optional
        The variables whose means are added, in place of the left side and the regressors. Each mean
        is then over all units that have the variable.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.

    References
    ----------
    Pesaran, M. H. (2006). Estimation and inference in large heterogeneous panels with a multifactor
    error structure. Econometrica 74, 967-1012.
    """

    _title, _label = "CCE mean group estimates", "CCEMG"
    _needs_errors = False

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        pooled: bool = False,
        average_lags: int = 0,
        averages: Any = None,
        trend: str = "c",
    ) -> None:
        self.pooled = one_of("pooled", pooled, False, True)
        self.average_lags = whole("average_lags", average_lags)
        if pooled:
            self._title, self._label = "Pooled CCE estimates", "CCEP"
        super().__init__(data, covariates, trend, False, averages)
        self._notes.append("After CCE, CD tends to reject wrongly: test the residuals by CD*.")
        if len(self.entities) < _FEW_UNITS:
            self._notes.append(
                f"With fewer than {_FEW_UNITS} units, each weighs heavily in the period means, "
                "which biases the slopes."
            )

    def _regress(self, series: Series) -> UnitRegressions:
        if series.further:
            means = series.period_means(series.further, every=True)
        else:
            means = series.period_means([series.y, *series.x])
        lagged = [shift(each, lag) for lag in range(self.average_lags + 1) for each in means]
        return UnitRegressions(series.y, series.x, lagged, self.trend)

    def _describe(self) -> list[str]:
        variables = ", ".join(self._further_names) or "all variables"
        lags = f" with {self.average_lags} lag(s)" if self.average_lags else ""
        return [f"period means of {variables}{lags}"]

    def _with_factors(self, found: Estimate) -> Array:
        y = np.where(self._fits.rows, self._series.y, np.nan)
        slopes = found.params[None] if self.pooled else found.unit_params
        errors = y - sum(each * slopes[:, k] for k, each in enumerate(self._series.x))
        return detrend(errors, self.trend)[0]

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        slopes, moments = fits.slopes[0], fits.moments[0]
        if not self.pooled:
            return Estimate.mean_group(slopes, fits.with_gaps(fits.residuals(fits.slopes)))
        params = weighted_mean(fits.moments, fits.slopes)[0]
        scores = np.einsum("nij,nj->in", moments, slopes - slopes.mean(axis=0))
        influence = np.linalg.solve(moments.sum(axis=0), scores)
        cov = influence @ influence.T * len(slopes) / (len(slopes) - 1)
        return Estimate(params, cov, slopes, fits.with_gaps(fits.residuals(params)))
