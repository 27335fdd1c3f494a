"""Panels with a unit root at the zero frequency and at every seasonal one."""

import numpy as np

from panelur._typing import Array
from panelur.inference.nulls import _fill_cyclically
from panelur.inference.schemes import Scheme
from panelur.inference.sieve import recolour, shrink_roots
from panelur.kernels.arrays import time_first
from panelur.kernels.hegy import HEGY, seasonal_sum
from panelur.kernels.pattern import Pattern


class SeasonalNull:
    """Every column of y (T, N) is a seasonal random walk with its own short-run dynamics.

    The shocks and the dynamics come from the unrestricted HEGY regressions at the (N,) orders
    ``lags``. The seasonal differences themselves would not do: wherever the data lack one of the
    roots they are overdifferenced, and the test at another frequency would inherit that.
    """

    def __init__(self, y: Array, scheme: Scheme, seasons: int, design: Array, lags: Array) -> None:
        pattern = Pattern.of(y)
        scheme.check(pattern)
        self.scheme, self.seasons = scheme, seasons
        self.coefficients = np.zeros((0, y.shape[1]))
        self.shocks = np.zeros(y.shape)
        self.started = np.arange(len(y))[:, None] >= pattern.first + seasons
        self.baseline = np.where(pattern.observed, 0.0, np.nan)
        if scheme.gaussian:
            return
        data = HEGY.of(y[None], seasons, design)
        orders = lags if scheme.sieve else np.zeros_like(lags)
        coefficients, residuals = _regress(data, orders)
        self.coefficients = shrink_roots(coefficients)
        self.shocks = _fill_cyclically(residuals)
        self.baseline += _first_year(y, pattern, seasons)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        steps = self.scheme.shuffle(rng, len(self.shocks), size)(self.shocks)
        steps = recolour(steps, self.coefficients)
        steps *= self.started[:, None]
        levels = seasonal_sum(steps, self.seasons)
        levels += self.baseline[:, None]
        return time_first(levels)


def _regress(data: HEGY, lags: Array) -> tuple[Array, Array]:
    """The lags' coefficients (P, N), and residuals (T, N) scaled by leverage, NaN if unusable."""
    variables = data.variables(lags)[0]
    x, d = variables[:, :-1], variables[:, -1]
    first, order = data.design.shape[1], int(lags.max())
    x[:, first : first + order] *= (np.arange(order) < lags[:, None])[..., None]
    norms = np.maximum(np.linalg.norm(x, axis=2), 1e-300)
    x /= norms[..., None]
    weights = np.linalg.pinv(x, 1e-8)
    coefficients = np.einsum("ntk,nt->nk", weights, d)
    residuals = d - np.einsum("nkt,nk->nt", x, coefficients)
    residuals /= np.sqrt(np.maximum(1 - np.einsum("ntk,nkt->nt", weights, x), 0.1))
    dynamics = coefficients[:, first : first + order] / norms[:, first : first + order]
    dynamics[np.arange(order) >= lags[:, None]] = 0.0
    return dynamics.T, np.where(data.usable(lags)[0], residuals, np.nan).T


def _first_year(y: Array, pattern: Pattern, seasons: int) -> Array:
    """(T, N) each season's first value, on which a test without seasonal dummies depends."""
    start = np.zeros(y.shape)
    for season in range(min(seasons, len(y))):
        first = pattern.observed[season::seasons].argmax(axis=0)
        start[season::seasons] = np.take_along_axis(y[season::seasons], first[None], axis=0)
    return np.nan_to_num(start)
