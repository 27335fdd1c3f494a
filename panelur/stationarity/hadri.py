"""Hadri's test of stationarity."""

from typing import Any

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Number, Option
from panelur.inference.laws import Normal
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.pattern import Pattern
from panelur.kernels.variance import (
    KERNELS,
    long_run_variance,
    newey_west_bandwidth,
    schwert_bandwidth,
)
from panelur.results.report import Report, Variant


class Hadri(PanelModel):
    r"""Hadri's average of KPSS statistics.

    The null is that every unit is stationary around its deterministic terms; the alternative,
    that some have a unit root. Use it beside a unit root test. Its textbook p-value rejects far
    too often when the series are persistent or the units dependent, so rely on the default one.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    heteroskedastic : bool
        Give each unit its own variance (the default), or pool the variances.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run variance.
    bandwidth : float, "auto" or "newey-west"
        Lag j has weight k(j / (bandwidth + 1)), and lags beyond the bandwidth have none. 0 assumes
        serially uncorrelated errors. "auto" is floor(4 (T / 100)^(1/4)).
    df_correction : bool or "white-noise"
        Divide the variance by T minus the number of deterministic terms. "white-noise" does so
        only at bandwidth 0.
    **options
        The shared options of :class:`PanelModel`, except those for lags.

    Notes
    -----
    With :math:`S_{it}` the partial sums of unit i's detrended values and :math:`\omega_i^2` their
    long-run variance, :math:`\eta_i = \sum_t S_{it}^2 / (T_i^2 \omega_i^2)` and
    :math:`Z = \sqrt{N} (\bar\eta - \mu) / \sigma`, where :math:`(\mu, \sigma^2)` is (1/6, 1/45)
    with a constant and (1/15, 11/6300) with a trend. Large values reject. The partial sums run
    over the observed periods, and no autocovariance pairs values across a gap at a wrong lag.

    References
    ----------
    Hadri, K. (2000). Testing for stationarity in heterogeneous panel data. Econometrics Journal
    3, 148-161.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(20, 50, rng=1)
    >>> pur.Hadri(walks).fit(reps=199).pvalue
    0.005
    """

    _title = "Hadri"
    null = "stationarity"
    evidence = "peer"
    trends = ("c", "ct")
    variants = ("Z",)
    _uses_lags = False
    _unit_tail = "right"
    _min_df = 1

    heteroskedastic = Option(True)
    kernel = Option("bartlett", *KERNELS)
    bandwidth: Option[Any] = Option("auto", "auto", "newey-west", Number(0))
    df_correction: Option[Any] = Option(True, "white-noise")

    def _statistics(self, y: Array) -> Values:
        residuals, counts = self.detrend(y), Pattern.of(y).counts
        bandwidth = self.bandwidth
        if bandwidth == "auto":
            bandwidth = schwert_bandwidth(counts)
        elif bandwidth == "newey-west":
            bandwidth = newey_west_bandwidth(residuals, self.kernel)
        variance = long_run_variance(residuals, self.kernel, bandwidth, truncate=True)
        if self.df_correction is True or (self.df_correction and self.bandwidth == 0):
            variance = variance * counts / (counts - TERMS[self.trend])
        variance = np.where(variance > 0, variance, np.nan)
        sums = partial_sum_squares(residuals)
        kpss = sums / variance
        if self.heteroskedastic:
            average = kpss.mean(axis=1)
        else:
            average = sums.mean(axis=1) / variance.mean(axis=1)
        mean, spread = KPSS_MOMENTS[self.trend]
        return {
            "Z": (average - mean) * np.sqrt(y.shape[2] / spread),
            "unit_statistic": kpss,
            "unit_bandwidth": np.broadcast_to(bandwidth, kpss.shape),
        }

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {"Z": Variant("standardised mean of the KPSS statistics", "right", Normal())}

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        width = observed["unit_bandwidth"].mean()
        kind = f"{self.kernel} kernel, bandwidth {width:.3g}" if width else "no serial correlation"
        report.details["Variance"] = f"{'per unit' if self.heteroskedastic else 'pooled'}; {kind}"
