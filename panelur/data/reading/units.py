"""Find the column that holds the units."""

import re

import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.cells import as_text
from panelur.data.reading.dimensions import has_dimensions, varying_parts
from panelur.data.reading.groups import Groups
from panelur.data.reading.table import NoPanel, Roles, Table, quoted
from panelur.errors import SpecificationError


def find_entity(
    table: Table, roles: Roles, labels: list[str], numeric: list[str], keyed: bool
) -> list[str]:
    """The column of units, or none if the header holds them. ``keyed`` tables label each series."""
    groups, given = table.groups, roles.time + roles.stack
    codes = [name for name in numeric if name != roles.chosen and _is_code(table.cells[name])]
    labels = [name for name in labels if name not in roles.stack]
    if roles.time and groups.tell_rows_apart(given):
        return _in_turn(groups, labels + codes)
    if roles.time and not (labels or names.entity_names(codes)) and _has_blanks(table, roles.time):
        return []  # The rows that lack a period are reported later.
    labels = _without_block(table, roles, labels, codes)
    return (
        _stated_place(table, labels, keyed)
        or _only_key(table, roles, labels, codes)
        or _likeliest(table, given, labels, codes)
    )


def _in_turn(groups: Groups, columns: list[str]) -> list[str]:
    """With one row for each period, a unit is alone or follows another; or each has a column."""
    single = [name for name in names.entity_names(columns) if groups.count([name]) == 1]
    # ID is also Idaho, and a unit may be one of measurement.
    named = [name for name in names.named(columns, names.ENTITY) if name not in ("ID", "unit")]
    changes = {name: (groups.cells[name] != groups.cells[name].shift()).sum() for name in named}
    runs = [n for n in named if changes[n] == groups.count([n]) <= len(groups.cells) / 2]
    return (single or runs)[:1]


def _has_blanks(table: Table, time: list[str]) -> bool:
    """Whether the rows that have a whole period are told apart by it, and some have none."""
    periods = table.cells[time]
    whole = periods[(periods != "").all(axis=1)]
    return len(whole) < len(periods) and not whole.duplicated().any()


def _without_block(table: Table, roles: Roles, labels: list[str], codes: list[str]) -> list[str]:
    """Blocks with a row for each period may be units or variables, unless their title says."""
    block = table.block
    if block is None or block not in labels:
        return labels
    if not (roles.time and table.groups.tell_rows_apart([block, *roles.time, *roles.stack])):
        return [name for name in labels if name != block]
    if not names.entity_names(labels + codes):
        raise SpecificationError(
            f"The header is repeated for the blocks {quoted(table.cells[block].unique())}. If they "
            f"are units, give entity={block!r}; if they are variables, give variable={block!r}."
        )
    return labels


def _places(groups: Groups, labels: list[str]) -> list[str]:
    places = names.place_names(labels)
    return [name for name in places if groups.count([name]) > 1] or places


def _stated_place(table: Table, labels: list[str], keyed: bool) -> list[str]:
    """In a statistical office's table, the places are the units."""
    if has_dimensions(table) and (place := names.named(labels, names.SDMX_PLACE[:2])):
        return place[:1]
    if keyed:
        return (_places(table.groups, labels) or names.named(labels, names.ENTITY))[:1]
    return []


def _only_key(table: Table, roles: Roles, labels: list[str], codes: list[str]) -> list[str]:
    """The column that tells a period's rows apart: one named like units, or else any other."""
    hinted = names.entity_names(labels + codes)
    unhinted = [name for name in labels if name not in hinted]
    if not (hinted or unhinted):
        return _key_among(table, roles, codes)
    if key := _key_among(table, roles, hinted):
        return key
    key = _key_among(table, roles, unhinted)
    # A column named like units that all but tells the rows apart has a few duplicates.
    return [] if key and _nearly_key(table.groups, hinted, roles.time + roles.stack) else key


def _key_among(table: Table, roles: Roles, columns: list[str]) -> list[str]:
    groups, given = table.groups, roles.time + roles.stack
    keys = [name for name in columns if groups.tell_rows_apart([name, *given])]
    if roles.time:
        keys = [name for name in keys if groups.count([name]) <= len(table.cells) / 2]
    keys = groups.without_synonyms(keys)
    if len(keys) > 1:
        raise SpecificationError(
            f"Any of the columns {quoted(keys)} could hold the units, but they group the "
            "rows differently (is a name misspelt?). Name one with entity=."
        )
    return keys


def _likeliest(table: Table, given: list[str], labels: list[str], codes: list[str]) -> list[str]:
    """Where no column tells all rows apart, others name the variables or some rows are at fault."""
    groups, hinted = table.groups, names.entity_names(labels + codes)
    places = _places(groups, labels)
    likely = groups.without_synonyms(hinted or labels)
    finest = [name for name in likely if groups.determine([name], likely)]
    if not finest and hinted:
        # Across the other columns, one called "unit" is a unit of measurement.
        others = [name for name in likely if not names.named([name], ("unit",))]
        finest = [name for name in others if groups.determine([name], others)]
    if places and (not hinted or names.named(finest, ("unit",))):
        finest = places
    if found := finest or _nearly_key(groups, likely, given) or places:
        return found[:1]
    error = SpecificationError if likely else NoPanel
    raise error(
        f"Cannot tell which of the columns {quoted(likely or table.names, 12)} holds the units. "
        "Name it with entity=, or give a list if a unit is a combination of columns."
    )


def _nearly_key(groups: Groups, columns: list[str], given: list[str]) -> list[str]:
    return [name for name in columns if groups.count([name, *given]) > 0.75 * len(groups.cells)]


def warn_of_pooling(table: Table, roles: Roles, labels: list[str]) -> None:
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
