"""Pesaran's common correlated effects estimators."""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.models.longrun.estimator import FEW_UNITS, LongRunEstimator
from panelur.models.longrun.regression import UnitRegressions, weighted_mean
from panelur.models.longrun.relation import Series, one_of, whole
from panelur.models.longrun.results import Estimate
from panelur.results.notes import CAUTION, Note


class CCE(LongRunEstimator):
    """Regressions with the period means of all variables, which stand in for common factors.

    The factors may move the regressors too, and may have unit roots. Each mean is over the units
    that have the left side and every regressor in the period. They stand in for time effects.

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
    averages : True, or like covariates
        The variables whose means are added; by default the left side and the regressors. The mean
        of a chosen variable is over all units that have it.
    controls : like covariates, optional
        Further regressors, whose slopes are neither pooled nor reported. A variable that is common
        to all units, such as the oil price or a dummy for a crisis, belongs here.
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
        averages: Any = True,
        controls: Any = None,
        trend: str = "c",
    ) -> None:
        self.pooled = one_of("pooled", pooled, False, True)
        self.average_lags = whole("average_lags", average_lags)
        if pooled:
            self._title, self._label = "Pooled CCE estimates", "CCEP"
        if averages is None or averages is False:
            raise SpecificationError("CCE needs averages. Without them it is MeanGroup.")
        super().__init__(data, covariates, trend, False, controls, averages)

    def _regress(self, series: Series) -> UnitRegressions:
        controls = self._controls(series, self.average_lags)
        return UnitRegressions(series.y, series.x, controls, self.trend)

    def _describe(self) -> list[str]:
        lags = [f"{self.average_lags} lag(s) of the means"] if self.average_lags else []
        return [*super()._describe(), *lags]

    def _cautions(self, method: str) -> list[Note]:
        cautions = super()._cautions(method)
        if len(self.entities) < FEW_UNITS:
            text = "so few units weigh heavily in the period means, which biases the slopes."
            cautions.append(Note(CAUTION, text))
        return cautions

    def _unexplained(self, found: Estimate) -> Array:
        series, slopes = self._series, found.unit_params
        if self.pooled:
            slopes = np.broadcast_to(found.params, slopes.shape)
        if series.controls:
            slopes = np.hstack([slopes, np.nan_to_num(self._fits.control_slopes(slopes[None])[0])])
        left = series.y[0]
        for k, each in enumerate([*series.x, *series.controls]):
            left = left - each[0] * slopes[:, k]
        return left

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        slopes = fits.slopes[0]
        if not self.pooled:
            return Estimate.mean_group(slopes, fits.errors(fits.slopes))
        params, moments = weighted_mean(fits.moments, fits.slopes), fits.moments[0]
        scores = np.einsum("nij,nj->in", moments, slopes - slopes.mean(axis=0))
        influence = np.linalg.solve(moments.sum(axis=0), scores)
        cov = influence @ influence.T * len(slopes) / (len(slopes) - 1)
        return Estimate(params[0], cov, slopes, fits.errors(params[:, None]))
