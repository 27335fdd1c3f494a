"""What a test declares about its statistics, and adds to its results."""

from dataclasses import dataclass, field
from typing import Any

from panelur.inference.laws import Law
from panelur.results.markup import TextTable


@dataclass(frozen=True)
class Variant:
    """One statistic of a test. ``law`` is the textbook null law, None if there is no usable one."""

    description: str = ""
    tail: str = "left"
    law: Law | None = None


@dataclass
class Report:
    """A test's own part of its results. Everything in it must be picklable."""

    #: Columns of ``results.units``, a value per unit.
    units: dict[str, Any] = field(default_factory=dict)
    #: Rows of the summary's first table.
    details: dict[str, str] = field(default_factory=dict)
    #: Further tables for the summary.
    tables: list[TextTable] = field(default_factory=list)
    #: Sentences for the summary's foot.
    notes: list[str] = field(default_factory=list)
    #: Replaces the standard conclusion.
    conclusion: str | None = None
    #: Values that a subclass of the results offers as properties.
    extras: dict[str, Any] = field(default_factory=dict)
