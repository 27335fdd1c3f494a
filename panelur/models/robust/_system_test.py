"""The base of the tests that estimate the units' ADF regressions as a system."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur.errors import Limit
from panelur.kernels.adf import ADF
from panelur.models.robust._shape import common_periods, require_invertible

_LIMIT = Limit(
    6000,
    "coefficients (N times the lags plus one)",
    "it solves for all of them together",
    "Use fewer lags, or HerwartzSiedenburg, PalmSmeekesUrbain or BootstrapUnion.",
)


# Units less their mean add up to zero, so their covariance matrix has no inverse.
class SystemTest(ext.PanelModel, without=ext.TIME_EFFECTS):
    """Needs a balanced panel with more periods than units.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A balanced panel with more periods than units. The system takes at most 6,000
        coefficients, which are N times the highest lag order plus one.
    """

    text = ext.Text(
        no_law="its distribution depends on how the units are correlated",
        blind="A system of equations needs several periods for each unit.",
        instead="ImPesaranShin",
    )
    unbalanced = False
    dependence = "any"

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        plan = sample.lags
        if plan.rule is not None and self.max_lags is None:
            # Each lag costs a period, so a search stops at those that the system can spare.
            spare = common_periods(sample) + plan.orders.max() - self.panel.nentity - 2
            orders = np.minimum(plan.orders, max(spare, 0))
            sample = replace(sample, lags=replace(plan, orders=orders))
        require_invertible(sample, type(self).__name__)
        if self.panel.nentity * (sample.lags.orders.max() + 1) > _LIMIT.most:
            # A search seldom reaches its highest order, so the one that it finds decides.
            order = sample.lags.choose(ADF(sample.y[None], self.trend)).max()
            _LIMIT.check(type(self).__name__, self.panel.nentity * (int(order) + 1))
        return sample
