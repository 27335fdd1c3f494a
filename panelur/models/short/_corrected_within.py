"""The within estimator with its numerator and denominator corrected, for white-noise errors."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import PanelDataError
from panelur.kernels.arrays import zero_filled
from panelur.kernels.detrend import TERMS, anchor
from panelur.models.components.root_results import RootResults
from panelur.models.short._fixed_t import Designs, FixedTModel, Tally, self_normalised
from panelur.models.short._results import report_root
from panelur.models.short._within import span_traces, within_sums

WHITE_NOISE = (
    "The test assumes serially uncorrelated errors of constant variance over time; only a "
    "bootstrap over periods (factor-wild) relaxes that. For moving-average errors or measurement "
    "error in a short panel use {}."
)


class PooledSlope(FixedTModel, results=RootResults):
    """The pooled slope of differences on lagged levels, less its bias under the null."""

    text = ext.Text(alternative="The units are stationary")
    statistics = {
        "Z": ext.Statistic(
            "the pooled root minus its value under the null, standardised", "left", ext.Normal()
        )
    }
    #: What ``heteroskedastic=False`` assumes beside equal variances.
    _textbook_errors: ClassVar[str] = "normal errors"

    heteroskedastic = ext.Option(True)

    def _terms(self, y: Array, units: slice) -> tuple[Array, Array, Array]:
        """(R, K, n) the scores, and the slope's numerator and denominator."""
        raise NotImplementedError

    def _textbook_form(self, sums: Values) -> Array:
        """(R, K) the statistic with the paper's own variance."""
        raise NotImplementedError

    def _scores(self, y: Array, units: slice) -> Array:
        return self._terms(y, units)[0]

    def _sums(self, y: Array, tally: Tally) -> Values:
        scores, cross, square = self._terms(y, tally.units)
        return tally.scores(scores) | {"cross": tally.sum(cross), "square": tally.sum(square)}

    def _standardise(self, sums: Values) -> Array:
        return self_normalised(sums) if self.heteroskedastic else self._textbook_form(sums)

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        root, excess = 1 + sums["cross"] / sums["square"], sums["score"] / sums["square"]
        return super()._pool(sums, origin) | ext.Computed(
            {}, extras={"root": root, "excess": excess}
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        best = observed.extras["each"].argmin()
        report_root(report, observed.extras["root"][best], observed.extras["excess"][best])
        report.details["Variance"] = describe_variance(self.heteroskedastic, self._textbook_errors)


class CorrectedWithin(PooledSlope):
    """Harris and Tzavalis's statistic for each of K ways to cut the sample into regimes.

    Unit i's score is x'Qd - B x'Qx, with x its lagged levels and B = E x'Qd / E x'Qx for its own
    missing pattern. One B for all units would be wrong if volatile units had more gaps.

    Parameters
    ----------
    bias : {"unit", "pooled"}
        With missing values, correct each unit by the bias of its own pattern, or all by one bias,
        as Karavias, Tzavalis and Zhang (2022) do. That is wrong if volatile units have more gaps.
    """

    bias = ext.Option("unit", "unit", "pooled")

    def _cuts(self) -> Array:
        """(K, m) positions of the first periods of new regimes."""
        return np.empty((1, 0), np.int64)

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), periods=TERMS[self.trend] + 2)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        cuts, rows = self._cuts(), self.panel.nperiods - 1
        edges = np.pad(cuts - 1, ((0, 0), (1, 1)), constant_values=(0, rows))
        keys, regimes = np.unique(edges[:, :-1] * (rows + 1) + edges[:, 1:], return_inverse=True)
        self._spans = np.stack(np.divmod(keys, rows + 1))
        self._regimes = regimes.reshape(len(cuts), -1).T
        self._designs = Designs(sample.pattern.paired[1:])
        moments = self._moments(self._designs.map(self._traces, rows * len(keys)))
        usable = moments[2].any(axis=1)
        if not usable.any():
            raise PanelDataError(
                f"{type(self).__name__} needs a unit with {TERMS[self.trend] + 1} differences in "
                "one regime, and this panel has none.",
                advice="Use fewer breaks or deterministic terms.",
            )
        self._dates, self._regimes = cuts[usable], self._regimes[:, usable]
        self._bias = moments[0, usable]
        self._mean_square, self._variance = moments[1:, usable] @ self._designs.sizes

    def _traces(self, used: Array) -> Array:
        """(5, K, P) those of ``within_traces``, for each cut and missing pattern."""
        traces = span_traces(used, self._spans, self.trend)
        # Regimes share no shock, so their traces add up.
        return traces[:, self._regimes].sum(axis=1)

    def _moments(self, traces: Array) -> Array:
        """(3, K, P): B, E x'Qx and the score's variance, for Gaussian errors of variance 1."""
        s, g, ss, sg, gg = traces
        pooled = self.bias == "pooled"
        cross, square = traces[:2] @ self._designs.sizes[:, None] if pooled else (s, g)
        bias = np.broadcast_to(cross / np.where(square > 0, square, np.inf), g.shape)
        return np.stack([bias, g, 2 * (ss - 2 * bias * sg + bias**2 * gg)])

    def _width(self, size: int) -> int:
        return size * max(self.panel.nperiods, self._spans.shape[1])

    def _terms(self, y: Array, units: slice) -> tuple[Array, Array, Array]:
        """(R, K, n) the scores, x'Qd and x'Qx."""
        z, used = anchor(y, self.trend), self._designs.spread(self._designs.masks, units)
        lagged = z[:, :-1] if used.all() else np.where(used, z[:, :-1], 0.0)
        steps = zero_filled(z[:, 1:] - z[:, :-1])
        cross, square = (
            each[:, self._regimes].sum(axis=1)
            for each in within_sums(lagged, steps, used, TERMS[self.trend], self._spans)
        )
        return cross - self._designs.spread(self._bias, units) * square, cross, square

    def _textbook_form(self, sums: Values) -> Array:
        return sums["score"] * self._mean_square / (sums["square"] * np.sqrt(self._variance))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if self.bias == "pooled" and not self._sample.pattern.balanced:
            report.details["Bias"] = "pooled; assumes that gaps are unrelated to the variances"


def describe_variance(heteroskedastic: bool, otherwise: str) -> str:
    """The summary's words for the ``heteroskedastic`` option."""
    if heteroskedastic:
        return "robust to unequal variances and non-normal errors"
    return f"assumes equal variances and {otherwise}"
