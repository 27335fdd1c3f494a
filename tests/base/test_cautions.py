"""The notes that a summary draws from the user's own sample."""

import re

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.model import job_of
from panelur.results.results import outcome_of

NOISE, SHARED, CHANGE, DRIFT = "moving average", "stochastic trend", "drift of the", "series drift"


def normal(nperiods=80, nentity=20, seed=0):
    return np.random.default_rng(seed).standard_normal((nperiods, nentity))


def moving_average():
    shocks = normal(81)
    return (shocks[1:] - 0.7 * shocks[:-1]).cumsum(axis=0)


def shared_trend(seed=1):
    return normal(80, 1, seed).cumsum(axis=0) + normal()


def slowdown():
    return (normal() + np.where(np.arange(80) < 30, 2, 0.3)[:, None]).cumsum(axis=0)


def said(y, pvalue=0.0, test=pur.ImPesaranShin, **options):
    return " ".join(job_of(test(y, **options)).cautions(pvalue))


def notes(results):
    return " ".join(outcome_of(results).report.notes)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(("draw", "cause"), [(moving_average, NOISE), (slowdown, CHANGE)])
def test_a_rejection_is_explained_and_only_a_rejection(draw, cause, trend):
    y = draw()
    ragged = np.where(np.arange(80)[:, None] < np.arange(20), np.nan, y)
    ragged[40, ::3] = np.nan
    for each in (y, ragged, y * np.logspace(-6, 6, 20) + 1e4):
        assert said(each, trend=trend).startswith("Caution: ")
        assert cause in said(each, trend=trend)
    assert cause not in said(y, 0.5, trend=trend)


def test_noisy_units_are_named():
    y = pd.DataFrame(normal(200).cumsum(axis=0)).add_prefix("u")
    y[["u3", "u11"]] += 2.5 * normal(200, 2, 1)
    assert "some units (u3, u11) look" in said(y)


def test_the_advice_on_noise_undoes_the_false_rejection():
    y = moving_average()
    misled = pur.ImPesaranShin(y, lags=1).fit("asymptotic")
    lags = int(re.search(r"lags=(\d+)", notes(misled))[1])
    assert misled.pvalue < 0.001 and NOISE in notes(misled)
    assert pur.ImPesaranShin(y, lags=lags).fit("asymptotic").pvalue > 0.05
    assert not said(y, test=pur.KruinigerTzavalis)


@pytest.mark.parametrize("index", [range(80), pd.period_range("2000Q1", periods=80, freq="Q")])
def test_the_date_of_a_change_of_drift_can_be_passed_on(index):
    y = pd.DataFrame(slowdown(), index)
    date = re.search(r'breaks="(.+?)"', said(y))[1]
    assert date == str(index[29])
    advised = pur.ImLeeTieslau(y, shift="both", breaks=date)
    assert advised.fit("asymptotic").pvalue > 0.05 and not job_of(advised).cautions(0)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_shared_trend_is_noted_unless_its_walk_happens_to_look_stationary(trend):
    panels = [shared_trend(seed) for seed in range(1, 21)]
    assert sum(SHARED in said(y, trend=trend) for y in panels) >= 16
    assert not any(SHARED in said(y, 0.5, trend=trend) for y in panels)


def test_a_shared_trend_is_noted_where_the_conclusion_is_about_the_units():
    assert SHARED in said(shared_trend(), test=pur.CIPS)
    assert not said(shared_trend(), test=pur.PANIC)
    assert not said(shared_trend(), time_effects=True)


def test_a_missing_trend_is_noted():
    y = normal() + np.arange(80)[:, None] * np.resize([0.8, -0.8], 20)
    assert DRIFT in said(y, 0.9) and "hide stationarity" in said(y, 0.9)
    assert DRIFT in notes(pur.Hadri(y).fit("asymptotic"))
    assert DRIFT not in said(y, 0.9, pur.Hadri) and not said(y, trend="ct")


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("root", [0, 0.4, 0.8, 1])
def test_well_behaved_panels_are_left_alone(root, trend):
    panels = [pur.simulate_panel(25, 40, root=root, rng=seed) for seed in range(20)]
    # To miss white noise is a cause for a caution in itself.
    pvalues = (0.01, 0.5) if root else (0.01,)
    assert sum(any(said(y, p, trend=trend) for p in pvalues) for y in panels) <= 2


def test_seasonal_means_are_not_noise():
    y = normal().cumsum(axis=0) + np.resize([2, -1, 1, -2], 80)[:, None]
    assert not said(pd.DataFrame(y, pd.period_range("2000Q1", periods=80, freq="Q")))


def test_other_hypotheses_get_no_note():
    class Seasonal(pur.PanelHEGY, register=False):
        pass

    y = slowdown()
    assert not said(y, test=Seasonal, seasons=4)
    assert not said(y, test=pur.Pedroni, covariates=normal(seed=1).cumsum(axis=0))
    assert not any(said(y, test=t) for t in (pur.PanelGSADF, pur.FourierCIPS, pur.HadriRao))


@pytest.mark.parametrize("method", ["asymptotic", "simulation", "bootstrap", "subsampling"])
def test_a_users_class_gets_notes_by_every_method(method):
    class Mine(pur.ImPesaranShin, register=False):
        pass

    y = (normal() + 1).cumsum(axis=0)
    reps = 19 if method in ("simulation", "bootstrap") else None
    assert "Caution: the series drift" in str(Mine(y, lags=0).fit(method, reps=reps).summary())


def test_tables_carry_the_notes():
    table = pur.compare(moving_average(), tests=[pur.ImPesaranShin], lags=0, method="asymptotic")
    assert "Caution for y: the units look" in " ".join(str(table).split())


def test_a_papers_table_keeps_the_caution_and_drops_the_advice(tmp_path):
    docx = pytest.importorskip("docx")
    table = pur.compare(moving_average(), tests=[pur.ImPesaranShin], lags=0, method="asymptotic")
    assert "Advice: run KruinigerTzavalis" in table.as_text()
    table.save(tmp_path / "table.docx")
    word = " ".join(each.text for each in docx.Document(tmp_path / "table.docx").paragraphs)
    for text in (word, table.as_latex()):
        assert "the units look like a random walk" in text and "Kruiniger" not in text


@pytest.mark.filterwarnings("error")
def test_odd_panels_neither_raise_nor_warn():
    walks, disjoint = normal().cumsum(axis=0), normal().cumsum(axis=0)
    disjoint[:45, ::2] = disjoint[35:, 1::2] = np.nan
    for y in (walks[:8], walks[:13, :2], walks * 1e-25, disjoint, normal(14, 3000).cumsum(axis=0)):
        assert not said(y, lags=0)


@pytest.mark.parametrize(
    ("test", "shape", "options", "words"),
    [
        (pur.LevinLinChu, (13, 20), {"convention": "stata", "trend": "ct"}, "starts at 25"),
        (pur.ImPesaranShin, (9, 20), {"lags": 0, "extend_table": False}, "8, where the table st"),
        (pur.ImPesaranShin, (150, 5), {"lags": 0, "extend_table": False}, "ends at 100"),
        (pur.ImPesaranShin, (150, 5), {"lags": 35}, "lag order of 35"),
        (pur.Fisher, (150, 5), {"lags": 35}, "lag order of 35"),
        (pur.UcarOmay, (90, 5), {"lags": 20}, "lag order of 20"),
        (pur.CIPS, (40, 5), {"table": "stata"}, "number of units of 5"),
    ],
)
def test_a_textbook_pvalue_outside_its_table_says_so(test, shape, options, words):
    model = test(normal(*shape).cumsum(axis=0), **options)
    textbook, resampled = notes(model.fit("asymptotic")), notes(model.fit(reps=19))
    assert "Caution: the textbook p-value is outside" in textbook and words in textbook
    assert "The textbook p-value is outside" in resampled and "Caution: the text" not in resampled


@pytest.mark.parametrize(
    ("test", "nperiods", "options"),
    [
        (pur.LevinLinChu, 13, {}),
        (pur.LevinLinChu, 40, {"convention": "stata"}),
        (pur.ImPesaranShin, 150, {"lags": "bic", "max_lags": 35}),
        (pur.CIPS, 300, {}),
    ],
)
def test_one_inside_does_not(test, nperiods, options):
    y = normal(nperiods).cumsum(axis=0)
    assert "outside" not in notes(test(y, **options).fit("asymptotic"))
