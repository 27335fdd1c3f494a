"""Turn xarray's arrays and data sets into pandas' tables."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import pandas as pd

from panelur.data.axes import CLEAR, names_time, names_units, time_evidence
from panelur.data.layout import joined_periods
from panelur.errors import PanelDataError, SpecificationError, listing, warn

_BOUNDS = re.compile(r"(.*_)?(bnds?|bounds?)")


def from_xarray(data: Any, named: bool, asked: Collection[str]) -> Any:
    """A table with a level for each dimension. The arguments are those of ``as_pandas``."""
    if hasattr(data, "data_vars"):
        data = _panel_variables(data, asked)
    if not data.dims:
        raise PanelDataError("Expected a panel, and the xarray has no dimensions.")
    data = _with_labels(data, named, asked).reset_coords(drop=True)
    table = data.to_series() if hasattr(data, "to_series") else data.to_dataframe()
    if named or len(data.dims) < 2:
        return table
    *_, second, best = sorted(map(time_evidence, table.index.levels))
    if best - second >= CLEAR or (len(data.dims) > 2 and best >= CLEAR):
        _refuse_pooling(table.index)
        return table
    if tuple(data.dims) == ("dim_0", "dim_1") and isinstance(table, pd.Series):
        return data.to_pandas()
    raise SpecificationError(
        f"Cannot tell which of the dimensions {tuple(data.dims)} holds the periods. Rename it "
        '"time", or name the dimensions in entity= and time=.'
    )


def _panel_variables(data: Any, asked: Collection[str]) -> Any:
    """The variables that lie along one set of dimensions. Any other would repeat their values."""
    declared = {(own.attrs | own.encoding).get("bounds") for own in data.variables.values()}
    dimensions = {
        name: frozenset(own.dims)
        for name, own in data.data_vars.items()
        if name in asked or not (name in declared or _BOUNDS.fullmatch(str(name)))
    }
    panels = [name for name, own in dimensions.items() if len(own) > 1]
    panels = [name for name in panels if name in asked] or panels
    if not panels:
        return data[list(dimensions)]
    counts = Counter(dimensions[name] for name in panels)
    sizes = {dimensions[name]: data[name].size for name in panels}
    usual = max(counts, key=lambda own: (counts[own], -len(own), sizes[own]))
    others = [name for name, own in dimensions.items() if not own <= usual]
    if others and not any(name in asked for name in panels):
        warn(
            f"Left out {listing(map(repr, others))} of the Dataset, whose dimensions are not "
            f"{listing(sorted(map(repr, usual)))}. Select such a variable to use it."
        )
    return data[[name for name in dimensions if name not in others]]


def _with_labels(data: Any, named: bool, asked: Collection[str]) -> Any:
    """Label a dimension by a coordinate that is no index, where its own labels only count."""
    for dimension in list(data.dims):
        beside = [
            pd.Index(own.to_numpy(), name=name)
            for name, own in data.coords.items()
            if own.dims == (dimension,) and name not in data.xindexes
        ]
        labels = next((own for own in beside if own.name in asked), None)
        if labels is None and beside and _only_counts(data.get_index(dimension)):
            labels = _periods(data, dimension, beside)
            if labels is None and dimension not in data.xindexes:
                labels = _units(dimension, beside)
        if labels is None:
            continue
        data = data.drop_vars([own.name for own in beside])
        data = data.assign_coords({dimension: labels.to_numpy()})
        if labels.name in asked or not (named or names_time(dimension) or names_units(dimension)):
            data = data.rename({dimension: labels.name})
    return data


def _only_counts(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and time_evidence(index.rename(None)) <= 0


def _periods(data: Any, dimension: Any, beside: list[pd.Index]) -> pd.Index | None:
    """The coordinate that dates a dimension. Beside firms, a year is that of their founding."""
    others = [data.get_index(own) for own in data.dims if own != dimension]
    undated = names_units(dimension) or any(time_evidence(own) >= CLEAR for own in others)
    dated = sorted((own for own in beside if time_evidence(own) > 0), key=time_evidence)
    if not dated or (undated and not names_time(dimension)):
        return None
    if distinct := [own for own in dated if own.is_unique]:
        return distinct[-1]
    # A year and its month date the rows together. A year alone only groups them.
    if len(dated) > 1:
        return joined_periods(dated).rename("time")
    if dated[0].is_monotonic_increasing:
        return None
    raise PanelDataError(
        f"The coordinate {dated[0].name!r} repeats some periods and is not in order, so it cannot "
        f"date the dimension {dimension!r}. Give that a coordinate with each period once."
    )


def _units(dimension: Any, beside: list[pd.Index]) -> pd.Index | None:
    if names_time(dimension):
        return None
    distinct = [own for own in beside if own.is_unique and not own.hasnans]
    names = [own for own in distinct if own.dtype.kind == "O" or time_evidence(own) <= -CLEAR]
    return min(names, key=time_evidence, default=None)


def _refuse_pooling(index: pd.MultiIndex) -> None:
    """Several dimensions make up the units only if their names say so."""
    others = [level for level in index.levels if time_evidence(level) < CLEAR and len(level) > 1]
    doubtful = [level for level in others if not names_units(level.name)]
    if len(others) > 1 and doubtful:
        level = min(doubtful, key=len)
        raise SpecificationError(
            f"The dimension {level.name!r} ({listing(level, 3)}) may list variables, which must "
            f"not be pooled. Select one variable with sel, or use to_dataset({level.name!r}). If "
            f"it is part of the units, give time= and entity={[own.name for own in others]}."
        )
