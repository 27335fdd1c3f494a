"""Read the sheets of an Excel or OpenDocument workbook."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

from panelur.data.reading.formats.guards import library, opening, refuse_encoding
from panelur.data.reading.formats.typed import plain_cell
from panelur.data.reading.formats.workbook_markup import (
    Cell,
    Markup,
    ods_markup,
    xls_extents,
    xlsx_markup,
)
from panelur.data.reading.header import find_table
from panelur.data.reading.table import Rows, Sheets, Table
from panelur.errors import PanelDataError

MAX_CELLS = 30_000_000
_XLSX, _ODS, _XLS = "an Excel workbook", "an OpenDocument workbook", "an old Excel workbook (.xls)"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is an .xlsx or .ods file."""
    names = archive.namelist()
    if "mimetype" in names and "content.xml" in names:
        with opening(_ODS):
            return b"spreadsheet" in archive.read("mimetype")
    return "xl/workbook.xml" in names


def read_workbook(raw: bytes, archive: zipfile.ZipFile | None, encoding: str | None) -> Sheets:
    """A loader for each sheet. Without an ``archive``, the workbook is an .xls file."""
    kind = _XLS if archive is None else _XLSX if "xl/workbook.xml" in archive.namelist() else _ODS
    refuse_encoding(encoding, kind)
    if len(raw) < 512 and archive is None:
        raise PanelDataError(f"The file starts like {kind}, but is damaged or cut short.")
    if archive is None and _ENCRYPTED in raw:
        raise PanelDataError("The workbook has a password. Save a copy without one.")
    try:
        calamine = library("python_calamine", kind)
    except ImportError as missing:
        if archive is None or kind != _XLSX:
            raise
        return _with_openpyxl(raw, archive, missing)
    with opening(kind):
        scanned = ods_markup(archive) if archive and kind == _ODS else {}
        # All sheets of an .ods or .xls file are laid out in memory when it is opened.
        _check_extent(*(xls_extents(raw) if kind == _XLS else scanned.values()))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def load(title: str) -> tuple[list[list[Any]], Markup]:
        markup = scanned.get(title, Markup())
        if archive and kind == _XLSX:
            _check_extent(markup := xlsx_markup(archive, title))
        sheet = book.get_sheet_by_name(title)
        if kind == _XLS:
            markup.merged = {first: last[0] for first, last in sheet.merged_cell_ranges or []}
        return sheet.to_python(skip_empty_area=False), markup

    worksheet = calamine.SheetTypeEnum.WorkSheet
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == worksheet]
    return {title: partial(_table, partial(load, title), kind) for title in titles}


def _with_openpyxl(raw: bytes, archive: zipfile.ZipFile, missing: ImportError) -> Sheets:
    """The slower library, which writes workbooks too, serves where it alone is installed."""
    try:
        openpyxl = library("openpyxl", _XLSX)
    except ImportError:
        raise missing from None
    with opening(_XLSX):
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)

    def load(sheet: Any) -> tuple[list[list[Any]], Markup]:
        _check_extent(markup := xlsx_markup(archive, sheet.title))
        sheet.reset_dimensions()  # Programs other than Excel often record a wrong extent.
        return list(sheet.iter_rows(values_only=True, max_col=markup.width or None)), markup

    return {sheet.title: partial(_table, partial(load, sheet), _XLSX) for sheet in book.worksheets}


def _check_extent(*sheets: Markup) -> None:
    """A sheet is held as a rectangle, so one far cell could ask for more than any memory."""
    if sum(sheet.height * sheet.width for sheet in sheets) > MAX_CELLS:
        largest = max(sheets, key=lambda sheet: sheet.height * sheet.width)
        raise PanelDataError(
            f"A sheet reaches row {largest.height:,} and column {largest.width:,}, which takes the "
            f"workbook past the limit of {MAX_CELLS:,} cells. Delete any stray cell far from the "
            "table, or save the sheet as CSV."
        )


def _table(load: Callable[[], tuple[list[list[Any]], Markup]], kind: str) -> Table:
    with opening(kind):
        grid, markup = load()
    width = max(markup.width, max(map(len, grid), default=0))
    height, rows = len(grid), Rows()
    for number in range(height, 0, -1):  # From the end, to free each row once it is copied
        if (row := grid.pop()).count("") + row.count(None) < len(row):
            row = [cell if type(cell) is float or cell == "" else _cell(cell) for cell in row]
            rows[number] = row + [""] * (width - len(row))
    for (i, j), text in (markup.errors | dict.fromkeys(markup.uncomputed, "")).items():
        if i + 1 in rows:
            rows[i + 1][j] = text
    _empty_arrays(rows, markup)
    copied = _fill_merged(rows, markup, height)
    filled = {number: row for number, row in reversed(rows.items()) if row.count("") < width}
    table = find_table(filled, "row")
    table.merged = {table.positions.get(j, "") for i, j in copied if i in table.cells.index}
    for cells, problem in (
        (markup.uncomputed, "without results, which read as missing,"),
        (markup.zeros, "whose stored result is 0, perhaps because they were never computed,"),
    ):
        if cells:
            table.warnings.append(
                f"The sheet has formulas {problem} in {table.where(i + 1 for i, _ in cells)}. Open "
                "it in a spreadsheet program, recalculate it and save it again."
            )
    return table


def _cell(value: Any) -> Any:
    """FALSE, which a formula may leave among numbers, is a word there and no zero."""
    return str(value).upper() if isinstance(value, bool) else plain_cell(value)


def _empty_arrays(rows: Rows, markup: Markup) -> None:
    """An array formula stands in its first cell, and if it was not computed the others hold 0."""
    for top, left in sorted(markup.arrays.keys() & set(markup.uncomputed)):
        bottom, right = markup.arrays[top, left]
        for number in range(top + 1, min(bottom, markup.height) + 2):
            row = rows.get(number, [])
            for j in range(left, min(right + 1, len(row))):
                if row[j] == 0:
                    row[j] = ""
                    markup.uncomputed.append((number - 1, j))


def _fill_merged(rows: Rows, markup: Markup, height: int) -> list[Cell]:
    """Copy a merged cell down to the rows that it covers, and list the copies."""
    copied = []
    for (i, j), last in markup.merged.items():
        cell = (rows.get(i + 1, [])[j:] or [""])[0]
        for number in filter(rows.__contains__, range(i + 2, min(last + 1, height) + 1)):
            if cell == "" or rows[number][j] != "":  # pandas overstates the span in .ods files.
                break
            rows[number][j] = cell
            copied.append((number, j))
    return copied
