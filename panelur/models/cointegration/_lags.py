"""Stata's lag order for the ADF regressions of a whole panel's residuals."""

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.lags import pooled_criterion


def stata_order(residuals: Array, most: int, rule: str) -> Array:
    """(R,) orders as ``xtcointtest`` finds them: from 1 up, in the plain pooled regression."""
    data = ADF(residuals, "n")
    rows = max(data.pattern.rows(most).sum(), 3)
    penalty = {"aic": 2, "bic": np.log(rows), "hqic": 2 * np.log(np.log(rows))}[rule]
    return 1 + pooled_criterion(data.gram(most).sum(axis=3), rows, penalty)[1:].argmin(axis=0)
