"""The long-run variances of the pooled factor tests, and their options."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.pattern import Pattern
from panelur.kernels.prewhitened import andrews_bandwidth, pooled_bandwidth, whiten
from panelur.kernels.variance import variance_parts
from panelur.models.components.factor_model import describe_variance
from panelur.models.components.long_run import NeweyWestModel


class LongRunOptions(NeweyWestModel):
    """Adds ``kernel``, ``bandwidth`` and ``prewhiten`` to a test.

    Parameters
    ----------
    bandwidth : float, "auto" or "newey-west"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is Andrews' AR(1) rule for each unit.
    prewhiten : bool
        Filter by an AR(1) before the kernel is applied (Andrews and Monahan).
    """

    prewhiten = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.bandwidth == 0 and "kernel" in request.given:
            raise SpecificationError(
                "kernel has no effect with bandwidth=0.", advice="Leave it out."
            )
        return needs

    def _variances(self, e: Array, last: bool = True) -> tuple[Array, Array]:
        """(R, N) variances and long-run variances of residuals e.

        ``last=False`` leaves each unit's last residual out of the autocovariances.
        """
        filled = zero_filled(e)
        variance = dot(filled, filled) / Pattern.of(e).counts
        white, colour = self._whiten(e) if self.prewhiten else (e, 1.0)
        bandwidth = self._bandwidth(lambda: andrews_bandwidth(white, self.kernel), white)
        if self.bandwidth == "newey-west":
            bandwidth = np.maximum(bandwidth, 0)
        elif self.bandwidth == "pooled":
            bandwidth = pooled_bandwidth(white, self.kernel)
        truncate = self.bandwidth == 0
        own, one_sided = variance_parts(white, self.kernel, bandwidth, truncate=truncate)
        if not last:
            shortened = white * (np.arange(white.shape[1])[:, None] != Pattern.of(white).last)
            one_sided = variance_parts(shortened, self.kernel, bandwidth, truncate=truncate)[1]
        long_run = (own + 2 * one_sided) * colour
        return variance, np.where(long_run > 0, long_run, np.nan)

    def _whiten(self, e: Array) -> tuple[Array, Array]:
        return whiten(e)

    def _describe_variances(self) -> str:
        pooled = self.bandwidth == "pooled"
        rule = "Andrews' bandwidth" + " for the whole panel" * pooled
        width = "auto" if pooled else self.bandwidth
        return describe_variance(self.kernel, width, rule, self.prewhiten)
