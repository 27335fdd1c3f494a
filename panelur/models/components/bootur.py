"""The lag search and the null regression of R's bootUR, where they differ from the usual ones."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import dot, shift, zero_filled
from panelur.kernels.lags import choose_lags, residual_moments
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate, gram

RULES = ("aic", "bic", "maic", "mbic")


def default_max_lags(nperiods: int) -> int:
    """Schwert's rule, rounded, and lowered for fewer than 50 periods."""
    growth = (nperiods / 100) ** 0.25
    return max(int(round(12 * growth) - 7 * max(1 - nperiods / 50, 0) * growth), 0)


def search(data: ADF, rule: str, max_lags: Array) -> Array:
    """(R, N) orders for detrended data. MAIC and MBIC leave out the first lagged level."""
    if not (rule.startswith("m") and max_lags.any()):
        return choose_lags(data, rule, max_lags)
    sxx, sxy, syy = residual_moments(data.factor(max_lags), data.terms)
    slope = sxy / np.where(sxx > COLLINEAR * sxx[0], sxx, np.inf)
    return _best(data, rule, max_lags, slope, syy - slope * sxy, sxx[0])


class PaddedADF:
    """ADF regressions of detrended series (1, T, N) on all periods, with zeros before the start."""

    def __init__(self, x: Array, order: int) -> None:
        observed, filled = Pattern.of(x).observed, zero_filled(x)
        level = shift(filled, 1, 0.0) * observed
        self.x, self.d = x, filled - level
        lags = [shift(self.d, lag, 0.0) * observed for lag in range(1, order + 1)]
        self.columns = np.array([level, *lags])
        self.factor = eliminate(gram([level, *lags, self.d]), order + 1)

    def coefficients(self, lags: Array | int) -> Array:
        """(1 + order, 1, N) those of the level and the lags; zero past a unit's ``lags``."""
        used = np.arange(len(self.columns))[:, None, None] <= lags
        return back_substitute(self.factor, self.factor[-1, :-1] * used)

    def residuals(self, coefficients: Array) -> Array:
        """(1, T, N) the differences less the fit of as many regressors as have coefficients."""
        return self.d - np.einsum("krn,krtn->rtn", coefficients, self.columns[: len(coefficients)])

    def search(self, rule: str, max_lags: Array) -> Array:
        """(N,) orders, each fitted on all periods but judged on the common sample."""
        data = ADF(self.x, "n")
        common = data.pattern.age > max_lags
        fits = [self.coefficients(order) for order in range(len(self.columns))]
        rss = np.array([((self.residuals(fit) * common) ** 2).sum(axis=1) for fit in fits])
        level = self.columns[0] * common
        return _best(data, rule, max_lags, np.array(fits)[:, 0], rss, dot(level, level))[0]


def _best(data: ADF, rule: str, max_lags: Array, slope: Array, rss: Array, sxx: Array) -> Array:
    """The best order, given the slope and the residual sum of squares of each, (P + 1, R, N)."""
    pattern, orders = data.pattern, np.arange(len(rss))[:, None, None]
    rows = np.maximum(pattern.rows(max_lags), 3)
    rss = np.where((orders <= max_lags) & (rss > 1e3 * COLLINEAR * rss[0]), rss, np.inf)
    penalty = orders
    if rule.startswith("m"):
        start = (pattern.age > max_lags).argmax(axis=0) - 1
        first = data.levels[start, :, np.arange(pattern.nentity)].T
        penalty = orders + slope**2 * (sxx - first**2) * rows / rss
    weight = 2.0 if rule.endswith("aic") else np.log(rows)
    return (np.log(rss) + weight / rows * penalty).argmin(axis=0)
