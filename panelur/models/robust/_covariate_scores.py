"""The units' scores behind the variants of ``PooledCovariate``, whose Notes give the formulas."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import dot, shift, zero_filled
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate, gram, partial_moments
from panelur.kernels.variance import covariances, usual_bandwidth
from panelur.kernels.walks import Walk
from panelur.models.robust._covariates import with_covariates
from panelur.models.robust._instruments import lagged_differences
from panelur.models.robust._prewhitening import demean_recursively, detrend_recursively

#: Takes an estimate of its mean off a column (R, T, N), and zeroes the rows that are not usable.
Centring = Callable[[Array, Array], Array]


class Scores(NamedTuple):
    """Each unit's sums of level times error and of squared level, and its error variance."""

    product: Array
    square: Array
    variance: Array

    def pooled(self) -> Array:
        """(R,) the pooled t-ratio."""
        score, information = self.product / self.variance, self.square / self.variance
        return score.sum(axis=1) / np.sqrt(information.sum(axis=1))

    def by_unit(self) -> Array:
        """(R, N) the units' t-ratios; zero for a unit that has no instrument."""
        return self.product / np.sqrt(
            np.where(self.square == 0, np.inf, self.square) * self.variance
        )


@dataclass(frozen=True)
class _Fit:
    """The regression of the differences on their lags and the covariates, under the null."""

    #: The differences less the part of their lags, and the same centred.
    walk: Walk
    response: Array
    #: The centred covariates, whether each unit uses them, and their slopes.
    covariates: list[Array]
    active: Array
    slopes: Array
    df: Array

    def effect(self) -> Array:
        """(R, T, N) the covariates' fitted part of the differences."""
        return np.einsum("krn,krtn->rtn", self.slopes, np.array(self.covariates))

    def scores(self, level: Array) -> Scores:
        """With the covariates projected off the level and the response."""
        products = gram([*self.covariates, level, self.response])
        sxx, sxy, syy = partial_moments(eliminate(products, len(self.covariates), self.active))
        return Scores(sxy, sxx, np.where(syy > self.walk.noise, syy, np.nan) / self.df)


@dataclass(frozen=True)
class Regression:
    """A batch's differences, lag orders, covariate columns and usable rows."""

    differences: Array
    lags: Array
    covariates: list[Array]
    usable: Array

    def recursive(self) -> Scores:
        """The variant "t"."""
        fit = self._fit(demean_recursively)
        return fit.scores(detrend_recursively(fit.walk))

    def zero_mean(self) -> Scores:
        """The variant "zero-mean"."""
        fit = self._fit(_masked)
        return fit.scores(fit.walk.lagged)

    def exogenous(self, width: int) -> Scores:
        """The variant "exogenous", where each covariate has ``width`` leads and lags."""
        # Lagged differences bring in the covariates' own lags, which the instrument holds too.
        fit = self._fit(_demeaned, lagged_too=self.covariates[width - 1 :: width])
        return fit.scores(_demeaned(Walk(fit.effect(), fit.walk.usable).lagged, self.usable))

    def with_intercepts(self) -> Scores:
        """The variant "intercepts"."""
        changes = Walk(_masked(self.differences, self.usable), self.usable.astype(float))
        centred = [
            _demeaned(column, self.usable) + _chance_mean(column, changes)[0][:, None]
            for column in self.covariates
        ]
        fit = replace(self, covariates=centred)._fit(_masked)
        level = fit.walk.lagged
        # The estimated means cost the levels' means a share of their information.
        share = np.clip(_chance_mean(fit.effect(), fit.walk)[1], 0, 1)[:, None]
        level_mean = level - _demeaned(level, self.usable)
        informative = level - (1 - np.sqrt(1 - share)) * level_mean
        scores = fit.scores(level)
        return Scores(scores.product, fit.scores(informative).square, scores.variance)

    def _fit(self, centred: Centring, lagged_too: list[Array] | None = None) -> _Fit:
        """The columns in ``lagged_too`` get a further lag for each lagged difference."""
        d, usable = self.differences, self.usable
        lagged, active = lagged_differences(d, self.lags)
        order, covariates = len(lagged), list(self.covariates)
        switches = with_covariates(active, 0, len(covariates))
        for column in lagged_too or ():
            covariates += [zero_filled(shift(column, j + 1)) for j in range(order)]
            switches = np.concatenate([switches, active])
        controls = [centred(column, usable) for column in (*lagged, *covariates)]
        count = len(controls)
        factor = eliminate(gram([*controls, centred(d, usable)]), count, switches)
        coefficients = back_substitute(factor, factor[-1, :count])
        noise = COLLINEAR * np.nansum(d**2, axis=1)
        for coefficient, column in zip(coefficients, lagged, strict=False):
            d = d - coefficient[:, None] * column
        means = 0 if centred is _masked else 1
        return _Fit(
            Walk(_masked(d, usable), usable.astype(float), noise),
            centred(d, usable),
            controls[order:],
            switches[order:],
            coefficients[order:],
            df=usable.sum(axis=1) - means - sum(factor[j, j] > 0 for j in range(count)),
        )


def _masked(column: Array, usable: Array) -> Array:
    return np.where(usable, column, 0.0)


def _demeaned(column: Array, usable: Array) -> Array:
    column = _masked(column, usable)
    return column - usable * column.sum(axis=1, keepdims=True) / usable.sum(axis=1, keepdims=True)


def _chance_mean(column: Array, walk: Walk) -> tuple[Array, Array]:
    """(R, N) a column's sample mean less its true one, and the slope on the unit's own shocks.

    The prediction is from the unit's shocks and the others', whose true means are zero. The latter
    serve for whatever part of the column the units share.
    """
    predictors = [walk.shocks, _mean_of_the_others(walk)]
    columns = [_demeaned(each, walk.usable) for each in (*predictors, column)]
    factor = eliminate(covariances(columns, "bartlett", usual_bandwidth(walk.count))[1], 2)
    slopes = back_substitute(factor, factor[2, :2])
    sums = np.array([each.sum(axis=1) for each in predictors])
    return (slopes * sums).sum(axis=0) / walk.count, slopes[0]


def _mean_of_the_others(walk: Walk) -> Array:
    """(R, T, N) the mean of the other units' standardised shocks; zero where a unit is alone."""
    sd = np.sqrt(dot(walk.shocks, walk.shocks) / walk.count)
    shocks = walk.shocks / np.where(sd > 0, sd, np.inf)[:, None]
    others = np.maximum(walk.usable.sum(axis=2, keepdims=True) - 1, 1)
    return walk.usable * (shocks.sum(axis=2, keepdims=True) - shocks) / others
