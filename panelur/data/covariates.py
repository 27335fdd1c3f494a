"""Align extra variables with the panel under test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.calendar import infer_calendar
from panelur.data.layout import key_names, long_index
from panelur.data.panel import Panel
from panelur.data.tables import as_pandas, as_table, index_by_period
from panelur.errors import PanelDataError, SpecificationError


@dataclass(frozen=True)
class GivenRows:
    """How the user laid out the data, so that an array beside them can be read in the same way."""

    shape: tuple[int, ...]
    #: The rows' labels, and in wide data the columns'.
    index: pd.Index
    columns: pd.Index | None

    def label(self, values: Array) -> pd.Series | pd.DataFrame | None:
        """An array with the labels of the data, if it is laid out like them."""
        if self.columns is None:
            if values.shape in (self.shape, (len(self.index),), (len(self.index), 1)):
                return pd.Series(values.ravel(), self.index)
        elif values.shape == self.shape:
            return pd.DataFrame(values, self.index, self.columns)
        elif values.shape == self.shape[:1]:
            return pd.Series(values, self.index)
        return None

    @property
    def in_time_order(self) -> bool:
        """Whether a panel has its periods in the order of these rows. Long data are sorted."""
        if self.columns is None or self.index.hasnans:
            return True
        return bool((np.diff(infer_calendar(self.index)[1]) > 0).all())


def panel_and_rows(data: Any) -> tuple[Panel, GivenRows]:
    """The panel of a test's data, and how they were laid out."""
    table = data if isinstance(data, Panel) else as_table(data, None, None)[0]
    panel = Panel(table)
    if isinstance(table, Panel):
        return panel, GivenRows(panel.values.shape, panel.periods, panel.entities)
    if not isinstance(table, pd.Series | pd.DataFrame):
        shape = np.shape(table)
        return panel, GivenRows(shape, pd.RangeIndex(shape[0]), panel.entities)
    if table.index.nlevels > 1:
        # An xarray's cells become rows, in the order in which they are stored.
        shape = data.shape if hasattr(data, "dims") and hasattr(data, "shape") else table.shape
        return panel, GivenRows(shape, table.index, None)
    return panel, GivenRows(table.shape, table.index, panel.entities)


def label_covariates(covariates: Any, rows: GivenRows) -> Any:
    """The covariates, with the labels of the data on those that have none of their own."""
    if isinstance(covariates, Mapping):
        return {name: _like_the_data(item, rows) for name, item in covariates.items()}
    if isinstance(covariates, list | tuple):
        return [_like_the_data(item, rows) for item in covariates]
    return _like_the_data(covariates, rows)


def _like_the_data(item: Any, rows: GivenRows) -> Any:
    values = _unlabelled(item)
    if values is None:
        return item
    if (labelled := rows.label(values)) is not None:
        return labelled
    if not rows.in_time_order:
        raise PanelDataError(
            f"A covariate has shape {values.shape} and the data {rows.shape}, whose rows are not "
            "in the order of time.",
            advice="Give labelled data, or an array of the same shape.",
        )
    return values


def _unlabelled(item: Any) -> Array | None:
    """The values of an array, a list or a column without an index; None for anything else."""
    if isinstance(item, list | tuple):
        try:
            return np.asarray(item)
        except ValueError:
            return None
    # Another library's table keeps its labels, and is not loaded here.
    if hasattr(item, "dtype") and not hasattr(item, "dims"):
        item = as_pandas(item)
    return item if isinstance(item, np.ndarray) else None


def align_covariates(covariates: Any, panel: Panel) -> tuple[list[str], Array]:
    """Names and (T, N, K) values, matched by label; NaN where a covariate is unobserved.

    ``covariates`` is anything that ``Panel`` takes, a Series indexed by period (common to all
    units), a list or dict of those, or a long table with a column for each. An array must be laid
    out like the panel's values.
    """
    covariates = _labelled(covariates, panel)
    long = isinstance(covariates, pd.DataFrame) and covariates.index.nlevels > 1
    if long or isinstance(covariates, Mapping):
        named = [(str(name), _labelled(item, panel)) for name, item in covariates.items()]
    else:
        named = []
        items = covariates if isinstance(covariates, list | tuple) else [covariates]
        for i, given in enumerate(items, 1):
            item = _labelled(given, panel)
            name = item.name if isinstance(item, Panel | pd.Series) else None
            unnamed = name in (None, "y") or str(name) in dict(named)
            named.append((f"x{i}" if unnamed else str(name), item))
    if not named:
        raise SpecificationError(
            "covariates is empty.", advice="Give at least one variable, or leave it out."
        )
    names = _distinct([name for name, _ in named])
    columns = [_align(item, name, panel) for name, (_, item) in zip(names, named, strict=True)]
    return names, np.stack(columns, axis=-1)


def _distinct(names: list[str]) -> list[str]:
    """The names, with a number after each repeat: x, x (2)."""
    distinct: list[str] = []
    for name in names:
        label, count = name, 1
        while label in distinct or (count > 1 and label in names):
            count += 1
            label = f"{name} ({count})"
        distinct.append(label)
    return distinct


def _labelled(item: Any, panel: Panel) -> Any:
    """As pandas, and indexed by the columns that are named like the panel's units and periods."""
    time = panel.periods.name
    table = as_pandas(item, named=time is not None and time in getattr(item, "dims", ()))
    if not isinstance(table, pd.Series | pd.DataFrame):
        return table
    known = [*getattr(table, "columns", ()), *table.index.names]
    entity = panel.entities.name
    if isinstance(entity, str) and entity not in known:
        entity = entity.split(" / ")
    keys = key_names(table, entity, time)
    if entity is not None and time is not None and all(key in known for key in keys):
        table = table.set_axis(long_index(table, entity, time))
        return table.drop(columns=keys, errors="ignore") if table.ndim == 2 else table
    if table is not item:
        table = index_by_period(table)
    # One column by period, which names no unit, is common to all.
    single = table.ndim == 2 and table.shape[1] == 1 and table.index.nlevels == 1
    return table.iloc[:, 0] if single and table.columns[0] not in panel.entities else table


def _align(item: Any, name: str, panel: Panel) -> Array:
    if isinstance(item, np.ndarray):
        if item.shape not in (panel.values.shape, panel.values.shape[:1]):
            raise PanelDataError(
                f"The covariate {name} has shape {item.shape} and the panel {panel.values.shape}.",
                advice="Give labelled data, or an array of the panel's shape.",
            )
        item = pd.Series(item, panel.periods) if item.ndim == 1 else item
        item = item if item.ndim == 1 else pd.DataFrame(item, panel.periods, panel.entities)
    common = isinstance(item, pd.Series) and item.index.nlevels == 1
    frame = Panel(item.to_frame(0) if common else item).to_frame().reindex(panel.periods)
    values = frame.to_numpy() if common else frame.reindex(columns=panel.entities).to_numpy()
    if np.isnan(values + panel.values).all():
        raise PanelDataError(
            f"The covariate {name} is never observed together with {panel.name}.",
            advice="Check that their units and periods have the same labels.",
        )
    return np.broadcast_to(values, panel.values.shape)
