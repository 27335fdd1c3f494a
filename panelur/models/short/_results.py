"""Results of the short-panel tests that estimate a common root."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.models.components.break_results import BreakResults
from panelur.models.components.root_results import RootResults


class RootBreakResults(RootResults, BreakResults):
    """Results with a common root and break dates."""

    __slots__ = ()


def report_root(report: ext.Report, root: Array | float, excess: Array | float) -> None:
    """Add an estimate of the root, which lies ``excess`` above its limit under the null."""
    if np.isfinite(root):
        text = f"{root:.4f} ({root - excess:.4f} expected under the null)"
    else:
        root, text = np.nan, "not identified by these data"
    report.details["Pooled root"], report.extras["root"] = text, float(root)
