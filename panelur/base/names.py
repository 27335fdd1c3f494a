"""The other names of the tests: their initials, their authors, and other packages' commands."""

import difflib
import re
import tomllib
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

from panelur.errors import listing

_AUTHORS = re.compile(r"(.+?) \((\d{4}\w?)\)")
_FIRST_NAMES = re.compile(r", \w\.(?:[- ]?\w\.)*")


@cache
def known_as() -> dict[str, dict[str, Any]]:
    """The entries of known_as.toml, by class name."""
    return tomllib.loads(Path(__file__).with_name("known_as.toml").read_text("utf-8"))


def alias(name: str) -> tuple[str, dict[str, Any]] | None:
    """The class and the options that a familiar name stands for."""
    for test, entry in known_as().items():
        names = dict.fromkeys(entry.get("aliases", ()), {}) | entry.get("presets", {})
        for known, options in names.items():
            if key_of(known) == key_of(name):
                return test, dict(options)
        for command in entry.get("stata", "").split(", "):
            if " " in command and key_of(command) == key_of(name):
                return test, {}
    return None


def did_you_mean(name: str, known: Collection[str]) -> str:
    """A question, after a space, that offers the nearest of the ``known`` names; or nothing."""
    if found := alias(name):
        test, options = found
        settings = "".join(f' with {option}="{value}"' for option, value in options.items())
        return f" Did you mean {test}{settings}?"
    key, by_key = key_of(name), {key_of(each): each for each in known}
    if key in by_key:
        return f" Did you mean {by_key[key]}?"
    close = [each for each in known if len(key) > 1 and key == key_of(initials(each))]
    close = close or [each for each in known if len(key) > 2 and key in key_of(each)]
    close = close or [by_key[each] for each in difflib.get_close_matches(key, by_key, 3, 0.6)]
    return f" Did you mean {listing(close)}?" if close else ""


def initials(name: str) -> str:
    """LLC for LevinLinChu."""
    return "".join(filter(str.isupper, name))


def key_of(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, name)).lower()


def authors_and_year(work: str) -> str:
    """Such as "Bai and Ng (2004)"; nothing, for a reference without authors and a year."""
    found = _AUTHORS.match(work)
    return f"{_FIRST_NAMES.sub('', found[1])} ({found[2]})" if found else ""
