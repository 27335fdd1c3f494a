"""Estimates of the share of units that have a unit root, after Ng."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.inference.laws import Empirical
from panelur.kernels.adf import ADF
from panelur.models.classification._fraction import unit_root_fraction
from panelur.models.classification._published_shares import ng_share, westerlund_tests
from panelur.models.classification._results import ClassificationResults

#: The variance of one random walk's term: that of W(1)^2, or of six times a bridge's integral.
_VARIANCES = {"c": 2.0, "ct": 0.8}
_NG, _WESTERLUND = ("Ng", "Ng-B"), ("Westerlund", "Westerlund-NT")


class FractionResults(ClassificationResults):
    """Results with the estimated share of unit roots."""

    __slots__ = ()

    @property
    def fraction(self) -> float:
        """The estimated share of units with a unit root. It may exceed one.

        The published estimates may also be negative.
        """
        return self._outcome.report.extras["fraction"]

    def conf_int(self, level: float | None = None) -> tuple[float, float]:
        """A confidence interval, within [0, 1], for the share of units with a unit root.

        Parameters
        ----------
        level : float, optional
            One minus the coverage; by default the test's ``level``.
        """
        extras = self._outcome.report.extras
        level = extras["level"] if level is None else level
        if not ext.Number(0, 0.5, strict=True).allows(level):
            raise SpecificationError(
                f"level must be between 0 and 0.5, such as 0.05 for a 95% interval; not {level!r}."
            )
        return _interval(extras, level)


class NgFraction(ext.PanelModel, results=FractionResults):
    r"""The share of units that have a unit root, from the growth of the cross-section variance.

    Only units with a unit root make the variance across units grow, so its rate of growth
    estimates their share. The null is that the share is one. Use it when N is large and the units
    are too short to be tested one by one. Its standard error is at least :math:`\sqrt{2/N}`, and
    persistent stationary units bias it upward, the more so with a trend. So does a strong common
    factor, under which the interval covers too rarely.

    The default estimator takes Ng's idea and is panelur's own. Hers is ``variant="Ng"``. The two
    agree on well-behaved panels; on real ones hers can be far outside [0, 1], since it depends on
    the units' intercepts and drifts.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed in the default variant only.
    variant : {"Z", "Ng", "Ng-B", "Westerlund", "Westerlund-NT"}
        The estimator, which alone is reported. "Ng" is her estimator A, or C with a trend. "Ng-B"
        adds the mean difference and its lag to her autoregressions, for a common factor. The last
        two are Westerlund's bias-corrected tests, for a small T, one variance and no serial
        correlation; "Westerlund-NT" allows for unequal intercepts. These three take no trend.
    hac_lags : int
        The Bartlett bandwidth of Ng's standard error.
    level : float
        One minus the coverage of the interval, and the level of the test behind ``stationary``.

    Notes
    -----
    Each unit's differences are prewhitened, standardised and cumulated from zero. With
    :math:`V_t` the cross-section variance of the result, the default estimate is the mean of
    :math:`\Delta V_t`, and :math:`Z = \sqrt{N / 2} (\hat\theta - 1)`. Further:

    - The estimate is divided by the cross-section variance of the shocks, which keeps it centred
      under the null when the units are correlated.
    - With a trend, each unit's drift is removed, and :math:`V_t` is compared with a Brownian
      bridge's variance; 0.8 then replaces the 2 in Z.
    - ``results.conf_int()`` treats :math:`\nu \hat\theta` as :math:`\chi^2(\nu \theta)`, with
      :math:`\nu` and the estimate's bias taken from the resamples.

    ``results.fraction`` is :math:`\hat\theta`. If the null is rejected, ``units["stationary"]``
    marks the :math:`N (1 - \hat\theta)` units with the lowest ADF t-ratios, with no control of
    false discoveries.

    Ng fits each unit an autoregression of order ``lags`` + 1 in levels, with residual variance
    :math:`s_i^2` and inverse roots :math:`f_1, f_2, \ldots`, the largest first. Her :math:`V_t`
    is the variance of the levels times :math:`|\prod_{k>1} (f_1 - f_k)| / s_i`, and her statistic
    the t-ratio of the mean of :math:`\Delta V_t`, less one. With a trend the levels are only
    divided by :math:`s_i`, and the estimate is the intercept of :math:`\Delta V_t` on 2t - 1.
    Units are ranked by :math:`|f_1|`, which is in ``units["root"]``.

    Westerlund takes the levels as they are. With :math:`s^2` and k the pooled variance and kurtosis
    of the differences, his statistic is

    .. math:: \frac{\sqrt{N} ((V_T - V_1) / s^2 + 1 - T)}{\sqrt{2 (T^2 - 1) + (T - 1) (k - 3)}}.

    "Westerlund-NT" adds to k four times the variance of the units' AR(1) intercepts, over
    :math:`s^2`. The share and its interval invert his test of a share below one, which takes
    :math:`s^2` from those regressions. The published estimators have normal intervals.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(200, 60, root=0.3, stationary_share=0.5, rng=1)
    >>> low, high = pur.NgFraction(y).fit(reps=99).conf_int()
    >>> low < 0.5 < high < 1
    True
    """

    references = (
        "Ng, S. (2008). A simple test for nonstationarity in mixed panels. Journal of Business "
        "and Economic Statistics 26, 113-127.",
        "Westerlund, J. (2016). A simple test for nonstationarity in mixed panels: a further "
        "investigation. Journal of Statistical Planning and Inference 173, 1-30.",
    )
    text = ext.Text(
        title="Ng's fraction",
        assumption=(
            "Persistent stationary units and strong common factors bias the share upward, and its "
            "interval does not allow for that."
        ),
    )
    evidence = "reconstruction"
    trends = ("c", "ct")
    statistics = {
        "Z": ext.Statistic("standardised share of unit roots, less one", "left", ext.Normal()),
        "Ng": ext.Statistic("t-ratio of Ng's share, less one", "left", ext.Normal()),
        "Ng-B": ext.Statistic(
            "t-ratio of Ng's share with averages, less one", "left", ext.Normal()
        ),
        "Westerlund": ext.Statistic(
            "bias-corrected share less one, standardised", "left", ext.Normal()
        ),
        "Westerlund-NT": ext.Statistic("the same, for unequal intercepts", "left", ext.Normal()),
    }

    level = ext.Option(0.05, ext.Number(0, 0.5, strict=True))
    hac_lags = ext.Option(2, ext.Whole())

    def needs(self, request: ext.Request) -> ext.Needs:
        variant = self.variant
        if self.trend == "ct" and variant not in ("Z", "Ng"):
            raise SpecificationError(
                f'variant="{variant}" takes no trend.', advice='Use "Z" or "Ng".'
            )
        if "hac_lags" in request.given and variant not in _NG:
            raise SpecificationError('hac_lags applies to the variants "Ng" and "Ng-B".')
        if variant in _WESTERLUND:
            if lags := sorted(request.given & set(ext.LAGS)):
                raise SpecificationError(
                    f'variant="{variant}" has no lags.', advice=f"Leave {lags[0]} out."
                )
            return ext.Needs(units=3, df=1, lags=False)
        return ext.Needs(units=3, df=5 if variant == "Ng-B" else 3)

    def prepare(self, sample: ext.Sample) -> None:
        self._sample = sample
        if self.variant != "Z" and not sample.pattern.balanced:
            raise PanelDataError(
                f'variant="{self.variant}" compares the variance of the same units over time, and '
                "needs a balanced panel.",
                advice='Set balance="units", "periods" or "largest", or use "Z".',
            )

    def _standard_error(self) -> float:
        return float(np.sqrt(_VARIANCES[self.trend] / self.panel.nentity))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        if self.variant in _WESTERLUND:
            tests, share, error = westerlund_tests(y)
            return ext.Computed(tests, extras={"fraction": share, "error": error})
        data = ADF(y, self.trend)
        chosen = batch.sample.lags.choose(data)
        lags = np.broadcast_to(chosen, (len(y), y.shape[2]))
        if self.variant == "Z":
            z = (unit_root_fraction(data, chosen) - 1) / self._standard_error()
            return ext.Computed({"Z": z}, units={"lags": lags})
        share, error, roots = ng_share(y, lags, self.trend, self.variant == "Ng-B", self.hac_lags)
        return ext.Computed(
            {self.variant: (share - 1) / error},
            units={"lags": lags, "root": roots},
            extras={"fraction": share, "error": error},
        )

    def _estimate(self, observed: ext.Computed, draws: ext.Computed | None) -> dict[str, Any]:
        """The share, and what its interval needs."""
        if self.variant != "Z":
            return {name: float(value) for name, value in observed.extras.items()}
        error = self._standard_error()
        fraction, moments = max(float(1 + error * observed.statistics["Z"]), 0.0), (1.0, error**2)
        if draws is not None and np.ptp(draws.statistics["Z"]) > 0:
            null = 1 + error * draws.statistics["Z"]
            moments = float(null.mean()), float(null.var(ddof=1))
        return {"fraction": fraction, "null_moments": moments}

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.extras |= self._estimate(observed, draws) | {"level": self.level}
        fraction, (low, high) = report.extras["fraction"], _interval(report.extras, self.level)
        report.details["Unit roots"] = (
            f"a share of {fraction:.3f} ({100 * (1 - self.level):g}% interval {low:.3f} to "
            f"{high:.3f})"
        )
        if self.variant == "Z":
            report.notes.append('This estimator is not Ng\'s own; hers is variant="Ng".')
        elif not 0 <= fraction <= 1:
            report.notes.append(
                "The share is outside [0, 1]. This estimator depends on the units' intercepts and "
                'drifts; variant="Z" does not depend on the terms in trend.'
            )
        law = ext.Normal() if draws is None else Empirical(draws.statistics[self.variant])
        rejected = law.cdf(observed.statistics[self.variant]) <= self.level
        self._name_units(report, observed, float(np.clip(fraction, 0, 1)) if rejected else 1.0)

    def _name_units(self, report: ext.Report, observed: ext.Computed, fraction: float) -> None:
        count, ng = self.panel.nentity, self.variant in _NG
        found = count - int(count * fraction) if ng else round(count * (1 - fraction))
        with np.errstate(divide="ignore", invalid="ignore"):
            fit = ADF(self._sample.y[None], self.trend).fit(observed.units.get("lags", 0))
            t = fit.tvalue()[0]
        order = np.argsort(observed.units["root"] if ng else t, kind="stable")
        report.units |= {"statistic": t, "stationary": np.argsort(order) < found}
        if found:
            report.notes.append(
                f"About {found:,} of {count:,} units are stationary. Those with the lowest "
                f"{'roots' if ng else 'ADF t-ratios'} are "
                f"{listing(self.panel.entities[order[:found]], 30)}. To name units with a known "
                "error rate, use MultipleTesting."
            )


def _interval(estimate: Mapping[str, Any], level: float) -> tuple[float, float]:
    """A normal interval, or without a standard error, one from the chi-squared law.

    That holds the shares whose law, of the null's mean and variance at one, fits the data.
    """
    fraction = estimate["fraction"]
    if "error" in estimate:
        reach = estimate["error"] * special.ndtri([level / 2, 1 - level / 2])
        low, high = np.clip(fraction + reach, 0, 1)
        return float(low), float(high)
    mean, variance = estimate["null_moments"]
    df = 2 * mean**2 / variance
    shares = np.linspace(0, 1, 2001)
    below = special.chdtr(df * np.maximum(shares, 1e-12), df * fraction / mean)
    low, high = np.interp([level / 2 - 1, -level / 2], -below, shares)
    return float(low), float(high)
