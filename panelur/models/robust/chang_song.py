"""Chang and Song's tests with orthogonal Hermite instruments."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur.base.short_way import in_short_way
from panelur.data.simulate import simulate_panel
from panelur.kernels.detrend import recursive_adjust
from panelur.kernels.variance import schwert_bandwidth, variance_parts
from panelur.models.robust._hermite import odd_hermite
from panelur.models.robust._instruments import iv_tvalue
from panelur.models.robust._prewhitening import usable_rows

_STATISTICS = {
    "mean": ext.Statistic("standardised mean of the IV t-ratios", "left", ext.Normal()),
    "min": ext.Statistic("smallest IV t-ratio"),
    "max": ext.Statistic(
        "largest IV t-ratio, for the null that some unit has a unit root", "left", ext.Normal()
    ),
}


class ChangSong(ext.PanelModel):
    r"""Chang and Song's IV tests, with a different Hermite function as each unit's instrument.

    The null is that every unit has a unit root; the alternative, that some are stationary. The
    instruments are orthogonal, so the units' t-ratios are independent in the limit even when the
    units share stochastic trends. That costs power, the more so the more units there are. Use it
    on a small panel where such cointegration is suspected, and otherwise prefer :class:`ShinKang`
    or :class:`DemetrescuHanck`.

    Parameters
    ----------
    variant : {"mean", "min", "max"}
        The standardised mean of the units' t-ratios; the smallest, for when few units may be
        stationary; or the largest. The largest has other hypotheses: its null is that at least one
        unit has a unit root, so a rejection says that all are stationary. It has power only in a
        handful of units with a hundred periods or more.
    decay : float
        The constant K that scales the instruments' argument, as in :class:`ChangIV`. A larger one
        brings the units' t-ratios closer to their normal limit, and loses power. At the default
        each has a mean near -0.1, so the textbook p-value rejects too often as N grows.

    Notes
    -----
    Units are ranked by the ratio of the long-run (Bartlett) to the short-run variance of their
    differences, the smallest first. The unit of rank i has the instrument
    :math:`G_{2i-1}(K x_t / (s \sqrt{T}))`, where :math:`x_t` is the recursively demeaned or
    detrended lagged level, s the root mean square of the differences, and

    .. math:: G_k(x) = (2^k k! \sqrt{\pi})^{-1/2} H_k(x) e^{-x^2 / 2}.

    The t-ratios are those of :class:`ChangIV`, with the variance estimated under the null. The
    smallest has the limit distribution :math:`1 - (1 - \Phi)^N`. The least favourable null of the
    largest has exactly one unit root, so its p-value is that of the one unit: :math:`\Phi(\max
    t_i)` in the limit, or from the resamples of the unit that has the largest t-ratio.

    The scale of the argument and the null variance are this library's own choices, and the paper's
    optional covariates are not offered.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(6, 100, root=0.6, factors=1, rng=1)
    >>> pur.ChangSong(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Chang, Y. and Song, W. (2009). Testing for unit roots in small panels with short-run and "
        "long-run cross-sectional dependencies. Review of Economic Studies 76, 903-935.",
    )
    text = ext.Text(title="Chang-Song")
    evidence = "reconstruction"
    dependence = "any"
    trends = ("c", "ct")
    statistics = _STATISTICS

    decay = ext.Option(3.0, ext.Number(0, strict=True))

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        """The test is meant for few units and many periods."""
        root = 1.0 if null else 0.3
        return simulate_panel(5, 150, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        level, d = recursive_adjust(y, self.trend)
        usable, rows = usable_rows(y, lags), batch.sample.pattern.rows()
        variance, one_sided = variance_parts(d, "bartlett", schwert_bandwidth(rows))
        ranking = np.argsort(one_sided / variance, axis=1, kind="stable")
        scale = self.decay / np.sqrt(variance * rows)
        scaled = np.where(usable, level, 0.0) * scale[:, None]
        t = iv_tvalue(odd_hermite(scaled, ranking), level, d, lags, usable, null_variance=True)
        mean, orders = t.sum(axis=1) / np.sqrt(y.shape[2]), 2 * np.argsort(ranking, axis=1) + 1
        return ext.Computed(
            {"mean": mean, "min": t.min(axis=1), "max": t.max(axis=1)},
            {"statistic": t, "lags": lags, "hermite_order": orders},
        )

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        smallest = replace(_STATISTICS["min"], law=_NormalMinimum(self.panel.nentity))
        return super().describe(observed) | {"min": smallest}

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        usual = super().resampling(sample)
        if in_short_way(sample) and self.variant != "max":  # then max is not reported
            return usual
        return replace(usual, keep=("statistic",), calibrate=_one_unit_root)

    def words(self) -> ext.Text:
        if self.variant != "max":
            return ext.Text()
        return ext.Text(
            null="At least one unit has a unit root",
            alternative="All units are stationary",
            assumption="The rows mean and min test another null: that every unit has a unit root.",
            blind="Every unit must reject at once, which takes few units and long series.",
            instead="MultipleTesting",
        )


def _one_unit_root(observed: ext.Computed, draws: ext.Computed) -> None:
    """Compare the largest t-ratio with its own unit's draws: stationary units would lie below."""
    unit = observed.units["statistic"].argmax()
    draws.statistics["max"] = draws.units["statistic"][:, unit]


@dataclass(frozen=True)
class _NormalMaximum:
    """The law of the largest of independent standard normals."""

    count: int

    def cdf(self, x: Any) -> Any:
        return np.exp(self.count * special.log_ndtr(x))

    def sf(self, x: Any) -> Any:
        return -np.expm1(self.count * special.log_ndtr(x))

    def ppf(self, q: Any) -> Any:
        return special.ndtri(q ** (1 / self.count))


@dataclass(frozen=True)
class _NormalMinimum:
    """The law of the smallest of independent standard normals."""

    count: int

    def cdf(self, x: Any) -> Any:
        return _NormalMaximum(self.count).sf(-x)

    def sf(self, x: Any) -> Any:
        return _NormalMaximum(self.count).cdf(-x)

    def ppf(self, q: Any) -> Any:
        return -_NormalMaximum(self.count).ppf(1 - q)
