"""Chortareas and Kapetanios' sequential panel selection method."""

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.models.classification._classifier import Classifier
from panelur.models.classification._results import SequentialResults
from panelur.models.components.unitwise import left_pvalues


class SequentialPanelSelection(Classifier, results=SequentialResults):
    """Remove the most clearly stationary unit for as long as a panel test rejects.

    Each step tests that all the remaining units have a unit root, by the mean of their
    statistics. The units removed are found stationary. It pools evidence, so it suits panels in
    which many units are weakly stationary. It has little power when few are, and does not limit
    the chance that a unit removed has a unit root: :class:`MultipleTesting` does.

    Lag rules are as in :class:`MultipleTesting`.

    Parameters
    ----------
    unit_test : {"adf", "max", "dfols", "dfgls", "union"}
        The unit test, as in :class:`MultipleTesting`.

    Notes
    -----
    Units leave in the order of their own p-values, and ties in that of their statistics. Every
    step takes its p-value from the same resamples, so dependence between units is allowed. The
    headline is the first step, and ``results.steps`` lists all that were reached.
    ``units["adjusted_pvalue"]`` is the lowest level at which a unit is removed.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(6, 100, root=0.3, stationary_share=0.5, rng=1)
    >>> pur.SequentialPanelSelection(y).fit(reps=199).units["stationary"].tolist()
    [True, True, True, False, False, False]
    """

    references = (
        "Chortareas, G. and Kapetanios, G. (2009). Getting PPP right: identifying mean-reverting "
        "real exchange rates in panels. Journal of Banking and Finance 33, 390-404.",
    )
    text = ext.Text(title="Sequential selection")
    evidence = "formula"
    trends = ("c", "ct", "n")
    statistics = {"t-bar": ext.Statistic("mean of all the unit statistics")}

    def _combine(self, t: Array) -> Values:
        return {"t-bar": t.mean(axis=1)}

    def _classify(self, report: ext.Report, t: Array, draws: Array | None) -> str:
        assert draws is not None
        order = np.lexsort((t, report.units["pvalue"]))
        remaining = np.arange(len(t), 0, -1)
        means = np.vstack([t, draws])[:, order[::-1]].cumsum(axis=1)[:, ::-1] / remaining
        pvalues = left_pvalues(means[0], means[1:])
        adjusted = np.maximum.accumulate(pvalues)[np.argsort(order)]
        stationary = adjusted <= self.level
        report.units |= {"adjusted_pvalue": adjusted, "stationary": stationary}
        steps = {
            "nentity": remaining,
            "statistic": means[0],
            "pvalue": pvalues,
            "strongest": self.panel.entities[order].to_list(),
        }
        table = pd.DataFrame(steps, pd.RangeIndex(1, len(t) + 1, name="step"))
        report.extras["steps"] = table.iloc[: stationary.sum() + 1]
        return f"each step at level {self.level:g}"
