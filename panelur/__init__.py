"""Panel unit root and stationarity tests, with p-values that can be trusted.

Only the names in ``__all__``, here and in ``panelur.extend`` and ``panelur.testing``, are public.
Each is imported when it is first used.
"""

from importlib import import_module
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
        raise AttributeError(f"module 'panelur' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"panelur.{module}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, "extend", "testing"])
