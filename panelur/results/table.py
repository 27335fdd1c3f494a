"""A printed table with its rows of data, in every format."""

from os import PathLike

import pandas as pd

from panelur.results import files
from panelur.results.grid import STYLE, Grid
from panelur.results.markup import csv_rows
from panelur.results.section import Section
from panelur.results.word import as_docx


class PrintedTable:
    """The writers. A subclass holds the grid, and gives ``to_frame`` and ``as_json``."""

    _grid: Grid
    #: The files that the data came from, which ``save`` never overwrites.
    _sources: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        raise NotImplementedError

    def as_json(self) -> str:
        raise NotImplementedError

    def as_text(self) -> str:
        """Aligned columns, with the notes."""
        return self._grid.as_text()

    def as_latex(
        self, *, caption: str | None = None, label: str | None = None, digits: int | None = None
    ) -> str:
        r"""A ``table`` environment, with the notes. It needs ``\usepackage{booktabs}``.

        ``caption``, ``label`` and ``digits`` replace the table's own.
        """
        return Section("", [self._grid.styled(caption, label, digits)]).as_latex()

    def as_html(self) -> str:
        """An HTML fragment, with the notes."""
        return f"<style>\n{STYLE}\n</style>\n{self._grid.as_html()}"

    def as_markdown(self) -> str:
        """A pipe table, with the notes."""
        return self._grid.as_markdown()

    def as_csv(self) -> str:
        """:meth:`to_frame` as CSV that is safe to open in a spreadsheet."""
        frame = self.to_frame().reset_index()
        rows = [["" if pd.isna(x) else str(x) for x in row] for row in frame.itertuples(False)]
        return csv_rows([list(frame.columns), *rows])

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .txt, .html, .tex, .md, .csv, .json, .xlsx or .docx file."""
        files.protect(self._sources, path)
        if files.format_of(path) == ".xlsx":
            files.write_excel(path, self._grid, self.to_frame().reset_index())
            return
        if files.format_of(path) == ".docx":
            files.write_bytes(path, as_docx(Section("", [self._grid])))
            return
        writers = {
            ".txt": self.as_text,
            ".html": lambda: files.html_page(self._grid.title, self.as_html()),
            ".tex": self.as_latex,
            ".md": self.as_markdown,
            ".csv": self.as_csv,
            ".json": self.as_json,
        }
        files.write(path, writers)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


class RegressionSummary(PrintedTable):
    """The summary of a regression, or of a test of one. It prints itself."""

    def __init__(self, grid: Grid, frame: pd.DataFrame) -> None:
        self._grid, self._frame = grid, frame

    def to_frame(self) -> pd.DataFrame:
        """The figures of the table."""
        return self._frame.copy()

    def as_json(self) -> str:
        """The rows of :meth:`to_frame` under "rows", and the notes."""
        rows = self._frame.reset_index().to_dict("records")
        return files.to_json({"rows": rows, "notes": self._grid.notes})
