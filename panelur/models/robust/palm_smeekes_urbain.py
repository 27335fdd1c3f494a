"""Palm, Smeekes and Urbain's bootstrap tests of Dickey-Fuller coefficients."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.nulls import Sampler
from panelur.kernels.adf import ADF, ADFFit


class PalmSmeekesUrbain(ext.PanelModel, without=ext.LAGS):
    r"""The group-mean and pooled Dickey-Fuller coefficients, left to the bootstrap to correct.

    The null is that every unit has a unit root; the alternative, that some are stationary. The
    statistics have no lags and estimate no covariance matrix, so N may exceed T. With
    ``bootstrap="block"``, the paper's scheme, the units may depend on each other in any way, also
    through each other's past and through common trends. That scheme needs a long panel with
    constant volatility; the default one does better in short panels.

    Parameters
    ----------
    variant : {"group-mean", "pooled", "median"}
        The headline statistic. "pooled" weights the units by their variances.

    Notes
    -----
    On the series detrended by OLS, :math:`\phi_i = \sum_t y_{i,t-1} \Delta y_{it} / \sum_t
    y_{i,t-1}^2`. "group-mean" and "median" are those of :math:`T_i \phi_i`, and "pooled" is T
    times the same ratio with both sums taken over all units. The schemes without a sieve resample
    the centred residuals :math:`\Delta y_{it} - \phi_i y_{i,t-1}`.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 80, root=0.8, factors=1, rng=1)
    >>> pur.PalmSmeekesUrbain(y).fit(bootstrap="block", reps=199).pvalue
    0.005
    """

    references = (
        "Palm, F. C., Smeekes, S. and Urbain, J.-P. (2011). Cross-sectional dependence robust "
        "block bootstrap panel unit root tests. Journal of Econometrics 163, 85-104.",
    )
    text = ext.Text(
        title="Palm-Smeekes-Urbain",
        no_law="its distribution depends on the correlation over time and between units",
    )
    evidence = "formula"
    dependence = "any"
    trends = ("c", "ct", "n")
    statistics = {
        "group-mean": ext.Statistic("mean of T (root - 1)"),
        "pooled": ext.Statistic("T (pooled root - 1)"),
        "median": ext.Statistic("median of T (root - 1)"),
    }

    def _fit(self, y: Array) -> ADFFit:
        return ADF(self.detrend(y), "n").fit(0)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        fit, counts = self._fit(batch.y), batch.sample.pattern.counts
        units = counts * fit.coefficient
        pooled = counts.mean() * fit.sxy.sum(axis=1) / fit.sxx.sum(axis=1)
        mean, median = units.mean(axis=1), np.median(units, axis=1)
        return ext.Computed(
            {"group-mean": mean, "pooled": pooled, "median": median}, {"statistic": units}
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        usual, y, pattern = super().resampling(sample), sample.y[None], sample.pattern

        def null(scheme: ext.Scheme) -> Sampler:
            if scheme.sieve or scheme.gaussian:
                return usual.null(scheme)
            residuals = self._fit(y).residuals()[0]
            steps = np.nan_to_num(residuals - np.nanmean(residuals, axis=0))
            walks = np.where(pattern.observed, steps.cumsum(axis=0), np.nan)
            # Without a constant the level a series starts from is part of the statistic.
            start = pattern.at(y, pattern.first) * (self.trend == "n")
            return ext.UnitRootNull(walks + start, scheme, 0, "c")

        return replace(usual, null=null)
