"""What a test declares about its statistics, and adds to its results."""

from dataclasses import dataclass, field
from typing import Any

from panelur.errors import SpecificationError
from panelur.inference.laws import TAILS, Law
from panelur.results.markup import TextTable


@dataclass(frozen=True)
class Statistic:
    """One statistic of a test.

    Parameters
    ----------
    description : str
        What it is, for the summary's legend.
    tail : {"left", "right", "both"}
        Where it rejects.
    law : distribution, optional
        Its textbook null distribution: anything with ``cdf``, ``sf`` and ``ppf``.
    """

    description: str = ""
    tail: str = "left"
    law: Law | None = None

    def __post_init__(self) -> None:
        if self.tail not in TAILS:
            raise SpecificationError(f"A statistic's tail must be one of {TAILS}.")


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
    #: What the units' statistics may be, if they have a textbook law: "ADF", "CADF" or "KPSS".
    unit_test: str = "ADF"
