import json
import pickle
import sys

import numpy as np
import pytest

import panelur as pur
from panelur.base.features.jumps import common_break


def quick(data, **options):
    return pur.analyze(data, **{"checks": [], "reps": 99} | options)


@pytest.fixture(scope="module")
def mixed():
    data = pur.simulate_panel(10, 100, root=0.3, stationary_share=0.5, missing=0.01)
    data.columns = ["<b>", "a_b & 5%", "=1+1", *"defghij"]
    return pur.analyze({"<i>x": data}, reps=99)


@pytest.mark.parametrize(
    "shape, design, verdict",
    [
        ((20, 60), {}, "unit root"),
        ((20, 60), {"factors": 1, "ar": 0.4, "trend": "ct", "ragged": 0.3}, "unit root"),
        ((20, 60), {"root": 0.4}, "stationary"),
        ((20, 100), {"root": 0.4, "factors": 1}, "stationary"),
        ((300, 8), {"ma": -0.4}, "unit root"),
        ((300, 8), {"root": 0.5, "missing": 0.05}, "stationary"),
        ((300, 8), {"root": 0.0}, "stationary"),
        ((300, 4), {"root": 0.5}, "stationary"),
    ],
)
def test_most_verdicts_are_right(shape, design, verdict):
    verdicts = [
        quick(pur.simulate_panel(*shape, **design, rng=i), reps=39).verdict for i in range(5)
    ]
    assert verdicts.count(verdict) >= 3, verdicts


@pytest.mark.slow
def test_a_common_trend_is_not_called_stationary():
    design = {"root": 0.3, "factors": 1, "factor_root": 1}
    analyses = [quick(pur.simulate_panel(20, 60, **design, rng=i), reps=19) for i in range(60)]
    fooled = [each for each in analyses if each.primary.pvalue <= 0.05]
    assert len(fooled) >= 4
    assert sum(each.verdict in ("stationary", "mixed") for each in fooled) <= len(fooled) / 3
    assert any("cointegrated" in each.conclusion for each in fooled)


def test_it_can_say_inconclusive():
    three = quick(pur.simulate_panel(300, 3))
    assert three.verdict == "inconclusive" and "cannot be tested" in three.conclusion
    assert three.order is None


def test_stationary_units_are_named_after_a_rejection(mixed):
    assert mixed.verdict == "mixed"
    assert list(mixed.stationary_units) == ["<b>", "a_b & 5%", "=1+1", "d", "e"]
    assert "5 of 10 units: <b>, a_b & 5%, =1+1, d, e." in " ".join(mixed.as_text().split())
    assert quick(pur.simulate_panel(20, 60).cumsum()).stationary_units is None


def test_the_primary_test_depends_on_the_shape_and_not_on_the_results():
    def primary(*shape, **design):
        content = json.loads(quick(pur.simulate_panel(*shape, **design), reps=19).as_json())
        return [content["variables"]["y"][key] for key in ("primary_test", "trend", "time_effects")]

    for root in (1.0, 0.3):
        assert primary(20, 50, root=root) == ["ImPesaranShin", "c", False]
        assert primary(20, 50, root=root, trend="ct") == ["ImPesaranShin", "ct", False]
        assert primary(100, 18, root=root) == ["DeWachterHarrisTzavalis", "c", True]
        assert primary(100, 4, root=root) == ["HarrisTzavalis", "c", True]


def test_checks_are_shown_and_leave_the_verdict_alone():
    data = pur.simulate_panel(10, 40)
    plain, checked = quick(data), quick(data, checks=["Fisher", ("IPS", {"lags": 3})])
    assert (plain.verdict, plain.conclusion) == (checked.verdict, checked.conclusion)
    added = [label for label in checked.table.pvalues if label not in plain.table.pvalues]
    assert added == ["Fisher", "ImPesaranShin (check)"]


def test_a_common_break_is_mentioned():
    data = pur.simulate_panel(20, 50, root=0.5).set_axis(range(1970, 2020))
    assert common_break(pur.Panel(data)) is None
    signs = np.where(np.arange(20) % 2, 6, -6)
    jumped = data.cumsum() + np.outer(data.index >= 2000, 2 * signs)
    caveats = " ".join(quick(jumped).caveats)
    assert "between 1999 and 2000" in caveats and "InnovationalBreak" in caveats
    kind, position = common_break(pur.Panel(data.add(np.maximum(data.index - 2000, 0), axis=0)))
    assert kind == "slope" and abs(position - 31) <= 1
    short = pur.simulate_panel(200, 10) + 8.0 * (np.arange(10) >= 5)[:, None]
    assert "KaraviasTzavalis" in " ".join(quick(short).caveats)


def test_several_variables():
    walks = pur.simulate_panel(20, 60)
    analysis = quick({"a": walks, "b": walks.diff(), "c": walks.iloc[:2]})
    assert analysis.verdicts.to_dict() == {"a": quick(walks).verdict, "b": "stationary"}
    assert analysis["b"].verdict == "stationary" and "Not tested: c (" in analysis.as_text()
    assert list(analysis) == ["a", "b"] and "c" not in analysis
    with pytest.raises(pur.SpecificationError, match=r"analysis\['a'\]"):
        _ = analysis.verdict


@pytest.mark.parametrize(
    "data, options, message",
    [
        (pur.simulate_panel(1, 50), {}, "at least 2 units"),
        (pur.simulate_panel(50, 2), {}, "at least T = 3"),
        (pur.simulate_panel(50, 1), {}, "at least T = 3"),
        (np.ones((30, 5)), {}, "constant"),
        (pur.simulate_panel(50, 8), {"lags": 2}, "option lags="),
        (pur.simulate_panel(5, 30), {"lags": 25}, "more lags than the data allow"),
        (pur.simulate_panel(5, 30), {"trend": "n"}, 'trend="c" or trend="ct"'),
        (pur.simulate_panel(5, 30), {"reps": 9}, "at least 19"),
    ],
)
def test_bad_input_names_its_cause(data, options, message):
    with pytest.raises((pur.PanelDataError, pur.SpecificationError), match=message):
        quick(data, **options)


def test_the_page_is_self_contained_and_names_stay_text(mixed):
    pytest.importorskip("matplotlib")
    page = mixed.as_html()
    assert page.count('<img src="data:image/png;base64,') == 3 == page.count("src=")
    assert "href=" not in page and "<script" not in page
    for source in (page, mixed._repr_html_()):
        assert "&lt;b&gt;, a_b &amp; 5%" in source and "cointegration test" in source
        assert "<b>" not in source and "<i>" not in source


def test_the_page_says_when_plots_are_absent(mixed, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    page = mixed.as_html()
    assert "pip install matplotlib" in page and "<img" not in page


def test_json_and_pickle_keep_the_findings(mixed):
    content = json.loads(mixed.as_json(), parse_constant=pytest.fail)["variables"]["<i>x"]
    assert content["verdict"] == "mixed" and content["stationary_units"][0] == "<b>"
    assert content["tests"][0]["pvalue"] == mixed.primary.pvalue
    assert pickle.loads(pickle.dumps(mixed)).as_text() == mixed.as_text()
