"""Demetrescu, Hassler and Tarcolea's stationarity test, and Choi and Ahn's."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, warn
from panelur.kernels.arrays import cumulate, zero_filled
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.variance import kernel_weights, long_run_variance, schwert_bandwidth
from panelur.models.components.long_run import KernelModel, describe_kernel
from panelur.models.stationarity._kpss_sum import KPSSSum
from panelur.results.notes import REMARK, Note

_WEAK_CORRELATION = 0.2


class DemetrescuHasslerTarcolea(KernelModel, without=(*ext.LAGS, *ext.TIME_EFFECTS)):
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

    Notes
    -----
    Let :math:`\bar\eta` be the mean of the units' KPSS statistics (see :class:`Hadri`),
    :math:`\mu` its limiting mean, and :math:`\rho` the mean long-run correlation of two units. Then
    :math:`K = (\bar\eta - (1 - \rho) \mu) / \rho` has the distribution of one KPSS statistic as N
    grows. It is undefined unless :math:`\rho > 0`. K is rebuilt from a description of the paper,
    and detrends by OLS where the paper detrends recursively.

    With :math:`S_t` the vector of partial sums and :math:`\Omega` the long-run covariance matrix,
    the Choi-Ahn (SBDH) statistic is :math:`\sum_t S_t' \Omega^{-1} S_t / T^2`. It equals the
    paper's trace statistic, and has the distribution of a sum of N independent KPSS statistics.
    Large values of either statistic reject.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(20, 100, factors=1, loadings=2, rng=1)
    >>> pur.DemetrescuHasslerTarcolea(walks).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Demetrescu, M., Hassler, U. and Tarcolea, A.-I. (2010). Testing for stationarity in "
        "large panels with cross-dependence, and US evidence on unit labor cost. Journal of "
        "Applied Statistics 37, 1381-1397.",
        "Choi, I. and Ahn, B. C. (1999). Testing the null of stationarity for multiple time "
        "series. Journal of Econometrics 88, 41-77.",
    )
    text = ext.Text(
        title="Demetrescu-Hassler-Tarcolea",
        blind="This test sees a walk that the units share, and little else.",
        instead="Hadri",
    )
    null = "stationarity"
    evidence = "reconstruction"
    dependence = "factor"
    trends = ("c", "ct")
    statistics = {
        "K": ext.Statistic("mean KPSS, rescaled by the mean long-run correlation", "right"),
        "Choi-Ahn": ext.Statistic("sum of the KPSS statistics of the decorrelated units", "right"),
    }

    def prepare(self, sample: ext.Sample) -> None:
        self._present = sample.pattern.observed.sum(axis=1)
        self._width = float(self._bandwidth(lambda: schwert_bandwidth(len(sample.y))))
        residuals = self.detrend(sample.y[None])
        if self.variant == "K":
            self._check_correlation(sample, residuals)
        elif obstacle := self._choi_ahn_obstacle(sample):
            raise PanelDataError(
                obstacle.text,
                advice=f'{obstacle.advice} Or use variant="K", or HarrisLeybourneMcCabe.',
            )

    def _choi_ahn_obstacle(self, sample: ext.Sample) -> Note | None:
        """Why the Choi-Ahn statistic cannot be computed, and the remedy; None if it can."""
        (nperiods, nentity), terms = sample.y.shape, TERMS[self.trend]
        inverts = "The Choi-Ahn statistic inverts the units' covariance matrix"
        if not sample.pattern.balanced:
            return Note(REMARK, "The Choi-Ahn statistic needs a balanced panel.", "Set balance=.")
        if nperiods <= nentity + terms:
            return Note(
                REMARK,
                f"{inverts}, so it needs T above N + {terms}; here T = {nperiods} and N = "
                f"{nentity}.",
                "Take fewer units.",
            )
        residuals = self.detrend(sample.y)
        if np.linalg.cond(residuals / residuals.std(axis=0)) > 1e6:
            return Note(
                REMARK,
                f"{inverts}, and the units are collinear (copies, a total, or period means "
                "removed?).",
                "Drop one.",
            )
        return None

    def _check_correlation(self, sample: ext.Sample, residuals: Array) -> None:
        if self._present.max() < 2:
            raise PanelDataError(
                "No two units share a period, so K has no correlation to divide by.",
                advice="Use Hadri.",
            )
        correlation = self._correlation(self._standardise(residuals))[0]
        if correlation >= _WEAK_CORRELATION:
            return
        found = f"The units' mean long-run correlation is {correlation:.3f}, and K divides by it"
        possible = not self._choi_ahn_obstacle(sample)
        advice = (
            "Use " + 'variant="Choi-Ahn", or ' * possible + "HarrisLeybourneMcCabe, which allows "
            "any dependence, or Hadri if the units are uncorrelated."
        )
        if correlation > 0:
            note = Note(REMARK, f"{found}, so its textbook p-value is unreliable.", advice)
        elif possible and "variant" not in sample.given:
            self.variant = "Choi-Ahn"
            note = Note(
                REMARK,
                f"{found}, so K is undefined. The Choi-Ahn statistic is shown in its place. Unless "
                "T is many times N it has little power.",
                "Prefer HarrisLeybourneMcCabe or Hadri.",
            )
        else:
            raise PanelDataError(f"{found}, so it must be positive.", advice=advice)
        sample.notes.append(note)
        warn(note)

    def _standardise(self, residuals: Array) -> Array:
        variance = long_run_variance(residuals, self.kernel, self._width)
        return residuals / np.sqrt(variance)[:, None]

    def _correlation(self, standardised: Array) -> Array:
        """(R,) the mean over pairs, from the long-run variance of the units' sum."""
        total = zero_filled(standardised).sum(axis=2, keepdims=True)
        products = total.shape[1] * long_run_variance(total, self.kernel, self._width)[:, 0]
        present = self._present
        return (products - present.sum()) / (present * (present - 1)).sum()

    def _choi_ahn(self, standardised: Array) -> Array:
        nperiods = standardised.shape[1]
        weights = kernel_weights(np.arange(1, nperiods) / (self._width + 1), self.kernel)
        # The sums of weight(j) x(t - j), with half the weight at j = 0, by a Fourier transform.
        gain = np.fft.rfft(np.r_[0.5, weights], 2 * nperiods)[:, None]
        spectrum = np.fft.rfft(standardised, 2 * nperiods, axis=1)
        smoothed = np.fft.irfft(gain * spectrum, axis=1)[:, :nperiods]
        half = standardised.swapaxes(1, 2) @ smoothed / nperiods
        sums = cumulate(standardised)
        ratio = np.linalg.solve(half + half.swapaxes(1, 2), sums.swapaxes(1, 2) @ sums)
        return np.einsum("rii->r", ratio) / nperiods**2

    def compute(self, batch: ext.Batch) -> ext.Computed:
        standardised = self._standardise(self.detrend(batch.y))
        kpss = partial_sum_squares(standardised)
        if self.variant == "Choi-Ahn":
            return ext.Computed(
                {"Choi-Ahn": self._choi_ahn(standardised)}, units={"statistic": kpss}
            )
        correlation, mean = self._correlation(standardised), KPSS_MOMENTS[self.trend][0]
        k = mean + (kpss.mean(axis=1) - mean) / np.where(correlation > 0, correlation, np.nan)
        return ext.Computed(
            {"K": k}, units={"statistic": kpss}, extras={"correlation": correlation}
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        law = KPSSSum(self.trend, 1 if self.variant == "K" else self.panel.nentity)
        return {self.variant: replace(super().describe(observed)[self.variant], law=law)}

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Variance"] = f"{describe_kernel(self.kernel)}, bandwidth {self._width:.3g}"
        if "correlation" in observed.extras:
            correlation = observed.extras["correlation"]
            report.details["Mean correlation"] = f"{correlation:.3f} (long-run)"

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root, nperiods = (0.3, 60) if null else (1.0, 200)
        return simulate_panel(
            8, nperiods, root=root, factors=1, loadings=1, trend=trend, rng=rng
        ), {}
