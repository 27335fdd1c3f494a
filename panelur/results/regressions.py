"""Each unit's regression, refitted to the observed data when someone asks for it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import detached
from panelur.errors import SpecificationError
from panelur.kernels.adf import ADF
from panelur.kernels.cadf import CADF, cross_section_average
from panelur.kernels.detrend import TERMS
from panelur.results.outcome import Outcome

_TERMS = ("const", "trend", "trend_squared")


@dataclass(frozen=True)
class UnitFit:
    """The regressions behind the units' statistics. ``y`` is (T, N), and the other arrays (N,)."""

    y: Array
    tvalues: Array
    df: Array
    #: The units' statistics over these t-ratios: above one without a correction for the df.
    scale: Array | float


def fit_units(outcome: Outcome) -> UnitFit | None:
    """The ADF or CADF regressions, if their t-ratios are the units' statistics."""
    statistics, terms = outcome.report.units.get("statistic"), outcome.terms
    if statistics is None or outcome.null != "unit root":
        return None
    y = outcome.panel.values if outcome.tested is None else outcome.tested
    with np.errstate(divide="ignore", invalid="ignore"):
        if outcome.report.unit_test == "CADF":
            fit = CADF(y[None], terms.trend, source=terms.time_means).fit(outcome.lags[None])
        else:
            fit = ADF(y[None], terms.trend).fit(outcome.lags[None])
        tvalues = fit.tvalue()[0]
    for scale in (1.0, np.sqrt(fit.nobs[0] / fit.df[0])):
        if np.allclose(scale * tvalues, statistics, 1e-7, 1e-9):
            return UnitFit(y, tvalues, fit.df[0], scale)
    return None


def regressions(outcome: Outcome) -> pd.DataFrame:
    """A row per unit and regressor."""
    if (fit := fit_units(outcome)) is None:
        raise SpecificationError(
            f"The {outcome.title} does not rest on a plain ADF or CADF regression for each unit. "
            "ImPesaranShin, LevinLinChu, Fisher's ADF tests and CIPS without covariates do."
        )
    y, trend, common = fit.y, outcome.terms.trend, None
    if outcome.report.unit_test == "CADF":
        plain = outcome.panel.balanced or outcome.terms.time_means == "levels"
        means = pd.DataFrame(y).mean(axis=1).to_numpy()
        common = means if plain else cross_section_average(y[None], trend)[0]
    parts = [_regress(*each, trend, common) for each in zip(y.T, outcome.lags, strict=True)]
    units = outcome.panel.entities.repeat([len(names) for names, _ in parts])
    terms = [name for names, _ in parts for name in names]
    index = pd.MultiIndex.from_arrays([units, terms], names=[units.name, "regressor"])
    columns = ["coefficient", "std_error", "tvalue", "nobs"]
    frame = pd.DataFrame(np.concatenate([values for _, values in parts]), index, columns)
    return detached(frame.astype({"nobs": int}))


def _regress(y: Array, lags: int, trend: str, common: Array | None) -> tuple[list[str], Array]:
    """One unit's regressors, and for each its coefficient, standard error, t-ratio and rows."""
    clock = np.arange(len(y), dtype=float) - np.isfinite(y).argmax()
    changes = np.diff(y, prepend=np.nan)
    columns = {"y.L1": _lag(y, 1)} | {f"dy.L{j}": _lag(changes, j) for j in range(1, lags + 1)}
    if common is not None:
        steps = np.diff(common, prepend=np.nan)
        columns |= {"mean.L1": _lag(common, 1), "dmean": steps}
        columns |= {f"dmean.L{j}": _lag(steps, j) for j in range(1, lags + 1)}
    columns |= {name: clock**power for power, name in enumerate(_TERMS[: TERMS[trend]])}
    design = np.column_stack(list(columns.values()))
    rows = np.isfinite(design).all(axis=1) & np.isfinite(changes)
    design, changes = design[rows], changes[rows]
    scale = np.linalg.norm(design, axis=0)
    scale[scale == 0] = 1
    inverse = np.linalg.pinv(design / scale) / scale[:, None]
    coefficients = inverse @ changes
    df = len(changes) - np.linalg.matrix_rank(design / scale)
    variance = np.sum((changes - design @ coefficients) ** 2) / df
    errors = np.sqrt(variance * np.sum(inverse**2, axis=1))
    tvalues = coefficients / np.where(errors > 0, errors, np.nan)
    nobs = np.full(len(columns), len(changes))
    return list(columns), np.column_stack([coefficients, errors, tvalues, nobs])


def _lag(x: Array, periods: int) -> Array:
    return np.concatenate([np.full(periods, np.nan), x[:-periods]])
