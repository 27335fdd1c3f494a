"""Hadri and Kurozumi's stationarity test for panels with a common factor."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, SpecificationError
from panelur.inference.nulls import Sampler
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate, dot, shift, zero_filled
from panelur.kernels.cadf import CADF, NIL_AVERAGE, fourier_terms
from panelur.kernels.detrend import detrend, polynomial
from panelur.kernels.kpss import KPSS_MOMENTS, partial_sum_squares
from panelur.kernels.pooled_lags import level_order
from panelur.kernels.regression import COLLINEAR, back_substitute, eliminate, gram, remainder
from panelur.kernels.variance import long_run_variance
from panelur.models.components.fourier import (
    check_frequencies,
    describe_frequencies,
    read_frequencies,
)
from panelur.models.components.long_run import NeweyWestModel
from panelur.models.stationarity._kpss_moments import kpss_moments


class HadriKurozumi(NeweyWestModel, without=(*ext.TIME_EFFECTS, "rescale_lags")):
    r"""Hadri's mean of KPSS statistics, from regressions with the cross-section average.

    The null is that every unit is stationary around its deterministic terms; the alternative,
    that some have a unit root. It is the counterpart of :class:`CIPS`, for units that share one
    stationary factor. The average absorbs a stochastic trend that all units share, so the test
    has little power against one. With ``fourier`` the terms may shift gradually.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel, of at least three units.
    lags : int, sequence, mapping or str
        The order p of each unit's autoregression in levels, as in the paper; 0 assumes serially
        uncorrelated errors. A rule chooses at least 1. The default and "pooled" give one order for
        the panel; "aic", "bic", "hqic" and "t-stat" apply to each unit.
    fourier : float or sequence of float, optional
        Add a sine and a cosine that complete this many cycles in the sample, as Nazlioglu and
        Karul do; in a formula, ``fourier(1)``. The p-value does not allow for trying several.
    variant : {"SPC", "LA", "kernel"}
        The long-run variance: with Sul, Phillips and Choi's bound, lag-augmented, or by a kernel.
        The last is Nazlioglu and Karul's statistic, and uses no lags. With ``fourier`` it is the
        default, since the others then have little power. Otherwise it is reported if you choose
        it, or give ``kernel`` or ``bandwidth``.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of that variant.
    bandwidth : float, "auto" or "newey-west"
        Its bandwidth, as in :class:`Hadri`. "auto" is 4 (T / 100)^(2/9), rounded.

    Notes
    -----
    Regress :math:`y_{it}` on its terms and :math:`\bar y_t, \ldots, \bar y_{t-p}`, and let
    :math:`S_{it}` be the partial sums of the :math:`T_i - p` residuals. Add p own lags, and call
    the mean squared residual :math:`v_i` and the sum of their coefficients :math:`a_i`. Then

    .. math::

        \eta_i = (1 - a_i)^2 \sum_t S_{it}^2 / (T_i^2 v_i), \qquad
        Z = \sqrt{N} (\bar\eta - \mu) / \sigma,

    with the moments of :class:`Hadri`. Large values reject. "SPC" caps :math:`a_i` at
    :math:`1 - 1/\sqrt{T_i - p}`. "LA" estimates it with p + 1 own lags and sums the first p.
    "kernel" is the ordinary KPSS statistic of the residuals at p = 0. In an unbalanced panel
    :math:`\bar y_t` is the mean of the detrended units that are present.

    With Fourier terms a unit's mean and variance are :math:`\mathrm{tr} H` and
    :math:`2 \mathrm{tr} H^2`, where :math:`H = M C' C M / T_i^2`, M removes the deterministic terms
    and C cumulates.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(20, 100, factors=1, rng=1)
    >>> pur.HadriKurozumi(walks).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Hadri, K. and Kurozumi, E. (2012). A simple panel stationarity test in the presence of "
        "serial correlation and a common factor. Economics Letters 115, 31-34.",
        "Nazlioglu, S. and Karul, C. (2017). A panel stationarity test with gradual structural "
        "shifts. Economic Modelling 61, 181-192.",
    )
    text = ext.Text(
        title="Hadri-Kurozumi",
        blind="The fitted lags and the average absorb most of a short walk.",
        instead="CIPS",
    )
    null = "stationarity"
    evidence = "formula"
    dependence = "factor"
    trends = ("c", "ct")
    statistics = {
        "SPC": ext.Statistic(
            "standardised mean KPSS, bounded long-run variance", "right", ext.Normal()
        ),
        "LA": ext.Statistic("the same, lag-augmented long-run variance", "right", ext.Normal()),
        "kernel": ext.Statistic("the same, kernel long-run variance", "right", ext.Normal()),
    }

    fourier: ext.Option[Any] = ext.Option(None)

    def needs(self, request: ext.Request) -> ext.Needs:
        if isinstance(self.lags, str) and self.lags in ("maic", "mbic"):
            raise SpecificationError(
                f'lags="{self.lags}" assumes a unit root.', advice='Use "aic" or "bic".'
            )
        self._frequencies = (
            () if self.fourier is None else read_frequencies(self.fourier, "leave it out")
        )
        if self._frequencies and "variant" not in request.given:
            self.variant = "kernel"
        asked = request.given & {"fourier", "kernel", "bandwidth"}
        self._with_kernel = bool(asked) or self.variant == "kernel"

        def rows(lags: Any) -> Any:
            return ext.adf_rows(self.trend, 2 * lags + 1) + 2 * len(self._frequencies)

        return ext.Needs(units=3, periods=rows(1) + 2, rows=rows)

    def prepare(self, sample: ext.Sample) -> None:
        self._pattern, self._lags = sample.pattern, sample.lags
        nperiods = self.panel.nperiods
        check_frequencies(self._frequencies, nperiods)
        cycles = fourier_terms(nperiods, self._frequencies)
        self._terms = np.hstack([polynomial(nperiods, self.trend), cycles])
        self._moments: tuple[Any, Any] = KPSS_MOMENTS[self.trend]
        if self._frequencies:
            mean, variance = kpss_moments(self._terms, sample.pattern.observed)
            self._moments = mean.mean(), variance.mean()
        u = zero_filled(self._without_terms(sample.y[None]))
        if self._average(u).std() <= NIL_AVERAGE * u.std() / np.sqrt(u.shape[2]):
            raise PanelDataError(
                f"HadriKurozumi needs the cross-section average of {self.panel.name} to move, and "
                "it is constant or deterministic.",
                advice="Were period means removed, or are these shares? Test the original data, "
                "or use Hadri.",
            )

    def words(self) -> ext.Text:
        return ext.Text(lag_rule="pooled BIC" if self._lags.rule == "pooled" else None)

    def select_lags(self, y: Array) -> Array:
        """Each unit's autoregressive order in levels: (N,), or (R, N) for a batch."""
        if y.ndim == 2:
            return self.select_lags(y[None])[0]
        rule, orders = self._lags.rule, self._lags.orders
        if rule is not None and orders.max() > 1:
            # An autoregression of order p in levels has p - 1 lagged differences.
            caps = np.maximum(orders - 1, 0)
            if self._lags.for_panel:
                orders = 1 + self._panel_order(y, caps)
            else:
                data = CADF(y, self.trend, frequencies=self._frequencies)
                orders = 1 + data.choose_lags(rule, caps)
        elif rule is not None and self.max_lags != 0:
            orders = np.ones_like(orders)
        return np.broadcast_to(orders, (len(y), y.shape[2]))

    def _without_terms(self, y: Array) -> Array:
        u = self.detrend(y)
        return detrend(u, self._terms) if self._frequencies else u

    def _average(self, u: Array) -> Array:
        """(R, T, 1) from detrended values that are zero where unobserved."""
        present = np.maximum(self._pattern.observed.sum(axis=1, keepdims=True), 1)
        return u.sum(axis=2, keepdims=True) / present

    def _panel_order(self, y: Array, caps: Array) -> Array:
        """(R, N) lagged differences, one number for each panel, in what the average leaves."""
        u = self._without_terms(y)
        e = _less_fit(u, self._average(zero_filled(u)) * self._pattern.observed)
        if self._lags.predictive:
            return replace(self._lags, orders=caps).choose(ADF(e, "n"))
        return np.minimum(level_order(e, int(caps.max()))[:, None], caps)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        lags, detrended = self.select_lags(batch.y), self._without_terms(batch.y)
        u = zero_filled(detrended)
        # Resamples differ in their pooled order, and each order has its own rows and columns.
        tops, both = lags.max(axis=1), np.empty((2, *lags.shape))
        for top in np.unique(tops):
            chosen = slice(None) if np.ptp(tops) == 0 else tops == top
            both[:, chosen] = self._unit_statistics(u[chosen], lags[chosen])
        units = {"SPC": both[0], "LA": both[1]}
        if self._with_kernel:
            units["kernel"] = self._kernel_statistics(detrended)
        mean, variance = self._moments
        scale = np.sqrt(batch.y.shape[2] / variance)
        z = {name: (each.mean(axis=1) - mean) * scale for name, each in units.items()}
        return ext.Computed(z, units={"statistic": units[self.variant], "lags": lags})

    def _kernel_statistics(self, u: Array) -> Array:
        """(R, N) KPSS statistics of what the average leaves of the detrended series."""
        average = self._average(zero_filled(u))
        if not self._pattern.balanced:
            average = zero_filled(self._without_terms(average + 0 * u))
        e = _less_fit(u, average)
        bandwidth = self._bandwidth(self._usual_bandwidth, e)
        variance = long_run_variance(e, self.kernel, bandwidth, truncate=True)
        size = dot(zero_filled(u), zero_filled(u)) / self._pattern.counts
        return partial_sum_squares(e) / np.where(variance > COLLINEAR * size, variance, np.nan)

    def _usual_bandwidth(self) -> Array:
        return np.round(4 * (self._pattern.counts / 100) ** (2 / 9))

    def _unit_statistics(self, u: Array, lags: Array) -> tuple[Array, Array]:
        """The (R, N) KPSS statistics with each long-run variance."""
        pattern, order, average = self._pattern, int(lags.max()), self._average(u)
        orders = lags[:1, :1] if lags.min() == order else lags
        units = slice(1 if pattern.balanced else None)
        age = np.where(pattern.observed, pattern.age, -1)[:, units]
        usable = (age >= orders[:, None]).astype(float)
        rows = usable.sum(axis=1)

        terms = self._terms.T[:, None, :, None]
        common = [*terms, *(shift(average, j, 0.0) for j in range(order + 1))]
        own = [shift(u, j, 0.0) for j in range(1, order + 2)]
        # The lag order at which each regressor enters; the last is the augmenting lag.
        needs = np.r_[np.zeros(len(terms)), np.arange(order + 1), np.arange(1, order + 2)]
        count, size = len(common), len(common) + order

        def fit(columns: list[Array], mask: Array, active: Array) -> Array:
            products = gram([column * mask for column in (*columns, u)])
            return eliminate(products, len(columns), active)

        active = needs[:, None, None] <= orders
        factor = fit(common + own[:-1], usable, active[:-1])
        loadings = back_substitute(factor, factor[-1, :count])
        residuals = u - sum(c * b[:, None] for c, b in zip(common, loadings, strict=True))
        sums = cumulate(residuals * usable) * usable
        rss = remainder(factor, size, -1, -1)
        variance = np.where(rss > COLLINEAR * factor[-1, -1], rss, np.nan) / rows
        ratio = dot(sums, sums) / ((rows + orders) ** 2 * variance)
        persistence = back_substitute(factor, factor[-1, :size])[count:].sum(axis=0)
        bounded = np.minimum(persistence, 1 - 1 / np.sqrt(rows))

        one_more = np.concatenate([active[:count], needs[count:, None, None] <= orders + 1])
        factor = fit(common + own, (age > orders[:, None]).astype(float), one_more)
        augmented = (back_substitute(factor, factor[-1, :-1]) * active)[count:].sum(axis=0)
        return ratio * (1 - bounded) ** 2, ratio * (1 - augmented) ** 2

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            # The factor is held as it is. A persistent average absorbs much of a unit's own
            # persistence, and resamples must lose as much for the test to keep its power.
            average = self._average(zero_filled(self._without_terms(sample.y[None])))[0]
            terms = np.hstack([self._terms, average / average.std()])
            return ext.StationaryNull(sample.y, scheme, terms)

        return replace(super().resampling(sample), null=null, unit_tail="right")

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Lags"] += ", in levels"
        report.details |= describe_frequencies(self._frequencies)
        if self._with_kernel:
            width = self._bandwidth(lambda: self._usual_bandwidth().mean())
            rule = "Newey-West" if width == "newey-west" else f"{width:.3g}"
            report.details["Kernel"] = f"{self.kernel.capitalize()}, bandwidth {rule}"

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root, nperiods = (0.3, 60) if null else (1.0, 300)
        return simulate_panel(10, nperiods, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}


def _less_fit(u: Array, regressor: Array) -> Array:
    """The residuals of each series on one regressor, which is zero where the series is missing."""
    return u - regressor * (dot(zero_filled(u), regressor) / dot(regressor, regressor))[:, None]
