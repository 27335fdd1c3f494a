"""Arrange a table's values with a row per unit and period, and a column per variable."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from panelur.data.layout import MAX_CELLS
from panelur.data.reading import names
from panelur.data.reading.cells import is_missing, is_number
from panelur.data.reading.header import UNNAMED
from panelur.data.reading.keys import as_entities, determines, read_labels
from panelur.data.reading.numbers import read_numbers
from panelur.data.reading.periods import read_periods, time_labels
from panelur.data.reading.roles import Roles
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError, SpecificationError, listing

_UNNAMED_VARIABLE = "value"


def reshape(
    table: Table,
    roles: Roles,
    decimal: str | None,
    dayfirst: bool | None,
    na_values: Collection[str],
) -> pd.DataFrame:
    """Build the panel."""
    long = bool(roles.entity and roles.time)
    if long and not roles.stack and roles.chosen is not None:
        _check_chosen(roles.chosen, roles.values)
        roles.values, roles.others = [roles.chosen], []
    values = read_numbers(table, roles.values, decimal, na_values)
    keys = _keys(table, roles, values, dayfirst)
    values = values.loc[keys.index]
    if long and not roles.stack:
        frame = _with_text(table, roles, values)
        frame.index = pd.MultiIndex.from_frame(keys)
    else:
        _report_others(table, roles)
        frame = _unstack(keys, _header(roles, dayfirst), values.to_numpy(), roles.chosen)
    if not frame.select_dtypes("number").notna().any(axis=None):
        raise PanelDataError(f"Every value in the columns {quoted(roles.values)} is missing.")
    levels = (_level_name(roles.entity, "entity"), _level_name(roles.time, "time"))
    return frame.rename_axis(index=levels).sort_index()


def _level_name(columns: list[str], default: str) -> str:
    return columns[0] if len(columns) == 1 and not columns[0].startswith(UNNAMED) else default


def _check_chosen(chosen: str, variables: Collection[str]) -> None:
    if chosen not in variables:
        raise SpecificationError(
            f"variable={chosen!r} is neither a column of names nor one of the variables, which are "
            f"{quoted(variables, 12)}."
        )


def _keys(table: Table, roles: Roles, values: pd.DataFrame, dayfirst: bool | None) -> pd.DataFrame:
    """The unit, period and variable of each row, as far as the rows hold them."""
    keys = pd.DataFrame(index=table.cells.index)
    if roles.entity:
        keys["unit"] = read_labels(table, roles.entity)
    if roles.time:
        keys["period"] = time_labels(table, roles.time)
    if roles.stack:
        keys["variable"] = read_labels(table, roles.stack)
    filled = values.notna().any(axis=1)
    for what, labels in keys.items():
        if len(lines := keys.index[labels.isna() & filled]):
            raise PanelDataError(
                f"There are values but no {what} in {table.where(lines)}. Fill in the {what} on "
                "every row (merged cells leave it on the first only), or remove the row."
            )
    if len(lines := keys.index[keys.isna().any(axis=1)]):
        table.notes.append(f"Skipped {table.where(lines)}, with no values and incomplete labels.")
        keys = keys.drop(index=lines)
    if keys.empty:
        raise PanelDataError("No row has both its labels and a value.")
    if roles.entity:
        _warn_of_spellings(table, keys["unit"])
        keys["unit"] = as_entities(keys["unit"])
    if roles.time:
        keys["period"] = read_periods(keys["period"].rename(roles.time[0]), dayfirst, table)
    repeated = keys[keys.duplicated(keep=False)]
    if len(repeated):
        first = repeated.index[(repeated == repeated.iloc[0]).all(axis=1)]
        raise PanelDataError(
            f"Duplicate rows: {table.where(first)} are all for ({listing(repeated.iloc[0])}), and "
            f"{keys.duplicated().sum():,} row(s) in all repeat an earlier one. Keep one row for "
            "each, or name the right columns with entity=, time= and variable=."
        )
    return keys


def _warn_of_spellings(table: Table, labels: pd.Series) -> None:
    distinct = pd.Series(labels.unique(), dtype=object)
    folded = distinct.str.normalize("NFKC").str.casefold().str.rstrip(".,;*")
    folded = folded.str.replace("’", "'").str.replace("–", "-")
    alike = distinct[folded.duplicated(keep=False)]
    if len(alike):
        table.warnings.append(
            f"The units {quoted(alike)} differ only in case or punctuation, and were kept apart."
        )


def _with_text(table: Table, roles: Roles, values: pd.DataFrame) -> pd.DataFrame:
    """A long table keeps its columns of text."""
    columns = dict(values.items())
    for name in roles.others:
        column = table.cells[name].loc[values.index]
        if column.dtype == object:
            numbers = [cell for cell in column.unique() if is_number(cell)]
            if numbers:
                table.warnings.append(
                    f"The column {name!r} was kept as text, although it has some numbers, such as "
                    f"{quoted(numbers[:1])}. If its words mean missing values, give na_values=."
                )
            column = column.mask(column == "").infer_objects()
        columns[name] = column
    return pd.DataFrame({name: columns[name] for name in table.names if name in columns})


def _report_others(table: Table, roles: Roles) -> None:
    """Say which columns have no place in the panel; loudly, if they might be data."""
    described = roles.entity + roles.stack
    for name in roles.others:
        cells = [cell for cell in table.cells[name].dropna().unique() if not is_missing(cell)]
        known = names.entity_names([name]) or names.named([name], names.TIME + names.VARIABLE)
        describes = roles.time and roles.entity and determines(table.cells, described, [name])
        doubtful = any(is_number(cell) or not isinstance(cell, str) for cell in cells)
        if not roles.entity and cells and not known:
            doubtful = doubtful or not determines(table.cells, described, [name])
        record = table.warnings if doubtful and not (known or describes) else table.notes
        record.append(f"Left out the column {name!r} ({quoted(cells, 3) or 'empty'}).")


def _header(roles: Roles, dayfirst: bool | None) -> pd.DataFrame:
    """What each column of values stands for: a period, a unit, or a part of a variable's name."""
    header = pd.DataFrame(index=pd.RangeIndex(len(roles.values)))
    if roles.periods:
        stubs, labels = zip(*roles.periods.values(), strict=True)
        header["period"] = read_periods(pd.Series(labels, dtype=object), dayfirst, None)
        if any(stubs):
            header["stub"] = stubs
        if header.duplicated().any():
            same = np.array(roles.values)[header.duplicated(keep=False)]
            raise PanelDataError(f"The columns {quoted(same)} stand for the same period.")
    elif not roles.entity:
        header["unit"] = as_entities(pd.Series(roles.values, dtype=object))
    elif len(roles.values) > 1:
        header["stub"] = roles.values
    return header


def _unstack(
    keys: pd.DataFrame, header: pd.DataFrame, values: np.ndarray, chosen: str | None
) -> pd.DataFrame:
    """Place a (rows, columns) block by the labels of its rows and of its columns."""

    def coded(what: str) -> tuple[np.ndarray, pd.Index]:
        if what not in keys and what not in header:
            return np.zeros((1, 1), np.int64), pd.Index([""])
        codes, labels = pd.factorize(keys[what] if what in keys else header[what])
        return (codes[:, None] if what in keys else codes[None]), labels

    (unit, units), (period, periods) = coded("unit"), coded("period")
    (stacked, stack), (stub, stubs) = coded("variable"), coded("stub")
    variables = [" / ".join(filter(None, (first, second))) for first in stack for second in stubs]
    column = np.broadcast_to(stacked * len(stubs) + stub, values.shape).ravel()
    cell = np.broadcast_to(unit * len(periods) + period, values.shape).ravel()
    flat = values.ravel()
    if variables == [""]:
        variables = [chosen or _UNNAMED_VARIABLE]
    elif chosen is not None:
        _check_chosen(chosen, variables)
        keep = column == variables.index(chosen)
        variables, column, cell, flat = [chosen], column[keep] * 0, cell[keep], flat[keep]
    row, cells = pd.factorize(cell)
    if len(cells) * len(variables) > MAX_CELLS:
        raise PanelDataError(
            f"{len(variables):,} variables in {len(cells):,} rows exceed the limit of "
            f"{MAX_CELLS:,} cells. Choose one with variable=, or check entity= and time=."
        )
    grid = np.full((len(cells), len(variables)), np.nan)
    grid[row, column] = flat
    index = pd.MultiIndex.from_arrays([units[cells // len(periods)], periods[cells % len(periods)]])
    return pd.DataFrame(grid, index, variables)
