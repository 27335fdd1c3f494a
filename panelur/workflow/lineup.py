"""Find the tests that a user names, or those whose declared traits suit a panel."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from panelur.base.model import PanelModel
from panelur.base.registry import all_tests, is_built_in, relates
from panelur.base.traits import accepts
from panelur.data.panel import Panel
from panelur.errors import SpecificationError, listing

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


@dataclass(frozen=True)
class Entry:
    """A test with options of its own, for the model or for ``fit``."""

    test: type[PanelModel]
    options: dict[str, Any] = field(default_factory=dict)


Lineup = dict[str, Entry]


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


def customary(panel: Panel, options: Mapping[str, Any], short: bool) -> Lineup:
    """The usual tests that suit a panel, and users' tests that declare one of their families."""
    tests = all_tests()
    usual = {name: tests[name] for name in _CUSTOMARY[short] if name in tests}
    families = {test.family for test in usual.values()}
    usual |= {name: t for name, t in tests.items() if not is_built_in(t) and t.family in families}
    return {name: Entry(test) for name, test in usual.items() if suits(test, panel, options)}


def resolve(tests: Any) -> Lineup:
    """The tests meant by ``tests=``, by label."""
    tests = tests.index if isinstance(tests, pd.DataFrame) else tests
    if isinstance(tests, pd.Index):
        # Rows chosen by a trait mean the tests of one variable, unless they hold none.
        related = tests.isin([name for name, t in all_tests().items() if relates(t)])
        tests = tests if related.all() else tests[~related]
    if isinstance(tests, Mapping):
        groups = {str(label): _entries(item) for label, item in tests.items()}
        if several := [label for label, entries in groups.items() if len(entries) > 1]:
            raise SpecificationError(f"The label {several[0]!r} must stand for a single test.")
        return {label: entries[0] for label, entries in groups.items()}
    single = _is_pair(tests) or not pd.api.types.is_list_like(tests)
    lineup: Lineup = {}
    for item in [tests] if single else tests:
        for entry in _entries(item):
            label, count = entry.test.__name__, 1
            while label in lineup and not (isinstance(item, str) and not lineup[label].options):
                count += 1
                label = f"{entry.test.__name__} {count}"
            lineup[label] = entry
    return lineup


def initials(name: str) -> str:
    """LLC for LevinLinChu."""
    return "".join(filter(str.isupper, name))


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and isinstance(item[1], Mapping)


def _entries(item: Any) -> list[Entry]:
    item, options = item if _is_pair(item) else (item, {})
    if isinstance(item, type) and issubclass(item, PanelModel):
        return [Entry(item, dict(options))]
    if not isinstance(item, str):
        raise SpecificationError(
            f"A test is a class, its name, a family or a (test, options) pair; not {item!r}."
        )
    return [Entry(test, dict(options)) for test in _named(item)]


def _named(name: str) -> list[type[PanelModel]]:
    tests, key = all_tests(), _key(name)
    if name in tests:
        return [tests[name]]
    if key == "all":
        return [t for t in tests.values() if not relates(t)]
    if found := [t for n, t in tests.items() if key in (_key(n), _key(t.family))]:
        return found
    short = [n for n in tests if len(key) > 1 and key == _key(initials(n))]
    if len(short) == 1:
        return [tests[short[0]]]
    close = short or difflib.get_close_matches(name, tests, 3, 0.5)
    hint = f" Did you mean {listing(close)}?" if close else ""
    raise SpecificationError(f"There is no test {name!r}.{hint} See available_tests().")


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()
