"""The marks of Eurostat's files, and of others that follow SDMX."""

import pandas as pd

from panelur.data.reading import names
from panelur.data.reading.table import Table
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
    return table.units_across or bool(names.named(table.names, ("geo", "refarea", "obsvalue")))
