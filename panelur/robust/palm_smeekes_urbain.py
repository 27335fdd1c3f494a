"""Palm, Smeekes and Urbain's bootstrap tests of Dickey-Fuller coefficients."""

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.inference.nulls import Sampler, UnitRootNull
from panelur.inference.schemes import Scheme
from panelur.kernels.adf import ADF, ADFFit
from panelur.results.report import Variant


class PalmSmeekesUrbain(PanelModel):
    r"""The group-mean and pooled Dickey-Fuller coefficients, left to the bootstrap to correct.

    The null is that every unit has a unit root; the alternative, that some are stationary. The
    statistics have no lags and estimate no covariance matrix, so N may exceed T. With
    ``bootstrap="block"``, the paper's scheme, the units may depend on each other in any way, also
    through each other's past and through common trends. That scheme needs a long panel with
    constant volatility; the default one does better in short panels.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    variant : {"group-mean", "pooled"}
        The headline statistic. "pooled" weights the units by their variances.
    **options
        The shared options of :class:`PanelModel`, except those for lags.

    Notes
    -----
    On the series detrended by OLS, :math:`\phi_i = \sum_t y_{i,t-1} \Delta y_{it} / \sum_t
    y_{i,t-1}^2`. "group-mean" is the mean of :math:`T_i \phi_i`, and "pooled" is T times the same
    ratio with both sums taken over all units. The schemes without a sieve resample the centred
    residuals :math:`\Delta y_{it} - \phi_i y_{i,t-1}`.

    References
    ----------
    Palm, F. C., Smeekes, S. and Urbain, J.-P. (2011). Cross-sectional dependence robust block
    bootstrap panel unit root tests. Journal of Econometrics 163, 85-104.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 80, root=0.8, factors=1, rng=1)
    >>> pur.PalmSmeekesUrbain(y).fit(bootstrap="block", reps=199).pvalue
    0.005
    """

    _title = "Palm-Smeekes-Urbain"
    evidence = "reconstruction"
    dependence = "any"
    trends = ("c", "ct", "n")
    variants = ("group-mean", "pooled")
    _uses_lags = False
    _no_law = "its law depends on the serial correlation and on how the units are correlated"

    def _fit(self, y: Array) -> ADFFit:
        return ADF(self.detrend(y), "n").fit(0)

    def _statistics(self, y: Array) -> Values:
        fit, counts = self._fit(y), self._pattern.counts
        units = counts * fit.coefficient
        return {
            "group-mean": units.mean(axis=1),
            "pooled": counts.mean() * fit.sxy.sum(axis=1) / fit.sxx.sum(axis=1),
            "unit_statistic": units,
        }

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {
            "group-mean": Variant("mean of T (root - 1)"),
            "pooled": Variant("T (pooled root - 1)"),
        }

    def _sampler(self, scheme: Scheme) -> Sampler:
        if scheme.sieve or scheme.gaussian:
            return super()._sampler(scheme)
        residuals = self._fit(self._y[None]).residuals()[0]
        steps = np.nan_to_num(residuals - np.nanmean(residuals, axis=0))
        walks = np.where(self._pattern.observed, steps.cumsum(axis=0), np.nan)
        # Without a constant the level a series starts from is part of the statistic.
        start = self._pattern.at(self._y[None], self._pattern.first) * (self.trend == "n")
        return UnitRootNull(walks + start, scheme, 0, "c")
