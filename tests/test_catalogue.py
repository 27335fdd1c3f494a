"""The checks that every built-in test must pass."""

import re

import numpy as np
import pytest

import panelur as pur
from panelur._catalogue import TESTS
from panelur.base.conventions import conventions_of
from panelur.base.traits import defaults_of, traits_of
from panelur.testing import check_model, example_of

NAMES = list(TESTS)


@pytest.mark.parametrize("name", NAMES)
def test_common_checks(name):
    check_model(getattr(pur, name))


@pytest.mark.parametrize("name", NAMES)
def test_traits_and_options_are_documented(name):
    cls = getattr(pur, name)
    assert cls.evidence in ("peer", "formula", "reconstruction")
    assert cls.dependence in ("none", "factor", "any")
    assert cls.trends is not pur.PanelModel.trends
    assert ">>>" in cls.__doc__ and "References" in cls.__doc__
    described = re.findall(r"^([\w, ]+) : .*, default .+$", cls.__doc__, re.MULTILINE)
    idle = set() if conventions_of(cls) else {"convention"}
    idle |= set() if cls.variants[1:] else {"variant"}
    assert set(", ".join(described).split(", ")) | idle == set(traits_of(cls).options)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("name", NAMES)
def test_awkward_panels_give_a_result_or_our_own_error(name):
    cls = getattr(pur, name)
    data, options = example_of(cls, defaults_of(cls)["trend"], True, 3)
    twins, step = data.copy(), data.copy()
    twins.iloc[:, 1] = twins.iloc[:, 0]
    step.iloc[:, 0] = np.arange(len(data)) // (len(data) // 2) * 1.0
    blanks = data.mask(np.random.default_rng(0).random(data.shape) < 0.2)
    shapes = [data.iloc[:t, :n] for t, n in [(3, 8), (6, 2), (7, 8), (12, 3), (60, 1), (60, 2)]]
    for panel in [twins, step, blanks, *shapes]:
        try:
            results = cls(panel, **options).fit(reps=19)
        except (pur.PanelDataError, pur.SpecificationError):
            continue
        assert np.isfinite(results.statistic) and 0 < results.pvalue <= 1
        assert "nan" not in results.summary().as_text().split()
