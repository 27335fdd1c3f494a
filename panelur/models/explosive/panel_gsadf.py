"""Pavlidis and others' panel test for explosive episodes."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.lagplan import usual_orders
from panelur.data.simulate import simulate_panel
from panelur.errors import Limit, SpecificationError
from panelur.kernels.adf import ADF
from panelur.models.explosive._episodes import EpisodeResults, report_episodes
from panelur.models.explosive._windows import backward_sup_t

#: The residual degrees of freedom of the shortest window.
_WINDOW_DF = 3
_LIMIT = Limit(
    5000,
    "periods",
    "it fits a regression to every window",
    "Test a shorter stretch, or a lower frequency such as weeks.",
)


class PanelGSADF(ext.PanelModel, results=EpisodeResults):
    r"""The panel GSADF test: are there episodes of explosive growth, and when?

    The null is that every unit has a unit root throughout, perhaps with a drift. The alternative
    is that the units are explosive, with a root above one, during some stretch of the sample, as
    prices are in a bubble. This is the right tail of the ADF test: no result of it is evidence
    of mean reversion. It is strongest against episodes that many units share. It fits every window,
    and so takes at most 5,000 periods.

    Lags are chosen on the whole sample, and are the same in every window. They cost much power in
    short windows, so ``max_lags`` is 1 by default; the resamples take as many as the data need.

    Parameters
    ----------
    min_window : int, optional
        The regression rows of the shortest window; by default
        :math:`\lfloor T (0.01 + 1.8 / \sqrt{T}) \rfloor`.
    min_duration : int, optional
        The fewest periods that count as an episode; by default :math:`\ln T`, rounded. It does not
        affect the p-value.

    Notes
    -----
    Let :math:`t_i(s, e)` be unit i's ADF t-ratio, with a constant, on the periods from s to e.
    Then

    .. math:: BSADF(e) = \frac{1}{N} \sum_i \max_s t_i(s, e), \qquad GSADF = \max_e BSADF(e),

    and large values reject. A window in which a series does not move counts as zero. A unit's own
    statistic is its highest t-ratio in any window.

    If the null is rejected at 5%, an episode is a run of periods in which :math:`BSADF(e)` is
    above its own 5% critical value. ``results.episodes`` lists them, ``results.path`` holds the
    sequence and its critical values, and ``results.plot()`` draws both.

    A drift raises the t-ratios, so resamples keep the units' drifts, shrunk by the share of them
    that chance explains. ``method="simulation"`` draws walks without drift. The default scheme is
    "sieve-wild", because "factor-wild" keeps sudden episodes whole, and its resamples would
    repeat the very bubble that is being tested.

    Examples
    --------
    >>> import numpy as np
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, rng=1)
    >>> y.iloc[30:45] += 1.25 ** np.arange(15)[:, None]
    >>> pur.PanelGSADF(y).fit(reps=199).episodes[["peak", "end"]].to_numpy().tolist()
    [[44, 44]]
    """

    references = (
        "Pavlidis, E., Yusupova, A., Paya, I., Peel, D., Martinez-Garcia, E., Mack, A. and "
        "Grossman, V. (2016). Episodes of exuberance in housing markets: in search of the smoking "
        "gun. Journal of Real Estate Finance and Economics 53, 419-449.",
        "Phillips, P. C. B., Shi, S. and Yu, J. (2015). Testing for multiple bubbles: historical "
        "episodes of exuberance and collapse in the S&P 500. International Economic Review 56, "
        "1043-1078.",
    )
    text = ext.Text(
        blind="This test looks only for explosive roots.",
        instead="ImPesaranShin",
        title="Right-tailed GSADF",
        null="All units have a unit root, with no explosive episode",
        alternative="Some units are explosive in some periods",
        no_law="its distribution depends on N, T and the correlation between the units",
        too_short="Is the panel transposed?",
        trends=dict.fromkeys(
            ("n", "ct", "ctt"), "its regressions have a constant, and its null allows a drift."
        ),
    )
    evidence = "peer"
    unbalanced = False
    trends = ("c",)
    statistics = {"GSADF": ext.Statistic("the peak of the units' mean BSADF statistic", "right")}

    min_window: ext.Option[int | None] = ext.Option(None, ext.Whole(_WINDOW_DF + 2))
    min_duration: ext.Option[int | None] = ext.Option(None, ext.Whole(1))

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(periods=max((self.min_window or 0) + 2, 10))

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        if sample.window:
            raise SpecificationError("Its episodes are dated against resamples of all T periods.")
        _LIMIT.check(type(self).__name__, len(sample.y))
        # A shared bubble is no factor to shrink: resamples that happen to repeat it need their lag.
        nperiods, plan = len(sample.y), replace(sample.lags, decorrelation=None)
        self._shortest = self.min_window or int(0.01 * nperiods + 1.8 * np.sqrt(nperiods) + 1e-9)
        room = min(self._shortest - 2 - _WINDOW_DF, nperiods - 1 - self._shortest)
        if plan.rule is not None and self.max_lags is None:
            return replace(sample, lags=replace(plan, orders=np.minimum(plan.orders, min(room, 1))))
        if plan.orders.max() > room:
            raise SpecificationError(
                f"Windows of {self._shortest} rows in T = {nperiods} periods allow at most {room} "
                f"lag(s), not {plan.orders.max()}.",
                advice="Use fewer lags, or change min_window.",
            )
        return replace(sample, lags=plan)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        lags = self.select_lags(batch.y)
        paths = backward_sup_t(batch.y, lags, self._shortest)
        path = paths.mean(axis=2)
        # A resample with more lags than the data starts later. Its first value stands in.
        first = np.take_along_axis(path, self._shortest + lags.max(axis=1, keepdims=True), axis=1)
        return ext.Computed(
            {"GSADF": path.max(axis=1)},
            units={"statistic": paths.max(axis=1), "lags": lags},
            extras={"path": np.where(np.isneginf(path), first, path), "paths": paths},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> ext.UnitRootNull:
            usual = usual_orders(sample.y, "ct", "pooled")
            lags = np.maximum(self.select_lags(sample.y), usual)
            return ext.UnitRootNull(_without_chance_drift(sample.y, lags), scheme, lags, "ct")

        usual = super().resampling(sample)
        return replace(usual, null=null, default="sieve-wild", unit_tail="right", keep=("path",))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        assert draws is not None
        report.details["Windows"] = f"at least {self._shortest} regression rows"
        duration = self.min_duration or round(np.log(self.panel.nperiods))
        report_episodes(report, self.panel, observed, draws, duration)

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        data = simulate_panel(8, 60, scale=(0.5, 2), rng=rng)
        data.iloc[30:45] += 0.0 if null else 1.3 ** np.arange(15)[:, None]
        return data, {}


def _without_chance_drift(y: Array, lags: Array) -> Array:
    """y (T, N) with its drifts scaled so that their mean square is unbiased.

    Even a walk without drift has an estimated one that is as large as its own wandering. Resamples
    that kept it whole would trend more than the data do, and the test would lose power.
    """
    fit, change = ADF(y[None], "ct").fit(lags, terms=1), y[-1] - y[0]
    persistence = fit.lag_coefficients(level=False).sum(axis=0)
    variance = np.nan_to_num(fit.syy / (fit.df + 1)) + 1e-20 * np.diff(y, axis=0).var(axis=0)
    squared_t = (change * (1 - persistence)) ** 2 / ((len(y) - 1) * variance)
    kept = np.sqrt(1 - 1 / max(squared_t.mean(), 1))
    return y - (1 - kept) * np.linspace(0, 1, len(y))[:, None] * change
