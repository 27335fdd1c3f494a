"""Find the columns that name the variables, where several are stacked."""

from typing import Any

from panelur.data.reading import names
from panelur.data.reading.dimensions import has_dimensions, series_keys
from panelur.data.reading.groups import Groups
from panelur.data.reading.periods import month_numbers
from panelur.data.reading.table import Roles, Table, quoted
from panelur.errors import SpecificationError


def take_variable(table: Table, roles: Roles, variable: Any, labels: list[str]) -> None:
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
    roles.stack_given = bool(roles.stack)
    if {*roles.stack, roles.chosen} & {*roles.entity, *roles.time}:
        raise SpecificationError(f"variable={variable!r} is the column of the units or periods.")


def find_series_keys(table: Table, roles: Roles, labels: list[str]) -> list[str]:
    """A label for each series is neither a unit nor a variable, beside a column of units."""
    labels = [name for name in labels if name not in roles.stack]
    units = roles.entity or names.place_names(labels) or names.named(labels, names.ENTITY)
    keys = series_keys(table, labels, units[0]) if units else []
    # A label for each unit is as good as its name.
    return [key for key in keys if key not in units or not table.groups.determine(units[:1], [key])]


def find_stack(table: Table, roles: Roles, labels: list[str], numeric: list[str]) -> list[str]:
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


def stack_by_chosen(table: Table, roles: Roles, labels: list[str]) -> None:
    """A series may be asked for by any label that it alone has, such as its code."""
    if roles.stack and roles.chosen is not None:
        for name in roles.stack + [name for name in labels if name not in roles.entity]:
            holds = (table.cells[name] == roles.chosen).any()
            if holds and table.groups.determine([name], roles.stack):
                roles.stack = [name]
                return


def separate_rows(
    table: Table, roles: Roles, labels: list[str], numeric: list[str], keys: list[str]
) -> None:
    """Find the columns that name the variables, where a unit and period have several rows."""
    groups, given = table.groups, roles.entity + roles.time + roles.stack
    one_value = bool(roles.periods or names.named(numeric, names.VALUE))
    known = names.named(labels, names.VARIABLE + names.DIMENSION)
    if groups.tell_rows_apart(given):
        # A table of a single series has no other name for it.
        subjects = names.named(known, names.SUBJECT)
        if one_value and not roles.stack and len(subjects) > 1:
            roles.stack = _fewest(groups, subjects[::-1])
        return
    official = bool(keys) or has_dimensions(table) or (one_value and bool(known or roles.stack))
    candidates = _candidates(table, labels, numeric, official)
    telling = [name for name in candidates if not groups.determine(given, [name])]
    if months := _months_under_years(table, roles, telling):
        roles.months, given = months, [*given, months]
        telling = [name for name in telling if not groups.determine(given, [name])]
    if official or _name_variables(table, roles, telling, numeric):
        added = _needed(groups, roles.stack, given, telling, labels)
        roles.stack = roles.stack + added
        telling = [key for key in keys if not groups.determine(given + added, [key])]
    if telling:
        raise SpecificationError(
            f"A unit of {quoted(roles.entity)} has several rows for a period, which differ in "
            f"{quoted(telling)}. If that column names variables, give variable={telling[0]!r}; if "
            f"it is part of the unit, give entity={[*roles.entity, telling[0]]}."
        )


def _months_under_years(table: Table, roles: Roles, telling: list[str]) -> str | None:
    """The column that gives each row a month, in a table whose header holds the years."""
    if not (roles.periods and all(period.isdigit() for _, period in roles.periods.values())):
        return None
    twelve = (name for name in telling if table.groups.count([name]) == 12)
    named = (name for name in twelve if not names.named([name], names.VARIABLE))
    return next((name for name in named if month_numbers(table.cells[name])), None)


def _candidates(table: Table, labels: list[str], numeric: list[str], official: bool) -> list[str]:
    """Names come before codes, and codes that are numbers serve only where nothing else does."""
    first = names.named(labels, (*names.VARIABLE, "description"))
    others = sorted((name for name in labels if name not in first), key=names.is_code)
    codes = [n for n in numeric if names.is_code(n) or names.named([n], names.DIMENSION)]
    coded = [n for n in numeric if n in table.value_labels or (official and n in codes)]
    return first + others + coded


def _name_variables(table: Table, roles: Roles, telling: list[str], numeric: list[str]) -> bool:
    """Whether the columns that tell a unit's rows apart evidently name variables."""
    if names.named(telling, names.VARIABLE) or telling == [table.block]:
        return True
    finer_units = any(table.groups.determine([name], roles.entity) for name in telling)
    return bool(names.named(numeric, names.VALUE)) and (len(telling) < 2 or not finer_units)


def _needed(
    groups: Groups, stack: list[str], given: list[str], telling: list[str], labels: list[str]
) -> list[str]:
    """As many of the telling columns as it takes to give each row a variable."""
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
        if not groups.determine(stack + added, [name]):
            added.append(name)
    return added
