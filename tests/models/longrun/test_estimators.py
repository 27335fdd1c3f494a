"""The estimators against loops over their formulas, on a ragged panel, and in use."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import panelur as pur

ESTIMATORS = [pur.MeanGroup, pur.CCE, pur.PooledMeanGroup, pur.DynamicOLS, pur.FullyModifiedOLS]
FORMULA = "y ~ x + z"


def ragged():
    rng = np.random.default_rng(0)
    x, z = rng.standard_normal((2, 45, 6)).cumsum(axis=1)
    y = x - 0.5 * z + rng.standard_normal((45, 6))
    data = pd.DataFrame({k: pd.DataFrame(v).unstack() for k, v in dict(y=y, x=x, z=z).items()})
    data.loc[(1, 20), "x"] = data.loc[(2, 11), "y"] = np.nan
    data.loc[[(0, t) for t in range(5)]] = np.nan
    return data.rename_axis(["unit", "time"])


DATA = ragged()
UNITS = [DATA.loc[i] for i in range(6)]


def ols(y, *columns):
    table = pd.concat([y, *columns], axis=1).dropna()
    design = np.column_stack([table.iloc[:, 1:], np.ones(len(table))])
    slopes = np.linalg.lstsq(design, table.iloc[:, 0])[0]
    return slopes, table.iloc[:, 0] - design @ slopes


def check_mean_group(results, slopes):
    assert_allclose(results.unit_params, slopes, atol=1e-9)
    assert_allclose(results.params, np.mean(slopes, axis=0))
    assert_allclose(results.cov_params(), np.cov(slopes, rowvar=False) / len(slopes))


def test_mean_group_with_trends():
    fits = [ols(u.y, u.x, u.z, u.index.to_series()) for u in UNITS]
    results = pur.MeanGroup.from_formula(FORMULA + " + trend", DATA).fit()
    check_mean_group(results, [slopes[:2] for slopes, _ in fits])
    assert_allclose(results.resid, pd.concat([e for _, e in fits]), atol=1e-9)
    assert results.nobs == len(DATA.dropna())


def test_cce_with_lagged_averages():
    means = DATA.dropna().groupby("time").mean()
    slopes = [ols(u.y, u.x, u.z, means, means.shift())[0][:2] for u in UNITS]
    check_mean_group(pur.CCE.from_formula(FORMULA, DATA, average_lags=1).fit(), slopes)


def test_pooled_cce():
    means = DATA.dropna().groupby("time").mean()
    left = [u.dropna().apply(lambda column: ols(column, means)[1]).to_numpy() for u in UNITS]
    moments = [e[:, 1:].T @ e[:, 1:] for e in left]
    own = np.array([np.linalg.lstsq(e[:, 1:], e[:, 0])[0] for e in left])
    middle = sum(np.outer(a @ d, a @ d) for a, d in zip(moments, own - own.mean(0), strict=True))
    inverse, stacked = np.linalg.inv(sum(moments)), np.vstack(left)
    results = pur.CCE.from_formula(FORMULA, DATA, pooled=True).fit()
    assert_allclose(results.params, np.linalg.lstsq(stacked[:, 1:], stacked[:, 0])[0])
    assert_allclose(results.cov_params(), inverse @ middle @ inverse * 6 / 5)


def test_dols_with_unequal_leads_and_lags():
    slopes = [
        ols(u.y, u.x, u.z, *(u[["x", "z"]].diff().shift(j) for j in (-1, 0, 1, 2)))[0][:2]
        for u in UNITS
    ]
    check_mean_group(pur.DynamicOLS.from_formula(FORMULA, DATA, lags=2, leads=1).fit(), slopes)


def test_fmols():
    slopes = []
    for u in UNITS:
        stacked = pd.concat([ols(u.y, u.x, u.z)[1], u[["x", "z"]].diff()], axis=1).dropna()
        w = stacked.reindex(u.index, fill_value=0).to_numpy()
        one = w.T @ w + sum((1 - j / 3) * w[:-j].T @ w[j:] for j in (1, 2))
        two = one + one.T - w.T @ w
        c = np.linalg.solve(two[1:, 1:], two[1:, 0])
        rows = u.loc[stacked.index]
        z = np.column_stack([rows.x, rows.z, np.ones(len(rows))])
        right = z.T @ (rows.y - stacked.iloc[:, 1:] @ c) - [*(one[1:, 0] - one[1:, 1:] @ c), 0]
        slopes.append(np.linalg.solve(z.T @ z, right)[:2])
    check_mean_group(pur.FullyModifiedOLS.from_formula(FORMULA, DATA, bandwidth=2).fit(), slopes)


def test_pooled_mean_group_of_another_order_maximises_the_likelihood():
    tables = [
        pd.concat([u.y.diff(), u.y.shift(), u.x, u.z, u.y.diff().shift(), u.x.diff()], axis=1)
        for u in UNITS
    ]
    arrays = [each.dropna().to_numpy() for each in tables]

    def fits(theta):
        for a in arrays:
            design = np.column_stack([a[:, 1] - a[:, 2:4] @ theta, a[:, 4:], np.ones(len(a))])
            yield len(a), *np.linalg.lstsq(design, a[:, 0])[:2]

    def loss(theta):
        return sum(n / 2 * (np.log(2 * np.pi * rss[0] / n) + 1) for n, _, rss in fits(theta))

    best = minimize(loss, [1, -0.5])
    results = pur.PooledMeanGroup.from_formula(FORMULA, DATA, order=(2, 1, 0)).fit()
    assert_allclose([*results.params, results.llf], [*best.x, -best.fun], atol=1e-5)
    short_run = np.mean([slopes[:3] for _, slopes, _ in fits(best.x)], axis=0)
    assert_allclose(results.short_run["coefficient"], short_run, atol=1e-5)

    own = [ols(t.iloc[:, 0], t.iloc[:, 1:])[0] for t in tables]
    mean_group = pur.MeanGroup.from_formula(FORMULA, DATA, order=(2, 1, 0)).fit()
    check_mean_group(mean_group, [-b[1:3] / b[0] for b in own])


def test_hausman():
    data = DATA.assign(y=DATA.y + 0.1 * DATA.x * DATA.index.get_level_values("unit") + 0.5 * DATA.z)
    pooled = pur.PooledMeanGroup.from_formula("y ~ x", data).fit()
    mean = pur.MeanGroup.from_formula("y ~ x", data, order=(1, 1)).fit()
    expected = (mean.params - pooled.params) ** 2 / (mean.bse**2 - pooled.bse**2)
    assert pooled.hausman.statistic == pytest.approx(expected.item())


def test_the_jackknife_and_the_bootstrap():
    data = DATA.loc[3:].query("time < 44")
    whole, first, second = (
        pur.MeanGroup.from_formula(FORMULA, part).fit()
        for part in (data, data.query("time < 22"), data.query("time >= 22"))
    )
    model = pur.MeanGroup.from_formula(FORMULA, data)
    corrected = 2 * whole.params - (first.params + second.params) / 2
    assert_allclose(model.fit("jackknife", reps=5).params, corrected)
    # The bootstrap variance of a mean has the divisor N for N - 1.
    assert_allclose(model.fit("bootstrap", reps=300).bse, whole.bse * np.sqrt(2 / 3), rtol=0.15)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_units_of_measurement_do_not_matter(estimator):
    plain = estimator.from_formula(FORMULA, DATA).fit()
    scaled = estimator.from_formula(FORMULA, DATA.assign(x=DATA.x * 1e9 + 1e12)).fit()
    assert_allclose(scaled.params * [1e9, 1], plain.params, rtol=1e-6)
    assert_allclose(scaled.tvalues, plain.tvalues, rtol=1e-6)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_faults_are_named(estimator):
    with pytest.raises(pur.PanelDataError, match="w is constant, or collinear"):
        estimator.from_formula("y ~ x + w", DATA.assign(w=2 * DATA.x + 1))
    with pytest.raises(pur.SpecificationError, match="needs regressors"):
        estimator.from_formula("y ~ 1", DATA)
    with pytest.raises(pur.SpecificationError, match="does not take fourier"):
        estimator.from_formula("y ~ x + fourier(1)", DATA)
    data = DATA.drop([(5, t) for t in range(2, 45)])
    data.loc[4, "z"] = 0.1
    with pytest.warns(pur.PanelDataWarning, match=r"5 \(fewer than .*; 4 \(z is constant"):
        results = estimator.from_formula(FORMULA, data).fit()
    assert_allclose(results.params, estimator.from_formula(FORMULA, DATA.loc[:3]).fit().params)
    assert "Left out 2 of 6" in results.summary().as_text()


def test_a_common_variable_is_a_control_of_cce():
    data = DATA.assign(oil=np.sin(DATA.index.get_level_values("time")))
    with pytest.raises(pur.PanelDataError, match="oil is .* belongs in controls="):
        pur.CCE.from_formula(FORMULA + " + oil", data)
    means = DATA.dropna().groupby("time").mean()
    slopes = [ols(u.y, u.x, u.z, means, data.oil[1])[0][:2] for u in UNITS]
    results = pur.CCE.from_formula(FORMULA, data, controls="oil").fit()
    check_mean_group(results, slopes)
    own = np.repeat(np.arange(6), 45) * data.oil
    moved = data.assign(y=data.y + own, mean_y=data.y)
    options = {"controls": "oil", "averages": "mean_y + x + z"}
    stars = [
        pur.cross_section_dependence(pur.CCE.from_formula(f"{y} ~ x + z", moved, **options).fit())
        for y in ("y", "mean_y")
    ]
    assert_allclose(*stars)


def test_further_variables_are_terms_and_not_a_sum():
    data = DATA.assign(**{"x + z": DATA.y})
    listed = pur.CCE.from_formula(FORMULA, data, averages=["x", "z"]).fit()
    for text in ("z + x", "z,x"):
        assert_allclose(pur.CCE.from_formula(FORMULA, data, averages=text).fit().bse, listed.bse)
    named, of_y = (pur.CCE.from_formula(FORMULA, data, averages=k).fit() for k in ("x + z", "y"))
    assert_allclose(named.params, of_y.params)
    with pytest.raises(pur.SpecificationError, match="names only in from_formula"):
        pur.CCE(DATA.y, DATA.x, averages=["z"])


def test_time_effects_change_no_slope_of_cce():
    deviations = DATA.dropna() - DATA.dropna().groupby("time").transform("mean")
    data = DATA.join(deviations.add_suffix("_less"))
    results = pur.CCE.from_formula(FORMULA + " + TimeEffects", data).fit()
    means = DATA.dropna().groupby("time").mean()
    units = [data.loc[i] for i in range(6)]
    check_mean_group(results, [ols(u.y_less, u.x_less, u.z_less, means)[0][:2] for u in units])
    # What rounding leaves of the deviations' means is no regressor.
    plain, cce = (cls.from_formula(FORMULA, deviations).fit() for cls in (pur.MeanGroup, pur.CCE))
    assert_allclose(cce.params, plain.params)


def test_the_arguments_of_a_formula():
    late = DATA.index.get_level_values("time") > 9
    data = DATA.rename(columns={"x": "GDP, $"})
    formula = "y ~ Q('GDP, $') + half(z)"
    names = {"half": lambda z: z / 2}
    results = pur.MeanGroup.from_formula(formula, data, subset=late, eval_env=names).fit()
    expected = pur.MeanGroup.from_formula(FORMULA, DATA[late]).fit()
    assert list(results.params.index) == ["GDP, $", "half(z)"]
    assert_allclose(results.params, expected.params * [1, 2])
    with pytest.raises(pur.PanelDataError, match="y is missing"):
        pur.MeanGroup.from_formula(FORMULA, DATA, missing="raise")


def test_a_change_that_is_constant_has_no_short_run_slope():
    results = pur.PooledMeanGroup.from_formula("y ~ x + time", DATA).fit()
    assert list(results.short_run.index) == ["Error correction", "diff(x)"]


def test_fmols_with_a_dummy_that_switches_in_a_gap():
    data = DATA.query("time != 30").assign(late=lambda d: d.index.get_level_values("time") > 30)
    results = pur.FullyModifiedOLS.from_formula(FORMULA + " + late", data).fit()
    moved = data.assign(y=data.y + 2 * data.late)
    again = pur.FullyModifiedOLS.from_formula(FORMULA + " + late", moved).fit()
    assert_allclose(again.params - results.params, [0, 0, 2], atol=1e-9)


def test_an_exact_fit_leaves_no_dependence_to_test():
    results = pur.MeanGroup.from_formula(FORMULA, DATA.assign(y=0.3 * DATA.x + DATA.z)).fit()
    assert_allclose(results.params, [0.3, 1])
    assert np.isnan(results.cd.statistic)


@pytest.mark.parametrize(
    ("estimator", "shape", "remedy"),
    [
        (pur.PooledMeanGroup, (40, 12), "bootstrap"),
        (pur.PooledMeanGroup, (120, 12), None),
        (pur.FullyModifiedOLS, (40, 12), "jackknife"),
        (pur.DynamicOLS, (40, 12), None),
        (pur.DynamicOLS, (40, 50), "jackknife"),
    ],
)
def test_a_narrow_interval_gets_a_caution_with_its_remedy(estimator, shape, remedy):
    shocks, errors = np.random.default_rng(1).standard_normal((2, *shape))
    model = estimator(shocks.cumsum(axis=0) + errors, shocks.cumsum(axis=0))
    assert [note.advice for note in model.fit().notes] == [f'Use method="{remedy}".'] * bool(remedy)
    if remedy:
        assert f'method="{remedy}"' in model.fit().summary().as_text()
        assert model.fit(remedy, reps=3).notes == []


def test_cautions_on_few_units_and_on_a_lag_of_the_left_side():
    static, dynamic = (pur.MeanGroup.from_formula(f, DATA).fit() for f in ("y ~ x", "y ~ lag(y)"))
    assert ["fewer than 10 units" in note for note in static.notes] == [True]
    assert "short-run ones" in dynamic.notes[1]


def test_a_likelihood_that_does_not_converge():
    with pytest.raises(pur.PanelDataError, match="did not converge"):
        pur.PooledMeanGroup.from_formula(FORMULA, DATA, max_iter=1).fit()


def test_results_are_stored_printed_and_drawn(tmp_path):
    results = pur.PooledMeanGroup.from_formula(FORMULA, DATA).fit()
    results.save(tmp_path / "fit.pkl")
    text = pur.LongRunResults.load(tmp_path / "fit.pkl").summary().as_text()
    assert text == results.summary().as_text()
    assert f"CD: {results.cd.statistic:.2f}" in text
    results.summary().save(tmp_path / "fit.csv")
    written = pd.read_csv(tmp_path / "fit.csv")[:2]
    assert_allclose(written[["lower", "upper"]], results.conf_int())
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figure = results.plot()
    assert_allclose(figure.axes[0].lines[1].get_xdata(), sorted(results.unit_params["x"]))
    own, panes = pyplot.subplots(1, len(results.params) + 1)
    assert results.plot(ax=panes[1:]) is own
    assert_allclose(panes[1].lines[1].get_xdata(), sorted(results.unit_params["x"]))
    with pytest.raises(pur.SpecificationError, match="an axes for each"):
        results.plot(ax=panes)
    pyplot.close("all")
