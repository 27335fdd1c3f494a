"""Kao's pooled residual tests of no cointegration."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import difference, shift
from panelur.kernels.detrend import detrend
from panelur.kernels.regression import Slope, last_slope
from panelur.kernels.variance import covariances
from panelur.models.cointegration._long_run import conditional
from panelur.models.cointegration._model import ResidualModel, regressors_of
from panelur.models.cointegration._regression import regress
from panelur.results.notes import REMARK, Note


class Kao(ResidualModel):
    r"""Kao's Dickey-Fuller tests on the residuals of a fixed-effects regression.

    The null is that no unit is cointegrated; the alternative, that all are, with the same slopes.
    Where the slopes differ it has little power, and units that vary most count most: prefer
    :class:`Pedroni` unless theory gives one slope. A unit may have fewer periods than there are
    regressors; it then has no slopes of its own in ``results.coefficients``.

    Time effects are removed from the regressors too. The regression has one lag order, the mean of
    the units' rounded up.

    Parameters
    ----------
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    correct_adf : bool
        Put the variance ratio r into ADF, as Kao and Stata do. The lags have already removed the
        serial correlation that r corrects for, so by default ADF takes r = 1.
    arithmetic : {"standard", "stata"}
        "stata" follows ``xtcointtest``: it drops each unit's first period, takes the innovations
        from a pooled AR(1) without a constant (so that the variables' levels matter), and mixes the
        units' and the pooled regressions in the ADF t-ratio.

    Notes
    -----
    Let :math:`\gamma` and t be the slope and t-ratio of the pooled regression of
    :math:`\Delta e_{it}` on :math:`e_{i,t-1}`, T its rows per unit, and r the ratio of the variance
    to the long-run variance of :math:`\Delta y` given :math:`\Delta x`. Then

    .. math:: DF_\rho^* = \frac{\sqrt N (T \gamma + 3 r)}{\sqrt{3 + 7.2 r^2}}, \qquad
              DF_t^* = \frac{t + \sqrt{1.5 N r}}{\sqrt{1 / (2 r) + 0.3 r}}.

    The statistics without a star take r = 1, and ADF takes t from the regression with lags.

    Examples
    --------
    >>> import panelur as pur
    >>> x = pur.simulate_panel(20, 40, rng=1)
    >>> y = 2 * x + pur.simulate_panel(20, 40, root=0.5, rng=2)
    >>> results = pur.Kao(y, covariates={"x": x}).fit(reps=199)
    >>> results.pvalue, round(float(results.pooled_coefficients["x"]), 1)
    (0.005, 2.0)
    """

    references = (
        "Kao, C. (1999). Spurious regression and residual-based tests for cointegration in panel "
        "data. Journal of Econometrics 90, 1-44.",
    )
    text = ext.Text(
        title="Kao",
        alternative="The units are cointegrated, with common slopes",
        trends=dict.fromkeys(
            ("n", "ct", "ctt"), Note(REMARK, "it has unit intercepts only.", "Use Pedroni.")
        ),
    )
    trends = ("c",)
    statistics = {
        "ADF": ext.Statistic("pooled ADF t-ratio", "left", ext.Normal()),
        "DF_t_star": ext.Statistic("kernel-corrected t-ratio", "left", ext.Normal()),
        "DF_rho_star": ext.Statistic("kernel-corrected coefficient", "left", ext.Normal()),
        "DF_t": ext.Statistic("plain t-ratio", "left", ext.Normal()),
        "DF_rho": ext.Statistic("plain coefficient", "left", ext.Normal()),
    }
    _pooled = True

    correct_adf = ext.Option(False)

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), pooled=True)

    def _rows(self, lags: Any) -> Any:
        # The slopes are pooled, so no unit needs rows for them.
        return lags + 4

    def compute(self, batch: ext.Batch) -> ext.Computed:
        sample, x = batch.sample, regressors_of(batch.sample, batch.x)
        stata, y, n = self.arithmetic == "stata", batch.y, batch.y.shape[2]
        shocks = [
            detrend(_innovations(each) if stata else difference(each), "c") for each in (*x, y)
        ]
        bandwidth = self._bandwidth(shocks, sample)
        plain, long_run = covariances(shocks, self.kernel, bandwidth)
        ratio = conditional(plain.mean(axis=3)) / conditional(long_run.mean(axis=3))

        if stata:
            first = np.arange(y.shape[1])[:, None] == batch.pattern.first
            y, *x = (np.where(first, np.nan, each) for each in (y, *x))
        residuals, coefficients = regress(y, x, "c", pooled=True)
        data = ADF(residuals, "n")
        orders = np.ceil(self._residual_lags(residuals, sample).mean(axis=1)).astype(np.int64)
        lags = np.broadcast_to(orders[:, None], (len(y), n))
        simple, augmented = _pooled(data, np.zeros_like(lags)), _pooled(data, lags)
        t, t_adf = simple.tvalue(not stata), augmented.tvalue()
        if stata:
            squares = np.nansum(data.fit(lags).sxx, axis=1)
            t_adf = augmented.coefficient * np.sqrt(squares * simple.nobs / augmented.rss)

        def from_rho(r: Array | float) -> Array:
            return (
                np.sqrt(n)
                * (simple.nobs / n * simple.coefficient + 3 * r)
                / np.sqrt(3 + 7.2 * r**2)
            )

        def from_t(t: Array, r: Array | float) -> Array:
            return (t + np.sqrt(1.5 * n * r)) / np.sqrt(1 / (2 * r) + 0.3 * r)

        return ext.Computed(
            {
                "ADF": from_t(t_adf, ratio if self.correct_adf else 1),
                "DF_t_star": from_t(t, ratio),
                "DF_rho_star": from_rho(ratio),
                "DF_t": from_t(t, 1),
                "DF_rho": from_rho(1),
            },
            units={"lags": lags},
            extras={
                "bandwidth": np.broadcast_to(bandwidth, lags.shape),
                "pooled": coefficients[..., 0].T,
            },
        )


def _pooled(data: ADF, lags: Array) -> Slope:
    """One ADF regression for all units of each panel, whose (R, N) lags are the same."""
    active = np.arange(lags.max())[:, None] < lags[:, 0]
    return last_slope(data.gram(lags).sum(axis=3), data.pattern.rows(lags).sum(axis=1), active)


def _innovations(y: Array) -> Array:
    """The residuals of a pooled AR(1) without a constant."""
    before = shift(y) + 0 * y
    root = np.nansum(y * before, axis=(1, 2)) / np.nansum(before**2, axis=(1, 2))
    return y - root[:, None, None] * before
