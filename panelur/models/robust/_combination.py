"""What the tests that combine dependent unit p-values share."""

from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array, Values


def unit_adf(batch: ext.Batch) -> tuple[Array, Values]:
    """The normal quantiles (R, N) of the units' ADF p-values, and the units' columns."""
    fit = batch.adf()
    probits = ext.adf_probits(fit, batch.sample.trend)
    return probits, unit_columns(fit.tvalue(), probits, fit.lags)


def unit_columns(t: Array, probits: Array, lags: Array) -> Values:
    """The columns that describe each unit's own test."""
    return {"statistic": t, "asymptotic_pvalue": special.ndtr(probits), "lags": lags}


def hartung(probits: Array, kappa: Any = 0.2) -> tuple[Array, Array]:
    """Hartung's (1999) statistic and the correlation that it estimates, from (R, N) probits."""
    n = probits.shape[-1]
    correlation = np.maximum(1 - probits.var(axis=-1, ddof=1), -1 / (n - 1))
    if kappa == "adaptive":
        kappa = 0.1 * (1 + 1 / (n - 1) - correlation)
    inflated = correlation + kappa * np.sqrt(2 / (n + 1)) * (1 - correlation)
    return probits.sum(axis=-1) / np.sqrt(n + n * (n - 1) * inflated), correlation
