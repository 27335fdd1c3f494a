"""Split the units into the groups that ``by=`` names."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.layout import column, label_text, long_index
from panelur.data.panel import Panel, subpanel
from panelur.data.reading import read_panel
from panelur.data.tables import as_pandas
from panelur.data.variables import Variables
from panelur.errors import PanelDataError, SpecificationError, listing, quietly
from panelur.results.markup import encodable

ALL = "All units"
#: What ``read_panel`` puts between the columns that make up a unit.
_SEPARATOR = " / "
_FORMS = (
    "by= takes one column of a long table, a mapping from each unit to its group, or one from "
    "each group to a list of its units."
)


@dataclass(frozen=True)
class Groups:
    """The units of each group, as text, and the column that they came from, if one did."""

    members: dict[str, set[str]]
    column: str | None = None


def read_groups(by: Any, data: Any, entity: Any = None, time: Any = None) -> Groups | None:
    """From a column's name, or a mapping from units to groups, or from groups to their units."""
    if by is None or isinstance(by, Groups):
        return by
    if isinstance(by, Mapping | pd.Series) and _lists_units(by):
        return _from_lists(by.items())
    if isinstance(by, pd.Series):
        return _from_labels(long_index(by, None, None) if by.index.nlevels > 1 else by.index, by)
    if isinstance(by, Mapping):
        units = pd.Index(list(by), dtype=object, tupleize_cols=False)
        return _from_labels(units, pd.Series([encodable(group) for group in by.values()]))
    if pd.api.types.is_list_like(by):
        raise SpecificationError(_FORMS)
    table = as_pandas(data, named=time is not None)
    if not (isinstance(table, pd.DataFrame) and (entity is not None or table.index.nlevels > 1)):
        raise SpecificationError(_FORMS)
    labels = pd.Series(column(table, by))
    return Groups(_from_labels(long_index(table, entity, time), labels).members, str(by))


def groups_in_file(
    by: Any, path: str | PathLike[str], table: pd.DataFrame | None = None, **reading: Any
) -> Groups | None:
    """The groups in a file's column. ``table`` is the file as read with the options ``reading``."""

    def read(**changes: Any) -> pd.DataFrame:
        return read_panel(path, **reading | changes)

    # The variables are read from the same file, with the same warnings.
    with quietly():
        if table is None:
            table = read()
        if by in table.columns or by in table.index.names:
            return read_groups(by, table)
        if reading.get("variable") in table.columns.tolist():
            # One variable of a long file comes without the other columns.
            with suppress(PanelDataError, SpecificationError):
                return read_groups(by, read(variable=None))
        # A wide or stacked file gives only its numbers, and the labels that make up a unit.
        entity = reading.get("entity") or table.index.names[0]
        columns = [entity] if isinstance(entity, str) else list(entity)
        try:
            labelled = read(entity=[*columns, by])
        except (PanelDataError, SpecificationError) as error:
            raise SpecificationError(
                f"Found no column {by!r} of groups in the file, beside the units in "
                f"{listing(map(repr, columns))} and the variables "
                f"{listing(map(repr, table.columns), 12)}. Check its spelling, or name the units' "
                "column with entity=."
            ) from error
    units = set(map(label_text, table.index.unique(0)))
    pairs = [_unit_and_group(label, units) for label in labelled.index.unique(0)]
    index, labels = zip(*pairs, strict=True)
    return Groups(_from_labels(pd.Index(index), pd.Series(labels, name=by)).members, str(by))


def _unit_and_group(joined: str, units: set[str]) -> tuple[str, Any]:
    """Part a label such as "Chile / America". Either name may hold the separator itself."""
    parts = joined.split(_SEPARATOR)
    cuts = range(len(parts) - 1, 0, -1)
    cut = next((i for i in cuts if _SEPARATOR.join(parts[:i]) in units), len(parts) - 1)
    unit, group = _SEPARATOR.join(parts[:cut]), _SEPARATOR.join(parts[cut:])
    if re.fullmatch("0|-?[1-9][0-9]*", group):
        return unit, int(group)
    return unit, group or None


def _lists_units(by: Mapping[Any, Any] | pd.Series) -> bool:
    if isinstance(by, pd.Series):
        return by.dtype == object and any(map(pd.api.types.is_list_like, by))
    return any(map(pd.api.types.is_list_like, by.values()))


def _from_lists(groups: Iterable[tuple[Any, Any]]) -> Groups:
    """From each group's name, and its unit or units."""
    members: dict[str, set[str]] = {}
    for name, units in groups:
        heading = label_text(name)
        if heading in members:
            raise SpecificationError(f"Two groups in by= are both headed {heading!r}. Rename one.")
        listed = units if pd.api.types.is_list_like(units) else [units]
        members[heading] = set(map(label_text, listed))
    return Groups(members)


def _from_labels(index: pd.Index, labels: pd.Series) -> Groups:
    units = index.get_level_values(0)
    pairs = pd.DataFrame({"unit": pd.Series(units, dtype=units.dtype), "group": labels.array})
    pairs = pairs.dropna().drop_duplicates()
    texts = pd.Series([label_text(unit) for unit in pairs["unit"]], dtype=object)
    if len(moving := texts[texts.duplicated()].unique()):
        raise PanelDataError(
            f"by= must keep each unit in one group, and the group changes for {listing(moving)}."
        )
    groups = []
    for name, part in pairs.groupby("group", observed=True):
        # A bare number would say nothing in a heading.
        if labels.name is not None and not isinstance(name, str):
            name = f"{labels.name} {label_text(name)}"
        groups.append((name, part["unit"]))
    return _from_lists(groups)


def split(found: Variables, groups: Groups | None) -> tuple[list[tuple[str, Panel]], list[str]]:
    """Each variable for all units and then for each group; and notes on what that leaves out."""
    if groups is None:
        return [("", panel) for panel in found.panels.values()], []
    if ALL in groups.members or "" in groups.members:
        raise SpecificationError(f"A group in by= needs a name, and one other than {ALL!r}.")
    units = {name: list(map(label_text, panel.entities)) for name, panel in found.panels.items()}
    parts = [(ALL, panel) for panel in found.panels.values()]
    for group, members in groups.members.items():
        for name, panel in found.panels.items():
            inside = np.array([unit in members for unit in units[name]])
            if not np.isnan(panel.values[:, inside]).all():
                parts.append((group, subpanel(panel, units=inside)))
    every = dict.fromkeys(unit for each in units.values() for unit in each)
    if parts[-1][0] == ALL:
        raise SpecificationError(f"by= puts none of the units ({listing(every)}) in a group.")
    grouped, shown = set().union(*groups.members.values()), {group for group, _ in parts}
    absent = [] if groups.column else sorted(grouped - set(every))
    notes = {
        "In no group": [unit for unit in every if unit not in grouped],
        "Named in a group, but not in the sample": absent,
        "Groups without data in the sample": [g for g in groups.members if g not in shown],
    }
    return parts, [f"{what}: {listing(names, 12)}." for what, names in notes.items() if names]
