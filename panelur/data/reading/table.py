"""The table that every file format is brought to, and the record of what was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from panelur.errors import PanelDataError, SpecificationError, listing


class NoPanel(PanelDataError):
    """The table shows no sign of a panel, as a sheet of notes does not."""


@dataclass
class Table:
    """Named columns, indexed by their line or row in the file. An empty text cell is ``""``.

    ``notes`` record text that was passed over, and ``warnings`` anything that might be data.
    ``value_labels`` hold the names that a Stata file gives to a column's codes, and
    ``units_across`` is set if the file itself says that its header lists the units.
    """

    cells: pd.DataFrame
    place: str = "row"
    separator: str | None = None
    value_labels: dict[str, pd.Series] = field(default_factory=dict)
    units_across: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self.cells.columns)

    def where(self, lines: Iterable[Any]) -> str:
        """Name lines or rows of the file for a message."""
        every = list(dict.fromkeys(lines))
        return f"{self.place}{'s' * (len(every) > 1)} {listing(every)}"

    def find(self, name: Any) -> str | None:
        """The column of that name; failing that, the only one that differs in letter case."""
        if str(name) in self.names:
            return str(name)
        alike = [own for own in self.names if own.casefold() == str(name).strip().casefold()]
        return alike[0] if len(alike) == 1 else None

    def require(self, option: str, given: Any) -> list[str]:
        """The columns that an option names: one, or a list."""
        wanted = list(given) if isinstance(given, list | tuple) else [given]
        found = [own for name in wanted if (own := self.find(name)) is not None]
        if not wanted or len(found) < len(wanted):
            raise SpecificationError(
                f"{option}={given!r} is not a column. The columns are {quoted(self.names, 12)}."
            )
        return found


def quoted(items: Iterable[Any], most: int = 5) -> str:
    """List values for a message, each in quotes and cut to a readable length."""
    texts = (str(item) for item in items)
    return listing((repr(text if len(text) <= 60 else text[:57] + "...") for text in texts), most)
