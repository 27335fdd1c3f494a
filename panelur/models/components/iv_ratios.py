"""The panel statistics that Shin and Kang build from independent IV t-ratios."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.combine import combine_probits

#: The statistics, without the laws that depend on the number of units.
RATIO_STATISTICS = {
    "mean": ext.Statistic("standardised mean of the IV t-ratios", "left", ext.Normal()),
    "P": ext.Statistic("inverse chi-squared", "right"),
    "Wald": ext.Statistic("sum of the squared IV t-ratios", "right"),
}


def combine_ratios(t: Array) -> ext.Computed:
    """Every variant of (R, N) t-ratios, and the ratios themselves."""
    statistics = {
        "mean": t.sum(axis=1) / np.sqrt(t.shape[1]),
        "P": combine_probits(t)["P"],
        "Wald": (t**2).sum(axis=1),
    }
    return ext.Computed(statistics, {"statistic": t})


def ratio_variants(nentity: int) -> dict[str, ext.Statistic]:
    """The variants' descriptions and laws."""
    return RATIO_STATISTICS | {
        name: replace(RATIO_STATISTICS[name], law=ext.ChiSquared(df))
        for name, df in (("P", 2 * nentity), ("Wald", nentity))
    }


def describe_clipping(bound: float) -> str:
    """The summary's words for a Huber bound."""
    return f"clipped at {bound:g} standard deviation(s)" if bound else "sign"
