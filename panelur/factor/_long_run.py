"""The long-run variances of the pooled factor tests, and their options."""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.model import PanelModel
from panelur.base.options import Number, Option
from panelur.components.factor_model import describe_variance
from panelur.errors import SpecificationError
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.pattern import Pattern
from panelur.kernels.prewhitened import andrews_bandwidth, whiten
from panelur.kernels.variance import KERNELS, newey_west_bandwidth, variance_parts


class LongRunOptions(PanelModel):
    """Adds ``kernel``, ``bandwidth`` and ``prewhiten`` to a test."""

    kernel = Option("bartlett", *KERNELS)
    bandwidth: Option[Any] = Option("auto", "auto", "newey-west", Number(0))
    prewhiten = Option(True)

    def _configure(self) -> None:
        super()._configure()
        if self.bandwidth == 0 and "kernel" in self._given:
            raise SpecificationError("kernel has no effect with bandwidth=0. Leave it out.")

    def _variances(self, e: Array, last: bool = True) -> tuple[Array, Array]:
        """(R, N) variances and long-run variances of residuals e.

        ``last=False`` leaves each unit's last residual out of the autocovariances.
        """
        filled = zero_filled(e)
        variance = dot(filled, filled) / Pattern.of(e).counts
        white, colour = whiten(e) if self.prewhiten else (e, 1.0)
        bandwidth = self.bandwidth
        if bandwidth == "auto":
            bandwidth = andrews_bandwidth(white, self.kernel)
        elif bandwidth == "newey-west":
            bandwidth = np.maximum(newey_west_bandwidth(white, self.kernel), 0)
        truncate = self.bandwidth == 0
        own, one_sided = variance_parts(white, self.kernel, bandwidth, truncate=truncate)
        if not last:
            shortened = white * (np.arange(white.shape[1])[:, None] != Pattern.of(white).last)
            one_sided = variance_parts(shortened, self.kernel, bandwidth, truncate=truncate)[1]
        long_run = (own + 2 * one_sided) * colour
        return variance, np.where(long_run > 0, long_run, np.nan)

    def _describe_variances(self) -> str:
        return describe_variance(self.kernel, self.bandwidth, "Andrews' bandwidth", self.prewhiten)
