"""A paper's table of figures, with sections and notes, and its plain forms."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby, pairwise
from numbers import Integral
from typing import Any

from panelur.errors import SpecificationError
from panelur.results import markup
from panelur.results.markup import WIDTH, escape_html, escape_markdown, plain
from panelur.results.notes import Note, for_readers

DAGGER = "†"
_LONGEST_NAME = 36
STYLE = """\
table.panelur{border-collapse:collapse;font-variant-numeric:lining-nums tabular-nums;margin:.6em 0;
font-size:.92em;border-top:2px solid;border-bottom:2px solid}
table.panelur caption{caption-side:top;text-align:left;font-weight:600;padding:.3em 0}
table.panelur th,table.panelur td{padding:.15em 0 .15em .8em;text-align:right;
vertical-align:bottom}
table.panelur td,table.panelur .short{white-space:nowrap}
table.panelur thead{border-bottom:1px solid}
table.panelur thead th{font-weight:400}
table.panelur thead th[colspan]{text-align:center;padding-right:0}
table.panelur thead th div{border-bottom:1px solid}
table.panelur tr>th:first-child{text-align:left;padding-left:0;font-weight:400}
table.panelur tbody th[colspan]{font-style:italic;padding-top:.6em}
table.panelur .mark{display:inline-block;width:1.9em;text-align:left}
table.panelur .marked{padding-right:1.6em}
table.panelur sup{line-height:0}
p.panelur-note{font-size:.85em;margin:.25em 0;max-width:60em}
details.panelur-note summary{font-size:.85em;cursor:pointer}"""


@dataclass(frozen=True)
class Item:
    """A figure as it is printed. ``mark`` holds stars, or the letter of a note.

    A p-value under its statistic is ``bracketed``, in parentheses unless ``square``.
    """

    text: str = ""
    mark: str = ""
    value: float | None = None
    bracketed: bool = False
    square: bool = False
    dagger: bool = False
    #: A p-value in a column of its own.
    probability: bool = False
    #: A p-value that is the least that the resamples allow.
    bound: bool = False

    @classmethod
    def of(cls, value: float, mark: str = "", **kind: bool) -> "Item":
        """A statistic, a p-value or a count, to three decimals."""
        return cls("n/a") if value != value else cls("", mark, value, **kind).rounded(3)

    def rounded(self, digits: int) -> "Item":
        """The same figure with another number of decimals."""
        value, least = self.value, 10.0**-digits
        if value is None:
            return self
        if self.is_count:
            return replace(self, text=f"{value:,}")
        if self.bound:
            return replace(self, text=markup.format_bound(value, digits))
        if (self.bracketed or self.probability) and value < least:
            return replace(self, text=f"<{least:.{digits}f}")
        fixed = value == 0 or min(least, 0.001) <= abs(value) < 1e6
        return replace(self, text=f"{value:z.{digits}f}" if fixed else f"{value:.4g}")

    @property
    def is_count(self) -> bool:
        return isinstance(self.value, int)

    @property
    def head(self) -> str:
        if not self.bracketed:
            return self.text
        return f"[{self.text}" if self.square else f"({self.text}"

    @property
    def close(self) -> str:
        if not self.bracketed:
            return ""
        return "]" if self.square else ")"

    @property
    def raised(self) -> str:
        """What is set above the line."""
        return self.mark + DAGGER * self.dagger

    @property
    def tail(self) -> str:
        """What hangs to the right of the last digit, in plain text."""
        return f"[{self.mark}]" if self.mark.isalpha() else self.close + self.raised


@dataclass(frozen=True)
class Row:
    """A row of figures, or without any, the heading of a section."""

    name: str
    items: list[Item] = field(default_factory=list)


@dataclass(frozen=True)
class Grid:
    """The whole table. ``above`` gives each column a heading that it shares with its neighbours."""

    title: str
    header: list[str]
    rows: list[Row]
    notes: list[str]
    above: tuple[str, ...] = ()
    label: str = ""
    digits: int = 3
    #: What is printed in place of the notes, if they are too long.
    short_notes: list[str] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if not any(isinstance(note, Note) for note in state["notes"]):
            from panelur.compat.results import upgrade_notes

            state = upgrade_notes(state)
        vars(self).update(state)

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each shared heading, and how many columns it covers."""
        return [(name, len(list(columns))) for name, columns in groupby(self.above)]

    @property
    def columns(self) -> list[tuple[Item, ...]]:
        return list(zip(*(row.items for row in self.rows if row.items), strict=True))

    @property
    def printed_notes(self) -> list[str]:
        return self.notes if self.short_notes is None else self.short_notes

    @property
    def notes_for_readers(self) -> list[str]:
        """The printed notes without those addressed to the author."""
        return for_readers(self.printed_notes)

    def styled(self, caption: Any = None, label: Any = None, digits: Any = None) -> "Grid":
        """The same table with whichever of these are given."""
        check_style(caption, label, digits)
        title = self.title if caption is None else caption
        grid = replace(self, title=title, label=self.label if label is None else label)
        if digits is None:
            return grid
        rows = [Row(row.name, [item.rounded(digits) for item in row.items]) for row in self.rows]
        return replace(grid, rows=rows, digits=int(digits))

    def split(self, fits: Callable[["Grid"], bool]) -> list["Grid"]:
        """Halve the columns until each part fits, between shared headings where there are any."""
        count = len(self.header)
        if count == 1 or fits(self):
            return [self]
        cuts = list(accumulate(width for _, width in self.spans[:-1])) or range(1, count)
        cut, parts = min(cuts, key=lambda cut: abs(cut - count / 2 - 0.25)), []
        for part in (slice(cut), slice(cut, None)):
            rows = [Row(row.name, row.items[part]) for row in self.rows]
            half = replace(self, header=self.header[part], rows=rows, above=self.above[part])
            parts += half.split(fits)
        return parts

    def as_text(self) -> str:
        """Aligned columns for a terminal. A long name gets lines of its own."""
        hang = max(len(item.tail) for column in self.columns for item in column)
        hangs = [0 if any(item.is_count for item in column) else hang for column in self.columns]
        longest = min(max(len(row.name) for row in self.rows if row.items), _LONGEST_NAME)
        widths = self._text_widths(hangs, len)
        for needs in (_longest_word, _longest_part):
            if longest + sum(widths) + len(widths) > WIDTH:
                widths = self._text_widths(hangs, needs)
        first = min(longest, max(WIDTH - sum(widths) - len(widths), 12))
        rows = [
            [
                "",
                *(x.ljust(min(len(x) + h, w)) for x, h, w in zip(line, hangs, widths, strict=True)),
            ]
            for line in _stacked(self.header, widths)
        ]
        depth = len(rows)
        for row in self.rows:
            name = plain(row.name) if len(row.name) <= first else ""
            items = zip(row.items, hangs, strict=False)
            rows.append([name, *(item.head + item.tail.ljust(hang) for item, hang in items)])
        rows.append(["=" * width for width in [first, *widths]])  # to measure a full line
        *table, full = markup.text_table(rows, [first, *widths], (1, 4))
        rule, lines = "=" * len(full), [markup.paragraph(self.title)] if self.title else []
        gap = " " * ((len(full) - first - sum(widths)) // len(widths))
        spans = [sum(widths[part]) + len(gap) * (len(widths[part]) - 1) for part in self._spanned]
        rules = ["-" * n if name else "" for n, (name, _) in zip(spans, self.spans, strict=True)]
        shared = [*_stacked([name for name, _ in self.spans], spans), rules]
        shared_lines = [
            gap.join([" " * first, *map(str.center, x, spans)]).rstrip() for x in shared
        ]
        lines += [rule, *(shared_lines if spans else []), *table[:depth], "-" * len(rule)]
        for i, (row, line) in enumerate(zip(self.rows, table[depth:], strict=True)):
            name = plain(row.name)
            if not row.items:
                lines += ["", name] if i else [name]
            else:
                lines += [*textwrap.wrap(name, max(len(rule), WIDTH)) * (len(name) > first), line]
        return "\n".join([*lines, rule, *wrapped(self.printed_notes)])

    @property
    def _spanned(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([0, *accumulate(n for _, n in self.spans)])]

    def _text_widths(self, hangs: list[int], needs: Callable[[str], int]) -> list[int]:
        """Each column's width, where a heading ``needs`` so many characters."""
        widths = [
            max(needs(plain(name)), *(len(item.head) + hang for item in column))
            for name, column, hang in zip(self.header, self.columns, hangs, strict=True)
        ]
        for (name, count), part in zip(self.spans, self._spanned, strict=True):
            widths[part.start] += max(needs(name) - sum(widths[part]) - count + 1, 0)
        return widths

    def as_html(self) -> str:
        """A table and its notes, for ``STYLE``."""
        shared = "".join(
            f'<th colspan="{count}">{name and f"<div>{escape_html(name)}</div>"}</th>'
            for name, count in self.spans
        )
        marked = [any(item.tail for item in column) for column in self.columns]
        header = "".join(
            '<th scope="col" '
            f'class="{"marked " if hangs else ""}{_short(x, 10)}">{escape_html(x)}</th>'
            for x, hangs in zip(self.header, marked, strict=True)
        )
        head = "".join(f"<tr><th></th>{cells}</tr>" for cells in (shared, header) if cells)
        lines = [f"<thead>{head}</thead><tbody>"]
        for row in self.rows:
            span = 'scope="row"' if row.items else f'colspan="{len(self.header) + 1}"'
            name = f'<th {span} class="{_short(row.name, 20)}">{escape_html(row.name)}</th>'
            cells = "".join(map(_html_cell, row.items, marked))
            lines.append(f"<tr>{name}{cells}</tr>")
        notes = _html_notes(self.notes)
        if self.short_notes is not None:
            more = ['<details class="panelur-note"><summary>All notes</summary>', *notes]
            notes = [*_html_notes(self.notes_for_readers), *more, "</details>"]
        table = markup.html_table("panelur", self.title, [*lines, "</tbody>"])
        return "\n".join([f'<div style="overflow-x:auto;break-inside:avoid">{table}</div>', *notes])

    def as_markdown(self) -> str:
        """A pipe table, as GitHub, Jupyter and pandoc read it."""
        pairs = zip(self.above or [""] * len(self.header), self.header, strict=True)
        header = [escape_markdown(": ".join(filter(None, pair))) for pair in pairs]
        rows = [["", *header], [":--", *["--:"] * len(header)]]
        for row in self.rows:
            name, cells = escape_markdown(row.name), [i.head + i.tail for i in row.items]
            heading = [f"*{name}*", *[""] * len(header)]
            rows.append([name, *map(escape_markdown, cells)] if cells else heading)
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        notes = map(escape_markdown, self.printed_notes)
        parts = [f"**{escape_markdown(self.title)}**", table, *notes]
        return "\n\n".join(parts) + "\n"


def check_style(caption: Any, label: Any, digits: Any) -> None:
    """Refuse a caption, a LaTeX label or a number of decimals that cannot be used."""
    if not isinstance(caption, str | None):
        raise SpecificationError(f"caption must be text, not {caption!r}.")
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[\w:./+-]+", label)):
        raise SpecificationError(
            f"label must be a name for LaTeX's \\ref, such as 'tab:roots', not {label!r}."
        )
    whole = isinstance(digits, Integral) and not isinstance(digits, bool)
    if digits is not None and not (whole and 1 <= digits <= 10):
        raise SpecificationError(f"digits must be a whole number from 1 to 10, not {digits!r}.")


def wrapped(notes: list[str]) -> list[str]:
    """The lines that notes take in a terminal."""
    return [line for note in notes for line in markup.paragraph(note, "  ").split("\n")]


def _longest_word(name: str) -> int:
    return max(map(len, name.split(" ")))


def _longest_part(name: str) -> int:
    """Of a name that may also break after a hyphen."""
    return max(map(len, re.split("(?<=-)| ", name)))


def _stacked(names: list[str], widths: list[int]) -> list[list[str]]:
    """Lines of headings, each wrapped to its width and resting on the last line."""
    pairs = zip(map(plain, names), widths, strict=True)
    columns = [[x] if len(x) <= width else textwrap.wrap(x, width) for x, width in pairs]
    depth = max(map(len, columns), default=0)
    return [[([""] * (depth - len(x)) + x)[i] for x in columns] for i in range(depth)]


def _short(name: str, most: int) -> str:
    """The class of a name that is better kept on one line."""
    return "short" if len(name) <= most else ""


def _html_notes(notes: list[str]) -> list[str]:
    return [f'<p class="panelur-note">{escape_html(note)}</p>' for note in notes]


def _html_cell(item: Item, marked: bool) -> str:
    mark = f"<sup>{item.mark}</sup>" if item.mark.isalpha() else item.close + item.mark
    if item.dagger:
        mark += f"<sup>{DAGGER}</sup>"
    head = escape_html(item.head)
    head = head.replace("-", "&minus;", 1) if head.startswith("-") else head
    return f'<td>{head}<span class="mark">{mark}</span></td>' if marked else f"<td>{head}</td>"
