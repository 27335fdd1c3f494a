"""Tables of statistical offices, in which several columns together say what a value is."""

import re

import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_text
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError


def split_dimensions(table: Table) -> None:
    r"""Split a first column such as ``freq,unit,geo\TIME_PERIOD`` into its dimensions."""
    first = table.names[0]
    rows, _, columns = first.partition("\\")
    if not columns or not names.named([columns, *rows.split(",")], ("time", "timeperiod")):
        return
    dimensions = [name.strip() for name in rows.split(",")]
    parts = [[part.strip() for part in str(cell).split(",")] for cell in table.cells[first]]
    if len(dimensions) == 1:
        parts = [[cell] for cell in table.cells[first]]
    odd = table.cells.index[[len(own) != len(dimensions) for own in parts]]
    if len(odd):
        raise PanelDataError(
            f"The first cell of {table.where(odd)} does not have the {len(dimensions)} parts that "
            f"the header {first!r} names."
        )
    split = pd.DataFrame(parts, index=table.cells.index, columns=dimensions, dtype=object)
    cells = pd.concat([split, table.cells.drop(columns=first)], axis=1)
    if cells.columns.has_duplicates:
        raise PanelDataError(f"The header {first!r} repeats the name of a column.")
    table.cells, table.units_across = cells, not names.named([columns], names.TIME)


def has_dimensions(table: Table) -> bool:
    """Whether every text column, other than the place and the time, describes the variable."""
    marks = (*names.SDMX_PLACE, "obsvalue", "unitofmeasure", "unitmeasure", "unitmult")
    return table.units_across or bool(names.named(table.names, marks))


def drop_status_rows(table: Table) -> None:
    """Where a column says that a row holds either values or their status, keep the values."""
    for name in names.named(table.names, ("attribute", "obsmeasure")):
        column = table.cells[name]
        kinds = [as_text(cell) for cell in column.unique()]
        remarks = list(filter(names.is_status, kinds))
        if is_text(column) and remarks and names.named(kinds, names.VALUE):
            table.cells = table.cells[~column.isin(remarks)]
            table.notes.append(f"Left out the rows in which {name!r} is {quoted(remarks)}.")


def series_keys(table: Table, labels: list[str], unit: str) -> list[str]:
    """The columns that give each series of a unit a label of its own, such as ``Q:FR:N``.

    A firm's key beside its country is none: it has no parts, and no other column explains it.
    """
    groups, official = table.groups, has_dimensions(table)
    labels = [name for name in labels if name != unit]
    named = names.named(labels, names.SERIES_KEY + ("series",) * official)
    named += [name for name in labels if official and {"key", "title"} & set(names.words(name))]
    parted = [name for name in labels if _has_parts(table.cells[name])]
    likely = named + [name for name in parted if not names.entity_names([name])]
    finer = [n for n in likely if groups.count([unit]) > 1 and groups.determine([n], [unit])]
    others = [unit, *(name for name in labels if name not in finer)]
    return [
        name
        for name in dict.fromkeys(finer)
        if groups.determine(others, [name])
        or (name in parted and (official or name in named or names.named([name], names.VARIABLE)))
    ]


def _has_parts(column: pd.Series) -> bool:
    return all(len(_parts(cell)) > 2 for cell in column.iloc[:5000].unique()[:200])


def _parts(cell: object) -> list[str]:
    text = as_text(cell)
    return [] if " " in text else re.split(r"[.:|]", text)


def varying_parts(column: pd.Series) -> int:
    """How many parts of a series key such as ``Q:FR:N`` differ among the rows."""
    if not (is_text(column) and _has_parts(column)):
        return 0
    parts = zip(*map(_parts, column.unique()), strict=False)
    return sum(len(set(part)) > 1 for part in parts)
