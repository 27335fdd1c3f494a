"""Align extra variables with the panel under test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.layout import key_names, long_index
from panelur.data.panel import Panel
from panelur.data.tables import as_pandas, index_by_period
from panelur.errors import PanelDataError, SpecificationError


def align_covariates(covariates: Any, panel: Panel) -> tuple[list[str], Array]:
    """Names and (T, N, K) values, matched by label; NaN where a covariate is unobserved.

    ``covariates`` is anything that ``Panel`` takes, a Series indexed by period (common to all
    units), a list or dict of those, or a long table with a column for each.
    """
    covariates = _labelled(covariates, panel)
    if isinstance(covariates, pd.DataFrame) and covariates.index.nlevels > 1:
        covariates = dict(covariates.items())
    elif not isinstance(covariates, Mapping):
        items = covariates if isinstance(covariates, list | tuple) else [covariates]
        covariates = {}
        for i, given in enumerate(items, 1):
            item = _labelled(given, panel)
            name = item.name if isinstance(item, Panel | pd.Series) else None
            covariates[f"x{i}" if name in (None, "y", *covariates) else name] = item
    if not covariates:
        raise SpecificationError(
            "covariates is empty. Give at least one variable, or leave it out."
        )
    columns = [
        _align(_labelled(item, panel), str(name), panel) for name, item in covariates.items()
    ]
    return [str(name) for name in covariates], np.stack(columns, axis=-1)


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
                f"The covariate {name} has shape {item.shape} and the panel {panel.values.shape}. "
                "Give labelled data, or an array of the panel's shape."
            )
        item = pd.Series(item, panel.periods) if item.ndim == 1 else item
        item = item if item.ndim == 1 else pd.DataFrame(item, panel.periods, panel.entities)
    common = isinstance(item, pd.Series) and item.index.nlevels == 1
    frame = Panel(item.to_frame(0) if common else item).to_frame().reindex(panel.periods)
    values = frame.to_numpy() if common else frame.reindex(columns=panel.entities).to_numpy()
    if np.isnan(values + panel.values).all():
        raise PanelDataError(
            f"The covariate {name} is never observed together with {panel.name}. Check that "
            "their units and periods have the same labels."
        )
    return np.broadcast_to(values, panel.values.shape)
