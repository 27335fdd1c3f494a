"""What the procedures that name the stationary units share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import listing, warn
from panelur.kernels.adf import ADF
from panelur.kernels.pooled_lags import CommonLags, common_order
from panelur.models.classification._results import ClassificationResults
from panelur.models.classification._stepdown import left_critical_values
from panelur.models.components.bounds import format_resampled
from panelur.models.components.unitwise import ROWS_SHOWN, UnitwiseModel, unit_table
from panelur.results.markup import format_number
from panelur.results.notes import REMARK, Note

ADAPTIVE = "adaptive"


class Classifier(UnitwiseModel, results=ClassificationResults):
    """Unit tests, and a rule that turns them into ``units["stationary"]``.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. N may exceed T.
    level : float
        The significance level of each step.
    """

    text = ext.Text(no_law="its distribution depends on how the units are correlated")

    level = ext.Option(0.05, ext.Number(0, 0.5, strict=True))

    def _classify(self, report: ext.Report, t: Array, draws: Array | None) -> str:
        """Add the columns that classify statistics (N,), given their draws (B, N).

        Returns, in words, what the level controls.
        """
        raise NotImplementedError

    @property
    def _adaptive(self) -> bool:
        return isinstance(self.lags, str) and self.lags == ADAPTIVE

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), rules=(ADAPTIVE,))

    def words(self) -> ext.Text:
        if self._sample.lags.rule != "pooled":
            return ext.Text()
        return ext.Text(lag_rule=ADAPTIVE if self._adaptive else "mean AIC and MAIC")

    def _pooled_orders(self, data: ADF) -> Array:
        return common_order(data, self._sample.lags.orders, self._adaptive)

    def _sieve_orders(self) -> Array:
        lags, plan = super()._sieve_orders(), self._sample.lags
        if plan.rule != "pooled" or not plan.orders.any():
            return lags
        data = ADF(self._sample.y[None], self.trend)
        if self._adaptive and not CommonLags(data, plan.orders).at_risk()[0]:
            # More would fit the over-differencing of stationary units, and widen their resamples.
            return lags
        # The resamples then hold the serial correlation that the tests leave in.
        return np.minimum(lags + 2, plan.orders)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        resampled = None if draws is None else draws.units["statistic"]
        if resampled is not None:
            name = f"{100 * self.level:g}% critical value of the unit alone"
            report.extras["critical"] = name, left_critical_values(resampled, self.level)
        control = self._classify(report, observed.units["statistic"], resampled)
        if resampled is not None and self.level * (len(resampled) + 1) < 1 - 1e-9:
            message = Note(
                REMARK,
                f"With {len(resampled):,} resamples no p-value can reach level={self.level:g}.",
                "Raise reps.",
            )
            report.notes.append(message)
            warn(message)
        describe_units(report, self.panel.entities.to_list(), control, draws)


def describe_units(
    report: ext.Report, entities: list[object], control: str, draws: ext.Computed | None
) -> None:
    """Name the stationary units in the conclusion, and tabulate the strongest evidence."""
    units = report.units
    stationary = units["stationary"]
    order = np.lexsort((units["statistic"], units.get("adjusted_pvalue", ~stationary)))
    found, count = [entities[i] for i in order[: stationary.sum()]], len(entities)
    report.details["Stationary"] = f"{len(found):,} of {count:,} units"
    if not found:
        report.conclusion = (
            f"no unit is found stationary ({control}). That does not prove their unit roots."
        )
    else:
        verb = "is" if len(found) == 1 else "are"
        report.conclusion = (
            f"{len(found):,} of {count:,} units {verb} found stationary ({control}): "
            f"{listing(found, ROWS_SHOWN)}."
        )
        if len(found) < count:
            report.conclusion += " The others may have a unit root, or too little evidence."
    columns: dict[str, tuple[str, Callable]] = {
        "statistic": ("statistic", format_number),
        "pvalue": ("p-value", lambda p: format_resampled(p, draws)),
        "adjusted_pvalue": ("adjusted p", lambda p: format_resampled(p, draws)),
        "critical_value": ("critical value", format_number),
        "stationary": ("stationary", lambda found: "yes" if found else "no"),
    }
    shown = {title: (units[k], write) for k, (title, write) in columns.items() if k in units}
    report.tables.append(unit_table(entities, order, shown))
