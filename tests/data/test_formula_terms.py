"""Terms as users of other packages write them."""

import pandas as pd
import pytest

import panelur as pur

X = pur.simulate_panel(8, 40, rng=2).set_axis(range(1980, 2020))
Y = X + pur.simulate_panel(8, 40, root=0.5, rng=1).set_axis(X.index)
LONG = pd.DataFrame({"y": Y.unstack(), "x": X.unstack()}).rename_axis(["firm", "year"])


def statistic(formula, data=LONG, **options):
    return pur.Pedroni.from_formula(formula, data, **options).fit("asymptotic").statistic


@pytest.mark.parametrize(("trend", "terms"), [("ct", "trend"), ("n", "0"), ("c", "1")])
def test_the_option_gives_the_terms_that_a_formula_leaves_open(trend, terms):
    assert statistic("y ~ x", trend=trend) == statistic(f"y ~ {terms} + x")


@pytest.mark.parametrize("right", ["x + trend", "x - 1", "0 + x"])
def test_the_option_does_not_replace_terms_that_are_written(right):
    with pytest.raises(pur.SpecificationError, match="disagree"):
        statistic(f"y ~ {right}", trend="c")


@pytest.mark.parametrize("dummies", ["C(year)", "C(firm) + C(Q('year'))", "C(year, Sum)"])
def test_dummies_for_the_periods_are_time_effects(dummies):
    expected = statistic("y ~ x + TimeEffects")
    assert statistic(f"y ~ x + {dummies}") == expected != statistic("y ~ x + C(firm)")
    flat = LONG.reset_index()
    assert statistic(f"y ~ x + {dummies}", flat, entity="firm", time="year") == expected


@pytest.mark.parametrize("dummies", ["C(decade)", "C(x > 0)"])
def test_other_dummies_are_refused_with_the_terms_that_exist(dummies):
    data = LONG.assign(decade=LONG.index.get_level_values("year") // 10)
    with pytest.raises(pur.SpecificationError, match="TimeEffects .* SeasonalDummies"):
        statistic(f"y ~ x + {dummies}", data)


@pytest.mark.parametrize("name", ["ImPesaranShin", "MultipleTesting"])
def test_a_lag_rule_may_be_in_capitals(name):
    upper, lower = (pur.compare(Y, name, lags=rule, reps=19) for rule in ("AIC", "aic"))
    assert upper.as_text() == lower.as_text() and upper.statistics.notna().all(axis=None)
