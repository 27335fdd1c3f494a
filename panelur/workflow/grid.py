"""A paper's table of figures, with sections and notes, in text, LaTeX, HTML and Markdown."""

import textwrap
from dataclasses import dataclass, field

from panelur.base.markup import (
    WIDTH,
    escape_html,
    escape_latex,
    escape_markdown,
    paragraph,
    plain,
)

_LONGEST_NAME = 36
_LATEX_ROWS = 42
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
        gap = " " * min(max((WIDTH - first - sum(widths)) // len(widths), 1), 4)

        def line(name: str, cells: list[str]) -> str:
            return gap.join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()

        width = first + sum(widths) + len(gap) * len(widths)
        header = [
            plain(name) + " " * min(hang, room - len(plain(name)))
            for name, room in zip(self.header, widths, strict=True)
        ]
        lines = [paragraph(self.title)] if self.title else []
        lines += ["=" * width, line("", header), "-" * width]
        for i, row in enumerate(self.rows):
            name = plain(row.name)
            if not row.items:
                lines += ["", name] if i else [name]
                continue
            if len(name) > first:
                lines, name = lines + textwrap.wrap(name, max(width, WIDTH)), ""
            lines.append(line(name, [item.head + item.tail.ljust(hang) for item in row.items]))
        return "\n".join([*lines, "=" * width, *(paragraph(note, "  ") for note in self.notes)])

    def as_latex(self) -> str:
        """Floats that need booktabs only. A long table continues in further floats."""
        starts, count = [0], len(self.header)
        for i, row in enumerate(self.rows):
            if i - starts[-1] >= _LATEX_ROWS and row.name and self.rows[i - 1].items:
                starts.append(i)
        # Long notes would push the last rows off the page.
        if len(self.rows) - starts[-1] + sum(len(note) for note in self.notes) // 120 > 50:
            starts.append(len(self.rows))
        fits = 6 + sum(max(len(name), 8) + 2 for name in self.header) < 72
        size = r"\small" if fits else r"\footnotesize"
        wraps = max(len(row.name) for row in self.rows if row.items) > 20
        first = rf"p{{{max(0.95 - 0.125 * count, 0.2):.2f}\linewidth}}" if wraps else "l"
        header = " & ".join(rf"\multicolumn{{2}}{{c}}{{{escape_latex(h)}}}" for h in self.header)
        floats = []
        for start, stop in zip(starts, [*starts[1:], None], strict=True):
            caption = rf"\caption{{{escape_latex(self.title)}}}"
            lines = [
                r"\begin{table}[htbp]",
                r"\centering",
                rf"{escape_latex(self.title)} (continued)\par" if start else caption,
                rf"\smallskip{size}",
            ]
            if rows := self.rows[start:stop]:
                lines += [
                    rf"\begin{{tabular*}}{{\linewidth}}{{@{{}}{first}*{{{count}}}{{{_PAIR}}}@{{}}}}",
                    r"\toprule",
                    rf" & {header} \\",
                    r"\midrule",
                    *(_latex_row(row, count, i > 0, wraps) for i, row in enumerate(rows)),
                    r"\bottomrule",
                    r"\end{tabular*}",
                ]
            if stop is None:
                lines += [r"\par\smallskip", r"\begin{minipage}{\linewidth}\footnotesize"]
                lines += [r"\setlength{\parindent}{0pt}\sloppy"]
                lines += [escape_latex(note) + r"\par" for note in self.notes]
                lines += [r"\end{minipage}"]
            floats.append("\n".join([*lines, r"\end{table}"]))
        return "% Needs \\usepackage{booktabs}\n" + "\n\n".join(floats) + "\n"

    def as_html(self) -> str:
        """A table and its notes, for ``STYLE``."""
        header = "".join(f'<th scope="col">{escape_html(name)}</th>' for name in self.header)
        lines = ['<div style="overflow-x:auto"><table class="panelur">']
        lines += [f"<caption>{escape_html(self.title)}</caption>"] if self.title else []
        lines += [f"<thead><tr><th></th>{header}</tr></thead><tbody>"]
        for row in self.rows:
            span = 'scope="row"' if row.items else f'colspan="{len(self.header) + 1}"'
            cells = "".join(map(_html_cell, row.items))
            lines.append(f"<tr><th {span}>{escape_html(row.name)}</th>{cells}</tr>")
        notes = [f'<p class="panelur-note">{escape_html(note)}</p>' for note in self.notes]
        return "\n".join([*lines, "</tbody></table></div>", *notes])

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


def _latex_row(row: Row, count: int, later: bool, wraps: bool) -> str:
    name = escape_latex(row.name)
    if not row.items:
        heading = rf"\multicolumn{{{2 * count + 1}}}{{@{{}}l}}{{\textit{{{name}}}}} \\"
        return "\\addlinespace\n" * later + heading
    cells = [rf"\raggedright {name}" if wraps and name else name]
    for item in row.items:
        mark = rf"\textsuperscript{{{item.mark}}}" if item.mark else item.tail
        cells += [escape_latex(item.head).replace(r"\textless{}", "$<$"), mark]
    return " & ".join(cells) + r" \\"


def _html_cell(item: Item) -> str:
    mark = f"<sup>{item.mark}</sup>" if item.mark.isalpha() else item.tail
    head = escape_html(item.head)
    head = head.replace("-", "&minus;", 1) if head.startswith("-") else head
    return f'<td>{head}<span class="mark">{mark}</span></td>'
