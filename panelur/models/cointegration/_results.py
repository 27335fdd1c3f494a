"""The results of a cointegration test."""

import pandas as pd

from panelur.data.panel import detached
from panelur.results.results import PanelUnitRootResults


class CointegrationResults(PanelUnitRootResults):
    """The usual results, with the long-run coefficients."""

    __slots__ = ()

    @property
    def coefficients(self) -> pd.DataFrame:
        """Each unit's OLS slopes in levels, a column per regressor.

        They are descriptive: biased in small samples, and spurious without cointegration.
        """
        extras, entities = self._outcome.report.extras, self._outcome.panel.entities
        return detached(pd.DataFrame(extras["coefficients"], entities))

    @property
    def pooled_coefficients(self) -> pd.Series | None:
        """The slopes common to all units, in a test that assumes such; as descriptive."""
        pooled = self._outcome.report.extras["pooled"]
        return None if pooled is None else pd.Series(pooled, name="pooled")
