"""The Levin-Lin-Chu test."""

from dataclasses import replace
from functools import partial

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.nulls import Sampler, shared_null
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.arrays import difference
from panelur.kernels.detrend import DIFFERENCED, TERMS, anchor, detrend
from panelur.kernels.variance import long_run_variance
from panelur.models.components.long_run import NeweyWestModel, describe_kernel
from panelur.models.components.root_results import RootResults
from panelur.models.independent._llc_moments import adjustments, paper_bandwidth
from panelur.models.independent._pooled import HOMOGENEOUS
from panelur.results.markup import format_number

_DESCRIPTIONS = {
    "t*": "adjusted t-ratio of the pooled regression",
    "LM": "as t*, with the variances estimated under the null",
    "parametric": "as t*, with the long-run variances taken from the lag coefficients",
}
# The limit of sigma*: Var(int W dW) / E(int W^2) for the demeaned or detrended W, square root.
_LIMIT_SIGMA = {"n": 1.0, "c": np.sqrt(1 / 2), "ct": 1 / 2}


def _adjusted_t(
    fit: ADFFit, rows: Array, long_run: Array, mu: Array, sigma: Array, lost: int, variance: Array
) -> tuple[Array, Array, Array]:
    """The paper's pooled slope, its t-ratio, and the adjusted t-ratio t*, each (R,).

    Each unit has its ``rows``, the ``variance`` of its shocks, the ``long_run`` variance of its
    changes, and the tabulated mean adjustment ``mu``, all (R, N). ``sigma`` (R,) is the tabulated
    scale. The paper's pooled variance has ``lost`` = 0 degrees of freedom taken off.
    """
    sxx, sxy, syy = ((s / variance).sum(axis=1) for s in (fit.sxx, fit.sxy, fit.syy))
    slope = sxy / sxx
    pooled_variance = (syy - slope * sxy) / rows.sum(axis=1)
    standard_error = np.sqrt(pooled_variance / sxx / (1 - lost / rows.sum(axis=1)))
    t = slope / standard_error
    bias = (rows * np.sqrt(long_run / variance) * mu).sum(axis=1) * standard_error / pooled_variance
    return slope, t, (t - bias) / sigma


class LevinLinChu(NeweyWestModel, results=RootResults):
    r"""Levin, Lin and Chu's pooled t-test.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    common root. It also rejects when only some units are stationary, so a rejection does not show
    that all are. Without a ``convention`` it follows the paper's table, and so differs from Stata,
    EViews, plm and gretl: see ``variance_terms``.

    Parameters
    ----------
    variant : {"t*", "LM", "parametric"}
        The adjusted t-ratio; its LM form; or Westerlund and Blomquist's (2013) form, which needs
        no kernel. The last two are computed on request; their textbook p-values need T far above N.
    df_correction : bool
        Divide the residual sums of squares by their degrees of freedom.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run variance of the differences.
    bandwidth : float, "auto" or "newey-west"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is 3.21 T^(1/3), which the table assumes.
    bandwidth_rule : {"paper", "stata", "plm"}
        How an automatic bandwidth is made whole. "paper" floors it, with T the regression's rows.
        "stata" floors it with T the periods, and takes one off Newey and West's. "plm" rounds it,
        with T the periods.
    variance_terms : {"differenced", "levels"}
        What is removed from the differences before their long-run variance is taken. The paper's
        table fits "differenced": nothing with a constant, the mean with a trend. Other packages
        remove the terms of the "levels", which shifts the statistic towards rejection.
    variance_sample : {"all", "regression"}
        Take it from all the differences, or from the regression's rows (EViews' "balanced sample").
    table_size : {"rows", "periods"}
        Enter the paper's table at a unit's regression rows, or at its number of periods.
    interpolate : bool
        Interpolate between the table's rows, or take the next one up.
    extend_table : bool
        Simulate the adjustments below 25 rows and approach their limit gradually above 100. If
        False, use the first row below 25 and reach the limit at 500.
    search_intercept : bool
        With ``trend="n"``, choose the lags in a regression with an intercept all the same.

    Notes
    -----
    Let :math:`e_i` and :math:`v_i` be unit i's differences and lagged levels, with the lags and
    deterministic terms partialled out, :math:`\sigma_i^2` its ADF residual variance,
    :math:`\omega_i^2` the long-run variance of its differences, and :math:`\sigma` the standard
    error of the pooled regression of :math:`e_i / \sigma_i` on :math:`v_i / \sigma_i`. Then

    .. math:: t^* = \frac{\sum_i (e_i'v_i / \sigma_i^2 - \mu^* \tilde T \omega_i / \sigma_i)}
                         {\sigma^* \sigma \sqrt{\sum_i v_i'v_i / \sigma_i^2}}.

    Small values reject. In an unbalanced panel each unit has its own :math:`\tilde T` and
    :math:`\mu^*`.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.LevinLinChu(y).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Levin, A., Lin, C.-F. and Chu, C.-S. J. (2002). Unit root tests in panel data: "
        "asymptotic and finite-sample properties. Journal of Econometrics 108, 1-24.",
    )
    text = ext.Text(title="Levin-Lin-Chu", alternative=HOMOGENEOUS)
    evidence = "peer"
    trends = ("n", "c", "ct")
    statistics = {
        name: ext.Statistic(about, "left", ext.Normal()) for name, about in _DESCRIPTIONS.items()
    }

    df_correction = ext.Option(False)
    bandwidth_rule = ext.Option("paper", "paper", "stata", "plm")
    variance_terms = ext.Option("differenced", "differenced", "levels")
    variance_sample = ext.Option("all", "all", "regression")
    table_size = ext.Option("rows", "rows", "periods")
    interpolate = ext.Option(True)
    extend_table = ext.Option(True)
    search_intercept = ext.Option(False)

    def prepare(self, sample: ext.Sample) -> None:
        self._lags = sample.lags
        self._search_trend = "c" if self.search_intercept and self.trend == "n" else self.trend

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order by ``lags`` and ``max_lags``: (N,), or (R, N) for a batch."""
        if y.ndim == 2 or self._lags.rule is None:
            return super().select_lags(y)
        return self._lags.choose(ADF(y, self._search_trend))

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        if sample.lags.predictive:
            return super().resampling(sample)

        def null(scheme: ext.Scheme) -> Sampler:
            # The kernel sees autocorrelations beyond the test's lags. Negative ones bias the
            # statistic towards rejection, so the resamples must have them too.
            y = sample.y
            lags, d = self.select_lags(y), np.diff(anchor(y[None], self.trend)[0], axis=0)
            first = np.nansum(d[1:] * d[:-1], axis=0) / np.nansum(d**2, axis=0)
            lags = np.minimum(lags + ((lags > 0) & (first.mean() < 0)), sample.lags.orders)
            return shared_null(y, scheme, lags, self.trend)

        return replace(super().resampling(sample), null=null)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        if self._search_trend == self.trend:
            fit = batch.adf()
        else:
            fit = ADF(batch.y, self.trend).fit(self._lags.choose(ADF(batch.y, self._search_trend)))
        # The paper gives every unit the mean lag order; here each also keeps its own length.
        rows = fit.data.pattern.rows()
        rows = rows * fit.nobs.sum(axis=1, keepdims=True) / rows.sum()
        long_run, bandwidth = self._long_run_variance(batch.y, fit, rows)
        size = rows if self.table_size == "rows" else fit.data.pattern.counts[None]
        mu, sigma = adjustments(self.trend, np.round(size, 9), self.interpolate, self.extend_table)
        sigma = np.sqrt((sigma**2 * rows**2).sum(axis=1) / (rows**2).sum(axis=1))

        pooled = partial(_adjusted_t, fit, rows, long_run, mu, sigma, int(self.df_correction))
        slope, t, adjusted = pooled(fit.variance(self.df_correction))
        values = {"t*": adjusted}
        if self.variant == "LM":
            values["LM"] = pooled(fit.syy / (fit.df + 1 if self.df_correction else fit.nobs))[2]
        elif self.variant == "parametric":
            values["parametric"] = _parametric(fit)
        units = {
            "statistic": fit.tvalue(self.df_correction),
            "lags": fit.lags,
            "bandwidth": np.broadcast_to(bandwidth, fit.lags.shape),
        }
        return ext.Computed(values, units, extras={"slope": slope, "t": t})

    def _long_run_variance(self, y: Array, fit: ADFFit, rows: Array) -> tuple[Array, Array]:
        pattern, d = fit.data.pattern, difference(y)
        if self.variance_sample == "regression":
            d = np.where(pattern.age > self._lags.orders, d, np.nan)
        elif pattern.balanced:
            d = d[:, 1:]
        d = detrend(d, self.trend if self.variance_terms == "levels" else DIFFERENCED[self.trend])
        whole = np.round if self.bandwidth_rule == "plm" else np.floor
        size = np.floor(rows + 1e-9) if self.bandwidth_rule == "paper" else pattern.counts
        bandwidth = self._bandwidth(lambda: whole(paper_bandwidth(size)), d)
        if self.bandwidth == "newey-west" and self.bandwidth_rule == "stata":
            bandwidth = bandwidth - 1
        return np.maximum(long_run_variance(d, self.kernel, bandwidth), 0), bandwidth

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        width = observed.units["bandwidth"].mean()
        report.details["Variance"] = f"{describe_kernel(self.kernel)}, bandwidth {width:.3g}"
        report.extras["root"] = 1 + float(observed.extras["slope"])
        root, t = format_number(report.extras["root"]), format_number(float(observed.extras["t"]))
        report.details["Pooled root"] = f"{root} (biased downwards; unadjusted t = {t})"


def _parametric(fit: ADFFit) -> Array:
    """Scaled by one minus the sum of the lag coefficients, the level is a plain random walk."""
    gain = 1 - fit.lag_coefficients(level=False).sum(axis=0)
    variance, trend = fit.variance(), fit.data.trend
    centre = -(fit.nobs - TERMS[trend]) / 2 if TERMS[trend] else 0.0
    score = (gain * fit.sxy / variance - centre).sum(axis=1)
    return score / (_LIMIT_SIGMA[trend] * np.sqrt((gain**2 * fit.sxx / variance).sum(axis=1)))
