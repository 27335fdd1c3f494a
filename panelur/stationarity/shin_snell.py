"""Shin and Snell's mean-group test of stationarity."""

from typing import Any

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Option, Whole
from panelur.data.simulate import simulate_panel
from panelur.inference.laws import Normal
from panelur.kernels.adf import ADF
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.results.report import Report, Variant


class ShinSnell(PanelModel):
    r"""A mean-group test of stationarity with a parametric correction, after Shin and Snell.

    The null is that every unit is a stationary autoregression around its deterministic terms; the
    alternative, that some also hold a random walk. The fitted lags absorb most of a pure random
    walk, so the test has good power against a walk hidden in noise and little against a walk alone:
    for that use :class:`Hadri`. Its textbook p-value needs T well above N.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    ar_order : int
        The number of lagged levels.
    **options
        The shared options of :class:`PanelModel`, except those for lags.

    Notes
    -----
    With :math:`e_{it}` the residuals of the levels on the deterministic terms and their own lags,
    and :math:`S_{it}` their partial sums, :math:`\eta_i = \sum_t S_{it}^2 / (T \sum_t e_{it}^2)`
    and :math:`Z = \sqrt{N} (\bar\eta - \mu) / s`, where :math:`\mu` is 1/6, or 1/15 with a trend.
    Large values reject. Taking for s the standard deviation of the :math:`\eta_i` across units is
    an own choice.

    References
    ----------
    Shin, Y. and Snell, A. (2006). Mean group tests for stationarity in heterogeneous panels.
    Econometrics Journal 9, 123-158.

    Examples
    --------
    >>> import panelur as pur
    >>> y = 0.3 * pur.simulate_panel(20, 80, rng=1) + pur.simulate_panel(20, 80, root=0, rng=2)
    >>> pur.ShinSnell(y).fit(reps=99).pvalue
    0.01
    """

    _title = "Shin-Snell"
    _assumption = "This test has little power against random walks that are not hidden in noise."
    null = "stationarity"
    evidence = "reconstruction"
    trends = ("c", "ct")
    variants = ("Z",)
    _uses_lags = False
    _unit_tail = "right"

    ar_order = Option(1, Whole(1, 24))

    def _min_units(self) -> int:
        return 4

    def _min_periods(self) -> int:
        return super()._min_periods() + 2 * (self.ar_order - 1)

    def _statistics(self, y: Array) -> Values:
        # An ADF regression with p - 1 lags is the autoregression of order p in levels.
        fit = ADF(y, self.trend).fit(self.ar_order - 1)
        eta = partial_sum_squares(fit.residuals()) / fit.variance(False)
        centred = eta.mean(axis=1) - KPSS_MOMENTS[self.trend][0]
        return {"Z": centred * np.sqrt(y.shape[2]) / eta.std(axis=1, ddof=1), "unit_statistic": eta}

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {
            "Z": Variant("studentised mean of the residuals' KPSS statistics", "right", Normal())
        }

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        report.details["Lagged levels"] = str(self.ar_order)

    @classmethod
    def _example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        noise = simulate_panel(16, 60, root=0.1, trend=trend, rng=rng)
        return noise if null else noise + 0.5 * simulate_panel(16, 60, rng=rng + 100), {}
