"""The base of the tests that estimate the units' ADF regressions as a system."""

import numpy as np

from panelur.base.lagplan import LagPlan
from panelur.base.model import PanelModel
from panelur.robust._shape import common_periods, require_distinct_units, require_more_periods


class SystemTest(PanelModel):
    """Needs a balanced panel with more periods than units."""

    unbalanced = False
    dependence = "any"
    _no_law = "its law depends on how the units are correlated"
    # Units less their mean add up to zero, so their covariance matrix has no inverse.
    _takes_time_effects = False

    def _prepare(self) -> None:
        rule, orders = self._lag_plan.rule, self._lag_plan.orders
        if rule is not None and self.max_lags is None:
            # Each lag costs a period, so a search stops at those that the system can spare.
            spare = common_periods(self) + orders.max() - self.panel.nentity - 2
            self._lag_plan = LagPlan(rule, np.minimum(orders, max(spare, 0)))
        require_more_periods(self)
        require_distinct_units(self)
