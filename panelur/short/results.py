"""Results of the short-panel tests that estimate a common root."""

from panelur.base.results import PanelUnitRootResults


class RootResults(PanelUnitRootResults):
    """The results of a test that is built on an estimate of the units' common root."""

    __slots__ = ()

    @property
    def root(self) -> float:
        """The pooled estimate of the autoregressive root, without any correction for bias."""
        return float(self._outcome.report.extras["root"])
