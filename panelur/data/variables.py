"""Turn what a user has (a file, a table with several columns, one panel) into named panels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from panelur._note import REMARK, Note, as_note
from panelur.data.axes import check_wide
from panelur.data.layout import column, key_names, long_index
from panelur.data.panel import Panel, calendar_of, long_panel, with_values
from panelur.data.reading import read_panel
from panelur.data.sample_choice import choose_sample, choose_samples
from panelur.data.tables import as_table
from panelur.data.values import rows
from panelur.errors import PanelDataError, SpecificationError, listing


@dataclass
class Variables:
    """The panels to test by name, and the reason for each column that was passed over.

    ``notes`` are sentences on the choice of the sample, and ``sources`` the files that were read.
    ``columns`` are the variables' names before any logarithm.
    """

    panels: dict[str, Panel] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sources: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    def add(self, panel: Panel) -> None:
        if panel.name in self.panels:
            raise PanelDataError(f"Several variables are named {panel.name!r}. Keep one of them.")
        self.panels[panel.name] = panel


def gather(
    data: Any, entity: Any, time: Any, variable: Any, log: Any, common: bool = False, **sample: Any
) -> Variables:
    """The variables that are named, or else every column that is a panel of numbers.

    With ``common``, a column that is the same in every unit counts as one.
    ``sample`` holds the options of ``choose_sample``.
    """
    if isinstance(data, Variables):
        return data
    if isinstance(data, str | PathLike):
        # read_panel takes one variable, but would take a list for columns of names.
        several = pd.api.types.is_list_like(variable)
        data = read_panel(data, entity=entity, time=time, variable=None if several else variable)
        entity, time, variable = None, None, variable if several else None
    data, time = as_table(data, entity, time)
    found, wanted = Variables(), _as_list(variable)
    named = entity is not None or time is not None
    if isinstance(data, Mapping):
        _require_known(wanted, list(data), "variable")
        tables = {name: _uncut(data[name], entity, time, None) for name in wanted or data}
        chosen, found.notes = choose_samples(list(tables.values()), **sample)
        for name, panel in zip(tables, map(Panel, chosen), strict=True):
            found.add(with_values(panel, panel.values, str(name)))
    elif isinstance(data, pd.DataFrame) and (named or wanted or data.index.nlevels > 1):
        _add_columns(found, data, entity, time, wanted, sample, common)
    elif len(wanted) > 1:
        raise SpecificationError("Several variables need a long DataFrame, a mapping or a file.")
    else:
        table = _uncut(data, entity, time, wanted[0] if wanted else None)
        table, found.notes = choose_sample(table, **sample)
        found.add(Panel(table))
    if not found.panels:
        raise PanelDataError(f"There is no variable to test. {describe_skipped(found.skipped)}")

    every = isinstance(log, bool | np.bool_)
    logged = list(found.panels) * bool(log) if every else [str(name) for name in _as_list(log)]
    _require_known(logged, list(found.panels), "log")
    result = Variables(skipped=found.skipped, notes=found.notes, sources=sources_of(data))
    result.columns = tuple(found.panels)
    for name, panel in found.panels.items():
        result.add(_logarithm(panel) if name in logged else panel)
    return result


def describe_skipped(skipped: dict[str, str]) -> str:
    """A sentence on the columns that were passed over; empty if there are none."""
    if not skipped:
        return ""
    reasons = list(map(as_note, dict.fromkeys(skipped.values())))
    groups = []
    for reason in reasons:
        names = listing([name for name in skipped if skipped[name] == reason], 12)
        groups.append(f"{names} ({reason.text.rstrip('.')})")
    advice = dict.fromkeys(reason.advice for reason in reasons if reason.advice)
    return Note(REMARK, f"Not tested: {'; '.join(groups)}.", " ".join(advice))


def sources_of(data: Any) -> tuple[str, ...]:
    """The files that the tables were read from, which no report may replace."""
    tables = data.values() if isinstance(data, Mapping) else [data]
    paths = (getattr(table, "attrs", {}).get("source") for table in tables)
    return tuple(path for path in paths if isinstance(path, str))


def _uncut(data: Any, entity: Any, time: Any, variable: Any) -> Any:
    """A table with its labels stays one: periods to be left out must not shape the calendar."""
    data, time = as_table(data, entity, time)
    if entity is None and time is None and variable is None:
        if isinstance(data, pd.Series | pd.DataFrame) and data.index.nlevels > 1:
            return data.set_axis(long_index(data, None, None))
        if isinstance(data, pd.DataFrame):
            check_wide(data)
            return data
    return Panel(data, entity=entity, time=time, variable=variable)


def _as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(dict.fromkeys(names)) if pd.api.types.is_list_like(names) else [names]


def _require_known(names: list[Any], known: list[Any], option: str) -> None:
    if absent := [name for name in names if name not in known]:
        raise SpecificationError(
            f"{option}= names {listing(map(repr, absent))}, and the variables are "
            f"{listing(map(repr, known), 12)}."
        )


def _add_columns(
    found: Variables,
    data: pd.DataFrame,
    entity: Any,
    time: Any,
    wanted: list[Any],
    sample: Any,
    common: bool,
) -> None:
    index = long_index(data, entity, time)
    labels = key_names(data, entity, time) or data.index.names
    names = wanted or [name for name in data.columns if name not in labels]
    choosing = not wanted and len(names) > 1
    table = pd.DataFrame({i: column(data, name).array for i, name in enumerate(names)}, index)
    table, found.notes = choose_sample(table, **sample)
    for i, name in enumerate(names):
        values = table[i].rename(name)
        if choosing and (reason := _not_numbers(values)):
            found.skipped[str(name)] = reason
            continue
        panel = long_panel(values, table.index, name)
        if choosing and (reason := _not_a_panel(panel, common)):
            found.skipped[str(name)] = reason
        else:
            found.add(panel)


def _not_numbers(values: pd.Series) -> str:
    """A column with numbers among its text is no label: ``Panel`` then shows the bad cells."""
    if values.isna().all():
        return "empty"
    if pd.api.types.is_numeric_dtype(values):
        return ""
    dates = values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype)
    if dates or pd.to_numeric(values.dropna().astype(object), errors="coerce").isna().mean() > 0.5:
        return "not numbers"
    return ""


def _not_a_panel(panel: Panel, common: bool) -> str:
    for axis, reason in enumerate(
        ["constant over time", *["the same in every unit"] * (not common)]
    ):
        spread = np.fmax.reduce(panel.values, axis) - np.fmin.reduce(panel.values, axis)
        if panel.values.shape[axis] > 1 and not (spread > 0).any():
            return reason
    return ""


def _logarithm(panel: Panel) -> Panel:
    bad = np.flatnonzero(panel.values.T <= 0)
    if bad.size:
        length = panel.nperiods
        where = rows(
            bad, lambda i: f"({panel.entities[i // length]}, {calendar_of(panel).text(i % length)})"
        )
        raise PanelDataError(
            f"{panel.name} has no logarithm: it is zero or negative at {where}. Name in log= "
            "only the variables that are positive."
        )
    return with_values(panel, np.log(panel.values), f"log({panel.name})")
