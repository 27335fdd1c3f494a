import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import panelur as pur
from panelur.inference.schemes import GAUSSIAN, SCHEMES
from panelur.inference.tables import table
from panelur.testing import check_model
from tests import literal
from tests.laws import assert_law
from tests.models.robust import loops
from tests.models.robust.loops import LAGS, sample

CLASSES = [pur.CovariateADF, pur.PooledCovariate]
X = np.random.default_rng(1).standard_normal((2, 45, 5)) + 3
REACH = {"covariates": list(X), "covariate_lags": 1, "covariate_leads": 1}


def driven(shape, root=1.0, delay=0, ar=0.3):
    """Series whose shocks are mostly an AR(1) covariate, and that covariate. Time is axis -2."""
    x, e = np.random.default_rng(0).standard_normal((2, *shape))
    x = lfilter([1], [1, -ar], x, axis=-2)
    return lfilter([1], [1, -root], 1.5 * np.roll(x, delay, axis=-2) + e, axis=-2), x + 2


def unit_design(y, i, terms):
    """Unit i's rows, its differences, their lags, and X at one lead and one lag."""
    series = y[:, i]
    x = [literal.detrended(each[:, i] + 0 * series, terms) for each in X]
    rows = [t for t in loops.rows_of(series, LAGS[i]) if t < 44 and np.isfinite(series[t + 1])]
    rows, d = np.array(rows), np.diff(series, prepend=np.nan)
    covariates = np.column_stack([each[rows + j] for each in x for j in (-1, 0, 1)])
    return rows, d[rows], loops.lag_matrix(d, rows, LAGS[i]), covariates


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_covariate_adf_against_a_loop(trend, ragged):
    y = sample(trend, ragged)
    model = pur.CovariateADF(y, trend=trend, lags=LAGS, kernel="bartlett", bandwidth=3, **REACH)
    results = model.fit("asymptotic")
    for i, unit in results.units.iterrows():
        rows, d, lagged, covariates = unit_design(y, i, trend)
        terms = rows[:, None] ** np.arange(literal.TERMS[trend])
        b, t, residuals = literal.ols(
            d, np.column_stack([y[rows - 1, i], lagged, terms, covariates])
        )
        e, v = np.zeros((2, 45))
        e[rows], v[rows] = residuals, residuals + covariates @ b[-6:]
        weights = np.maximum(1 - np.abs(np.arange(45)[:, None] - np.arange(45)) / 4, 0)
        rho2 = (e @ weights @ v) ** 2 / (e @ weights @ e) / (v @ weights @ v)
        assert (unit["statistic"], unit["rho2"]) == pytest.approx((t[0], rho2))
    probits = stats.norm.ppf(results.units["asymptotic_pvalue"])
    rho = max(1 - probits.var(ddof=1), -1 / 4)
    variances = [5, 5 + 20 * (rho + 0.2 * np.sqrt(1 / 3) * (1 - rho))]
    combined = results.statistics["statistic"][["Z", "Hartung"]]
    np.testing.assert_allclose(combined, probits.sum() / np.sqrt(variances))


@pytest.mark.parametrize(("factors", "chosen"), [(0, "Z"), (1, "Hartung")])
def test_the_cd_test_picks_the_combination(factors, chosen):
    y = pur.simulate_panel(5, 45, factors=factors, loadings=1)
    values = loops.statistics(pur.CovariateADF(y, covariates=X[0]))
    assert values["switching"] == values[chosen] and values["Z"] != values["Hartung"]


@pytest.mark.parametrize(("trend", "published"), [("c", -2.58), ("ct", -2.99)])
def test_hansens_five_percent_points(trend, published):
    law = table(f"hansen_{trend}")
    assert law.law(order=np.sqrt(0.5)).ppf(0.05) == pytest.approx(published, abs=0.03)
    assert law.law(order=0).ppf(0.05) == pytest.approx(-1.645, abs=0.02)
    assert law.law(order=1).ppf(0.05) == pytest.approx(
        table(f"adf_{trend}").law().ppf(0.05), abs=0.02
    )


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_pooled_covariate_against_a_loop(trend, ragged):
    y, score, information = sample(trend, ragged), 0, 0
    for i in range(5):
        _, d, lagged, covariates = unit_design(y, i, "c")
        columns = np.column_stack([d, lagged, covariates])
        adjusted = np.column_stack([loops.recursive(column, "c") for column in columns.T])
        d = d - lagged @ literal.ols(adjusted[:, 0], adjusted[:, 1:])[0][: LAGS[i]]
        level = loops.project_off(loops.recursive(loops.walk(d), "ct"), adjusted[:, -6:])
        e = loops.project_off(loops.recursive(d, "c"), adjusted[:, -6:])
        variance = e @ e / (len(e) - 7 - LAGS[i])
        score, information = score + level @ e / variance, information + level @ level / variance
    model = pur.PooledCovariate(y, trend=trend, lags=LAGS, **REACH)
    assert loops.statistics(model)["t"] == pytest.approx(score / np.sqrt(information))


@pytest.mark.parametrize("kind", ["mean", "component"])
@pytest.mark.parametrize("cls", CLASSES)
def test_built_in_covariates(cls, kind):
    y = sample("c")
    d = np.diff(y, axis=0)
    if kind == "mean":
        x = np.column_stack([np.delete(d, i, axis=1).mean(axis=1) for i in range(5)])
    else:
        x = np.tile(np.linalg.svd(d / np.linalg.norm(d, axis=0))[0][:, :1], 5)
    # The first period only supplies a lagged level, so its covariate need only keep the mean.
    given = cls(y, lags=1, covariates=np.vstack([x.mean(axis=0), x]))
    np.testing.assert_allclose(
        loops.statistics(cls(y, lags=1, covariates=kind)), loops.statistics(given)
    )


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(("cls", "name"), [(pur.CovariateADF, "Z"), (pur.PooledCovariate, "t")])
def test_limit_laws_with_a_strong_covariate(cls, name, trend):
    y, x = driven((200, 200, 8))
    model = cls(y[0], covariates=x[0], trend=trend, lags=0)
    assert_law(loops.computed(model, y, x[..., None]).statistics[name], stats.norm(), slack=0.03)


@pytest.mark.parametrize("cls", CLASSES)
def test_a_covariate_from_the_formula_brings_power(cls):
    y, x = driven((80, 20), root=0.95)
    data = pd.DataFrame({"y": pd.DataFrame(y).T.stack(), "x": pd.DataFrame(x).T.stack()})
    helped, alone = (cls.from_formula(f"y ~ 1 + trend{more}", data) for more in (" + x", ""))
    results = helped.fit(reps=99)
    assert results.pvalue <= 0.05 and results.statistic < alone.fit("asymptotic").statistic - 1


@pytest.mark.parametrize("scheme", [*SCHEMES, GAUSSIAN])
def test_resamples_keep_a_lagged_effect(scheme):
    # A white covariate, as "wild" and simulation do not reproduce serial correlation.
    y, x = driven((150, 4), delay=1, ar=0)
    model = pur.CovariateADF(y, covariates=x, covariate_lags=1, lags=1)
    drawn = loops.resamples(model, scheme, 40)
    values = loops.computed(model, drawn.y, drawn.x)
    observed = model.fit("asymptotic").units["rho2"].mean()
    assert observed < 0.4 and values.units["rho2"].mean() == pytest.approx(observed, abs=0.08)


@pytest.mark.parametrize("cls", CLASSES)
def test_resamples_of_a_stationary_panel_have_unit_roots(cls):
    y, x = driven((150, 4), root=0.7)
    results = cls(y, covariates=x, lags=1).fit(reps=99)
    assert results.statistic < -5 and abs(results.null_distribution.mean()) < 1


@pytest.mark.parametrize("cls", CLASSES)
def test_common_checks_with_given_covariates(cls):
    x = pd.DataFrame(np.random.default_rng(0).standard_normal((60, 8)))
    check_model(cls, covariates=[x, x[0].rename("common") ** 2], covariate_lags=1, trend="ct")


def test_unusable_covariates_are_named():
    y, fixed = sample("c"), np.tile(np.arange(5.0), (45, 1))
    with pytest.raises(pur.PanelDataError, match="region is constant"):
        pur.CovariateADF(y, covariates={"region": fixed})
    with pytest.raises(pur.SpecificationError, match="put it in a formula"):
        pur.CovariateADF(y, covariates="gdp")
    with pytest.warns(pur.PanelDataWarning, match="in the units 0,"):
        model = pur.CovariateADF(y, lags=1, covariates=np.where(fixed == 0, 7.0, X[0]))
    unit = model.fit(reps=19).units.loc[0]
    assert (unit["statistic"], unit["rho2"]) == pytest.approx((literal.adf_t(y[:, 0], 1, "c"), 1))


@pytest.mark.parametrize("integrated", [False, True])
def test_an_integrated_covariate_gets_a_note(integrated):
    x = (X[0] - 3).cumsum(axis=0) if integrated else X[0]
    text = pur.PooledCovariate(sample("c"), covariates=x).fit("asymptotic").summary().as_text()
    assert ("may have a unit root" in " ".join(text.split())) == integrated


def test_a_unit_that_moves_only_before_its_first_row_is_named():
    y = sample("ct").copy()
    y[1:, 3] = 0.3
    with pytest.warns(pur.PanelDataWarning, match="hardly varies: 3"):
        pur.PooledCovariate(y, trend="ct", lags=2, covariates=X[0]).fit("asymptotic")


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("variant", ["zero-mean", "exogenous"])
def test_the_other_pooled_variants_against_a_loop(variant, ragged):
    y, score, information = sample("c", ragged), 0, 0
    for i in range(5):
        rows, d, lagged, x = unit_design(y, i, "n" if variant == "zero-mean" else "c")
        if variant == "exogenous":
            series = [literal.detrended(each[:, i] + 0 * y[:, i], "c") for each in X]
            deeper = [each[rows - 2 - j] for each in series for j in range(LAGS[i])]
            x = np.column_stack([x, *deeper])
        controls = x if variant == "zero-mean" else np.column_stack([x, np.ones(len(d))])
        b, _, e = literal.ols(d, np.column_stack([lagged, controls]))
        if variant == "zero-mean":
            steps = d - lagged @ b[: LAGS[i]]
        else:
            steps = (x - x.mean(axis=0)) @ b[LAGS[i] : -1]
        level = loops.project_off(steps.cumsum() - steps, controls)
        variance = e @ e / (len(e) - len(b))
        score, information = score + level @ e / variance, information + level @ level / variance
    model = pur.PooledCovariate(y, variant=variant, lags=LAGS, **REACH)
    assert loops.statistics(model)[variant] == pytest.approx(score / np.sqrt(information))


@pytest.mark.parametrize("variant", ["zero-mean", "exogenous"])
def test_the_other_pooled_variants_are_normal_and_pass_the_common_checks(variant):
    y, x = driven((200, 100, 20), ar=0)
    model = pur.PooledCovariate(y[0], covariates=x[0] - 2, variant=variant, lags=0)
    draws = loops.computed(model, y, x[..., None] - 2).statistics[variant]
    assert_law(draws, stats.norm(), slack=0.03)
    # The example's series owe nothing to this covariate, which leaves "exogenous" no power.
    skip = ["power"] if variant == "exogenous" else []
    noise = pd.DataFrame(x[0, :60, :8] - 2)
    check_model(pur.PooledCovariate, variant=variant, covariates=noise, trend="c", skip=skip)
    y, x = driven((100, 20), root=0.9, ar=0)
    assert pur.PooledCovariate(y, covariates=x - 2, variant=variant).fit(reps=39).pvalue <= 0.05


def long_run_fits(rows, columns, shocks):
    """Each unit's intercepts and first slopes, of its columns on its shocks and the others'."""
    standardised, fits = np.full((45, 5), np.nan), []
    for i, own in enumerate(shocks):
        standardised[rows[i], i] = own / np.sqrt(np.mean(own**2))
    for i, (t, own) in enumerate(zip(rows, shocks, strict=True)):
        others = pd.DataFrame(np.delete(standardised, i, axis=1)).mean(axis=1).fillna(0)[t]
        predictors, mean = np.column_stack([own, others]), columns[i].mean(axis=0)
        centred, width = predictors - predictors.mean(axis=0), round(4 * (len(t) / 100) ** (2 / 9))
        weighted = centred.T @ np.maximum(1 - np.abs(t[:, None] - t) / (width + 1), 0)
        slopes = np.linalg.solve(weighted @ centred, weighted @ (columns[i] - mean))
        fits.append((mean - predictors.mean(axis=0) @ slopes, slopes[0]))
    return zip(*fits, strict=True)


@pytest.mark.parametrize("ragged", [False, True])
def test_the_variant_for_intercepts_against_a_loop(ragged):
    y, score, information = sample("c", ragged), 0, 0
    rows, d, lagged, given = zip(*(unit_design(y, i, "n") for i in range(5)), strict=True)
    means, _ = long_run_fits(rows, given, d)
    x = [given[i] - means[i] for i in range(5)]
    b, _, e = zip(*(literal.ols(d[i], np.hstack([lagged[i], x[i]])) for i in range(5)), strict=True)
    steps = [d[i] - lagged[i] @ b[i][: LAGS[i]] for i in range(5)]
    _, shares = long_run_fits(rows, [steps[i] - e[i] for i in range(5)], steps)
    for i, share in enumerate(np.clip(shares, 0, 1)):
        z, variance = steps[i].cumsum() - steps[i], e[i] @ e[i] / (len(e[i]) - len(b[i]))
        level = loops.project_off(z - z.mean() + np.sqrt(1 - share) * z.mean(), x[i])
        score, information = score + z @ e[i] / variance, information + level @ level / variance
    model = pur.PooledCovariate(y, variant="intercepts", lags=LAGS, **REACH)
    assert loops.statistics(model)["intercepts"] == pytest.approx(score / np.sqrt(information))


def test_the_resamples_for_intercepts_take_no_drift_from_a_common_covariate():
    x, e = np.random.default_rng(0).standard_normal((2, 30, 40))
    x = np.tile(x[:, :1] - x[:, 0].mean() + 0.4, 40)  # a chance mean of two standard errors
    shocks = x + 0.3 * e + 0.3 * e[:, :1]
    model = pur.PooledCovariate(shocks.cumsum(axis=0), covariates=x, variant="intercepts", lags=0)
    assert abs(np.median(model.fit(reps=99, rng=0).null_distribution)) < 2


@pytest.mark.parametrize("common", [False, True])
def test_the_variant_for_intercepts_is_normal_whatever_the_covariates_means(common):
    x, e = np.random.default_rng(0).standard_normal((2, 200, 100, 20))
    x = np.repeat(x[..., :1], 20, axis=2) if common else x
    y = (x + e).cumsum(axis=1)
    model = pur.PooledCovariate(y[0], covariates=x[0], variant="intercepts", lags=0)
    draws = loops.computed(model, y, (x + np.arange(20))[..., None]).statistics["intercepts"]
    assert draws[0] == pytest.approx(loops.statistics(model)["intercepts"])
    assert_law(draws, stats.norm(), slack=0.03)


def test_the_variant_for_intercepts_passes_the_common_checks():
    x = pd.DataFrame(np.random.default_rng(0).standard_normal((60, 8)) + 2)
    check_model(pur.PooledCovariate, variant="intercepts", covariates=x, trend="c")


def test_the_exogenous_variant_is_normal_when_only_the_errors_are_autoregressive():
    x, e = np.random.default_rng(0).standard_normal((2, 200, 50, 10))
    y = (x + lfilter([1], [1, -0.5], e, axis=1)).cumsum(axis=1)
    model = pur.PooledCovariate(y[0], covariates=x[0], variant="exogenous", lags=1)
    draws = loops.computed(model, y, x[..., None]).statistics["exogenous"]
    assert_law(draws, stats.norm(), slack=0.03)


@pytest.mark.parametrize("mean", [0, 1])
def test_a_covariate_whose_mean_is_not_zero_gets_a_caution(mean):
    model = pur.PooledCovariate(sample("c", True), covariates=X[0] - 3 + mean, variant="zero-mean")
    text = " ".join(model.fit("asymptotic").summary().as_text().split())
    assert ("does not look like zero" in text) == bool(mean)


@pytest.mark.parametrize("lags", [0, 1])
def test_only_a_narrow_rejection_with_lags_gets_a_caution(lags):
    narrow = []
    for root in np.linspace(1, 0.9, 11):
        y, x = driven((60, 5), root=root, ar=0)
        model = pur.PooledCovariate(y, covariates=x, variant="intercepts", lags=lags)
        results = model.fit("asymptotic")
        narrow.append(0.01 < results.pvalue <= 0.05)
        text = " ".join(results.summary().as_text().split())
        assert ("rejection is narrow" in text) == (narrow[-1] and lags > 0)
    assert any(narrow) and results.pvalue < 0.01


def test_pooled_variants_refuse_what_they_cannot_serve():
    for variant in ("intercepts", "zero-mean"):
        with pytest.raises(pur.SpecificationError, match="allows no trends"):
            pur.PooledCovariate(sample("ct"), trend="ct", variant=variant)
    with pytest.raises(pur.SpecificationError, match="covariates of your own"):
        pur.PooledCovariate(sample("ct"), trend="ct", variant="exogenous")
