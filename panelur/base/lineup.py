"""Find the tests that a user names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from panelur._catalogue import TESTS
from panelur.base.model import PanelModel
from panelur.base.names import alias, did_you_mean, initials, key_of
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
    #: What the name by which it was asked for adds to the class's, as PP does to Fisher.
    suffix: str = ""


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
            name = f"{entry.test.__name__} {entry.suffix.upper()}".strip()
            label, count = name, 1
            while label in lineup and not (
                isinstance(item, str) and _is_plain(lineup[label], entry)
            ):
                count += 1
                label = f"{name} {count}"
            lineup[label] = entry
    return lineup


def heading_of(name: str) -> str:
    """LLC for LevinLinChu. A class keeps its name if that is short, or its initials are taken."""
    if name in _SHORT_NAMES:
        return _SHORT_NAMES[name]
    short = initials(name)
    if len(name) <= _LONGEST_HEADING or len(short) < 2:
        return name
    # A user's class must not change the heading of a built-in test.
    others = [other for other in (TESTS if name in TESTS else all_tests()) if other != name]
    taken = any(short in (other, initials(other)) for other in others)
    return name if taken else short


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
    if tests := _named(item):
        return [Entry(test, dict(options)) for test in tests]
    if (found := alias(item)) is None:
        hint = did_you_mean(item, all_tests())
        raise SpecificationError(f"There is no test {item!r}.{hint} See available_tests().")
    name, preset = found
    return [Entry(all_tests()[name], preset | dict(options), suffix=" ".join(preset.values()))]


def _named(name: str) -> list[type[PanelModel]]:
    tests, key = all_tests(), key_of(name)
    if name in tests:
        return [tests[name]]
    if key == "all":
        # A joint test only combines the others.
        return [t for t in tests.values() if not relates(t) and t.family != "joint"]
    if found := [t for n, t in tests.items() if key in (key_of(n), key_of(t.family))]:
        return found
    short = [
        n for n in tests if len(key) > 1 and key in (key_of(initials(n)), key_of(heading_of(n)))
    ]
    if short == ["CovariateADF"] and key == "cadf":
        warn(
            f"{name!r} runs Costantini and Lupi's covariate-augmented test, headed pCADF. For "
            "Pesaran's cross-sectionally augmented CADF test, name CIPS."
        )
    return [tests[short[0]]] if len(short) == 1 else []
