"""A pooled unit root test with stationary covariates."""

import numpy as np

from panelur import extend as ext
from panelur.kernels.arrays import difference
from panelur.kernels.detrend import anchor
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate, gram, partial_moments
from panelur.kernels.walks import Walk
from panelur.models.robust._covariates import CovariateModel, regression_rows, with_covariates
from panelur.models.robust._instruments import lagged_differences
from panelur.models.robust._prewhitening import demean_recursively, detrend_recursively


class PooledCovariate(CovariateModel):
    r"""A pooled t-ratio with stationary covariates, unaffected by unit trends.

    The null is that every unit has a unit root; the alternative, that all are stationary with a
    common root. Unit trends cost pooled tests most of their power near the null, and informative
    covariates win it back, so use this test on trending series that have such covariates. The
    statistic removes linear trends whether or not ``trend`` has one.

    It is this library's own construction on the idea of Westerlund (2015), not his statistic.

    A lag rule is applied to the regression without covariates.

    Parameters
    ----------
    covariates : data, "mean", "component" or "level-component"
        Stationary covariates, as in :class:`CovariateADF`; usually given in the formula.
    covariate_lags, covariate_leads : int
        Lags and leads of each covariate to include beside its current value.

    Notes
    -----
    The differences, their lags and the covariates are demeaned recursively, by their means up to
    and including each period, and the first is regressed on the others. The coefficients of the
    lags prewhiten the series. Projecting the covariates off its recursively detrended lagged level
    and its recursively demeaned difference leaves :math:`R_i` and :math:`e_i`.
    With :math:`s_i^2` the variance of :math:`e_i`,

    .. math:: t = \frac{\sum_i R_i' e_i / s_i^2}{\sqrt{\sum_i R_i' R_i / s_i^2}},

    which is N(0, 1) for many long units that are independent given the covariates. Small values
    reject. The bootstrap resamples the covariates together with the residuals.

    Examples
    --------
    >>> import numpy as np
    >>> import panelur as pur
    >>> x, e = np.random.default_rng(1).standard_normal((2, 80, 15))
    >>> y = np.zeros((80, 15))
    >>> for t in range(1, 80):
    ...     y[t] = 0.93 * y[t - 1] + 2 * x[t] + e[t]
    >>> pur.PooledCovariate(y, covariates=x, trend="ct").fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Westerlund, J. (2015). Rethinking the univariate approach to panel unit root testing: "
        "using covariates to resolve the incidental trend problem. Journal of Business and "
        "Economic Statistics 33, 430-443.",
    )
    text = ext.Text(title="Pooled covariate", alternative="All units are stationary")
    evidence = "reconstruction"
    statistics = {"t": ext.Statistic("pooled t-ratio given the covariates", "left", ext.Normal())}

    def _covariate_terms(self) -> str:
        # Recursive demeaning undoes a full-sample mean, but not a slope fitted on the future.
        return "c"

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        lags, covariates = self.select_lags(y), self._columns(y, batch.x)
        usable = regression_rows(y, lags, covariates)
        d = difference(anchor(y, self.trend))
        noise = COLLINEAR * np.nansum(d**2, axis=1)
        lagged, active = lagged_differences(d, lags)
        controls = [demean_recursively(column, usable) for column in (*lagged, *covariates)]
        count, switches = len(controls), with_covariates(active, 0, len(covariates))
        factor = eliminate(gram([*controls, demean_recursively(d, usable)]), count, switches)
        dynamics = back_substitute(factor, factor[-1, :count])
        for coefficient, column in zip(dynamics, lagged, strict=False):
            d -= coefficient[:, None] * column
        level = detrend_recursively(Walk(np.where(usable, d, 0.0), usable.astype(float)))
        products = gram([*controls[len(lagged) :], level, demean_recursively(d, usable)])
        sxx, sxy, syy = partial_moments(eliminate(products, len(covariates)))
        df = usable.sum(axis=1) - 1 - sum(factor[j, j] > 0 for j in range(count))
        syy = np.where(syy > noise, syy, np.nan)
        score, information = sxy * df / syy, sxx * df / syy
        return ext.Computed(
            {"t": score.sum(axis=1) / np.sqrt(information.sum(axis=1))},
            {"statistic": score / np.sqrt(information), "lags": lags},
        )
