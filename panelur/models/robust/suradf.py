"""Breuer, McNown and Wallace's unit tests in seemingly unrelated ADF regressions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.data.simulate import simulate_panel
from panelur.inference.laws import LEVELS
from panelur.models.components.bounds import format_resampled
from panelur.models.components.unitwise import left_pvalues, unit_table
from panelur.models.robust._sur import fit_system
from panelur.models.robust._system_test import SystemTest
from panelur.results.markup import format_number


class SURADF(SystemTest):
    """A unit root test of each unit, sharpened by its correlation with the others.

    The ADF regressions are estimated together by feasible GLS, each with its own root. ``units``
    holds every t-ratio with its own p-value and critical values. They are not corrected for their
    number, and they assume that the other units have a unit root too; to name the stationary
    units with a known error rate, use :class:`MultipleTesting`. It needs a balanced panel with T
    well above N.

    Notes
    -----
    The errors' covariance comes from the units' OLS residuals. The paper has no panel statistic:
    the headline, an own addition, is the least t-ratio, which tests that every unit has a unit
    root.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(4, 100, root=0.6, stationary_share=0.5, factors=1, rng=1)
    >>> (pur.SURADF(y).fit(reps=199).units["pvalue"] <= 0.05).tolist()
    [True, True, False, False]
    """

    references = (
        "Breuer, J. B., McNown, R. and Wallace, M. (2002). Series-specific unit root tests with "
        "panel data. Oxford Bulletin of Economics and Statistics 64, 527-546.",
    )
    text = ext.Text(title="SURADF")
    evidence = "formula"
    trends = ("c", "ct", "n")
    statistics = {"min": ext.Statistic("the least of the units' t-ratios")}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        levels = fit_system(y, lags, self.trend).gls
        covariance = np.linalg.inv(levels.information)
        estimate = np.einsum("rij,rj->ri", covariance, levels.score)
        t = estimate / np.sqrt(np.einsum("rii->ri", covariance))
        units = {"statistic": t, "root": 1 + estimate, "lags": lags}
        return ext.Computed({"min": t.min(axis=1)}, units)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), keep=("statistic",))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        assert draws is not None
        t, units = observed.units["statistic"], report.units
        ordered = np.sort(draws.units["statistic"], axis=0)
        units.setdefault("pvalue", left_pvalues(t, ordered))
        for name, level in LEVELS.items():
            rank = int(level * (len(ordered) + 1) + 1e-9)
            units[name] = ordered[rank - 1] if rank else np.full(len(t), -np.inf)
        write = partial(format_resampled, draws=draws)
        columns: dict[str, tuple[Any, Callable]] = {
            "statistic": (t, format_number),
            "p-value": (units["pvalue"], write),
        }
        columns |= {name: (units[name], format_number) for name in LEVELS}
        report.tables.append(unit_table(self.panel.entities, np.argsort(t), columns))
        report.notes.append("The units' p-values are not corrected for their number.")

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        # Each unit is tested on its own periods, so it needs more of them.
        root = 1.0 if null else 0.3
        return simulate_panel(6, 120, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}
