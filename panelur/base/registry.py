"""Find tests by their declared traits: the built-in ones and users' subclasses alike."""

from collections.abc import Callable
from importlib import import_module
from typing import Any
from weakref import WeakValueDictionary

import pandas as pd

from panelur._catalogue import TESTS
from panelur.base.names import authors_and_year, known_as
from panelur.errors import SpecificationError, listing

NO_COINTEGRATION = "no cointegration"
_CUSTOM: WeakValueDictionary[str, Any] = WeakValueDictionary()


def is_built_in(cls: type) -> bool:
    """Whether the class comes with the package."""
    return cls.__module__.startswith("panelur.")


def relates(cls: Any) -> bool:
    """Whether a test is of a relation between variables, and so cannot run on one alone."""
    return bool(cls.null == NO_COINTEGRATION)


def register(cls: type) -> None:
    """Let ``available_tests`` list a class and ``compare`` find it by name, while it exists.

    Defining a class does this, unless its name begins with an underscore or it is defined with
    ``register=False``. The latest class of a name wins.
    """
    if not hasattr(cls, "from_formula"):
        raise SpecificationError(f"register takes a subclass of PanelModel, not {cls!r}.")
    if not is_built_in(cls):
        _CUSTOM[cls.__name__] = cls


def unregister(test: type | str) -> None:
    """Take a class of your own, or the one of that name, off the list and out of default tables."""
    name = test if isinstance(test, str) else test.__name__
    if name not in _CUSTOM or not (isinstance(test, str) or _CUSTOM[name] is test):
        raise SpecificationError(f"{name} is not among the registered tests of your own.")
    del _CUSTOM[name]


def built_in_tests() -> dict[str, Any]:
    """The package's own tests by name, in the catalogue's order."""
    package = import_module("panelur")
    return {name: getattr(package, name) for name in TESTS}


def all_tests() -> dict[str, Any]:
    """The built-in tests, then users' registered ones."""
    tests = built_in_tests()
    return tests | {name: cls for name, cls in _CUSTOM.items() if name not in tests}


def families_of(cls: type) -> set[str]:
    """The family of a class, and those of its parents."""
    return {each.family for each in cls.__mro__ if hasattr(each, "family")}


def tests_that(can: Callable[[Any], bool], family: str = "") -> str:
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
        - ``null``: "unit root", "stationarity" or "no cointegration";
        - ``dependence``: what the textbook p-value allows between units: "none", "factor" or "any";
        - ``unbalanced``: whether the test takes an unbalanced panel;
        - ``trends``: the deterministic cases;
        - ``evidence``: "peer" (matches another package), "formula" (follows a published formula),
          "reconstruction" (rebuilt from a description in prose) or "user";
        - ``description``: what the test is, in a line;
        - ``authors``: its source, with the year;
        - ``stata``, ``r``, ``eviews``: the commands that run it there, or "";
        - ``start``: True for the dozen tests to start with.

        The reconstructions come last.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.available_tests().loc["Hadri", "null"]
    'stationarity'
    >>> pur.available_tests().query("start").loc["WesterlundECM", ["authors", "stata"]].tolist()
    ['Westerlund (2007)', 'xtwest']
    """
    tests = all_tests()
    names = sorted(tests, key=lambda name: tests[name].evidence == "reconstruction")
    return pd.DataFrame([_row(name, tests[name]) for name in names], pd.Index(names, name="test"))


def _row(name: str, cls: Any) -> dict[str, Any]:
    traits = ("family", "null", "dependence", "unbalanced", "trends", "evidence")
    elsewhere, works = known_as().get(name, {}), vars(cls).get("references")
    return {
        **{trait: getattr(cls, trait) for trait in traits},
        "description": (cls.__doc__ or "").strip().partition("\n")[0].replace("``", ""),
        "authors": authors_and_year(works[0]) if works else "",
        **{package: elsewhere.get(package, "") for package in ("stata", "r", "eviews")},
        "start": elsewhere.get("start", False),
    }
