"""Read an estimate, its interval and its impulse response off a grid of resampled roots."""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from panelur._typing import Array
from panelur.models.persistence._responses import half_life, impulse_response, stabilised

_STEP, _LONGEST = 1e-6, 1_000_000
#: The resamples' median is taken to rise with the root by at least this slope.
_LEAST_SLOPE = 0.2


@dataclass(frozen=True)
class Inversion:
    """The grid bootstrap of one coefficient: the panel's mean, or one unit's.

    ``grid`` (G,) rises to one, and ``draws`` (G, R) are the ``statistic``'s values under each root.
    Each root below one has the lags' coefficients ``short_run`` (G - 1, P), whose estimates have
    the ``covariance`` (G - 1, P, P).
    """

    least_squares: float
    #: The same, or by weighted least squares.
    statistic: float
    #: A higher least-squares value is explosive, whatever the resamples say: those of explosive
    #: changes may explode too.
    ceiling: float
    grid: Array
    draws: Array
    short_run: Array
    covariance: Array

    @cached_property
    def root(self) -> float:
        """The median-unbiased root, at most one; NaN if it is explosive or below the grid."""
        if self.is_explosive:
            return np.nan
        root = self._lowest(self._median_excess())
        if np.isnan(root):
            return 1.0
        return root if np.isfinite(root) else np.nan

    @property
    def is_explosive(self) -> bool:
        """Whether least squares is above one, and too high for a unit root."""
        if self.least_squares > self.ceiling:
            return True
        return self.least_squares > 1 and self.exceeds_unit_root

    @property
    def exceeds_unit_root(self) -> bool:
        """Whether least squares is above 95% of its values under a unit root."""
        return bool(self._excess(0.95)[-1] < 0)

    def interval(self, alpha: float) -> tuple[float, float]:
        """The lowest root that is not too low, and the highest that is not too high.

        Both are NaN if there is none. The lower bound is -inf if it lies below the grid.
        """
        lower, upper = self._lowest(self._excess(1 - alpha / 2)), self._highest(alpha)
        if np.isnan(lower) or np.isnan(self.root):
            return np.nan, np.nan
        return lower, upper

    def band(self, alpha: float, horizon: int) -> Array:
        """(3, horizon + 1) the impulse response, and its lower and upper bound.

        The errors of the root, and of the lags' coefficients given the root, are uncorrelated. So
        the distances that they move the response add up in squares.
        """
        root, bounds = self.root, self.interval(alpha)
        band = np.full((3, horizon + 1), np.nan)
        if np.isnan(root):
            return band
        band[0] = centre = self._response(root, horizon)
        if np.isnan(bounds[0]):
            return band
        moves = np.array([self._response(bound, horizon) - centre for bound in bounds])
        by_lags = NormalDist().inv_cdf(1 - alpha / 2) * self._error_from_lags(root, horizon)
        band[1] = centre - np.hypot(np.minimum(moves.min(axis=0), 0), by_lags)
        band[2] = centre + np.hypot(np.maximum(moves.max(axis=0), 0), by_lags)
        return band

    def half_lives(self, alpha: float) -> tuple[float, float, float]:
        """The half-life and its bounds: those of the response and of its band."""
        roots = (self.root, *self.interval(alpha))
        slowest = max((root for root in roots if 0 < root < 1), default=0)
        reach = 1 + np.abs(self.short_run).sum(axis=1).max()
        horizon = int(min(50 + 10 * reach / (1 - slowest), _LONGEST))
        estimate, lower, upper = map(_half_life, roots, self.band(alpha, horizon))
        return estimate, lower, upper

    def _excess(self, probability: float) -> Array:
        """(G,) how far a quantile of the resamples lies above the data's value."""
        quantiles = np.quantile(self.draws, probability, axis=1, method="weibull")
        return np.asarray(quantiles - self.statistic)

    def _median_excess(self) -> Array:
        """(G,) that of the median, smoothed by the nearest curve that rises all the way to one.

        After a fall in volatility, roots just below one can give the median of a unit root, or a
        higher one. The lowest or the highest root that fits would then be far off for the other.
        Only units that converge from far away rise well clear of a unit root's values.
        """
        from scipy.optimize import isotonic_regression

        excess, rise = self._excess(0.5), _LEAST_SLOPE * self.grid
        if excess.max() > self._excess(0.8)[-1]:
            return excess
        return np.asarray(isotonic_regression(excess - rise).x + rise)

    def _lowest(self, excess: Array) -> float:
        reached = np.flatnonzero(excess >= 0)
        if reached.size == 0:
            return np.nan
        if reached[0] == 0:
            return -np.inf
        return self._crossing(excess, reached[0] - 1)

    def _highest(self, alpha: float) -> float:
        excess = self._excess(alpha / 2)
        kept = np.flatnonzero(excess <= 0)
        if kept.size == 0:
            return np.nan
        if kept[-1] == len(excess) - 1:
            return 1.0
        return self._crossing(excess, kept[-1])

    def _crossing(self, excess: Array, before: int) -> float:
        pair = slice(before, before + 2)
        return float(np.interp(0, excess[pair], self.grid[pair]))

    def _short_run_at(self, root: float) -> Array:
        short_run = np.array([np.interp(root, self.grid[:-1], each) for each in self.short_run.T])
        return stabilised(min(root, self.grid[-2]), short_run[:, None])[:, 0]

    def _response(self, root: float, horizon: int) -> Array:
        root = max(root, self.grid[0])
        return impulse_response(root, self._short_run_at(root), horizon)

    def _error_from_lags(self, root: float, horizon: int) -> Array:
        """(horizon + 1,) the response's standard error at a known root, by the delta method."""
        short_run = self._short_run_at(root)
        steps = _STEP * np.eye(len(short_run))
        moved = np.array([impulse_response(root, short_run + step, horizon) for step in steps])
        slopes = (moved.reshape(-1, horizon + 1) - self._response(root, horizon)) / _STEP
        covariance = self.covariance[np.abs(self.grid[:-1] - root).argmin()]
        return np.sqrt(np.maximum((slopes * (covariance @ slopes)).sum(axis=0), 0))


def _half_life(root: float, response: Array) -> float:
    if np.isnan(root):
        return np.nan
    if root == 1:
        return np.inf
    if root == -np.inf:
        return 0.0
    return half_life(response)
