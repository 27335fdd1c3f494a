"""Whatever the panel and the options, a test gives a finite result or one of our own errors.

To search further, raise the number of examples per class, and change the seed::

    PANELUR_EXAMPLES=500 PANELUR_SEED=1 pytest tests/test_properties.py

A class's failure lists every distinct fault, each with its smallest ``Case``. Once the fault is
fixed, the case belongs in ``test_properties_found.py``.
"""

import os
import traceback
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

import panelur as pur
from panelur.base.registry import built_in_tests
from tests.odd_cases import OURS, draw_case, outcome

EXAMPLES = int(os.environ.get("PANELUR_EXAMPLES", 10))
SEED = os.environ.get("PANELUR_SEED", "0")
PACKAGE = Path(pur.__file__).parent


def describe(error):
    """An exception and the package's line that raised it: the same for every case of a fault."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if PACKAGE in Path(frame.filename).parents]
    if not ours:
        return str(error).partition("\n")[0]
    where = Path(ours[-1].filename).relative_to(PACKAGE)
    return f"{type(error).__name__} at {where}:{ours[-1].lineno}"


def search(name, visit):
    """Call ``visit`` on the class's cases. A refusal is quick, so it earns another draw.

    Hypothesis only seeds the draws. Its own choices come in clusters of near copies, and change
    with the constants that it finds in the package's source.
    """

    @seed(f"{name} {SEED}")
    @settings(
        max_examples=EXAMPLES,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.randoms(use_true_random=True))
    def run(random):
        for _ in range(5):
            if not isinstance(visit(draw_case(name, random)), OURS):
                break

    run()


@pytest.mark.parametrize("name", built_in_tests())
@pytest.mark.slow
def test_a_finite_result_or_our_error(name):
    faults, outcomes = {}, []

    def visit(case):
        try:
            outcomes.append(outcome(case))
        except Exception as error:
            faults.setdefault(describe(error), []).append(f"{case}\n    {error!r}")
            return None
        return outcomes[-1]

    search(name, visit)
    assert not faults, "\n".join(f"{k}\n    {min(v, key=len)}" for k, v in faults.items())
    assert not all(isinstance(each, OURS) for each in outcomes), "every case was refused"
