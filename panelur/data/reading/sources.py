"""Open a file of any supported format, which its first bytes tell, as one or more tables."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

from panelur.data.reading.bulk import read_text
from panelur.data.reading.encoding import as_utf8, is_binary
from panelur.data.reading.formats import refusals
from panelur.data.reading.formats.guards import opening
from panelur.data.reading.formats.parquet import is_parquet, read_parquet
from panelur.data.reading.formats.r import is_r, read_r
from panelur.data.reading.formats.spss_sas import is_spss_or_sas, read_spss_or_sas
from panelur.data.reading.formats.stata import is_stata, read_stata
from panelur.data.reading.formats.workbook import is_workbook, read_workbook
from panelur.data.reading.table import Notation, Sheets, Table
from panelur.errors import PanelDataError, SpecificationError

MAX_BYTES = 500_000_000
_COMPRESSED: tuple[tuple[bytes, str, Callable[[Any], Any]], ...] = (
    (rb"\x1f\x8b", "a gzip archive", gzip.open),
    (rb"BZh\d1AY&SY", "a bzip2 archive", bz2.open),
    (rb"\xfd7zXZ\0", "an xz archive", lzma.open),
)
_TYPED = ((is_parquet, read_parquet), (is_stata, read_stata), (is_spss_or_sas, read_spss_or_sas))
# Beside files of the first kinds, a zip's workbooks are usually their documentation.
_SINGLE = (".csv", ".tsv", ".txt", ".dta", ".parquet", ".sav", ".zsav", ".sas7bdat", ".xpt", ".rds")
_SEVERAL = (".xlsx", ".xlsm", ".xls", ".ods", ".rda", ".rdata")
_MARKUP = re.compile(rb"\s*(<[!?a-zA-Z][^\n,;]*>\s*[<\r\n]|\{\s*\"|\[\s*[{\[])")


def open_tables(path: Any, notation: Notation) -> Sheets:
    """A loader for each sheet, file of an archive or R object, or for the only table, ""."""
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"path must name a file, and is a {type(path).__name__}.")
    if "://" in str(path):
        raise SpecificationError(f"{path} is an address. Download the file, and give its path.")
    with open(os.path.expanduser(path), "rb") as file:
        _check_bytes(size := os.fstat(file.fileno()).st_size)
        raw = file.read(size) if size else _read(file)  # A pipe states no size.
    return _tables(raw, str(path), notation, nested=False)


def _read(file: Any) -> bytes:
    whole = io.BytesIO()
    while part := file.read(1 << 22):
        _check_bytes(whole.tell() + whole.write(part))
    return whole.getvalue()


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise PanelDataError(
            f"The file holds more than the limit of {MAX_BYTES:,} bytes, uncompressed. Read the "
            "columns that you need with pandas, and pass the DataFrame."
        )


def _tables(raw: bytes, name: str, notation: Notation, nested: bool) -> Sheets:
    for start, kind, unpack in _COMPRESSED:
        if re.match(start, raw):
            with opening(kind):
                raw = _read(unpack(io.BytesIO(raw)))
            break
    if raw.startswith(b"PK\x03\x04"):
        return _zipped(raw, name, notation, nested)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        if "WordDocument".encode("utf-16-le") in raw or name.lower().endswith((".mtw", ".mpj")):
            raise refusals.unknown(name, "The file is a document, not a workbook.")
        return read_workbook(raw, None, notation.encoding)
    if is_r(raw):
        return read_r(raw, notation.encoding)
    for matches, read in _TYPED:
        if matches(raw):
            return {"": partial(read, raw, notation.encoding)}
    return {"": partial(_text, raw, name, notation)}


def _zipped(raw: bytes, name: str, notation: Notation, nested: bool) -> Sheets:
    with opening("a workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_bytes(sum(member.file_size for member in archive.infolist()))
    if is_workbook(archive):
        return read_workbook(raw, archive, notation.encoding)

    def member(path: str) -> Sheets:
        with opening("a zip archive"):
            content = archive.read(path)
        return _tables(content, path, notation, nested=True)

    def first(path: str) -> Table:
        return next(iter(member(path).values()))()

    paths = [] if nested else [own for own in archive.namelist() if "__MACOSX" not in own]
    sheets: Sheets = {own: partial(first, own) for own in paths if own.lower().endswith(_SINGLE)}
    for own in [] if sheets else [own for own in paths if own.lower().endswith(_SEVERAL)]:
        sheets |= {f"{own}/{title}".rstrip("/"): load for title, load in member(own).items()}
    if not sheets:
        raise refusals.unknown(
            name, "The file is neither a workbook nor a zip archive of files that can be read."
        )
    return sheets


def _text(raw: bytes, name: str, notation: Notation) -> Table:
    refusals.refuse_by_content(raw)
    if is_binary(raw, notation.encoding):
        raise refusals.unknown(
            name, "The file is not text, a workbook, or a Stata, SPSS, SAS, R or Parquet file."
        )
    text, doubts = as_utf8(raw, notation.encoding)
    if _MARKUP.match(text[:2000]):
        raise refusals.unknown(name, "The file holds HTML, XML or JSON.")
    table = read_text(text, notation)
    table.warnings += doubts
    return table
