"""Write a section, or a table by itself, as a Word document. python-docx is imported on use."""

import io
import re
from datetime import UTC, datetime
from typing import Any

from panelur.results.grid import Grid, Item, Row
from panelur.results.markup import plain, tied
from panelur.results.section import Section, pieces

_FONT = "Times New Roman"
#: In points: the text's width, which suits A4 and letter paper, and the space between columns.
_WIDTH, _GAP = 451, 6
_TABLE_SIZES = (10, 9, 8)
_LONGEST_UNWRAPPED = 26


def require_docx() -> Any:
    """The package that writes Word files."""
    try:
        import docx
        import docx.shared
    except ImportError:
        raise ImportError(
            "Word files need python-docx. Install it with: pip install python-docx"
        ) from None
    return docx


def as_docx(section: Section) -> bytes:
    """The content of a .docx file, with numbered captions and real tables."""
    document = _Document()
    if section.title:
        document.paragraph("Heading 1", section.title)
    for part in section.parts:
        if isinstance(part, Grid):
            document.table(part, section.number(part))
            continue
        paragraph = document.paragraph("Body Text")
        for piece in pieces(part):
            if isinstance(piece, Grid):
                number = section.number(piece)
                _field(
                    paragraph, rf"REF panelur_table_{number} \h \* MERGEFORMAT", f"Table {number}"
                )
            else:
                paragraph.add_run(_text(tied(piece)))
    for heading, entries in section.lists.items():
        document.paragraph("Heading 2", heading)
        for entry in entries:
            document.paragraph("Bibliography", entry)
    return document.content()


class _Document:
    """A document whose look is held in styles, so that a journal's template can replace it."""

    def __init__(self) -> None:
        docx = require_docx()
        self.file, self.points = docx.Document(), docx.shared.Pt
        page, about = self.file.sections[0], self.file.core_properties
        page.left_margin = page.right_margin = (page.page_width - self.points(_WIDTH)) // 2
        about.author = about.comments = ""
        about.created = about.modified = datetime.now(UTC)
        self._style("Normal", 11)
        self._style("Body Text", 11, 8, 4).line_spacing = 1.15
        self._style("Heading 1", 14, 0, 6)
        self._style("Heading 2", 12, 14, 6)
        self._style("Caption", 10, 14, 4).keep_with_next = True
        self._style("Table Note", 8.5, 2).keep_together = True
        for size in _TABLE_SIZES:
            self._style(f"Table Text {size}", size, 1, 1)
        hanging = self._style("Bibliography", 11, 0, 4)
        hanging.left_indent, hanging.first_line_indent = self.points(18), self.points(-18)

    def _style(self, name: str, size: float, before: float = 0, after: float = 0) -> Any:
        styles = self.file.styles
        style = styles[name] if name in styles else styles.add_style(name, 1)
        # The template's theme fonts and colours would override ours.
        for old in style.element.xpath("w:rPr"):
            style.element.remove(old)
        style.font.name, style.font.size = _FONT, self.points(size)
        style.font.bold = name.startswith("Heading")
        layout = style.paragraph_format
        layout.space_before, layout.space_after = self.points(before), self.points(after)
        layout.line_spacing = 1
        return layout

    def paragraph(self, style: str, text: str = "") -> Any:
        return self.file.add_paragraph(_text(tied(text)), style)

    def table(self, grid: Grid, number: int) -> None:
        """A table too wide for the page continues in further ones."""
        caption = self.paragraph("Caption")
        _add(_xml(caption), "bookmarkStart", id=number, name=f"panelur_table_{number}")
        caption.add_run("Table ").bold = True
        _field(caption, r"SEQ Table \* ARABIC", str(number)).bold = True
        _add(_xml(caption), "bookmarkEnd", id=number)
        caption.add_run(". ").bold = True
        caption.add_run(_text(grid.title))
        for i, part in enumerate(grid.split(lambda part: _fits(part, min(_TABLE_SIZES)))):
            if i:
                self.paragraph("Caption", f"{grid.title} (continued)")
            self._body(part)
        for note in grid.notes_for_readers:
            self.paragraph("Table Note", note)

    def _body(self, grid: Grid) -> None:
        size = next((size for size in _TABLE_SIZES if _fits(grid, size)), min(_TABLE_SIZES))
        needs = [size * ems + _GAP for ems in _ems(grid)]
        widths = [need + (_WIDTH - sum(needs)) / len(needs) for need in needs]
        table = self.file.add_table(0, len(widths))
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = self.points(width)
        _frame(self.file.element.body.tbl_lst[-1].tblPr)
        style = self.file.styles[f"Table Text {size}"].style_id
        if grid.above:
            self._headings(table, style, grid.spans, shared=True)
        self._headings(table, style, [(name, 1) for name in grid.header], shared=False)
        # The decimal points line up, and the widest figure is centred.
        stops = [
            (width - _GAP) / 2 + size * (left - right) / 2
            for width, (left, right) in zip(widths[1:], map(_sides, grid.columns), strict=True)
        ]
        for i, row in enumerate(grid.rows):
            cells = _new_row(table, style, keep=_stays_with_next(grid.rows, i))
            name = cells[0].paragraphs[0]
            name.add_run(_text(row.name)).italic = not row.items or None
            if not row.items:
                cells[0].merge(cells[-1])
                name.paragraph_format.space_before = self.points(5 if i else 2)
            for item, cell, stop in zip(row.items, cells[1:], stops, strict=False):
                _figure(cell.paragraphs[0], item, self.points(stop))
                # Beside a name that wraps, a statistic stays next to its p-value.
                _add(_xml(cell.paragraphs[0]).getparent().tcPr, "vAlign", val="bottom")

    def _headings(self, table: Any, style: str, spans: list[tuple[str, int]], shared: bool) -> None:
        from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
        from docx.enum.text import WD_ALIGN_PARAGRAPH

        cells, start = _new_row(table, style, keep=True, heading=True), 0
        for name, count in [("", 1), *spans]:
            cell, start = cells[start].merge(cells[start + count - 1]), start + count
            paragraph = cell.paragraphs[0]
            if shared and name:
                # A paragraph's rule stops short of its neighbour's, as a cell's would not.
                borders = _add(_xml(paragraph).pPr, "pBdr")
                _add(borders, "bottom", val="single", sz=4, space=1)
            elif not shared:
                borders = _add(_xml(paragraph).getparent().get_or_add_tcPr(), "tcBorders")
                _add(borders, "bottom", val="single", sz=4)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            paragraph.add_run(_text(name))

    def content(self) -> bytes:
        buffer = io.BytesIO()
        self.file.save(buffer)
        return buffer.getvalue()


def _text(text: str) -> str:
    """Text that XML can hold, with true minus signs."""
    return re.sub(r"(^|(?<=[ (]))-(?=\d)", "\u2212", plain(text))


def _sides(column: tuple[Item, ...]) -> tuple[float, float]:
    """How many ems a column's figures reach to the left and right of their decimal points."""
    parts = [(*item.head.partition("."), item) for item in column]
    left = max(0.52 * len(whole) for whole, *_ in parts)
    right = max(
        0.25 * len(point) + 0.5 * len(decimals) + 0.5 * len(item.close + item.raised)
        for _, point, decimals, item in parts
    )
    return left, right


def _ems(grid: Grid) -> list[float]:
    """The least width of the names, and of each column of figures. Headings wrap between words."""
    names = max(len(row.name) for row in grid.rows if row.items)
    longest = (max(map(len, re.split(r"[ -]", name))) for name in grid.header)
    # Word breaks a word that is longer than its cell.
    words = [min(length, _LONGEST_UNWRAPPED) for length in longest]
    figures = [sum(_sides(column)) + 0.2 for column in grid.columns]
    return [0.5 * min(names, _LONGEST_UNWRAPPED), *map(max, figures, (0.55 * n for n in words))]


def _fits(grid: Grid, size: float) -> bool:
    return sum(size * ems + _GAP for ems in _ems(grid)) <= _WIDTH


def _stays_with_next(rows: list[Row], i: int) -> bool:
    """A page may end only within a long table: between its sections, or well inside one."""
    if len(rows) <= 30 or i + 1 == len(rows) or not rows[i + 1].name:
        return True
    near = [*rows[max(i - 6, 0) : i + 1], *rows[i + 2 : i + 7]]
    return bool(rows[i + 1].items) and (i + 7 > len(rows) or not all(row.items for row in near))


def _frame(properties: Any) -> None:
    """Rules above and below, and narrow cell margins, in the order that the format demands."""
    borders, margins = _add(properties, "tblBorders"), _add(properties, "tblCellMar")
    layout = properties.xpath("w:tblLayout")[0]
    layout.addprevious(borders)
    layout.addnext(margins)
    for edge in ("top", "bottom"):
        _add(borders, edge, val="single", sz=8)
    for edge in ("left", "right"):
        _add(margins, edge, w=10 * _GAP, type="dxa")


def _new_row(table: Any, style: str, keep: bool, heading: bool = False) -> Any:
    """The cells of a new row. ``keep`` holds it on the page of the next; a heading repeats."""
    cells = table.add_row().cells
    for flag in ("cantSplit", "tblHeader")[: 1 + heading]:
        _add(_xml(cells[0].paragraphs[0]).getparent().getparent().get_or_add_trPr(), flag)
    for cell in cells:
        layout = cell.paragraphs[0].paragraph_format
        layout.element.style, layout.keep_with_next = style, keep or None
    return cells


def _figure(paragraph: Any, item: Item, stop: Any) -> None:
    from docx.enum.text import WD_TAB_ALIGNMENT

    # In a cell, a lone decimal tab stop applies without a tab character.
    paragraph.paragraph_format.tab_stops.add_tab_stop(stop, WD_TAB_ALIGNMENT.DECIMAL)
    # An asterisk stands above the line already.
    raised = item.raised.lstrip("*")
    paragraph.add_run(_text(item.head) + item.close + item.raised.removesuffix(raised))
    if raised:
        paragraph.add_run(raised).font.superscript = True


def _field(paragraph: Any, instruction: str, shown: str) -> Any:
    """A field that Word can update, and the run that shows it until then."""
    field, run = _add(_xml(paragraph), "fldSimple", instr=instruction), paragraph.add_run(shown)
    field.append(run.element)
    return run


def _add(parent: Any, tag: str, **attributes: Any) -> Any:
    """Append an element for which python-docx has no method."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    parent.append(element)
    return element


def _xml(paragraph: Any) -> Any:
    """A paragraph's element. In a table, its parent is the cell's, and that one's the row's."""
    return paragraph.paragraph_format.element
