"""The textbook distributions of the units' own statistics."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.inference.tables import table
from panelur.results.outcome import Outcome
from panelur.results.regressions import fit_units


@dataclass(frozen=True)
class UnitLaws:
    """The statistic's name, and each unit's textbook p-value and 5% critical value, (N,)."""

    name: str
    pvalues: Array
    critical_values: Array


def unit_laws(outcome: Outcome) -> UnitLaws | None:
    """For ADF and CADF t-ratios at each unit's length and lags, and for KPSS in the limit."""
    name, trend, lags = outcome.report.unit_test, outcome.terms.trend, outcome.lags
    if name == "KPSS":
        law, kpss = table(f"kpss_{trend}").law(), outcome.report.units["statistic"]
        return UnitLaws(name, law.sf(kpss), np.full(len(kpss), law.ppf(0.95)))
    if (fit := fit_units(outcome)) is None:
        return None
    laws = table(f"{name.lower()}_{trend}")
    sizes, which = np.unique(np.stack([fit.df, lags], 1), axis=0, return_inverse=True)
    points = np.array([laws.law(df, order).ppf(0.05) for df, order in sizes])[which.ravel()]
    pvalues = special.ndtr(laws.probit(fit.tvalues, fit.df, lags))
    return UnitLaws(name, pvalues, fit.scale * points)
