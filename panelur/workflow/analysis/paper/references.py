"""The literature that a docstring lists, and how a paper cites it."""

import inspect
import re
from dataclasses import dataclass, field
from typing import Any

_LISTED = re.compile(r"^References\n-+\n(.*?)(?=\n\n[\w ]+\n-{3,}|\Z)", re.DOTALL | re.MULTILINE)
_AUTHORS = re.compile(r"(.+?) \((\d{4}\w?)\)")
_INITIALS = re.compile(r", \w\.(?:[- ]?\w\.)*")


@dataclass
class Bibliography:
    """Keeps the works that have been cited."""

    _cited: set[str] = field(default_factory=set)

    def cite(self, thing: Any, position: int = 0) -> str:
        """Such as "Bai and Ng (2004)", from a class's or function's own docstring; or nothing."""
        listed = _LISTED.search(inspect.cleandoc(thing.__doc__ or "")) if thing else None
        works = [" ".join(work.split()) for work in listed[1].split("\n\n")] if listed else []
        if position >= len(works) or not (found := _AUTHORS.match(works[position])):
            return ""
        self._cited.add(works[position])
        return f"{_INITIALS.sub('', found[1])} ({found[2]})"

    @property
    def works(self) -> list[str]:
        """In alphabetical order, with dashes between the pages."""
        return [re.sub(r"(?<=\d)-(?=\d)", "–", x) for x in sorted(self._cited, key=str.casefold)]
