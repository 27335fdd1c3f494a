"""Yin and Wu's combinations of unit stationarity tests."""

from typing import Any

import numpy as np
from scipy import special

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Number, Option, Whole
from panelur.errors import PanelDataError, SpecificationError
from panelur.inference.combine import combination_laws, combine_probits
from panelur.inference.laws import Normal
from panelur.inference.tables import table
from panelur.kernels.adf import lag_filter
from panelur.kernels.arrays import time_first
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import partial_sum_squares
from panelur.kernels.pattern import Pattern
from panelur.kernels.variance import KERNELS, long_run_variance, schwert_bandwidth
from panelur.results.report import Report, Variant
from panelur.stationarity._arima import arima_coefficients


class YinWu(PanelModel):
    r"""Yin and Wu's Fisher-type and group-mean tests of stationarity.

    The null is that every unit is stationary around its deterministic terms; the alternative, that
    some have a unit root. Unlike :class:`Hadri`, it uses each unit's finite-sample law.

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
    bandwidth : float or "auto"
        Its bandwidth; 0 assumes no serial correlation, and "auto" is floor(4 (T / 100)^(1/4)).
    ar_order : int
        The p of Leybourne and McCabe's filter.
    **options
        The shared options of :class:`PanelModel`, except those for lags.

    Notes
    -----
    A unit's statistic is :math:`\sum_t S_{it}^2 / (T^2 \omega_i^2)`, with :math:`S_{it}` the
    partial sums of the detrended (and filtered) series. Its upper-tail p-value and moments are
    simulated for Gaussian white noise of the same length. The ARIMA's likelihood is maximised over
    a grid of 16 moving-average roots.

    References
    ----------
    Yin, Y. and Wu, S. (2001). Stationarity tests in heterogeneous panels. Advances in Econometrics
    15, 275-296.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.YinWu(pur.simulate_panel(20, 50, rng=1)).fit(reps=99).pvalue
    0.01
    """

    _title = "Yin-Wu"
    null = "stationarity"
    evidence = "reconstruction"
    trends = ("c", "ct")
    variants = ("P", "Z", "L*", "Pm", "mean")
    _uses_lags = False
    _unit_tail = "right"

    unit_test = Option("kpss", "kpss", "leybourne-mccabe")
    kernel = Option("bartlett", *KERNELS)
    bandwidth: Option[Any] = Option("auto", "auto", Number(0))
    ar_order = Option(1, Whole(1, 12))

    def _configure(self) -> None:
        self._filtered = self.unit_test != "kpss"
        unused = {"kernel", "bandwidth"} if self._filtered else {"ar_order"}
        if given := sorted(unused & set(self._given)):
            raise SpecificationError(f'{given[0]} does not apply to unit_test="{self.unit_test}".')

    def _min_periods(self) -> int:
        return super()._min_periods() + 2 * self.ar_order * self._filtered

    def _prepare(self) -> None:
        if self._filtered and not self._pattern.balanced:
            raise PanelDataError(
                'unit_test="leybourne-mccabe" needs a balanced panel. Set balance="units", '
                '"periods" or "largest", or use unit_test="kpss".'
            )

    def _statistics(self, y: Array) -> Values:
        residuals, bandwidth = self.detrend(y), self.bandwidth
        if self._filtered:
            coefficients = arima_coefficients(residuals, self.ar_order, self.trend == "ct")
            filtered = lag_filter(time_first(residuals), coefficients)[self.ar_order :]
            residuals, bandwidth = self.detrend(time_first(filtered)), 0
        counts = Pattern.of(residuals).counts
        bandwidth = schwert_bandwidth(counts) if bandwidth == "auto" else bandwidth
        variance = long_run_variance(residuals, self.kernel, bandwidth)
        kpss = partial_sum_squares(residuals) / variance * (1 - TERMS[self.trend] / counts)
        law = table(f"kpss_{self.trend}")
        probits, (mean, spread) = -law.probit(kpss, counts), law.moments(counts)
        return combine_probits(probits) | {
            "mean": (kpss - mean).sum(axis=1) / np.sqrt(spread.sum()),
            "unit_statistic": kpss,
            "unit_asymptotic_pvalue": special.ndtr(probits),
        }

    def _variants(self, observed: Values) -> dict[str, Variant]:
        combined = {k: Variant(*each) for k, each in combination_laws(self.panel.nentity).items()}
        return combined | {"mean": Variant("standardised mean statistic", "right", Normal())}

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        report.details["Unit tests"] = (
            f"Leybourne-McCabe, AR({self.ar_order}) filter"
            if self._filtered
            else f"KPSS ({self.kernel} kernel, bandwidth {self.bandwidth})"
        )
