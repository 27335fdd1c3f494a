"""Resamplers that carry the fitted breaks into the null. Dates are (m, N), padded with T."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.dynamics import of_differences
from panelur.inference.nulls import StationaryNull, UnitRootNull
from panelur.inference.schemes import Scheme
from panelur.inference.sieve import recolour
from panelur.kernels.detrend import TERMS
from panelur.kernels.pattern import Pattern
from panelur.models.breaks._level_shifts import impulses, without_level_shifts
from panelur.models.components.sieve_orders import sieve_orders


class ShiftedUnitRootNull(UnitRootNull):
    """Every column of y (T, N) has a unit root, and its own level shifts.

    A shift may be sudden or work through the dynamics. To allow for both, the sieve is fitted
    without the rows that hold the jump, and their residuals are the same in every resample.
    """

    def __init__(self, y: Array, scheme: Scheme, lags: Array, trend: str, dates: Array) -> None:
        pattern, walk = Pattern.of(y), without_level_shifts(y[None], dates[None], trend)[0]
        jumps = impulses(dates[None], len(y))[:, 0]
        super().__init__(walk, scheme, lags if scheme.factors else 0, trend, unknown=jumps)
        d = np.where(jumps, np.nan, np.diff(walk, axis=0, prepend=np.nan))
        if scheme.gaussian:
            self.baseline += _in_units_of(y - walk, d)
            return
        self.baseline += y - walk
        if not (scheme.sieve and np.any(lags)):
            return
        terms, t = TERMS[trend] - 1, np.arange(len(y))[:, None]
        fit = self.dynamics if scheme.factors else of_differences(d, pattern, lags, terms, terms)
        kept = ((t >= dates[:, None]) & (t <= (dates + lags)[:, None])).any(axis=0)
        self.dynamics = replace(fit, residuals=fit.residuals * ~kept)
        self.baseline += recolour((fit.residuals * kept)[:, None], fit.coefficients)[:, 0].cumsum(0)


class BrokenStationaryNull(StationaryNull):
    """Every column of y (T, N) is stationary around its own broken terms.

    ``residuals`` are those of the terms' fit, and ``terms`` (N,) counts what was estimated.
    """

    def __init__(self, y: Array, scheme: Scheme, residuals: Array, terms: Array) -> None:
        super().__init__(residuals, scheme, "n", estimated=terms)
        self.baseline += (
            _in_units_of(y - residuals, residuals) if scheme.gaussian else y - residuals
        )


def with_usual_lags(model: ext.PanelModel, sample: ext.Sample, scheme: Scheme) -> UnitRootNull:
    """The usual null, for a test whose own search takes few lags so as to keep its power."""
    return UnitRootNull(sample.y, scheme, sieve_orders(model, sample, scheme, 2), sample.trend)


def chance_part(fitted: Array, residuals: Array, dates: Array, wald: float) -> Array:
    """The share of each unit's fitted breaks (T, N) that the search would have found in noise.

    It belongs to the errors, and resamples without it make the test reject too often. ``wald`` is
    the statistic that chance gives a break: White's, since a search favours volatile periods.
    """
    explained, noise = (np.nansum((fitted * each) ** 2, axis=0) for each in (1, residuals))
    by_chance = wald * (dates < len(fitted)).sum(axis=0) * noise
    return fitted * by_chance / np.maximum(np.maximum(explained**2, by_chance), 1e-300)


def _in_units_of(fitted: Array, noise: Array) -> Array:
    """Scale each unit's (T, N) fit to go with simulated shocks of variance one."""
    pattern = Pattern.of(fitted)
    size = np.sqrt(np.nansum(noise**2, axis=0) / np.maximum(np.isfinite(noise).sum(axis=0), 1))
    return (fitted - pattern.at(fitted[None], pattern.first)) / np.where(size > 0, size, np.inf)
