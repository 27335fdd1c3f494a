"""Harris, Leybourne and McCabe's stationarity test."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, listing
from panelur.kernels.arrays import cumulate, zero_filled
from panelur.kernels.detrend import polynomial, unit_bases
from panelur.kernels.factors import (
    common_part,
    root_mean_squares,
)
from panelur.kernels.variance import long_run_variance, schwert_bandwidth
from panelur.models.components.factor_count import CountsFactors, differences
from panelur.models.components.long_run import KernelModel, describe_kernel

_MIN_PERIODS, _MIN_PRODUCTS = 8, 3
_SUM = "standardised sum of the autocovariances at {}, bias-corrected"


class HarrisLeybourneMcCabe(KernelModel, CountsFactors, without=ext.LAGS):
    r"""The sum of the units' autocovariances at a long lag, which vanish if they are stationary.

    The null is that every unit is stationary around its deterministic terms; the alternative,
    that some have a unit root. It allows any dependence between the units and needs no model of
    their dynamics. It needs long series: a detrended random walk of 50 periods has no
    autocorrelation left at the lag that the test uses.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed, except with ``factors``.
    autocovariance_lag : int, optional
        The lag k, by default floor(sqrt(3 T)) for the median unit's T.
    factors : int or str
        0 (the default) tests the series as they are. A number, or a criterion of
        :func:`select_factors`, gives the factor version: the series are split into cumulated
        principal components of their differences and idiosyncratic components, and all are tested
        together. It has more power when stationary factors hide idiosyncratic unit roots.
    bandwidth : float or "auto"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is floor(12 (T / 100)^(1/4)).

    Notes
    -----
    With :math:`z_{it}` the detrended series scaled to unit variance,
    :math:`a_t = \sum_i z_{it} z_{i,t-k}`, and :math:`\omega^2` the long-run variance of
    :math:`a_t` about zero,

    .. math::

        S = \Big(\sum_t a_t + \sum_i c_i\Big) \Big/ \big(\omega \sqrt{T - k}\big)

    is standard normal, and large values reject. The term :math:`c_i` undoes the bias from
    detrending on :math:`x_t`: it is the trace of :math:`(X'X / T)^{-1}` times the long-run
    covariance matrix of :math:`x_t z_{it}`. ``results.units`` has S for each unit alone, or for
    its idiosyncratic component. The factor version is rebuilt from a description of the paper.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(10, 300, rng=1)
    >>> pur.HarrisLeybourneMcCabe(walks).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Harris, D., Leybourne, S. and McCabe, B. (2005). Panel stationarity tests for purchasing "
        "power parity with cross-sectional dependence. Journal of Business and Economic "
        "Statistics 23, 395-409.",
    )
    text = ext.Text(
        title="Harris-Leybourne-McCabe",
        blind="A short walk has no autocorrelation left at this test's lag.",
        instead="Hadri",
    )
    null = "stationarity"
    evidence = "formula"
    dependence = "any"
    trends = ("c", "ct")
    statistics = {"S": ext.Statistic(_SUM.format("a long lag"), "right", ext.Normal())}

    autocovariance_lag: ext.Option[int | None] = ext.Option(None, ext.Whole(1))

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), periods=_MIN_PERIODS, screen=self._screen)

    def _screen(self, y: Array, orders: Array | None) -> Array:
        observed = ~np.isnan(y)
        counts = observed.sum(axis=0)
        length = np.median(counts[counts >= _MIN_PERIODS])
        self._lag = lag = self.autocovariance_lag or int(np.sqrt(3 * length))
        self._width = float(self._bandwidth(lambda: schwert_bandwidth(length, 12)))
        few = (observed[lag:] & observed[:-lag]).sum(axis=0) < _MIN_PRODUCTS
        return np.where(few, f"too short for autocovariance_lag={lag}", "").astype(object)

    def prepare(self, sample: ext.Sample) -> None:
        pattern = sample.pattern
        self._bases = unit_bases(polynomial(pattern.nperiods, self.trend), pattern.observed)
        if self.factors:
            self._prepare_factors(sample)

    def _prepare_factors(self, sample: ext.Sample) -> None:
        nentity = self.panel.nentity
        if not sample.pattern.balanced:
            raise PanelDataError(
                "The factor version of HarrisLeybourneMcCabe needs a balanced panel.",
                advice="Set balance=, or leave factors out.",
            )
        self._check_room(sample)
        self._bases = self._bases[:, :, :1]
        parts, counts = self._split(sample.y[None])
        exact = np.ptp(parts[0, :, :nentity], axis=0) < 1e-8 * np.ptp(
            self.detrend(sample.y), axis=0
        )
        if exact.any():
            raise PanelDataError(
                f"The factors explain the units {listing(self.panel.entities[exact])} exactly.",
                advice="Are they copies or sums of other units? Remove them, or use fewer factors.",
            )
        self._check_count(sample, int(counts[0]))

    def _split(self, y: Array) -> tuple[Array, Array]:
        """The idiosyncratic components, the factors (zero past a panel's count), the counts."""
        d = differences(y, self.trend)
        factors, loadings, counts = self._fit_factors(d)
        steps = np.concatenate([d - common_part(factors, loadings), factors], axis=2)
        return cumulate(np.pad(steps, ((0, 0), (1, 0), (0, 0)))), counts

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        series, counts = self._split(y) if self.factors else (y, np.zeros(len(y), np.int64))
        residuals = self.detrend(series)
        z = zero_filled(residuals / root_mean_squares(residuals))
        variances = (long_run_variance(z * b, self.kernel, self._width) for b in self._bases)
        corrections = y.shape[1] * sum(variances, np.zeros(1))
        products = z[:, self._lag :] * z[:, : -self._lag]
        # The panel's own sum goes in front, so that one pass serves it and the units.
        a = np.concatenate([products.sum(axis=2, keepdims=True), products[..., : y.shape[2]]], 2)
        c = np.column_stack([corrections.sum(axis=1), corrections[:, : y.shape[2]]])
        scale = np.sqrt(a.shape[1] * long_run_variance(a, self.kernel, self._width))
        s = (a.sum(axis=1) + c) / scale
        return ext.Computed({"S": s[:, 0]}, {"statistic": s[:, 1:]}, {"factors": counts})

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        described = super().describe(observed)
        if "S" in described:
            described["S"] = replace(described["S"], description=_SUM.format(f"lag {self._lag}"))
        return described

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Variance"] = f"{describe_kernel(self.kernel)}, bandwidth {self._width:.3g}"
        if self.factors:
            count = observed.extras["factors"]
            report.details["Factors"] = f"{count} ({self._describe_factors()})"
        if draws is None:
            report.units["pvalue"] = ext.Normal().sf(observed.units["statistic"])

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root, nperiods = (0.3, 60) if null else (1.0, 300)
        return simulate_panel(8, nperiods, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}
