"""Align extra variables with the panel under test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel
from panelur.errors import PanelDataError, SpecificationError


def align_covariates(covariates: Any, panel: Panel) -> tuple[list[str], Array]:
    """Names and (T, N, K) values, matched by label; NaN where a covariate is unobserved.

    ``covariates`` is anything that ``Panel`` takes, a Series indexed by period (common to all
    units), a list or dict of those, or a DataFrame with an (entity, time) MultiIndex.
    """
    if isinstance(covariates, pd.DataFrame) and covariates.index.nlevels == 2:
        covariates = dict(covariates.items())
    elif not isinstance(covariates, Mapping):
        items = covariates if isinstance(covariates, list | tuple) else [covariates]
        covariates = {}
        for i, item in enumerate(items, 1):
            name = item.name if isinstance(item, Panel | pd.Series) else None
            covariates[f"x{i}" if name in (None, "y", *covariates) else name] = item
    if not covariates:
        raise SpecificationError(
            "covariates is empty. Give at least one variable, or leave it out."
        )
    columns = [_align(item, str(name), panel) for name, item in covariates.items()]
    return [str(name) for name in covariates], np.stack(columns, axis=-1)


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
