"""Find the tests whose declared traits suit a panel."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from panelur.base.lineup import Entry, Lineup
from panelur.base.model import PanelModel
from panelur.base.registry import all_tests, is_built_in
from panelur.base.traits import accepts
from panelur.data.panel import Panel
from panelur.workflow.cells import FIT_OPTIONS

# The tests that papers report, in their usual order. Traits decide whether each one is used.
_CUSTOMARY = {
    False: ("LevinLinChu", "Breitung", "ImPesaranShin", "Fisher", "CIPS", "Hadri"),
    True: (
        "HarrisTzavalis",
        "DeWachterHarrisTzavalis",
        "KruinigerTzavalis",
        "FixedTBreitung",
        "HadriLarsson",
    ),
}


def typical_length(panel: Panel) -> int:
    """The median number of observations in the units that have any."""
    counts = (~np.isnan(panel.values)).sum(axis=0)
    return int(np.median(counts[counts > 0]))


def is_short(panel: Panel) -> bool:
    """Whether a panel calls for the tests that hold T fixed."""
    length = typical_length(panel)
    return length < 15 or (length <= 20 and panel.nentity >= 100)


def suits(test: type[PanelModel], panel: Panel, options: Mapping[str, Any]) -> bool:
    """Whether a test's traits allow the panel's shape and the deterministic terms."""
    return (
        (test.unbalanced or panel.balanced or options.get("balance") is not None)
        and options.get("trend", "c") in test.trends
        and (accepts(test, "time_effects") or not options.get("time_effects"))
    )


def are_usual(lineup: Lineup, options: Mapping[str, Any]) -> bool:
    """Whether these are customary tests, with plain options."""
    names = {name for each in _CUSTOMARY.values() for name in each}
    plain = all(
        label in names and label == entry.test.__name__ and not entry.options
        for label, entry in lineup.items()
    )
    return plain and are_plain(options)


def are_plain(options: Iterable[str]) -> bool:
    """Whether the options are only the terms, the lags and the fit's, which brief notes state."""
    return set(options) <= {"trend", "time_effects", "lags", *FIT_OPTIONS}


def customary(panel: Panel, options: Mapping[str, Any], short: bool) -> Lineup:
    """The usual tests that suit a panel, and users' tests that declare one of their families."""
    tests = all_tests()
    usual = {name: tests[name] for name in _CUSTOMARY[short] if name in tests}
    families = {test.family for test in usual.values()}
    usual |= {name: t for name, t in tests.items() if not is_built_in(t) and t.family in families}
    return {
        name: Entry(test, by_default=True)
        for name, test in usual.items()
        if suits(test, panel, options)
    }
