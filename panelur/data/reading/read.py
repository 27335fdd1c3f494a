"""The public entry: check the options, choose the sheet, and report what was left out."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from panelur.data.origins import remember
from panelur.data.reading.cells import as_text
from panelur.data.reading.dimensions import drop_status_rows, split_dimensions
from panelur.data.reading.frequency import frequency_name
from panelur.data.reading.reshape import reshape
from panelur.data.reading.roles import find_roles
from panelur.data.reading.sources import open_tables
from panelur.data.reading.suspects import coded_missing
from panelur.data.reading.table import NoPanel, Notation, Sheets, Table, quoted
from panelur.data.sample_choice import choose_sample, settle_date
from panelur.errors import PanelDataError, SpecificationError, warn

# More units than these are no list of countries, and searching them for aggregates is slow.
_MOST_PLACES = 400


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
    frequency: str | None = None,
    keep: Any = None,
    drop: Any = None,
    start: Any = None,
    end: Any = None,
    drop_aggregates: bool = False,
) -> pd.DataFrame:
    """Read a long or wide panel from text, a workbook, or a Stata, SPSS, SAS, R or Parquet file.

    Every option is found from the file where that leaves no doubt. Otherwise the error names
    the cause and the option that settles it. See :doc:`/files`.

    Parameters
    ----------
    path : str or path
        The file, which may be in a zip, gzip, bzip2 or xz archive.
    entity : str or list of str, optional
        The column of units, or several that make up a unit. Or a row of a header of several.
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
        The sheet of a workbook, the file in a zip archive or the object in an ``.rda`` file, by
        name or position from 0.
    frequency : {"annual", "semiannual", "quarterly", "monthly", "weekly", "daily"}, optional
        The periods to read from a file that mixes frequencies. Nothing is aggregated.
    keep, drop : label or list, optional
        The units to use, or to leave out. See :doc:`/sample`.
    start, end : period, optional
        The first and the last period to use.
    drop_aggregates : bool, default False
        Leave out the units that look like groups of others, such as "World".

    Returns
    -------
    DataFrame
        A sorted (entity, time) MultiIndex and a column per variable. ``attrs["notes"]`` lists
        what was passed over, such as titles and footers.

    Warns
    -----
    PanelDataWarning
        If anything that might be data was left out, an encoding had to be assumed, or a value
        looks like a code for a missing one.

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
    missing = frozenset(as_text(mark).strip() for mark in (na_values if listed else [na_values]))
    notation, frequency = Notation(encoding, decimal, dayfirst, missing), frequency_name(frequency)
    table = _choose(open_tables(path, notation), sheet)
    roles = find_roles(table, entity, time, variable, frequency, missing)
    frame = reshape(table, roles, notation)
    notes, doubts, margins = table.notes, table.warnings, table.margins
    del table
    start, end = settle_date(start, dayfirst), settle_date(end, dayfirst)
    sample, chosen = {"keep": keep, "drop": drop, "start": start, "end": end}, list[str]()
    asked = drop_aggregates is not False or any(own is not None for own in sample.values())
    if asked or len(frame.index.levels[0]) <= _MOST_PLACES:
        frame, chosen = choose_sample(frame, **sample, drop_aggregates=drop_aggregates)
    doubts += coded_missing(frame, margins)
    for message in doubts:
        warn(message)
    frame = frame.copy(deep=False)  # pandas 2 keeps the columns seen so far, without the attrs
    frame.attrs["notes"] = notes + doubts + chosen
    frame.attrs["source"] = os.path.realpath(os.path.expanduser(path))
    remember(frame.attrs["source"])
    return frame


def _choose(sheets: Sheets, sheet: Any) -> Table:
    """The sheet that was asked for, or the only one that holds a panel."""
    titles = list(sheets)
    if sheet is not None or len(titles) == 1:
        return _load(sheets[titles[0] if sheet is None else _title(titles, sheet)])
    # The World Bank describes its countries and series in tables that have years of their own.
    titles = [title for title in titles if "metadata" not in title.lower()] or titles
    found: dict[str, Table | None] = {}
    for title in titles:
        table = None
        try:
            table = _load(sheets[title])
            if titles[1:]:
                find_roles(replace(table, notes=[], warnings=[]))
        except (PanelDataError, SpecificationError) as error:
            if isinstance(error, NoPanel) and titles[1:]:
                continue
        found[title] = None if found else table
    if len(found) != 1:
        problem = "Several sheets could hold" if found else "Found no sheet that holds"
        raise SpecificationError(
            f"{problem} the panel. Choose with sheet= among {quoted(found or sheets, 12)}."
        )
    ((title, table),) = found.items()
    table = table or _load(sheets[title])
    others = [other for other in sheets if other != title]
    table.notes.append(f"Read {title!r}, and found no panel in {quoted(others)}.")
    return table


def _load(load: Callable[[], Table]) -> Table:
    table = load()
    split_dimensions(table)
    drop_status_rows(table)
    return table


def _title(titles: list[str], sheet: Any) -> str:
    if titles == [""]:
        raise SpecificationError("Only a workbook or a zip archive has sheets. Leave out sheet=.")
    if str(sheet) in titles and (isinstance(sheet, str) or sheet not in range(len(titles))):
        return str(sheet)
    if str(sheet).isdecimal() and int(sheet) < len(titles):
        return titles[int(sheet)]
    raise SpecificationError(f"There is no sheet {sheet!r}. The sheets are {quoted(titles, 12)}.")
