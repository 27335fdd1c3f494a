"""The recipes on the documentation's page of factor tests."""

import numpy as np
import pytest

import panelur as pur
from tests.models.factor.components import factor_panel, split


class DefactoredIPS(pur.PANIC):
    variants = ("IPS",)

    def statistic(self, y):
        ips = pur.ImPesaranShin(self.panel, trend=self.trend, lags=self.lags)
        return ips.statistic(self.defactor(y))


def test_defactoring_ahead_of_another_test():
    y = factor_panel(15, 50, root=0.6)
    results = DefactoredIPS(y, factors=1, lags=1).fit(reps=39)
    parts = np.vstack([np.zeros(15), split(y, "c", 1)[1]])
    expected = pur.ImPesaranShin(parts, lags=1).fit("asymptotic").statistic
    assert results.statistic == pytest.approx(expected)
    assert results.pvalue <= 0.05
    assert abs(np.median(results.null_distribution)) < 1


def test_the_two_statistics_of_the_union_are_nearly_independent():
    y = factor_panel(20, 100)
    rng = np.random.default_rng(0)
    panels = rng.standard_normal((400, 100, 20)) + 2 * rng.standard_normal((400, 100, 1))
    models = [pur.PANIC(y, trend=trend, variant="Pb", factors=1, lags=0) for trend in ("c", "ct")]
    first, second = (model.statistic(panels.cumsum(axis=1)) for model in models)
    assert abs(np.corrcoef(first, second)[0, 1]) < 3 / np.sqrt(400)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_sequence_finds_the_order_of_integration(order):
    y = factor_panel(20, 80, "n", root=1 if order else 0.5, factor_root=None)
    panel = pur.Panel(y.cumsum() if order == 2 else y)
    steps = (pur.PANIC(panel.diff()), pur.PANIC(panel, trend="ct"))
    rejected = [step.fit(reps=99).pvalue <= 0.05 for step in steps]
    assert (2 if not rejected[0] else 1 if not rejected[1] else 0) == order
