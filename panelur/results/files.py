"""Write reports to files: the choice of format, HTML pages, JSON and Excel."""

import contextlib
import errno
import io
import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.origins import was_read
from panelur.errors import SpecificationError
from panelur.results.grid import Grid, Item
from panelur.results.markup import encodable, escape_html, plain

FORMATS = (".txt", ".html", ".tex", ".md", ".csv", ".json", ".xlsx", ".docx")
_ALIASES = {".htm": ".html", ".markdown": ".md"}
_PAGE_STYLE = """\
body{font:16px/1.5 Georgia,"DejaVu Serif",serif;color:#1c1c1c;background:#fff;max-width:54em;
margin:2em auto;padding:0 1em}
img{max-width:100%;height:auto}
@media print{body{margin:0;font-size:10.5pt}figure,table{break-inside:avoid}}"""


def expanded(path: str | PathLike[str]) -> Path:
    """The path with its ``~`` spelt out. As in a shell, one that names no user stays as it is."""
    return Path(os.path.expanduser(path))


def suffix_of(path: str | PathLike[str]) -> str:
    """The file's extension, in its usual spelling."""
    suffix = Path(path).suffix.lower()
    return _ALIASES.get(suffix, suffix)


def format_of(path: str | PathLike[str], known: Iterable[str] = FORMATS) -> str:
    """The file's extension, if it is one that can be written."""
    suffix = suffix_of(path)
    if suffix not in known:
        raise SpecificationError(
            f"Cannot tell the format of {str(path)!r}. End its name in {', '.join(known)}."
        )
    return suffix


def write(path: str | PathLike[str], writers: Mapping[str, Callable[[], str]]) -> None:
    """Write the text that the extension calls for."""
    suffix = format_of(path, writers)
    text = writers[suffix]().rstrip("\n") + "\n"
    # Excel reads a CSV file as UTF-8 only after a byte-order mark.
    marked = suffix == ".csv" and not text.isascii()
    write_bytes(path, text.replace("\n", os.linesep).encode("utf-8-sig" if marked else "utf-8"))


def write_bytes(path: str | PathLike[str], content: bytes) -> None:
    """Write a file whole or not at all: it takes its name only once it is complete."""
    protect([], path)
    target = Path(os.path.realpath(expanded(path)))
    draft = target.with_name(f".panelur-{secrets.token_hex(8)}.tmp")
    try:
        if expanded(path).exists() and not target.is_file():
            expanded(path).write_bytes(content)  # A pipe or a device stays what it is.
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def protect(sources: Iterable[str | PathLike[str]], path: str | PathLike[str]) -> None:
    """Refuse to write to ``sources``, or to another file that was read, under any of its names."""
    target = os.path.realpath(expanded(path))
    if not os.path.exists(target):
        return
    existing = [source for source in map(expanded, sources) if os.path.exists(source)]
    if was_read(target) or any(source.samefile(target) for source in existing):
        raise SpecificationError(f"Writing {path} would overwrite the data. Name another file.")


def html_page(title: str, body: str) -> str:
    """A page that needs no other file."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape_html(title)}</title>\n<style>\n{_PAGE_STYLE}\n</style>\n</head>\n"
        f"<body>\n{body}\n</body>\n</html>\n"
    )


def to_json(content: Any) -> str:
    """Strict JSON: what is missing is null, and a label of any other type is its text."""
    return json.dumps(_jsonable(content), indent=2, allow_nan=False)


def _jsonable(value: Any) -> Any:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, Mapping):
        return {encodable(str(key)): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if value is None or value is pd.NA or (isinstance(value, float) and not np.isfinite(value)):
        return None
    return value if isinstance(value, int | float) else encodable(str(value))


def require_openpyxl() -> Any:
    """The package that writes Excel files."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            "Excel files need openpyxl. Install it with: pip install openpyxl"
        ) from None
    return openpyxl


def write_excel(path: str | PathLike[str], grid: Grid, frame: pd.DataFrame) -> None:
    """The printed table on one sheet and ``frame`` on another. Figures stay numbers."""
    book = require_openpyxl().Workbook()
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    sheet, last = book.active, len(grid.header) + 1
    sheet.title, sheet.sheet_view.showGridLines = "Table", False
    _put(sheet, 1, 1, grid.title).font = Font(bold=True)
    top, start = 2 + bool(grid.above), 2
    for name, count in grid.spans:
        _put(sheet, 2, start, name).alignment = Alignment(horizontal="center")
        sheet.merge_cells(start_row=2, start_column=start, end_row=2, end_column=start + count - 1)
        start += count
    for j, name in enumerate(["", *grid.header], 1):
        cell = _put(sheet, top, j, name)
        cell.border = Border(bottom=Side("thin"))
        sheet.cell(1, j).border = Border(bottom=Side("medium"))
        cell.alignment = Alignment(horizontal="center", wrap_text=True)
        sheet.column_dimensions[get_column_letter(j)].width = 14 if j > 1 else 30
    for i, row in enumerate(grid.rows, top + 1):
        _put(sheet, i, 1, row.name).font = Font(italic=not row.items)
        for j, item in enumerate(row.items, 2):
            cell = _put(sheet, i, j, item.head + item.tail if item.value is None else item.value)
            cell.number_format = _number_format(item, grid.digits)
            cell.alignment = Alignment("center")
    end = len(grid.rows) + top
    for j in range(1, last + 1):
        sheet.cell(end, j).border = Border(bottom=Side("medium"))
    for i, note in enumerate(grid.printed_notes, end + 1):
        sheet.merge_cells(start_row=i, start_column=1, end_row=i, end_column=last)
        _put(sheet, i, 1, note).alignment = Alignment(vertical="top", wrap_text=True)
        sheet.row_dimensions[i].height = 15 * (1 + len(note) // (16 + 14 * last))

    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "A2"
    for i, values in enumerate([frame.columns, *frame.itertuples(index=False)], 1):
        for j, value in enumerate(values, 1):
            _put(sheet, i, j, None if pd.isna(value) else value)
            sheet.column_dimensions[get_column_letter(j)].width = 18
    content = io.BytesIO()
    book.save(content)
    write_bytes(path, content.getvalue())


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if isinstance(value, float) and np.isinf(value):
        value = str(value)  # Excel has no infinity, and openpyxl would leave the cell empty
    cell = sheet.cell(row, column, (plain(value) or None) if isinstance(value, str) else value)
    if isinstance(cell.value, str):
        # openpyxl would store text that starts with = as a formula, and Excel would turn it into
        # one when the cell is edited.
        cell.data_type = "s"
        cell.quotePrefix = cell.value.lstrip().startswith(("=", "+", "-", "@"))
    return cell


def _number_format(item: Item, digits: int) -> str:
    figure, least = "0" if item.is_count else f"{0:.{digits}f}", f"{10.0**-digits:.{digits}f}"
    if item.bound:
        return f'"{item.head}{item.close}"'
    if item.probability:
        return f'[<{least}]"<{least}";{figure}'
    if item.bracketed:
        left, right = item.head[0], item.close
        return f'[<{least}]"{left}<{least}{right}";"{left}"{figure}"{right}"'
    return f'{figure}"{item.raised}"' if item.raised and item.value is not None else figure
