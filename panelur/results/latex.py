"""Set a paper's table in LaTeX, so that it fits the page."""

import re
import textwrap
from dataclasses import replace
from itertools import accumulate

from panelur.results import markup
from panelur.results.grid import Grid, Row
from panelur.results.markup import escape_latex, tied

_LONGEST_UNWRAPPED, _LONGEST_HEADING = 25, 14
_ROWS = 41
# How many digits each font fits on a line of the article class.
_SIZES = {74: r"\small", 81: r"\footnotesize", 86: r"\scriptsize"}
# Two LaTeX columns, for a figure and its stars, so that the digits line up.
_PAIR = r"@{\extracolsep{\fill}\ }r@{\extracolsep{0pt}}l"


def floats(grid: Grid) -> str:
    """Floats that need booktabs only. A table too long or wide continues in further ones."""
    notes = sum(1 + len(note) // 90 for note in grid.notes_for_readers)
    blocks = grid.split(lambda part: _width(part) <= max(_SIZES))
    parts = [part for block in blocks for part in _pages(block, notes * (block is blocks[-1]))]
    title, label = escape_latex(grid.title), grid.label and rf"\label{{{grid.label}}}"
    # A few columns spread over the whole line would be hard to read across.
    share = (
        "" if _width(grid) > 45 or _name_width(grid) == _LONGEST_UNWRAPPED or parts[1:] else "0.8"
    )
    done: list[str] = []
    for part in parts:
        lines = [r"\begin{table}[!htbp]", r"\centering"]
        lines.append(rf"{title} (continued)\par" if done else rf"\caption{{{title}}}{label}")
        lines.append(rf"\smallskip\begin{{minipage}}{{{share}\linewidth}}")
        lines += _tabular(part) if part.rows else []
        if part is parts[-1]:
            small = part.rows and _room(part) == max(_SIZES)
            lines.append(r"\par\smallskip" + (r"\scriptsize" if small else r"\footnotesize"))
            lines += [escape_latex(tied(note)) + r"\par" for note in grid.notes_for_readers]
        done.append("\n".join([*lines, r"\end{minipage}", r"\end{table}"]))
    return "\n\n".join(done)


def _column_widths(grid: Grid) -> list[float]:
    """About how many digits wide each column is, if its heading wraps between words."""
    return [
        max(
            max(len(item.head) for item in items) + 0.8 * max(len(item.tail) for item in items),
            min(max(map(_length, re.split("(?<=-)| ", name))), 1.25 * _LONGEST_HEADING),
        )
        for name, items in zip(grid.header, grid.columns, strict=True)
    ]


def _length(word: str) -> float:
    # Beyond Latin and Greek, a letter may print as its code point.
    return sum(8 if x >= "\u0400" and x.isalpha() else 1 + 0.45 * x.isupper() for x in word)


def _name_width(grid: Grid) -> float:
    return min(max(_length(row.name) for row in grid.rows if row.items), _LONGEST_UNWRAPPED)


def _width(grid: Grid) -> float:
    return _name_width(grid) + sum(_column_widths(grid)) + 1.5 * len(grid.header)


def _room(grid: Grid) -> int:
    """The line of the largest font that fits."""
    return min((x for x in _SIZES if _width(grid) <= x), default=max(_SIZES))


def _lines(row: Row) -> int:
    return len(textwrap.wrap(row.name, _LONGEST_UNWRAPPED)) or 1 if row.items else 1


def _pages(grid: Grid, notes: int) -> list[Grid]:
    """Parts of about equal length, each of which starts with its section's heading."""
    total = sum(map(_lines, grid.rows))
    count = -(-(total + notes) // _ROWS)
    most = min((total + notes) / count, _ROWS - 2)
    pages: list[list[Row]] = [[]]
    heading: list[Row] = []
    for row in grid.rows:
        lines = sum(map(_lines, pages[-1]))
        # A new section may start a page a little early.
        if row.name and lines >= most - 6 * (not row.items) and lines and pages[-1][-1].items:
            pages.append(heading * bool(row.items))
        heading = heading if row.items else [row]
        pages[-1].append(row)
    # Long notes would push the last rows off the page.
    if sum(map(_lines, pages[-1])) + notes > _ROWS + 2:
        pages.append([])
    return [replace(grid, rows=rows) for rows in pages]


def _tabular(grid: Grid) -> list[str]:
    count, width = len(grid.header), _width(grid)
    room = _room(grid)
    wraps = any(len(row.name) > _LONGEST_UNWRAPPED for row in grid.rows if row.items)
    box = rf"{1 - (width - _name_width(grid)) / room:.2f}\linewidth" if wraps else ""
    spare = 0 if wraps else min(max(room - width, 0) / count, 3)
    widths = [each + spare for each in _column_widths(grid)]
    header = [_shared_headings(grid, widths), *map(_heading, grid.header, widths)]
    # A column of counts or words has no decimal points to line up.
    centred = [not any("." in item.head or item.tail for item in items) for items in grid.columns]
    rows = [_cells(row, centred, i > 0, box) for i, row in enumerate(grid.rows)]
    table = markup.latex_table(f"@{{}}l*{{{count}}}{{{_PAIR}}}", header, rows)
    return [rf"\setlength{{\tabcolsep}}{{1pt}}{_SIZES[room]}", table]


def _shared_headings(grid: Grid, widths: list[float]) -> str:
    """The row above the columns' own headings, with its rules."""
    cells, rules = [""], ""
    for (name, count), end in zip(grid.spans, accumulate(n for _, n in grid.spans), strict=True):
        cells.append(_heading(name, sum(widths[end - count : end]) + 1.5 * (count - 1), count))
        if name:
            rules += rf"\cmidrule{{{2 * (end - count) + 2}-{2 * end + 1}}}"
    return f"{' & '.join(cells)} \\\\\n{rules}\n" if grid.above else ""


def _heading(name: str, width: float, count: int = 1) -> str:
    long = max(map(len, re.split("(?<=-)| ", name))) > _LONGEST_HEADING
    wrapped = textwrap.wrap(name, round(width / 1.25 if long else width), break_long_words=long)
    text = r"\\".join(map(escape_latex, wrapped))
    if wrapped[1:]:
        text = rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{text}\end{{tabular}}"
    return rf"\multicolumn{{{2 * count}}}{{c}}{{{text}}}"


def _cells(row: Row, centred: list[bool], later: bool, box: str) -> list[str]:
    name = escape_latex(row.name)
    if not row.items:
        # Without a width of its own, a long heading cannot stretch the last column.
        text = rf"\rlap{{\parbox[t]{{\linewidth}}{{\raggedright\itshape {name}\strut}}}}"
        span = rf"\multicolumn{{{2 * len(centred) + 1}}}{{@{{}}l@{{}}}}"
        return [("\\addlinespace\n" if later else "") + f"{span}{{{text}}}"]
    # Beside a name that wraps, a statistic stays next to its p-value.
    wrapped = rf"\parbox[b]{{{box}}}{{\raggedright\strut {name}\strut}}"
    cells = [wrapped if box and name else name]
    for item, centre in zip(row.items, centred, strict=True):
        head = escape_latex(item.head).replace(r"\textless{}", "$<$")
        raised = "$^{" + item.mark + (r"\dagger" if item.dagger else "") + "}$"
        raised = rf"\textsuperscript{{{item.mark}}}" if item.mark.isalpha() else raised
        mark = raised if item.raised else escape_latex(item.close)
        cells += [rf"\multicolumn{{2}}{{c}}{{{head}}}"] if centre else [head, mark]
    return cells
