"""The options of a long-run variance."""

from collections.abc import Callable
from typing import Any

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.variance import KERNELS, newey_west_bandwidth


def describe_kernel(kernel: str) -> str:
    """A kernel's name in prose: Bartlett and Parzen were people."""
    return f"{kernel if kernel == 'quadratic-spectral' else kernel.capitalize()} kernel"


class KernelModel(ext.PanelModel):
    """A test with a kernel, and a bandwidth that is a number or its own rule.

    Parameters
    ----------
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run variances.
    bandwidth : float or "auto"
        Its bandwidth; 0 assumes no serial correlation, and "auto" is floor(4 (T / 100)^(1/4)).
    """

    kernel = ext.Option("bartlett", *KERNELS)
    bandwidth: ext.Option[Any] = ext.Option("auto", "auto", ext.Number(0))

    def _bandwidth(self, auto: Callable[[], Any], series: Array | None = None) -> Any:
        """The bandwidth: the number given, the test's own rule, or Newey and West's for a batch."""
        if self.bandwidth == "newey-west" and series is not None:
            return newey_west_bandwidth(series, self.kernel)
        return auto() if self.bandwidth == "auto" else self.bandwidth


class NeweyWestModel(KernelModel):
    """A test that also takes Newey and West's bandwidth."""

    bandwidth: ext.Option[Any] = ext.Option("auto", "auto", "newey-west", ext.Number(0))
