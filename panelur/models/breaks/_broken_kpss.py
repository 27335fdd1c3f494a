"""The average of KPSS statistics around broken deterministic terms, which two tests share."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.data.simulate import simulate_panel
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.variance import long_run_variance, schwert_bandwidth
from panelur.models.breaks._boundary_rule import bounded_variance
from panelur.models.breaks._dating import BreakModel
from panelur.models.breaks._level_shifts import regime_sizes
from panelur.models.breaks._nulls import BrokenStationaryNull, chance_part
from panelur.models.breaks._segments import (
    Partitions,
    Segments,
    evident_breaks,
    find_partial_break,
    is_pure,
    without_breaks,
)
from panelur.models.components.long_run import NeweyWestModel, describe_kernel

#: About the largest Wald statistic that a search finds where nothing breaks.
_BY_CHANCE = 5.0


class BrokenKPSS(BreakModel, NeweyWestModel, without=ext.LAGS):
    """Hadri's statistic on residuals from regimes, standardised by the moments at their dates.

    Parameters
    ----------
    df_correction : bool
        Divide the variance by T minus the number of deterministic terms.
    heteroskedastic : bool
        Give each unit its own variance (the default), or pool the variances.
    prewhiten : bool
        Apply the kernel to the errors of an autoregression chosen by BIC, with Sul, Phillips and
        Choi's boundary rule. It tames the textbook p-value, but leaves almost no power in a short
        sample with estimated dates.
    """

    null = "stationarity"
    trends = ("c", "ct")
    statistics = {
        "Z": ext.Statistic("standardised mean of the KPSS statistics", "right", ext.Normal())
    }
    _min_df = 7

    heteroskedastic = ext.Option(True)
    prewhiten = ext.Option(False)
    df_correction = ext.Option(True)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        detrended, counts = self.detrend(batch.y), self._sample.pattern.counts
        if self._known is None:
            dates = self._search(detrended)
        else:
            dates = np.broadcast_to(self._known, (len(batch.y), *self._known.shape))
        residuals = without_breaks(detrended, dates, self.trend, self.shift)
        variance = self._long_run_variance(residuals)
        if self.df_correction:
            variance = variance * counts / (counts - self._coefficients(dates))
        variance = np.where(variance > 0, variance, np.nan)
        sums = partial_sum_squares(residuals)
        shares = regime_sizes(self._sample.pattern, dates) / counts
        z = self._standardise(sums, variance, *self._moments(shares))
        statistics = {"Z": z} | self._further(residuals, dates, variance)
        return ext.Computed(statistics, {"statistic": sums / variance}, {"breaks": dates})

    def _further(self, residuals: Array, dates: Array, variance: Array) -> Values:
        """A subclass's other statistics."""
        return {}

    def _search(self, detrended: Array) -> Array:
        """The dates that minimise the residual sum of squares."""
        if not is_pure(self.trend, self.shift):
            return find_partial_break(detrended, self.shift, self._shortest)
        partitions = Partitions(Segments(detrended, self.trend), self.n_breaks, self._shortest)
        return partitions.dates(np.full(detrended[:, 0].shape, self.n_breaks))

    def _candidates(self, detrended: Array) -> Array:
        """(m, N) the estimated dates that the resampled null may carry."""
        return self._search(detrended)[0]

    def _coefficients(self, dates: Array) -> Array:
        """(..., N) the number of deterministic terms, given (..., m, N) dates."""
        breaks = (dates < self.panel.nperiods).sum(axis=-2)
        return TERMS[self.trend] + breaks * (2 if self.shift == "both" else 1)

    def _long_run_variance(self, residuals: Array) -> Array:
        if self.prewhiten:
            return bounded_variance(residuals, self._kernel_variance)
        return self._kernel_variance(residuals)

    def _kernel_variance(self, residuals: Array) -> Array:
        bandwidth = self._bandwidth(
            lambda: schwert_bandwidth(self._sample.pattern.counts), residuals
        )
        return long_run_variance(residuals, self.kernel, bandwidth, truncate=True)

    def _moments(self, shares: Array) -> tuple[Array, Array]:
        """(R, N) mean and variance of the unit statistic's limit, from the regimes' shares."""
        mean, variance = KPSS_MOMENTS[self.trend]
        squares = shares**2
        return mean * squares.sum(axis=1), variance * (squares**2).sum(axis=1)

    def _standardise(self, sums: Array, variance: Array, mean: Array, spread: Array) -> Array:
        scale = variance if self.heteroskedastic else variance.mean(axis=1, keepdims=True)
        return (sums / scale - mean).sum(axis=1) / np.sqrt(spread.sum(axis=1))

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), null=self._null, unit_tail="right")

    def _null(self, scheme: ext.Scheme) -> BrokenStationaryNull:
        detrended, dates = self.detrend(self._sample.y[None]), self._known
        if dates is None:
            # Carrying along the breaks fitted to a random walk would cost most of the power.
            dates = evident_breaks(
                detrended[0], self._candidates(detrended), self.trend, self.shift
            )
        residuals = without_breaks(detrended, dates[None], self.trend, self.shift)[0]
        if scheme.factors and self._known is None:
            fitted = detrended[0] - residuals
            residuals = residuals + chance_part(fitted, residuals, dates, _BY_CHANCE)
        return BrokenStationaryNull(self._sample.y, scheme, residuals, self._coefficients(dates))

    def words(self) -> ext.Text:
        terms = "mean" if self.trend == "c" else "trend"
        return ext.Text(
            null=f"All units are stationary around a {terms} that may break",
            blind="A few fitted breaks mimic a walk well.",
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        scope = "per unit" if self.heteroskedastic else "pooled"
        report.details["Variance"] = "; ".join([scope, *self._describe_variance()])

    def _describe_variance(self) -> list[str]:
        width = self._bandwidth(lambda: schwert_bandwidth(self._sample.pattern.counts).mean())
        parts = []
        if self.prewhiten:
            parts.append("prewhitened, with the boundary rule")
        if width:
            rule = "Newey-West" if width == "newey-west" else f"{width:.3g}"
            parts.append(f"{describe_kernel(self.kernel)}, bandwidth {rule}")
        elif not self.prewhiten:
            parts.append("no serial correlation")
        return parts

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        if null:
            return super().example(trend, null, rng)
        # Around estimated breaks a random walk is not far from the null.
        return simulate_panel(30, 60, trend=trend, rng=rng), {"breaks": 10}
