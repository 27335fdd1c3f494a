"""Notes on the kinds of panel where a test is known to reject too often."""

import numpy as np
import pytest

import panelur as pur
from panelur.base import misses
from panelur.base.model import sample_of

KINDS = {
    "AR": {"ar": (0.2, 0.6)},
    "MA": {"ma": (-0.5, -0.2)},
    "factor": {"factors": 1},
    "spatial": {"spatial": 0.6},
    "heavy tails": {"df": 3},
    "volatility": {"volatility_shift": 0.25},
    "ragged": {"ragged": 0.4},
}


def kinds(cls, trend, **design):
    root = 1 if cls.null == "unit root" else 0
    panels = (pur.simulate_panel(root=root, trend=trend, rng=seed, **design) for seed in range(10))
    return [misses.error_kinds(sample_of(cls(y, trend=trend)), cls.null) for y in panels]


@pytest.mark.parametrize(("cls", "trend"), [(pur.Fisher, "ct"), (pur.Hadri, "c")])
def test_each_kind_of_panel_is_recognised(cls, trend):
    assert np.mean([found == {"independent"} for found in kinds(cls, trend)]) >= 0.9
    for kind, design in KINDS.items():
        assert np.mean([kind in found for found in kinds(cls, trend, **design)]) >= 0.9, kind


def test_a_miss_is_noted_for_its_own_shape_terms_errors_and_method_only(monkeypatch):
    atlas = misses._atlas() | {"misses": {"Fisher": [[100, 25, "ct", "MA", 13]]}}
    monkeypatch.setattr(misses, "_atlas", lambda: atlas)

    def noted(shape=(80, 28), trend="ct", ma=-0.4, method="auto"):
        model = pur.Fisher(pur.simulate_panel(*shape, ma=ma), trend=trend)
        text = " ".join(model.fit(method, reps=19).summary().as_text().split())
        return "negatively autocorrelated shocks), the default p-value" in text and "13%" in text

    assert noted()
    others = [{"shape": (20, 60)}, {"trend": "c"}, {"ma": 0}, {"method": "simulation"}]
    assert not any(noted(**change) for change in others)


def test_the_stored_misses_name_real_tests_shapes_and_errors():
    atlas = misses._atlas()
    for name, cells in atlas["misses"].items():
        cls = getattr(pur, name)
        for *shape, trend, errors, rate in cells:
            assert shape in atlas["shapes"].get(cls.family, atlas["shapes"]["long"])
            assert trend in cls.trends and errors in misses._IN_WORDS and rate >= 10
