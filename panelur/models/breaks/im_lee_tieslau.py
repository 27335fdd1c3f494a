"""Im, Lee and Tieslau's LM test with shifts in level, or in level and slope."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import Limit, SpecificationError, listing
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.models.breaks._dating import TRIM, LevelShiftModel
from panelur.models.breaks._level_shifts import find_level_shifts, lm_t, without_level_shifts
from panelur.models.breaks._lowest_dates import lowest_dates, lowest_level_shift
from panelur.models.breaks._trend_shifts import (
    drift_terms,
    evident_slopes,
    find_trend_shifts,
    regimes,
    rescaled_lm_t,
    without_trend_shifts,
)
from panelur.results.notes import REMARK, Note

#: Walks with a moving average seldom have a lower pooled root within regimes.
_QUICK_ROOT = 2 / 3
#: Nor do they have a lower one as they are, with their shifts.
_WHITE_ROOT = 0.4
_NEEDS_TREND = Note(
    REMARK,
    "its model has a linear trend.",
    'Write "y ~ 1 + trend" or trend="ct", or use InnovationalBreak.',
)
#: The most periods in which one date, and two, are found by refitting.
_LONGEST_REFITTED = {1: 2000, 2: 500}


class ImLeeTieslau(LevelShiftModel):
    r"""Im, Lee and Tieslau's average of LM t-ratios, with sudden shifts in level or trend.

    The null is that every unit has a unit root; the alternative, that some are stationary around
    a linear trend. Shifts are allowed under both, so a rejection is not caused by a break. The
    model always has a trend. For a series without one :class:`InnovationalBreak` is the
    counterpart.

    Lags are chosen on :math:`S_{it}`.

    Parameters
    ----------
    n_breaks : {0, 1, 2}
        The number of dates to estimate in each unit when ``breaks`` is not given.
    shift : {"level", "both"}
        What changes at a break: the level, or as in Lee and Tieslau's test, the level and the
        slope. The latter takes at most two breaks in a unit, and to search for two, at most 5,000
        periods.
    search : {"least-squares", "min-t"}
        How unknown dates are chosen. "min-t" takes those of the lowest t-ratio, as tspdlib does.
        With two breaks or changes of slope it refits every date, or pair of dates, in every
        resample, and is slower by their number: lower ``reps``, or raise ``n_jobs``. It then takes
        at most 2,000 periods for one date, and 500 for two.

    Notes
    -----
    Regress :math:`\Delta y_{it}` on a constant and an impulse :math:`D_{it}` at each date, and
    cumulate the residuals to :math:`S_{it}`. The unit statistic :math:`t_i` is the t-ratio of
    :math:`\alpha_i` in

    .. math:: \Delta y_{it} = \gamma_i + \delta_i' D_{it} + \alpha_i S_{i,t-1}
              + \sum_j \phi_{ij} \Delta S_{i,t-j} + e_{it}.

    "Z" is :math:`\sum_i (t_i - E_i) / \sqrt{\sum_i V_i}`, with the simulated moments of the
    t-ratio without breaks, and "t-bar" is the mean of the :math:`t_i`. Small values reject.

    With ``shift="both"`` each date adds a step dummy to both regressions. In a regime of
    :math:`T_j` periods :math:`S_{it}` is multiplied by :math:`T / T_j`, so that the moments depend
    on the number of breaks but not, in the limit, on their dates.

    By default unknown dates minimise the residual sum of squares of the first regression, which is
    panelur's own choice. "min-t" searches at the lag order chosen with those dates. The moments
    hold neither after that search nor for estimated changes of slope, and Z then has only a
    resampled p-value.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.5, trend="ct", rng=1)
    >>> y.loc[25:] += 10
    >>> results = pur.ImLeeTieslau(y).fit(reps=199)
    >>> results.pvalue, results.breaks["break_1"].unique().tolist()
    (0.005, [25])
    """

    references = (
        "Im, K. S., Lee, J. and Tieslau, M. (2005). Panel LM unit-root tests with level shifts. "
        "Oxford Bulletin of Economics and Statistics 67, 393-419.",
        "Lee, J. and Tieslau, M. (2019). Panel LM unit root tests with level and trend shifts. "
        "Economic Modelling 80, 1-10.",
    )
    text = ext.Text(
        title="Im-Lee-Tieslau",
        null="All units have a unit root, with or without level shifts",
        alternative="Some units are stationary around a trend with level shifts",
        no_law="its distribution depends on N and T",
        trends=dict.fromkeys(("n", "c"), _NEEDS_TREND),
    )
    evidence = "formula"
    trends = ("ct",)
    statistics = {
        "Z": ext.Statistic("standardised mean of the LM t-ratios", "left", ext.Normal()),
        "t-bar": ext.Statistic("their mean"),
    }
    _cases = (("ct", "level"), ("ct", "both"))
    _min_df = 4

    n_breaks: ext.Option[Any] = ext.Option(1, ext.Whole(0, 2))
    trim = ext.Option(0.1, TRIM)
    search = ext.Option("least-squares", "least-squares", "min-t")

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if "search" in request.given and not self._breaks_sought():
            raise SpecificationError(
                "search applies to dates that are estimated.", advice="Leave it out."
            )
        if self.shift == "level":
            return needs
        # The step dummies of two breaks cost two more degrees of freedom.
        return replace(needs, df=needs.df + 2, periods=max(needs.periods or 0, 10))

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        if self.search == "min-t" and (self.n_breaks == 2 or self.shift == "both"):
            cause = "it fits a regression for every choice of dates"
            limit = Limit(_LONGEST_REFITTED[self.n_breaks], "periods", cause, "Leave search out.")
            limit.check('ImLeeTieslau with search="min-t"', self.panel.nperiods)
        if self.shift == "both":
            self._check_search(self.n_breaks)
        if self.shift == "both" and self._known is not None and len(self._known) > 2:
            several = self.panel.entities[self._known[2] < self.panel.nperiods]
            raise SpecificationError(
                'ImLeeTieslau with shift="both" takes at most two breaks per unit, and these have '
                f"more: {listing(several)}.",
                advice="CarrionBarrioLopez takes any number.",
            )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        dates, data, lags = self._adjust(batch.y)
        if self.search == "min-t":
            dates = self._lowest_dates(batch.y, lags)
            data = self._without_shifts(batch.y, dates)
        t, df = self._ratios(data, dates, lags)
        mean, variance = self._moments(np.nan_to_num(df, nan=1.0), lags, dates)
        return ext.Computed(
            {"Z": (t - mean).sum(axis=1) / np.sqrt(variance.sum(axis=1)), "t-bar": t.mean(axis=1)},
            units={"statistic": t, "lags": lags},
            extras={"breaks": dates},
        )

    def _without_shifts(self, y: Array, dates: Array) -> ADF:
        if self.shift == "both":
            return ADF(without_trend_shifts(y, dates), "c")
        return ADF(without_level_shifts(y, dates, "ct"), "c")

    def _ratios(self, data: ADF, dates: Array, lags: Array) -> tuple[Array, Array]:
        if self.shift == "both":
            return rescaled_lm_t(data.y, dates, lags)
        return lm_t(data, dates, lags)

    def _lowest_dates(self, y: Array, lags: Array) -> Array:
        if self.shift == "level" and self.n_breaks == 1:
            return lowest_level_shift(y, lags, self._shortest)

        def ratios(panels: Array, dates: Array, orders: Array) -> Array:
            return self._ratios(self._without_shifts(panels, dates), dates, orders)[0]

        return lowest_dates(ratios, y, lags, self.n_breaks, self._shortest)

    def _moments(self, df: Array, lags: Array, dates: Array) -> tuple[Array, Array]:
        """(R, N) means and variances of the t-ratios at known dates."""
        if self.shift == "level":
            return table("lm_t").moments(df, lags)
        counts, both = (dates < self.panel.nperiods).sum(axis=1), np.empty((2, *df.shape))
        for count in np.unique(counts):
            own = counts == count
            law = table(f"lm_trend_{count}" if count else "lm_t")
            both[:, own] = law.moments(df[own], lags[own])
        return both[0], both[1]

    def _adjust(self, y: Array) -> tuple[Array, ADF, Array]:
        """The given or least-squares dates, the series without their shifts, and the lags."""
        if self._known is not None:
            # A shift inside a gap first shows in the observation after it.
            t, observed = np.arange(y.shape[1])[:, None], self._sample.pattern.observed
            unseen = ((t >= self._known[:, None]) & observed).cumsum(axis=1) == 0
            dates = np.broadcast_to(unseen.sum(axis=1), (len(y), *self._known.shape))
        elif self.n_breaks:
            find = find_trend_shifts if self.shift == "both" else find_level_shifts
            dates = find(y, self.n_breaks, self._shortest)
        else:
            dates = np.empty((len(y), 0, y.shape[2]), np.int64)
        data, plan = self._without_shifts(y, dates), self._sample.lags
        lags = np.broadcast_to(plan.choose(data), (len(y), y.shape[2]))
        if plan.predictive and dates.shape[1]:
            # A shift is estimated from one change. In a quickly reverting series the error stays
            # as a shift and passes for a moving average, unless each regime has its own terms.
            regime = regimes(dates, y.shape[1])
            within = plan.predict(data, [regime == j for j in range(dates.shape[1] + 1)])
            # A common shock puts one such error in every unit. The data as they are have none.
            for other, bound in ((within, _QUICK_ROOT), (plan.predict(ADF(y, "ct")), _WHITE_ROOT)):
                quick = other.root[:, None] < bound
                lags = np.where(quick, np.minimum(other.test[:, None], lags), lags)
        return dates, data, lags

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order, chosen without its shifts: (N,), or (R, N) for a batch."""
        return self.select_lags(y[None])[0] if y.ndim == 2 else self._adjust(y)[2]

    def _carried_dates(self) -> Array:
        return self._adjust(self._sample.y[None])[0][0]

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> ext.UnitRootNull:
            y, dates = sample.y, self._carried_dates()
            # A change of slope that the search found by chance would be a true one in the
            # resamples, where finding it takes nothing from the walk. They would reject too often.
            sloped = evident_slopes(y, dates) | (self._known is not None)
            terms = drift_terms(dates, sloped, len(y))
            return ext.UnitRootNull(y, scheme, ext.sieve_lags(self, y), "ct", terms)

        usual = super().resampling(sample)
        return usual if self.shift == "level" else replace(usual, null=null)

    def _moments_fail(self) -> bool:
        return self.search == "min-t" or (self.shift == "both" and self._known is None)

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        usual = super().describe(observed)
        return usual | {"Z": replace(usual["Z"], law=None)} if self._moments_fail() else usual

    def words(self) -> ext.Text:
        if self.n_breaks == 0:
            return ext.Text(
                null="All units have a unit root",
                alternative="Some units are stationary around a trend",
            )
        text = ext.Text(
            no_law="the moments are those for known dates" if self._moments_fail() else None
        )
        if self.shift == "level":
            return text
        return text | ext.Text(
            title="Lee-Tieslau",
            null="All units have a unit root, with or without shifts in level and slope",
            alternative="Some units are stationary around a broken trend",
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if self.search == "min-t":
            report.details["Search"] = "the dates of each unit's lowest t-ratio"
