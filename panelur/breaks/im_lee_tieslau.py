"""Im, Lee and Tieslau's LM test with level shifts."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.breaks._dating import TRIM, LevelShiftModel
from panelur.breaks._level_shifts import find_level_shifts, lm_t, without_level_shifts
from panelur.inference.tables import table
from panelur.kernels.adf import ADF

_NEEDS_TREND = (
    'its model has a linear trend. Write "y ~ 1 + trend" or trend="ct", or use InnovationalBreak.'
)


class ImLeeTieslau(LevelShiftModel):
    r"""Im, Lee and Tieslau's average of LM t-ratios, with sudden shifts in level.

    The null is that every unit has a unit root; the alternative, that some are stationary around
    a linear trend. Level shifts are allowed under both, so a rejection is not caused by a break.
    The model always has a trend, and its slope does not change. For a series without a trend
    :class:`InnovationalBreak` is the counterpart.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    breaks : date, list of dates or mapping, optional
        Known dates, each the :ref:`first period of a new regime <break-dates>`.
    n_breaks : {0, 1, 2}
        The number of dates to estimate in each unit when ``breaks`` is not given.
    shift : {"level"}
        What changes at a break.
    trim : float
        The shortest regime in a search, as a share of the unit's observations.
    **options
        The shared options of :class:`PanelModel`. Lags are chosen on :math:`S_{it}`.

    Notes
    -----
    Regress :math:`\Delta y_{it}` on a constant and an impulse :math:`D_{it}` at each date, and
    cumulate the residuals to :math:`S_{it}`. The unit statistic :math:`t_i` is the t-ratio of
    :math:`\alpha_i` in

    .. math:: \Delta y_{it} = \gamma_i + \delta_i' D_{it} + \alpha_i S_{i,t-1}
              + \sum_j \phi_{ij} \Delta S_{i,t-j} + e_{it}.

    "Z" is :math:`\sum_i (t_i - E_i) / \sqrt{\sum_i V_i}`, with the simulated moments of the
    t-ratio without breaks, and "t-bar" is the mean of the :math:`t_i`. Small values reject.

    Unknown dates minimise the residual sum of squares of the first regression. That choice is
    panelur's own: minimising the t-ratio instead would make the moments invalid.

    References
    ----------
    Im, K. S., Lee, J. and Tieslau, M. (2005). Panel LM unit-root tests with level shifts. Oxford
    Bulletin of Economics and Statistics 67, 393-419.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.5, trend="ct", rng=1)
    >>> y.loc[25:] += 10
    >>> results = pur.ImLeeTieslau(y).fit(reps=199)
    >>> results.pvalue, results.breaks["break_1"].unique().tolist()
    (0.005, [25])
    """

    text = ext.Text(
        title="Im-Lee-Tieslau",
        null="All units have a unit root, with or without level shifts",
        alternative="Some units are stationary around a trend with level shifts",
        no_law="its law depends on N and T",
        trends=dict.fromkeys(("n", "c"), _NEEDS_TREND),
    )
    evidence = "formula"
    trends = ("ct",)
    statistics = {
        "Z": ext.Statistic("standardised mean of the LM t-ratios", "left", ext.Normal()),
        "t-bar": ext.Statistic("their mean"),
    }
    _cases = (("ct", "level"),)
    _min_df = 4

    n_breaks: ext.Option[Any] = ext.Option(1, ext.Whole(0, 2))
    trim = ext.Option(0.1, TRIM)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        dates, data, lags = self._adjust(batch.y)
        t, df = lm_t(data, dates, lags)
        mean, variance = table("lm_t").moments(np.nan_to_num(df, nan=1.0), lags)
        return ext.Computed(
            {"Z": (t - mean).sum(axis=1) / np.sqrt(variance.sum(axis=1)), "t-bar": t.mean(axis=1)},
            units={"statistic": t, "lags": lags},
            extras={"breaks": dates},
        )

    def _adjust(self, y: Array) -> tuple[Array, ADF, Array]:
        """The dates, the regressions of the series without their trends and shifts, the lags."""
        if self._known is not None:
            # A shift inside a gap first shows in the observation after it.
            t, observed = np.arange(y.shape[1])[:, None], self._sample.pattern.observed
            unseen = ((t >= self._known[:, None]) & observed).cumsum(axis=1) == 0
            dates = np.broadcast_to(unseen.sum(axis=1), (len(y), *self._known.shape))
        elif self.n_breaks:
            dates = find_level_shifts(y, self.n_breaks, self._shortest)
        else:
            dates = np.empty((len(y), 0, y.shape[2]), np.int64)
        data = ADF(without_level_shifts(y, dates, "ct"), "c")
        return dates, data, np.broadcast_to(self._sample.lags.choose(data), (len(y), y.shape[2]))

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order, chosen without its shifts: (N,), or (R, N) for a batch."""
        return self.select_lags(y[None])[0] if y.ndim == 2 else self._adjust(y)[2]

    def words(self) -> ext.Text:
        if self.n_breaks == 0:
            return ext.Text(
                null="All units have a unit root",
                alternative="Some units are stationary around a trend",
            )
        return ext.Text()
