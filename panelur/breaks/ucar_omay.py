"""Ucar and Omay's test against smooth-transition adjustment."""

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.breaks._adf_rows import cubic_t
from panelur.inference.laws import Normal
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.results.report import Variant

#: Standard deviations beyond which a normal variable lies once in a million draws.
_TRUNCATION = 4.89


class UcarOmay(PanelModel):
    r"""Ucar and Omay's average of Kapetanios-Shin-Snell t-ratios.

    The null is that every unit has a unit root; the alternative, that some follow an exponential
    smooth-transition autoregression (ESTAR): they wander near their mean and are pulled back
    when far from it, as real exchange rates may be by trade costs. Linear stationary series
    reject too, so a rejection does not show that the adjustment is nonlinear.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    **options
        The shared options of :class:`PanelModel`. Lags are chosen in the linear regression of
        :math:`\Delta u_{it}` on :math:`u_{i,t-1}`.

    Notes
    -----
    With :math:`u_{it}` the OLS residuals on the deterministic terms, the unit statistic
    :math:`t_i` is the t-ratio of :math:`\delta_i` in

    .. math:: \Delta u_{it} = \delta_i u_{i,t-1}^3 + \sum_j \phi_{ij} \Delta u_{i,t-j} + e_{it}.

    Cubing the raw level beside an intercept would make the test depend on the series' origin.
    "t-bar" is the mean of the :math:`t_i`. "Z" is :math:`\sum_i (t_i - E_i) / \sqrt{\sum_i V_i}`
    with simulated moments, each :math:`t_i` first clipped at :math:`E_i \pm 4.89 \sqrt{V_i}`.
    These limits are panelur's own, by analogy with the truncated CIPS. Small values reject.

    References
    ----------
    Ucar, N. and Omay, T. (2009). Testing for unit root in nonlinear heterogeneous panels.
    Economics Letters 104, 5-8.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.UcarOmay(pur.simulate_panel(10, 60, root=0.7, rng=1)).fit(reps=199).pvalue
    0.005
    """

    _title = "Ucar-Omay"
    _alternative = "Some units are stationary, with linear or nonlinear adjustment"
    _no_law = "its law depends on N and T"
    evidence = "formula"
    trends = ("n", "c", "ct")
    variants = ("Z", "t-bar")
    _min_df = 5

    def _statistics(self, y: Array) -> Values:
        data = ADF(self.detrend(y), "n")
        lags = np.broadcast_to(self._choose_lags(data), (len(y), y.shape[2]))
        t = cubic_t(data, lags)
        mean, variance = table(f"cubic_{self.trend}").moments(
            self._pattern.rows(lags) - lags - 1, lags
        )
        limit = _TRUNCATION * np.sqrt(variance)
        z = np.clip(t - mean, -limit, limit).sum(axis=1) / np.sqrt(variance.sum(axis=1))
        return {"Z": z, "t-bar": t.mean(axis=1), "unit_statistic": t, "unit_lags": lags}

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order, chosen on its residuals: (N,), or (R, N) for a batch."""
        if y.ndim == 2:
            return self.select_lags(y[None])[0]
        return np.broadcast_to(self._choose_lags(ADF(self.detrend(y), "n")), (len(y), y.shape[2]))

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {
            "Z": Variant("standardised mean of the cubic term's t-ratios", "left", Normal()),
            "t-bar": Variant("their plain mean"),
        }
