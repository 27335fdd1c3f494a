"""Fitting, results and summaries."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.iolib.summary import Summary

import panelur as pur

Y = pur.simulate_panel(10, 40, rng=6)


def text(results):
    return " ".join(results.summary().as_text().split())


@pytest.mark.parametrize("variant", ["P", "Z"])
def test_pvalue_and_critical_values_come_from_the_same_draws(variant):
    results = pur.Fisher(Y, variant=variant).fit(reps=199)
    sign = 1 if variant == "Z" else -1
    draws = np.sort(sign * results.null_distribution)
    assert results.pvalue == (1 + np.sum(draws <= sign * results.statistic)) / 200
    assert_allclose(list(results.critical_values.values()), sign * draws[[1, 9, 19]])
    assert list(results.critical_values) == ["1%", "5%", "10%"]


def test_seeds_and_workers():
    model = pur.ImPesaranShin(Y)
    draws = model.fit(reps=999).null_distribution
    assert_array_equal(model.fit(reps=999, n_jobs=2).null_distribution, draws)
    assert not np.array_equal(model.fit(reps=999, rng=1).null_distribution, draws)
    a, b = (model.fit(reps=19, rng=np.random.default_rng(3)).null_distribution for _ in "ab")
    assert_array_equal(a, b)


def test_memory_does_not_grow_with_reps():
    peaks = []
    for reps in (500, 5000):
        tracemalloc.start()
        pur.ImPesaranShin(Y).fit(reps=reps)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0] < 40e6


def test_progress_bar_only_when_wanted(capsys):
    pur.Hadri(Y).fit(reps=19)
    assert capsys.readouterr().err == ""
    pur.Hadri(Y).fit(reps=19, progress=True)
    assert "Resampling" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "exact"}, "method must be"),
        ({"bootstrap": "jackknife"}, "bootstrap must be"),
        ({"reps": 0}, "reps must be"),
        ({"rng": "seven"}, "rng must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"method": "asymptotic", "reps": 99}, "does not apply"),
        ({"method": "simulation", "bootstrap": "wild"}, "does not apply"),
        ({"block_length": 4}, "does not apply"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.ImPesaranShin(Y).fit(**arguments)


def test_results_are_immutable_and_picklable():
    results = pur.ImPesaranShin(Y).fit(reps=99)
    before = text(results)
    with pytest.raises(AttributeError):
        results.pvalue = 0
    for table in (results.units, results.statistics, results.lags):
        table.iloc[0] = table.iloc[1]
    results.null_distribution[:] = 0
    results.critical_values.clear()
    assert text(pickle.loads(pickle.dumps(results))) == before
    assert results.units["statistic"].is_unique


def test_summary_tells_the_whole_story():
    y = pur.simulate_panel(10, 60, root=0.5, stationary_share=0.5)
    results = pur.ImPesaranShin(y, trend="ct", lags=1).fit(reps=199)
    assert isinstance(results.summary(), Summary)
    for phrase in [
        "Units (N): 10",
        "Periods (T): 60",
        "unit intercepts and linear trends",
        "Lags: 1 (fixed)",
        "factor-wild bootstrap, 199 replications (Monte Carlo error 0.0050)",
        "All units have a unit root",
        "The evidence is that some units are stationary.",
        f"t-bar {results.statistics.loc['t-bar', 'statistic']:.3f} <0.0050 <0.0001",
    ]:
        assert phrase in text(results)
    for rendered in (getattr(results.summary(), f"as_{k}")() for k in ("html", "latex", "csv")):
        assert "some units are stationary" in rendered


def test_summary_says_when_the_textbook_pvalue_misleads():
    results = pur.ImPesaranShin(pur.simulate_panel(40, 60, volatility_shift=0.2)).fit(reps=199)
    assert results.asymptotic_pvalue < 0.05 < results.pvalue
    assert "leads to the other conclusion" in text(results)
