"""Decide which columns hold the units, the periods, the variables' names and the values."""

import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from panelur.data.reading import names, stacking, units
from panelur.data.reading.across import header_periods
from panelur.data.reading.cells import as_text, is_number, is_text
from panelur.data.reading.dimensions import has_dimensions, varying_parts
from panelur.data.reading.frequency import choose_frequency
from panelur.data.reading.levels import unit_level
from panelur.data.reading.numbers import holds_numbers
from panelur.data.reading.periods import time_columns
from panelur.data.reading.table import UNNAMED, NoPanel, Roles, Table, quoted
from panelur.errors import PanelDataError, SpecificationError


def find_roles(
    table: Table,
    entity: Any = None,
    time: Any = None,
    variable: Any = None,
    frequency: str | None = None,
    na_values: Collection[str] = (),
) -> Roles:
    """Take the roles that are given, and find the others where the table leaves no doubt."""
    roles = Roles()
    across = isinstance(entity, str) and entity in table.level_names and not table.find(entity)
    if entity is not None and not across:
        roles.entity = table.require("entity", entity)
    _find_time(table, roles, time)
    _drop_remarks(table, roles)
    roles.periods = choose_frequency(table, roles.time, roles.periods, frequency)
    taken: set[str | None] = {*roles.time, *roles.entity, *roles.periods}
    rest = [name for name in table.names if name not in taken]
    rest = [name for name in rest if not _is_row_number(table, name, roles)]
    numeric = [n for n in rest if n != table.block and holds_numbers(table.cells[n], na_values)]
    _find_labels(table, roles, variable, rest, numeric, across or table.units_across)
    taken |= {*roles.entity, *roles.stack, roles.months}
    _find_values(table, roles, [name for name in rest if name not in taken], numeric)
    if not roles.entity:
        roles.level = unit_level(table, roles.values, entity)
        _check_units_across(table, roles, variable)
    return roles


def _find_labels(
    table: Table, roles: Roles, variable: Any, rest: list[str], numeric: list[str], across: bool
) -> None:
    """Find the columns of units, unless they are ``across``, and of variables' names."""
    words = [name for name in rest if name not in numeric]
    labels = [name for name in words if not names.is_remark(name)]
    stacking.take_variable(table, roles, variable, labels)
    keys = stacking.find_series_keys(table, roles, labels)
    labels = stacking.find_stack(table, roles, [n for n in labels if n not in keys], numeric)
    if not (roles.entity or across):
        roles.entity = units.find_entity(table, roles, labels, numeric, bool(keys))
        units.warn_of_pooling(table, roles, labels)
    labels = [name for name in labels if name not in roles.entity + roles.stack]
    numeric = [name for name in numeric if name not in roles.entity + roles.stack]
    stacking.separate_rows(table, roles, labels, numeric, keys)
    stacking.stack_by_chosen(table, roles, words)


def _find_values(table: Table, roles: Roles, rest: list[str], numeric: list[str]) -> None:
    """Divide the columns that label nothing into those of values and the others."""
    long = bool(roles.entity and roles.time)
    if long:
        rest = [name for name in rest if not _is_row_name(table, name, roles, name in numeric)]
        rest = _without_twins(table, roles, rest, numeric)
    roles.values = list(roles.periods) or [name for name in rest if name in numeric]
    value = names.named(roles.values, names.VALUE)[:1]
    if long and value and roles.stack:
        roles.values = value
    elif long and value and has_dimensions(table):
        roles.values = [n for n in roles.values if n in value or not _describes(table, roles, n)]
    roles.others = [name for name in rest if name not in roles.values]
    if not roles.values:
        raise NoPanel(f"None of the columns {quoted(table.names, 12)} holds numbers to test.")


def _without_twins(table: Table, roles: Roles, rest: list[str], numeric: list[str]) -> list[str]:
    """Nothing shows which of two columns with one name is meant, unless one was asked for."""
    twins = [name for name in rest if name in table.twins]
    if not twins or roles.chosen in twins:
        return rest
    others = [name for name in rest if name not in twins]
    shared = f"Several columns are named {quoted(dict.fromkeys(table.twins[n] for n in twins))}"
    advice = "Give each its own name"
    if numbers := [name for name in twins if name in numeric]:
        advice += f", or read one as in variable={numbers[0]!r}"
    if roles.chosen in table.twins.values() or not set(others).intersection(numeric):
        raise PanelDataError(f"{shared}. {advice}.")
    table.warnings.append(f"{shared}, so {quoted(twins)} had to be left out. {advice}.")
    return others


def _describes(table: Table, roles: Roles, name: str) -> bool:
    """Whether a column of numbers is the code of a scale or a unit, or has a single value."""
    coded = names.is_code(name) or names.named([name], names.ATTRIBUTE + names.DIMENSION)
    return table.groups.determine(roles.entity if coded else [], [name])


def _check_units_across(table: Table, roles: Roles, variable: Any) -> None:
    """Refuse, or warn of, whatever would turn a table's variables into its units."""
    if roles.chosen is None and isinstance(variable, str) and names.entity_names(roles.stack):
        raise SpecificationError(
            f"variable={variable!r} looks like the column of the units. The columns of numbers are "
            f"{quoted(roles.values, 12)}."
        )
    if roles.chosen in roles.values and not roles.stack and roles.level is None:
        raise SpecificationError(
            f"The table has no column of units, so its columns {quoted(roles.values)} are taken "
            f"as units, and variable={variable!r} is one of them. A panel needs a variable for "
            "several units; name their column with entity=."
        )
    if roles.level is None and varying_parts(pd.Series(roles.values, dtype=object)) > 1:
        table.warnings.append(
            f"The columns {quoted(roles.values, 3)} were taken as units, and their names "
            "combine several codes. If some of those name variables, choose with keep=."
        )
    if twins := [name for name in roles.values if name in table.twins]:
        table.warnings.append(
            f"The columns {quoted(twins)} share a name in the file, and were kept apart as units."
        )


def _find_time(table: Table, roles: Roles, time: Any) -> None:
    in_header = time in table.level_names and not table.find(time)
    if time is not None and not in_header:
        roles.time = table.require("time", time)
    else:
        _guess_time(table, roles)
    if set(roles.entity) & set(roles.time):
        raise SpecificationError("The units and the periods need different columns.")


def _guess_time(table: Table, roles: Roles) -> None:
    roles.periods = header_periods(table, numbered=False)
    if not roles.periods:
        found = time_columns(table)
        if not names.named(found, names.TIME):
            roles.periods = header_periods(table, numbered=True)
        # Beside a column of dates, a header of plain numbers lists the units.
        numbers = all(name[0].isdigit() for name in roles.periods)
        if found and not names.entity_names(found) and numbers:
            roles.periods = {}
        roles.time = [] if roles.periods else found
    if not (roles.time or roles.periods):
        raise NoPanel(
            f"Found no periods, in the header or in the columns {quoted(table.names, 12)}. Name "
            "their column with time=."
        )


def _drop_remarks(table: Table, roles: Roles) -> None:
    """Leave out the columns of flags beside those of periods, such as Y1990F or "1990 / Note"."""
    if not roles.periods:
        return
    stubs: dict[str, list[str]] = {}
    for name, (stub, _) in roles.periods.items():
        stubs.setdefault(stub, []).append(name)
    worded = [own for stub, own in stubs.items() if len(stubs) > 1 and names.is_status(stub)]
    stem = re.compile(r"(.*\d)[ _.]?\D+")
    beside = [n for n in table.names if (m := stem.fullmatch(n)) and m[1] in roles.periods]
    gone = [name for own in worded for name in own]
    gone += [name for name in beside if name not in gone and not _has_numbers(table.cells[name])]
    if gone:
        table.notes.append(f"Left out the columns of remarks {quoted(gone)}.")
        table.cells = table.cells.drop(columns=gone)
        roles.periods = {name: own for name, own in roles.periods.items() if name in table.cells}


def _has_numbers(column: pd.Series) -> bool:
    return any(map(is_number, column.unique())) if is_text(column) else bool(column.notna().any())


def _is_row_number(table: Table, name: str, roles: Roles) -> bool:
    """Whether this is the unnamed count of rows that pandas and R write."""
    if name != f"{UNNAMED}1" or (roles.periods and len(table.names) == len(roles.periods) + 1):
        return False
    column = table.cells[name]
    if is_text(column):
        counts = column.is_unique and all(as_text(cell).isdigit() for cell in column)
    else:
        counts = column.dtype.kind in "fiu" and column.is_unique and bool((column % 1 == 0).all())
    if counts:
        table.notes.append("Skipped the first column, which numbers the rows.")
    return counts


def _is_row_name(table: Table, name: str, roles: Roles, numeric: bool) -> bool:
    """Whether this is the unnamed label that R gives each row, such as "Chile-2001" or "7.2001"."""
    if name != f"{UNNAMED}1" or not is_text(column := table.cells[name]) or not column.is_unique:
        return False
    pairs = zip(column.iloc[:20], table.cells[roles.time[0]], strict=False)
    if numeric and not all(as_text(cell).endswith(as_text(period)) for cell, period in pairs):
        return False
    table.notes.append("Skipped the first column, which names the rows.")
    return True
