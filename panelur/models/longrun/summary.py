"""A printed table with its rows of data, in every format."""

from dataclasses import dataclass
from os import PathLike

import pandas as pd

from panelur.results import files
from panelur.results.grid import STYLE, Grid
from panelur.results.markup import csv_rows
from panelur.results.section import Section
from panelur.results.word import as_docx


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """The summary of a regression, or of a test of one. It prints itself."""

    grid: Grid
    frame: pd.DataFrame

    def as_text(self) -> str:
        """Aligned columns, with the notes."""
        return self.grid.as_text()

    def as_latex(self) -> str:
        """A ``table`` environment, which needs booktabs."""
        return Section("", [self.grid]).as_latex()

    def as_html(self) -> str:
        """An HTML fragment."""
        return f"<style>\n{STYLE}\n</style>\n{self.grid.as_html()}"

    def as_markdown(self) -> str:
        """A pipe table."""
        return self.grid.as_markdown()

    def as_csv(self) -> str:
        """The figures, as CSV that is safe to open in a spreadsheet."""
        frame = self.frame.reset_index()
        rows = [["" if pd.isna(x) else str(x) for x in row] for row in frame.itertuples(False)]
        return csv_rows([list(frame.columns), *rows])

    def as_json(self) -> str:
        """The figures under "rows", and the notes."""
        rows = self.frame.reset_index().to_dict("records")
        return files.to_json({"rows": rows, "notes": self.grid.notes})

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .txt, .html, .tex, .md, .csv, .json, .xlsx or .docx file."""
        suffix = files.format_of(path)
        if suffix == ".xlsx":
            files.write_excel(path, self.grid, self.frame.reset_index())
        elif suffix == ".docx":
            files.write_bytes(path, as_docx(Section("", [self.grid])))
        else:
            writers = {
                ".txt": self.as_text,
                ".html": lambda: files.html_page(self.grid.title, self.as_html()),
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
