"""The textbook distributions of the units' own statistics."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.inference.tables import table
from panelur.results.outcome import Outcome
from panelur.results.regressions import fit_units, trend_of


@dataclass(frozen=True)
class UnitLaws:
    """The statistic's name, and each unit's textbook p-value and 5% critical value, (N,)."""

    name: str
    pvalues: Array
    critical_values: Array


def unit_laws(outcome: Outcome) -> UnitLaws | None:
    """For ADF and CADF t-ratios at each unit's length and lags, and for KPSS in the limit."""
    if outcome.title == "Hadri panel stationarity test":
        law, kpss = table(f"kpss_{trend_of(outcome)}").law(), outcome.report.units["statistic"]
        return UnitLaws("KPSS", law.sf(kpss), np.full(len(kpss), law.ppf(0.95)))
    if (fit := fit_units(outcome)) is None:
        return None
    laws = table(f"{fit.name.lower()}_{fit.trend}")
    sizes, which = np.unique(np.stack([fit.df, fit.lags], 1), axis=0, return_inverse=True)
    points = np.array([laws.law(df, lags).ppf(0.05) for df, lags in sizes])[which.ravel()]
    pvalues = special.ndtr(laws.probit(fit.tvalues, fit.df, fit.lags))
    return UnitLaws(fit.name, pvalues, fit.scale * points)
