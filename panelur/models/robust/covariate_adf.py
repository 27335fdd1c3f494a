"""Costantini and Lupi's panel version of Hansen's covariate-augmented ADF test."""

from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.tables import table
from panelur.kernels.arrays import difference, shift
from panelur.kernels.correlation import cd_statistic, check_pairs
from panelur.kernels.detrend import anchor, polynomial
from panelur.kernels.regression import Slope, back_substitute, eliminate, gram, partial_moments
from panelur.kernels.variance import (
    KERNELS,
    long_run_variance,
    schwert_bandwidth,
)
from panelur.models.components.long_run import NeweyWestModel
from panelur.models.robust._combination import hartung, unit_columns
from panelur.models.robust._covariates import CovariateModel, regression_rows, with_covariates
from panelur.models.robust._instruments import lagged_differences
from panelur.models.robust._long_run_pair import pair_bandwidth, whiten_pair

_DESCRIPTIONS = {
    "switching": "Hartung if the CD test rejects at 10%, else Z",
    "Z": "inverse normal",
    "Hartung": "inverse normal, corrected for correlation",
}
_MOST_PAIRED = 10_000
_CD_BOUND = special.ndtri(0.95)


class CovariateADF(CovariateModel, NeweyWestModel):
    r"""Hansen's ADF test with stationary covariates for each unit, combined over the panel.

    The null is that every unit has a unit root; the alternative, that some are stationary. A
    covariate that explains much of the changes in the series raises the power greatly. It must be
    stationary, and not itself driven by the level of the series. This is not Pesaran's
    cross-sectionally augmented ADF test, which is :class:`CIPS`.

    A lag rule is applied to the regression without covariates. ``convention="punitroots"`` follows
    ``pCADFtest``. With over 200 patterns of missing values the test takes at most 10,000 units.

    Parameters
    ----------
    covariates : data, "mean", "component" or "level-component"
        Usually given in the formula, as in ``"y ~ 1 + diff(x)"``. Otherwise a panel, a Series by
        period that all units share, or a list or dict of those. Without any, the covariate is the
        mean difference of the other units ("mean"); "component" is the first principal component
        of the standardised differences; and "level-component", as in punitroots, the difference of
        that of the standardised levels, which depends on their trends.
    covariate_lags, covariate_leads : int
        Lags and leads of each covariate to include beside its current value.
    variant : {"switching", "Z", "Hartung"}
        How the units' p-values are combined: by the inverse normal method, by Hartung's correction
        of it, or by the latter only if the CD test on the residuals rejects at 10%.
    kernel : {"parzen", "bartlett", "quadratic-spectral"}
        The kernel of the long-run correlation.
    bandwidth : float, "auto", "newey-west" or "andrews"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is floor(8 (T / 100)^(1/4)).
    prewhiten : bool
        Apply the kernel to the errors of a VAR(1).
    detrend_covariates : bool
        With a trend, remove it from the covariates too. False only demeans their effect.
    complete_periods : bool
        Drop a period that lacks a covariate before the lags are taken, and not only its own row.
    finite_sample : bool
        Allow for each unit's degrees of freedom in its p-value. False takes the limit.

    Notes
    -----
    Each unit's ADF regression gains the covariates. Let e be its residual, v the residual plus the
    fitted effect of the detrended covariates, and :math:`\rho^2` their squared long-run
    correlation, which is in ``units["rho2"]``. The lower it is, the more the covariates help. The
    t-ratio of the lagged level has the null distribution

    .. math:: \rho \, DF + \sqrt{1 - \rho^2} \, N(0, 1),

    with independent terms, which gives the unit's p-value. The bootstrap resamples the covariates
    together with the residuals, and keeps their fitted effect.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.8, factors=1, rng=1)
    >>> results = pur.CovariateADF(y, covariates="mean").fit(reps=199)
    >>> results.pvalue < 0.05, bool(results.units["rho2"].mean() < 0.8)
    (True, True)
    """

    references = (
        "Hansen, B. E. (1995). Rethinking the univariate approach to unit root testing: using "
        "covariates to increase power. Econometric Theory 11, 1148-1171.",
        "Costantini, M. and Lupi, C. (2013). A simple panel-CADF test for unit roots. Oxford "
        "Bulletin of Economics and Statistics 75, 276-296.",
    )
    text = ext.Text(title="Costantini-Lupi covariate ADF")
    evidence = "peer"
    dependence = "any"
    statistics = {
        name: ext.Statistic(words, "left", ext.Normal()) for name, words in _DESCRIPTIONS.items()
    }

    kernel = ext.Option("parzen", *KERNELS)
    bandwidth: ext.Option[Any] = ext.Option("auto", "auto", "newey-west", "andrews", ext.Number(0))
    prewhiten = ext.Option(False)
    detrend_covariates = ext.Option(True)
    complete_periods = ext.Option(False)
    finite_sample = ext.Option(True)

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        instead = "Set balance=, or use PooledCovariate."
        check_pairs(type(self).__name__, sample.pattern, _MOST_PAIRED, instead)
        return super().prepare(sample)

    def _covariate_terms(self) -> str:
        return self.trend if self.detrend_covariates else "c"

    def _rows(self, y: Array, lags: Array, columns: list[Array]) -> Array:
        if self.complete_periods:
            current = columns[self.covariate_leads :: len(self._offsets())]
            y = np.where(np.isnan([each[0] for each in current]).any(axis=0), np.nan, y)
        return regression_rows(y, lags, columns)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        lags, columns = self.select_lags(y), self._columns(y, batch.x)
        usable = self._rows(y, lags, columns)
        fit, residuals, effect = _regress(y, lags, columns, usable, self.trend)
        if not self.detrend_covariates:
            effect = effect - usable * (effect.sum(axis=1) / usable.sum(axis=1))[:, None]
        t = fit.tvalue()
        rho2 = self._squared_correlation([residuals, residuals + effect], usable, batch.sample)
        df = np.maximum(fit.df, 1) if self.finite_sample else np.inf
        probits = table(f"hansen_{self.trend}").probit(t, df, np.sqrt(np.nan_to_num(rho2)))
        # The CD test needs one missing pattern, so it takes the rows of the highest order in play.
        shared = self._rows(y[:1], batch.sample.lags.orders[None], columns)
        cd = cd_statistic(np.where(shared, residuals, np.nan))
        z, corrected = probits.sum(axis=1) / np.sqrt(y.shape[2]), hartung(probits)[0]
        switching = np.where(np.abs(cd) > _CD_BOUND, corrected, z)
        return ext.Computed(
            {"switching": switching, "Z": z, "Hartung": corrected},
            unit_columns(t, probits, lags) | {"rho2": rho2},
            {"cd": cd},
        )

    def _squared_correlation(self, pair: list[Array], usable: Array, sample: ext.Sample) -> Array:
        """(R, N) the squared long-run correlation of two batches."""
        pattern = sample.pattern
        white, (e, v), rows = whiten_pair(pair, usable) if self.prewhiten else (pair, pair, usable)
        if self.bandwidth == "andrews":
            bandwidth = pair_bandwidth(white, rows, self.kernel)
        else:
            rule = self.bandwidth == "newey-west"
            series = np.where(pattern.paired, white[1], np.nan) if rule else None
            bandwidth = self._bandwidth(lambda: schwert_bandwidth(pattern.counts, 8), series)
        ee, vv, gap = (long_run_variance(a, self.kernel, bandwidth) for a in (e, v, v - e))
        return np.minimum(((ee + vv - gap) / 2) ** 2 / (ee * vv), 1)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report.details["Mean rho^2"] = f"{observed.units['rho2'].mean():.3f}"
        cd = observed.extras["cd"]
        if np.isfinite(cd):
            report.details["Residual CD"] = f"{cd:.2f}, p = {2 * special.ndtr(-abs(cd)):.3f}"
        else:
            report.notes.append("The units overlap too little for the CD test, so Z is used.")


def _regress(
    y: Array, lags: Array, covariates: list[Array], usable: Array, trend: str
) -> tuple[Slope, Array, Array]:
    """The augmented regressions, their residuals and the covariates' fitted effect."""
    levels = anchor(y, trend)
    d = difference(levels)
    terms = list(polynomial(y.shape[1], trend).T[:, :, None])
    lagged, active = lagged_differences(d, lags)
    columns = [np.where(usable, c, 0.0) for c in (*terms, *lagged, *covariates, shift(levels), d)]
    count = len(columns) - 2
    factor = eliminate(gram(columns), count, with_covariates(active, len(terms), len(covariates)))
    rows = usable.sum(axis=1)
    df = rows - sum(factor[j, j] > 0 for j in range(count)) - 1
    sxx, sxy, syy = partial_moments(factor)
    fit = Slope(sxx, sxy, np.where(df > 0, syy, np.nan), rows, df)
    coefficients = back_substitute(
        factor, factor[-1, :count] - fit.coefficient * factor[-2, :count]
    )
    parts = [b[:, None] * column for b, column in zip(coefficients, columns, strict=False)]
    residuals = columns[-1] - fit.coefficient[:, None] * columns[-2] - sum(parts)
    return fit, residuals, sum(parts[-len(covariates) :], np.zeros(1))
