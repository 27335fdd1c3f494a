"""An instrumental-variable test of the seasonal random walk, after Lee and Shin."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.screening import identical_units
from panelur.errors import PanelDataError, listing
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate
from panelur.kernels.detrend import recursive_adjust
from panelur.kernels.orthogonal import orthogonal_iv, whitener
from panelur.models.components.iv_ratios import combine_ratios, describe_clipping, ratio_variants
from panelur.models.seasonal._model import SeasonalModel


class SeasonalIV(
    SeasonalModel,
    without=ext.TIME_EFFECTS,
    exempt={"unit order": "the Cholesky factor depends on it"},
):
    r"""An instrumental-variable test of unit roots at all frequencies at once.

    The null is that every unit is a seasonal random walk, :math:`y_t = y_{t-S} + u_t`; the
    alternative, that in some the coefficient of :math:`y_{t-S}` is below one. Use it on a long,
    narrow panel with dependence of unknown form; it needs T > N. A rejection does not say which
    roots are absent, nor that the series are stationary: plain random walks are rejected too.
    :class:`PanelHEGY` tests each frequency.

    This is an own reconstruction of Lee and Shin's test, which applies :class:`ShinKang` to
    seasonal differences. It may differ from the published statistic.

    Each season has its own intercept with ``trend="c"``, and its own line with "ct". ``lags``
    counts lagged seasonal differences, and is chosen as in :class:`PanelHEGY`.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A balanced panel. The statistics depend on the order of its units.
    seasons : int, optional
        The periods in a year (or in a week, for daily data), S. By default it is taken from the
        calendar.
    variant : {"mean", "P", "Wald"}
        The standardised mean of the units' t-ratios (with the sign instrument also the pooled
        t-ratio), Fisher's combination, or their sum of squares, which is two-sided.
    instrument_clip : float
        The bound m of the Huber instrument, in standard deviations of the shocks; 2 by default.
        0 gives the sign, which has less power.

    Notes
    -----
    Let :math:`e_t^*` be the orthogonalised residuals from the autoregressions of the seasonal
    differences, and :math:`x_{it}` be :math:`y_{i,t-S}` less the mean (or line) of its season up to
    :math:`t - S`. The instrument :math:`h_{it}` is :math:`x_{it} / (m \sigma_i)` clipped to
    [-1, 1], and

    .. math:: \tau_i = \frac{\sum_t h_{it} e_{it}^*}{\sqrt{\sum_t h_{it}^2}}.

    These are independent N(0, 1) as T grows with N fixed.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(8, 80, root=0.5, factors=1, rng=1)
    >>> pur.SeasonalIV(y, seasons=4).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Lee, Y. and Shin, D. W. (2006). Unit root tests for cross-sectionally dependent seasonal "
        "panels. Economics Letters 93, 311-317.",
    )
    text = ext.Text(
        title="Seasonal IV",
        assumption=(
            "A rejection does not say at which frequencies the roots are absent; PanelHEGY does. "
            "Orthogonalising makes the statistics depend on the order of the units."
        ),
        null="All units have a unit root at the zero and every seasonal frequency",
        alternative="Some units lack at least one of these roots",
    )
    evidence = "reconstruction"
    dependence = "any"
    unbalanced = False
    trends = ("n", "c", "ct")
    # The chi-squared laws depend on N.
    statistics = {
        name: each if name == "mean" else replace(each, law=None)
        for name, each in ratio_variants(1).items()
    }

    instrument_clip = ext.Option(2.0, ext.Number(0))

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        sample = super().prepare(sample)
        rule, orders = sample.lags.rule, sample.lags.orders
        count = self.panel.nentity
        periods = self.panel.nperiods - self._period * (2 if self.trend == "ct" else 1)
        if rule is not None and self.max_lags is None:
            orders = np.minimum(orders, max(periods - count - 1, 0) // 2)
            self._sample = sample = replace(sample, lags=replace(sample.lags, orders=orders))
        if periods - orders.max() <= count:
            raise PanelDataError(
                "SeasonalIV needs more periods than units (T > N), because it inverts their "
                f"covariance matrix. There are N = {count} units, and {periods - orders.max()} "
                "periods are left after seasonal differencing and lags.",
                advice="Use PanelHEGY.",
            )
        d = self._recursively_adjusted(sample.y[None])[1][:, self._period :]
        d = d / np.linalg.norm(d, axis=1).clip(1e-300)
        if np.isnan(whitener(d.swapaxes(1, 2) @ d)).any():
            twins = identical_units(self.panel)
            cause = f"some are identical ({listing(twins)})" if twins else "one is a sum of others"
            raise PanelDataError(
                f"SeasonalIV cannot invert the covariance matrix of the units: {cause}.",
                advice="Remove such units, or use PanelHEGY.",
            )
        return sample

    def _recursively_adjusted(self, y: Array) -> tuple[Array, Array]:
        """The level a year ago and the seasonal difference. Each season is an annual series."""
        size, nperiods, count = y.shape
        padded = np.pad(y, ((0, 0), (0, -nperiods % self._period), (0, 0)), constant_values=np.nan)
        level, d = recursive_adjust(padded.reshape(size, -1, self._period * count), self.trend)
        return level.reshape(padded.shape)[:, :nperiods], d.reshape(padded.shape)[:, :nperiods]

    def compute(self, batch: ext.Batch) -> ext.Computed:
        lags, start = self.select_lags(batch.y), self._period - 1
        level, d = self._recursively_adjusted(batch.y)
        # The sum of the seasonal differences is a series whose first differences they are.
        d[:, start] = 0.0
        residuals = ADF(cumulate(d[:, start:]), "c").fit(lags, 0).residuals(level=False)
        t, _ = orthogonal_iv(level[:, start:], residuals, instrument_clip=self.instrument_clip)
        return combine_ratios(t) | ext.Computed({}, units={"lags": lags})

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        return ratio_variants(self.panel.nentity)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Seasons"] = self._describe_seasons()
        report.details["Instrument"] = describe_clipping(self.instrument_clip)
