"""The regression of Hylleberg, Engle, Granger and Yoo (1990), for any number of seasons.

The seasonal difference y(t) - y(t-S) is regressed on deterministic terms, its own lags, and S
sums of the past year's levels, each of which keeps the unit root at one frequency alone.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from panelur._typing import Array, Values
from panelur.kernels import pooled_lags
from panelur.kernels.arrays import shift, zero_filled
from panelur.kernels.detrend import TERMS, detrend, polynomial
from panelur.kernels.lags import best_order
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate


def frequencies(seasons: int) -> dict[str, list[int]]:
    """Each frequency's name, from "0" up to "pi", with the positions of its regressors."""
    found = {"0": [0]}
    for k in range(1, seasons // 2 + 1):
        share = Fraction(2 * k, seasons)
        name = f"{share.numerator}pi/{share.denominator}".removeprefix("1").removesuffix("/1")
        found[name] = [2 * k - 1] if share == 1 else [2 * k - 1, 2 * k]
    return found


def frequency_filters(seasons: int) -> Array:
    """(S, S) the weights of y(t-1), ..., y(t-S) in each regressor."""
    angles = 2 * np.pi / seasons * np.arange(1, seasons + 1)
    waves = [wave for k in range(1, seasons) for wave in (np.cos(k * angles), -np.sin(k * angles))]
    return np.array([np.ones(seasons), *waves[: seasons - 1]])


def seasonal_design(nperiods: int, seasons: int, trend: str, dummies: bool) -> Array:
    """(T, k) the terms of ``trend``, and an intercept for each further season."""
    seasonal = np.arange(nperiods)[:, None] % seasons == np.arange(1, seasons if dummies else 1)
    return np.hstack([polynomial(nperiods, trend), seasonal])


def seasonal_difference(y: Array, seasons: int) -> Array:
    """y(t) - y(t-S) of a batch, NaN where either is unobserved."""
    return y - shift(y, seasons)


def seasonal_sum(x: Array, seasons: int) -> Array:
    """Undo the seasonal difference along the first axis, in place."""
    for t in range(seasons, len(x)):
        x[t] += x[t - seasons]
    return x


def cross_section_mean(y: Array, seasons: int, trend: str) -> Array:
    """(R, T, 1) the mean level.

    The plain mean jumps when a unit enters or leaves. Mean seasonal differences, cumulated from a
    first year of zeros, do not.
    """
    pattern = Pattern.of(y)
    if pattern.balanced:
        return y.mean(axis=2, keepdims=True)
    steps = seasonal_difference(y, seasons)
    if TERMS[trend] > 1:
        steps = detrend(steps, polynomial(y.shape[1], trend)[:, :-1])
    present = np.maximum((~np.isnan(steps[0])).sum(axis=1), 1)
    return seasonal_sum((zero_filled(steps).sum(axis=2) / present).T, seasons).T[..., None]


@dataclass(frozen=True)
class HEGY:
    """The regressions of a batch y (R, T, N), from which ``design`` has been removed."""

    y: Array
    seasons: int
    design: Array

    @classmethod
    def of(cls, y: Array, seasons: int, design: Array) -> "HEGY":
        """Remove the terms first, which changes no statistic and keeps the Gram matrix accurate."""
        if design.shape[1]:
            pattern = Pattern.of(y)
            y = detrend(y - pattern.at(y, pattern.first)[:, None], design)
        return cls(y, seasons, design)

    def usable(self, lags: Array) -> Array:
        """(., N, T) the rows that each series can use at its order; ``lags`` is (N,) or (R, N)."""
        age = Pattern.of(self.y).age.T
        return np.asarray(age >= self.seasons + np.atleast_2d(lags)[..., None])

    def variables(self, lags: Array, mean: Array | None = None) -> Array:
        """(R, N, K, T) [terms, the mean's variables, lags, levels, difference]; 0 where unused."""
        order, own = int(lags.max()), self.seasons + int(lags.max()) + 1
        size, nperiods, count = self.y.shape
        terms = self.design.shape[1]
        stack = np.empty((size, count, terms + own * (1 if mean is None else 2), nperiods))
        stack[:, :, :terms] = self.design.T
        if mean is not None:
            stack[:, :, terms:-own] = _own_variables(mean, self.seasons, order)
        stack[:, :, -own:] = _own_variables(zero_filled(self.y), self.seasons, order)
        stack *= self.usable(lags)[:, :, None]
        return stack

    def choose_lags(self, rule: str, caps: Array) -> Array:
        """(R, N) orders by a rule, all compared on the rows that each unit's cap (N,) leaves."""
        order, terms = int(caps.max()), self.design.shape[1]
        if order == 0:
            return np.zeros((len(self.y), len(caps)), np.int64)
        variables, rows = self.variables(caps), self.usable(caps)[0].sum(axis=1)
        if rule == "pooled":
            complete = caps == order
            level = self._recursive_level() * self.usable(caps)
            best = pooled_lags.seasonal_order(
                variables[:, complete, terms:], level[:, complete], rows[complete], order
            )
            return np.minimum(best[:, None], caps)
        # The rules expect [what is always included, lags, one level, difference].
        lags, levels = terms + np.arange(order), terms + order + np.arange(self.seasons)
        arranged = np.r_[:terms, levels[1:], lags, levels[0], -1]
        factor = eliminate(_gram(variables)[np.ix_(arranged, arranged)], len(arranged) - 2)
        return best_order(factor, terms + self.seasons - 1, rows, rule, caps)

    def _recursive_level(self) -> Array:
        """(R, N, T) y(t-S) less the mean of its season up to then."""
        y, seasons = zero_filled(self.y).swapaxes(0, 1), self.seasons
        counts = seasonal_sum(Pattern.of(self.y).observed[:, None] * 1.0, seasons)
        level = np.zeros(y.shape)
        level[seasons:] = (y - seasonal_sum(y.copy(), seasons) / np.maximum(counts, 1))[:-seasons]
        return level.transpose(1, 2, 0)

    def statistics(self, lags: Array, mean: Array | None = None) -> Values:
        """(R, N) the statistic of each frequency, and the joint ones "seasonal" and "all".

        ``mean`` (R, T, 1) adds its own levels, difference and lags to every regression.
        """
        seasons, lags = self.seasons, np.broadcast_to(lags, self.y.shape[::2])
        products = _gram(self.variables(lags, mean))
        total, count = products[-1, -1].copy(), len(products) - 1
        own = np.arange(lags.max() + seasons + 1)[:, None, None]
        included = (own < lags) | (own >= lags.max())
        terms = np.ones((self.design.shape[1], *lags.shape), bool)
        active = np.concatenate([terms, *[included] * (1 if mean is None else 2)])
        factor = eliminate(products, count, active)
        pivots = np.einsum("iirn->irn", factor)[:count] > 0
        df = self.usable(lags).sum(axis=2) - pivots.sum(axis=0)
        rss = total - (factor[-1, :count] ** 2).sum(axis=0)
        sound = (rss > COLLINEAR * total) & (df > 0) & pivots[-seasons:].all(axis=0)
        variance = np.where(sound, rss, np.nan) / df

        levels, coordinates = (
            factor[-seasons - 1 : -1, -seasons - 1 : -1],
            factor[-1, -seasons - 1 : -1],
        )
        identity = np.eye(seasons)[..., None, None] * np.ones(lags.shape)
        # The coefficients are root @ coordinates, with covariance variance * root @ root.T.
        root = back_substitute(levels, identity)
        coefficients = np.einsum("ikrn,krn->irn", root, coordinates)
        spread = np.einsum("ikrn,ikrn->irn", root, root)
        found = {
            "seasonal": (coordinates[1:] ** 2).mean(axis=0) / variance,
            "all": (coordinates**2).mean(axis=0) / variance,
        }
        for name, (i, *other) in frequencies(seasons).items():
            found[name] = coefficients[i] / np.sqrt(spread[i] * variance)
            for j in other:
                shared = np.einsum("krn,krn->rn", root[i], root[j]) / spread[i]
                rest = (coefficients[j] - shared * coefficients[i]) ** 2
                rest /= (spread[j] - shared**2 * spread[i]) * variance
                found[name] = (found[name] ** 2 + rest) / 2
        return found


def _own_variables(y: Array, seasons: int, order: int) -> Array:
    """(R, N, order + S + 1, T) lagged differences, filtered levels and the difference."""
    padded = np.zeros((len(y), y.shape[2], seasons + order + y.shape[1]))
    padded[..., seasons + order :] = y.swapaxes(1, 2)
    windows = np.lib.stride_tricks.sliding_window_view(padded, y.shape[1], axis=2)
    past = windows[:, :, ::-1]  # lags 0 to S + order
    variables = np.empty(past.shape)
    np.subtract(past[:, :, 1 : order + 1], past[:, :, seasons + 1 :], out=variables[:, :, :order])
    levels = np.ascontiguousarray(past[:, :, 1 : seasons + 1])
    np.matmul(frequency_filters(seasons), levels, out=variables[:, :, order:-1])
    np.subtract(past[:, :, 0], past[:, :, seasons], out=variables[:, :, -1])
    return variables


def _gram(variables: Array) -> Array:
    """(K, K, R, N) cross products. With this many columns BLAS beats a pass for each pair."""
    return np.ascontiguousarray((variables @ variables.swapaxes(2, 3)).transpose(2, 3, 0, 1))
