"""Other packages' results on real panels, read in place from the folder beside the checkout."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import panelur as pur

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def cases(source, *tests, suspect=False):
    """Parameters for the cases of some tests in one file; a single skip if it is absent."""
    if not SHARED.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    return [
        pytest.param(case, id=case["id"])
        for case in json.loads((SHARED / "reference" / f"{source}.json").read_text("utf-8"))
        if case.get("test", case["id"].rpartition("_")[0]) in tests
        and (suspect or "suspect" not in case)
    ]


@cache
def _table(name):
    return pd.read_csv(SHARED / "data" / name, keep_default_na=False, na_values=[""])


def load(case):
    """A case's variable as a wide DataFrame, its units in order of first appearance."""
    table = _table(case["data"])
    for name, value in case.get("filter", {}).items():
        table = table[table[name] == value]
    panel = pur.Panel(table, entity=case["entity"], time=case["time"], variable=case["variable"])
    wide = panel.to_frame()[table[case["entity"]].unique()]
    wide = np.log(wide) if case["transform"] == "log" else wide
    return wide.diff() if case.get("difference") else wide
