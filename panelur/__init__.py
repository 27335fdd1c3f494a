"""Panel unit root and stationarity tests, with p-values that can be trusted.

Three ways in, with ``import panelur as pur``::

    pur.analyze(data)                        a verdict in plain words
    pur.compare(data)                        the table of a paper
    pur.CIPS(y, trend="ct").fit().summary()  one test

The tests to start with::

    unit root               ImPesaranShin, Fisher, LevinLinChu, Breitung
    with common factors     CIPS, PANIC
    with breaks             ImLeeTieslau
    in a short panel        HarrisTzavalis
    null of stationarity    Hadri
    which units             MultipleTesting
    cointegration           Pedroni, WesterlundECM

``pur.available_tests()`` describes every test, with its Stata, R and EViews
commands. Only the names in ``__all__``, here and in ``panelur.extend`` and
``panelur.testing``, are public.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from panelur import _catalogue
from panelur.compat import modules as _gone_modules

__version__ = "0.3.0"
_gone_modules.install()

__all__ = [*_catalogue.OTHERS, *_catalogue.TESTS]


def __getattr__(name: str) -> Any:
    if name in ("extend", "testing"):
        return import_module(f"panelur.{name}")
    module = _catalogue.TESTS.get(name) or _catalogue.OTHERS.get(name)
    if module is None:
        raise AttributeError(f"module 'panelur' has no attribute {name!r}{_hint(name)}")
    value = globals()[name] = getattr(import_module(f"panelur.{module}"), name)
    return value


def _hint(name: str) -> str:
    # Tools probe for private names, and an import asks for a submodule before it loads it.
    if name.startswith("_") or not name.isidentifier() or find_spec(f"panelur.{name}"):
        return ""
    meant = import_module("panelur.base.names").did_you_mean(name, __all__)
    return f".{meant}" if meant else ""


def __dir__() -> list[str]:
    return sorted([*__all__, "extend", "testing"])
