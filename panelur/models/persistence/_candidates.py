"""Resample a panel as it would be if every unit's autoregressive coefficients had a given sum."""

from dataclasses import dataclass, replace

import numpy as np

from panelur._typing import Array
from panelur.base.sample import Sample
from panelur.inference.dynamics import Dynamics, evident_seasons
from panelur.inference.episodes import SuddenMoves, WeightBlocks
from panelur.inference.schemes import Scheme
from panelur.inference.sieve import (
    fill_cyclically,
    fit_sieve,
    leverage_adjusted,
    pool_noise,
    recolour,
)
from panelur.kernels.adf import ADF, ADFFit, lag_filter
from panelur.kernels.arrays import time_first
from panelur.kernels.detrend import anchor, polynomial
from panelur.models.persistence._responses import in_levels, stabilised, variance_ratio

#: The resamples that measure the bias and the spread of the lags' coefficients.
_PILOT = 24
#: First values begin to count as far from equilibrium at this multiple of the variance that
#: stationarity gives them, and do so in full after this rise.
_FAR, _RISE = 1.5, 1.5


@dataclass(frozen=True)
class Candidate:
    """A resampler of stationary panels.

    ``baseline`` (T, N) is in every resample. A resample's first values are a signed sum of the
    rows of ``past`` (T, N), and fade as ``decay`` (T, N) does.
    """

    scheme: Scheme
    dynamics: Dynamics
    baseline: Array
    past: Array
    decay: Array

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        nperiods = len(self.baseline)
        levels = self.dynamics.run(self.scheme.shuffle(rng, nperiods, size))
        start = (rng.integers(0, 2, (size, nperiods)) * 2.0 - 1.0) @ self.past
        levels += self.decay[:, None] * start
        levels += self.baseline[:, None]
        return time_first(levels)


class Candidates:
    """Fits the resampler of any root below one. ``lags`` (N,) are the orders of its sieve."""

    def __init__(self, sample: Sample, scheme: Scheme, lags: Array) -> None:
        self.sample, self.scheme, self.lags = sample, scheme, lags
        changes = np.diff(anchor(sample.y[None], sample.trend)[0], axis=0, prepend=np.nan)
        self.seasons = np.zeros(sample.y.shape)
        self.blocks = None
        if scheme.factors:
            if (seasons := evident_seasons(changes, scheme.seasons)) is not None:
                self.seasons, changes = seasons.cumsum(axis=0), changes - seasons
            self.blocks = WeightBlocks(SuddenMoves.of(changes).widened(1, max(int(lags.max()), 1)))
        self.y = anchor((sample.y - self.seasons)[None], sample.trend)[0]
        self.fit = ADF(self.y[None], sample.trend).fit(lags)
        self.sieve = fit_sieve(changes, lags) if lags.any() else None

    def at(self, root: float, rng: np.random.Generator) -> tuple[Candidate, Array, Array]:
        """The resampler, its lags' coefficients (P, N), and draws (P, R, N) of their estimates."""
        fit = _with_root(self.fit, root)
        leverage = self.fit.terms / self.fit.nobs[0]
        residuals = fit.residuals()[0]
        if self.sieve is None:
            short_run = np.zeros((0, len(self.lags)))
            candidate = self._build(root, short_run, leverage_adjusted(residuals, leverage))
            return candidate, short_run, np.zeros((0, _PILOT, len(self.lags)))
        shocks = leverage_adjusted(residuals, leverage + self.sieve.leverage)
        sieve = replace(self.sieve, coefficients=fit.lag_coefficients()[:, 0])
        short_run = stabilised(root, pool_noise(sieve, self.lags).coefficients)

        pilot = self._build(root, short_run, shocks).draw(rng, _PILOT) - self.seasons
        refit = ADF(self.sample.transform(pilot), self.sample.trend).fit(self.lags)
        draws = _with_root(refit, root).lag_coefficients()
        used = np.arange(len(short_run))[:, None] < self.lags
        errors = np.nan_to_num(draws.mean(axis=1) - short_run)
        bias = errors.sum(axis=1, keepdims=True) / used.sum(axis=1, keepdims=True)
        short_run = stabilised(root, short_run - bias * used)
        return self._build(root, short_run, shocks), short_run, draws

    def _build(self, root: float, short_run: Array, shocks: Array) -> Candidate:
        """``shocks`` (T, N) are NaN in the rows that the regressions cannot use."""
        coefficients, pattern = in_levels(root, short_run), self.sample.pattern
        filled = fill_cyclically(shocks)
        impulse = np.zeros((len(filled), 1, len(self.lags)))
        impulse[0] = 1
        response = recolour(impulse, coefficients)[:, 0]
        decay = 1 - (1 - root) * response.cumsum(axis=0)
        # The sample's shocks stand in for those before it, the earliest for the latest.
        past = filled * response * np.sqrt(variance_ratio(coefficients) / (response**2).sum(axis=0))

        distance = self._distance(coefficients, shocks, (past**2).sum(axis=0))
        age = np.maximum(np.arange(len(filled))[:, None] - pattern.first, 0)
        approach = np.take_along_axis(np.vstack([np.ones_like(distance), decay]), age, axis=0)
        baseline = np.where(pattern.observed, self.seasons + distance * approach, np.nan)
        dynamics = Dynamics(coefficients, filled, blocks=self.blocks)
        return Candidate(self.scheme, dynamics, baseline, past, decay)

    def _distance(self, coefficients: Array, shocks: Array, stationary: Array) -> Array:
        """(N,) how far the units start from their terms, beyond what stationarity explains.

        Converging units start far away, which lessens the bias of least squares. But near a root
        of one the terms are so poorly estimated that any unit would seem to.
        """
        usable, first = ~np.isnan(shocks), self.sample.pattern.first
        design = polynomial(len(shocks), self.sample.trend)
        terms = lag_filter(np.repeat(design[..., None], len(first), axis=2), coefficients)
        inverse = np.linalg.pinv(np.transpose(terms * usable[:, None], (2, 0, 1)))
        weights = np.einsum("nk,nkt->tn", design[first], inverse)
        filtered = lag_filter(np.nan_to_num(self.y), coefficients) * usable
        distance = self.y[first, np.arange(len(first))] - (weights * filtered).sum(axis=0)
        noise = ((weights * np.nan_to_num(shocks)) ** 2).sum(axis=0)
        ratio = float(np.mean(distance**2 / (stationary + noise)))
        if not ratio > _FAR:
            return np.zeros_like(distance)
        return distance * np.sqrt((1 - 1 / ratio) * min((ratio - _FAR) / _RISE, 1))


def _with_root(fit: ADFFit, root: float) -> ADFFit:
    """The regressions of y(t) - root y(t-1) on the terms and the lagged differences."""
    return replace(fit, sxy=(root - 1) * fit.sxx)
