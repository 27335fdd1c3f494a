"""The check for tests that invert the covariance matrix of the units."""

import numpy as np

from panelur.base.model import PanelModel
from panelur.errors import PanelDataError

_WITHOUT_LIMIT = "HerwartzSiedenburg, PalmSmeekesUrbain or BootstrapUnion"


def require_more_periods(model: PanelModel, instead: str = "") -> None:
    """Refuse a sample whose residuals cannot give an invertible N x N covariance matrix.

    Call it from ``_prepare``. The periods that count are those in which every unit has a residual
    at the highest lag order in play. ``instead`` names an option of the same test that would work.
    """
    count, lags = model.panel.nentity, int(model._lag_plan.orders.max())
    periods = common_periods(model)
    if periods <= count:
        option = f"{instead}, or " if instead else ""
        raise PanelDataError(
            f"{type(model).__name__} needs more periods than units (T > N), because it inverts "
            f"their covariance matrix. There are N = {count} units, and {max(periods, 0)} periods "
            f"are left after differencing, up to {lags} lag(s) and the deterministic terms. Use "
            f"{option}a test without this limit, such as {_WITHOUT_LIMIT}."
        )


def common_periods(model: PanelModel) -> int:
    """The degrees of freedom of the units' covariance matrix at the highest lag order in play."""
    lags = int(model._lag_plan.orders.max())
    complete = ~np.isnan(model._y).any(axis=1)
    windows = np.convolve(complete, np.ones(lags + 2), "valid")
    return int((windows == lags + 2).sum()) - {"n": 0, "c": 0, "ct": 1, "ctt": 2}[model.trend]
