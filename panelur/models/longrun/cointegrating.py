"""Pedroni's group-mean estimators of a cointegrating relation."""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import difference, shift
from panelur.kernels.regression import back_substitute, eliminate, remainder
from panelur.kernels.variance import usual_bandwidth
from panelur.models.longrun.estimator import LongRunEstimator
from panelur.models.longrun.regression import UnitRegressions, long_run_sums, solve
from panelur.models.longrun.relation import Series, whole
from panelur.models.longrun.results import Estimate
from panelur.results.notes import CAUTION, Note


class _GroupMean(LongRunEstimator):
    bandwidth: int | None

    def _widths(self, counts: Array) -> Any:
        return usual_bandwidth(counts) if self.bandwidth is None else self.bandwidth

    def _describe(self) -> list[str]:
        width = "automatic bandwidth" if self.bandwidth is None else f"bandwidth {self.bandwidth}"
        return [*super()._describe(), f"Bartlett kernel with {width}"]

    def _bias_matters(self) -> bool:
        """Whether feedback can leave a bias that is large beside the standard errors."""
        return True

    def _cautions(self, method: str) -> list[Note]:
        cautions = super()._cautions(method)
        if method != "jackknife" and self._bias_matters():
            text = (
                "if the regressors' changes are correlated with the errors, a bias remains, and "
                "the intervals miss too often: the more so, the more units there are."
            )
            cautions.append(Note(CAUTION, text, 'Use method="jackknife".'))
        return cautions

    def _combine(self, fits: UnitRegressions, slopes: Array, variances: Array) -> Estimate:
        """From the units' (1, N, K) slopes and the (N,) long-run variances of their errors."""
        inverses = np.einsum("nkk->nk", np.linalg.inv(fits.moments[0]))
        ratios = slopes[0] / np.sqrt(variances[:, None] * inverses)
        group = ratios.sum(axis=0) / np.sqrt(len(ratios))
        return Estimate.mean_group(slopes[0], fits.errors(slopes), group_tvalues=group)


class DynamicOLS(_GroupMean):
    """The mean of the units' slopes in regressions with leads and lags of the regressors' changes.

    All variables must have unit roots and be cointegrated, and the units be independent. The
    standard errors come from the dispersion of the slopes. Pedroni's t-ratio, which is not a slope
    over a standard error, is in the results' ``group_tvalues``.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    lags, leads : int
        The lags and the leads of the changes. By default there are as many leads as lags.
    bandwidth : int, optional
        The last lag in the Bartlett long-run variances; by default 4 (T / 100)^(2/9), rounded.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.
    time_effects : bool
        Remove the period means from every variable first.

    References
    ----------
    Pedroni, P. (2001). Purchasing power parity tests in cointegrated panels. Review of Economics
    and Statistics 83, 727-731.
    """

    _title, _label = "Group-mean dynamic OLS estimates", "DOLS"

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        lags: int = 2,
        leads: int | None = None,
        bandwidth: int | None = None,
        trend: str = "c",
        time_effects: bool = False,
    ) -> None:
        self.lags = whole("lags", lags)
        self.leads = self.lags if leads is None else whole("leads", leads)
        self.bandwidth = None if bandwidth is None else whole("bandwidth", bandwidth)
        super().__init__(data, covariates, trend, time_effects)

    def _regress(self, series: Series) -> UnitRegressions:
        shifts = range(-self.leads, self.lags + 1)
        changes = [shift(change, lag) for change in map(difference, series.x) for lag in shifts]
        return UnitRegressions(series.y, series.x, changes, self.trend)

    def _describe(self) -> list[str]:
        return [*super()._describe(), f"{self.leads} lead(s) and {self.lags} lag(s)"]

    def _bias_matters(self) -> bool:
        return bool(len(self.entities) > np.median(self._fits.nobs))

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        counts = fits.nobs + self.leads + self.lags
        sums = long_run_sums([fits.residuals(fits.slopes)], self._widths(counts))[0]
        return self._combine(fits, fits.slopes, sums[0, :, 0, 0] / counts)


class FullyModifiedOLS(_GroupMean):
    """The mean of the units' slopes, corrected by kernel for feedback and serial correlation.

    All variables must have unit roots and be cointegrated, and the units be independent. The
    standard errors come from the dispersion of the slopes. Pedroni's t-ratio, which is not a slope
    over a standard error, is in the results' ``group_tvalues``. Strong feedback leaves a bias in
    short panels, which ``fit("jackknife")`` reduces.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    bandwidth : int, optional
        The last lag in the Bartlett long-run variances; by default 4 (T / 100)^(2/9), rounded.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.
    time_effects : bool
        Remove the period means from every variable first.

    References
    ----------
    Pedroni, P. (2000). Fully modified OLS for heterogeneous cointegrated panels. Advances in
    Econometrics 15, 93-130.
    """

    _title, _label = "Group-mean fully modified OLS estimates", "FMOLS"

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        bandwidth: int | None = None,
        trend: str = "c",
        time_effects: bool = False,
    ) -> None:
        self.bandwidth = None if bandwidth is None else whole("bandwidth", bandwidth)
        super().__init__(data, covariates, trend, time_effects)

    def _regress(self, series: Series) -> UnitRegressions:
        has_changes = ~np.isnan(difference(sum(series.x[1:], series.x[0])))
        return UnitRegressions(np.where(has_changes, series.y, np.nan), series.x, (), self.trend)

    def _estimate(self, series: Series, fits: UnitRegressions) -> Estimate:
        static = super()._regress(series)
        errors = static.residuals(static.slopes) * fits.rows
        changes = [np.where(fits.rows, difference(each), 0) for each in series.x]
        if self.trend == "ct":
            changes = [(each - each.sum(axis=1) / fits.nobs) * fits.rows for each in changes]
        count = len(changes)
        two_sided, one_sided = long_run_sums([*changes, errors], self._widths(fits.nobs))
        # The changes can be collinear where the levels are not, as when a dummy switches in a gap.
        factor = eliminate(two_sided.transpose(2, 3, 0, 1).copy(), count)
        feedback = back_substitute(factor, factor[-1, :-1])
        conditional = remainder(factor, count, count, count)
        bias = one_sided[..., :-1, -1]
        bias = bias - np.einsum("rnij,jrn->rni", one_sided[..., :-1, :-1], feedback)
        predictable = np.einsum("krtn,krn->rtn", changes, feedback)
        correction = np.einsum("krtn,rtn->rnk", fits.x, predictable) + bias
        slopes = fits.slopes - solve(fits.moments, correction)
        return self._combine(fits, slopes, conditional[0] / fits.nobs)
