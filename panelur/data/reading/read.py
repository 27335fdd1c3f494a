"""The public entry: check the options, choose the sheet, and report what was left out."""

import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from panelur.data.reading.cells import as_text
from panelur.data.reading.eurostat import split_dimensions
from panelur.data.reading.reshape import reshape
from panelur.data.reading.roles import Roles, find_roles
from panelur.data.reading.sources import Sheets, open_tables
from panelur.data.reading.table import NoPanel, Table, quoted
from panelur.errors import PanelDataError, PanelDataWarning, SpecificationError


def read_panel(
    path: str | os.PathLike[str],
    *,
    entity: str | list[str] | None = None,
    time: str | list[str] | None = None,
    variable: str | list[str] | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    na_values: Any = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a long or wide panel from a CSV, TSV, Excel, Stata or Parquet file.

    Every option is found from the file where that leaves no doubt. Otherwise the error names
    the cause and the option that settles it. See :doc:`/files`.

    Parameters
    ----------
    path : str or path
        The file, which may be in a zip or gzip archive.
    entity : str or list of str, optional
        The column of units, or several that make up a unit.
    time : str or list of str, optional
        The column of periods, or such as ``["year", "quarter"]``.
    variable : str or list of str, optional
        The column (or columns) that names the variable of each row, where several are stacked.
        Or one variable, to read only that; in a wide file that names none, its name.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then separate thousands.
    dayfirst : bool, optional
        Whether 03/04/2001 is 3 April.
    na_values : str, number or list, optional
        Marks for a missing value, in addition to the usual ones. They never apply to units.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1251"``.
    sheet : str or int, optional
        The sheet of a workbook or the file in a zip archive, by name or position from 0.

    Returns
    -------
    DataFrame
        A sorted (entity, time) MultiIndex and a column per variable. ``attrs["notes"]`` lists
        what was passed over, such as titles and footers.

    Warns
    -----
    PanelDataWarning
        If anything that might be data was left out, or an encoding had to be assumed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import panelur as pur
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "gdp.csv")
    ...     _ = path.write_text("Country;2001;2002\\nNA;1.234,5;..\\nZA;987,6;990,1\\n")
    ...     pur.read_panel(path, variable="gdp")
                     gdp
    Country time
    NA      2001  1234.5
            2002     NaN
    ZA      2001   987.6
            2002   990.1
    """
    if decimal not in (None, ".", ","):
        raise SpecificationError(f'decimal must be "." or ",", not {decimal!r}.')
    if not (dayfirst is None or pd.api.types.is_bool(dayfirst)):
        raise SpecificationError(f"dayfirst must be True or False, not {dayfirst!r}.")
    listed = isinstance(na_values, Iterable) and not isinstance(na_values, str)
    missing = {as_text(mark).strip() for mark in (na_values if listed else [na_values])}

    def interpret(table: Table) -> Roles:
        split_dimensions(table)
        return find_roles(table, entity, time, variable, missing)

    table, roles = _choose(open_tables(path, encoding), sheet, interpret)
    frame = reshape(table, roles, decimal, dayfirst, missing)
    for message in table.warnings:
        warnings.warn(message, PanelDataWarning, stacklevel=2)
    frame.attrs["notes"] = table.notes + table.warnings
    return frame


def _choose(sheets: Sheets, sheet: Any, interpret: Callable[[Table], Roles]) -> tuple[Table, Roles]:
    """The sheet that was asked for, or the only one that holds a panel."""
    titles = list(sheets)
    if sheet is not None:
        titles = [_title(titles, sheet)]
    elif len(titles) > 1:
        # The World Bank describes its countries and series in tables that have years of their own.
        titles = [title for title in titles if "metadata" not in title.lower()] or titles
        titles = [title for title in titles if not titles[1:] or _may_be_panel(sheets[title])]
        if len(titles) != 1:
            problem = "Several sheets could hold" if titles else "Found no sheet that holds"
            raise SpecificationError(
                f"{problem} the panel. Choose with sheet= among {quoted(titles or sheets, 12)}."
            )
    table = sheets[titles[0]]()
    if sheet is None and len(sheets) > 1:
        others = [title for title in sheets if title != titles[0]]
        table.notes.append(f"Read {titles[0]!r}, and found no panel in {quoted(others)}.")
    return table, interpret(table)


def _title(titles: list[str], sheet: Any) -> str:
    if titles == [""]:
        raise SpecificationError("Only a workbook or a zip archive has sheets. Leave out sheet=.")
    if str(sheet) in titles and (isinstance(sheet, str) or sheet not in range(len(titles))):
        return str(sheet)
    if str(sheet).isdecimal() and int(sheet) < len(titles):
        return titles[int(sheet)]
    raise SpecificationError(f"There is no sheet {sheet!r}. The sheets are {quoted(titles, 12)}.")


def _may_be_panel(load: Callable[[], Table]) -> bool:
    try:
        table = load()
        split_dimensions(table)
        find_roles(table, None, None, None, ())
    except (PanelDataError, SpecificationError) as error:
        return not isinstance(error, NoPanel)
    return True
