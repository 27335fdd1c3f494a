"""The panel statistics that Shin and Kang build from independent IV t-ratios."""

import numpy as np

from panelur._typing import Array, Values
from panelur.inference.combine import combine_probits
from panelur.inference.laws import ChiSquared, Normal
from panelur.results.report import Variant


def combine_ratios(t: Array) -> Values:
    """Every variant of (R, N) t-ratios, and the ratios themselves."""
    return {
        "mean": t.sum(axis=1) / np.sqrt(t.shape[1]),
        "P": combine_probits(t)["P"],
        "Wald": (t**2).sum(axis=1),
        "unit_statistic": t,
    }


def ratio_variants(nentity: int) -> dict[str, Variant]:
    """The variants' descriptions and laws."""
    return {
        "mean": Variant("standardised mean of the IV t-ratios", "left", Normal()),
        "P": Variant("inverse chi-squared", "right", ChiSquared(2 * nentity)),
        "Wald": Variant("sum of the squared IV t-ratios", "right", ChiSquared(nentity)),
    }


def describe_clipping(bound: float) -> str:
    """The summary's words for a Huber bound."""
    return f"clipped at {bound:g} standard deviation(s)" if bound else "sign"
