"""Chang's nonlinear instrumental-variable test."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate, difference, dot, shift, zero_filled
from panelur.kernels.detrend import recursive_adjust
from panelur.kernels.factors import common_part, root_mean_squares
from panelur.kernels.walks import Walk
from panelur.models.components.factor_count import CountsFactors, differences
from panelur.models.robust._contour import contour_t, default_contour, horizon
from panelur.models.robust._instruments import iv_tvalue
from panelur.models.robust._prewhitening import demean_recursively, usable_rows


class ChangIV(CountsFactors):
    r"""Chang's mean of t-ratios with an integrable function of the level as the instrument.

    The null is that every unit has a unit root; the alternative, that some are stationary. The
    units' t-ratios are normal, and independent in the limit whatever the dependence. That limit is
    reached so slowly that the textbook p-value fails under a common factor (Im and Pesaran 2003):
    rely on the default p-value, or remove the factors. Without a constant the textbook p-value is
    also conservative.

    ``convention="pdr"`` follows R's pdR.

    Parameters
    ----------
    decay : float
        The constant K of the instrument.
    df_correction : bool
        Take the number of regressors off the divisor of the residual variance.
    window : {"series", "regression"}
        The periods behind the recursive mean and the instrument's scale. "regression", only for
        ``trend="c"``, leaves out those lost to the lags and takes the scale from the differences of
        the demeaned series, as R's pdR does.
    factors : int or str
        Remove this many principal components from the standardised differences first, and test
        what is left (Wang et al. 2010). "auto", or a criterion of :func:`select_factors`, chooses
        the number.
    contour : bool or float
        Use Chang's (2012) contour form, with the given constant c. True takes her values: 3.5,
        2.5, 1.5 and 0.5 at T = 25, 50, 100 and 200. Most series end before the contour and are
        continued by resampling, so the statistic is in large part random.
    contour_seed : int
        The seed of that continuation.

    Notes
    -----
    Let :math:`x_t` be the recursively demeaned or detrended lagged level, :math:`d_t` the
    difference, and M the projection off its lags. The instrument is
    :math:`F_t = x_t \exp(-K |x_t| / (s \sqrt{T}))`, with s the root mean square of d. Then

    .. math::

       b_i = \frac{F' M d}{F' M x}, \qquad
       Z_i = \frac{b_i \, |F' M x|}{\sigma_i \sqrt{F' M F}}, \qquad
       S = \frac{1}{\sqrt{N}} \sum_i Z_i,

    where :math:`\sigma_i^2` is the variance of the IV residuals. Small values reject.

    The contour form prewhitens each series and scales its shocks to unit variance. Then
    :math:`Z_i = \sum x_t d_t / \sqrt{\sum x_t^2}`, summed until :math:`\sum x_t^2` reaches
    :math:`c T^2`. ``units["artificial_share"]`` is the share of those periods that were resampled.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(15, 60, root=0.8, factors=1, factor_root=1, rng=1)
    >>> pur.ChangIV(y, factors=1).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Chang, Y. (2002). Nonlinear IV unit root tests in panels with cross-sectional "
        "dependency. Journal of Econometrics 110, 261-292.",
        "Im, K. S. and Pesaran, M. H. (2003). On the panel unit root tests using nonlinear "
        "instrumental variables. Cambridge Working Papers in Economics 0347.",
        "Wang, S., Wang, P., Yang, J. and Li, Z. (2010). A generalized nonlinear IV unit root "
        "test for panel data with cross-sectional dependence. Journal of Econometrics 157, "
        "101-109.",
        "Chang, Y. (2012). Taking a new contour: a novel approach to panel unit root tests. "
        "Journal of Econometrics 169, 15-28.",
    )
    text = ext.Text(title="Chang nonlinear IV")
    evidence = "peer"
    trends = ("n", "c", "ct")
    statistics = {"S": ext.Statistic("standardised mean of the IV t-ratios", "left", ext.Normal())}

    decay = ext.Option(3.0, ext.Number(0, strict=True))
    df_correction = ext.Option(False)
    window = ext.Option("series", "series", "regression")
    contour: ext.Option[Any] = ext.Option(False, ext.Number(0, strict=True))
    contour_seed = ext.Option(0, ext.Whole())

    def _standardises(self) -> bool:
        return True

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.contour:
            ignored, reason = ["decay", "df_correction", "window", "convention"], "with contour"
        else:
            ignored, reason = ["contour_seed"], "without contour"
        for name in ignored:
            if name in request.given:
                raise SpecificationError(f"{name} does not apply {reason}.", advice="Leave it out.")
        if self.window == "regression" and self.trend != "c":
            raise SpecificationError(
                'window="regression", which convention="pdr" sets, needs trend="c". pdR always '
                "demeans recursively, and its cases with further terms are miscentred."
            )
        self.dependence = "factor" if self.factors else type(self).dependence  # type: ignore[misc]
        return needs

    def prepare(self, sample: ext.Sample) -> None:
        if self.factors:
            self._check_room(sample)
            self._check_count(sample, int(self._count(differences(sample.y[None], self.trend))[0]))
        if self.contour:
            rows = sample.pattern.rows()
            constants = default_contour(rows) if self.contour is True else self.contour
            self._bounds = constants * rows**2.0
            shape = (horizon(constants, rows) + 1, len(rows))
            self._uniforms = np.random.default_rng(self.contour_seed).random(shape)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, shares, extras = batch.y, {}, {}
        if self.factors:
            y, extras["factors"] = self._defactor(y, batch.sample.pattern.observed)
        lags = self.select_lags(y)
        if self.contour:
            walk = Walk.of(ADF(y, self.trend), lags)
            t, shares["artificial_share"] = contour_t(
                walk, self.trend, self._bounds, self._uniforms
            )
        else:
            t = self._unit_t(y, lags)
        mean = t.sum(axis=1) / np.sqrt(y.shape[2])
        return ext.Computed({"S": mean}, {"statistic": t, "lags": lags, **shares}, extras)

    def _unit_t(self, y: Array, lags: Array) -> Array:
        usable = usable_rows(y, lags)
        if self.window == "regression":
            level, d, spread = _on_regression_rows(y, usable)
        else:
            level, d = recursive_adjust(y, self.trend)
            spread = np.sqrt(dot(zero_filled(d), zero_filled(d)))
        # Measuring from the level nearest zero only rescales the instrument, and avoids underflow.
        distance = np.where(usable, np.abs(level), np.inf)
        distance -= distance.min(axis=1, keepdims=True)
        instrument = level * np.exp(distance * (-self.decay / spread)[:, None])
        return iv_tvalue(instrument, level, d, lags, usable, df_correction=self.df_correction)

    def _defactor(self, y: Array, observed: Array) -> tuple[Array, Array]:
        """The cumulated idiosyncratic differences, and each panel's number of factors."""
        d = differences(y, self.trend)
        factors, loadings, counts = self._fit_factors(d)
        own = zero_filled(d - common_part(factors, loadings)) / root_mean_squares(d)
        # A unit that the factors explain entirely is left with rounding noise, not a series.
        own = np.where(dot(own, own)[:, None] > 1e-12 * len(own[0]), own, 0.0)
        levels = cumulate(np.pad(own, ((0, 0), (1, 0), (0, 0))))
        return np.where(observed, levels, np.nan), counts

    def words(self) -> ext.Text:
        if self.factors:
            return ext.Text(
                null="All idiosyncratic components have a unit root",
                alternative="Some of them are stationary",
            )
        return ext.Text()

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if self.factors:
            count = observed.extras["factors"]
            report.details["Factors"] = f"{count} ({self._describe_factors()})"
            report.notes.append("The factors are removed, not tested: they may have unit roots.")
        if self.contour:
            share = observed.units["artificial_share"].mean()
            report.details["Contour"] = (
                f"{share:.0%} of periods artificial, seed {self.contour_seed}"
            )
            if share:
                report.notes.append("The statistic changes with contour_seed.")


def _on_regression_rows(y: Array, usable: Array) -> tuple[Array, Array, Array]:
    """The lagged level less its mean over the usable rows so far, the difference, and s sqrt(T)."""
    d, lagged = difference(y), shift(y)
    first = np.take_along_axis(lagged, usable.argmax(axis=1)[:, None], axis=1)
    level = demean_recursively(lagged - first, usable)
    steps = np.diff(np.where(usable, level + d, np.nan), axis=1)
    seen = ~np.isnan(steps)
    count, steps = seen.sum(axis=1), np.where(seen, steps, 0.0)
    variance = (dot(steps, steps) - steps.sum(axis=1) ** 2 / count) / (count - 1)
    return level, d, np.sqrt(count * variance)
