"""The average of KPSS statistics around broken deterministic terms, which two tests share."""

from typing import Any

import numpy as np

from panelur._typing import Array, Values
from panelur.base.options import Number, Option
from panelur.breaks._boundary_rule import bounded_variance
from panelur.breaks._dating import BreakModel
from panelur.breaks._level_shifts import regime_sizes
from panelur.breaks._nulls import BrokenStationaryNull
from panelur.breaks._segments import (
    Partitions,
    Segments,
    evident_breaks,
    find_partial_break,
    is_pure,
    without_breaks,
)
from panelur.data.simulate import simulate_panel
from panelur.inference.laws import Normal
from panelur.inference.nulls import Sampler
from panelur.inference.schemes import Scheme
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.variance import (
    KERNELS,
    long_run_variance,
    newey_west_bandwidth,
    schwert_bandwidth,
)
from panelur.results.report import Report, Variant


class BrokenKPSS(BreakModel):
    """Hadri's statistic on residuals from regimes, standardised by the moments at their dates."""

    null = "stationarity"
    trends = ("c", "ct")
    _uses_lags = False
    _unit_tail = "right"
    _min_df = 7

    heteroskedastic = Option(True)
    kernel = Option("bartlett", *KERNELS)
    bandwidth: Option[Any] = Option("auto", "auto", "newey-west", Number(0))
    prewhiten = Option(False)
    df_correction = Option(True)

    def _statistics(self, y: Array) -> Values:
        detrended, counts = self.detrend(y), self._pattern.counts
        if self._known is None:
            dates = self._search(detrended)
        else:
            dates = np.broadcast_to(self._known, (len(y), *self._known.shape))
        residuals = without_breaks(detrended, dates, self.trend, self.shift)
        if self.prewhiten:
            variance = bounded_variance(residuals, self._kernel_variance)
        else:
            variance = self._kernel_variance(residuals)
        if self.df_correction:
            variance = variance * counts / (counts - self._coefficients(dates))
        variance = np.where(variance > 0, variance, np.nan)
        sums = partial_sum_squares(residuals)
        shares = regime_sizes(self._pattern, dates) / counts
        z = self._standardise(sums, variance, *self._moments(shares))
        values = {"Z": z, "unit_statistic": sums / variance, "breaks": dates}
        return values | self._further(residuals, dates, variance)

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

    def _kernel_variance(self, residuals: Array) -> Array:
        bandwidth = self.bandwidth
        if bandwidth == "auto":
            bandwidth = schwert_bandwidth(self._pattern.counts)
        elif bandwidth == "newey-west":
            bandwidth = newey_west_bandwidth(residuals, self.kernel)
        return long_run_variance(residuals, self.kernel, bandwidth, truncate=True)

    def _moments(self, shares: Array) -> tuple[Array, Array]:
        """(R, N) mean and variance of the unit statistic's limit, from the regimes' shares."""
        mean, variance = KPSS_MOMENTS[self.trend]
        squares = shares**2
        return mean * squares.sum(axis=1), variance * (squares**2).sum(axis=1)

    def _standardise(self, sums: Array, variance: Array, mean: Array, spread: Array) -> Array:
        scale = variance if self.heteroskedastic else variance.mean(axis=1, keepdims=True)
        return (sums / scale - mean).sum(axis=1) / np.sqrt(spread.sum(axis=1))

    def _sampler(self, scheme: Scheme) -> Sampler:
        detrended, dates = self.detrend(self._y[None]), self._known
        if dates is None:
            # Carrying along the breaks fitted to a random walk would cost most of the power.
            dates = evident_breaks(
                detrended[0], self._candidates(detrended), self.trend, self.shift
            )
        residuals = without_breaks(detrended, dates[None], self.trend, self.shift)[0]
        return BrokenStationaryNull(self._y, scheme, residuals, self._coefficients(dates))

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {"Z": Variant("standardised mean of the KPSS statistics", "right", Normal())}

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        super()._report(report, observed, draws)
        width = self.bandwidth
        if width == "auto":
            width = schwert_bandwidth(self._pattern.counts).mean()
        parts = ["per unit" if self.heteroskedastic else "pooled"]
        if self.prewhiten:
            parts.append("prewhitened, with the boundary rule")
        if width:
            rule = "Newey-West" if width == "newey-west" else f"{width:.3g}"
            parts.append(f"{self.kernel} kernel, bandwidth {rule}")
        elif not self.prewhiten:
            parts.append("no serial correlation")
        report.details["Variance"] = "; ".join(parts)

    @classmethod
    def _example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        if null:
            return super()._example(trend, null, rng)
        # Around estimated breaks a random walk is not far from the null.
        return simulate_panel(30, 60, trend=trend, rng=rng), {"breaks": 10}

    def _hypotheses(self) -> tuple[str, str]:
        terms = "mean" if self.trend == "c" else "trend"
        return (
            f"All units are stationary around a {terms} that may break",
            "Some units have a unit root",
        )
