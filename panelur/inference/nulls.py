"""Resamplers: panels like the user's, with the null hypothesis imposed.

``draw`` returns (R, T, N) panels with the data's own missing pattern. To resample several
blocks of series together (factors and idiosyncratic parts, or a variable and its covariates),
pass one shuffle to each block's ``apply``.
"""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from panelur._typing import Array
from panelur.inference.schemes import Scheme, Shuffle
from panelur.inference.sieve import (
    fit_differences,
    fit_sieve,
    lag_stack,
    recolour,
    shrink_roots,
    unshrunk,
)
from panelur.kernels.adf import lag_filter
from panelur.kernels.arrays import accumulate, time_first
from panelur.kernels.detrend import DIFFERENCED, TERMS, anchor, detrend, unit_bases
from panelur.kernels.lags import pooled_cap
from panelur.kernels.pattern import Pattern


class Draw(NamedTuple):
    """Resampled panels (R, T, N) with their covariates, or the data with weights for its units."""

    y: Array
    x: Array | None = None
    weights: Array | None = None


class Sampler(Protocol):
    """Draws ``size`` panels on which the null holds."""

    def draw(self, rng: np.random.Generator, size: int) -> Array | Draw: ...


class UnitRootNull:
    """Every column of y (T, N) has a unit root, and keeps its own short-run dynamics.

    ``lags`` are the orders of the sieve. ``drift_terms`` is a (T, k) or (T, N, k) design for the
    differences (break dummies, say) that replaces the terms implied by ``trend``; its fit is
    carried into every resample.
    """

    def __init__(
        self,
        y: Array,
        scheme: Scheme,
        lags: Array | int,
        trend: str,
        drift_terms: Array | None = None,
    ) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        self.scheme, self.nperiods = scheme, len(y)
        self.coefficients = np.zeros((0, y.shape[1]))
        self.jumps: Array | None = None
        if scheme.gaussian:
            self.shocks = np.zeros((len(y), y.shape[1]))
            self.baseline = np.where(pattern.observed, 0.0, np.nan)
            return
        if drift_terms is None:
            d = np.diff(anchor(y[None], trend)[0], axis=0, prepend=np.nan)
            terms = TERMS[DIFFERENCED[trend]]
            walk = anchor(y[None], trend if terms else "c")[0]
        else:
            d = detrend(np.diff(y, axis=0, prepend=np.nan)[None], drift_terms)[0]
            terms = drift_terms.shape[-1]
            walk = np.where(pattern.observed, np.nancumsum(d, axis=0), np.nan)
        self.baseline = y - walk
        filled = np.nan_to_num(d)
        leverage = np.broadcast_to(terms / np.maximum(pattern.rows(), 1), y.shape)
        if scheme.sieve and np.any(lags):
            smooth = terms if drift_terms is None else _smooth_terms(drift_terms, pattern)
            sieve = fit_differences(d, np.broadcast_to(lags, y.shape[1]), pattern.rows(), smooth)
            self.coefficients = sieve.coefficients
            leverage = leverage + sieve.leverage
        residuals = lag_filter(filled, self.coefficients) * pattern.paired
        self.shocks = unshrunk(residuals, leverage)
        if pattern.gapped.any():
            self.jumps = _jumps(walk, pattern)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.apply(self.shuffle(rng, size))

    def shuffle(self, rng: np.random.Generator, size: int) -> Shuffle:
        """A shuffle of the T - 1 differences, padded to all T periods."""
        if self.scheme.wild or self.scheme.gaussian:
            return self.scheme.shuffle(rng, self.nperiods, size)
        moved = self.scheme.shuffle(rng, self.nperiods - 1, size)
        return lambda e: np.concatenate([np.zeros((1, size, e.shape[1])), moved(e[1:])])

    def apply(self, shuffle: Shuffle) -> Array:
        """Build the panels from a shuffle of the T periods."""
        if self._has_responses and (weights := shuffle(np.ones((self.nperiods, 1)))).shape[1] > 20:
            levels = weights[..., 0].T @ self._responses
        else:
            levels = self._levels(shuffle)
        levels += self.baseline[:, None]
        return time_first(levels)

    def _levels(self, shuffle: Shuffle) -> Array:
        steps = recolour(shuffle(self.shocks), self.coefficients)
        if self.jumps is not None:
            steps += shuffle(self.jumps)
        return accumulate(steps)

    @property
    def _has_responses(self) -> bool:
        """Wild resamples are linear in the weights; on a short panel one product is fastest."""
        short = self.nperiods <= 75 * np.sqrt(1 + len(self.coefficients))
        return self.scheme.wild and short and self.nperiods * self.shocks.size <= 2_000_000

    @cached_property
    def _responses(self) -> Array:
        """(T, T, N) the levels that a weight of one in each period gives."""
        return self._levels(lambda e: np.eye(len(e))[..., None] * e[:, None])


def _smooth_terms(design: Array, pattern: Pattern) -> Array:
    """(N,) how many terms bias an autoregression as a mean does: 1 for a step, 0 for a spike."""
    bases = unit_bases(design, pattern.paired)
    return (bases[:, 1:] * bases[:, :-1]).sum(axis=(0, 1))


def _jumps(walk: Array, pattern: Pattern) -> Array:
    """The change across each gap, placed in the period after it."""
    t = np.arange(len(walk))[:, None]
    latest = np.maximum.accumulate(np.where(pattern.observed, t, 0), axis=0)
    carried = np.take_along_axis(walk, latest, axis=0)
    return np.nan_to_num(np.diff(carried, axis=0, prepend=np.nan)) * ~pattern.paired


class StationaryNull:
    """Every column of y (T, N) is stationary around ``terms``, whose fit is carried over.

    ``terms`` is a deterministic case, or a (T, k) or (T, N, k) design. ``lags`` are the orders of
    the autoregressions in levels; by default one order, at least 1, by pooled BIC.
    ``estimated`` counts terms that were already removed from each column.
    """

    def __init__(
        self,
        y: Array,
        scheme: Scheme,
        terms: str | Array,
        lags: Array | int | None = None,
        estimated: Array | int = 0,
    ) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        self.scheme, self.nperiods = scheme, len(y)
        self.coefficients = np.zeros((0, y.shape[1]))
        if scheme.gaussian:
            self.shocks = np.zeros((len(y), y.shape[1]))
            self.baseline = np.where(pattern.observed, 0.0, np.nan)
            return
        u = detrend(y[None], terms)[0]
        self.baseline, residuals = y - u, u
        if scheme.sieve:
            order = _pooled_level_order(u, pattern) if lags is None else lags
            orders = np.minimum(order, pattern.rows(np.maximum(order, 1) - 1) // 3)
            count = estimated + (TERMS[terms] if isinstance(terms, str) else terms.shape[-1])
            self.coefficients, residuals = _stationary_sieve(u, orders, count, pattern)
        self.shocks = fill_cyclically(residuals)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.apply(self.shuffle(rng, size), self.shuffle(rng, size))

    def shuffle(self, rng: np.random.Generator, size: int) -> Shuffle:
        """A shuffle of the T periods."""
        return self.scheme.shuffle(rng, self.nperiods, size)

    def apply(self, shuffle: Shuffle, burn_in: Shuffle) -> Array:
        """Build the panels from a shuffle of the T periods, and another for the burn-in."""
        shocks = shuffle(self.shocks)
        if len(self.coefficients):
            # The sample's first residuals, in reverse, so that the volatility joins up.
            before = burn_in(self.shocks)[int(3 * np.sqrt(self.nperiods)) :: -1]
            shocks = recolour(np.concatenate([before, shocks]), self.coefficients)[len(before) :]
        shocks += self.baseline[:, None]
        return time_first(shocks)


def _pooled_level_order(u: Array, pattern: Pattern) -> int:
    cap = int(pooled_cap(len(u)))
    while cap > 1 and np.median(pattern.rows(cap - 1)) < 4 * cap:
        cap -= 1
    scaled = u / np.sqrt(np.maximum(np.nanmean(u**2, axis=0), 1e-300))
    rows = np.concatenate([lag_stack(scaled, cap), scaled.T[..., None]], axis=2).reshape(
        -1, cap + 1
    )
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) <= cap + 1:
        return 1
    coordinates = np.asarray(np.linalg.qr(rows, mode="r"))[:, -1]
    rss = np.maximum((coordinates[::-1] ** 2).cumsum()[::-1][1:], 1e-300)
    return int((np.log(rss) + np.arange(cap) * np.log(len(rows)) / len(rows)).argmin()) + 1


def _stationary_sieve(
    u: Array, lags: Array, terms: Array | int, pattern: Pattern
) -> tuple[Array, Array]:
    """Bias-corrected, capped autoregressions of detrended levels, and their residuals."""
    sieve = fit_sieve(u, lags)
    cap = 1 - 1 / np.sqrt(pattern.counts)
    # To first order, OLS shrinks the coefficients by 2 / T of themselves, and each deterministic
    # term adds -Gamma^-1 1 sigma^2 / (T (1 - their sum)): Kendall's (1 + 3 rho) / T for an AR(1).
    persistence = np.minimum(sieve.coefficients.sum(axis=0), cap)
    correction = terms * sieve.inverse.sum(axis=2).T * sieve.variance / (1 - persistence)
    coefficients = sieve.coefficients * (1 + 2 / np.maximum(sieve.rows, 2)) + correction
    coefficients *= cap / np.maximum(coefficients.sum(axis=0), cap)
    coefficients = shrink_roots(coefficients, max(0.97, float(cap.max())))
    residuals = lag_filter(np.nan_to_num(u), coefficients)
    residuals = unshrunk(residuals, sieve.leverage + terms / pattern.counts)
    return coefficients, np.where(pattern.observed & (pattern.age >= lags), residuals, np.nan)


def fill_cyclically(residuals: Array) -> Array:
    """Give periods without a residual one of the unit's own, as the process runs on unseen."""
    missing = np.isnan(residuals)
    if not missing.any():
        return residuals
    own = np.take_along_axis(residuals, np.argsort(missing, axis=0, kind="stable"), axis=0)
    turn = (missing.cumsum(axis=0) - 1) % np.maximum((~missing).sum(axis=0), 1)
    return np.nan_to_num(np.where(missing, np.take_along_axis(own, turn, axis=0), residuals))
