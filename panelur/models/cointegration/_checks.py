"""Refuse regressors that no cointegrating regression can use, and note stationary variables."""

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.lagplan import usual_plan
from panelur.base.undefined import UnusableUnits
from panelur.data.screening import HARDLY_VARIES, degenerate_units, idle_units, predictable_units
from panelur.errors import PanelDataError, listing
from panelur.kernels.arrays import difference, zero_filled
from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import eliminate, gram

#: A variable is explained exactly when less than this share of its sum of squares is left.
_EXACT = 1e-10


def check_regressors(
    sample: ext.Sample, raw: list[Array], x: list[Array], keep_units: bool, pooled: bool
) -> None:
    """Each regressor must move by itself in every unit. ``x`` is ``raw`` less any time effects.

    With ``keep_units``, a ``pooled`` test asks that of the panel as a whole.
    """
    any_unit_serves = keep_units and pooled
    entities, names = sample.panel.entities, sample.covariates
    for name, given, used in zip(names, raw, x, strict=True):
        reasons, after = _nothing_random(given, sample.trend), ""
        if sample.time_effects and (keep_units or not any(reasons)):
            reasons = _nothing_random(used, sample.trend, np.nanmax(np.abs(given)))
            after = " once time effects are removed"
        if keep_units:
            reasons[reasons == HARDLY_VARIES] = ""
        if any_unit_serves and not all(reasons):
            continue
        reason = next(filter(None, reasons), "")
        fault = f"the regressor {name} {'' if reason == HARDLY_VARIES else 'is '}{reason}{after}"
        advice = "A cointegration test needs a unit root in it: leave it out."
        _refuse(entities, (reasons == reason) & bool(reason), fault, advice)
    products = gram([zero_filled(detrend(each[None], sample.trend)) for each in (*x, sample.y)])
    # A unit too short for slopes of its own, which only a pooled test keeps, is fitted exactly.
    whole = products.sum(axis=3, keepdims=True)
    exact = _explained(whole) | (
        _explained(products) & has_own_slopes(sample) & (not any_unit_serves)
    )
    for k, name in enumerate(names):
        fault = f"the regressor {name} is collinear with {listing([*names[:k], 'the terms'])}"
        _refuse(entities, exact[k], fault, "Leave it out.")
    advice = "Is it an identity, or is the variable among its own regressors?"
    _refuse(entities, exact[-1], f"the regressors explain {sample.panel.name} exactly", advice)


def has_own_slopes(sample: ext.Sample) -> Array:
    """(N,) whether a unit's own regression in levels leaves two degrees of freedom."""
    return sample.pattern.counts >= TERMS[sample.trend] + len(sample.covariates) + 2


def _explained(products: Array) -> Array:
    """(K, N) whether the earlier variables of a Gram array explain each one. Overwrites it."""
    totals = np.einsum("iirn->in", products).copy()
    return np.einsum("iirn->in", eliminate(products, len(products))) ** 2 <= _EXACT * totals


def _nothing_random(x: Array, trend: str, magnitude: Array | None = None) -> Array:
    """(N,) the reason that a unit of x (T, N) cannot have a stochastic trend, or ""."""
    reasons = degenerate_units(x, trend, magnitude)
    reasons = np.where(reasons == "", predictable_units(x, magnitude), reasons)
    return np.where((reasons == "") & idle_units(x, magnitude), HARDLY_VARIES, reasons)


def _refuse(entities: pd.Index, faulty: Array, fault: str, advice: str) -> None:
    """Have a few faulty units left out. Where most are faulty, the regression is to blame."""
    if not faulty.any():
        return
    where = "every unit" if faulty.all() else f"the units {listing(entities[faulty])}"
    message = f"Within {where}, {fault}."
    if faulty.mean() >= 0.5:
        raise PanelDataError(message, advice=advice)
    raise UnusableUnits(message, pd.Series(fault, entities[faulty], object), advice=advice)


def looks_stationary(y: Array, trend: str) -> bool:
    """Whether the units' ADF tests of y (T, N) speak plainly against a unit root.

    Their mean probit must be low for its variance, which correlation between the units raises, and
    low in itself: in a wide panel a slight bias would be significant.
    """
    trend = "c" if trend == "n" else trend
    long_enough = Pattern.of(y).rows() >= 10
    if not long_enough.any():
        return False
    y = y[:, long_enough]
    with np.errstate(divide="ignore", invalid="ignore"):
        probits = ext.adf_probits(usual_plan(y, trend).adf(y[None], trend), trend)[0]
    changes = zero_filled(detrend(difference(y[None]), "c"))[0]
    changes = changes / np.sqrt(np.maximum((changes**2).sum(axis=0), 1e-300))
    error = np.sqrt((changes.mean(axis=1) ** 2).sum())
    return bool(np.nan_to_num(probits).mean() < -max(2 * error, 0.75))
