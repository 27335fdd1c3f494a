"""When Numba is loaded, and what happens when it cannot be."""

import os
import subprocess
import sys

import pytest

import panelur as pur
from panelur.inference.runner import run_chunks
from panelur.kernels import engine

FIT = """
import panelur as pur
from panelur.kernels import engine
{before}
print(pur.ImPesaranShin(pur.simulate_panel(ar=0.4, rng=1)).fit(reps=99).pvalue, engine._load())
"""


@pytest.fixture
def loads(monkeypatch):
    """Records each request for the compiled kernels, and finds none."""
    requests = []
    monkeypatch.delenv("PANELUR_NUMBA", raising=False)
    monkeypatch.setattr(engine, "_load", lambda: requests.append(1))
    return requests


def nothing(rng, size):
    return size


@pytest.mark.parametrize(
    ("setting", "cells", "loaded"),
    [("", 2500, False), ("", 60_000, True), ("never", 60_000, False), (" Always", 0, True)],
)
def test_only_long_work_loads_numba(loads, monkeypatch, setting, cells, loaded):
    monkeypatch.setenv("PANELUR_NUMBA", setting)
    assert list(run_chunks(nothing, 1999, 1999, cells=cells)) == [1999]
    assert bool(loads) is loaded


def test_a_power_study_counts_all_its_fits(loads, monkeypatch):
    monkeypatch.setattr(engine, "_REPAYING_CELLS", 100_000)
    design = {"nentity": 5, "nperiods": 30, "roots": [1.0, 0.8], "reps": 19}
    pur.power("ImPesaranShin", experiments=10, **design)
    assert not loads
    pur.power("ImPesaranShin", experiments=20, **design)
    assert loads


def test_an_unknown_setting_is_refused(monkeypatch):
    monkeypatch.setenv("PANELUR_NUMBA", "off")
    with pytest.raises(pur.SpecificationError, match="PANELUR_NUMBA must be one of .*never"):
        pur.ImPesaranShin(pur.simulate_panel()).fit(reps=19)


@pytest.mark.slow
@pytest.mark.parametrize(
    "before",
    [
        "import sys; sys.modules['numba'] = None",
        "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'",
        # Numba finds a folder for its cache by making a temporary file there.
        "import tempfile\n"
        "def refuse(*args, **kwargs): raise PermissionError('read-only')\n"
        "tempfile.TemporaryFile = refuse",
    ],
    ids=["no Numba", "no compilation", "nowhere to write"],
)
def test_numpy_takes_over(before):
    run = subprocess.run(
        [sys.executable, "-c", FIT.format(before=before)],
        env=os.environ | {"PANELUR_NUMBA": "always"},
        capture_output=True,
        text=True,
    )
    expected = pur.ImPesaranShin(pur.simulate_panel(ar=0.4, rng=1)).fit(reps=99).pvalue
    assert (run.stdout.split(), run.stderr) == ([str(expected), "None"], "")
