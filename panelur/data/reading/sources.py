"""Open a file of any supported format, which its first bytes tell, as one or more tables."""

import gzip
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import pandas as pd

from panelur.data.layout import MAX_CELLS
from panelur.data.reading.cells import as_text, clean
from panelur.data.reading.delimited import split_rows
from panelur.data.reading.encoding import decode
from panelur.data.reading.header import UNNAMED, Rows, find_table
from panelur.data.reading.stata import is_stata, read_stata
from panelur.data.reading.table import NoPanel, Table, quoted
from panelur.errors import PanelDataError, SpecificationError

MAX_BYTES = 500_000_000
_UNCOMPUTED = re.compile(rb'(?<!t="str")><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
Sheets = dict[str, Callable[[], Table]]


def open_tables(path: Any, encoding: str | None) -> Sheets:
    """A loader for each sheet of a workbook or file of an archive, or for the only table, ""."""
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"path must name a file, and is a {type(path).__name__}.")
    if "://" in str(path):
        raise SpecificationError(f"{path} is an address. Download the file, and give its path.")
    with Path(path).expanduser().open("rb") as file:
        _check_bytes(os.fstat(file.fileno()).st_size)
        raw = _read(file)
    if raw.startswith(b"\x1f\x8b"):
        with _opening("a gzip archive"):
            raw = _read(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    if not raw.startswith(b"PK\x03\x04"):
        return {"": partial(_table, raw, encoding)}
    with _opening("a workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_bytes(sum(member.file_size for member in archive.infolist()))
    if "xl/workbook.xml" in archive.namelist():
        _refuse_encoding(encoding, "An Excel workbook")
        return _worksheets(raw, _has_uncomputed_formulas(archive))
    members = [
        name
        for name in archive.namelist()
        if name.lower().endswith((".csv", ".tsv", ".txt", ".dta", ".parquet"))
        and not name.startswith("__MACOSX")
    ]
    if not members:
        raise PanelDataError(
            "The file is neither an .xlsx workbook nor an archive of CSV, Stata or Parquet files. "
            "Save the table as .xlsx or CSV."
        )
    return {name: partial(_member, archive, name, encoding) for name in members}


def _read(file: IO[bytes] | gzip.GzipFile) -> bytes:
    parts, size = [], 0
    while part := file.read(1 << 24):
        parts.append(part)
        _check_bytes(size := size + len(part))
    return b"".join(parts)


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise PanelDataError(
            f"The file holds more than the limit of {MAX_BYTES:,} bytes, uncompressed. Read the "
            "columns that you need with pandas, and pass the DataFrame."
        )


@contextmanager
def _opening(kind: str) -> Iterator[None]:
    """Readers of binary formats fail on a damaged file with errors of every type."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (PanelDataError, MemoryError):
        raise
    except Exception as error:
        raise PanelDataError(
            f"The file looks like {kind} but cannot be read ({error}). Is it damaged or cut short?"
        ) from error


def _extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(
            f'Reading this file needs {module.split(".")[0]}: pip install "panelur[{extra}]".'
        ) from None


def _refuse_encoding(encoding: str | None, kind: str) -> None:
    if encoding is not None:
        raise SpecificationError(f"{kind} states its own encoding. Leave out encoding=.")


def _member(archive: zipfile.ZipFile, name: str, encoding: str | None) -> Table:
    with _opening("a zip archive"):
        raw = archive.read(name)
    return _table(raw, encoding)


def _table(raw: bytes, encoding: str | None) -> Table:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise PanelDataError(
            "The file is an old Excel workbook (.xls), or has a password. Save it as .xlsx or CSV."
        )
    if raw.startswith(b"PAR1") and b"\x00" in raw[:200]:
        _refuse_encoding(encoding, "A Parquet file")
        parquet = _extra("pyarrow.parquet", "parquet")
        with _opening("Parquet"):
            file = parquet.ParquetFile(io.BytesIO(raw))
            _check_cells(file.metadata.num_rows * file.metadata.num_columns)
            return _typed(file.read(use_threads=False).to_pandas(use_threads=False))
    if is_stata(raw):
        _refuse_encoding(encoding, "A Stata file")
        with _opening("a Stata file"):
            frame, value_labels = read_stata(raw)
        table = _typed(frame)
        table.value_labels = {k: v.set_axis(table.cells.index) for k, v in value_labels.items()}
        return table
    text, doubts = decode(raw, encoding)
    rows, separator = split_rows(text)
    table = find_table(rows, "line", separator)
    table.warnings += doubts
    return table


def _check_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise PanelDataError(f"The table has more than the limit of {MAX_CELLS:,} cells.")


def _typed(frame: pd.DataFrame) -> Table:
    """Bring a DataFrame to the conventions of a table read from text."""
    if frame.empty:
        raise NoPanel("The file has no rows of data.")
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        levels = []
    columns = [
        (level.name or f"{UNNAMED}{i + 1}", pd.Series(level))
        for i, level in enumerate(levels)
        if level.name not in frame.columns
    ]
    columns += [(name, column.reset_index(drop=True)) for name, column in frame.items()]
    cells = pd.DataFrame({as_text(name).strip(): _plain(column) for name, column in columns})
    if cells.shape[1] < len(columns):
        raise PanelDataError(f"Some columns share a name: {quoted(frame.columns, 12)}.")
    return Table(cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        return column
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
        return column
    cells = column.astype(object).where(column.notna(), "")
    return pd.Series([_cell(cell) for cell in cells], dtype=object)


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return value
    return "" if value is None else clean(as_text(value)).strip()


def _has_uncomputed_formulas(archive: zipfile.ZipFile) -> bool:
    """A workbook written by a script stores no results, and its formulas would read as empty."""
    sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    with _opening("an Excel workbook"):
        return any(_UNCOMPUTED.search(archive.read(name)) for name in sheets)


def _worksheets(raw: bytes, uncomputed: bool) -> Sheets:
    openpyxl = _extra("openpyxl", "excel")
    with _opening("an Excel workbook"):
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    return {sheet.title: partial(_worksheet, sheet, uncomputed) for sheet in book.worksheets}


def _worksheet(sheet: Any, uncomputed: bool) -> Table:
    rows: Rows = {}
    with _opening("an Excel workbook"):
        # Programs other than Excel often record a wrong extent.
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            row = [_cell(value) for value in values]
            while row and row[-1] == "":
                row.pop()
            if row:
                rows[number] = row
    width = max(map(len, rows.values()), default=0)
    _check_cells(width * len(rows))
    table = find_table({i: row + [""] * (width - len(row)) for i, row in rows.items()}, "row")
    if uncomputed:
        table.warnings.append(
            "The workbook has formulas without results, which read as missing. Open it in a "
            "spreadsheet program and save it again."
        )
    return table
