"""The tests of EViews' summary."""

from typing import Any

from panelur.base.conventions import conventions_of
from panelur.base.lineup import Lineup, resolve
from panelur.base.traits import LAGS

NAMES = {"Fisher": "ADF-Fisher"}


def summary(options: dict[str, Any], trends: set[str | None]) -> Lineup:
    """The tests that EViews prints with these deterministic cases, and Hadri's."""
    pp: dict[str, Any] = {"unit_test": "pp", **dict.fromkeys(LAGS)}
    tests = resolve(["LevinLinChu", "Breitung", "ImPesaranShin"])
    tests |= resolve({"Fisher": ("Fisher", {"kernel": None, "bandwidth": None})})
    tests |= resolve({"PP-Fisher": ("Fisher", pp), "Hadri": "Hadri"})
    if "eviews" not in conventions_of(tests["Breitung"].test):
        tests["Breitung"].options.update(convention=None, lags=options.get("lags", "bic"))
    if "ct" not in trends:
        del tests["Breitung"]
    if trends == {"n"}:
        del tests["ImPesaranShin"], tests["Hadri"]
    return tests
