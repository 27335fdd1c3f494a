"""The table that every file format is brought to, and the record of what was left out."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from panelur.data.reading.groups import Groups
from panelur.errors import PanelDataError, SpecificationError, listing

UNNAMED = "unnamed column "
#: The rows that are not empty, by their line in the file.
Rows = dict[int, list[Any]]


class NoPanel(PanelDataError):
    """The table shows no sign of a panel, as a sheet of notes does not."""


@dataclass(frozen=True)
class Notation:
    """What the user said about the way in which the file is written."""

    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    na_values: frozenset[str] = frozenset()


@dataclass
class Table:
    """Named columns, indexed by their line or row in the file. An empty text cell is ``""``.

    ``cells`` may be replaced, but is never changed in place.
    """

    cells: pd.DataFrame
    place: str = "row"
    separator: str | None = None
    #: The date from which the format counts days, if it has its own.
    origin: str | None = None
    #: The words that the file gives to a column's codes.
    value_labels: dict[str, pd.Series] = field(default_factory=dict)
    #: For a header of several rows, each column's label in each row, and the rows' names.
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    level_names: list[str] = field(default_factory=list)
    #: The name of the column at each position in the file.
    positions: dict[int, str] = field(default_factory=dict)
    #: The columns in which a merged cell was copied to the rows that it covers.
    merged: set[str] = field(default_factory=set)
    #: Whether the file itself says that its header lists the units.
    units_across: bool = False
    #: For a large text file, gives the text of columns that were parsed straight to numbers.
    reread: Callable[[list[str]], pd.DataFrame] | None = None
    #: For columns that were parsed straight to numbers, the few faulty cells among them.
    strays: dict[str, pd.Series] = field(default_factory=dict)
    #: Unless the user gave the decimal mark, a cell of such a column that shows it, and its line.
    examples: dict[str, tuple[str, int]] = field(default_factory=dict)
    #: The name in the file of each column that had to share it with another.
    twins: dict[str, str] = field(default_factory=dict)
    #: The column that holds the title of each row's block, in a file of several.
    block: str | None = None
    #: The lines in which the header is repeated.
    repeats: list[int] = field(default_factory=list)
    #: The rows above and below the data, which may say what marks and codes mean.
    margins: list[list[str]] = field(default_factory=list)
    #: Text that was passed over, and anything passed over that might be data.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _groups: Groups | None = None

    @property
    def groups(self) -> Groups:
        """How the columns group the rows."""
        if self._groups is None or self._groups.cells is not self.cells:
            self._groups = Groups(self.cells)
        return self._groups

    def restore_text(self, columns: list[str]) -> bool:
        """Give these columns back their cells as written, and say whether any had lost them."""
        parsed = [name for name in columns if self.cells[name].dtype.kind in "fiu"]
        if self.reread is None or not parsed:
            return False
        texts, cells = self.reread(parsed), self.cells.copy(deep=False)
        for name in parsed:
            cells[name] = texts[name]
            self.strays.pop(name, None)
        self.cells = cells
        return True

    def set_columns(self, cells: pd.DataFrame, header: list[str]) -> None:
        """Name the cells, whose columns are positions. Of exact copies of a column, one stays."""
        counts = Counter(header[i] for i in cells)
        first: dict[str, int] = {}
        copies = [
            i
            for i in cells
            if header[i]
            and first.setdefault(header[i], i) != i
            and cells[i].astype(object).equals(cells[first[header[i]]].astype(object))
        ]
        if copies:
            self.notes.append(f"Left out a copy of the column {quoted(header[i] for i in copies)}.")
            counts.subtract(header[i] for i in copies)
            cells = cells.drop(columns=copies)
        self.positions = {i: header[i] or f"{UNNAMED}{i + 1}" for i in cells}
        for i in cells:
            if header[i] and counts[header[i]] > 1:
                name = self.positions[i] = f"{header[i]} (column {i + 1})"
                self.twins[name] = header[i]
                if header[i] in self.levels:
                    self.levels[name] = self.levels[header[i]]
        if len(set(self.positions.values())) < len(self.positions):
            raise shared_name(self.twins.values() or [UNNAMED.strip()])
        self.cells = cells.set_axis(list(self.positions.values()), axis=1)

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


@dataclass
class Roles:
    """The columns in each role. Without ``time`` or ``entity``, the header holds those.

    ``periods`` maps a wide table's columns to their variable and period, ``stack`` names the
    variable of each row, and ``chosen`` is the one variable that was asked for. ``level`` is the
    row that holds the units, in a header of several.
    """

    time: list[str] = field(default_factory=list)
    periods: dict[str, tuple[str, str]] = field(default_factory=dict)
    entity: list[str] = field(default_factory=list)
    stack: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    chosen: str | None = None
    level: int | None = None
    #: The column of months, where the header holds their years.
    months: str | None = None
    #: Whether it was the user who named the columns in ``stack``.
    stack_given: bool = False


#: A loader for each table of a file, by its title.
Sheets = dict[str, Callable[[], Table]]


def shared_name(names: Iterable[str]) -> PanelDataError:
    """The error for columns that cannot be told apart."""
    return PanelDataError(
        f"Several columns are named {quoted(dict.fromkeys(names))}. Give each its own name, in "
        "one row."
    )


def quoted(items: Iterable[Any], most: int = 5) -> str:
    """List values for a message, each in quotes and cut to a readable length."""
    texts = (str(item) for item in items)
    return listing((repr(text if len(text) <= 60 else text[:57] + "...") for text in texts), most)
