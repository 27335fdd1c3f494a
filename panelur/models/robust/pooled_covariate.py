"""A pooled unit root test with stationary covariates."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.inference.laws import Empirical
from panelur.kernels.arrays import difference
from panelur.kernels.detrend import anchor
from panelur.kernels.variance import long_run_variance, schwert_bandwidth
from panelur.models.robust._covariate_scores import Regression
from panelur.models.robust._covariates import CovariateModel, regression_rows
from panelur.results.notes import CAUTION, REMARK, Note

_DESCRIPTIONS = {
    "t": "pooled t-ratio given the covariates",
    "intercepts": "pooled t-ratio given the covariates, without trends",
    "exogenous": "pooled t-ratio, with the covariates' sum as instrument",
    "zero-mean": "pooled t-ratio given covariates of mean zero",
}
_ASSUMPTIONS = {
    "exogenous": "The test assumes that no shock to a series moves its covariates later on.",
    "zero-mean": "The test assumes that the covariates have a true mean of zero in every unit.",
}
_WITHOUT_TRENDS = ("intercepts", "zero-mean")
_NARROW_REJECTION = Note(
    CAUTION,
    "the rejection is narrow. On real panels whose changes need lags, this variant can reject a "
    "fifth of true nulls at the 5% level.",
    "Compare it with ImPesaranShin.",
    "ImPesaranShin",
)
#: The root mean square of the t-ratios of a covariate's unit means, above which it gets a caution.
_EVIDENT_MEAN = 1.96


class PooledCovariate(CovariateModel):
    r"""A pooled t-ratio with stationary covariates.

    The null is that every unit has a unit root; the alternative, that all are stationary with a
    common root. Unit trends cost pooled tests most of their power near the null, and informative
    covariates win it back, so use this test on trending series that have such covariates. The
    default statistic removes linear trends whether or not ``trend`` has one. For series without
    trends use ``variant="intercepts"``, which has several times its local power.

    It is this library's own construction on the idea of Westerlund (2015), not his statistic.

    A lag rule is applied to the regression without covariates.

    Parameters
    ----------
    variant : {"t", "intercepts", "exogenous", "zero-mean"}
        Only the one that you choose is reported, since their assumptions differ. "t" allows trends
        and any stationary covariates. "intercepts" is the same without trends. "exogenous" allows
        trends and has more power than "t", if you give covariates that do not respond to the
        series' earlier shocks. "zero-mean" has more than "intercepts", if the covariates' true mean
        is zero, as that of the built-in ones is. Any other mean makes it reject too often, and
        subtracting the sample mean is no remedy.
    covariates : data, "mean", "component" or "level-component"
        Stationary covariates, as in :class:`CovariateADF`; usually given in the formula.
    covariate_lags, covariate_leads : int
        Lags and leads of each covariate to include beside its current value.

    Notes
    -----
    For "t", the differences, their lags and the covariates are demeaned recursively, by their means
    up to and including each period, and the first is regressed on the others. The coefficients of
    the lags prewhiten the series. Projecting the covariates off its recursively detrended lagged
    level and its recursively demeaned difference leaves :math:`R_i` and :math:`e_i`. With
    :math:`s_i^2` the variance of :math:`e_i`,

    .. math:: t = \frac{\sum_i R_i' e_i / s_i^2}{\sqrt{\sum_i R_i' R_i / s_i^2}},

    which is N(0, 1) for many long units that are independent given the covariates. Small values
    reject. The bootstrap resamples the covariates together with the residuals.

    "zero-mean" demeans nothing, and takes the lagged level less the first. "exogenous" demeans over
    the whole sample, and in place of the level takes the lagged sum of the covariates' fitted
    effect. It adds a further lag of each covariate for each lagged difference.

    "intercepts" is "zero-mean" on covariates less an estimate of their true means: the intercept of
    a long-run (Bartlett) regression on the unit's difference and on the mean of the other units'
    standardised ones, which have a true mean of zero. In its denominator the square of the level's
    mean has the weight 1 - w. Here w, kept within [0, 1], is the first slope in such a regression
    of the covariates' fitted effect on the prewhitened differences.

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
    statistics = {
        name: ext.Statistic(words, "left", ext.Normal()) for name, words in _DESCRIPTIONS.items()
    }

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.variant in _WITHOUT_TRENDS and self.trend != "c":
            raise SpecificationError(
                f'variant="{self.variant}" allows no trends.',
                advice='Use trend="c", or variant="t".',
            )
        if self.variant == "exogenous" and isinstance(self.covariates, str):
            raise SpecificationError(
                'variant="exogenous" needs covariates of your own: the built-in ones are made of '
                "the series' shocks."
            )
        usual = super().needs(request)
        rows, count = usual.rows, len(request.covariates)
        if self.variant == "exogenous" and rows is not None:
            return replace(usual, rows=lambda lags: rows(lags) + count * lags)
        return usual

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        sample = super().prepare(sample)
        if self.variant == "zero-mean" and sample.x is not None:
            for name, x in zip(sample.covariates, np.moveaxis(sample.x, 2, 0), strict=True):
                if _has_a_mean(x):
                    sample.notes.append(
                        Note(
                            CAUTION,
                            f"the mean of the covariate {name} does not look like zero. That can "
                            "cause a false rejection.",
                            'Use variant="intercepts".',
                        )
                    )
        return sample

    def _covariate_terms(self) -> str:
        if self.variant == "zero-mean":
            return "n"
        # Recursive demeaning undoes a full-sample mean, but not a slope fitted on the future.
        return "c"

    def _sees_drifts(self) -> bool:
        return self.variant == "intercepts"

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        lags, covariates = self.select_lags(y), self._columns(y, batch.x)
        regression = Regression(
            difference(anchor(y, self.trend)),
            lags,
            covariates,
            regression_rows(y, lags, covariates),
        )
        if self.variant == "t":
            scores = regression.recursive()
        elif self.variant == "intercepts":
            scores = regression.with_intercepts()
        elif self.variant == "exogenous":
            scores = regression.exogenous(len(self._offsets()))
        else:
            scores = regression.zero_mean()
        return ext.Computed(
            {self.variant: scores.pooled()}, {"statistic": scores.by_unit(), "lags": lags}
        )

    def words(self) -> ext.Text:
        return ext.Text(assumption=_ASSUMPTIONS.get(self.variant))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if self.trend == "c" and self.variant not in _WITHOUT_TRENDS:
            found = (
                "This statistic removes linear trends too, which costs most of its power near a "
                "unit root."
            )
            advice = 'For series without trends, use variant="intercepts".'
            report.notes.append(Note(REMARK, found, advice))
        if self.variant in _WITHOUT_TRENDS and observed.units["lags"].any():
            law = ext.Normal() if draws is None else Empirical(draws.statistics[self.variant])
            if 0.01 < law.cdf(observed.statistics[self.variant]) <= 0.05:
                report.notes.append(_NARROW_REJECTION)


def _has_a_mean(x: Array) -> bool:
    """Whether the unit means of a covariate (T, N) are too far from zero to be chance."""
    count, mean = np.isfinite(x).sum(axis=0), np.nanmean(x, axis=0)
    long_run = long_run_variance((x - mean)[None], "bartlett", schwert_bandwidth(count))[0]
    varies = long_run > 0
    squared_t = (count * mean**2)[varies] / long_run[varies]
    return bool(np.sqrt(squared_t.mean()) > _EVIDENT_MEAN)
