import io
import sys

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.adfvalues import mackinnoncrit

import panelur as pur

pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def labels(texts):
    return [text.get_text().strip() for text in texts]


def test_the_null_plot_shows_the_statistic_and_every_unit():
    data = pur.simulate_panel(5, 40).set_axis(list("abcde"), axis=1)
    results = pur.ImPesaranShin(data).fit(reps=199)
    law, units = results.plot().axes
    assert law.lines[-1].get_xdata()[0] == results.statistic
    ordered = results.units["statistic"].sort_values()
    rejects = results.units["pvalue"][ordered.index] <= 0.05
    np.testing.assert_array_equal(units.lines[0].get_xdata(), ordered[rejects])
    np.testing.assert_array_equal(units.lines[1].get_xdata(), ordered[~rejects])
    assert labels(units.get_yticklabels()) == list(ordered.index)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_units_stand_against_their_own_critical_values(trend):
    data = pur.simulate_panel(5, 80, rng=1)
    data.iloc[:55, 0] = np.nan
    results = pur.ImPesaranShin(data, trend=trend, lags=0).fit("asymptotic")
    line = results.plot().axes[1].lines[-1]
    rows = results.units.sort_values("statistic")["nobs"] - 1
    expected = [mackinnoncrit(1, trend, each)[1] for each in rows]
    np.testing.assert_allclose(line.get_xdata(), expected, atol=0.015)
    assert "5% critical value" in line.get_label()


@pytest.mark.parametrize("trend, published", [("c", 0.463), ("ct", 0.146)])
def test_hadris_units_stand_against_the_critical_value_of_kpss(trend, published):
    results = pur.Hadri(pur.simulate_panel(5, 40), trend=trend).fit("asymptotic")
    assert results.plot().axes[1].lines[-1].get_xdata()[0] == pytest.approx(published, rel=0.02)


def test_a_textbook_law_is_drawn_as_a_density_even_far_from_the_statistic():
    results = pur.ImPesaranShin(pur.simulate_panel(20, 100, root=0.0), lags=0).fit("asymptotic")
    law = results.plot().axes[0]
    x, density = law.lines[0].get_data()
    np.testing.assert_allclose(density, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), atol=1e-3)
    assert law.get_xlim()[0] > -12 > results.statistic
    assert "off scale" in labels(law.get_legend().get_texts())[-1]


def test_many_units_with_the_stationary_ones_marked():
    data = pur.simulate_panel(200, 80, root=0.1, stationary_share=0.2)
    results = pur.MultipleTesting(data, lags=0).fit(reps=39)
    count = int(results.units["stationary"].sum())
    units = results.plot("null").axes[1]
    assert count >= 30 and len(units.lines[0].get_xdata()) == count
    assert len(units.get_yticklabels()) < 15
    series = results.plot("series").axes[0]
    marked = [line.get_color() == units.lines[0].get_color() for line in series.lines[:200]]
    assert marked == list(results.units["stationary"])


def test_the_missing_pattern_under_the_periods_own_labels():
    data = pur.simulate_panel(5, 40)
    data.index = pd.period_range("1995Q3", periods=40, freq="Q")
    data.iloc[:4, 1] = data.iloc[10, 2] = np.nan
    axes = pur.ImPesaranShin(data).fit("asymptotic").plot("missing").axes[0]
    np.testing.assert_array_equal(axes.images[0].get_array(), data.notna().T)
    quarters = [f"{year}Q1" for year in labels(axes.get_xticklabels())]
    assert len(quarters) > 2 and quarters == [str(data.index[int(t)]) for t in axes.get_xticks()]


@pytest.mark.parametrize("kind", ["null", "series", "missing"])
def test_names_are_not_read_as_mathematics(kind):
    names = ["<b>", "a_b & 5%", "=1+1", r"$\oops$", "_hidden"]
    data = pur.simulate_panel(5, 30).set_axis(names, axis=1)
    figure, image = pur.Hadri(data).fit("asymptotic").plot(kind), io.StringIO()
    with pyplot.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image, format="svg")
    for text in ("&lt;b&gt;<", "a_b &amp; 5%<", "=1+1<", r"$\oops$<", "_hidden<"):
        assert text in image.getvalue()


def test_refusals(monkeypatch):
    results = pur.Hadri(pur.simulate_panel(5, 30)).fit("asymptotic")
    with pytest.raises(pur.SpecificationError, match="null, series, missing"):
        results.plot("factors")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        results.plot()
