"""Complete a test's docstring with the shared options, every default, and its references."""

import inspect
import re
import textwrap
from functools import cache
from typing import Any

from panelur.base.conventions import conventions_of
from panelur.base.traits import defaults_of

_WIDTH = 96


def section(docstring: str | None, heading: str) -> str:
    """The text under a numpydoc heading; empty if there is none."""
    found = _pattern(heading).search(inspect.cleandoc(docstring or ""))
    return found[1] if found else ""


def _pattern(heading: str) -> re.Pattern[str]:
    return re.compile(rf"^{heading}\n-+\n(.*?)(?=\n\n[\w ]+\n-{{3,}}|\Z)", re.DOTALL | re.MULTILINE)


def references_of(cls: type) -> tuple[str, ...]:
    """The works that a class itself declares, or else lists in its docstring."""
    declared = vars(cls).get("references")
    if isinstance(declared, tuple):
        return declared
    works = section(cls.__doc__, "References").split("\n\n")
    return tuple(" ".join(work.split()) for work in works if work)


def with_references(docstring: str | None, works: tuple[str, ...]) -> str | None:
    """The docstring with a References section before its examples."""
    if docstring is None or not works:
        return docstring
    text, heading, examples = inspect.cleandoc(docstring).partition("\n\nExamples\n")
    listed = "\n\n".join(textwrap.fill(work, _WIDTH, break_on_hyphens=False) for work in works)
    return f"{text}\n\nReferences\n----------\n{listed}{heading}{examples}"


def completed(cls: Any) -> str | None:
    """The docstring of a test. Options that it does not describe get its parents' entries."""
    if cls.__doc__ is None:
        return None
    own, defaults = _entries(cls.__doc__), defaults_of(cls)
    shared: dict[str, tuple[str, str]] = {}
    for parent in cls.__mro__[1:]:
        shared |= {
            name: each for name, each in _entries(parent.__doc__).items() if name not in shared
        }
    choices = {"trend": cls.trends, "variant": cls.variants, "convention": conventions_of(cls)}
    idle = set() if choices["convention"] else {"convention"}
    idle |= set() if cls.variants[1:] else {"variant"}
    described = {name for names in own for name in names.split(", ")}
    entries = {"data": shared["data"]} | own
    entries |= {name: shared[name] for name in shared if name in set(defaults) - described - idle}
    lines = []
    for names, (kinds, text) in entries.items():
        if names in choices and names not in own:
            kinds = "{" + ", ".join(map(_literal, choices[names])) + "}"
        if names != "data":
            values = dict.fromkeys(_literal(defaults[name]) for name in names.split(", "))
            kinds = f"{kinds.removesuffix(', optional')}, default {' and '.join(values)}"
        lines.append(f"{names} : {kinds}\n{text}")
    others = _pattern("Parameters").sub("", inspect.cleandoc(cls.__doc__))
    summary, *sections = re.split(r"\n\n+(?=[\w ]+\n-{3,})", others)
    parameters = "\n".join(["Parameters", "----------", *lines])
    shape = "takes unbalanced panels and gaps" if cls.unbalanced else "needs a balanced panel"
    summary += f"\n\nThe test {shape}."
    return with_references("\n\n".join([summary, parameters, *sections]), cls.references)


@cache
def _entries(docstring: str | None) -> dict[str, tuple[str, str]]:
    """The type and the description of each entry under Parameters, by its names."""
    entries = {}
    for entry in filter(None, re.split(r"\n(?=\S)", section(docstring, "Parameters"))):
        head, _, text = entry.partition("\n")
        names, _, kinds = head.partition(" : ")
        entries[names] = kinds, text
    return entries


def _literal(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else repr(value)
