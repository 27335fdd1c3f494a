"""Demetrescu, Hassler and Tarcolea's stationarity test, and Choi and Ahn's."""

from typing import Any, Self

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Number, Option
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, warn
from panelur.kernels.arrays import cumulate, zero_filled
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.variance import KERNELS, kernel_weights, long_run_variance, schwert_bandwidth
from panelur.results.report import Report, Variant
from panelur.stationarity._kpss_sum import KPSSSum

_WEAK_CORRELATION = 0.2


class DemetrescuHasslerTarcolea(PanelModel):
    r"""KPSS statistics pooled over units whose long-run correlation is strong.

    The null is that every unit is stationary around its deterministic terms; the alternative,
    that some have a unit root. The default statistic suits units that are all positively
    correlated, and sees a stochastic trend that they share. The Choi-Ahn statistic allows any
    correlations, but needs T far above N.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. "K" allows unbalanced panels and gaps.
    variant : {"K", "Choi-Ahn"}
        The statistic. They need different things of the data, so only the one chosen is computed.
        The default is "K". If the mean correlation is not positive, K is undefined, and the default
        becomes "Choi-Ahn", with a warning, where the panel allows that.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run covariances.
    bandwidth : float or "auto"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is floor(4 (T / 100)^(1/4)).
    **options
        The shared options of :class:`PanelModel`, except ``time_effects`` and those for lags.

    Notes
    -----
    Let :math:`\bar\eta` be the mean of the units' KPSS statistics (see :class:`Hadri`),
    :math:`\mu` its limiting mean, and :math:`\rho` the mean long-run correlation of two units. Then
    :math:`K = (\bar\eta - (1 - \rho) \mu) / \rho` has the law of one KPSS statistic as N grows.
    It is undefined unless :math:`\rho > 0`. K is rebuilt from a description of the paper, and
    detrends by OLS where the paper detrends recursively.

    With :math:`S_t` the vector of partial sums and :math:`\Omega` the long-run covariance matrix,
    the Choi-Ahn (SBDH) statistic is :math:`\sum_t S_t' \Omega^{-1} S_t / T^2`. It equals the
    paper's trace statistic, and has the law of a sum of N independent KPSS statistics. Large
    values of either statistic reject.

    References
    ----------
    Demetrescu, M., Hassler, U. and Tarcolea, A.-I. (2010). Testing for stationarity in large panels
    with cross-dependence, and US evidence on unit labor cost. Journal of Applied Statistics 37,
    1381-1397.

    Choi, I. and Ahn, B. C. (1999). Testing the null of stationarity for multiple time series.
    Journal of Econometrics 88, 41-77.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(20, 100, factors=1, loadings=2, rng=1)
    >>> pur.DemetrescuHasslerTarcolea(walks).fit(reps=199).pvalue < 0.05
    True
    """

    _title = "Demetrescu-Hassler-Tarcolea"
    null = "stationarity"
    evidence = "reconstruction"
    dependence = "factor"
    trends = ("c", "ct")
    variants = ("K", "Choi-Ahn")
    _uses_lags = False
    _takes_time_effects = False
    _unit_tail = "right"

    kernel = Option("bartlett", *KERNELS)
    bandwidth: Option[Any] = Option("auto", "auto", Number(0))

    def _prepare(self) -> None:
        automatic = self.bandwidth == "auto"
        self._bandwidth = float(schwert_bandwidth(len(self._y)) if automatic else self.bandwidth)
        residuals = self.detrend(self._y[None])
        if self.variant == "K":
            self._check_correlation(residuals)
        elif obstacle := self._choi_ahn_obstacle(residuals[0]):
            raise PanelDataError(f'{obstacle} Or use variant="K", or HarrisLeybourneMcCabe.')

    def _choi_ahn_obstacle(self, residuals: Array) -> str:
        """Why the Choi-Ahn statistic cannot be computed, and the remedy; "" if it can."""
        (nperiods, nentity), terms = residuals.shape, TERMS[self.trend]
        inverts = "The Choi-Ahn statistic inverts the units' covariance matrix"
        if not self._pattern.balanced:
            return "The Choi-Ahn statistic needs a balanced panel: set balance=."
        if nperiods <= nentity + terms:
            return (
                f"{inverts}, so it needs T above N + {terms}; here T = {nperiods} and N = "
                f"{nentity}. Take fewer units."
            )
        if np.linalg.cond(residuals / residuals.std(axis=0)) > 1e6:
            return (
                f"{inverts}, and the units are collinear (copies, a total, or period means "
                "removed?). Drop one."
            )
        return ""

    def _check_correlation(self, residuals: Array) -> None:
        if self._pattern.observed.sum(axis=1).max() < 2:
            raise PanelDataError(
                "No two units share a period, so K has no correlation to divide by. Use Hadri."
            )
        correlation = self._correlation(self._standardise(residuals))[0]
        if correlation >= _WEAK_CORRELATION:
            return
        found = f"The units' mean long-run correlation is {correlation:.3f}, and K divides by it"
        possible = not self._choi_ahn_obstacle(residuals[0])
        advice = (
            "Use " + 'variant="Choi-Ahn", or ' * possible + "HarrisLeybourneMcCabe, which allows "
            "any dependence, or Hadri if the units are uncorrelated."
        )
        if correlation > 0:
            note = f"{found}, so its textbook p-value is unreliable. {advice}"
        elif possible and "variant" not in self._given:
            self.variant = "Choi-Ahn"
            note = (
                f"{found}, so K is undefined. The Choi-Ahn statistic is shown in its place. Unless "
                "T is many times N it has little power: prefer HarrisLeybourneMcCabe or Hadri."
            )
        else:
            raise PanelDataError(f"{found}, so it must be positive. {advice}")
        self._notes.append(note)
        warn(note)

    def _on(self, data: Any, **changes: Any) -> Self:
        # Every window of a sample must give the sample's own statistic.
        return super()._on(data, **{"variant": self.variant} | changes)

    def _standardise(self, residuals: Array) -> Array:
        variance = long_run_variance(residuals, self.kernel, self._bandwidth)
        return residuals / np.sqrt(variance)[:, None]

    def _correlation(self, standardised: Array) -> Array:
        """(R,) the mean over pairs, from the long-run variance of the units' sum."""
        total = zero_filled(standardised).sum(axis=2, keepdims=True)
        products = total.shape[1] * long_run_variance(total, self.kernel, self._bandwidth)[:, 0]
        present = self._pattern.observed.sum(axis=1)
        return (products - present.sum()) / (present * (present - 1)).sum()

    def _choi_ahn(self, standardised: Array) -> Array:
        nperiods = standardised.shape[1]
        weights = kernel_weights(np.arange(1, nperiods) / (self._bandwidth + 1), self.kernel)
        smoothed = standardised / 2
        for lag in np.flatnonzero(weights) + 1:
            smoothed[:, lag:] += weights[lag - 1] * standardised[:, :-lag]
        half = standardised.swapaxes(1, 2) @ smoothed / nperiods
        sums = cumulate(standardised)
        ratio = np.linalg.solve(half + half.swapaxes(1, 2), sums.swapaxes(1, 2) @ sums)
        return np.einsum("rii->r", ratio) / nperiods**2

    def _statistics(self, y: Array) -> Values:
        standardised = self._standardise(self.detrend(y))
        kpss = partial_sum_squares(standardised)
        if self.variant == "Choi-Ahn":
            return {"Choi-Ahn": self._choi_ahn(standardised), "unit_statistic": kpss}
        correlation, mean = self._correlation(standardised), KPSS_MOMENTS[self.trend][0]
        k = mean + (kpss.mean(axis=1) - mean) / np.where(correlation > 0, correlation, np.nan)
        return {"K": k, "correlation": correlation, "unit_statistic": kpss}

    def _variants(self, observed: Values) -> dict[str, Variant]:
        if self.variant == "K":
            text, count = "mean KPSS, rescaled by the mean long-run correlation", 1
        else:
            text, count = "sum of the KPSS statistics of the decorrelated units", self.panel.nentity
        return {self.variant: Variant(text, "right", KPSSSum(self.trend, count))}

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        report.details["Variance"] = f"{self.kernel} kernel, bandwidth {self._bandwidth:.3g}"
        if "correlation" in observed:
            report.details["Mean correlation"] = f"{observed['correlation']:.3f} (long-run)"

    @classmethod
    def _example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root, nperiods = (0.3, 60) if null else (1.0, 200)
        return simulate_panel(
            8, nperiods, root=root, factors=1, loadings=1, trend=trend, rng=rng
        ), {}
