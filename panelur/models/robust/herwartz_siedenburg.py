"""Herwartz and Siedenburg's pooled test with a White variance."""

from dataclasses import replace

from panelur import extend as ext
from panelur.models.robust._prewhitening import white_t
from panelur.models.robust._windows import PrewhitenedModel


class HerwartzSiedenburg(PrewhitenedModel):
    r"""Herwartz and Siedenburg's pooled t-ratio, with a variance clustered by period.

    The null is that every unit has a unit root; the alternative, that all are stationary with a
    common root. It needs no model of the dependence, allows N > T, and without a trend also
    allows the volatility to change. Units are not rescaled, so the most volatile ones dominate:
    measure them all in comparable units, such as logarithms. With a trend its power is low.

    ``convention="xtpurt"`` gives ``test(hs)``.

    Notes
    -----
    Each series is filtered by the autoregression of its differences. Let :math:`x_t` be the vector
    of lagged filtered levels, less their first values (or recursively detrended, with a trend),
    and :math:`d_t` that of their differences (demeaned, with a trend). Then

    .. math:: t = \frac{\sum_t x_t' d_t}{\sqrt{\sum_t (x_t' d_t)^2}},

    and small values reject. The normal limit needs weak dependence, and with a trend constant
    volatility too. The default bootstrap, which multiplies each period's residuals by one random
    sign as the authors propose, needs neither.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(40, 30, root=0.7, spatial=0.5, rng=1)
    >>> pur.HerwartzSiedenburg(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Herwartz, H. and Siedenburg, F. (2008). Homogenous panel unit root tests under cross "
        "sectional dependence: finite sample modifications and the wild bootstrap. Computational "
        "Statistics and Data Analysis 53, 137-150.",
    )
    text = ext.Text(title="Herwartz-Siedenburg", alternative="All units are stationary")
    evidence = "formula"
    dependence = "any"
    trends = ("n", "c", "ct")
    statistics = {"t": ext.Statistic("pooled t-ratio, clustered by period", "left", ext.Normal())}

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), pooled=True)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        levels, shocks, _ = self._pair(y, lags, recursive=False)
        return ext.Computed({"t": white_t(levels, shocks)}, {"lags": lags})
