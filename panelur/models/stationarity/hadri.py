"""Hadri's test of stationarity."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.variance import (
    long_run_variance,
    schwert_bandwidth,
)
from panelur.models.components.long_run import NeweyWestModel, describe_kernel


class Hadri(NeweyWestModel, without=ext.LAGS):
    r"""Hadri's average of KPSS statistics.

    The null is that every unit is stationary around its deterministic terms; the alternative,
    that some have a unit root. Use it beside a unit root test. Its textbook p-value rejects far
    too often when the series are persistent or the units dependent, so rely on the default one.

    Parameters
    ----------
    heteroskedastic : bool
        Give each unit its own variance (the default), or pool the variances.
    bandwidth : float, "auto" or "newey-west"
        Lag j has weight k(j / (bandwidth + 1)), and lags beyond the bandwidth have none. 0 assumes
        serially uncorrelated errors. "auto" is floor(4 (T / 100)^(1/4)).
    df_correction : bool or "white-noise"
        Divide the variance by T minus the number of deterministic terms. "white-noise" does so
        only at bandwidth 0.

    Notes
    -----
    With :math:`S_{it}` the partial sums of unit i's detrended values and :math:`\omega_i^2` their
    long-run variance, :math:`\eta_i = \sum_t S_{it}^2 / (T_i^2 \omega_i^2)` and
    :math:`Z = \sqrt{N} (\bar\eta - \mu) / \sigma`, where :math:`(\mu, \sigma^2)` is (1/6, 1/45)
    with a constant and (1/15, 11/6300) with a trend. Large values reject. The partial sums run
    over the observed periods, and no autocovariance pairs values across a gap at a wrong lag.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(20, 50, rng=1)
    >>> pur.Hadri(walks).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Hadri, K. (2000). Testing for stationarity in heterogeneous panel data. Econometrics "
        "Journal 3, 148-161.",
    )
    null = "stationarity"
    evidence = "peer"
    trends = ("c", "ct")
    statistics = {
        "Z": ext.Statistic("standardised mean of the KPSS statistics", "right", ext.Normal())
    }

    heteroskedastic = ext.Option(True)
    df_correction: ext.Option[Any] = ext.Option(True, "white-noise")

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(df=1, pooled=not self.heteroskedastic)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        residuals, counts = self.detrend(batch.y), batch.pattern.counts
        bandwidth = self._bandwidth(lambda: schwert_bandwidth(counts), residuals)
        variance = long_run_variance(residuals, self.kernel, bandwidth, truncate=True)
        if self.df_correction is True or (self.df_correction and self.bandwidth == 0):
            variance = variance * counts / (counts - TERMS[self.trend])
        sums = partial_sum_squares(residuals)
        if self.heteroskedastic:
            kpss = sums / np.where(variance > 0, variance, np.nan)
            average = kpss.mean(axis=1)
        else:
            pooled = np.where(variance >= 0, variance, np.nan).mean(axis=1)
            average = sums.mean(axis=1) / pooled
            # A unit of which only rounding errors remain has no statistic of its own.
            rounding = 1e-14 * np.nanmax(np.abs(batch.y), axis=1)
            kpss = sums / np.where(variance > rounding**2, variance, np.nan)
        mean, spread = KPSS_MOMENTS[self.trend]
        return ext.Computed(
            {"Z": (average - mean) * np.sqrt(len(counts) / spread)},
            units={"statistic": kpss, "bandwidth": np.broadcast_to(bandwidth, kpss.shape)},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if type(self).compute is Hadri.compute:
            report.unit_test = "KPSS"
        width = observed.units["bandwidth"].mean()
        kind = (
            f"{describe_kernel(self.kernel)}, bandwidth {width:.3g}"
            if width
            else "no serial correlation"
        )
        report.details["Variance"] = f"{'per unit' if self.heteroskedastic else 'pooled'}; {kind}"
