"""Checks for tests that invert the covariance matrix of the units."""

import numpy as np

from panelur._typing import Array
from panelur.base.model import PanelModel
from panelur.data.screening import identical_units
from panelur.errors import PanelDataError, listing
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend
from panelur.kernels.orthogonal import whitener

_WITHOUT_LIMIT = "HerwartzSiedenburg, PalmSmeekesUrbain or BootstrapUnion"


def require_more_periods(model: PanelModel, instead: str = "") -> None:
    """Refuse a sample whose residuals cannot give an invertible N x N covariance matrix.

    Call it from ``_prepare``. The periods that count are those in which every unit has a residual
    at the highest lag order in play. ``instead`` names an option of the same test that would work.
    """
    count, lags = model.panel.nentity, int(model._lag_plan.orders.max())
    periods = common_periods(model)
    if periods <= count:
        raise PanelDataError(
            f"{type(model).__name__} needs more periods than units (T > N), because it inverts "
            f"their covariance matrix. There are N = {count} units, and {max(periods, 0)} periods "
            f"are left after differencing, up to {lags} lag(s) and the deterministic terms. "
            + _advice(instead)
        )


def common_periods(model: PanelModel) -> int:
    """The degrees of freedom of the units' covariance matrix at the highest lag order in play."""
    complete = (model._pattern.age > model._lag_plan.orders.max()).all(axis=1)
    return int(complete.sum()) - TERMS[DIFFERENCED[model.trend]]


def require_distinct_units(model: PanelModel, instead: str = "") -> None:
    """Refuse a balanced panel in which one unit is a linear combination of the others."""
    if not collinear_units(model._y, model.trend):
        return
    if model.time_effects:
        cause = "removing time effects makes them sum to zero"
    elif twins := identical_units(model.panel):
        cause = f"some are identical ({listing(twins)})"
    else:
        cause = "one is a linear combination of others (a total, or shares that sum to one?)"
    raise PanelDataError(
        f"{type(model).__name__} cannot invert the covariance matrix of the units: {cause}. "
        + _advice(instead)
    )


def collinear_units(y: Array, trend: str) -> bool:
    """Whether the differences of a balanced panel (T, N) have a singular covariance matrix."""
    d = detrend(np.diff(y, axis=0)[None], DIFFERENCED[trend])
    d = d / np.linalg.norm(d, axis=1)
    return bool(np.isnan(whitener(d.swapaxes(1, 2) @ d)).any())


def _advice(instead: str) -> str:
    option = f"{instead}, or " if instead else ""
    return f"Use {option}a test without this limit, such as {_WITHOUT_LIMIT}."
