import re

import numpy as np
import pytest

import panelur as pur


def stated_bound(analysis):
    assert analysis.order == 1
    return float(
        re.search(r"root from (\S+) to one \(one-sided 95% interval\)", analysis.conclusion)[1]
    )


@pytest.mark.parametrize("options", [{"trend": "c"}, {"trend": "ct", "time_effects": True}])
def test_a_unit_root_comes_with_the_roots_that_the_data_allow(options):
    walks = pur.simulate_panel(10, 40, rng=0)
    analysis = pur.analyze(walks, checks=[], reps=99, **options)
    lower = pur.Persistence(walks, **options).fit().conf_int()[0]
    assert stated_bound(analysis) == pytest.approx(lower, abs=0.015)
    assert "look the same" not in analysis.conclusion


def test_one_series_has_its_bound_too():
    walk = pur.simulate_panel(1, 100, rng=1)
    analysis = pur.analyze(walk[[0, 0]].set_axis(["a", "b"], axis=1), reps=99)
    lower = pur.Persistence(walk).fit().conf_int()[0]
    assert stated_bound(analysis) == pytest.approx(lower, abs=0.015)


def test_a_panel_too_short_for_a_bound_says_so_in_general():
    analysis = pur.analyze(pur.simulate_panel(200, 8, rng=1), trend="c", checks=[], reps=99)
    assert "A root just below one, or a few stationary units, would" in analysis.conclusion


def test_the_bound_leaves_the_users_generator_alone(monkeypatch):
    def next_number():
        rng = np.random.default_rng(0)
        pur.analyze(pur.simulate_panel(10, 40, rng=1), checks=[], reps=99, rng=rng)
        return rng.random()

    with_bound = next_number()
    monkeypatch.setattr("panelur.workflow.analysis.runs.lowest_root", lambda *_: None)
    assert next_number() == with_bound
