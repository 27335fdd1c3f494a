"""Shin and Kang's instrumental-variable tests on orthogonalised residuals."""

import numpy as np

from panelur import extend as ext
from panelur.kernels.orthogonal import orthogonal_iv
from panelur.models.components.iv_ratios import (
    RATIO_STATISTICS,
    combine_ratios,
    describe_clipping,
    ratio_variants,
)
from panelur.models.robust._prewhitening import recursive_pair, usable_rows
from panelur.models.robust._shape import require_invertible


class ShinKang(
    ext.PanelModel,
    without=ext.TIME_EFFECTS,
    exempt={"unit order": "the Cholesky factor depends on it"},
):
    r"""Shin and Kang's tests, which orthogonalise the units and instrument their levels.

    The null is that every unit has a unit root; the alternative, that some are stationary. Use it
    on a long, narrow panel with strong dependence of unknown form. It needs T > N, and its textbook
    p-value needs T to be several times N. Otherwise use :class:`DemetrescuHanck`. The statistics
    depend on the order of the units.

    Parameters
    ----------
    variant : {"mean", "P", "Wald"}
        The standardised mean of the units' t-ratios (which is also the inverse normal combination
        of their p-values), Fisher's combination, or their sum of squares, which is two-sided.
    instrument_clip : float
        The bound m of the Huber instrument, in standard deviations of the shocks. 0 gives the sign,
        which has less power but is better centred.
    residual_clip : float, optional
        Also clip the orthogonalised residuals at this many standard deviations, which is Shin and
        Park's M-estimation. It gains power when the shocks have heavy tails. 0 gives their signs.

    Notes
    -----
    Let :math:`e_t` be the vector of residuals from the autoregressions of the differences,
    :math:`\Omega` their covariance matrix, :math:`\Omega^{-1} = \Gamma \Gamma'` with
    :math:`\Gamma` lower triangular, and :math:`e_t^* = \Gamma' e_t`. With :math:`x_{it}` the
    lagged level, filtered by the same autoregression and recursively demeaned or detrended, the
    instrument :math:`h_{it}` is :math:`x_{it} / (m \sigma_i)` clipped to [-1, 1], and

    .. math:: \tau_i = \frac{\sum_t h_{it} e_{it}^*}{\sqrt{\sum_t h_{it}^2}}.

    These are independent N(0, 1) as T grows. With ``residual_clip`` the denominator is the root of
    the summed squares of the terms in the numerator. The order makes each :math:`\tau_i` depend on
    the later units' shocks, so it is not a test of unit i alone.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(8, 100, root=0.85, factors=1, rng=1)
    >>> pur.ShinKang(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Shin, D. W. and Kang, S. (2006). An instrumental variable approach for panel unit root "
        "tests under cross-sectional dependence. Journal of Econometrics 134, 215-234.",
        "Shin, D. W. and Park, S. (2010). Robust panel unit root tests for cross-sectionally "
        "dependent multiple time series. Computational Statistics and Data Analysis 54, "
        "2801-2813.",
    )
    text = ext.Text(
        title="Shin-Kang",
        assumption="Orthogonalising makes the statistics depend on the order of the units.",
    )
    evidence = "formula"
    dependence = "any"
    unbalanced = False
    trends = ("n", "c", "ct")
    statistics = RATIO_STATISTICS

    instrument_clip = ext.Option(2.0, ext.Number(0))
    residual_clip: ext.Option[float | None] = ext.Option(None, ext.Number(0))

    def prepare(self, sample: ext.Sample) -> None:
        require_invertible(sample, type(self).__name__, "DemetrescuHanck")

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        levels, shocks = recursive_pair(y, lags, self.trend)
        t, _ = orthogonal_iv(
            levels,
            np.where(usable_rows(y, lags), shocks, np.nan),
            instrument_clip=self.instrument_clip,
            residual_clip=self.residual_clip,
        )
        return combine_ratios(t) | ext.Computed({}, {"lags": lags})

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        return super().describe(observed) | ratio_variants(self.panel.nentity)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Instrument"] = describe_clipping(self.instrument_clip)
        if self.residual_clip is not None:
            report.details["Residuals"] = describe_clipping(self.residual_clip)
