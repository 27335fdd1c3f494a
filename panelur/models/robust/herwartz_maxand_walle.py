"""Herwartz, Maxand and Walle's pooled test for trending panels with changing volatility."""

from dataclasses import replace
from functools import lru_cache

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
    """(R,) the statistic of the prewhitened differences (R, T, N)."""
    size, nperiods = shocks.shape[:2]
    linear, quadratic = _weights(nperiods)
    u, ratios = shocks - shocks.mean(axis=1, keepdims=True), []
    for part in np.array_split(u, min(size * nperiods**2 // _PRODUCT_CELLS + 1, size)):
        products = (part @ part.swapaxes(1, 2)).reshape(len(part), -1)
        ratios.append(products @ linear / np.sqrt(products**2 @ quadratic))
    return np.concatenate(ratios)


@lru_cache(maxsize=8)
def _weights(nperiods: int) -> tuple[Array, Array]:
    """(T T,) the weights of u_i'u_t in the numerator, and of its square in the variance."""
    t = np.arange(1.0, nperiods + 1)
    i, before = t[:, None], np.maximum(t - 1, 1)
    a = np.triu(1 + 2 * (t - i) / before - 3 * (1 - i * (i - 1) / (t * before)), 1)
    b = a / nperiods
    total = b.sum(axis=1)
    variance = (total[:, None] + total) ** 2 - 2 * a * total[:, None] + b**2 + (a - b) ** 2
    return (a + np.diag(total)).ravel(), np.triu(variance, 1).ravel()
