"""Ng's estimate of the share of units that have a unit root."""

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur.classification._fraction import unit_root_fraction
from panelur.classification._results import ClassificationResults
from panelur.errors import SpecificationError, listing
from panelur.inference.laws import Empirical
from panelur.kernels.adf import ADF

#: The variance of one random walk's term: that of W(1)^2, or of six times a bridge's integral.
_VARIANCES = {"c": 2.0, "ct": 0.8}


class FractionResults(ClassificationResults):
    """Results with the estimated share of unit roots."""

    __slots__ = ()

    @property
    def fraction(self) -> float:
        """The estimated share of units with a unit root. By chance it may exceed one."""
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
        mean, variance = extras["null_moments"]
        return _interval(extras["fraction"], mean, variance, level)


class NgFraction(ext.PanelModel, results=FractionResults):
    r"""The share of units that have a unit root, from the growth of the cross-section variance.

    Only units with a unit root make the variance across units grow, so its rate of growth
    estimates their share. The null is that the share is one. Use it when N is large and the units
    are too short to be tested one by one. Its standard error is at least :math:`\sqrt{2/N}`, and
    persistent stationary units bias it upward, the more so with a trend. So does a strong common
    factor, under which the interval covers too rarely.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    level : float
        One minus the coverage of the interval, and the level of the test behind ``stationary``.
    **options
        The shared options of :class:`PanelModel`.

    Notes
    -----
    Each unit's differences are prewhitened, standardised and cumulated from zero. With
    :math:`V_t` the cross-section variance of the result, Ng's estimate is the mean of
    :math:`\Delta V_t`, and :math:`Z = \sqrt{N / 2} (\hat\theta - 1)`. Three things are own
    constructions:

    - The estimate is divided by the cross-section variance of the shocks, which keeps it centred
      under the null when the units are correlated.
    - With a trend, each unit's drift is removed, and :math:`V_t` is compared with a Brownian
      bridge's variance; 0.8 then replaces the 2 in Z.
    - ``results.conf_int()`` treats :math:`\nu \hat\theta` as :math:`\chi^2(\nu \theta)`, with
      :math:`\nu` and the estimate's bias taken from the resamples.

    ``results.fraction`` is :math:`\hat\theta`. If the null is rejected, ``units["stationary"]``
    marks the :math:`N (1 - \hat\theta)` units with the lowest ADF t-ratios, with no control of
    false discoveries.

    References
    ----------
    Ng, S. (2008). A simple test for nonstationarity in mixed panels. Journal of Business and
    Economic Statistics 26, 113-127.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(200, 60, root=0.3, stationary_share=0.5, rng=1)
    >>> low, high = pur.NgFraction(y).fit(reps=99).conf_int()
    >>> low < 0.5 < high < 1
    True
    """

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
        "Z": ext.Statistic("standardised share of unit roots, less one", "left", ext.Normal())
    }

    level = ext.Option(0.05, ext.Number(0, 0.5, strict=True))

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=3)

    def prepare(self, sample: ext.Sample) -> None:
        self._sample = sample

    def _standard_error(self) -> float:
        return float(np.sqrt(_VARIANCES[self.trend] / self.panel.nentity))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        data = ADF(y, self.trend)
        lags = batch.sample.lags.choose(data)
        return ext.Computed(
            {"Z": (unit_root_fraction(data, lags) - 1) / self._standard_error()},
            units={"lags": np.broadcast_to(lags, (len(y), y.shape[2]))},
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        error, count = self._standard_error(), self.panel.nentity
        fraction, moments = max(float(1 + error * observed.statistics["Z"]), 0.0), (1.0, error**2)
        if draws is not None and np.ptp(draws.statistics["Z"]) > 0:
            null = 1 + error * draws.statistics["Z"]
            moments = float(null.mean()), float(null.var(ddof=1))
        low, high = _interval(fraction, *moments, self.level)
        report.extras |= {"fraction": fraction, "null_moments": moments, "level": self.level}
        report.details["Unit roots"] = (
            f"a share of {fraction:.3f} ({100 * (1 - self.level):g}% interval {low:.3f} to "
            f"{high:.3f})"
        )
        law = ext.Normal() if draws is None else Empirical(draws.statistics["Z"])
        rejected = law.cdf(observed.statistics["Z"]) <= self.level
        found = max(round(count * (1 - fraction)), 0) if rejected else 0
        with np.errstate(divide="ignore", invalid="ignore"):
            t = ADF(self._sample.y[None], self.trend).fit(observed.units["lags"]).tvalue()[0]
        order = np.argsort(t, kind="stable")
        report.units |= {"statistic": t, "stationary": np.argsort(order) < found}
        if found:
            report.notes.append(
                f"About {found:,} of {count:,} units are stationary. Those with the lowest ADF "
                f"t-ratios are {listing(self.panel.entities[order[:found]], 30)}. To name units "
                "with a known error rate, use MultipleTesting."
            )


def _interval(fraction: float, mean: float, variance: float, level: float) -> tuple[float, float]:
    """The shares whose chi-squared law, of the null's mean and variance at one, fits the data."""
    df = 2 * mean**2 / variance
    shares = np.linspace(0, 1, 2001)
    below = special.chdtr(df * np.maximum(shares, 1e-12), df * fraction / mean)
    low, high = np.interp([level / 2 - 1, -level / 2], -below, shares)
    return float(low), float(high)
