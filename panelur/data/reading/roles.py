"""Decide which columns hold the units, the periods, the variables' names and the values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_number, is_text
from panelur.data.reading.dimensions import has_dimensions, series_keys, varying_parts
from panelur.data.reading.frequency import choose_frequency
from panelur.data.reading.groups import Groups
from panelur.data.reading.levels import unit_level
from panelur.data.reading.numbers import holds_numbers
from panelur.data.reading.periods import header_periods, time_columns
from panelur.data.reading.table import UNNAMED, NoPanel, Table, quoted
from panelur.errors import SpecificationError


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
    if time is not None and time in table.level_names and not table.find(time):
        time = None
    _find_time(table, roles, time)
    if set(roles.entity) & set(roles.time):
        raise SpecificationError("The units and the periods need different columns.")
    _drop_remarks(table, roles)
    roles.periods = choose_frequency(table, roles.time, roles.periods, frequency)
    taken = {*roles.time, *roles.entity, *roles.periods}
    rest = [name for name in table.names if name not in taken]
    rest = [name for name in rest if not _is_row_number(table, name, roles)]
    numeric = [name for name in rest if holds_numbers(table.cells[name], na_values)]
    labels = [name for name in rest if name not in numeric and not names.is_remark(name)]
    _take_variable(table, roles, variable, labels)
    keys = _series_keys(table, roles, labels)
    labels = _find_stack(table, roles, [name for name in labels if name not in keys], numeric)
    if not (roles.entity or table.units_across or across):
        roles.entity = _find_entity(table, roles, labels, numeric, bool(keys))
        _warn_of_pooling(table, roles, labels)
    labels = [name for name in labels if name not in roles.entity + roles.stack]
    numeric = [name for name in numeric if name not in roles.entity + roles.stack]
    _separate_rows(table, roles, labels, numeric, keys)
    _stack_by_chosen(table, roles, [name for name in rest if name not in numeric])
    rest = [name for name in rest if name not in roles.entity + roles.stack]
    roles.values = list(roles.periods) or [name for name in rest if name in numeric]
    if roles.entity and roles.time and (value := names.named(roles.values, names.VALUE)[:1]):
        if roles.stack:
            roles.values = value
        elif has_dimensions(table):
            roles.values = [
                n for n in roles.values if n in value or not _describes(table, roles, n)
            ]
    roles.others = [name for name in rest if name not in roles.values]
    if not roles.values:
        raise NoPanel(f"None of the columns {quoted(table.names, 12)} holds numbers to test.")
    if not roles.entity:
        roles.level = unit_level(table, roles.values, entity)
        _check_units_across(roles, variable)
        if roles.level is None and varying_parts(pd.Series(roles.values, dtype=object)) > 1:
            table.warnings.append(
                f"The columns {quoted(roles.values, 3)} were taken as units, and their names "
                "combine several codes. If some of those name variables, choose with keep=."
            )
    return roles


def _describes(table: Table, roles: Roles, name: str) -> bool:
    """Whether a column of numbers is the code of a scale or a unit, or has a single value."""
    coded = names.is_code(name) or names.named([name], names.ATTRIBUTE + names.DIMENSION)
    return table.groups.determine(roles.entity if coded else [], [name])


def _check_units_across(roles: Roles, variable: Any) -> None:
    """Refuse a ``variable`` that would turn a table's variables into its units."""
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


def _series_keys(table: Table, roles: Roles, labels: list[str]) -> list[str]:
    """A label for each series is neither a unit nor a variable, beside a column of units."""
    labels = [name for name in labels if name not in roles.stack]
    units = roles.entity or names.place_names(labels) or names.named(labels, names.ENTITY)
    keys = series_keys(table, labels, units[0]) if units else []
    # A label for each unit is as good as its name.
    return [key for key in keys if key not in units or not table.groups.determine(units[:1], [key])]


def _find_stack(table: Table, roles: Roles, labels: list[str], numeric: list[str]) -> list[str]:
    """Take the columns whose names say that they name variables, and give the other labels."""
    named = [name for name in names.named(labels, names.VARIABLE) if name not in roles.stack]
    # A column called "series" or "subject" holds the units, if no other column can.
    vague = set(labels) == set(named) == set(names.named(named, ("series", "subject")))
    if roles.stack or not named or (vague and not (roles.entity or names.entity_names(numeric))):
        return labels
    roles.stack = _fewest(table.groups, named)
    return [name for name in labels if name not in named]


def _fewest(groups: Groups, columns: list[str]) -> list[str]:
    """The fewest of the columns, in their order, that tell the variables apart."""
    kept: list[str] = []
    for name in columns:
        if not groups.determine(kept, [name]):
            kept = [own for own in kept if not groups.determine([name], [own])] + [name]
    return kept or columns[:1]


def _stack_by_chosen(table: Table, roles: Roles, labels: list[str]) -> None:
    """A series may be asked for by any label that it alone has, such as its code."""
    if roles.stack and roles.chosen is not None:
        for name in roles.stack + [name for name in labels if name not in roles.entity]:
            holds = (table.cells[name] == roles.chosen).any()
            if holds and table.groups.determine([name], roles.stack):
                roles.stack = [name]
                return


def _find_entity(
    table: Table, roles: Roles, labels: list[str], numeric: list[str], keyed: bool
) -> list[str]:
    cells, groups, given = table.cells, table.groups, roles.time + roles.stack
    whole = [name for name in numeric if name != roles.chosen and _is_code(cells[name])]
    labels = [name for name in labels if name not in roles.stack]
    hinted, places = names.entity_names(labels + whole), names.place_names(labels)
    if roles.time and groups.tell_rows_apart(given):
        # One row for each period: a single unit, or a unit in each column.
        return [name for name in hinted if groups.count([name]) == 1][:1]
    if has_dimensions(table) and (place := names.named(labels, names.SDMX_PLACE[:2])):
        return place[:1]
    places = [name for name in places if groups.count([name]) > 1] or places
    if keyed and (likeliest := places or names.named(labels, names.ENTITY)):
        return likeliest[:1]
    unhinted = [name for name in labels if name not in hinted]
    for group in (hinted, unhinted, [name for name in whole if name not in hinted]):
        if group is not hinted and group is not unhinted and (hinted or unhinted):
            break
        keys = [name for name in group if groups.tell_rows_apart([name, *given])]
        if roles.time:
            keys = [name for name in keys if groups.count([name]) <= len(cells) / 2]
        keys = groups.without_synonyms(keys)
        if len(keys) == 1 and not (group is unhinted and _nearly_key(groups, hinted, given)):
            return keys
        if len(keys) > 1:
            raise SpecificationError(
                f"Any of the columns {quoted(keys)} could hold the units, but they group the "
                "rows differently (is a name misspelt?). Name one with entity=."
            )
    # No column tells all rows apart. The likeliest leaves the others to name the variables, or
    # lets the error name the rows at fault.
    likely = groups.without_synonyms(hinted or labels)
    finest = [name for name in likely if groups.determine([name], likely)]
    if places and (not hinted or names.named(finest, ("unit",))):
        finest = places
    if finest or (finest := _nearly_key(groups, likely, given) or places):
        return finest[:1]
    error = SpecificationError if likely else NoPanel
    raise error(
        f"Cannot tell which of the columns {quoted(likely or table.names, 12)} holds the units. "
        "Name it with entity=, or give a list if a unit is a combination of columns."
    )


def _nearly_key(groups: Groups, columns: list[str], given: list[str]) -> list[str]:
    return [name for name in columns if groups.count([name, *given]) > 0.75 * len(groups.cells)]


def _warn_of_pooling(table: Table, roles: Roles, labels: list[str]) -> None:
    """Units that are every pairing of a place with something else may be several variables."""
    vague = names.named(roles.entity, ("code", "name")) or not names.entity_names(roles.entity)
    if not (roles.entity and vague):
        return
    groups, (unit,) = table.groups, roles.entity
    size = groups.count([unit])
    parts = [
        n for n in labels if 1 < groups.count([n]) <= size / 2 and groups.determine([unit], [n])
    ]
    place = names.place_names(parts)[:1]
    others = [name for name in parts if not groups.determine(place, [name])]
    crossed = groups.count(place) * groups.count(others) <= 2 * size
    if place and others and crossed and groups.count(parts) == size:
        advice = (
            f"{quoted(place + others)}. If those after the first name variables, give "
            f"entity={place[0]!r} and variable={others}"
        )
    elif varying_parts(table.cells[unit]) > 1 and not roles.stack:
        advice = "several codes. If some of those name variables, keep one variable's rows"
    else:
        return
    table.warnings.append(
        f"The units were taken from the column {unit!r}, whose labels combine {advice}. If they "
        f"are the units, give entity={unit!r}."
    )


def _is_code(column: pd.Series) -> bool:
    texts = (as_text(cell) for cell in column.iloc[:20_000].dropna().unique()[:200])
    return all(re.fullmatch(r"\w*|\d+\.0", text) for text in texts)


def _separate_rows(
    table: Table, roles: Roles, labels: list[str], numeric: list[str], keys: list[str]
) -> None:
    """Find the columns that name the variables, where a unit and period have several rows."""
    groups, given = table.groups, roles.entity + roles.time + roles.stack
    one_value = bool(roles.periods or names.named(numeric, names.VALUE))
    known = names.named(labels, names.VARIABLE + names.DIMENSION)
    official = bool(keys) or has_dimensions(table) or (one_value and bool(known or roles.stack))
    if groups.tell_rows_apart(given):
        # FAO's table of a single series has no other name for it.
        if one_value and not roles.stack and (own := names.named(known, ("item", "element")))[1:]:
            roles.stack = _fewest(groups, own[::-1])
        return
    # Names come before codes, and codes that are numbers serve only where nothing else does.
    ordered = names.named(labels, names.VARIABLE)
    ordered += sorted((name for name in labels if name not in ordered), key=names.is_code)
    codes = [n for n in numeric if names.is_code(n) or names.named([n], names.DIMENSION)]
    ordered += [n for n in numeric if n in table.value_labels or (official and n in codes)]
    telling = [name for name in ordered if not groups.determine(given, [name])]
    several = bool(names.named(numeric, names.VALUE)) and (
        not telling[1:] or not any(groups.determine([name], roles.entity) for name in telling)
    )
    if official or several or names.named(telling, names.VARIABLE):
        added: list[str] = []
        for name in telling:
            if not groups.determine(given + added, [name]):
                added.append(name)
        # A source or a scale may split some rows, and prove needless once the others are in.
        for name in added[:-1]:
            others = [own for own in added if own != name]
            if names.named([name], names.ATTRIBUTE) and groups.determine(given + others, [name]):
                added = others
        # What splits no unit's rows may still differ between units, which must not be pooled.
        for name in names.named(labels, names.SUBJECT) if added else ():
            if not groups.determine(roles.stack + added, [name]):
                added.append(name)
        roles.stack = roles.stack + added
        telling = [key for key in keys if not groups.determine(given + added, [key])]
    if telling:
        raise SpecificationError(
            f"A unit of {quoted(roles.entity)} has several rows for a period, which differ in "
            f"{quoted(telling)}. If that column names variables, give variable={telling[0]!r}; if "
            f"it is part of the unit, give entity={[*roles.entity, telling[0]]}."
        )
