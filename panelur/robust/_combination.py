"""What the tests that combine dependent unit p-values share."""

from typing import Any

import numpy as np
from scipy import special

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.inference.tables import table


def adf_probits(model: PanelModel, y: Array) -> tuple[Array, Values]:
    """The normal quantiles (R, N) of the units' ADF p-values, and the units' columns."""
    fit = model._adf(y)
    t = fit.tvalue()
    probits = table(f"adf_{model.trend}").probit(t, fit.df, fit.lags)
    return probits, unit_columns(t, probits, fit.lags)


def unit_columns(t: Array, probits: Array, lags: Array) -> Values:
    """The entries of ``_statistics`` that describe each unit's own test."""
    return {"unit_statistic": t, "unit_asymptotic_pvalue": special.ndtr(probits), "unit_lags": lags}


def hartung(probits: Array, kappa: Any = 0.2) -> tuple[Array, Array]:
    """Hartung's (1999) statistic and the correlation that it estimates, from (R, N) probits."""
    n = probits.shape[-1]
    correlation = np.maximum(1 - probits.var(axis=-1, ddof=1), -1 / (n - 1))
    if kappa == "adaptive":
        kappa = 0.1 * (1 + 1 / (n - 1) - correlation)
    inflated = correlation + kappa * np.sqrt(2 / (n + 1)) * (1 - correlation)
    return probits.sum(axis=-1) / np.sqrt(n + n * (n - 1) * inflated), correlation
