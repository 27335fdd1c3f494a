"""Breitung and Das' pooled tests for dependent units."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError, SpecificationError
from panelur.kernels.arrays import dot
from panelur.kernels.breitung import breitung_transform
from panelur.kernels.factors import principal_components
from panelur.kernels.orthogonal import whitener
from panelur.models.robust._prewhitening import usable_rows
from panelur.models.robust._shape import common_periods, require_invertible, safely_invertible

_DESCRIPTIONS = {
    "robust": "pooled OLS t-ratio, panel-corrected",
    "GLS": "pooled GLS t-ratio",
    "factor-GLS": "pooled GLS t-ratio, with a factor covariance matrix",
}
_BLOCK = 256
#: A unit that the factors explain entirely would otherwise get an infinite weight.
_LEAST_OWN_VARIANCE = 1e-3


class BreitungDas(ext.PanelModel):
    r"""Breitung and Das' pooled t-ratios, with a panel-corrected variance or by GLS.

    The null is that every unit has a unit root; the alternative, that all are stationary with a
    common root. The robust t-ratio allows N > T, and its textbook p-value allows weak dependence,
    such as between neighbours. It does not rescale the units, so the most volatile ones dominate.
    GLS has more power under a strong common factor, but needs T to be well above N. Neither is
    valid if the units share a stochastic trend and are otherwise stationary: use :class:`PANIC`.
    Both also reject too often if random walks share a stationary factor, the robust one by far.
    The bootstrap lessens that and does not cure it; :class:`PANIC` serves there too.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. The robust statistic allows unbalanced panels and gaps.
    variant : {"robust", "GLS", "factor-GLS"}
        GLS needs a balanced panel with T > N, and no time effects. Unless it is the headline, it
        is reported only when there are at least 2 N usable periods. "factor-GLS" keeps that power
        when N is near or above T. It needs a balanced panel, and is reported only as the headline.
    covariance_factors : int
        The number of factors in the covariance matrix of "factor-GLS".

    Notes
    -----
    Each series is filtered by the autoregression of its differences. Its first value is then
    subtracted, or with a trend it is transformed as in :class:`Breitung`. With :math:`x_t` and
    :math:`d_t` the vectors of lagged levels and differences, and :math:`\Omega` the covariance
    matrix of the pooled OLS residuals,

    .. math::

       t_{rob} = \frac{\sum_t x_t' d_t}{\sqrt{\sum_t x_t' \Omega x_t}}, \qquad
       t_{gls} = \frac{\sum_t x_t' \Omega^{-1} d_t}{\sqrt{\sum_t x_t' \Omega^{-1} x_t}}.

    Small values reject. For the first, each entry of :math:`\Omega` uses the periods that the two
    units share; the second uses the periods that all share.

    "factor-GLS" is our own construction on the idea of Breitung and Das (2008). It scales each
    unit's differences to a mean square of one, and takes :math:`\Omega = L L' + D`, where L holds
    their principal-component loadings and the diagonal D completes the variances.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.8, spatial=0.5, rng=1)
    >>> pur.BreitungDas(y).fit(reps=199).statistics["pvalue"] < 0.05
    variant
    robust    True
    GLS       True
    Name: pvalue, dtype: bool
    """

    references = (
        "Breitung, J. and Das, S. (2005). Panel unit root tests under cross-sectional dependence. "
        "Statistica Neerlandica 59, 414-433.",
    )
    text = ext.Text(title="Breitung-Das", alternative="All units are stationary")
    evidence = "formula"
    dependence = "any"
    trends = ("n", "c", "ct")
    statistics = {
        name: ext.Statistic(words, "left", ext.Normal()) for name, words in _DESCRIPTIONS.items()
    }

    covariance_factors = ext.Option(1, ext.Whole(1))

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.covariance_factors != 1 and self.variant != "factor-GLS":
            raise SpecificationError('covariance_factors needs variant="factor-GLS".')
        return ext.Needs()

    def _check_factors(self, sample: ext.Sample) -> None:
        if not sample.pattern.balanced:
            raise PanelDataError(
                'variant="factor-GLS" needs a balanced panel.',
                advice='Set balance="units", "periods" or "largest", or use variant="robust".',
            )
        nentity, periods = self.panel.nentity, common_periods(sample)
        if 2 * self.covariance_factors >= min(nentity, periods):
            raise PanelDataError(
                f"A covariance matrix with {self.covariance_factors} factor(s) needs over twice "
                f"as many units and usable periods, and there are {nentity} and {max(periods, 0)}.",
                advice='Lower covariance_factors, or use variant="robust".',
            )

    def prepare(self, sample: ext.Sample) -> None:
        if self.variant == "factor-GLS":
            self._check_factors(sample)
        if self.variant == "GLS":
            if not sample.pattern.balanced:
                raise PanelDataError(
                    "The GLS statistic of BreitungDas needs a balanced panel.",
                    advice='Set balance="units", "periods" or "largest", or use variant="robust".',
                )
            require_invertible(sample, type(self).__name__, 'variant="robust"')
        # With few spare periods, resamples that repeat some of them would make GLS singular.
        # Some windows of a sample may allow it and others not, so they keep it only as headline.
        self._with_gls = self.variant == "GLS" or (
            not sample.window and sample.pattern.balanced and safely_invertible(sample)
        )
        if not self._with_gls:
            sample.notes.append(
                "The GLS statistic is not shown: it needs a balanced panel with at least 2 N "
                "usable periods, no time effects and no collinear units."
            )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        x, d = breitung_transform(y, lags, self.trend)
        usable = usable_rows(y, lags)
        if self.trend == "ct":
            usable &= usable[:, ::-1].cumsum(axis=1)[:, ::-1] > 1  # the last row is lost
        score = dot(x, d).sum(axis=1)
        residuals = d - (score / dot(x, x).sum(axis=1))[:, None, None] * x
        values = {"robust": score / np.sqrt(_sandwich(x, residuals, usable))}
        if self._with_gls:
            values["GLS"] = _gls_t(x, d, residuals, np.atleast_3d(usable.all(axis=2)))
        if self.variant == "factor-GLS":
            common = np.atleast_3d(usable.all(axis=2))
            values["factor-GLS"] = _factor_gls_t(x, d, common, self.covariance_factors)
        return ext.Computed(values, {"lags": lags})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if self.variant == "factor-GLS":
            report.details["Covariance"] = f"{self.covariance_factors} factor(s)"
            report.notes.append("factor-GLS is this library's own construction.")


def _sandwich(x: Array, residuals: Array, usable: Array) -> Array:
    """(R,) the sum over time of x' Omega x."""
    nperiods, nentity = x.shape[1:]
    if (usable == usable[:, :, :1]).all():
        if nentity > nperiods:
            total = ((x @ residuals.swapaxes(1, 2)) ** 2).sum(axis=(1, 2))
        else:
            total = (_cross(x, x) * _cross(residuals, residuals)).sum(axis=(1, 2))
        return total / usable[:, :, 0].sum(axis=1)
    seen, total = usable.astype(float), np.zeros(len(x))
    for start in range(0, nentity, _BLOCK):
        xx, ee, overlap = (_cross(a[:, :, start : start + _BLOCK], a) for a in (x, residuals, seen))
        total += (xx * ee / np.maximum(overlap, 1)).sum(axis=(1, 2))
    return total


def _gls_t(x: Array, d: Array, residuals: Array, common: Array) -> Array:
    """(R,) the GLS t-ratio on the periods that are ``common`` (R, T, 1) to all units."""
    residuals = residuals * common
    covariance = _cross(residuals, residuals) / common.sum(axis=1, keepdims=True)
    sd = np.sqrt(np.einsum("rii->ri", covariance))[..., None]
    factor = whitener(covariance / sd / sd.swapaxes(1, 2)) / sd
    x, d = (x * common) @ factor, d @ factor
    return dot(x, d).sum(axis=1) / np.sqrt(dot(x, x).sum(axis=1))


def _factor_gls_t(x: Array, d: Array, common: Array, count: int) -> Array:
    """(R,) the GLS t-ratio with ``count`` factors in the covariances, by Woodbury's identity."""
    rows = common.sum(axis=1, keepdims=True)
    x, d = x * common, d * common
    sd = np.sqrt(dot(d, d)[:, None] / rows)
    # A unit without shocks leaves x, and so the statistic, undefined.
    x, d = x / sd, np.nan_to_num(d / sd)
    loadings = principal_components(d, count)[1] * np.sqrt(d.shape[1] / rows)
    own_variance = np.maximum(1 - (loadings**2).sum(axis=2, keepdims=True), _LEAST_OWN_VARIANCE)
    weighted = loadings / own_variance
    core = np.eye(count) + _cross(loadings, weighted)
    shared = x @ weighted @ np.linalg.solve(core, weighted.swapaxes(1, 2))
    instruments = x / own_variance.swapaxes(1, 2) - shared
    return dot(instruments, d).sum(axis=1) / np.sqrt(dot(instruments, x).sum(axis=1))


def _cross(a: Array, b: Array) -> Array:
    return a.swapaxes(1, 2) @ b
