"""Choi's cross-sectional test, for as few as two periods."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import PanelDataError
from panelur.kernels.detrend import orthonormal
from panelur.models.short._corrected_within import describe_variance
from panelur.models.short._fixed_t import FixedTModel, Tally, residual_squares


class ChoiShortPanel(
    FixedTModel,
    exempt={"deterministic terms": "the spread of the first observations identifies the slope"},
):
    r"""Choi's test: regress the units' last observations on their first.

    The null is that every unit has a unit root, so that the slope is one; the alternative, that
    they are stationary. It is the only test for two periods. It needs first observations that
    differ between units and do not predict later changes: measurement error, negative serial
    correlation, or drifts that fall with the starting level make it reject a true null.
    Large fixed effects cost power. With three or more periods prefer :class:`HarrisTzavalis`.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed. Each unit gives its own first and
        last observation, and the time between them is a further regressor.
    heteroskedastic : bool
        Use White's standard error (the default), or the classical one.

    Notes
    -----
    Z is the t-ratio of :math:`b = 1` in :math:`y_{iT} = a + b y_{i0} + e_i`. Small values reject;
    large ones point to explosive series. The intercept is common to all units, so adding a
    constant to one unit changes the statistic. The paper's IV version is not included.

    Examples
    --------
    >>> import panelur as pur
    >>> two_waves = pur.simulate_panel(2000, 2, root=0.5, rng=1)
    >>> pur.ChoiShortPanel(two_waves).fit().pvalue
    0.0005
    """

    references = (
        "Choi, I. (2019). Unit root tests for dependent micropanels. Japanese Economic Review 70, "
        "145-167.",
    )
    text = ext.Text(
        title="Choi cross-sectional",
        alternative="The units are stationary",
        assumption=(
            "The test assumes that the first observations do not predict later changes under the "
            "null. Measurement error or negative serial correlation can make it reject."
        ),
        terms="an intercept",
        too_short="Is the panel transposed?",
        blind="Differences between the units' means hold this slope near one.",
        instead="HarrisTzavalis",
    )
    evidence = "reconstruction"
    trends = ("c",)
    statistics = {"Z": ext.Statistic("t-ratio for a slope of one", "left", ext.Normal())}

    heteroskedastic = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=5, periods=2, keep=("constant", "exactly linear"))

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        span = sample.pattern.last - sample.pattern.first
        self._controls = orthonormal(np.stack([np.ones(span.size), span], axis=1))
        first = sample.pattern.at(sample.y[None], sample.pattern.first)
        if np.abs(self._partial_out(first)).max() <= 1e-12 * np.abs(first).max():
            raise PanelDataError(
                "ChoiShortPanel needs first observations that differ between units, and these are "
                "all alike (an index with a base period?).",
                advice="Drop that period, or use HarrisTzavalis.",
            )
        last = sample.pattern.at(sample.y[None], sample.pattern.last)
        if np.abs(self._partial_out(last - first)).max() <= 1e-14 * np.abs([first, last]).max():
            raise PanelDataError(
                "ChoiShortPanel has nothing to test: every unit changes by the same amount from "
                "its first observation to its last."
            )

    def _partial_out(self, values: Array) -> Array:
        values = values - values[:, :1]
        return values - values @ self._controls @ self._controls.T

    def _evaluate(self, y: Array, counts: Array | None = None) -> ext.Computed:
        pattern = self._sample.pattern
        first, last = pattern.at(y, pattern.first), pattern.at(y, pattern.last)
        ends = np.stack([self._partial_out(first), self._partial_out(last - first)], axis=1)
        return super()._evaluate(ends, counts)

    def _sums(self, y: Array, tally: Tally) -> Values:
        first, change = y[:, 0], y[:, 1]
        products = np.stack([first**2, first * change, change**2], axis=1)
        return {"products": tally.sum(products), "spread": tally.products(products, products)}

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        (xx, xy, _), spread = sums["products"].T, sums["spread"]
        slope, df = xy / xx, self.panel.nentity - self._controls.shape[1] - 1
        weights = np.stack([-slope, np.ones_like(slope)], axis=1)
        if self.heteroskedastic:
            variance = residual_squares(weights, spread[:, :2, :2]) / xx**2
        else:
            variance = residual_squares(weights, sums["products"][:, [[0, 1], [1, 2]]]) / (df * xx)
        return ext.Computed(
            {"Z": (slope - origin) / np.sqrt(variance)}, extras={"departure": slope}
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        slope = 1 + observed.extras["departure"]
        report.details["Slope"] = f"{slope:.4f} (last on first observation)"
        report.details["Variance"] = describe_variance(self.heteroskedastic, "identical errors")
