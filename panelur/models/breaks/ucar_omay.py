"""Ucar and Omay's test against smooth-transition adjustment."""

from dataclasses import replace
from functools import partial

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.models.breaks._adf_rows import asymmetric_f, cubic_t
from panelur.models.breaks._nulls import with_usual_lags

#: Standard deviations beyond which a normal variable lies once in a million draws.
_TRUNCATION = 4.89
_ASYMMETRIC = ("Z-F", "F-bar")


class UcarOmay(ext.PanelModel):
    r"""Ucar and Omay's average of Kapetanios-Shin-Snell t-ratios.

    The null is that every unit has a unit root; the alternative, that some follow an exponential
    smooth-transition autoregression (ESTAR): they persist near their mean and are pulled back
    when far from it, as real exchange rates may be by trade costs. Linear stationary series
    reject too, so a rejection does not show that the adjustment is nonlinear.

    Lags are chosen in the linear regression of :math:`\Delta u_{it}` on :math:`u_{i,t-1}`.

    Parameters
    ----------
    variant : {"Z", "t-bar", "Z-F", "F-bar"}
        The last two allow the pull to differ above and below the mean, and are reported in place
        of the first two. "F-bar" follows a description of Emirmahmutoglu and Omay (2014); only its
        unit statistics have been compared with another program's.

    Notes
    -----
    With :math:`u_{it}` the OLS residuals on the deterministic terms, the unit statistic
    :math:`t_i` is the t-ratio of :math:`\delta_i` in

    .. math:: \Delta u_{it} = \delta_i u_{i,t-1}^3 + \sum_j \phi_{ij} \Delta u_{i,t-j} + e_{it}.

    Cubing the raw level beside an intercept would make the test depend on the series' origin.
    "t-bar" is the mean of the :math:`t_i`. "Z" is :math:`\sum_i (t_i - E_i) / \sqrt{\sum_i V_i}`
    with simulated moments, each :math:`t_i` first clipped at :math:`E_i \pm 4.89 \sqrt{V_i}`.
    These limits are panelur's own, by analogy with the truncated CIPS. Small values reject.

    The asymmetric form adds :math:`u_{i,t-1}^4`, and the unit statistic is Sollis's F for both
    powers. "F-bar" is its mean. "Z-F", panelur's own, is the sum of the normal quantiles of the
    units' simulated distribution functions, over :math:`\sqrt{N}`. Large values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.UcarOmay(pur.simulate_panel(10, 60, root=0.7, rng=1)).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Ucar, N. and Omay, T. (2009). Testing for unit root in nonlinear heterogeneous panels. "
        "Economics Letters 104, 5-8.",
    )
    text = ext.Text(
        title="Ucar-Omay",
        alternative="Some units are stationary, with linear or nonlinear adjustment",
        no_law="its distribution depends on N and T",
    )
    evidence = "formula"
    trends = ("n", "c", "ct")
    statistics = {
        "Z": ext.Statistic("standardised mean of the cubic term's t-ratios", "left", ext.Normal()),
        "t-bar": ext.Statistic("their plain mean"),
        "Z-F": ext.Statistic(
            "inverse normal combination of the asymmetric F tests", "right", ext.Normal()
        ),
        "F-bar": ext.Statistic("the mean of their F statistics", "right"),
    }

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(df=6 if self.variant in _ASYMMETRIC else 5)

    def prepare(self, sample: ext.Sample) -> None:
        self._lags = sample.lags

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        data = ADF(self.detrend(y), "n")
        lags = np.broadcast_to(self._lags.choose(data), (len(y), y.shape[2]))
        df = batch.sample.pattern.rows(lags) - lags - 1
        if self.variant in _ASYMMETRIC:
            f = asymmetric_f(data, lags)
            probits = table(f"asymmetric_{self.trend}").probit(np.sqrt(f), df - 1, lags)
            statistics = {"Z-F": probits.sum(axis=1) / np.sqrt(y.shape[2]), "F-bar": f.mean(axis=1)}
            return ext.Computed(statistics, {"statistic": f, "lags": lags})
        t = cubic_t(data, lags)
        mean, variance = table(f"cubic_{self.trend}").moments(df, lags)
        limit = _TRUNCATION * np.sqrt(variance)
        z = np.clip(t - mean, -limit, limit).sum(axis=1) / np.sqrt(variance.sum(axis=1))
        return ext.Computed({"Z": z, "t-bar": t.mean(axis=1)}, {"statistic": t, "lags": lags})

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(
            super().resampling(sample),
            null=partial(with_usual_lags, self, sample),
            unit_tail="right" if self.variant in _ASYMMETRIC else "left",
        )

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order, chosen on its residuals: (N,), or (R, N) for a batch."""
        if y.ndim == 2:
            return self.select_lags(y[None])[0]
        return np.broadcast_to(self._lags.choose(ADF(self.detrend(y), "n")), (len(y), y.shape[2]))
