"""The package's public names, and what importing it costs."""

import re
import subprocess
import sys
from pathlib import Path

import panelur as pur
from panelur._catalogue import OTHERS, TESTS


def test_the_stub_declares_every_public_name():
    stub = Path(pur.__file__).with_suffix(".pyi").read_text()
    declared = re.findall(r"from panelur\.(\S+) import \(?\s*(\w+) as", stub)
    assert {name: module for module, name in declared} == OTHERS | TESTS


def test_a_fit_imports_no_heavy_module(monkeypatch):
    monkeypatch.delenv("PANELUR_NUMBA", raising=False)
    code = (
        "import sys, panelur as pur; pur.ImPesaranShin(pur.simulate_panel()).fit().pvalue;"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "panelur.base.model" in loaded
    heavy = {"scipy.stats", "statsmodels", "matplotlib", "joblib", "numba", "panelur.factor"}
    assert not loaded & heavy
