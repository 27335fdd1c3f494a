"""The statistics of a test that combines the units' p-values."""

from panelur import extend as ext


def combined_statistics(n: int = 0, *names: str) -> dict[str, ext.Statistic]:
    """The combinations of n p-values, by default all. n = 0 leaves out the laws that need n."""
    every = {
        "P": ext.Statistic("inverse chi-squared", "right", ext.ChiSquared(2 * n) if n else None),
        "Z": ext.Statistic("inverse normal", "left", ext.Normal()),
        "L*": ext.Statistic("inverse logit", "left", ext.StudentT(5 * n + 4) if n else None),
        "Pm": ext.Statistic("standardised inverse chi-squared", "right", ext.Normal()),
    }
    return {name: every[name] for name in names or every}
