import numpy as np
import pytest
from joblib import parallel_config

import panelur as pur
from panelur.base.lineup import Entry
from panelur.base.traits import accepts
from panelur.inference.nulls import UnitRootNull
from panelur.kernels.adf import ADF
from panelur.workflow.cells import SECOND_DIFFERENCES, run


def test_second_differences_lose_two_trends():
    data = pur.simulate_panel(6, 40, rng=1)
    options = {"trend": "ctt", "lags": 1, "method": "asymptotic"}
    cell = run(pur.Panel(data), SECOND_DIFFERENCES, "IPS", Entry(pur.ImPesaranShin), options)
    alone = pur.ImPesaranShin(np.diff(data, 2, axis=0), trend="c", lags=1).fit("asymptotic")
    assert cell.results.statistic == alone.statistic


WALKS = pur.simulate_panel(25, 100, rng=2)


def only(table):
    (results,) = table.results.values()
    return results


def levels(test, data=WALKS, **options):
    return pur.compare(data, test, differences=False, lags=0, **options)


def test_a_table_stops_drawing_and_says_so():
    table, alone = levels("ImPesaranShin"), pur.ImPesaranShin(WALKS, lags=0).fit()
    draws, summary = only(table).null_distribution, " ".join(str(only(table).summary()).split())
    assert draws.size < alone.null_distribution.size == 1999
    np.testing.assert_array_equal(draws, alone.null_distribution[: draws.size])
    assert "up to 1,999 replications." in " ".join(table.as_text().split())
    full = levels("ImPesaranShin", pvalues="both").as_text()
    assert "up to 1,999 replications. Drawing stops once" in " ".join(full.split())
    assert f"stopped after {draws.size} resamples" in summary
    assert "undefined" not in summary
    shorter = pur.ImPesaranShin(WALKS, lags=0).fit(reps=draws.size)
    np.testing.assert_array_equal(only(table).units["pvalue"], shorter.units["pvalue"])


def test_where_it_stops_does_not_depend_on_the_workers():
    data = pur.simulate_panel(60, 100, root=0.5, rng=2)
    with parallel_config(backend="threading"):
        one, three = (only(levels("ImPesaranShin", data, n_jobs=n)) for n in (1, 3))
    assert 299 <= one.null_distribution.size < 499
    np.testing.assert_array_equal(one.null_distribution, three.null_distribution)


@pytest.mark.parametrize(
    ("test", "options"),
    [("ImPesaranShin", {"reps": 1999}), ("Fisher", {"units": True}), ("BootstrapUnion", {})],
)
def test_all_are_drawn_if_asked_for_or_needed(test, options):
    table = levels(test, **options)
    assert only(table).null_distribution.size == 1999
    assert "Drawing stops" not in " ".join(table.as_text().split())


def test_a_classifier_draws_until_every_unit_is_settled():
    plain, close = (pur.simulate_panel(25, 100, root=root, rng=2) for root in (0.0, 0.75))
    assert only(levels("MultipleTesting", plain)).null_distribution.size == 300
    results, alone = (
        only(levels("MultipleTesting", close)),
        pur.MultipleTesting(close, lags=0).fit(),
    )
    assert results.pvalue < 0.002
    assert results.units["stationary"].equals(alone.units["stationary"])


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "time_effects": True, "lags": "bic"}])
def test_sharing_changes_no_number(options):
    data = pur.simulate_panel(8, 40, ar=0.4, factors=1, rng=3)
    tests = ["independent", "CIPS", "CSB", "robust", "UcarOmay", "PhillipsSul", "NgFraction"]
    table = pur.compare(data, tests, differences=False, reps=9, **options)
    assert len(table.results) >= 20
    for (_, _, name), results in table.results.items():
        own = {k: v for k, v in options.items() if accepts(getattr(pur, name), k)}
        alone = getattr(pur, name)(data, **own).fit(reps=9)
        np.testing.assert_array_equal(results.null_distribution, alone.null_distribution, name)


def test_tests_share_their_resamples_and_regressions(monkeypatch):
    draws, fits = [], []
    draw, fit = UnitRootNull.draw, ADF.fit
    monkeypatch.setattr(UnitRootNull, "draw", lambda *a: draws.append(a[2]) or draw(*a))
    monkeypatch.setattr(ADF, "fit", lambda *a: fits.append(len(a[0].y)) or fit(*a))
    levels(["ImPesaranShin", "Fisher", "LevinLinChu"], reps=99)
    assert draws == [99] and fits.count(99) == 1


def test_a_test_that_changes_its_resamples_spoils_no_other():
    class Careless(pur.PanelModel, register=False):
        def statistic(self, y):
            y -= y.mean(axis=1, keepdims=True)
            return np.ptp(y)

    table = levels([Careless, "ImPesaranShin"], reps=99)
    alone = pur.ImPesaranShin(WALKS, lags=0).fit(reps=99)
    shared = list(table.results.values())[1]
    np.testing.assert_array_equal(shared.null_distribution, alone.null_distribution)
