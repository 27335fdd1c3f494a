"""The summary says when estimated dates are no evidence of a break."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import panelur as pur
from panelur.models.components.break_evidence import weigh_breaks

DOUBT = "no evidence of a break"
CASES = {
    "ImLeeTieslau": (10, 60, 1.0),
    "InnovationalBreak": (10, 60, 1.0),
    "HadriRao": (10, 60, 0.5),
    "KaraviasTzavalis": (100, 10, 0.5),
}


def fit(name, data, **options):
    return getattr(pur, name)(data, **options).fit("simulation", reps=1)


def words(results):
    return " ".join(str(results.summary()).split())


@pytest.mark.parametrize("name", CASES)
def test_the_doubt_is_raised_without_a_break_and_not_with_one(name):
    nentity, nperiods, root = CASES[name]
    plain = [pur.simulate_panel(nentity, nperiods, root=root, rng=seed) for seed in range(10)]
    shift = 6.0 * (np.arange(nperiods) >= nperiods // 2)[:, None]
    assert sum(DOUBT in words(fit(name, y)) for y in plain) >= 9
    assert not any(DOUBT in words(fit(name, y + shift)) for y in plain)


def test_breaks_that_a_criterion_finds_in_walks_are_doubted():
    results = fit("CarrionBarrioLopez", pur.simulate_panel(10, 60, rng=1))
    assert results.breaks.notna().any(axis=None) and DOUBT in words(results)
    figure = results.plot("breaks")
    assert DOUBT in figure.get_suptitle()
    pyplot.close(figure)


def test_a_table_has_the_doubt_and_invents_no_range_of_dates():
    plain = pur.simulate_panel(30, 12, root=0.3, rng=1)
    plain.index = pd.period_range("2000Q1", periods=12, freq="Q")
    data = {"early": plain.copy(), "late": plain.copy()}
    data["early"].loc["2001Q2":] += 9
    data["late"].loc["2002Q2":] += 9
    options = {"differences": False, "method": "asymptotic"}
    text = " ".join(str(pur.compare(data, "KaraviasTzavalis", **options)).split())
    assert DOUBT not in text and "2001 to 2002Q2" not in text
    assert DOUBT in str(pur.compare(plain, "KaraviasTzavalis", **options))


def test_given_dates_are_not_weighed():
    assert DOUBT not in words(fit("HadriRao", pur.simulate_panel(10, 60, rng=1), breaks=30))


def test_the_units_that_break_are_counted():
    y = pur.simulate_panel(10, 60, root=0.3, rng=1)
    y.iloc[30:, :4] += 8
    assert "in 4 of 10 units. In the others" in words(fit("HadriRao", y))


def test_scale_terms_and_gaps_are_no_break():
    y = pur.simulate_panel(40, 80, rng=1).to_numpy(copy=True)
    y[25:40] = np.nan
    y[:10, :5] = np.nan
    dates = np.full((1, 40), 40)
    evidence = weigh_breaks(y, "ct", "both", dates)
    assert not evidence.found
    assert weigh_breaks(1e-9 * y + 1e-6 * np.arange(80)[:, None], "ct", "both", dates) == evidence
