"""A section of a paper, as plain data: paragraphs, tables and references."""

from dataclasses import dataclass, field, replace

from panelur.results import latex
from panelur.results.grid import Grid
from panelur.results.markup import escape_latex, latex_source, tied

#: Text, or pieces of it among which a table stands for its number, as in "Table 2".
Paragraph = str | tuple[str | Grid, ...]


@dataclass(frozen=True)
class Section:
    """``parts`` are in reading order. A table by itself is a section without a title.

    ``reminders`` are for the author, and stand apart at the end, where they are easily removed.
    """

    title: str
    parts: list[Paragraph | Grid]
    references: list[str] = field(default_factory=list)
    reminders: list[str] = field(default_factory=list)

    @property
    def lists(self) -> dict[str, list[str]]:
        """The lists that follow the text, by their headings."""
        both = {"References": self.references, "Notes for the author": self.reminders}
        return {heading: entries for heading, entries in both.items() if entries}

    def number(self, grid: Grid) -> int:
        """A table's place among the section's, from one."""
        tables = (part for part in self.parts if isinstance(part, Grid))
        return next(i for i, table in enumerate(tables, 1) if table is grid)

    def as_latex(self) -> str:
        r"""A fragment for ``\input``, which needs booktabs only."""
        blocks = [rf"\section{{{escape_latex(self.title)}}}"] if self.title else []
        for part in self.parts:
            if isinstance(part, Grid):
                blocks.append(latex.floats(replace(part, label=self._label(part))))
            else:
                blocks.append("".join(map(self._latex_piece, pieces(part))))
        for heading, texts in self.lists.items():
            entries = (rf"\item\relax {escape_latex(tied(text))}" for text in texts)
            hanging = r"\begin{list}{}{\leftmargin=1.5em \itemindent=-1.5em \itemsep=0pt}"
            blocks.append(
                "\n".join([rf"\subsection*{{{heading}}}", hanging, *entries, r"\end{list}"])
            )
        return latex_source("\n\n".join(blocks))

    def _label(self, grid: Grid) -> str:
        return grid.label or (f"tab:panelur-{self.number(grid)}" if self.title else "")

    def _latex_piece(self, piece: str | Grid) -> str:
        if isinstance(piece, Grid):
            return rf"Table~\ref{{{self._label(piece)}}}"
        return escape_latex(tied(piece))


def pieces(paragraph: Paragraph) -> tuple[str | Grid, ...]:
    """A paragraph's text and its mentions of tables."""
    return (paragraph,) if isinstance(paragraph, str) else paragraph
