"""Arrange a table's values with a row per unit and period, and a column per variable."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.labels import is_month_name
from panelur.data.layout import MAX_CELLS
from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_missing, is_number, is_period, is_text
from panelur.data.reading.dimensions import has_dimensions
from panelur.data.reading.keys import as_entities, categorical, coded
from panelur.data.reading.numbers import holds_numbers, read_numbers
from panelur.data.reading.periods import read_periods
from panelur.data.reading.rows import row_keys
from panelur.data.reading.table import UNNAMED, Notation, Roles, Table, quoted
from panelur.errors import PanelDataError, SpecificationError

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
    keys = row_keys(table, roles, values, notation.dayfirst)
    if len(keys) < len(values):
        values = values.loc[keys.index]
    if long and not roles.stack:
        frame = _with_text(table, roles, values)
        frame.index = _index(keys["unit"].array, keys["period"].array)
    else:
        _report_others(table, roles)
        header = _header(table, roles, notation.dayfirst)
        frame = _unstack(keys, header, values.to_numpy(), roles.chosen)
    _warn_of_unknown_months(table, roles, frame)
    if not any(column.dtype.kind == "f" and column.notna().any() for _, column in frame.items()):
        raise PanelDataError(f"Every value in the columns {quoted(roles.values)} is missing.")
    frame.index.names = (_level_name(roles.entity, "entity"), _level_name(roles.time, "time"))
    return _sorted(frame)


def _warn_of_unknown_months(table: Table, roles: Roles, frame: pd.DataFrame) -> None:
    """Twelve variables of yearly data, perhaps with their total, may be the months of one."""
    guessed = [name for name in roles.stack if not names.named([name], names.VARIABLE)]
    in_header = bool(roles.periods) and not roles.stack
    if not roles.periods and sum(map(is_month_name, frame.columns)) == 12 and not roles.stack:
        table.warnings.append(
            "Each month's column was read as a variable of yearly data. For one monthly variable, "
            "give each month a row, with its name in a column."
        )
    if not (in_header or (guessed and not roles.stack_given)) or frame.shape[1] not in (12, 13):
        return
    periods = frame.index.levels[1]
    if periods.dtype.kind == "i" and is_period(int(periods[0])):
        table.warnings.append(
            f"Read {quoted(frame.columns, 3)} as variables of yearly data. If they are months, "
            "write them in English or as the numbers 1 to 12."
        )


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
            if table.separator is None and {"TRUE", "FALSE", ""}.issuperset(distinct):
                columns[name] = column.map({"TRUE": 1.0, "FALSE": 0.0})  # A workbook's own type
                continue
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


def _placed(keys: pd.DataFrame, header: pd.DataFrame, what: str) -> tuple[np.ndarray, pd.Index]:
    """The codes of one kind of label, shaped to run down the rows or along the columns."""
    if what not in keys and what not in header:
        return np.zeros((1, 1), np.int64), pd.Index([""])
    column = keys[what] if what in keys else header[what]
    if isinstance(column.dtype, pd.CategoricalDtype) and not column.cat.ordered:
        codes, labels = column.array.codes.astype(np.int64), column.cat.categories
    else:
        codes, labels = pd.factorize(column)
    return (codes[:, None] if what in keys else codes[None]), labels


def _unstack(
    keys: pd.DataFrame, header: pd.DataFrame, values: np.ndarray, chosen: str | None
) -> pd.DataFrame:
    """Place a (rows, columns) block by the labels of its rows and of its columns."""
    (unit, units), (period, periods) = (
        _placed(keys, header, "unit"),
        _placed(keys, header, "period"),
    )
    if "month" in keys:
        period = 12 * period + keys["month"].to_numpy(np.int64)[:, None] - 1
        ordinals = (periods.to_numpy()[:, None] - 1970) * 12 + np.arange(12)
        periods = pd.PeriodIndex.from_ordinals(ordinals.ravel(), freq="M")
    (stacked, stack), (stub, stubs) = (
        _placed(keys, header, "variable"),
        _placed(keys, header, "stub"),
    )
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
