"""Smeekes' bootstrap sequential quantile test."""

from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import SpecificationError
from panelur.models.classification._classifier import Classifier
from panelur.models.classification._results import SequentialResults
from panelur.models.components.unitwise import left_pvalues


class SequentialQuantile(Classifier, results=SequentialResults):
    r"""How many units are stationary, and which: Smeekes' test of one group after another.

    The units are ranked by their statistics and cut into groups. Each step tests that only the
    earlier groups are stationary, against the next one being so too. A group pools its units'
    evidence, so this finds more than :class:`MultipleTesting` when N is large and T small. The
    price: a rejection shows that the group holds stationary units, not that all of them are.

    Lag rules are as in :class:`MultipleTesting`. ``convention="bootur"`` mirrors ``boot_sqt``.

    Parameters
    ----------
    quantiles : int, sequence of float or "units"
        The number of equal groups, or the shares of the units at which groups end, such as
        ``[0.25, 0.5, 0.75]``. "units" makes each unit a group, as Romano and Wolf do.
    unit_test : {"adf", "max", "dfols", "dfgls", "union"}
        The unit test, as in :class:`MultipleTesting`.

    Notes
    -----
    With groups ending at counts :math:`0 = k_0 < \dots < k_r = N`, step j takes the
    :math:`k_{j+1}`-th smallest unit statistic. Its draws are the :math:`(k_{j+1} - k_j)`-th
    smallest among the units outside the first :math:`k_j`. The headline is the first step, and
    ``results.steps`` lists all that were reached. ``units["adjusted_pvalue"]`` is the lowest level
    at which a unit's group is found stationary.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 80, root=0.6, stationary_share=0.5, rng=1)
    >>> results = pur.SequentialQuantile(y, quantiles=4).fit(reps=199)
    >>> int(results.units["stationary"].sum())
    10
    """

    references = (
        "Smeekes, S. (2015). Bootstrap sequential tests to determine the order of integration of "
        "individual units in a time series panel. Journal of Time Series Analysis 36, 398-415.",
    )
    text = ext.Text(title="Sequential quantile")
    evidence = "peer"
    trends = ("c", "ct", "n")
    statistics = {"quantile": ext.Statistic("the unit statistic that ends the first group")}

    quantiles: ext.Option[Any] = ext.Option(10)

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        count, given = self.panel.nentity, self.quantiles
        if isinstance(given, str) and given == "units":
            given = count
        if ext.Whole(1).allows(given):
            shares = np.linspace(0, 1, min(given, count) + 1)
        elif _are_shares(given):
            shares = np.array([0, *given, 1])
        else:
            raise SpecificationError(
                'quantiles must be a number of groups, shares between 0 and 1, or "units"; not '
                f"{given!r}."
            )
        self._counts = np.unique(np.round(shares * count).astype(int))
        return super().prepare(sample)

    def _combine(self, t: Array) -> Values:
        return {"quantile": _smallest(t, self._counts[1])}

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        ranked = ext.Statistic(f"the unit statistic of rank {self._counts[1]}")
        return super().describe(observed) | {"quantile": ranked}

    def _classify(self, report: ext.Report, t: Array, draws: Array | None) -> str:
        assert draws is not None
        order = np.argsort(t, kind="stable")
        ranked, starts, ends = draws[:, order], self._counts[:-1], self._counts[1:]
        statistics = t[order][ends - 1]
        if len(ends) == len(t):
            null = np.minimum.accumulate(ranked[:, ::-1], axis=1)[:, ::-1]
        else:
            groups = zip(starts, ends, strict=True)
            null = np.column_stack([_smallest(ranked[:, a:], b - a) for a, b in groups])
        pvalues = left_pvalues(statistics, null)
        adjusted = np.maximum.accumulate(pvalues)
        rejected = adjusted <= self.level
        group = np.repeat(np.arange(len(ends)), ends - starts)[np.argsort(order)]
        report.units |= {"adjusted_pvalue": adjusted[group], "stationary": rejected[group]}
        steps = {"null": starts, "alternative": ends, "statistic": statistics, "pvalue": pvalues}
        table = pd.DataFrame(steps, pd.RangeIndex(1, len(ends) + 1, name="step"))
        report.extras["steps"] = table.iloc[: rejected.sum() + 1]
        report.details["Groups"] = f"{len(ends):,}, of up to {(ends - starts).max():,} unit(s)"
        if rejected.any() and (ends - starts)[rejected][-1] > 1:
            report.notes.append(
                f"The steps show that more than {starts[rejected][-1]:,} units are stationary. "
                "The last group that rejects may also hold units with a unit root."
            )
        return f"each step at level {self.level:g}"


def _are_shares(given: Any) -> bool:
    listed = pd.api.types.is_list_like(given) and hasattr(given, "__len__")
    return listed and len(given) > 0 and all(map(ext.Number(0, 1).allows, given))


def _smallest(values: Array, rank: int) -> Array:
    """Each row's value of that rank, counted from one."""
    return np.partition(values, rank - 1, axis=1)[:, rank - 1].copy()
