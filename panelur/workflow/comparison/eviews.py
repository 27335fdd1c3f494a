"""The tests of EViews' summary."""

from typing import Any

from panelur.base.conventions import conventions_of
from panelur.base.traits import LAGS
from panelur.workflow.lineup import Entry, Lineup

NAMES = {"Fisher": "ADF-Fisher"}
_SUMMARY = ("LevinLinChu", "Breitung", "ImPesaranShin", "Fisher", "PP-Fisher", "Hadri")


def summary(usual: Lineup, options: dict[str, Any], trends: set[str | None]) -> Lineup:
    """Those of the ``usual`` tests that EViews prints, and Fisher's on Phillips-Perron tests."""
    tests = {label: Entry(entry.test) for label, entry in usual.items()}
    if "Fisher" in tests:
        fisher = tests["Fisher"].test
        tests["Fisher"] = Entry(fisher, {"kernel": None, "bandwidth": None})
        own = {"unit_test": "pp", **dict.fromkeys(LAGS)}
        if options.get("bandwidth") == "newey-west":
            own["bandwidth"] = None  # which Fisher's test does not offer
        tests["PP-Fisher"] = Entry(fisher, own)
    if "ct" not in trends:
        tests.pop("Breitung", None)
    elif "Breitung" in tests and "eviews" not in conventions_of(test := tests["Breitung"].test):
        tests["Breitung"] = Entry(test, {"convention": None, "lags": options.get("lags", "bic")})
    if trends == {"n"}:
        tests.pop("ImPesaranShin", None)
    return {label: tests[label] for label in _SUMMARY if label in tests}
