"""Other packages' defaults, as presets of options.

Each TOML file in this folder holds one family's tables, named ``[convention.ClassName]``.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from panelur.errors import SpecificationError


@cache
def _presets() -> dict[tuple[str, str], dict[str, Any]]:
    return {
        (convention, test): options
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for convention, tests in tomllib.loads(path.read_text("utf-8")).items()
        for test, options in tests.items()
    }


def conventions_of(cls: type) -> dict[str, dict[str, Any]]:
    """The presets of a class, or of its nearest ancestor that has each."""
    return {
        convention: options
        for base in reversed(cls.__mro__)
        for (convention, test), options in _presets().items()
        if test == base.__name__
    }


def preset(cls: type, convention: Any) -> dict[str, Any]:
    """The options that a convention sets for a class."""
    if convention is None:
        return {}
    known = conventions_of(cls)
    if not isinstance(convention, str) or convention not in known:
        others = f"Choose from {', '.join(map(repr, known))}" if known else "Leave it out"
        raise SpecificationError(f"{cls.__name__} has no convention {convention!r}. {others}.")
    return known[convention]
