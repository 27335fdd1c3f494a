"""Pesaran, Shin and Smith's pooled mean group estimator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.errors import PanelDataError
from panelur.inference.laws import ChiSquared, pvalue
from panelur.models.longrun._ardl import ARDL, adjustment_notes, long_run_slopes
from panelur.models.longrun.estimator import LongRunEstimator
from panelur.models.longrun.regression import Average, UnitRegressions, weighted_mean
from panelur.models.longrun.relation import Series, whole
from panelur.models.longrun.results import Diagnostic, Estimate
from panelur.results.notes import CAUTION, DETAIL, Note

#: The squared step, in standard errors, at which the slopes have settled.
_SETTLED = 1e-14
#: The periods from which the likelihood's 95% intervals cover about 90%.
_MANY_PERIODS = 100


class PooledMeanGroup(LongRunEstimator):
    r"""Error-correction models that share their long-run slopes, by maximum likelihood.

    The variables may be stationary or have unit roots, as long as there is a long-run relation.
    The units are taken to be independent. The results have Hausman's test against the mean group.
    With fewer than 100 periods the likelihood's standard errors are too small: use
    ``fit("bootstrap")``.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    order : tuple of int
        The ARDL order: the lags of the left side, then those of all regressors or of each.
    max_iter : int
        The most iterations. A likelihood that has not converged by then is an error.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.
    time_effects : bool
        Remove the period means from every variable first.

    Notes
    -----
    The ARDL(1, 1) model, with a variance for each unit, is

    .. math::

        \Delta y_{it} = \phi_i (y_{i,t-1} - \theta' x_{it}) + \delta_i' \Delta x_{it} + \mu_i
        + e_{it}.

    The likelihood can have several peaks. The search starts from the pooled static slopes and from
    the median of the units' own, and keeps the higher peak.

    References
    ----------
    Pesaran, M. H., Shin, Y. and Smith, R. P. (1999). Pooled mean group estimation of dynamic
    heterogeneous panels. Journal of the American Statistical Association 94, 621-634.
    """

    _title, _label = "Pooled mean group estimates", "PMG"
    _standard_errors = "from the likelihood"

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        order: Any = (1, 1),
        max_iter: int = 2000,
        trend: str = "c",
        time_effects: bool = False,
    ) -> None:
        self._ardl, self.max_iter = ARDL.of(order), whole("max_iter", max_iter, 1)
        super().__init__(data, covariates, trend, time_effects)

    def _regress(self, series: Series) -> UnitRegressions:
        return self._ardl.regress(series, self.trend)

    def _regressor_names(self) -> list[str]:
        return [f"lag({self.panel.name})", *self.names]

    def _describe(self) -> list[str]:
        return [*super()._describe(), str(self._ardl)]

    def _cautions(self, method: str) -> list[Note]:
        cautions = super()._cautions(method)
        if method in ("asymptotic", "auto") and np.median(self._fits.nobs) < _MANY_PERIODS:
            text = (
                f"with fewer than {_MANY_PERIODS} periods the long-run standard errors are too "
                "small. With 40, a 95% interval covers about 80%."
            )
            cautions.append(Note(CAUTION, text, 'Use method="bootstrap".'))
        return cautions

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        own, static = long_run_slopes(fits), super()._regress(series)
        starts = [weighted_mean(static.moments, static.slopes)[0], np.median(own, axis=0)]
        peaks = [peak for start in starts if (peak := _climb(fits, start, self.max_iter))]
        if not peaks:
            raise PanelDataError(
                f"The likelihood did not converge in {self.max_iter:,} iteration(s). It is flat "
                "where there is no long-run relation, or the regressors are nearly collinear.",
                advice="Test for cointegration, use fewer regressors, or raise max_iter.",
            )
        best = max(peaks, key=lambda peak: peak.llf)
        slopes = (best.speeds[:, None] * np.append(1, -best.params))[None]
        hausman = _hausman(best, Average.of(own))
        notes = adjustment_notes(best.speeds)
        if best.llf - min(peak.llf for peak in peaks) > 1e-4:
            text = "The likelihood has more than one peak, and this is the highest found."
            notes.append(Note(DETAIL, text))
        if np.isnan(hausman.statistic):
            text = "Hausman's test is undefined: the mean group's covariance is not the larger."
            notes.append(Note(DETAIL, text))
        short_run = self._ardl.short_run(fits, slopes, [self.panel.name, *self.names])
        residuals = fits.errors(slopes)
        return Estimate(
            best.params, best.cov, own, residuals, short_run, hausman, best.llf, notes=notes
        )


@dataclass(frozen=True)
class _Peak:
    params: Array
    cov: Array
    speeds: Array
    llf: float


def _climb(fits: UnitRegressions, params: Array, max_iter: int) -> _Peak | None:
    """Alternate between the units' speeds and the common slopes; None if they do not settle."""
    moments, own, rss = fits.moments[0], fits.slopes[0], fits.rss[0]
    with_change = np.einsum("nij,nj->ni", moments, own)
    for _ in range(max_iter):
        relation = np.append(1, -params)
        with_gap = moments @ relation
        gap_squares = with_gap @ relation
        speeds = with_change @ relation / gap_squares
        excess = own - speeds[:, None] * relation
        with_residual = np.einsum("nij,nj->ni", moments, excess)
        variances = (rss + (excess * with_residual).sum(axis=1)) / fits.nobs
        weights = speeds**2 / variances
        information = np.einsum("n,nij->ij", weights, moments[:, 1:, 1:])
        score = -(speeds / variances) @ with_residual[:, 1:]
        try:
            step = np.linalg.solve(information, score)
            if step @ score < _SETTLED:
                shared = with_gap[:, 1:]
                cov = np.linalg.inv(information - shared.T * (weights / gap_squares) @ shared)
                llf = -fits.nobs @ (np.log(2 * np.pi * variances) + 1) / 2
                return _Peak(params, cov, speeds, float(llf))
        except np.linalg.LinAlgError:
            return None
        params = params + step
    return None


def _hausman(pooled: _Peak, mean_group: Average) -> Diagnostic:
    try:
        root = np.linalg.cholesky(mean_group.cov - pooled.cov)
    except np.linalg.LinAlgError:
        return Diagnostic(np.nan, np.nan)
    statistic = float((np.linalg.solve(root, mean_group.mean - pooled.params) ** 2).sum())
    return Diagnostic(statistic, float(pvalue(ChiSquared(len(root)), statistic, "right")))
