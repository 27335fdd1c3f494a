"""Split the units into the groups that ``by=`` names."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.layout import column, label_text, long_index
from panelur.data.panel import Panel, subpanel
from panelur.data.reading import read_panel
from panelur.data.tables import as_pandas
from panelur.errors import PanelDataError, SpecificationError, listing, quietly
from panelur.workflow.variables import Variables

ALL = "All units"


@dataclass(frozen=True)
class Groups:
    """The units of each group, as text, and the column that they came from, if one did."""

    members: dict[str, set[str]]
    column: str | None = None


def read_groups(by: Any, data: Any, entity: Any = None, time: Any = None) -> Groups | None:
    """From a column's name, or a mapping from units to groups, or from groups to their units."""
    if by is None or isinstance(by, Groups):
        return by
    if isinstance(by, Mapping) and all(isinstance(x, list | set | pd.Index) for x in by.values()):
        return Groups({label_text(name): set(map(label_text, each)) for name, each in by.items()})
    if isinstance(by, pd.Series):
        return _from_labels(long_index(by, None, None) if by.index.nlevels > 1 else by.index, by)
    if isinstance(by, Mapping):
        return _from_labels(pd.Index(list(by), tupleize_cols=False), pd.Series(list(by.values())))
    if isinstance(data, str | PathLike):
        # The variables have been read from the same file, with the same warnings.
        with quietly():
            data, entity, time = read_panel(data, entity=entity, time=time), None, None
    table = as_pandas(data, named=time is not None)
    long = isinstance(table, pd.DataFrame) and (entity is not None or table.index.nlevels > 1)
    if not long or pd.api.types.is_list_like(by):
        raise SpecificationError(
            "by= takes one column of a long table, a mapping from each unit to its group, or one "
            "from each group to a list of its units."
        )
    labels = pd.Series(column(table, by))
    return Groups(_from_labels(long_index(table, entity, time), labels).members, str(by))


def _from_labels(index: pd.Index, labels: pd.Series) -> Groups:
    units = index.get_level_values(0)
    pairs = pd.DataFrame({"unit": units, "group": labels.array}).dropna().drop_duplicates()
    if len(moving := pairs["unit"][pairs["unit"].duplicated()].unique()):
        raise PanelDataError(
            f"by= must keep each unit in one group, and the group changes for "
            f"{listing(map(label_text, moving))}."
        )
    members = {}
    for name, part in pairs.groupby("group", observed=True):
        # A bare number would say nothing in a heading.
        named = labels.name is not None and not isinstance(name, str)
        heading = f"{labels.name} " * named + label_text(name)
        members[heading] = set(map(label_text, part["unit"]))
    return Groups(members)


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
