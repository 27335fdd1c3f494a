"""MultipleTesting, SequentialQuantile and SequentialPanelSelection."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import adfuller

import panelur as pur
from panelur.base.evaluation import resample
from panelur.base.model import job_of
from panelur.extend import observe
from panelur.inference.schemes import Scheme
from panelur.inference.tables import table
from panelur.models.classification._stepdown import fdr_critical_values
from tests import literal
from tests.laws import assert_law
from tests.reference import SHARED

PROCEDURES = ["romano-wolf", "holm", "benjamini-hochberg", "storey", "moon-perron", "bootstrap-fdr"]
CLASSES = [pur.MultipleTesting, pur.SequentialQuantile, pur.SequentialPanelSelection]
MIXED = pur.simulate_panel(9, 70, root=(0.4, 0.9), stationary_share=0.7, factors=1, rng=1)
REPS = 399


def fit_with_draws(model):
    """The results, the units' statistics, and the draws of them that the fit used."""
    job, observed = job_of(model), observe(model)
    sampler = job.resampling.null(Scheme(job.resampling.default))
    draws, _ = resample(job.procedure, job.resampling, sampler, observed, REPS, rng=0)
    return model.fit(reps=REPS, rng=0), observed.units["statistic"], draws.units["statistic"]


def pvalue(statistic, draws):
    return (1 + (draws <= statistic).sum()) / (1 + len(draws))


@pytest.mark.filterwarnings("ignore:adfuller:FutureWarning")
@pytest.mark.parametrize("trend", pur.MultipleTesting.trends)
def test_textbook_unit_tests_are_those_of_statsmodels(trend):
    y = pur.simulate_panel(4, 400, root=0.97, trend=trend, rng=2)
    results = pur.MultipleTesting(y, trend=trend, lags=1, procedure="holm").fit("asymptotic")
    expected = np.array([adfuller(x, 1, trend, None)[:2] for x in y.to_numpy().T])
    np.testing.assert_allclose(results.units["statistic"], expected[:, 0])
    np.testing.assert_allclose(results.units["pvalue"], expected[:, 1], atol=0.012)
    assert results.pvalue == pytest.approx(results.units["adjusted_pvalue"].min())


@pytest.mark.parametrize("unit_test", ["adf", "dfols", "dfgls"])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_textbook_pvalues_are_uniform_under_the_null(trend, unit_test):
    y = pur.simulate_panel(600, 150, rng=3)
    model = pur.MultipleTesting(y, trend=trend, lags=1, unit_test=unit_test, procedure="holm")
    assert_law(model.fit("asymptotic").units["pvalue"].to_numpy(), stats.uniform())


def test_bonferroni_critical_values_are_those_of_level_over_n():
    results = pur.MultipleTesting(pur.simulate_panel(5, 500), lags=0, procedure="holm").fit(
        "asymptotic"
    )
    assert results.critical_values["5%"] == pytest.approx(-3.44, abs=0.02)


@pytest.mark.parametrize("level", [0.02, 0.05, 0.3])
def test_romano_wolf_matches_the_stepwise_algorithm(level):
    results, t, draws = fit_with_draws(pur.MultipleTesting(MIXED, level=level))
    left = set(range(9))
    while left and (
        found := {i for i in left if pvalue(t[i], draws[:, [*left]].min(axis=1)) <= level}
    ):
        left -= found
    assert 0 < len(left) < 9
    assert results.units["stationary"].tolist() == [i not in left for i in range(9)]
    assert results.pvalue == results.units["adjusted_pvalue"].min()


@pytest.mark.parametrize("procedure", PROCEDURES[1:5])
def test_adjusted_pvalues(procedure):
    results, t, draws = fit_with_draws(pur.MultipleTesting(MIXED, procedure=procedure, lags=0))
    p = np.array([pvalue(*each) for each in zip(t, draws.T, strict=True)])
    nulls = {
        "storey": (1 + (p > 0.05).sum()) / 0.95,
        "moon-perron": np.clip(9 * pur.NgFraction(MIXED, lags=0).fit("asymptotic").fraction, 1, 9),
    }.get(procedure, 9)
    passing = [q for j, q in enumerate(sorted(p), 1) if q <= j * 0.05 / nulls]
    passing = [q for q in passing if q <= 0.05 or procedure != "storey"]
    expected = p <= max(passing)
    if procedure == "holm":
        expected, adjusted = multipletests(p, method="holm")[:2]
        np.testing.assert_allclose(results.units["adjusted_pvalue"], adjusted)
    np.testing.assert_allclose(results.units["pvalue"], p)
    assert results.units["stationary"].tolist() == expected.tolist()


def test_storeys_own_threshold():
    units = pur.MultipleTesting(MIXED, procedure="storey", threshold=0.5).fit("asymptotic").units
    p = units["pvalue"]
    expected = multipletests(p, method="fdr_bh")[1] * 2 * (1 + (p > 0.5).sum()) / 9
    np.testing.assert_allclose(units["adjusted_pvalue"][p <= 0.5], expected[p <= 0.5])
    with pytest.raises(pur.SpecificationError, match="only to"):
        pur.MultipleTesting(MIXED, threshold=0.5)


def test_a_unit_that_raises_the_bar_for_all_is_named():
    y = pur.simulate_panel(6, 60, rng=1)
    assert "wider" not in str(pur.MultipleTesting(y).fit(reps=199).summary())
    y.iloc[3:, 2] += 100
    text = " ".join(str(pur.MultipleTesting(y, unit_test="adf").fit(reps=199).summary()).split())
    assert f"statistics of {y.columns[2]} are much wider" in text


def test_bootstrap_fdr_matches_a_literal_search():
    rng, count, level = np.random.default_rng(0), 7, 0.2
    draws = rng.standard_normal((59, count)) + rng.standard_normal((59, 1))
    critical = []
    for j in range(1, count + 1):
        ordered = np.sort(draws[:, -j:], axis=1)

        def rate(c, ordered=ordered, j=j):
            k = np.cumprod(np.c_[ordered[:, 0] <= c, ordered[:, 1:] < critical], axis=1).sum(axis=1)
            return sum(each / (count - j + each) for each in k if each) / 60

        allowed = [c for c in [-np.inf, *ordered[:, 0], np.inf] if rate(c) <= level + 1e-12]
        critical.insert(0, max(allowed))
    assert critical[-1] == np.inf and np.isfinite(critical[0])
    np.testing.assert_array_equal(fdr_critical_values(draws, level), critical)


@pytest.mark.parametrize(("quantiles", "counts"), [(3, [0, 3, 6, 9]), ([0.2, 0.6], [0, 2, 5, 9])])
def test_sequential_quantile_matches_a_literal_loop(quantiles, counts):
    results, t, draws = fit_with_draws(pur.SequentialQuantile(MIXED, quantiles=quantiles))
    order, pvalues = np.argsort(t), []
    for low, high in zip(counts, counts[1:], strict=False):
        pvalues.append(
            pvalue(sorted(t)[high - 1], np.sort(draws[:, order[low:]])[:, high - low - 1])
        )
        if pvalues[-1] > 0.05:
            break
    assert low > 0 and results.pvalue == pvalues[0]
    np.testing.assert_allclose(results.steps["pvalue"], pvalues)
    assert set(np.flatnonzero(results.units["stationary"])) == set(order[:low])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_laws_of_the_first_steps_for_independent_units(trend):
    walks = np.random.default_rng(0).standard_normal((400, 100, 12)).cumsum(axis=1)
    law, options = table(f"adf_{trend}").law(98), {"trend": trend, "lags": 0}
    third = pur.SequentialQuantile(walks[0], quantiles=4, **options).statistic(walks)
    assert_law(law.cdf(third), stats.beta(3, 10))
    mean, variance = table(f"adf_{trend}").moments(98)
    t_bar = pur.SequentialPanelSelection(walks[0], **options).statistic(walks)
    assert_law(t_bar, stats.norm(mean, np.sqrt(variance / 12)))


def test_groups_of_one_are_romano_wolf():
    each = pur.SequentialQuantile(MIXED, quantiles="units", lags="pooled").fit(reps=99).units
    assert each.equals(pur.MultipleTesting(MIXED, lags="pooled").fit(reps=99).units)


@pytest.mark.parametrize("quantiles", [0, 0.5, [], [10, 20], "all", [[0.5]], [0.1, [0.2]], True])
def test_bad_quantiles_are_refused(quantiles):
    with pytest.raises(pur.SpecificationError, match="quantiles must be"):
        pur.SequentialQuantile(MIXED, quantiles=quantiles)


@pytest.mark.parametrize("trend", pur.SequentialPanelSelection.trends)
def test_sequential_selection_matches_a_literal_loop(trend):
    y = pur.simulate_panel(8, 80, root=0.4, stationary_share=0.5, trend=trend, rng=4)
    results, _, draws = fit_with_draws(pur.SequentialPanelSelection(y, trend=trend, lags=1))
    t, left = np.array([literal.adf_t(x, 1, trend) for x in y.to_numpy().T]), list(range(8))
    while left and pvalue(t[left].mean(), draws[:, left].mean(axis=1)) <= 0.05:
        left.remove(min(left, key=lambda i: (pvalue(t[i], draws[:, i]), t[i])))
    assert 0 < len(left) < 8 and results.steps["nentity"].iloc[-1] == len(left)
    assert results.units["stationary"].tolist() == [i not in left for i in range(8)]


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_each_procedure_finds_most_stationary_units_of_a_dependent_panel(procedure):
    y = pur.simulate_panel(10, 150, root=0.6, stationary_share=0.5, factors=1, ragged=0.1, rng=5)
    found = pur.MultipleTesting(y, procedure=procedure).fit(reps=REPS).units["stationary"]
    assert found.dtype == bool and found.iloc[:5].sum() >= 4 and found.iloc[5:].sum() <= 1


def test_stationary_units_do_not_drive_the_pooled_lags_up():
    y = pur.simulate_panel(30, 200, root=0.6, stationary_share=0.5, rng=6)
    assert pur.ImPesaranShin(y, lags="pooled").fit("asymptotic").lags.min() > 1
    assert pur.MultipleTesting(y).fit(reps=19).lags.max() == 0
    for errors in ({"ar": 0.4}, {"ma": -0.4}):
        y = pur.simulate_panel(30, 200, root=0.6, stationary_share=0.5, rng=6, **errors)
        assert pur.MultipleTesting(y).fit(reps=19).lags.min() > 0


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_max_is_the_larger_of_the_forward_and_reverse_ratios(trend):
    model = pur.MultipleTesting(MIXED, trend=trend, lags=1, unit_test="max")
    both = [[literal.adf_t(x[::way], 1, trend) for way in (1, -1)] for x in MIXED.to_numpy().T]
    np.testing.assert_allclose(observe(model).units["statistic"], np.max(both, axis=1))


def test_a_call_that_states_its_lags_or_can_use_tables_gets_the_adf_test():
    assert pur.MultipleTesting(MIXED).unit_test == "max"
    for options in ({"lags": 1}, {"lags": "pooled"}, {"procedure": "holm"}, {"trend": "n"}):
        assert pur.MultipleTesting(MIXED, **options).unit_test == "adf"


def test_adaptive_lags_are_cautious_only_where_a_moving_average_could_mislead():
    def lags(rule, **design):
        panels = [pur.simulate_panel(20, 50, factors=1, rng=s, **design) for s in range(20)]
        return np.array(
            [observe(pur.MultipleTesting(y, lags=rule)).units["lags"][0] for y in panels]
        )

    assert lags("adaptive", root=0).sum() < lags("pooled", root=0).sum() / 4
    assert np.median(lags("adaptive", root=0.7, ar=0.5)) == 1
    np.testing.assert_array_equal(lags("adaptive", ma=-0.5), lags("pooled", ma=-0.5))


def test_a_trend_in_a_short_panel_does_not_hide_a_moving_average():
    y = pur.simulate_panel(100, 25, ma=(-0.5, -0.2), trend="ct", rng=1)
    usual, cautious = (
        pur.MultipleTesting(y, trend="ct", unit_test="max", lags=rule).fit(reps=19)
        for rule in ("adaptive", "pooled")
    )
    np.testing.assert_array_equal(usual.null_distribution, cautious.null_distribution)


@pytest.mark.parametrize("name", ["pwt_oecd_tfpgrowth", "rain_annual"])
def test_plainly_stationary_real_panels_have_most_units_named(name):
    path = SHARED / "real" / f"{name}.csv"
    if not path.exists():
        pytest.skip("The real panels are absent.")
    y = pd.read_csv(path).pivot(index="time", columns="entity", values="value")
    assert pur.MultipleTesting(y).fit(reps=199).units["stationary"].mean() > 0.8


def test_five_hundred_units():
    y = pur.simulate_panel(500, 60, root=0.2, stationary_share=0.5, rng=7)
    results = pur.MultipleTesting(y, procedure="bootstrap-fdr", lags=0).fit(reps=59)
    found = results.units["stationary"].to_numpy()
    assert found[:250].mean() > 0.9 and found[250:].sum() < 0.1 * found.sum()
    assert "The first 30 of 500 units" in str(results.summary())


def test_too_few_resamples_are_pointed_out():
    with pytest.warns(pur.PanelDataWarning, match="reps=180"):
        pur.MultipleTesting(MIXED, procedure="holm").fit(reps=99)
    with pytest.warns(pur.PanelDataWarning, match="no p-value can reach level=0.01"):
        pur.MultipleTesting(MIXED, level=0.01).fit(reps=19)


def test_holm_draws_enough_resamples_by_default():
    y = pur.simulate_panel(110, 12, rng=8)
    results = pur.MultipleTesting(y, lags=0, procedure="holm").fit()
    assert 110 / (results.null_distribution.size + 1) <= 0.05


@pytest.mark.parametrize("options", [{}, {"procedure": "holm", "unit_test": "union"}])
def test_joint_procedures_have_no_textbook_form(options):
    with pytest.raises(pur.SpecificationError, match="no asymptotic p-value"):
        pur.MultipleTesting(MIXED, **options).fit("asymptotic")


@pytest.mark.parametrize("cls", CLASSES)
def test_the_summary_and_the_plot_name_the_units(cls):
    from matplotlib import pyplot

    y = pur.simulate_panel(3, 100, root=0.2, stationary_share=0.34, rng=1)
    y.columns = ["$<b>^$", "B", "C"]
    results = pickle.loads(pickle.dumps(cls(y).fit(reps=99)))
    assert "1 of 3 units is found stationary" in str(results.summary())
    assert "$&lt;b&gt;^$" in results.summary().as_html()
    figure = results.plot()
    figure.canvas.draw()
    named, others, _critical = figure.axes[0].lines
    assert [len(points.get_xdata()) for points in (named, others)] == [1, 2]
    assert figure.axes[0].get_yticklabels()[0].get_text() == r"\$<b>^\$"
    pyplot.close(figure)


def plotted_critical_values(results):
    """Each unit's, in the order of ``results.units``."""
    from matplotlib import pyplot

    figure = results.plot()
    (line,) = (each for each in figure.axes[0].lines if "critical value" in each.get_label())
    pyplot.close(figure)
    ranks = np.argsort(np.argsort(results.units["statistic"].to_numpy()))
    return np.resize(line.get_xdata(), len(ranks))[ranks]


@pytest.mark.parametrize("level", [0.01, 0.05, 0.3])
def test_the_plotted_critical_value_parts_the_named_units_from_the_others(level):
    results = pur.MultipleTesting(MIXED, level=level).fit(reps=199)
    beyond = results.units["statistic"] < plotted_critical_values(results)
    assert beyond.tolist() == results.units["stationary"].tolist()


@pytest.mark.parametrize(
    ("cls", "options", "fit"),
    [
        (pur.SequentialQuantile, {}, {"reps": 199}),
        (pur.SequentialPanelSelection, {}, {"reps": 199}),
        (pur.MultipleTesting, {"procedure": "holm"}, {"method": "asymptotic"}),
    ],
)
def test_other_plots_show_the_critical_value_of_each_unit_alone(cls, options, fit):
    results = cls(MIXED, **options).fit(**fit)
    beyond = results.units["statistic"] < plotted_critical_values(results)
    assert beyond.tolist() == (results.units["pvalue"] <= 0.05).tolist()


@pytest.mark.parametrize("cls", CLASSES)
def test_subsampling_classifies_too(cls):
    y = pur.simulate_panel(2, 100, root=0.1, stationary_share=0.5, rng=1)
    units = cls(y, lags=0).fit("subsampling", block_length=30).units
    assert units["stationary"].tolist() == [True, False]
