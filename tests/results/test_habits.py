"""What a user of statsmodels types without thinking."""

import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from statsmodels.datasets import grunfeld

import panelur as pur

KEYS = {"entity": "firm", "time": "year"}


@pytest.fixture(scope="module")
def y():
    return pur.simulate_panel(8, 30, root=0.7, rng=1)


@pytest.fixture(scope="module")
def firms():
    return grunfeld.load_pandas().data


@pytest.mark.parametrize("kind", ["null", "units", "series", "missing"])
def test_a_plot_goes_on_the_given_axes_and_leaves_the_figure_alone(y, kind):
    figure = Figure(figsize=(5, 3))
    other, ax = figure.subplots(2)
    assert pur.ImPesaranShin(y).fit(reps=19).plot(kind, ax=ax) is figure
    assert ax.has_data() and not other.has_data() and figure.axes == [other, ax]
    assert tuple(figure.get_size_inches()) == (5, 3)


@pytest.mark.parametrize("test", ["MultipleTesting", "PanelGSADF"])
def test_tests_with_a_plot_of_their_own_take_axes(y, test):
    ax = Figure().subplots()
    getattr(pur, test)(y).fit(reps=19).plot(ax=ax)
    assert ax.has_data()


@pytest.mark.parametrize("test", ["PANIC", "BaiCarrion"])
def test_the_factors_go_on_given_axes(y, test):
    results, ax = getattr(pur, test)(y, factors=2).fit("asymptotic"), Figure().subplots()
    assert results.plot("factors", ax=ax).axes == [ax]
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], results.factors.T)


@pytest.mark.parametrize(
    ("test", "options"), [("ImLeeTieslau", {}), ("BaiCarrion", {"n_breaks": 1})]
)
def test_the_breaks_go_on_given_axes(y, test, options):
    results, ax = getattr(pur, test)(y, trend="ct", **options).fit(reps=19), Figure().subplots()
    assert results.plot("breaks", ax=ax).axes == [ax]
    dates = results.breaks["break_1"]
    dots = [[y.index.get_loc(date), y.loc[date, unit]] for unit, date in dates.items()]
    np.testing.assert_allclose(ax.collections[0].get_offsets(), dots)


@pytest.mark.parametrize("test", ["ImPesaranShin", "CIPS", "Hadri"])
def test_units_stand_against_the_critical_values_that_colour_them(test):
    y = pur.simulate_panel(10, 40, root=np.repeat([0.1, 1.0], 5), rng=2)
    lags = {} if test == "Hadri" else {"lags": 0}
    results, ax = getattr(pur, test)(y, **lags).fit(reps=99), Figure().subplots()
    results.plot("units", ax=ax)
    rejecting, others, critical = ax.lines
    assert critical.get_label() == "bootstrap 5% critical value"
    at, sign = dict(zip(*critical.get_data()[::-1], strict=True)), -1 if test == "Hadri" else 1
    for line, beyond in ((rejecting, True), (others, False)):
        assert {sign * x < sign * at[row] for x, row in line.get_xydata()} == {beyond}
    assert len(rejecting.get_xdata()) == (results.units["pvalue"] <= 0.05).sum()


def test_results_know_their_model_and_do_not_store_it(y):
    model = pur.Hadri(y)
    results = model.fit("asymptotic")
    assert results.model is model
    assert pickle.loads(pickle.dumps(results)).model is None


def test_a_model_says_what_it_is(firms):
    model = pur.CIPS.from_formula("invest ~ trend", firms, **KEYS, lags=1)
    assert repr(model) == "<CIPS: invest, N = 11, T = 20, trend='ct', lags=1>"


def test_a_summary_table_has_its_data(y):
    results = pur.Hadri(y).fit("asymptotic")
    header, row = results.summary().tables[1].data[:2]
    assert row[header.index("statistic")] == f"{results.statistic:.3f}"


def test_the_pooled_root_of_llc_is_a_weighted_within_estimate(y):
    values = np.asarray(y)
    lagged, change = (x - x.mean(axis=0) for x in (values[:-1], np.diff(values, axis=0)))
    sxy, sxx = (lagged * change).sum(axis=0), (lagged**2).sum(axis=0)
    variance = (change**2).sum(axis=0) - sxy**2 / sxx
    root = 1 + (sxy / variance).sum() / (sxx / variance).sum()
    assert pur.LevinLinChu(y, lags=0).fit("asymptotic").root == pytest.approx(root)


@pytest.mark.parametrize("test", ["MoonPerron", "RandomEffectsLR", "HarrisTzavalis"])
def test_the_root_is_the_one_in_the_summary(y, test):
    results = getattr(pur, test)(y).fit("simulation", reps=19)
    (text,) = (text for name, text in results.summary().tables[0].data if name.endswith(" root"))
    assert results.root == pytest.approx(float(text.split()[0]), abs=5e-4)


def test_subset_chooses_rows(firms):
    late = firms["year"] > 1940
    whole = pur.Hadri.from_formula("invest", firms[late], **KEYS).panel.values
    for subset in (late, late.to_numpy(), firms.index[late]):
        part = pur.Hadri.from_formula("invest", firms, **KEYS, subset=subset)
        np.testing.assert_array_equal(part.panel.values, whole)
    with pytest.raises(pur.SpecificationError, match="a boolean for each row"):
        pur.Hadri.from_formula("invest", firms, **KEYS, subset=[True, False])


def test_eval_env_says_where_names_are_found(firms):
    def build(**how):
        factor = 2  # noqa: F841
        return pur.Hadri.from_formula("factor * invest", firms, **KEYS, **how).panel.values.max()

    factor = 3
    top = firms["invest"].max()
    assert build() == 2 * top and build(eval_env=1) == factor * top
    assert build(eval_env={"factor": 4}) == 4 * top
    with pytest.raises(pur.SpecificationError, match="factor"):
        build(eval_env=-1)


def test_missing_values_are_gaps_or_are_refused(firms):
    holed = firms.assign(invest=firms["invest"].mask(firms.index == 0))
    assert pur.Fisher.from_formula("invest", holed, **KEYS, missing="drop").panel.nobs == 219
    assert pur.Fisher.from_formula("value", holed, **KEYS, missing="raise").panel.nobs == 220
    with pytest.raises(pur.PanelDataError, match="invest is missing in 1 of 220 rows"):
        pur.Fisher.from_formula("invest", holed, **KEYS, missing="raise")


def test_an_analysis_has_a_summary_and_a_plot(firms):
    analysis = pur.analyze(firms, **KEYS, variable=["invest", "value"], reps=19, checks=[])
    verdicts, tests = analysis.summary().tables
    assert verdicts.data[1][1].startswith(analysis.verdicts["value"])
    assert tests.data[2][2] == f"{analysis['value'].primary.statistic:.3f}"
    figure = analysis.plot()
    assert [ax.get_title("left") for ax in figure.axes] == ["invest: 11 units", "value: 11 units"]
    pyplot.close(figure)
    ax = Figure().subplots()
    assert analysis["value"].plot("null", ax=ax) is ax.figure and ax.has_data()


def test_compare_takes_fits_already_made(y):
    models = pur.ImPesaranShin(y), pur.ImPesaranShin(y, trend="ct"), pur.Hadri(y)
    fits = [model.fit(reps=19) for model in models]
    table = pur.compare(fits)
    assert list(table.pvalues) == ["ImPesaranShin", "ImPesaranShin 2", "Hadri"]
    assert table.pvalues.iloc[0].tolist() == [each.pvalue for each in fits]
    assert "linear trends (ImPesaranShin 2)" in " ".join(table.notes)
    assert str(pur.compare(pickle.loads(pickle.dumps(fits)))) == str(table)
    assert list(pur.compare({"mine": fits[0]}).statistics) == ["mine"]
    with pytest.raises(pur.SpecificationError, match="already fitted, so trend="):
        pur.compare(fits, trend="ct")
    with pytest.raises(pur.SpecificationError, match="is a Hadri"):
        pur.compare([fits[0], models[2]])


def test_compare_takes_fitted_cointegration_tests(firms):
    kao = pur.Kao.from_formula("invest ~ value", firms, **KEYS).fit("asymptotic")
    table = pur.compare([kao])
    assert len(table.to_frame()) == len(kao.statistics) and "invest on value" in str(table)
