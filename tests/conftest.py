import os

import pytest

from panelur.base import cautions

os.environ.setdefault("MPLBACKEND", "Agg")
pytest.register_assert_rewrite("tests.laws")


@pytest.fixture(autouse=True)
def strict_cautions(monkeypatch):
    """A caution that fails leaves users their fit and a note. Here it fails the test."""

    def fail(error):
        raise error

    monkeypatch.setattr(cautions, "_failure", fail)
