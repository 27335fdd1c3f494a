"""Panels with unit roots at the zero and the seasonal frequencies."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.sieve import fill_cyclically, leverage_adjusted, recolour, shrink_roots
from panelur.kernels.adf import lag_filter
from panelur.kernels.arrays import time_first
from panelur.kernels.pattern import Pattern
from panelur.kernels.volatility import common_volatility
from panelur.models.seasonal._hegy import HEGY, frequencies, frequency_filters, seasonal_sum


class SeasonalNull:
    """Every column of y (T, N) is a seasonal random walk with its own short-run dynamics.

    ``absent`` names frequencies at which the data plainly have no unit root. Their levels stay in
    the regressions that give the shocks and dynamics, at the (N,) orders ``lags``, since the
    seasonal differences alone are overdifferenced there.

    A statistic's law in a finite sample depends on the roots at the other frequencies. So with
    ``both``, a draw carries a second panel in the place of a covariate: one from the same shocks
    that is stationary at the absent frequencies, as fitted.
    """

    def __init__(
        self,
        y: Array,
        scheme: ext.Scheme,
        seasons: int,
        design: Array,
        lags: Array,
        absent: list[str],
        both: bool = False,
    ) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        self.scheme, self.seasons, self.both = scheme, seasons, both and not scheme.gaussian
        self.age = (np.arange(len(y))[:, None] - pattern.first)[:, None]
        self.coefficients = np.zeros((0, y.shape[1]))
        self.shocks = np.zeros(y.shape)
        self.baseline = np.where(pattern.observed, 0.0, np.nan)
        if scheme.gaussian:
            return
        free = [i for name in absent for i in frequencies(seasons)[name]]
        self.roots = _unit_roots(seasons, absent)
        data = HEGY.of(y[None], seasons, design)
        dynamics, levels, residuals = _regress(data, lags * scheme.sieve, free, self.roots)
        self.coefficients = shrink_roots(dynamics)
        self.shocks = fill_cyclically(residuals)

        filters, year = frequency_filters(seasons)[free], _first_year(y, pattern, seasons)
        season = np.arange(len(y)) % seasons
        self.partial_baseline = (
            self.baseline + (year - np.linalg.pinv(filters) @ filters @ year)[season]
        )
        self.baseline = self.baseline + year[season]
        self.partial = shrink_roots(_stationary_part(dynamics, filters.T @ levels, self.roots))

    def draw(self, rng: np.random.Generator, size: int) -> Array | ext.Draw:
        shocks = self.scheme.shuffle(rng, len(self.shocks), size)(self.shocks)
        steps = recolour(shocks.copy(), self.coefficients) * (self.age >= self.seasons)
        every = time_first(seasonal_sum(steps, self.seasons) + self.baseline[:, None])
        if not self.both:
            return every
        steps = recolour(shocks, self.partial) * (self.age >= len(self.roots))
        levels = recolour(steps, np.repeat(self.roots[:, None], steps.shape[2], axis=1))
        return ext.Draw(every, time_first(levels + self.partial_baseline[:, None])[..., None])


def _unit_roots(seasons: int, absent: list[str]) -> Array:
    """The coefficients of the autoregression that has the other frequencies' unit roots alone."""
    product = np.ones(1)
    for k, (name, positions) in enumerate(frequencies(seasons).items()):
        if name not in absent:
            cosine = np.cos(2 * np.pi * k / seasons)
            product = np.convolve(product, [1, -2 * cosine, 1] if positions[1:] else [1, -cosine])
    return -product[1:]


def _regress(data: HEGY, lags: Array, free: list[int], roots: Array) -> tuple[Array, Array, Array]:
    """HEGY regressions with only the ``free`` levels, and the terms that the unit roots leave.

    Gives the coefficients of the lags (P, N) and of the levels (F, N), and the residuals (T, N),
    scaled by leverage and NaN in unusable rows.
    """
    order, usable = int(lags.max()), data.usable(lags)[0]
    own = data.variables(lags)[0, :, data.design.shape[1] :]
    own[:, :order] *= (np.arange(order) < lags[:, None])[..., None]
    terms = lag_filter(data.design, roots).T
    terms = terms[np.abs(terms[:, data.seasons :]).max(axis=1, initial=0) > 1e-8]
    stochastic = own[:, [*range(order), *(order + i for i in free)]]
    x, d = np.concatenate([stochastic, terms * usable[:, None]], axis=1), own[:, -1]
    # Unweighted, a turbulent stretch would pass its estimation error on to a calm one's residuals.
    volatility = common_volatility(_least_squares(x, d)[1], usable)
    slopes, residuals = _least_squares(x / volatility, d / volatility)
    residuals = np.where(usable, residuals * volatility, np.nan).T
    return slopes[:order], slopes[order : order + len(free)], residuals


def _least_squares(x: Array, d: Array) -> tuple[Array, Array]:
    """Coefficients (K, N) and leverage-scaled residuals (N, T) of d (N, T) on x (N, K, T)."""
    norms = np.linalg.norm(x, axis=2)
    norms[norms == 0] = np.inf
    x = x / norms[..., None]
    weights = np.linalg.pinv(x @ x.swapaxes(1, 2), 1e-12, hermitian=True) @ x
    coefficients = np.einsum("nkt,nt->nk", weights, d)
    residuals = d - np.einsum("nkt,nk->nt", x, coefficients)
    leverage = np.einsum("nkt,nkt->nt", weights, x)
    return (coefficients / norms).T, leverage_adjusted(residuals, leverage)


def _stationary_part(dynamics: Array, levels: Array, roots: Array) -> Array:
    """Divide the fitted lag polynomial by its unit roots. ``levels`` (S, N) weigh y(t-1), ...."""
    seasons, count = levels.shape
    short_run = np.vstack([np.ones(count), -dynamics])
    whole = np.zeros((len(short_run) + seasons, count))
    whole[:-seasons] += short_run
    whole[seasons:] -= short_run
    whole[1 : seasons + 1] -= levels
    quotient = recolour(whole[:, None], np.repeat(roots[:, None], count, axis=1))[:, 0]
    return -quotient[1 : len(whole) - len(roots)]


def _first_year(y: Array, pattern: Pattern, seasons: int) -> Array:
    """(S, N) each season's first value, on which a test without seasonal dummies depends."""
    units = np.arange(y.shape[1])
    first = [pattern.observed[s::seasons].argmax(axis=0) * seasons + s for s in range(seasons)]
    return np.nan_to_num(y[np.array(first), units])
