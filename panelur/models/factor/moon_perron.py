"""Moon and Perron's pooled tests on defactored data."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import anchor, detrend
from panelur.kernels.factors import estimate_factors, factor_precision
from panelur.models.components.factor_model import ComponentModel
from panelur.models.components.root_results import FactorRootResults
from panelur.models.factor._long_run import LongRunOptions
from panelur.results.notes import REMARK, Note


class MoonPerron(LongRunOptions, ComponentModel, without=ext.LAGS, results=FactorRootResults):
    r"""Moon and Perron's bias-corrected pooled root, with the factors projected out.

    The null is that every unit has a unit root, the shocks having common factors; the alternative,
    that the roots are on average below one. It is among the most powerful factor tests without a
    trend. With a trend it has little power near the null, and its textbook p-value needs T far
    above N. It cannot tell a common trend from idiosyncratic ones: :class:`PANIC` can.

    ``convention="carrion"`` gives the numbers of the authors' program, as ported to
    Carrion-i-Silvestre's GAUSS library.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. It must be balanced, since each period's whole cross-section is projected.
    detrending : {"regression", "levels"}
        "levels" is the authors' way. With a constant it leaves the levels as they are, so that the
        statistic depends on the intercepts, and large ones take all its power. With a trend it
        detrends the levels once, and then takes their lag.
    divisor : {"rows", "differences"}
        What the prewhitened autocovariances are divided by, and Andrews' rule counts: the rows
        that prewhitening leaves, or as the authors do, all the differences.

    Notes
    -----
    Y and its lag :math:`Y_1` are T x N. By default, and unlike in the paper, a constant is
    removed by subtracting each unit's first value, so that large intercepts cost no power; with a
    trend both are detrended by OLS. Q projects out the principal-component loadings of the pooled
    OLS residuals, and the defactored residuals give the mean variance :math:`\sigma^2`, long-run
    variance :math:`\omega^2` and squared long-run variance :math:`\phi^4`. With
    :math:`D = \mathrm{tr}(Y_1 Q Y_1')`,

    .. math::

        \rho^* = \frac{\mathrm{tr}(Y_1 Q Y') - NTb}{D}, \qquad
        t_a = \frac{\sqrt{N} T (\rho^* - 1)}{\sqrt{A \phi^4 / \omega^4}}, \qquad
        t_b = (\rho^* - 1) \sqrt{B D \omega^2 / \phi^4},

    where (b, A, B) is :math:`((\omega^2 - \sigma^2) / 2, 2, 1)`, or with a trend
    :math:`(-\sigma^2 / 2, 15/4, 4)`. Both are standard normal in the limit. The factors are
    counted, and reported, as those of the differences.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.8, factors=1, rng=1)
    >>> pur.MoonPerron(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Moon, H. R. and Perron, B. (2004). Testing for a unit root in panels with dynamic "
        "factors. Journal of Econometrics 122, 81-126.",
    )
    text = ext.Text(title="Moon-Perron")
    evidence = "formula"
    trends = ("c", "ct", "n")
    unbalanced = False
    statistics = {
        "tb": ext.Statistic("t-ratio of the bias-corrected pooled root", "left", ext.Normal()),
        "ta": ext.Statistic("that root, standardised", "left", ext.Normal()),
    }

    detrending = ext.Option("regression", "regression", "levels")
    divisor = ext.Option("rows", "rows", "differences")

    def _whiten(self, e: Array) -> tuple[Array, Array]:
        white, colour = super()._whiten(e)
        if self.divisor == "differences":
            white = np.pad(white, ((0, 0), (1, 0), (0, 0)))
        return white, colour

    def _without_terms(self, y: Array, scale: Array | float) -> tuple[Array, Array]:
        """The lagged levels and the differences, each (R, T - 1, N)."""
        if self.detrending == "levels":
            z = (detrend(y, "ct") if self.trend == "ct" else y) / scale
            return z[:, :-1], np.diff(z, axis=1)
        z = anchor(y, self.trend) / scale
        lagged, steps = z[:, :-1], np.diff(z, axis=1)
        if self.trend == "ct":
            return detrend(lagged, "ct"), detrend(steps, "ct")
        return lagged, steps

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, d = batch.y, self._differences(batch.y)
        lagged, steps = self._without_terms(y, self._scale(d))
        slope = dot(lagged, steps).sum(axis=1) / dot(lagged, lagged).sum(axis=1)
        residuals = steps - slope[:, None, None] * lagged
        loadings, ones = estimate_factors(residuals, self._count(d))[1], np.ones_like(y[:, 0])
        variances, long_runs = self._variances(factor_precision(residuals, loadings, ones))
        variance, long_run = variances.mean(axis=1), long_runs.mean(axis=1)
        fourth = (long_runs**2).mean(axis=1)
        if self.trend == "ct":
            bias, spread_a, spread_b = -variance / 2, 15 / 4, 4
        else:
            bias, spread_a, spread_b = (long_run - variance) / 2, 2, 1
        projected, (nperiods, nentity) = factor_precision(lagged, loadings, ones), d.shape[1:]
        squares = dot(projected, lagged).sum(axis=1)
        root = (dot(projected, steps).sum(axis=1) - nentity * nperiods * bias) / squares
        statistics = {
            "tb": root * np.sqrt(spread_b * squares * long_run / fourth),
            "ta": np.sqrt(nentity) * nperiods * root * long_run / np.sqrt(spread_a * fourth),
        }
        return ext.Computed(statistics, extras={"root": 1 + root})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report.details["Variance"] = self._describe_variances()
        if self.trend == "ct":
            weak = "With a trend this test has very little power, so failing to reject says little."
            report.notes.append(Note(REMARK, weak, "Prefer PANIC or CIPS."))
        elif self.trend == "c" and self.detrending == "levels":
            report.notes.append(
                "The levels keep their intercepts, so the statistic changes with the series' "
                "origin, and has little power if they lie far from zero."
            )
        report.extras["root"] = float(observed.extras["root"])
        report.details["Pooled root"] = f"{observed.extras['root']:.4f} (bias-corrected)"
