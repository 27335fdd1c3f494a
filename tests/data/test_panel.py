import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import panelur as pur

WIDE = pur.simulate_panel(4, 12, missing=0.1, rng=2)


def test_every_input_shape_gives_the_same_panel():
    series = WIDE.unstack().rename("y")
    long = series.dropna().reset_index().sample(frac=1, random_state=0)
    panels = [
        *map(pur.Panel, (series, series.to_frame(), WIDE, WIDE[::-1], WIDE.to_numpy())),
        pur.Panel(np.ma.masked_invalid(WIDE.to_numpy())),
        pur.Panel(WIDE.astype("Float64")),
        pur.Panel(long, entity="entity", time="time"),
        pur.Panel(pur.Panel(long.assign(z=1), entity="entity", time="time", variable="y")),
    ]
    for panel in panels:
        assert_array_equal(panel.values, WIDE)
        assert (panel.nentity, panel.nperiods, panel.nobs) == (4, 12, WIDE.count().sum())


def test_a_panel_is_detached_from_its_source():
    source = np.ones((5, 3))
    panel = pur.Panel(source)
    source[0, 0] = 2
    assert panel.values[0, 0] == 1 and not panel.values.flags.writeable


def test_no_difference_crosses_a_gap():
    assert_array_equal(pur.Panel(WIDE).diff().values, WIDE.diff()[1:])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.ones(5), "1 dimension"),
        ([[1, 2], [3]], "differ in length"),
        (np.full((3, 3), np.nan), "no values"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "Duplicate units"),
        (pd.DataFrame([[1, 2], [3, 4]], index=[1990, 1990]), "Duplicate periods"),
        (pd.DataFrame({"id": [1, 1], "year": [1, 2], "y": [0.5, 0.2]}), "looks like a label"),
        (pd.Series([1.0, 2.0], pd.MultiIndex.from_arrays([["a", None], [1, 2]])), "no unit"),
        (WIDE.unstack().to_frame("a").assign(b=1), "one variable"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        pur.Panel(data)


def test_balancing_needs_something_in_common():
    y = pd.DataFrame({"a": [1, 2, np.nan, np.nan], "b": [np.nan, np.nan, 3, 4]})
    for how in ("units", "periods", "largest"):
        with pytest.raises(pur.PanelDataError, match="leaves nothing"):
            pur.Panel(y).balance(how)


def correlation(x, lag=1):
    return np.mean(x[lag:] * x[:-lag], axis=0) / np.mean(x**2, axis=0)


def simulate(**options):
    return pur.simulate_panel(200, 400, **{"root": 0, "trend": "n"} | options).to_numpy()


def test_simulated_roots_and_errors():
    roots = correlation(simulate(root=0.5, stationary_share=0.25))
    assert_allclose([roots[:50].mean(), roots[50:].mean()], [0.5, 1], atol=0.02)
    assert_allclose(correlation(simulate(ar=(0.2, 0.6))).mean(), 0.4, atol=0.03)
    assert_allclose(correlation(simulate(ma=-0.5)).mean(), -0.4, atol=0.02)
    assert_allclose(correlation(simulate(spatial=0.6).T).mean(), 0.6, atol=0.02)
    assert_allclose(simulate(df=6, scale=2).var(), 4, rtol=0.05)
    assert_allclose(simulate(root=0.99)[0].var(), 1 / (1 - 0.99**2), rtol=0.3)


def test_simulated_factors_shifts_and_blanks():
    assert_allclose(np.corrcoef(simulate(factors=1, loadings=1).T).mean(), 0.5, atol=0.06)
    assert correlation(simulate(factors=1, factor_root=1).mean(axis=1)) > 0.9
    shifted = simulate(volatility_shift=0.25)
    assert_allclose(shifted[200:].std() / shifted[:200].std(), 0.25, rtol=0.03)
    assert_allclose(np.isnan(simulate(missing=0.2)).mean(), 0.2, atol=0.01)
    assert np.diff(simulate(trend="ct"), axis=0).mean(axis=0).std() > 0.3
    with pytest.raises(pur.SpecificationError, match="root must be"):
        simulate(root=[0.5, 0.6])
