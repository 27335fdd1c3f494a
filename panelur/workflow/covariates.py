"""Keep the covariates in a table's options in step with the variable that is tested."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from panelur.base.lineup import resolve
from panelur.data.covariates import GivenRows, align_covariates, label_covariates
from panelur.data.layout import long_index
from panelur.data.panel import Panel, with_values
from panelur.data.tables import as_table

Options = dict[str, Any]


def with_differenced_covariates(options: Options, panel: Panel) -> Options:
    """The options for the changes of ``panel``."""

    def difference(covariates: Any) -> dict[str, Panel]:
        names, values = align_covariates(covariates, panel)
        changes = [with_values(panel, values[:, :, k], name).diff() for k, name in enumerate(names)]
        return {each.name: each for each in changes}

    return _changed(options, difference)


def with_labelled_covariates(options: Options, data: Any, entity: Any, time: Any) -> Options:
    """Give an array the labels of the data as they were given, before they are sorted or cut."""
    return _changed(options, partial(_labelled, data=data, entity=entity, time=time))


def _changed(options: Options, change: Callable[[Any], Any]) -> Options:
    options = dict(options)
    # A covariate that is given by a name is built by the test, from the data that it gets.
    if not isinstance(options.get("covariates"), str | None):
        options["covariates"] = change(options["covariates"])
    # The members of a joint test may have covariates of their own.
    members = resolve(options["tests"]) if options.get("tests") is not None else {}
    if any("covariates" in entry.options for entry in members.values()):
        options["tests"] = {
            label: (entry.test, _changed(entry.options, change)) for label, entry in members.items()
        }
    return options


def _labelled(covariates: Any, data: Any, entity: Any, time: Any) -> Any:
    """Arrays keep their order as it is where the variables are laid out in different ways."""
    tables = list(data.values()) if isinstance(data, Mapping) else [data]
    first, *others = (_axes(table, entity, time) for table in tables)
    alike = all(
        len(axes) == len(first) and all(map(pd.Index.equals, axes, first)) for axes in others
    )
    if not (first and alike):
        return covariates
    columns = first[1] if len(first) > 1 else None
    return label_covariates(covariates, GivenRows(tuple(map(len, first)), first[0], columns))


def _axes(data: Any, entity: Any, time: Any) -> list[pd.Index]:
    """A wide table's periods and units, or a long one's rows. A file has no order to follow."""
    if isinstance(data, Panel):
        return [data.periods, data.entities]
    if isinstance(data, np.ndarray):
        return [pd.RangeIndex(length) for length in data.shape]
    table, time = as_table(data, entity, time)
    if not isinstance(table, pd.Series | pd.DataFrame):
        return []
    if entity is not None or table.index.nlevels > 1:
        return [long_index(table, entity, time)]
    return list(table.axes)
