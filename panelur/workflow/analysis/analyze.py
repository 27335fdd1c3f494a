"""The guided path from a panel to a verdict in plain words."""

from collections.abc import Iterator
from os import PathLike
from typing import Any

import pandas as pd

from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.results import files
from panelur.results.results import PanelUnitRootResults
from panelur.workflow.analysis import wording
from panelur.workflow.analysis.finding import PARTS, Finding, examine, lineup_for
from panelur.workflow.analysis.pages import Pages
from panelur.workflow.analysis.rule import make_plan
from panelur.workflow.cells import check_options
from panelur.workflow.comparison.compare import Comparison, records
from panelur.workflow.lineup import resolve
from panelur.workflow.variables import describe_skipped, gather


class Analysis:
    """The report of :func:`~panelur.analyze`. It prints itself.

    With several variables, ``analysis["gdp"]`` is the part on one of them. The properties that
    describe a single variable need that selection.
    """

    _notes: tuple[str, ...] = ()
    _sources: tuple[str, ...] = ()

    def __init__(
        self,
        findings: list[Finding],
        skipped: dict[str, str],
        notes: tuple[str, ...] = (),
        sources: tuple[str, ...] = (),
    ) -> None:
        self._notes, self._sources = notes, sources
        self._findings, self._skipped = {each.panel.name: each for each in findings}, skipped
        remarks = [*notes, describe_skipped(skipped), wording.GENERAL]
        self._pages = Pages(findings, list(filter(None, remarks)))

    def __getitem__(self, variable: str) -> "Analysis":
        if variable not in self._findings:
            raise KeyError(f"{variable!r} is not among {listing(map(repr, self._findings), 12)}")
        return Analysis([self._findings[variable]], {}, self._notes, self._sources)

    def __iter__(self) -> Iterator[str]:
        return iter(self._findings)

    @property
    def _only(self) -> Finding:
        first, *others = self._findings.values()
        if others:
            raise SpecificationError(
                f"The analysis has several variables ({listing(self._findings, 12)}). Select one "
                f"as in analysis[{first.panel.name!r}], or see verdicts."
            )
        return first

    @property
    def verdicts(self) -> pd.Series:
        """The verdict on each variable."""
        verdicts = {name: finding.verdict for name, finding in self._findings.items()}
        return pd.Series(verdicts, name="verdict").rename_axis("variable")

    @property
    def verdict(self) -> str:
        """One of "stationary", "unit root", "mixed" and "inconclusive"."""
        return self._only.verdict

    @property
    def conclusion(self) -> str:
        """The verdict and its grounds, in plain words."""
        return wording.conclusion(self._only)

    @property
    def caveats(self) -> list[str]:
        """What to weigh against the conclusion."""
        return wording.caveats(self._only)

    @property
    def primary(self) -> PanelUnitRootResults:
        """The results of the primary test on the levels."""
        return self._only.primary

    @property
    def stationary_units(self) -> pd.Index | None:
        """The units shown to be stationary. None without a rejection, and in a short panel."""
        return self._only.stationary_units

    @property
    def table(self) -> Comparison:
        """The tests of every variable's levels and differences, as a table for a paper."""
        findings = self._findings.values()
        cells = [c for each in findings for c in each.cells if each.roles[c.label] != PARTS]
        primary = ", ".join(dict.fromkeys(each.plan.primary.test.__name__ for each in findings))
        verdicts = "; ".join(f"{each.panel.name}: {each.verdict}" for each in findings)
        remarks = [f"Verdicts (primary test {primary}). {verdicts}."]
        remarks += [*self._notes, describe_skipped(self._skipped)]
        return Comparison(cells, remarks, sources=self._sources)

    def as_text(self) -> str:
        """The report for a terminal."""
        return self._pages.text()

    def as_html(self) -> str:
        """The report as one self-contained page, with plots if matplotlib is installed."""
        return self._pages.page()

    def as_json(self) -> str:
        """The verdicts, their grounds and every test, under "variables"."""
        variables = {name: _content(finding) for name, finding in self._findings.items()}
        return files.to_json(
            {"variables": variables, "skipped": self._skipped, "notes": self._notes}
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the report to .txt, .html or .json, or its table to .tex, .md, .csv or .xlsx."""
        files.protect(self._sources, path)
        writers = {".txt": self.as_text, ".html": self.as_html, ".json": self.as_json}
        if files.format_of(path) in writers:
            files.write(path, writers)
        else:
            self.table.save(path)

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

    It describes the panel, measures the dependence between units, and picks one primary test
    before looking at any result. It tests the levels and the first differences, sets a test of
    stationarity against them, and names the stationary units after a rejection. :doc:`/choosing`
    gives the rule, and how often it is right.

    Parameters
    ----------
    data : DataFrame, path, mapping or panel
        As in :func:`compare`. Each variable is analysed by itself.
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
    trend : {"c", "ct"}, optional
        Unit intercepts, or also linear trends. By default a long panel gets trends if a quarter of
        its units drift.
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
        The report, which prints itself. It has ``verdict``, ``verdicts``, ``conclusion``,
        ``caveats``, ``primary``, ``stationary_units``, ``table``, ``as_text()``, ``as_html()``,
        ``as_json()`` and ``save(path)``; see :ref:`analysis`.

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
    found = gather(data, entity, time, variable, log, **sample, drop_aggregates=drop_aggregates)
    chosen = None if checks is None else resolve(checks)
    given = {"lags": lags, "reps": reps, "rng": rng, "n_jobs": n_jobs, "progress": progress}
    options = {name: value for name, value in given.items() if value is not None}
    plans = [(panel, make_plan(panel, trend, time_effects)) for panel in found.panels.values()]
    lineup = {k: v for pair in plans for k, v in lineup_for(*pair, chosen)[0].items()}
    check_options(options | plans[0][1].terms, lineup, plans[0][0])
    if reps is not None and reps < 19:
        raise SpecificationError(f"With reps={reps} no test can reject at 5%. Use at least 19.")

    findings, skipped = [], dict(found.skipped)
    for panel, plan in plans:
        try:
            findings.append(examine(panel, plan, chosen, options))
        except PanelDataError as error:
            if len(plans) == 1:
                raise
            skipped[panel.name] = str(error).rstrip(".")
    if not findings:
        raise PanelDataError(describe_skipped(skipped))
    return Analysis(findings, skipped, tuple(found.notes), found.sources)


def _content(finding: Finding) -> dict[str, Any]:
    units, table = finding.stationary_units, finding.plan.dependence.table
    return {
        "verdict": finding.verdict,
        "conclusion": wording.conclusion(finding),
        "caveats": wording.caveats(finding),
        "primary_test": finding.plan.primary.test.__name__,
        **finding.plan.terms,
        "dependent": finding.plan.dependence.found,
        "dependence": None if table is None else table.to_dict("index"),
        "stationary_units": None if units is None else list(units),
        "tests": records(finding.cells),
    }
