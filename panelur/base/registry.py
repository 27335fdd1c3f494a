"""Find tests by their declared traits: the built-in ones and users' subclasses alike."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

import pandas as pd

from panelur.errors import listing

if TYPE_CHECKING:
    from panelur.base.model import PanelModel

_CUSTOM: "WeakValueDictionary[str, type[PanelModel]]" = WeakValueDictionary()


def is_built_in(cls: type) -> bool:
    """Whether the class comes with the package."""
    return cls.__module__.startswith("panelur.")


def register(cls: "type[PanelModel]") -> None:
    """Remember a user's subclass for as long as it exists; the latest of a name wins."""
    if not is_built_in(cls) and not cls.__name__.startswith("_"):
        _CUSTOM[cls.__name__] = cls


def built_in_tests() -> "dict[str, type[PanelModel]]":
    """The package's own tests by name, in the catalogue's order."""
    package = import_module("panelur")
    return {name: getattr(package, name) for name in package._TESTS}


def all_tests() -> "dict[str, type[PanelModel]]":
    """The built-in tests, then users' subclasses that define a statistic."""
    tests = built_in_tests()
    custom = {name: cls for name, cls in _CUSTOM.items() if cls._defines_statistic()}
    return tests | {name: cls for name, cls in custom.items() if name not in tests}


def tests_that(can: "Callable[[type[PanelModel]], bool]", family: str = "") -> str:
    """A sentence, for an error message, that names the tests with some ability, a family first."""
    able = {name: cls for name, cls in all_tests().items() if can(cls)}
    names = sorted(able, key=lambda name: able[name].family != family)
    return f"Tests that can: {listing(names, 8)}." if names else "No other test can either."


def available_tests() -> pd.DataFrame:
    """List every test, your own subclasses included.

    Returns
    -------
    DataFrame
        Indexed by class name, with columns

        - ``family``;
        - ``null``: "unit root" or "stationarity";
        - ``dependence``: what the textbook p-value allows between units: "none", "factor" or "any";
        - ``unbalanced``: whether the test takes an unbalanced panel;
        - ``trends``: the deterministic cases;
        - ``evidence``: "peer" (matches another package), "formula" (follows a published formula),
          "reconstruction" (rebuilt from a description in prose) or "user".

    Examples
    --------
    >>> import panelur as pur
    >>> pur.available_tests().loc["Hadri", "null"]
    'stationarity'
    """
    columns = ["family", "null", "dependence", "unbalanced", "trends", "evidence"]
    tests = all_tests()
    rows = [[getattr(cls, column) for column in columns] for cls in tests.values()]
    return pd.DataFrame(rows, pd.Index(list(tests), name="test"), columns)
