"""Expressions stay within units, match by label, and keep what is missing missing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from patsy import EvalEnvironment

import panelur as pur
from panelur.data.formula import read_formula

X = 50 + pur.simulate_panel(4, 12, rng=3)
X.iloc[5, 1] = np.nan
A = X.fillna(0) * 0 + np.arange(48).reshape(12, 4) + 100
SORTED = pd.DataFrame({"x": X.unstack(), "a": A.unstack(), "b": -A.unstack()}).reset_index()
SHUFFLED = SORTED.sample(frac=1, random_state=0)


def values(code, data=SHUFFLED, **names):
    env = EvalEnvironment([names | {"pd": pd}])
    panel, _ = read_formula(f"{code} ~ 1", data, "entity", "time", env)
    return panel.to_frame().reindex(X.index)


@pytest.mark.parametrize(
    "code",
    ["s", "(x * 0 + s).abs()", "frame['x']", "frame.x * 1", "np.where(s > 0, s, 0)", "labelled"],
)
@pytest.mark.parametrize("rows", [slice(None), slice(3, None)])
def test_an_outside_series_is_matched_by_index(code, rows):
    labelled = X.stack()
    data = SHUFFLED.iloc[rows]
    found = values(code, data, s=SORTED["x"], frame=SORTED, labelled=labelled)
    assert_allclose(found, values("x", data))


def test_an_outside_series_that_does_not_match_is_refused():
    with pytest.raises(pur.SpecificationError, match="cannot be matched"):
        values("x + s", s=SORTED["x"].set_axis(SORTED.index + 7))


def test_arrays_and_lookups_from_outside():
    assert_allclose(values("x + z", z=SHUFFLED["a"].to_numpy()), X + A)
    weights = pd.Series([1.0, 2, 3, 4], X.columns)
    assert_allclose(values("x * w[entity] / w.sum()", w=weights), X * weights / 10)


@pytest.mark.parametrize("data", [SORTED, SHUFFLED, SORTED[::-1]])
@pytest.mark.parametrize(
    "code",
    [
        "np.diff(np.log(x), prepend=np.nan)",
        "np.diff(x)",
        "np.append(np.nan, a[1:] - a[:-1])",
        "np.where(True, pd.Series(a).shift(), np.nan)",
        "smooth(a)",
    ],
)
def test_nothing_runs_across_units(code, data):
    with pytest.raises(pur.SpecificationError, match=r"across units. Use diff\(x\)"):
        values(code, data, smooth=lambda x: np.convolve(x, [0.5, 0.5], "same"))


def test_what_does_not_depend_on_the_order_of_units_is_taken():
    assert_allclose(values("a - a.mean()"), A - A.to_numpy().mean())
    code = "a - pd.Series(a).groupby(time).transform('mean')"
    assert_allclose(values(code), A.sub(A.mean(axis=1), axis=0))
    assert_allclose(values("f(a)", f=lambda a: a * SHUFFLED["b"].to_numpy()), -(A**2))


CHOSEN = A.where(X > 50, -A).mask(X.isna())


@pytest.mark.parametrize(
    "code, right",
    [
        ("np.where(x > 50, a, b)", CHOSEN),
        ("np.where(np.greater(x, 50), a, b)", CHOSEN),
        ("np.select([x > 50, x <= 50], [a, b])", CHOSEN),
        ("(x > 50) * a + (x <= 50) * b", CHOSEN),
        ("np.where((x > 50) & ~(x > 1000), a, b)", CHOSEN),
        ("lag(np.where(x > 50, a, b))", CHOSEN.shift()),
        ("np.where(diff(x) > 0, a, b)", A.where(X.diff() > 0, -A).mask(X.diff().isna())),
        ("np.where(x, a, b)", A.mask(X.isna())),
        ("np.where(a > 0, a, np.where(x > 50, a, b))", A),
        ("np.where(np.isnan(x), a, x)", X.fillna(A)),
        ("np.where(x != x, a, x)", X.fillna(A)),
    ],
)
def test_a_comparison_with_a_missing_value_decides_nothing(code, right):
    assert_allclose(values(code), right)


def test_q_takes_a_variable():
    data = SHUFFLED.rename(columns={"x": "it's; 1/0"})
    assert_allclose(values("Q(name)", data, name="it's; 1/0"), X)
    assert_allclose(values("log(Q(names[0]))", data, names=data.columns[2:]), np.log(X))
    with pytest.raises(pur.SpecificationError, match="Q takes the name"):
        values("Q(absent)")


def test_each_variable_of_a_formula_has_the_calendar_of_its_own_rows():
    data = pd.DataFrame({"entity": list("aaabbb"), "time": [1, 2, 3] * 2, "y": np.arange(1.0, 7)})
    data = data.assign(x=data.y.where(data.time > 1), z=data.y.where(data.time < 3))
    y, terms = read_formula("y ~ x + z + log(x)", data, "entity", "time", EvalEnvironment([{}]))
    periods = [list(each.periods) for each in (y, *terms["covariates"].values())]
    assert periods == [[1, 2, 3], [2, 3], [1, 2], [2, 3]]
