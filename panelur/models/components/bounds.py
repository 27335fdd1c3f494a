"""Print the p-values in a test's own tables: the least that the resamples allow is a bound."""

import math

from panelur import extend as ext
from panelur.results.markup import format_pvalue


def is_bound(pvalue: float, draws: ext.Computed | None) -> bool:
    """Whether no resample was as extreme as the data."""
    if draws is None:
        return False
    reps = len(next(iter(draws.statistics.values())))
    return math.isclose(pvalue, 1 / (reps + 1))


def format_resampled(pvalue: float, draws: ext.Computed | None) -> str:
    """Such as "0.0312", or "<0.0005"."""
    return format_pvalue(pvalue, is_bound(pvalue, draws))
