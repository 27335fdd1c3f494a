"""Arrange a table's values with a row per unit and period, and a column per variable."""

import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.layout import MAX_CELLS
from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_missing, is_number, is_period, is_text
from panelur.data.reading.dimensions import has_dimensions
from panelur.data.reading.groups import Groups
from panelur.data.reading.keys import as_entities, categorical, coded, read_labels
from panelur.data.reading.numbers import holds_numbers, read_numbers
from panelur.data.reading.periods import read_periods, time_labels
from panelur.data.reading.roles import Roles
from panelur.data.reading.table import UNNAMED, Notation, Table, quoted
from panelur.errors import PanelDataError, SpecificationError, listing

_UNNAMED_VARIABLE = "value"


def reshape(table: Table, roles: Roles, notation: Notation) -> pd.DataFrame:
    """Build the panel."""
    long = bool(roles.entity and roles.time)
    if long and not roles.stack and roles.chosen is not None:
        _check_chosen(roles.chosen, roles.values)
        roles.values, roles.others = [roles.chosen], []
    table.restore_text(roles.entity + roles.time + roles.stack)
    values = read_numbers(table, roles.values, notation.decimal, notation.na_values)
    if merged := [name for name in roles.values if name in table.merged]:
        table.warnings.append(f"Copied merged cells of {quoted(merged)} to the rows they cover.")
    keys = _keys(table, roles, values, notation.dayfirst)
    if len(keys) < len(values):
        values = values.loc[keys.index]
    if long and not roles.stack:
        frame = _with_text(table, roles, values)
        frame.index = _index(keys["unit"].array, keys["period"].array)
    else:
        _report_others(table, roles)
        header = _header(table, roles, notation.dayfirst)
        frame = _unstack(keys, header, values.to_numpy(), roles.chosen)
    if not any(column.dtype.kind == "f" and column.notna().any() for _, column in frame.items()):
        raise PanelDataError(f"Every value in the columns {quoted(roles.values)} is missing.")
    frame.index.names = (_level_name(roles.entity, "entity"), _level_name(roles.time, "time"))
    return _sorted(frame)


def _sorted(frame: pd.DataFrame) -> pd.DataFrame:
    (unit, period), (units, periods) = frame.index.codes, frame.index.levshape
    place = unit.astype(np.int64) * periods + period
    if (place[1:] > place[:-1]).all():
        return frame
    if units * periods > 4 * len(frame):
        return frame.take(place.argsort())
    rows = np.full(units * periods, -1, np.int32)  # Filling a grid is faster than sorting.
    rows[place] = np.arange(len(frame))
    return frame.take(rows[rows >= 0])


def _index(*parts: pd.Categorical) -> pd.MultiIndex:
    """An index whose levels are sorted, so that its codes give the order of the rows."""
    levels, codes = [], []
    for part in parts:
        used = np.flatnonzero(np.bincount(part.codes))
        used = used if part.ordered else used[part.categories[used].argsort()]
        labels = part.categories[used]
        rank = np.zeros(len(part.categories), np.int32)
        rank[used] = np.arange(len(used))
        levels.append(pd.CategoricalIndex(labels, dtype=part.dtype) if part.ordered else labels)
        codes.append(rank[part.codes])
    return pd.MultiIndex(levels, codes, verify_integrity=False)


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
    if keys.isna().any(axis=None):
        filled = values.notna().any(axis=1)
        for what, labels in keys.items():
            if len(lines := keys.index[labels.isna() & filled]):
                raise PanelDataError(
                    f"There are values but no {what} in {table.where(lines)}. Fill in the {what} "
                    "on every row (merged cells saved as text leave it on the first only), or "
                    "remove the row."
                )
        lines = keys.index[keys.isna().any(axis=1)]
        table.notes.append(f"Skipped {table.where(lines)}, with no values and incomplete labels.")
        keys = keys.drop(index=lines)
        for what in keys.columns.drop("period", errors="ignore"):
            keys[what] = keys[what].cat.remove_unused_categories()
    if keys.empty:
        raise PanelDataError("No row has both its labels and a value.")
    if roles.entity:
        units = as_entities(keys["unit"].cat.categories.tolist())
        if units.dtype.kind != "i":
            _warn_of_spellings(table, units.tolist())
        keys["unit"] = coded(keys["unit"].array.codes, units, keys.index)
    if roles.time:
        keys["period"] = read_periods(keys["period"].rename(roles.time[0]), dayfirst, table)
    if not Groups(keys).tell_rows_apart(list(keys)):
        repeated = keys[keys.duplicated(keep=False)]
        codes = repeated.apply(lambda own: own.cat.codes)
        first = repeated.index[(codes == codes.iloc[0]).all(axis=1)]
        labels = listing(own.iloc[0] for _, own in repeated.items())
        raise PanelDataError(
            f"Duplicate rows: {table.where(first)} are all for ({labels}), and "
            f"{keys.duplicated().sum():,} row(s) in all repeat an earlier one. Keep one row for "
            "each, or name the right columns with entity=, time= and variable=."
        )
    return keys


def _warn_of_spellings(table: Table, labels: list[str]) -> None:
    text = unicodedata.normalize("NFKC", "\n".join(labels)).casefold()
    folded = [own.rstrip(".,;*") for own in text.replace("’", "'").replace("–", "-").split("\n")]
    if len(set(folded)) < len(labels):
        alike = np.array(labels, object)[pd.Index(folded).duplicated(keep=False)]
        table.warnings.append(
            f"The units {quoted(alike)} differ only in case or punctuation, and were kept apart."
        )


def _with_text(table: Table, roles: Roles, values: pd.DataFrame) -> pd.DataFrame:
    """A long table keeps its columns of text."""
    columns = dict(values.items())
    for name in roles.others:
        column = table.cells[name].loc[values.index]
        if holds_numbers(column) and has_dimensions(table):
            table.notes.append(f"Left out the column {name!r}, which describes the series.")
            continue
        if is_text(column):
            codes, distinct = pd.factorize(column)
            if numbers := [cell for cell in distinct if is_number(cell)]:
                table.warnings.append(
                    f"The column {name!r} was kept as text, although it has some numbers, such as "
                    f"{quoted(numbers[:1])}. If its words mean missing values, give na_values=."
                )
            texts = pd.Series(distinct.to_numpy(object), dtype=object)
            column = texts.where(texts != "").infer_objects().take(codes).set_axis(values.index)
        columns[name] = column
    return pd.DataFrame({n: columns[n] for n in table.names if n in columns}, copy=False)


def _report_others(table: Table, roles: Roles) -> None:
    """Say which columns have no place in the panel; loudly, if they might be data."""
    described, groups = roles.entity + roles.stack, table.groups
    for name in roles.others:
        cells = [cell for cell in table.cells[name].dropna().unique() if not is_missing(cell)]
        known = (
            names.entity_names([name])
            or names.named([name], names.TIME + names.VARIABLE + names.DIMENSION + names.ATTRIBUTE)
            or names.is_code(name)
            or _holds_dates(name, cells)
        )
        describes = roles.time and roles.entity and groups.determine(described, [name])
        describes = describes or (roles.stack and groups.determine(roles.stack, [name]))
        doubtful = any(is_number(cell) or not isinstance(cell, str) for cell in cells)
        if not roles.entity and cells and not known:
            doubtful = doubtful or not groups.determine(described, [name])
        record = table.warnings if doubtful and not (known or describes) else table.notes
        record.append(
            f"Left out the column {name!r} ({quoted(map(as_text, cells), 3) or 'empty'})."
        )


def _holds_dates(name: str, cells: list[Any]) -> bool:
    """Whether this is such as a base year, or the last year that is no estimate (0 for none)."""
    dated = {"year", "date", "estimates", "actual"}.intersection(names.words(name))
    return bool(dated) and all(is_period(cell) or as_text(cell) == "0" for cell in cells)


def _header(table: Table, roles: Roles, dayfirst: bool | None) -> pd.DataFrame:
    """What each column of values stands for: a period, a unit, or a part of a variable's name."""
    header = pd.DataFrame(index=pd.RangeIndex(len(roles.values)))
    if roles.periods:
        stubs, labels = zip(*roles.periods.values(), strict=True)
        written = coded(np.arange(len(labels)), labels, header.index)
        header["period"] = read_periods(written, dayfirst, table, in_header=True)
        # R puts X before a name that is a number, and others put Y or F before a year.
        prefix = len(set(stubs)) == 1 and stubs[0] in (("X", "Y", "F") if roles.stack else ("X",))
        if any(stubs) and not prefix:
            header["stub"] = stubs
    elif roles.level is not None:
        parts = [list(table.levels[name]) for name in roles.values]
        header["unit"] = as_entities([own.pop(roles.level) for own in parts])
        header["stub"] = [" / ".join(filter(None, own)) for own in parts]
    elif not roles.entity:
        header["unit"] = as_entities(roles.values)
    elif len(roles.values) > 1:
        header["stub"] = roles.values
    if len(header.columns) and header.duplicated().any():
        same = np.array(roles.values)[header.duplicated(keep=False)]
        raise PanelDataError(f"The columns {quoted(same)} stand for the same {header.columns[0]}.")
    return header


def _unstack(
    keys: pd.DataFrame, header: pd.DataFrame, values: np.ndarray, chosen: str | None
) -> pd.DataFrame:
    """Place a (rows, columns) block by the labels of its rows and of its columns."""

    def placed(what: str) -> tuple[np.ndarray, pd.Index]:
        if what not in keys and what not in header:
            return np.zeros((1, 1), np.int64), pd.Index([""])
        column = keys[what] if what in keys else header[what]
        if isinstance(column.dtype, pd.CategoricalDtype) and not column.cat.ordered:
            codes, labels = column.array.codes.astype(np.int64), column.cat.categories
        else:
            codes, labels = pd.factorize(column)
        return (codes[:, None] if what in keys else codes[None]), labels

    (unit, units), (period, periods) = placed("unit"), placed("period")
    (stacked, stack), (stub, stubs) = placed("variable"), placed("stub")
    variables = [" / ".join(filter(None, (first, second))) for first in stack for second in stubs]
    if len(variables) > 1:
        variables = [name or _UNNAMED_VARIABLE for name in variables]
    column = np.broadcast_to(stacked * len(stubs) + stub, values.shape).ravel()
    cell = np.broadcast_to(unit * len(periods) + period, values.shape).ravel()
    flat = values.ravel()
    if variables == [""]:
        variables = [chosen or _UNNAMED_VARIABLE]
    elif chosen is not None:
        _check_chosen(chosen, variables)
        keep = column == variables.index(chosen)
        variables, column, cell, flat = [chosen], column[keep] * 0, cell[keep], flat[keep]
    if (size := len(units) * len(periods)) <= 4 * len(cell):  # Faster than hashing
        seen = np.zeros(size, bool)
        seen[cell] = True
        row, cells = (seen.cumsum(dtype=np.int32) - 1)[cell], np.flatnonzero(seen)
    else:
        row, cells = pd.factorize(cell)
    if len(cells) * len(variables) > MAX_CELLS:
        raise PanelDataError(
            f"{len(variables):,} variables in {len(cells):,} rows exceed the limit of "
            f"{MAX_CELLS:,} cells. Choose one with variable=, or check entity= and time=."
        )
    grid = np.full((len(cells), len(variables)), np.nan)
    grid[row, column] = flat
    index = _index(
        categorical(cells // len(periods), units),
        categorical(cells % len(periods), periods),
    )
    return pd.DataFrame(grid, index, variables, copy=False)
