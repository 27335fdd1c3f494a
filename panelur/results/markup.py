"""Write tables in each output format, so that users' text stays text."""

import csv
import html
import io
import math
import re
import textwrap
import unicodedata
from dataclasses import dataclass
from typing import Any

WIDTH = 78
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SYMBOLS = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True))
_SYMBOLS |= {"∆": "Delta", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty"}
# Letters and quotes that LaTeX's default font encoding lacks.
_T1 = {
    **{c: rf"\k{{{base}}}" for c, base in zip("ąęįųĄĘĮŲ", "aeiuAEIU", strict=True)},
    **{"đ": r"\dj", "Đ": r"\DJ", "ð": r"\dh", "Ð": r"\DH", "þ": r"\th", "Þ": r"\TH"},
    **{"ŋ": r"\ng", "Ŋ": r"\NG", "«": r"\guillemotleft", "»": r"\guillemotright"},
    **{"‹": r"\guilsinglleft", "›": r"\guilsinglright"},
    **{"„": r"\quotedblbase", "‚": r"\quotesinglbase"},
}
_LATEX = {
    **{character: rf"{{\fontencoding{{T1}}\selectfont{code}}}" for character, code in _T1.items()},
    # pdflatex knows accented Latin letters, and stops at these.
    **{character: rf"\ensuremath{{\{name}}}" for character, name in _SYMBOLS.items()},
    "−": "$-$",
    "\xa0": "~",
    "†": r"$\dagger$",
    "`": r"\textasciigrave{}",
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_LATEX_ROWS = 36
_NUMBER = re.compile(r"[-+]?(\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?")


def encodable(label: Any) -> Any:
    """Replace in text what UTF-8 or XML cannot hold, such as a byte of another encoding."""
    if not isinstance(label, str):
        return label
    return re.sub(r"[\ud800-\udfff\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", label)


def plain(text: str) -> str:
    """Replace control characters, which would break a row or command a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", encodable(text))


def escape_html(text: str) -> str:
    """Escape for HTML."""
    return html.escape(plain(text))


def escape_latex(text: str) -> str:
    """Escape for LaTeX. A leading minus sign on a number becomes a true one."""
    escaped = "".join(_LATEX.get(character, character) for character in plain(text))
    return re.sub(r"-(?=-)", "-{}", re.sub(r"(^|(?<=[ (]))-(?=\d)", "$-$", escaped))


def latex_source(body: str) -> str:
    """Finish a fragment, so that no character in it stops pdflatex.

    One that the document has not set up prints as its base letter, or else as its code point.
    """
    lines = [r"% Needs \usepackage{booktabs}"]
    for character in dict.fromkeys(re.findall(r"[^\x00-\xff–—‘’“”…€]", body)):
        base = unicodedata.normalize("NFKD", character)[0]
        stand_in = base if base.isascii() and base.isalnum() else f"[U+{ord(character):04X}]"
        name = rf"\csname u8:\detokenize{{{character}}}\endcsname"
        lines.append(rf"\expandafter\providecommand{name}{{{stand_in}}}%")
    return "\n".join([*lines, body]) + "\n"


def escape_markdown(text: str) -> str:
    """Escape for Markdown, which also passes HTML through."""
    return html.escape(re.sub(r"([\\`*_\[\]|~$#^@])", r"\\\1", plain(text)), quote=False)


def escape_csv(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    text = plain(text)
    dangerous = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if dangerous else text


def tied(text: str, space: str = "\xa0") -> str:
    """Keep such as "p = 0.05" on one line, and a note's letter with its first word."""
    text = re.sub(r"(?<=\. \[[a-z]\]) ", space, text)
    return re.sub(r" ([=<]) (?=[-\d])", f"{space}\\1{space}", text)


def paragraph(text: str, indent: str = "") -> str:
    """Wrap text for a terminal, indenting the lines after the first."""
    # Plain text never holds this control character.
    lines = textwrap.fill(
        tied(plain(text), "\0"), WIDTH, subsequent_indent=indent, break_on_hyphens=False
    )
    return lines.replace("\0", " ")


def text_table(rows: list[list[str]], widths: list[int], gaps: tuple[int, int]) -> list[str]:
    """A line per row, its name flush left and its figures flush right, spread within ``gaps``."""
    gap = " " * min(max((WIDTH - sum(widths)) // max(len(widths) - 1, 1), gaps[0]), gaps[1])
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return [gap.join(cells).rstrip() for cells in padded]


def html_table(kind: str, title: str, rows: list[str]) -> str:
    """A table of a CSS class, from rows that are HTML already."""
    caption = [f"<caption>{escape_html(title)}</caption>"] if title else []
    return "\n".join([f'<table class="{kind}">', *caption, *rows]) + "</table>"


def latex_table(columns: str, header: list[str], rows: list[list[str]]) -> str:
    """A booktabs tabular as wide as the text, from cells that are LaTeX already."""
    lines = [" & ".join(cells) + r" \\" for cells in [header, *rows]]
    body = [lines[0], r"\midrule", *lines[1:]] if header else lines[1:]
    begin = rf"\begin{{tabular*}}{{\linewidth}}{{{columns}@{{}}}}"
    return "\n".join([begin, r"\toprule", *body, r"\bottomrule", r"\end{tabular*}"])


@dataclass(frozen=True)
class TextTable:
    """Rows of text. With a header the columns hold figures; without, names and descriptions."""

    rows: list[list[str]]
    header: list[str] | None = None
    title: str = ""

    @property
    def data(self) -> list[list[str]]:
        """The cells row by row, any header first, as statsmodels' ``SimpleTable`` has them."""
        rows = [self.header, *self.rows] if self.header else self.rows
        return [list(row) for row in rows]

    def as_text(self) -> str:
        """Aligned columns."""
        rows = [[plain(cell) for cell in row] for row in self.data]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        if self.header:
            lines = text_table(rows, widths, (2, 8))
            lines.insert(1, "-" * max(WIDTH, *map(len, lines)))
        else:
            indent = widths[0] + 3
            lines = [paragraph(f"{name}:".ljust(indent) + x, " " * indent) for name, x in rows]
        return "\n".join([paragraph(self.title), *lines] if self.title else lines)

    def as_html(self) -> str:
        """An HTML table."""
        align, lines = "right" if self.header else "left", []
        for i, row in enumerate(self.data):
            tag = "th" if self.header and i == 0 else "td"
            cells = (f'<{tag} style="text-align:{align}">{escape_html(c)}</{tag}>' for c in row[1:])
            name = f'<th style="text-align:left">{escape_html(row[0])}</th>'
            lines.append(f"<tr>{name}{''.join(cells)}</tr>")
        return html_table("simpletable", self.title, [*lines, ""])

    def as_latex_tabular(self) -> str:
        """A tabular; several, if one would overrun a page."""
        header, *rows = (list(map(escape_latex, row)) for row in [self.header or [], *self.rows])
        columns = "l" + "r" * (len(header) - 1) if header else r"lp{0.76\linewidth}"
        title = escape_latex(self.title) + "\\par\\nopagebreak\\smallskip\n" if self.title else ""
        pages = (rows[i : i + _LATEX_ROWS] for i in range(0, len(rows) or 1, _LATEX_ROWS))
        columns = r"@{\extracolsep{\fill}}" + columns
        return "\n\n".join(title + latex_table(columns, header, page) for page in pages)

    def as_csv(self) -> str:
        """Comma-separated rows."""
        return csv_rows([*([[self.title]] if self.title else []), *self.data])

    def __str__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


def csv_rows(rows: list[list[str]]) -> str:
    """Rows as CSV that is safe to open in a spreadsheet."""
    buffer = io.StringIO()
    # Quoting everything keeps a cell whole where the spreadsheet splits on semicolons.
    writer = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows([escape_csv(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def format_number(value: float) -> str:
    """Three decimals, or four significant digits where those would say too little or too much."""
    if value != value or abs(value) == float("inf"):
        return "n/a"
    return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 1e6 else f"{value:.4g}"


def format_bound(value: float, digits: int) -> str:
    """Such as "<0.003" for 0.0025: a bound is rounded up."""
    return f"<{math.ceil(value * 10**digits - 1e-9) / 10**digits:.{digits}f}"


def format_pvalue(value: float, bound: bool = False) -> str:
    """Four decimals; never a bare zero. A ``bound`` is the least that the resamples allow."""
    if value != value:
        return "n/a"
    if bound:
        return format_bound(value, 4)
    return "<0.0001" if value < 0.00005 else f"{value:.4f}"


def pvalue_phrase(value: float, bound: bool = False) -> str:
    """A p-value within a sentence: "p = 0.0312" or "p < 0.0001"."""
    return f"p = {format_pvalue(value, bound)}".replace("= <", "< ")
