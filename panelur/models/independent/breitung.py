"""Breitung's test."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import dot, shift, time_first
from panelur.kernels.breitung import breitung_transform
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import back_substitute
from panelur.kernels.walks import Walk
from panelur.models.independent._pooled import HOMOGENEOUS

_DESCRIPTIONS = {
    "lambda": "t-ratio of the pooled regression on the transformed data",
    "robust": "as lambda, with a standard error robust to dependence between units",
    "GMM": "score of a moment condition in the second differences",
}


class Breitung(ext.PanelModel):
    r"""Breitung's pooled t-test, on data transformed so that it needs no bias correction.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    common root. It is among the most powerful tests when that is so, and when the first
    observations are not far from the units' means; it loses power when they are.

    Parameters
    ----------
    variant : {"lambda", "robust", "GMM"}
        The last two are computed on request. "robust" is Stata's option of that name, which does
        not weight the units; see also :class:`BreitungDas`. "GMM" is an own construction in the
        manner of Breitung (1997), for ``trend="ct"`` and serially uncorrelated errors
        (``lags=0``). It has far less power than "lambda".
    lag_correction : {"filter", "partial"}
        Filter the levels with the autoregression of the differences (Breitung and Das 2005), or
        partial the lagged differences out of the level, as Stata does. With a trend, both filter.
    df_correction : bool
        Divide a unit's variance by its rows less one, or by its rows.

    Notes
    -----
    With a constant, :math:`x_{it}` is the lagged level less the first, and :math:`d_{it}` the
    difference. With a trend, :math:`x_{it}` is the lagged level less the line through the first and
    last, and :math:`d_{it}` the difference less the mean of the later ones, rescaled (Helmert's
    transformation). With :math:`s_i^2` the variance of :math:`d_i`,
    :math:`\lambda = \sum_i (x_i'd_i / s_i^2) / \sqrt{\sum_i x_i'x_i / s_i^2}`. Small values reject.

    "GMM" sums :math:`-(\Delta y_{i,t-2} - \overline{\Delta y}_i) \Delta^2 y_{it} / s_i^2`, whose
    mean is zero under the null whatever the drifts.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, trend="ct", rng=1)
    >>> pur.Breitung(y, trend="ct").fit(reps=199).pvalue
    0.005
    """

    references = (
        "Breitung, J. (2000). The local power of some unit root tests for panel data. Advances in "
        "Econometrics 15, 161-177.",
    )
    text = ext.Text(title="Breitung", alternative=HOMOGENEOUS)
    evidence = "peer"
    trends = ("n", "c", "ct")
    statistics = {
        name: ext.Statistic(about, "left", ext.Normal()) for name, about in _DESCRIPTIONS.items()
    }

    lag_correction = ext.Option("filter", "filter", "partial")
    df_correction = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(df=1)

    def prepare(self, sample: ext.Sample) -> None:
        lagless = sample.lags.rule is None and not sample.lags.orders.any()
        if self.variant == "GMM" and not (self.trend == "ct" and lagless):
            raise SpecificationError('variant="GMM" needs trend="ct" and lags=0.')

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        lags = self.select_lags(y)
        if self.lag_correction == "partial" and self.trend != "ct":
            level, d = _partial_out(y, lags, self.trend)
        else:
            level, d = breitung_transform(y, lags, self.trend)
        rows = Pattern.of(y).rows(lags) - self.df_correction
        sxx, sxy, variance = dot(level, level), dot(level, d), dot(d, d) / rows
        values = {"lambda": (sxy / variance).sum(axis=1) / np.sqrt((sxx / variance).sum(axis=1))}
        t = np.where(sxx > 0, sxy / np.sqrt(sxx * variance), 0 / variance)
        if self.variant == "robust":
            slope = (sxy / variance).sum(axis=1) / (sxx / variance).sum(axis=1)
            residuals = d - slope[:, None, None] * level
            products = level @ (residuals / np.sqrt(rows)[:, None]).swapaxes(1, 2)
            values["robust"] = sxy.sum(axis=1) / np.sqrt((products**2).sum(axis=(1, 2)))
        elif self.variant == "GMM":
            values["GMM"] = _second_difference_score(y)
        return ext.Computed(values, units={"statistic": t, "lags": lags})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if self.variant == "GMM":
            report.notes.append(
                "GMM is an own construction that may differ from the published statistic. It needs "
                "serially uncorrelated errors."
            )


def _partial_out(y: Array, lags: Array, trend: str) -> tuple[Array, Array]:
    """The lagged level (less its first usable value) and difference, cleaned of the lags."""
    data = ADF(y, trend)
    usable = data.pattern.age[:, None] > lags
    if trend == "c":
        start = np.take_along_axis(data.levels, usable.argmax(axis=0)[None] - 1, axis=0)
        data = ADF(
            time_first(np.where(data.pattern.observed[:, None], data.levels - start, np.nan)), "n"
        )
    fit = data.fit(lags)
    level = time_first(shift(time_first(data.levels), fill=0.0))
    for lag, weight in enumerate(back_substitute(fit.factor, fit.factor[-2, :-2]), 1):
        level[lag:] -= weight * data.diffs[:-lag]
    return time_first(level * usable), np.nan_to_num(fit.residuals(level=False))


def _second_difference_score(y: Array) -> Array:
    walk = Walk.of(ADF(y, "ct"), 0).demeaned().standardised(lost=1)
    complete = Pattern.of(y).age[2:] > 2
    d = walk.shocks
    score = -dot(d[:, :-2] * complete, d[:, 2:] - d[:, 1:-1]).sum(axis=1)
    return score / np.sqrt(2 * complete.sum())
