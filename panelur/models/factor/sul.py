"""Sul's recursive-mean-adjusted GLS test."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate, dot
from panelur.kernels.detrend import TERMS, anchor
from panelur.kernels.factors import common_part, estimate_factors, factor_precision
from panelur.models.components.factor_model import ComponentModel
from panelur.models.components.factor_null import walk_law
from panelur.models.components.factor_results import (
    TestedFactorResults,
    factor_test,
    tabulate_factor_tests,
)
from panelur.models.factor._own_lags import net_of_lags


class Sul(ComponentModel, results=TestedFactorResults):
    r"""Sul's pooled GLS t-test with recursive mean adjustment.

    The null is that every idiosyncratic component has a unit root; the alternative, that they share
    a root below one. The covariance matrix has a factor structure, so N may exceed T. A second
    test, on the cross-section mean, asks whether the common part has a unit root. Both are rebuilt
    from a description.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. It must be balanced, since GLS weights each period's whole cross-section.

    Notes
    -----
    With :math:`m_t` the mean of a unit's values up to t, the regressor is
    :math:`x_t = y_{t-1} - m_{t-1}`, or :math:`y_{t-1} - 2 m_{t-1}` with a trend. Each unit's lagged
    differences (and, with a trend, a constant) are partialled out of :math:`x_t` and
    :math:`\Delta y_t`. S is the covariance of the latter, estimated as principal components plus a
    diagonal, and :math:`t = \sum x_t' S^{-1} \Delta y_t / \sqrt{\sum x_t' S^{-1} x_t}` is standard
    normal in the limit.

    ``factor_tests`` in the results holds the same t-ratio for the cross-section mean alone. Its
    p-value comes from random walks of the sample's length, whatever ``method`` is; its 5% point is
    near -1.88.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.8, factors=1, rng=1)
    >>> pur.Sul(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Sul, D. (2009). Panel unit root tests under cross section dependence with recursive mean "
        "adjustment. Economics Letters 105, 123-126.",
    )
    evidence = "reconstruction"
    unbalanced = False
    statistics = {"t": ext.Statistic("pooled GLS t-ratio", "left", ext.Normal())}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        d, lags = self._differences(y), self.select_lags(y)
        level, steps = _adjusted(y / self._scale(d), self.trend, lags)
        factors, loadings = estimate_factors(steps, self._count(d))
        rest = steps - common_part(factors, loadings)
        # Rows lost to lags are zero, so S is rescaled to the rows that each unit has.
        scale = steps.shape[1] / (steps.shape[1] - lags)
        loadings = loadings * np.sqrt(scale)[..., None]
        variances = dot(rest, rest) / steps.shape[1] * scale
        weighted = factor_precision(level, loadings, variances, finite=True)
        t = dot(weighted, steps).sum(axis=1) / np.sqrt(dot(weighted, level).sum(axis=1))
        return ext.Computed({"t": t}, units={"lags": lags})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        levels, plan = anchor(self._sample.y[None], self.trend), self._sample.lags
        mean, rows = levels.mean(axis=2, keepdims=True), []
        if np.ptp(mean) > 1e-9 * np.ptp(levels):
            chosen = plan.for_series(1).choose(ADF(mean, self.trend))
            arguments = (self.trend, int(chosen.max()))
            law = walk_law(_single_t, mean.shape[1], 1, *arguments)
            t = _single_t(mean, *arguments)[0]
            rows.append(factor_test("Mean", "a unit root", t, law, "left"))
        else:
            report.notes.append("The cross-section mean does not vary, so it is not tested.")
        report.extras["factor_tests"], tables = tabulate_factor_tests(rows)
        report.tables += tables


def _adjusted(y: Array, trend: str, lags: Array) -> tuple[Array, Array]:
    """(R, T - 1, N) the adjusted lagged level and the difference, net of (R, N) ``lags``."""
    z = anchor(y, trend)
    means = cumulate(z[:, :-1]) / np.arange(1, y.shape[1])[:, None]
    level = z[:, :-1] - TERMS[trend] * means
    return net_of_lags(level, np.diff(z, axis=1), lags, constant=trend == "ct")


def _single_t(y: Array, trend: str, lags: int) -> Array:
    """(R,) the OLS t-ratio of one series (R, T, 1)."""
    level, steps = _adjusted(y, trend, np.full((len(y), 1), lags))
    sxx, sxy, df = dot(level, level), dot(level, steps), steps.shape[1] - 2 * lags - TERMS[trend]
    return (sxy / np.sqrt((sxx * dot(steps, steps) - sxy**2) / df))[:, 0]
