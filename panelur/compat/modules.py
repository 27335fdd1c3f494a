"""Let ``pickle.load`` import the modules that earlier releases had."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

from panelur._stored import HOMES, find

#: The folders that now lie under ``models``.
_MOVED = (
    *("breaks", "classification", "cointegration", "components", "explosive", "factor"),
    *("independent", "joint", "robust", "seasonal", "short", "stationarity"),
)
_GONE = {
    "base": "break_results factor_results markup report results summary",
    "inference": "averaged kpss_sum minimum",
    "inference.tables": "cadf",
    "workflow": "analyze compare curves diagnostics finding grid pages rule",
    "workflow.analysis": "chapter diagnostics",
}


class _GoneModules(Loader):
    """Imports a module that is gone as one that finds its classes where they are now."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("panelur."):
            return None
        path = name.removeprefix("panelur.")
        package, _dot, module = path.rpartition(".")
        if path.split(".")[0] in _MOVED or module in _GONE.get(package, "").split():
            return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved = module.__name__.replace("panelur.", "panelur.models.", 1)

        def look_up(name: str) -> object:
            if name in HOMES:
                return find(name)
            try:
                return getattr(import_module(moved), name)
            except ImportError:
                raise AttributeError(name) from None

        vars(module)["__getattr__"] = look_up


def install() -> None:
    """Put the finder last, where it sees only the modules that do not exist."""
    sys.meta_path.append(_GoneModules())
