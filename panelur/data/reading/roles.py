"""Decide which columns hold the units, the periods, the variables' names and the values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.cells import as_text
from panelur.data.reading.eurostat import has_dimensions
from panelur.data.reading.header import UNNAMED
from panelur.data.reading.keys import count, determines, without_synonyms
from panelur.data.reading.numbers import holds_numbers
from panelur.data.reading.periods import header_periods, time_columns
from panelur.data.reading.table import NoPanel, Table, quoted
from panelur.errors import SpecificationError


@dataclass
class Roles:
    """The columns in each role. Without ``time`` or ``entity``, the header holds those.

    ``periods`` maps a wide table's columns to their variable and period, ``stack`` names the
    variable of each row, and ``chosen`` is the one variable that was asked for.
    """

    time: list[str] = field(default_factory=list)
    periods: dict[str, tuple[str, str]] = field(default_factory=dict)
    entity: list[str] = field(default_factory=list)
    stack: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    chosen: str | None = None


def find_roles(
    table: Table, entity: Any, time: Any, variable: Any, na_values: Collection[str]
) -> Roles:
    """Take the roles that are given, and find the others where the table leaves no doubt."""
    roles = Roles(entity=[] if entity is None else table.require("entity", entity))
    _find_time(table, roles, time)
    if set(roles.entity) & set(roles.time):
        raise SpecificationError("The units and the periods need different columns.")
    rest = [
        name for name in table.names if name not in {*roles.time, *roles.entity, *roles.periods}
    ]
    rest = [name for name in rest if not _is_row_number(table, name, roles)]
    numeric = [name for name in rest if holds_numbers(table.cells[name], na_values)]
    labels = [name for name in rest if name not in numeric and not names.named([name], names.FLAG)]
    _take_variable(table, roles, variable, labels)
    named = [name for name in names.named(labels, names.VARIABLE) if name not in roles.stack]
    # A column called "series" or "subject" holds the units, if no other column can.
    vague = set(labels) == set(named) == set(names.named(named, ("series", "subject")))
    if named and not roles.stack and (roles.entity or names.entity_names(numeric) or not vague):
        # The World Bank's series have a name and a code, and either may be asked for.
        roles.stack = _stack(table.cells, named)
        holding = [name for name in named if (table.cells[name] == roles.chosen).any()]
        if holding and len(roles.stack) == 1 and determines(table.cells, holding[:1], named):
            roles.stack = holding[:1]
        labels = [name for name in labels if name not in named]
    if not (roles.entity or table.units_across):
        roles.entity = _find_entity(table, roles, labels, numeric)
    rest = [name for name in rest if name not in roles.entity + roles.stack]
    _separate_rows(table, roles, [name for name in labels if name in rest], numeric)
    rest = [name for name in rest if name not in roles.stack]
    roles.values = list(roles.periods) or [name for name in rest if name in numeric]
    if roles.stack and roles.entity and roles.time:
        roles.values = names.named(roles.values, names.VALUE)[:1] or roles.values
    roles.others = [name for name in rest if name not in roles.values]
    if not roles.values:
        raise NoPanel(f"None of the columns {quoted(table.names, 12)} holds numbers to test.")
    if not roles.entity:
        _check_units_across(roles, variable)
    return roles


def _check_units_across(roles: Roles, variable: Any) -> None:
    """Refuse a ``variable`` that would turn a table's variables into its units."""
    if roles.chosen is None and isinstance(variable, str) and names.entity_names(roles.stack):
        raise SpecificationError(
            f"variable={variable!r} looks like the column of the units. The columns of numbers are "
            f"{quoted(roles.values, 12)}."
        )
    if roles.chosen in roles.values and not roles.stack:
        raise SpecificationError(
            f"The table has no column of units, so its columns {quoted(roles.values)} are taken "
            f"as units, and variable={variable!r} is one of them. A panel needs a variable for "
            "several units; name their column with entity=."
        )


def _find_time(table: Table, roles: Roles, time: Any) -> None:
    if time is not None:
        roles.time = table.require("time", time)
        return
    roles.periods = header_periods(table, numbered=False)
    if not roles.periods:
        found = time_columns(table)
        if not names.named(found, names.TIME):
            roles.periods = header_periods(table, numbered=True)
        # Beside a column of dates, a header of plain numbers lists the units.
        if found and not names.entity_names(found) and all(map(str.isdigit, roles.periods)):
            roles.periods = {}
        roles.time = [] if roles.periods else found
    if not (roles.time or roles.periods):
        raise NoPanel(
            f"Found no periods, in the header or in the columns {quoted(table.names, 12)}. Name "
            "their column with time=."
        )


def _is_row_number(table: Table, name: str, roles: Roles) -> bool:
    """Whether this is the unnamed count of rows that pandas and R write."""
    if name != f"{UNNAMED}1" or (roles.periods and len(table.names) == len(roles.periods) + 1):
        return False
    column = table.cells[name]
    counts = column.is_unique and all(as_text(cell).isdigit() for cell in column)
    if counts:
        table.notes.append("Skipped the first column, which numbers the rows.")
    return counts


def _take_variable(table: Table, roles: Roles, variable: Any, labels: list[str]) -> None:
    """``variable`` names the columns that tell stacked variables apart, or else one variable."""
    if isinstance(variable, list | tuple):
        roles.stack = table.require("variable", variable)
    elif variable is not None:
        column = table.find(variable)
        coded = column is not None and names.named([column], names.VARIABLE)
        if column is not None and (column in labels or coded):
            roles.stack = [column]
        else:
            roles.chosen = column or str(variable)
    if {*roles.stack, roles.chosen} & {*roles.entity, *roles.time}:
        raise SpecificationError(f"variable={variable!r} is the column of the units or periods.")


def _stack(cells: pd.DataFrame, columns: list[str]) -> list[str]:
    """The fewest of the columns, in their order, that tell the variables apart."""
    kept: list[str] = []
    for name in columns:
        if not determines(cells, kept, [name]):
            kept = [own for own in kept if not determines(cells, [name], [own])] + [name]
    return kept or columns[:1]


def _find_entity(table: Table, roles: Roles, labels: list[str], numeric: list[str]) -> list[str]:
    cells, given = table.cells, roles.time + roles.stack
    whole = [name for name in numeric if name != roles.chosen and _is_code(cells[name])]
    labels = [name for name in labels if name not in roles.stack]
    hinted = names.entity_names(labels + whole)
    if roles.time and count(cells, given) == len(cells):
        # One row for each period: a single unit, or a unit in each column.
        return [name for name in hinted if count(cells, [name]) == 1][:1]
    if has_dimensions(table) and (place := names.named(labels, ("geo", "refarea"))):
        return place[:1]
    unhinted = [name for name in labels if name not in hinted]
    for group in (hinted, unhinted, [name for name in whole if name not in hinted]):
        keys = [name for name in group if count(cells, [name, *given]) == len(cells)]
        if roles.time:
            keys = [name for name in keys if count(cells, [name]) <= len(cells) / 2]
        if group is not hinted and group is not unhinted and (hinted or unhinted):
            break
        keys = without_synonyms(cells, keys)
        if len(keys) == 1 and not (group is unhinted and _nearly_key(cells, hinted, given)):
            return keys
        if len(keys) > 1:
            raise SpecificationError(
                f"Any of the columns {quoted(keys)} could hold the units, but they group the "
                "rows differently (is a name misspelt?). Name one with entity=."
            )
    # No column tells all rows apart; the likeliest lets the error name the rows at fault.
    likely = without_synonyms(cells, hinted or labels)
    finest = [name for name in likely if determines(cells, [name], likely)]
    if finest or (finest := _nearly_key(cells, likely, given)):
        return finest[:1]
    error = SpecificationError if likely else NoPanel
    raise error(
        f"Cannot tell which of the columns {quoted(likely or table.names, 12)} holds the units. "
        "Name it with entity=, or give a list if a unit is a combination of columns."
    )


def _nearly_key(cells: pd.DataFrame, columns: list[str], given: list[str]) -> list[str]:
    return [name for name in columns if count(cells, [name, *given]) > 0.75 * len(cells)]


def _is_code(column: pd.Series) -> bool:
    texts = (as_text(cell) for cell in column.dropna().unique()[:200])
    return all(re.fullmatch(r"\w*|\d+\.0", text) for text in texts)


def _separate_rows(table: Table, roles: Roles, labels: list[str], numeric: list[str]) -> None:
    """Where a unit and period have several rows, find the columns that name their variables."""
    cells, given = table.cells, roles.entity + roles.time + roles.stack
    rows = count(cells, given)
    if rows == len(cells):
        return
    telling = [name for name in labels if count(cells, [*given, name]) > rows]
    if not telling:
        return
    named = names.named(telling, names.VARIABLE)
    if has_dimensions(table) or named or (names.named(numeric, names.VALUE) and not telling[1:]):
        ordered = named + [name for name in telling if name not in named]
        for name in ordered:
            if not determines(cells, given, [name]):
                roles.stack, given = [*roles.stack, name], [*given, name]
        return
    raise SpecificationError(
        f"A unit of {quoted(roles.entity)} has several rows for a period, which differ in "
        f"{quoted(telling)}. If that column names variables, give variable={telling[0]!r}; if it "
        f"is part of the unit, give entity={[*roles.entity, telling[0]]}."
    )
