"""What to do next, with several variables."""

import json

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.workflow.analysis.regression import formula_term


@pytest.fixture(scope="module")
def df():
    def column(seed, order):
        values = np.random.default_rng(seed).normal(size=(50, 15))
        for _ in range(order):
            values = (values + 1).cumsum(0)
        return values.T.ravel()

    index = pd.MultiIndex.from_product([range(15), range(1970, 2020)], names=["state", "yr"])
    columns = {"gdp": np.exp(column(1, 1) / 20), "<b> use": column(2, 1), "prices": column(3, 2)}
    return pd.DataFrame(columns | {"rain": column(4, 0), "wind": column(5, 0)}, index).reset_index()


def analyse(df, *names, **options):
    keys = {"entity": "state", "time": "yr"}
    return pur.analyze(df, **keys, variable=list(names), checks=[], reps=99, **options)


def advice(analysis):
    return " ".join(analysis.as_text().partition("What to do next")[2].split())


def test_integrated_variables_get_the_call_of_a_cointegration_test(df):
    analysis = analyse(df, "gdp", "<b> use", "prices", log=["gdp"])
    assert analysis.orders.to_dict() == {"log(gdp)": 1, "<b> use": 1, "prices": 2}
    call = analysis.as_text().splitlines()[-1].strip()
    assert call == (
        "pur.Pedroni.from_formula(\"log(gdp) ~ Q('<b> use') + diff(prices)\", df, "
        'entity="state", time="yr").fit().summary()'
    )
    assert json.loads(analysis.as_json())["advice"][-1] == call
    summary = eval(call.replace(".fit()", ".fit(reps=19)"), {"pur": pur, "df": df})
    assert "Pedroni" in summary.as_text()
    assert "Difference prices once" in advice(analysis)
    assert "Pedroni" in analysis._repr_html_() and "<b>" not in analysis._repr_html_()
    assert not advice(analysis["prices"])


def test_stationary_and_mixed_orders(df):
    assert "regression in levels" in advice(analyse(df, "rain", "wind"))
    mixed = advice(analyse(df, "rain", "<b> use"))
    assert "ARDL" in mixed and "Pedroni" not in mixed


@pytest.mark.parametrize("name", ["log(x)", "is", "it's", "a + b"])
def test_a_formula_finds_a_column_with_any_name(df, name):
    table = df.rename(columns={"rain": name})
    model = pur.Hadri.from_formula(
        f"{formula_term(name, (name,))} ~ 1", table, entity="state", time="yr"
    )
    assert np.array_equal(model.panel.values.T.ravel(), df["rain"])
