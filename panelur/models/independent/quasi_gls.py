"""Westerlund's pooled test on GLS-detrended data."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur.kernels.arrays import difference, dot, shift, zero_filled
from panelur.kernels.detrend import gls_detrend
from panelur.kernels.variance import schwert_bandwidth, variance_parts
from panelur.models.components.long_run import KernelModel, describe_kernel
from panelur.models.independent._pooled import HOMOGENEOUS


class QuasiGLS(KernelModel, without=ext.LAGS):
    r"""Westerlund's pooled t-test on GLS-demeaned levels.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    common root. The units are pooled as they are, so those with the largest variance count most:
    put them on one scale first.

    Parameters
    ----------
    local_constant : float
        The means are estimated by GLS at the root 1 - local_constant / T.

    Notes
    -----
    With :math:`z_{it}` the demeaned level, :math:`\lambda_i` and :math:`\omega_i^2` the one-sided
    and two-sided long-run variances of the pooled residuals, and :math:`\omega^2` and
    :math:`\phi^4` the means of :math:`\omega_i^2` and :math:`\omega_i^4`,

    .. math:: t = \frac{\sum_i (\sum_t z_{i,t-1} \Delta z_{it} - T \lambda_i)}
                       {\sqrt{(\phi^4 / \omega^2) \sum_i \sum_t z_{i,t-1}^2}}.

    Small values reject. The factor :math:`\sqrt{3/4}` that is sometimes printed with it is left
    out: in simulations the ratio is standard normal without it.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.QuasiGLS(y).fit(reps=99).pvalue
    0.01
    """

    references = ("Westerlund, J. (2014), on GLS demeaning in panel unit root tests.",)
    text = ext.Text(title="Westerlund quasi-GLS", alternative=HOMOGENEOUS)
    evidence = "formula"
    trends = ("c",)
    statistics = {
        "t": ext.Statistic("pooled t-ratio, corrected for serial correlation", "left", ext.Normal())
    }

    local_constant = ext.Option(1.0, ext.Number(0, 20))

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), pooled=True)

    def prepare(self, sample: ext.Sample) -> None:
        self._width = self._bandwidth(lambda: schwert_bandwidth(sample.pattern.rows()))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        z = gls_detrend(batch.y, "c", self.local_constant)
        d, pattern = difference(z), batch.sample.pattern
        level = zero_filled(shift(z)) * pattern.paired
        sxx, sxy = dot(level, level).sum(axis=1), dot(level, zero_filled(d)).sum(axis=1)
        residuals = d - (sxy / sxx)[:, None, None] * level
        variance, one_sided = variance_parts(residuals, self.kernel, self._width)
        long_run, rows = variance + 2 * one_sided, pattern.rows()
        scale = long_run**2 @ rows**2 / (long_run @ rows**2)
        return ext.Computed({"t": (sxy - one_sided @ rows) / np.sqrt(scale * sxx)})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Variance"] = (
            f"{describe_kernel(self.kernel)}, bandwidth {np.mean(self._width):.3g}"
        )
