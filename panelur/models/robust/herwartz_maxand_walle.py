"""Herwartz, Maxand and Walle's pooled test for trending panels with changing volatility."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.walks import Walk
from panelur.results.notes import REMARK, Note

_NEEDS_TREND = Note(
    REMARK,
    "its model has a linear trend.",
    'Write "y ~ 1 + trend" or trend="ct". Without a trend, HerwartzSiedenburg and '
    "DemetrescuHanck already allow the volatility to change.",
)
_PRODUCT_CELLS = 200_000
_SHORTEST_BLOCK = 200


class HerwartzMaxandWalle(ext.PanelModel):
    r"""Herwartz, Maxand and Walle's pooled t-ratio, for trends with changing volatility.

    The null is that every unit has a unit root with a drift; the alternative, that all are
    stationary around linear trends. It is the counterpart of :class:`HerwartzSiedenburg` whose
    textbook p-value survives a change of volatility in trending data, and it allows N > T. Units
    are not rescaled, so the most volatile ones dominate: measure them all in comparable units,
    such as logarithms.

    Notes
    -----
    Each series is filtered by the autoregression of its differences, and all are cut to the T
    periods that the highest order leaves. Let :math:`u_t` be the vector of their demeaned
    differences. The recursively detrended level is :math:`z_{t-1} = \sum_{i<t} a_{it} u_i`, where

    .. math:: a_{it} = 1 + \frac{2(t - i)}{t - 1} - 3\Big(1 - \frac{i(i - 1)}{t(t - 1)}\Big).

    With :math:`b = a / T`, :math:`c = a - b` and :math:`B_i = \sum_{t>i} b_{it}`,

    .. math::

        t = \frac{\sum_t z_{t-1}' u_t + \sum_i B_i\, u_i' u_i}{s}, \qquad
        s^2 = \sum_{i<t} \big[(B_i + B_t)^2 - 2 a_{it} B_i + b_{it}^2 + c_{it}^2\big] (u_i' u_t)^2,

    and small values reject. The second sum in the numerator removes the mean that changing
    volatility gives the first, and :math:`s^2` is the authors' five sums, collected by pairs of
    periods. The normal limit needs large N and weak dependence.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(30, 60, root=0.6, trend="ct", volatility_shift=3, rng=1)
    >>> pur.HerwartzMaxandWalle(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Herwartz, H., Maxand, S. and Walle, Y. M. (2017). Heteroskedasticity-robust unit root "
        "testing for trending panels. Center for European, Governance and Economic Development "
        "Research, discussion paper 314.",
    )
    text = ext.Text(
        title="Herwartz-Maxand-Walle",
        alternative="All units are stationary",
        trends=dict.fromkeys(("n", "c"), _NEEDS_TREND),
    )
    evidence = "formula"
    dependence = "any"
    unbalanced = False
    trends = ("ct",)
    statistics = {
        "t": ext.Statistic("pooled t-ratio, corrected for its mean", "left", ext.Normal())
    }

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), pooled=True)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        lags = self.select_lags(batch.y)
        shocks, highest = Walk.of(ADF(batch.y, "ct"), lags).shocks, lags.max(axis=1)
        t = np.empty(len(shocks))
        for order in np.unique(highest):
            t[highest == order] = _ratio(shocks[highest == order, order + 1 :])
        return ext.Computed({"t": t}, {"lags": lags})


def _ratio(shocks: Array) -> Array:
    """(R,) the statistic of the prewhitened differences (R, T, N).

    Only the products u_i'u_t within a block of periods are formed. Their weights are short sums of
    a function of i times one of t, so earlier blocks enter by running sums of u_i and u_i u_i'.
    """
    size, nperiods, nentity = shocks.shape
    length = max(_SHORTEST_BLOCK, 4 * nentity)
    u = shocks - shocks.mean(axis=1, keepdims=True)
    weights = _Weights.of(nperiods)
    numerator, variance = np.zeros((2, size))
    sums: Any = 0.0
    squares: Any = 0.0
    for start in range(0, nperiods, length):
        block = slice(start, start + length)
        own = u[:, block]
        linear, quadratic = weights.within(block)
        step = max(_PRODUCT_CELLS // linear.size, 1)
        for panels in (slice(first, first + step) for first in range(0, size, step)):
            products = (own[panels] @ own[panels].swapaxes(1, 2)).reshape(-1, linear.size)
            numerator[panels] += products @ linear
            variance[panels] += products**2 @ quadratic
        if start:
            numerator += (sums * (weights.mean_t[:, block] @ own)).sum(axis=(1, 2))
            variance += (squares * _squares(own, weights.variance_t[:, block])).sum(axis=(1, 2, 3))
        if start + length < nperiods:
            sums += weights.mean_i[:, block] @ own
            squares += _squares(own, weights.variance_i[:, block])
    return numerator / np.sqrt(variance)


def _squares(u: Array, weights: Array) -> Array:
    """(R, K, N, N) the sums of u_t u_t' under each of K weights (K, T)."""
    return np.stack([(u.swapaxes(1, 2) * each) @ u for each in weights], axis=1)


class _Weights(NamedTuple):
    """For i < t, u_i'u_t has the weight mean_i[:, i] @ mean_t[:, t], and its square likewise."""

    mean_i: Array
    mean_t: Array
    variance_i: Array
    variance_t: Array
    #: B, the weight of u_i'u_i.
    own: Array

    @classmethod
    def of(cls, nperiods: int) -> "_Weights":
        t = np.arange(1.0, nperiods + 1)
        before, one = np.maximum(t - 1, 1), np.ones(nperiods)
        powers = t ** np.arange(5)[:, None]
        # The coefficients of 1, i and i^2 in a, and then those of a^2.
        a = np.array([2 * t / before - 2, -(2 + 3 / t) / before, 3 / (t * before)])
        a0, a1, a2 = a
        squared = np.array([a0**2, 2 * a0 * a1, a1**2 + 2 * a0 * a2, 2 * a1 * a2, a2**2])
        later = a[:, ::-1].cumsum(axis=1)[:, ::-1] - a
        total = (powers[:3] * later).sum(axis=0) / nperiods
        share = (1 + (nperiods - 1) ** 2) / nperiods**2  # (b^2 + c^2) / a^2
        of_i = np.vstack([total**2, total, one, total * powers[:3], powers])
        of_t = np.vstack([one, 2 * total, total**2, -2 * a, share * squared])
        return cls(powers[:3], a, of_i, of_t, total)

    def within(self, block: slice) -> tuple[Array, Array]:
        """The flat weights of a block's u_i'u_t in the numerator, and of their squares."""
        linear = np.triu(self.mean_i[:, block].T @ self.mean_t[:, block], 1)
        quadratic = np.triu(self.variance_i[:, block].T @ self.variance_t[:, block], 1)
        return (linear + np.diag(self.own[block])).ravel(), quadratic.ravel()
