"""The guided path from a panel to a verdict in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from panelur.base.lineup import resolve
from panelur.data.variables import describe_skipped, gather
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.inference.progress import one_bar
from panelur.results import files
from panelur.results.notes import reason_of
from panelur.results.results import PanelUnitRootResults
from panelur.results.section import Section
from panelur.results.word import as_docx
from panelur.workflow.analysis import wording
from panelur.workflow.analysis.data_checks import screen
from panelur.workflow.analysis.examine import examine
from panelur.workflow.analysis.pages import AnalysisReport
from panelur.workflow.analysis.paper.text import write_section
from panelur.workflow.analysis.plan import Plan
from panelur.workflow.analysis.regression import Advice, advise
from panelur.workflow.analysis.report import VariableReport, named_units
from panelur.workflow.cells import check_options
from panelur.workflow.comparison.compare import Comparison, records

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

#: For the progress bar: the share of the work that precedes any test, and the usual count of fits.
_PLANNING, _FITS_PER_VARIABLE = 0.02, 10


@dataclass(repr=False, eq=False)
class Analysis:
    """The report of :func:`~panelur.analyze`. It prints itself.

    With several variables, ``analysis["gdp"]`` is the part on one of them. The properties that
    describe a single variable need that selection.
    """

    _reports: dict[str, VariableReport]
    _skipped: dict[str, str]
    _general: str
    _notes: tuple[str, ...] = ()
    _sources: tuple[str, ...] = ()
    _advice: Advice | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_findings" in state:
            from panelur.compat.analyses import upgrade

            state = upgrade(state)
        elif "_chapters" in state:
            state["_reports"] = state.pop("_chapters")
        vars(self).update(state)

    def __getitem__(self, variable: str) -> "Analysis":
        if variable not in self._reports:
            raise KeyError(f"{variable!r} is not among {listing(map(repr, self._reports), 12)}")
        reports = {variable: self._reports[variable]}
        return replace(self, _reports=reports, _skipped={}, _advice=None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._reports)

    @property
    def _only(self) -> VariableReport:
        first, *others = self._reports.values()
        if others:
            raise SpecificationError(
                f"The analysis has several variables ({listing(self._reports, 12)}). Select one "
                f"as in analysis[{first.name!r}], or see verdicts and orders."
            )
        return first

    @property
    def _pages(self) -> AnalysisReport:
        remarks = [*self._notes, describe_skipped(self._skipped), self._general]
        return AnalysisReport(
            list(self._reports.values()), list(filter(None, remarks)), self._advice
        )

    @property
    def verdicts(self) -> pd.Series:
        """The verdict on each variable."""
        verdicts = {name: report.verdict for name, report in self._reports.items()}
        return pd.Series(verdicts, name="verdict").rename_axis("variable")

    @property
    def orders(self) -> pd.Series:
        """Each variable's order of integration: 0, 1, 2, or None where it is not settled."""
        orders = {name: report.order for name, report in self._reports.items()}
        return pd.Series(orders, dtype=object, name="order").rename_axis("variable")

    @property
    def order(self) -> int | None:
        """The order of integration: 0, 1, 2, or None where it is not settled."""
        return self._only.order

    @property
    def verdict(self) -> str:
        """One of "stationary", "unit root", "mixed" and "inconclusive"."""
        return self._only.verdict

    @property
    def conclusion(self) -> str:
        """The verdict and its grounds, in plain words."""
        return self._only.conclusion

    @property
    def caveats(self) -> list[str]:
        """What to weigh against the conclusion."""
        return list(self._only.caveats)

    @property
    def primary(self) -> PanelUnitRootResults:
        """The results of the primary test on the levels."""
        return self._only.primary

    @property
    def stationary_units(self) -> pd.Index | None:
        """The units shown to be stationary. None without a rejection, and in a short panel."""
        return named_units(self._only.classified)

    @property
    def table(self) -> Comparison:
        """Every test that decided a verdict, and the checks, as a table for a paper."""
        reports = self._reports.values()
        cells = [c for each in reports for c in each.cells if c.label not in each.aside]
        primary = ", ".join(dict.fromkeys(each.cells[0].test for each in reports))
        verdicts = "; ".join(f"{each.name}: {each.verdict}" for each in reports)
        remarks = [f"Verdicts (primary test {primary}). {verdicts}."]
        remarks += [*self._notes, describe_skipped(self._skipped)]
        return Comparison(cells, remarks, sources=self._sources)

    def summary(self) -> "Summary":
        """The verdicts, the primary tests and the caveats, in the form of a test's summary."""
        return self._pages.summary()

    def plot(self, kind: str = "series", ax: "Axes | None" = None) -> "Figure":
        """Draw each variable, and return the matplotlib figure.

        Parameters
        ----------
        kind : str
            ``"series"``: the data, with any stationary units marked. Or ``"null"``, ``"units"`` or
            ``"missing"``, for the primary test.
        ax : matplotlib Axes, optional
            Draw a single variable on these axes.
        """
        return self._pages.plot(kind, ax)

    def as_text(self) -> str:
        """The report for a terminal."""
        return self._pages.text()

    def as_html(self) -> str:
        """The report as one self-contained page, with plots if matplotlib is installed."""
        return self._pages.page()

    def as_json(self) -> str:
        """The verdicts, their grounds and every test, under "variables"."""
        variables = {name: _content(report) for name, report in self._reports.items()}
        advice = [*self._advice.paragraphs, self._advice.call] if self._advice else []
        content = {"variables": variables, "skipped": self._skipped, "notes": self._notes}
        return files.to_json(content | {"advice": list(filter(None, advice))})

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file, whose extension says what it holds.

        The report goes to .txt, .html or .json; the section of a paper to .docx or .tex; and the
        table to .md, .csv or .xlsx.
        """
        files.protect(self._sources, path)
        writers = {".txt": self.as_text, ".html": self.as_html, ".json": self.as_json}
        writers[".tex"] = lambda: self._section().as_latex()
        if files.format_of(path) == ".docx":
            files.write_bytes(path, as_docx(self._section()))
        elif files.format_of(path) in writers:
            files.write(path, writers)
        else:
            self.table.save(path)

    def _section(self) -> Section:
        remarks = [*self._notes, describe_skipped(self._skipped)]
        return write_section(list(self._reports.values()), remarks)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self._pages.fragment()


def analyze(
    data: Any,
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
    trend: str | None = None,
    time_effects: bool | None = None,
    lags: Any = None,
    checks: Any = None,
    reps: int | None = None,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Analysis:
    """Say whether a panel is stationary, has a unit root, or cannot tell, and why.

    It describes the panel, measures the dependence between units, and picks a primary test before
    looking at any result. It tests the levels and the differences, allows for trends, sets a test
    of stationarity against them, and names the stationary units after a rejection. With several
    variables it says what their orders mean for a regression. :doc:`/choosing` gives the rule, and
    how often it is right.

    Parameters
    ----------
    data : DataFrame, path, mapping or panel
        As in :func:`compare`. Each variable is analysed by itself.
    entity, time : str, optional
        The columns that hold the unit and the period, if no MultiIndex does.
    variable : str or list of str, optional
        The columns to test. By default, all that hold numbers and vary over time, except dummies.
    log : bool or list of str
        Take the logarithm of every variable, or of those named.
    keep, drop : label or list, optional
        The units to keep, or to leave out. See :doc:`/sample`.
    start, end : label, optional
        The first and the last period to use.
    drop_aggregates : bool
        Leave out the units that look like groups of others, such as "World" and "Euro area".
    trend : {"c", "ct"}, optional
        Unit intercepts, or also linear trends. By default a panel gets trends if it shows them,
        and is not called I(1) before they have been tried.
    time_effects : bool, optional
        Remove an effect common to all units in each period. By default, in a short panel only.
    lags : int, sequence, mapping or str, optional
        As in :class:`PanelModel`. The tests for short panels have none.
    checks : sequence or mapping, optional
        The tests to show beside the primary one, given as in :func:`compare`; ``[]`` for none.
        They never change the verdict.
    reps, rng, n_jobs, progress
        As in :meth:`PanelModel.fit`.

    Returns
    -------
    Analysis
        The report, which prints itself. It has ``verdict``, ``verdicts``, ``order``, ``orders``,
        ``conclusion``, ``caveats``, ``primary``, ``stationary_units``, ``table``, ``summary()``,
        ``plot()``, ``as_text()``, ``as_html()``, ``as_json()`` and ``save(path)``;
        see :ref:`analysis`.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.analyze(pur.simulate_panel(20, 50, rng=1), reps=199).verdict
    'unit root'
    """
    if trend not in (None, "c", "ct"):
        raise SpecificationError(
            f'analyze takes trend="c" or trend="ct", not {trend!r}. For other terms name a test.'
        )
    sample = {"keep": keep, "drop": drop, "start": start, "end": end}
    found = gather(
        data, entity, time, variable, log, common=True, **sample, drop_aggregates=drop_aggregates
    )
    chosen = None if checks is None else resolve(checks)
    given = {"lags": lags, "reps": reps, "rng": rng, "n_jobs": n_jobs, "progress": progress}
    options = {name: value for name, value in given.items() if value is not None}
    skipped = dict(found.skipped)

    @contextmanager
    def skipping(name: str) -> Iterator[None]:
        try:
            yield
        except PanelDataError as error:
            if len(found.panels) == 1:
                raise
            skipped[name] = reason_of(error)

    with one_bar("Analysing", progress) as whole:
        plans, lineup = [], dict(chosen or {})
        for name, panel in whole.steps(found.panels.items(), _PLANNING):
            with skipping(name):
                screened = screen(panel)
                plan = Plan(screened.panel, trend, time_effects, lags is not None, screened.single)
                entries = (plan.unit_root_test(plan.trend), plan.stationarity_test)
                lineup |= {entry.test.__name__: entry for entry in entries}
                plans.append((plan, screened.caveats))
        if plans:
            terms = {} if time_effects is None else {"time_effects": time_effects}
            check_options(options | terms, lineup, next(iter(found.panels.values())))
        if reps is not None and reps < 19:
            raise SpecificationError(f"With reps={reps} no test can reject at 5%. Use at least 19.")

        reports = {}
        for plan, notes in whole.steps(plans, 1 - _PLANNING, _FITS_PER_VARIABLE):
            with skipping(plan.panel.name):
                reports[plan.panel.name] = examine(plan, notes, chosen, options)
    if not reports:
        raise PanelDataError(describe_skipped(skipped))
    keys = {name: key for name, key in (("entity", entity), ("time", time)) if key is not None}
    advice = advise(list(reports.values()), found.columns, keys) if len(reports) > 1 else None
    return Analysis(reports, skipped, wording.GENERAL, tuple(found.notes), found.sources, advice)


def _content(report: VariableReport) -> dict[str, Any]:
    units, table = named_units(report.classified), report.dependence.table
    return {
        "verdict": report.verdict,
        "order": report.order,
        "conclusion": report.conclusion,
        "caveats": report.caveats,
        "primary_test": report.cells[0].test,
        **report.terms,
        "dependent": report.dependence.found,
        "dependence": None if table is None else table.to_dict("index"),
        "stationary_units": None if units is None else list(units),
        "tests": records(report.cells),
    }
