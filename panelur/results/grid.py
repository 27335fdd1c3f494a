"""A paper's table of figures, with sections and notes, in text, LaTeX, HTML and Markdown."""

import textwrap
from dataclasses import dataclass, field, replace
from itertools import pairwise

from panelur.results import markup
from panelur.results.markup import WIDTH, escape_html, escape_latex, escape_markdown, plain

_LONGEST_NAME = 36
_LONGEST_UNWRAPPED, _LONGEST_HEADING = 25, 14
_LATEX_ROWS = 41
# How many digits each font fits on a line of the article class.
_SIZES = {74: r"\small", 81: r"\footnotesize", 86: r"\scriptsize"}
# Two LaTeX columns, for a figure and its stars, so that the digits line up.
_PAIR = r"@{\extracolsep{\fill}\ }r@{\extracolsep{0pt}}l"
STYLE = """\
table.panelur{border-collapse:collapse;font-variant-numeric:tabular-nums;margin:.6em 0;
border-top:2px solid;border-bottom:2px solid}
table.panelur caption{caption-side:top;text-align:left;font-weight:600;padding:.3em 0}
table.panelur th,table.panelur td{padding:.15em .3em .15em 1em;text-align:right;vertical-align:top}
table.panelur td{white-space:nowrap}
table.panelur thead th{border-bottom:1px solid;padding-right:1.8em}
table.panelur tr>th:first-child{text-align:left;padding-left:0;font-weight:400}
table.panelur th[colspan]{font-style:italic;padding-top:.6em}
table.panelur .mark{display:inline-block;width:1.5em;text-align:left}
p.panelur-note{font-size:.85em;margin:.25em 0;max-width:60em}"""


@dataclass(frozen=True)
class Item:
    """A figure as it is printed. ``mark`` holds stars, or the letter of a note."""

    text: str = ""
    mark: str = ""
    value: float | None = None
    bracketed: bool = False

    @property
    def tail(self) -> str:
        """What hangs to the right of the last digit, in plain text."""
        return ")" if self.bracketed else f"[{self.mark}]" if self.mark.isalpha() else self.mark

    @property
    def head(self) -> str:
        return "(" * self.bracketed + self.text


@dataclass(frozen=True)
class Row:
    """A row of figures, or without any, the heading of a section."""

    name: str
    items: list[Item] = field(default_factory=list)


@dataclass(frozen=True)
class Grid:
    """The whole table."""

    title: str
    header: list[str]
    rows: list[Row]
    notes: list[str]

    def as_text(self) -> str:
        """Aligned columns for a terminal. A long name gets lines of its own."""
        body = [row for row in self.rows if row.items]
        hang = max(len(item.tail) for row in body for item in row.items)
        widths = [
            max(len(plain(name)) - hang, *(len(row.items[j].head) for row in body)) + hang
            for j, name in enumerate(self.header)
        ]
        room = max(WIDTH - sum(widths) - len(widths), 12)
        first = min(max(len(row.name) for row in body), room, _LONGEST_NAME)
        names = zip(map(plain, self.header), widths, strict=True)
        rows = [["", *(name.ljust(min(len(name) + hang, width)) for name, width in names)]]
        for row in self.rows:
            name = plain(row.name) if len(row.name) <= first else ""
            rows.append([name, *(item.head + item.tail.ljust(hang) for item in row.items)])
        rows.append(["=" * width for width in [first, *widths]])  # to measure a full line
        header, *figures, full = markup.text_table(rows, [first, *widths], (1, 4))
        rule, lines = "=" * len(full), [markup.paragraph(self.title)] if self.title else []
        lines += [rule, header, "-" * len(rule)]
        for i, (row, line) in enumerate(zip(self.rows, figures, strict=True)):
            name = plain(row.name)
            if not row.items:
                lines += ["", name] if i else [name]
            else:
                lines += [*textwrap.wrap(name, max(len(rule), WIDTH)) * (len(name) > first), line]
        return "\n".join([*lines, rule, *(markup.paragraph(note, "  ") for note in self.notes)])

    def as_latex(self) -> str:
        """Floats that need booktabs only. A table too long or wide continues in further ones."""
        parts = [part for block in self._column_blocks() for part in block._row_blocks()]
        # Long notes would push the last rows off the page.
        notes = sum(1 + len(note) // 80 for note in self.notes)
        if sum(map(_lines, parts[-1].rows)) + notes > _LATEX_ROWS:
            parts.append(replace(self, rows=[]))
        title = escape_latex(self.title)
        floats: list[str] = []
        for part in parts:
            lines = [r"\begin{table}[htbp]", r"\centering"]
            lines.append(rf"{title} (continued)\par" if floats else rf"\caption{{{title}}}")
            lines += part._tabular() if part.rows else []
            if part is parts[-1]:
                lines += [r"\par\smallskip", r"\begin{minipage}{\linewidth}\footnotesize"]
                lines += [escape_latex(note) + r"\par" for note in self.notes]
                lines += [r"\end{minipage}"]
            floats.append("\n".join([*lines, r"\end{table}"]))
        return markup.latex_source("\n\n".join(floats))

    def _figure_width(self) -> float:
        """About how many digits wide the columns of figures are when typeset."""
        columns = zip(*(row.items for row in self.rows if row.items), strict=True)
        cells = [
            max(len(item.head) for item in items) + 0.8 * max(len(item.tail) for item in items)
            for items in columns
        ]
        headings = [1.25 * min(len(name), _LONGEST_HEADING) for name in self.header]
        return sum(map(max, cells, headings)) + 1.5 * len(cells)

    def _column_blocks(self) -> list["Grid"]:
        if len(self.header) == 1 or self._figure_width() + self._name_width() <= max(_SIZES):
            return [self]
        half, blocks = -(-len(self.header) // 2), []
        for part in (slice(half), slice(half, None)):
            rows = [Row(row.name, row.items[part]) for row in self.rows]
            blocks += replace(self, header=self.header[part], rows=rows)._column_blocks()
        return blocks

    def _row_blocks(self) -> list["Grid"]:
        starts, lines = [0], 0
        for i, row in enumerate(self.rows):
            if lines >= _LATEX_ROWS and row.name and self.rows[i - 1].items:
                starts, lines = [*starts, i], 0
            lines += _lines(row)
        return [replace(self, rows=self.rows[a:b]) for a, b in pairwise([*starts, None])]

    def _name_width(self) -> int:
        return min(max(len(row.name) for row in self.rows if row.items), _LONGEST_UNWRAPPED)

    def _tabular(self) -> list[str]:
        count, figures = len(self.header), self._figure_width()
        room = min((x for x in _SIZES if figures + self._name_width() <= x), default=max(_SIZES))
        wraps = any(len(row.name) > _LONGEST_UNWRAPPED for row in self.rows if row.items)
        first = rf"p{{{1 - figures / room:.2f}\linewidth}}" if wraps else "l"
        columns, header = f"@{{}}{first}*{{{count}}}{{{_PAIR}}}", map(_latex_heading, self.header)
        rows = [_latex_cells(row, count, i > 0, wraps) for i, row in enumerate(self.rows)]
        return [rf"\smallskip{_SIZES[room]}", markup.latex_table(columns, ["", *header], rows)]

    def as_html(self) -> str:
        """A table and its notes, for ``STYLE``."""
        header = "".join(f'<th scope="col">{escape_html(name)}</th>' for name in self.header)
        lines = [f"<thead><tr><th></th>{header}</tr></thead><tbody>"]
        for row in self.rows:
            span = 'scope="row"' if row.items else f'colspan="{len(self.header) + 1}"'
            cells = "".join(map(_html_cell, row.items))
            lines.append(f"<tr><th {span}>{escape_html(row.name)}</th>{cells}</tr>")
        notes = [f'<p class="panelur-note">{escape_html(note)}</p>' for note in self.notes]
        table = markup.html_table("panelur", self.title, [*lines, "</tbody>"])
        return "\n".join([f'<div style="overflow-x:auto">{table}</div>', *notes])

    def as_markdown(self) -> str:
        """A pipe table, as GitHub, Jupyter and pandoc read it."""
        rows = [["", *map(escape_markdown, self.header)], [":--", *["--:"] * len(self.header)]]
        for row in self.rows:
            name, cells = escape_markdown(row.name), [i.head + i.tail for i in row.items]
            heading = [f"*{name}*", *[""] * len(self.header)]
            rows.append([name, *map(escape_markdown, cells)] if cells else heading)
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        parts = [f"**{escape_markdown(self.title)}**", table, *map(escape_markdown, self.notes)]
        return "\n\n".join(parts) + "\n"


def _lines(row: Row) -> int:
    return len(textwrap.wrap(row.name, _LONGEST_UNWRAPPED)) or 1


def _latex_heading(name: str) -> str:
    lines = [escape_latex(line) for line in textwrap.wrap(name, _LONGEST_HEADING)]
    stacked = r"\shortstack{" + r"\\".join(lines) + "}"
    return rf"\multicolumn{{2}}{{c}}{{{stacked if lines[1:] else escape_latex(name)}}}"


def _latex_cells(row: Row, count: int, later: bool, wraps: bool) -> list[str]:
    name = escape_latex(row.name)
    if not row.items:
        heading = rf"\multicolumn{{{2 * count + 1}}}{{@{{}}l}}{{\textit{{{name}}}}}"
        return ["\\addlinespace\n" * later + heading]
    cells = [rf"\raggedright {name}" if wraps and name else name]
    for item in row.items:
        mark = rf"\textsuperscript{{{item.mark}}}" if item.mark else item.tail
        cells += [escape_latex(item.head).replace(r"\textless{}", "$<$"), mark]
    return cells


def _html_cell(item: Item) -> str:
    mark = f"<sup>{item.mark}</sup>" if item.mark.isalpha() else item.tail
    head = escape_html(item.head)
    head = head.replace("-", "&minus;", 1) if head.startswith("-") else head
    return f'<td>{head}<span class="mark">{mark}</span></td>'
