"""Print the p-values in a test's own tables: the least that the resamples allow is a bound."""

from panelur import extend as ext
from panelur.results.markup import format_pvalue
from panelur.results.outcome import is_least


def is_bound(pvalue: float, draws: ext.Computed | None) -> bool:
    """``is_least``, for the draws that a test's ``report`` is given."""
    return draws is not None and is_least(pvalue, len(next(iter(draws.statistics.values()))))


def format_resampled(pvalue: float, draws: ext.Computed | None) -> str:
    """Such as "0.0312", or "<0.0005"."""
    return format_pvalue(pvalue, is_bound(pvalue, draws))
