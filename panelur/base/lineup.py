"""Find the tests that a user names."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from panelur._catalogue import TESTS
from panelur.base.model import PanelModel
from panelur.base.registry import all_tests, relates
from panelur.errors import SpecificationError, listing, warn

#: Where initials would be those of another test, of ours or in the literature.
_SHORT_NAMES = {"CovariateADF": "pCADF", "KruinigerTzavalis": "KrT", "KaraviasTzavalis": "KaT"}
_LONGEST_HEADING = 10


@dataclass(frozen=True)
class Entry:
    """A test with options of its own, for the model or for ``fit``."""

    test: type[PanelModel]
    options: dict[str, Any] = field(default_factory=dict)
    #: Whether the package chose the test, and not the user.
    by_default: bool = False


Lineup = dict[str, Entry]


def resolve(tests: Any) -> Lineup:
    """The tests meant by ``tests=``, by label."""
    tests = tests.index if isinstance(tests, pd.DataFrame) else tests
    if isinstance(tests, pd.Index):
        # Rows chosen by a trait mean the tests of one variable, unless they hold none.
        related = tests.isin([name for name, t in all_tests().items() if relates(t)])
        tests = tests if related.all() else tests[~related]
    if isinstance(tests, Mapping):
        groups = {str(label): _entries(item) for label, item in tests.items()}
        if len(groups) < len(tests):
            raise SpecificationError(
                f"Two of the labels {listing(map(repr, tests), 12)} print alike. Rename one."
            )
        if several := [label for label, entries in groups.items() if len(entries) > 1]:
            raise SpecificationError(f"The label {several[0]!r} must stand for a single test.")
        return {label: entries[0] for label, entries in groups.items()}
    single = _is_pair(tests) or not pd.api.types.is_list_like(tests)
    lineup: Lineup = {}
    for item in [tests] if single else tests:
        for entry in _entries(item):
            label, count = entry.test.__name__, 1
            while label in lineup and not (
                isinstance(item, str) and _is_plain(lineup[label], entry)
            ):
                count += 1
                label = f"{entry.test.__name__} {count}"
            lineup[label] = entry
    return lineup


def heading_of(name: str) -> str:
    """LLC for LevinLinChu. A class keeps its name if that is short, or its initials are taken."""
    if name in _SHORT_NAMES:
        return _SHORT_NAMES[name]
    short = _initials(name)
    if len(name) <= _LONGEST_HEADING or len(short) < 2:
        return name
    # A user's class must not change the heading of a built-in test.
    others = [other for other in (TESTS if name in TESTS else all_tests()) if other != name]
    taken = any(short in (other, _initials(other)) for other in others)
    return name if taken else short


def _initials(name: str) -> str:
    return "".join(filter(str.isupper, name))


def _is_plain(listed: Entry, entry: Entry) -> bool:
    """Whether ``listed`` is the same test, without options of its own."""
    return listed.test is entry.test and not listed.options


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
        # A joint test only combines the others.
        return [t for t in tests.values() if not relates(t) and t.family != "joint"]
    if found := [t for n, t in tests.items() if key in (_key(n), _key(t.family))]:
        return found
    short = [n for n in tests if len(key) > 1 and key in (_key(_initials(n)), _key(heading_of(n)))]
    if short == ["CovariateADF"] and key == "cadf":
        warn(
            f"{name!r} runs Costantini and Lupi's covariate-augmented test, headed pCADF. For "
            "Pesaran's cross-sectionally augmented CADF test, name CIPS."
        )
    if len(short) == 1:
        return [tests[short[0]]]
    close = short or difflib.get_close_matches(name, tests, 3, 0.5)
    hint = f" Did you mean {listing(close)}?" if close else ""
    raise SpecificationError(f"There is no test {name!r}.{hint} See available_tests().")


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()
