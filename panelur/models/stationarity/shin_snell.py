"""Shin and Snell's mean-group test of stationarity."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.data.simulate import simulate_panel
from panelur.kernels.adf import ADF
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares


class ShinSnell(ext.PanelModel, without=ext.LAGS):
    r"""A mean-group test of stationarity with a parametric correction, after Shin and Snell.

    The null is that every unit is a stationary autoregression around its deterministic terms; the
    alternative, that some also hold a random walk. The fitted lags absorb most of a pure random
    walk, so the test has good power against a walk hidden in noise and little against a walk alone:
    for that use :class:`Hadri`. Its textbook p-value needs T well above N.

    Parameters
    ----------
    ar_order : int
        The number of lagged levels.

    Notes
    -----
    With :math:`e_{it}` the residuals of the levels on the deterministic terms and their own lags,
    and :math:`S_{it}` their partial sums, :math:`\eta_i = \sum_t S_{it}^2 / (T \sum_t e_{it}^2)`
    and :math:`Z = \sqrt{N} (\bar\eta - \mu) / s`, where :math:`\mu` is 1/6, or 1/15 with a trend.
    Large values reject. Taking for s the standard deviation of the :math:`\eta_i` across units is
    an own choice.

    Examples
    --------
    >>> import panelur as pur
    >>> y = 0.3 * pur.simulate_panel(20, 80, rng=1) + pur.simulate_panel(20, 80, root=0, rng=2)
    >>> pur.ShinSnell(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Shin, Y. and Snell, A. (2006). Mean group tests for stationarity in heterogeneous "
        "panels. Econometrics Journal 9, 123-158.",
    )
    text = ext.Text(
        title="Shin-Snell",
        blind="The fitted lags absorb a walk that is not hidden in noise.",
        instead="Hadri",
        assumption="This test has little power against random walks that are not hidden in noise.",
    )
    null = "stationarity"
    evidence = "reconstruction"
    trends = ("c", "ct")
    statistics = {
        "Z": ext.Statistic(
            "studentised mean of the residuals' KPSS statistics", "right", ext.Normal()
        )
    }

    ar_order = ext.Option(1, ext.Whole(1, 24))

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=4, periods=ext.adf_rows(self.trend, 0) + 2 * self.ar_order - 1)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        # An ADF regression with p - 1 lags is the autoregression of order p in levels.
        fit = ADF(batch.y, self.trend).fit(self.ar_order - 1)
        eta = partial_sum_squares(fit.residuals()) / fit.variance(False)
        centred = eta.mean(axis=1) - KPSS_MOMENTS[self.trend][0]
        return ext.Computed(
            {"Z": centred * np.sqrt(batch.y.shape[2]) / eta.std(axis=1, ddof=1)},
            units={"statistic": eta},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> ext.StationaryNull:
            # The statistic is sensitive to the errors in any lags beyond the model's own.
            lags = self.ar_order if scheme.factors else None
            return ext.StationaryNull(sample.y, scheme, self.trend, lags)

        return replace(super().resampling(sample), null=null, unit_tail="right")

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Lagged levels"] = str(self.ar_order)

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        noise = simulate_panel(16, 60, root=0.1, trend=trend, rng=rng)
        return noise if null else noise + 0.5 * simulate_panel(16, 60, rng=rng + 100), {}
