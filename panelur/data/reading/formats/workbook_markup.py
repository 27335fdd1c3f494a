"""What a workbook's markup shows and its values do not: extent, errors and idle formulas."""

import re
import struct
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.sax.saxutils import unescape

Cell = tuple[int, int]
_TAG = rb"<(?:\w+:)?"
# A cell that has only a format closes its own tag.
_COLUMN = re.compile(rb' r="([A-Z]{1,3})\d+"[^>/]*>')
_ROW = re.compile(rb' r="[A-Z]{1,3}(\d+)"[^>/]*>')
_FORMULA = re.compile(
    _TAG + rb"c ([^>]*)>\s*" + _TAG + rb"f\b[^>]*?(?:/>|>[^<]*</[^>]*>)\s*(?:<[\w:]*v>([^<]*))?"
)
_ERROR = re.compile(_TAG + rb'c ([^>]*\bt="e"[^>/]*)>.*?v>([^<]*)</', re.DOTALL)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_ARRAY = re.compile(_TAG + rb'f (?=[^>]*t="array")[^>]*ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_ODS_TEXT = re.compile(rb"\s*<text:p\b[^>]*>([^<]*)")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>")
_XLS_EXTENT = re.compile(rb"\x00\x02\x0e\x00(..\0\0..[\0\1]\0.\0.[\0\1])\0\0", re.DOTALL)
_PIECE = 1 << 22


@dataclass
class Markup:
    """Cells are (row, column), from 0.

    ``merged`` maps a cell to the last row that it covers, and ``arrays`` the first cell of an
    array formula to its last.
    """

    height: int = 0
    width: int = 0
    errors: dict[Cell, str] = field(default_factory=dict)
    uncomputed: list[Cell] = field(default_factory=list)
    zeros: list[Cell] = field(default_factory=list)
    merged: dict[Cell, int] = field(default_factory=dict)
    arrays: dict[Cell, Cell] = field(default_factory=dict)


def xlsx_markup(archive: zipfile.ZipFile, title: str) -> Markup:
    """Scan one sheet of an .xlsx workbook."""
    book = archive.read("xl/workbook.xml")
    xml, markup = archive.read(_sheet_path(archive, book, title)), Markup()
    for start in range(0, len(xml), _PIECE):
        piece = xml[start : start + _PIECE + 200]
        markup.height = max([markup.height, *map(int, set(_ROW.findall(piece)))])
        columns = set(_COLUMN.findall(piece))
        markup.width = max([markup.width, *(_column(letters) + 1 for letters in columns)])
    if b't="e"' in xml:
        markup.errors = {_place(own): text.decode() for own, text in _ERROR.findall(xml)}
    formulas = _FORMULA.findall(xml) if b"f>" in xml else []
    markup.uncomputed = [_place(own) for own, got in formulas if not got and b'"str"' not in own]
    zeros = [_place(own) for own, got in formulas if got == b"0"]
    # A script that cannot compute stores 0, and asks whoever opens the file to compute.
    scripted = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None
    only_zeros = len(zeros) + len(markup.uncomputed) == len(formulas)
    if scripted and only_zeros:
        markup.uncomputed += zeros
    elif scripted or (only_zeros and len(zeros) > 1):
        markup.zeros = zeros
    for left, top, right, bottom in _ARRAY.findall(xml) if markup.uncomputed else ():
        markup.arrays[int(top) - 1, _column(left)] = (int(bottom) - 1, _column(right))
    for letters, first, last in _MERGED.findall(xml):
        markup.merged[int(first) - 1, _column(letters)] = int(last) - 1
    return markup


def _sheet_path(archive: zipfile.ZipFile, book: bytes, title: str) -> str:
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    sheet = next(own for own in sheets if own.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(own.get("Target", "") for own in links if own.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def _place(attributes: bytes) -> Cell:
    found = re.search(rb'\br="([A-Z]+)(\d+)"', attributes)
    return (int(found[2]) - 1, _column(found[1])) if found else (-1, -1)


def xls_extents(raw: bytes) -> list[Markup]:
    """The extent that each sheet of an .xls workbook states in its DIMENSIONS record."""
    found = (struct.unpack("<IIHH", record) for record in _XLS_EXTENT.findall(raw))
    return [Markup(height, width) for _, height, _, width in found]


def ods_markup(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """Scan every sheet of an .ods workbook, which stores a run of equal cells or rows once."""
    sheets: dict[str, Markup] = {}
    markup, row, end, column = Markup(), 0, 0, 0
    xml = archive.read("content.xml")
    for match in _ODS_TAG.finditer(xml):
        tag, own = match[1], match[2] or b""
        if tag == b"table":
            title = re.search(rb"table:name=([\"'])(.*?)\1", own)
            name = unescape(title[2].decode(), {"&quot;": '"', "&apos;": "'"}) if title else ""
            markup, end = sheets.setdefault(name, Markup()), 0
        elif tag == b"table-row":
            row, end, column = end, end + _count(own, b"rows-repeated"), 0
        else:
            cell, column = (row, column), column + _count(own, b"columns-repeated")
            if b"value" in own or b"formula" in own:
                markup.height, markup.width = end, max(markup.width, column)
            if b"formula=" in own or b'value-type="error"' in own:
                _note_result(markup, cell, own, _ODS_TEXT.match(xml, match.end()))
            if b"number-rows-spanned" in own:
                markup.merged[cell] = row + _count(own, b"number-rows-spanned") - 1
    return sheets


def _note_result(markup: Markup, cell: Cell, own: bytes, shown: re.Match[bytes] | None) -> None:
    """A formula's error is its shown text, and one that gives "" shows an empty paragraph."""
    if b'value-type="error"' in own:
        text = shown[1].decode(errors="replace") if shown else ""
        usual = "#N/A" if b'NA()"' in own else "#ERROR"
        markup.errors[cell] = text if text.startswith(("#", "Err:")) else usual
    elif b"value-type" not in own and (own.endswith(b"/") or not shown or shown[1]):
        markup.uncomputed.append(cell)


def _count(attributes: bytes, name: bytes) -> int:
    found = name in attributes and re.search(name + rb"=[\"'](\d+)", attributes)
    return int(found[1]) if found else 1
