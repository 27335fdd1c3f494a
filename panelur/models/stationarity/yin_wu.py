"""Yin and Wu's combinations of unit stationarity tests."""

from dataclasses import replace

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur.errors import PanelDataError, SpecificationError
from panelur.inference.combine import combine_probits
from panelur.inference.tables import table
from panelur.kernels.adf import lag_filter
from panelur.kernels.arrays import time_first
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import partial_sum_squares
from panelur.kernels.pattern import Pattern
from panelur.kernels.variance import long_run_variance, schwert_bandwidth
from panelur.models.components.combined import combined_statistics
from panelur.models.components.long_run import KernelModel, describe_kernel
from panelur.models.stationarity._arima import arima_coefficients


class YinWu(KernelModel, without=ext.LAGS):
    r"""Yin and Wu's Fisher-type and group-mean tests of stationarity.

    The null is that every unit is stationary around its deterministic terms; the alternative, that
    some have a unit root. Unlike :class:`Hadri`, it uses each unit's finite-sample distribution.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. With KPSS units it may be unbalanced and have gaps.
    variant : {"P", "Z", "L*", "Pm", "mean"}
        The combinations of p-values of :class:`Fisher`, or the standardised mean statistic. All are
        reported.
    unit_test : {"kpss", "leybourne-mccabe"}
        Correct for serial correlation by a kernel, or by filtering the levels with the
        autoregressive part of a fitted ARIMA(p, 1, 1). The latter needs a balanced panel.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the KPSS variance.
    ar_order : int
        The p of Leybourne and McCabe's filter.

    Notes
    -----
    A unit's statistic is :math:`\sum_t S_{it}^2 / (T^2 \omega_i^2)`, with :math:`S_{it}` the
    partial sums of the detrended (and filtered) series. Its upper-tail p-value and moments are
    simulated for Gaussian white noise of the same length. The ARIMA's likelihood is maximised over
    a grid of 16 moving-average roots.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.YinWu(pur.simulate_panel(20, 50, rng=1)).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Yin, Y. and Wu, S. (2001). Stationarity tests in heterogeneous panels. Advances in "
        "Econometrics 15, 275-296.",
    )
    text = ext.Text(title="Yin-Wu")
    null = "stationarity"
    evidence = "formula"
    trends = ("c", "ct")
    statistics = combined_statistics() | {
        "mean": ext.Statistic("standardised mean statistic", "right", ext.Normal())
    }

    unit_test = ext.Option("kpss", "kpss", "leybourne-mccabe")
    ar_order = ext.Option(1, ext.Whole(1, 12))

    def needs(self, request: ext.Request) -> ext.Needs:
        self._filtered = self.unit_test != "kpss"
        unused = {"kernel", "bandwidth"} if self._filtered else {"ar_order"}
        if given := sorted(unused & request.given):
            raise SpecificationError(f'{given[0]} does not apply to unit_test="{self.unit_test}".')
        lost = 2 * self.ar_order * self._filtered
        return ext.Needs(periods=ext.adf_rows(self.trend, 0) + 1 + lost)

    def prepare(self, sample: ext.Sample) -> None:
        if self._filtered and not sample.pattern.balanced:
            raise PanelDataError(
                'unit_test="leybourne-mccabe" needs a balanced panel.',
                advice='Set balance="units", "periods" or "largest", or use unit_test="kpss".',
            )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        residuals = self.detrend(batch.y)
        if self._filtered:
            coefficients = arima_coefficients(residuals, self.ar_order, self.trend == "ct")
            filtered = lag_filter(time_first(residuals), coefficients)[self.ar_order :]
            residuals = self.detrend(time_first(filtered))
        counts = Pattern.of(residuals).counts
        bandwidth = 0 if self._filtered else self._bandwidth(lambda: schwert_bandwidth(counts))
        variance = long_run_variance(residuals, self.kernel, bandwidth)
        kpss = partial_sum_squares(residuals) / variance * (1 - TERMS[self.trend] / counts)
        law = table(f"kpss_{self.trend}")
        probits, (mean, spread) = -law.probit(kpss, counts), law.moments(counts)
        z = (kpss - mean).sum(axis=1) / np.sqrt(spread.sum())
        units = {"statistic": kpss, "asymptotic_pvalue": special.ndtr(probits)}
        return ext.Computed(combine_probits(probits) | {"mean": z}, units)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        return super().describe(observed) | combined_statistics(self.panel.nentity)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Unit tests"] = (
            f"Leybourne-McCabe, AR({self.ar_order}) filter"
            if self._filtered
            else f"KPSS ({describe_kernel(self.kernel)}, bandwidth {self.bandwidth})"
        )
