"""De Wachter, Harris and Tzavalis's IV and GMM tests for short panels with serial correlation."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import SpecificationError
from panelur.inference.laws import Empirical
from panelur.inference.nulls import Sampler
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.detrend import anchor
from panelur.models.components.root_results import RootResults
from panelur.models.short import _pooled_regressions as regressions
from panelur.models.short._fixed_t import UNITS, Tally, self_normalised
from panelur.models.short._gmm import gmm_sums, require_units, t_ratio
from panelur.models.short._moving_average import MovingAverageModel
from panelur.models.short._results import report_root
from panelur.results.notes import CAUTION, REMARK, Note

_MOST_UNASKED_MOMENTS = 36
_REBUILT = "This statistic is a reconstruction, and may differ from the published one."
#: The variants that are not these authors' tests, and so appear under titles of their own.
_REGRESSIONS = {
    "levels": ext.Text(
        title="Levels regression",
        assumption="The test assumes that the first observations do not predict later changes "
        f"under the null. {_REBUILT}",
        blind="Differences between the units' means hold this slope near one.",
        instead="HarrisTzavalis",
    ),
    "differences": ext.Text(title="Differences regression", assumption=_REBUILT),
    "differences-GMM": ext.Text(title="Differences GMM", assumption=_REBUILT),
    "ARMA": ext.Text(
        title="Augmented IV",
        assumption="The test assumes that the units share their autoregressive coefficients. It is "
        "this library's own construction.",
    ),
}
_WEAK_INSTRUMENTS = Note(
    CAUTION,
    "with both ar_lags and ma_order above zero, the instruments are weak unless the errors truly "
    "have both parts. The test then has almost no power.",
    "Compare it with the test in which one of the orders is zero.",
)
_TOO_LONG = Note(
    CAUTION,
    "this test is made for many units and few periods. On real panels of this shape it can reject "
    "a fifth of true nulls.",
    "Run ImPesaranShin.",
    "ImPesaranShin",
)


class DeWachterHarrisTzavalis(MovingAverageModel, results=RootResults):
    r"""De Wachter, Harris and Tzavalis's tests, with earlier levels as instruments.

    The null is that every unit has a unit root and no drift; the alternative, that they are
    stationary. The errors may be a moving average whose coefficients and variances differ between
    units and periods. It is the first choice for a short panel without trends whose errors may be
    serially correlated. Remove common growth with ``time_effects``. For unit trends use
    :class:`FixedTBreitung`: the IV test with trends has no power against stationarity.

    Parameters
    ----------
    variant : {"IV", "GMM", "levels", "differences", "differences-GMM", "ARMA"}
        "IV" (the default) adds the moments up. "GMM" weights them one by one, and needs many more
        units than its (T - p - 2)(T - p - 1) / 2 moments for T periods. It is shown beside "IV"
        when there are at most 36 of them, and ten units for each.

        The others are related tests, each reported alone. "levels" and "differences" are
        reconstructions of Bond, Nauges and Windmeijer's t-tests, and "differences-GMM" of Madsen's;
        theirs have ``ma_order=0``. Only "levels" adds power, when the units start from their
        stationary distribution and their means differ little. It depends on those means, and needs
        first observations that do not predict later changes. "ARMA" is our own construction for
        Hayakawa's problem of errors with an autoregressive part.
    ar_lags : int
        For "ARMA", the order of the errors' autoregression, which all units share. If
        ``ma_order`` is above zero too, a short panel of independent units gets the textbook
        p-value by default.

    Notes
    -----
    With :math:`z_{it} = y_{it} - y_{i0}` and p the order, the null implies
    :math:`E z_{is} \Delta y_{it} = 0` for :math:`s < t - p`. The IV statistic is
    :math:`\sum_i q_i / (\sum_i q_i^2)^{1/2}` with :math:`q_i = \sum_t z_{i,t-p-1} \Delta y_{it}`;
    at p = 0 it is Breitung and Meyer's. The GMM statistic is the t-ratio of the root, with the
    weight matrix estimated under the null. Neither estimates the root consistently under the
    alternative. A product with a missing factor counts as zero. Small values reject.

    "levels" and "differences" remove each period's mean, and regress :math:`\Delta y_{it}` on
    :math:`y_{i,t-p-1}` or :math:`\Delta y_{i,t-p-1}`. "differences-GMM" has a moment for each
    period, with the latter as the instrument of :math:`y_{i,t-1}`. "ARMA" regresses :math:`\Delta
    y_{it}` on :math:`z_{i,t-1}` and ``ar_lags`` lagged differences, with the same regressors p
    periods earlier as instruments. The t-ratios are clustered by unit, without a small-sample
    factor.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(500, 8, root=0.8, ma=0.3, rng=1)
    >>> pur.DeWachterHarrisTzavalis(firms).fit().statistics["pvalue"].to_dict()
    {'IV': 0.0005, 'GMM': 0.0005}
    """

    references = (
        "De Wachter, S., Harris, R. D. F. and Tzavalis, E. (2007). Panel data unit roots tests: "
        "the role of serial correlation and the time dimension. Journal of Statistical Planning "
        "and Inference 137, 230-244.",
    )
    text = ext.Text(
        title="De Wachter-Harris-Tzavalis",
        trends={
            "ct": Note(
                REMARK,
                "its version for trends has no power against stationarity.",
                "Use FixedTBreitung or KruinigerTzavalis.",
            )
        },
    )
    evidence = "formula"
    trends = ("c",)
    statistics = {
        "IV": ext.Statistic("t-ratio from one summed moment", "left", ext.Normal()),
        "GMM": ext.Statistic("t-ratio from separate moments", "left", ext.Normal()),
        "levels": ext.Statistic("t-ratio of an earlier level", "left", ext.Normal()),
        "differences": ext.Statistic("t-ratio of an earlier difference", "left", ext.Normal()),
        "differences-GMM": ext.Statistic(
            "t-ratio with differences as instruments", "left", ext.Normal()
        ),
        "ARMA": ext.Statistic("IV t-ratio with lagged differences", "left", ext.Normal()),
    }

    ar_lags = ext.Option(0, ext.Whole())

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.ar_lags and self.variant != "ARMA":
            raise SpecificationError('ar_lags needs variant="ARMA".')
        needs = replace(super().needs(request), periods=self.ar_lags + self.ma_order + 3)
        if self.variant in _REGRESSIONS:
            return replace(needs, units=self.ar_lags + 5)
        return needs

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        rows, nentity = self.panel.nperiods - self.ma_order - 2, self.panel.nentity
        self._count = rows * (rows + 1) // 2
        if self.variant == "differences-GMM":
            require_units("This variant", rows, nentity, 'Use variant="differences".')
        elif self.variant == "GMM":
            require_units("The GMM variant", self._count, nentity, 'Use variant="IV".')
        elif self._count > min(_MOST_UNASKED_MOMENTS, nentity / 10):
            self._count = 0

    def _evaluate(self, y: Array, counts: Array | None = None) -> ext.Computed:
        if self.variant not in _REGRESSIONS:
            return super()._evaluate(y, counts)
        tally = Tally(slice(None), counts, 0.0 if counts is None else self._departure)
        if self.variant == "levels":
            return regressions.on_levels(y, self.ma_order, tally)
        if self.variant == "differences":
            return regressions.on_differences(y, self.ma_order, tally)
        if self.variant == "differences-GMM":
            return regressions.differences_gmm(y, self.ma_order, tally)
        return regressions.augmented_iv(y, self.ar_lags, self.ma_order, tally)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        usual = super().resampling(sample)
        if not (self.ar_lags and self.ma_order):
            return usual

        def null(scheme: ext.Scheme) -> Sampler:
            if scheme.gaussian:
                raise SpecificationError(
                    "This method draws uncorrelated errors, in which the instruments for ar_lags "
                    "and ma_order together say nothing.",
                    advice='Use the default p-value, or bootstrap="units".',
                )
            return usual.null(scheme)

        # With weak instruments resampled units reject too often, and the normal law too rarely.
        default = "asymptotic" if usual.default in (UNITS, "simulation") else usual.default
        return replace(usual, null=null, default=default)

    def words(self) -> ext.Text:
        return super().words() | _REGRESSIONS.get(self.variant, ext.Text())

    def _width(self, size: int) -> int:
        return size * max(self.panel.nperiods, self._count)

    def _parts(self, y: Array) -> tuple[Array, Array, Array]:
        """(R, T - p - 2, n) the latest valid instruments, lagged levels and differences."""
        z, first = anchor(y, "c"), self.ma_order + 2
        d = z[:, first:] - z[:, first - 1 : -1]
        lagged = np.where(np.isnan(d[0]), 0.0, z[:, first - 1 : -1])
        return zero_filled(z[:, 1 : 1 - first]), lagged, zero_filled(d)

    def _scores(self, y: Array, units: slice) -> Array:
        instruments, _, d = self._parts(y)
        return dot(instruments, d)[:, None]

    def _sums(self, y: Array, tally: Tally) -> Values:
        instruments, lagged, d = self._parts(y)
        t, s = np.tril_indices(d.shape[1] if self._count else 0)
        scores = np.concatenate([dot(instruments, d)[:, None], instruments[:, s] * d[:, t]], axis=1)
        sums = tally.scores(scores) | {"slope": tally.sum(dot(instruments, lagged)[:, None])}
        if self._count:
            sums |= gmm_sums(tally.centre(scores)[:, 1:], instruments[:, s] * lagged[:, t], tally)
        return sums

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        values = {"IV": self_normalised(sums)[:, 0]}
        extras = {
            "IV_root": 1 + sums["score"][:, 0] / sums["slope"][:, 0],
            "departure": sums["score"] / self.panel.nentity,
        }
        if self._count:
            values["GMM"], extras["GMM_root"] = t_ratio(sums, sums["slopes"])
        return ext.Computed(values, extras=extras)

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        found = super().describe(observed)
        if "GMM" in found:
            found["GMM"] = replace(found["GMM"], description=f"t-ratio from {self._count} moments")
        return found

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if self.variant in _REGRESSIONS:
            root = observed.extras.get("root", np.nan)
        else:
            root = observed.extras[f"{self.variant}_root"]
        report_root(report, root, root - 1)
        if self.variant == "differences":  # its slope is no estimate of the root
            del report.details["Pooled root"]
        if self.ar_lags:
            report.details["Errors"] = f"ARMA({self.ar_lags}, {self.ma_order}); any variances"
        if self.ar_lags and self.ma_order:
            report.notes.append(_WEAK_INSTRUMENTS)
        law = ext.Normal() if draws is None else Empirical(draws.statistics[self.variant])
        rejects = law.cdf(observed.statistics[self.variant]) <= 0.05
        long = self._is_long(self.panel.nentity, self.panel.nperiods)
        if rejects and long and self.variant in ("levels", "ARMA"):
            report.notes.append(_TOO_LONG)
