"""Variables by tests, in levels and first differences: the table that a paper reports."""

from os import PathLike
from typing import Any

import pandas as pd

from panelur.errors import SpecificationError
from panelur.results import files
from panelur.results.grid import STYLE
from panelur.results.markup import csv_rows
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.workflow.cells import DIFFERENCES, LEVELS, Cell, check_options, run
from panelur.workflow.comparison.arrange import arrange, distinct
from panelur.workflow.lineup import Lineup, customary, is_short, resolve
from panelur.workflow.notes import cautions, describe_pvalue
from panelur.workflow.variables import Variables, describe_skipped, gather

_INDEX = ["variable", "form", "test"]
_FIGURES = ["statistic", "pvalue", "asymptotic_pvalue"]
_COUNTS = ["nentity", "nperiods", "nobs"]
_WORDS = ["variant", "null", "terms", "lags", "method", "note"]


class Comparison:
    """A table of tests, returned by :func:`~panelur.compare`. It prints itself."""

    _sources: tuple[str, ...] = ()

    def __init__(
        self,
        cells: list[Cell],
        remarks: list[str],
        stars: bool = True,
        pvalues: bool = True,
        sources: tuple[str, ...] = (),
    ) -> None:
        self._cells, self._sources = cells, sources
        self._grid = arrange(cells, [text for text in remarks if text], stars, pvalues)

    @property
    def results(self) -> dict[tuple[str, str, str], PanelUnitRootResults]:
        """The results by (variable, form, test), where the form is "levels" or "differences"."""
        return {(c.variable, c.form, c.label): c.results for c in self._cells if c.results}

    @property
    def statistics(self) -> pd.DataFrame:
        """A row per (variable, form) and a column per test; NaN where a test could not run."""
        return self._wide("statistic")

    @property
    def pvalues(self) -> pd.DataFrame:
        """The p-values, laid out like :attr:`statistics`."""
        return self._wide("pvalue")

    def to_frame(self) -> pd.DataFrame:
        """A row per (variable, form, test), with its figures and what was run.

        ``note`` holds the reason that a test could not run, or the units that it left out.
        """
        keys = [(cell.variable, cell.form, cell.label) for cell in self._cells]
        index = pd.MultiIndex.from_tuples(keys, names=_INDEX)
        frame = pd.DataFrame(list(map(_record, self._cells)), index, _FIGURES + _COUNTS + _WORDS)
        return frame.astype(dict.fromkeys(_FIGURES, float) | dict.fromkeys(_COUNTS, "Int64"))

    def as_text(self) -> str:
        """Aligned columns, with the notes."""
        return self._grid.as_text()

    def as_latex(self) -> str:
        r"""A ``table`` environment, with the notes. It needs ``\usepackage{booktabs}``."""
        return self._grid.as_latex()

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

    def as_json(self) -> str:
        """The rows of :meth:`to_frame` under "tests", and the notes."""
        return files.to_json({"tests": records(self._cells), "notes": self._grid.notes})

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .txt, .html, .tex, .md, .csv, .json or .xlsx file."""
        files.protect(self._sources, path)
        if files.format_of(path) == ".xlsx":
            files.write_excel(path, self._grid, self.to_frame().reset_index())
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

    def _wide(self, column: str) -> pd.DataFrame:
        values = self.to_frame()[column]
        labels = pd.Index(distinct(cell.label for cell in self._cells), name="test")
        return values.unstack("test").reindex(values.index.droplevel(2).unique(), columns=labels)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


def compare(
    data: Any,
    tests: Any = None,
    *,
    entity: Any = None,
    time: Any = None,
    variable: Any = None,
    log: Any = False,
    keep: Any = None,
    drop: Any = None,
    start: Any = None,
    end: Any = None,
    drop_aggregates: bool = False,
    differences: bool = True,
    stars: bool = True,
    pvalues: bool = True,
    **options: Any,
) -> Comparison:
    """Run several tests on several variables, in levels and first differences.

    A test that cannot run on a variable leaves its reason in the table.

    Parameters
    ----------
    data : DataFrame, path, mapping or panel
        A long DataFrame with a column per variable; a file that :func:`read_panel` reads; a
        mapping from names to panels; or one panel, in any form that a test takes.
    tests : sequence or mapping, optional
        Classes, their names, families (such as "factor"), "all", or ``(test, options)`` pairs; a
        mapping gives each a label. Rows of :func:`available_tests` also serve. The default is
        Levin-Lin-Chu, Breitung, Im-Pesaran-Shin, Fisher, CIPS and Hadri, or the fixed-T tests for
        a short panel.
    entity, time : str, optional
        The columns that hold the unit and the period, if no MultiIndex does.
    variable : str or list of str, optional
        The columns to test. By default, all that hold numbers and vary over units and time.
    log : bool or list of str
        Take the logarithm of every variable, or of those named.
    keep, drop : label or list, optional
        The units to keep, or to leave out. See :doc:`/sample`.
    start, end : label, optional
        The first and the last period to use.
    drop_aggregates : bool
        Leave out the units that look like groups of others, such as "World" and "Euro area".
    differences : bool
        Also test the first differences. They have intercepts, and one trend less than the levels.
    stars, pvalues : bool
        Print significance stars, and p-values under the statistics.
    **options
        Options of the tests (``trend``, ``lags``, ...) and of ``fit`` (``method``, ``reps``,
        ``rng``, ...). Each goes to the tests that have it; one that none has is refused.

    Returns
    -------
    Comparison
        The table, which prints itself. It has ``statistics``, ``pvalues``, ``results``,
        ``to_frame()``, ``as_text()``, ``as_latex()``, ``as_html()``, ``as_markdown()``,
        ``as_csv()``, ``as_json()`` and ``save(path)``; see :doc:`/tables`.

    Examples
    --------
    >>> import panelur as pur
    >>> from statsmodels.datasets import grunfeld
    >>> firms = grunfeld.load_pandas().data
    >>> table = pur.compare(firms, ["ImPesaranShin", "Hadri"], entity="firm", time="year",
    ...                     log=True, trend="ct", reps=199)
    >>> table.pvalues.shape
    (6, 2)
    """
    sample = {"keep": keep, "drop": drop, "start": start, "end": end}
    found = gather(data, entity, time, variable, log, **sample, drop_aggregates=drop_aggregates)
    options = {name: value for name, value in options.items() if value is not None}
    lineup = _default_lineup(found, options) if tests is None else resolve(tests)
    if not lineup:
        raise SpecificationError("There is no test to run. Name some from available_tests().")
    check_options(options, lineup, next(iter(found.panels.values())))
    cells = [
        run(panel, form, label, entry, options)
        for panel in found.panels.values()
        for form in ((LEVELS, DIFFERENCES) if differences else (LEVELS,))
        for label, entry in lineup.items()
    ]
    remarks = [*found.notes, describe_skipped(found.skipped)]
    return Comparison(cells, remarks, bool(stars), bool(pvalues), found.sources)


def cells_of(table: Comparison) -> list[Cell]:
    """The cells of a table."""
    return table._cells


def records(cells: list[Cell]) -> list[dict[str, Any]]:
    """The cells as rows for JSON."""
    blank = dict.fromkeys(_FIGURES + _COUNTS + _WORDS)
    return [
        {"variable": cell.variable, "form": cell.form, "test": cell.label} | blank | _record(cell)
        for cell in cells
    ]


def _default_lineup(found: Variables, options: dict[str, Any]) -> Lineup:
    """The customary tests that suit at least one variable."""
    panels = found.panels.values()
    short = all(map(is_short, panels))
    for terms in (options, {}):
        if lineup := {k: v for p in panels for k, v in customary(p, terms, short).items()}:
            break
    return lineup


def _record(cell: Cell) -> dict[str, Any]:
    results = cell.results
    if results is None:
        return {"note": cell.reason}
    details = outcome_of(results).report.details
    return {name: getattr(results, name) for name in (*_FIGURES, *_COUNTS, "variant")} | {
        "null": outcome_of(results).null,
        "terms": details["Terms"],
        "lags": details.get("Lags", ""),
        "method": describe_pvalue(results),
        "note": " ".join(cautions(cell)),
    }
