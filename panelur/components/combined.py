"""The statistics of a test that combines the units' p-values."""

from panelur import extend as ext
from panelur.inference.combine import combination_laws


def combined_statistics(n: int | None = None) -> dict[str, ext.Statistic]:
    """P, Z, L* and Pm for n p-values; without n, with only the laws that do not depend on it."""
    return {
        name: ext.Statistic(description, tail, law if n or isinstance(law, ext.Normal) else None)
        for name, (description, tail, law) in combination_laws(n or 1).items()
    }
