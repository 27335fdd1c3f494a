"""Results of the tests that estimate a common root."""

from panelur.models.components.factor_results import FactorResults
from panelur.results.results import PanelUnitRootResults


class RootResults(PanelUnitRootResults):
    """The results of a test that is built on an estimate of the units' common root."""

    __slots__ = ()

    @property
    def root(self) -> float:
        """The pooled estimate of the autoregressive root, as the summary prints it.

        Only that of ``MoonPerron`` is corrected for bias. It is NaN if the data do not identify it.
        """
        return float(self._outcome.report.extras["root"])


class FactorRootResults(RootResults, FactorResults):
    """Results with a common root and factors."""

    __slots__ = ()
