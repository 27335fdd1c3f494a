"""Variables by tests, in levels and first differences: the table that a paper reports."""

from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd
from patsy import EvalEnvironment

from panelur.base.lineup import Lineup, resolve
from panelur.data.panel import Panel
from panelur.data.variables import Variables, describe_skipped, gather
from panelur.errors import SpecificationError
from panelur.inference.progress import one_bar
from panelur.kernels.memo import sharing
from panelur.results import files
from panelur.results.grid import Grid, check_style
from panelur.results.results import PanelUnitRootResults
from panelur.results.table import PrintedTable
from panelur.workflow.cells import FORMS, Cell, check_options, run
from panelur.workflow.comparison import cointegration, eviews, fitted, regressions
from panelur.workflow.comparison.arrange import Display, arrange
from panelur.workflow.comparison.dependence import dependence_table
from panelur.workflow.comparison.groups import groups_in_file, read_groups, split
from panelur.workflow.comparison.persistence import asks_for_persistence, persistence_table
from panelur.workflow.comparison.rows import Record, as_frame, key_of, records
from panelur.workflow.comparison.terms import (
    Cases,
    are_several,
    cases_in,
    read_trend,
    trend_remarks,
)
from panelur.workflow.comparison.units import unit_table
from panelur.workflow.covariates import with_labelled_covariates
from panelur.workflow.lineup import are_usual, customary, is_short


class Comparison(PrintedTable):
    """A table of tests, returned by :func:`~panelur.compare`. It prints itself."""

    _rows: list[Record] | None = None

    def __init__(
        self,
        cells: list[Cell],
        grid: Grid | list[str],
        sources: tuple[str, ...] = (),
        rows: list[Record] | None = None,
    ) -> None:
        """``grid`` is the printed table, or remarks to go under the usual one.

        ``rows`` are the rows of data, where there is not one for each cell.
        """
        self._cells, self._sources, self._rows = cells, sources, rows
        self._grid = grid if isinstance(grid, Grid) else arrange(cells, grid, Display())

    @property
    def results(self) -> dict[tuple[str, ...], PanelUnitRootResults]:
        """The results by (variable, form, test), where the form is "levels" or "differences".

        With ``by=`` the group comes first, and with several trends, the trend before the test.
        """
        return {tuple(key_of(c).values()): c.results for c in self._cells if c.results}

    @property
    def statistics(self) -> pd.DataFrame:
        """A row per (variable, form) and a column per test; NaN where a test could not run."""
        return self._wide("statistic")

    @property
    def pvalues(self) -> pd.DataFrame:
        """The p-values, laid out like :attr:`statistics`."""
        return self._wide("pvalue")

    @property
    def notes(self) -> list[str]:
        """Every note, with those for which the printed table has no room."""
        return list(map(str, self._grid.notes))

    def to_frame(self) -> pd.DataFrame:
        """A row per (variable, form, test), with its figures and what was run.

        ``note`` holds the reason that a test could not run, or the units that it left out.
        """
        return as_frame(self._rows or records(self._cells))

    def as_json(self) -> str:
        """The rows of :meth:`to_frame` under "tests", and the notes."""
        rows = self._rows or records(self._cells)
        return files.to_json({"tests": rows, "notes": self._grid.notes})

    def _wide(self, column: str) -> pd.DataFrame:
        values = self.to_frame()[column]
        rows, tests = values.index.droplevel("test").unique(), values.index.unique("test")
        return values.unstack("test").reindex(rows, columns=tests)


def compare(
    data: Any,
    tests: Any = None,
    *,
    entity: Any = None,
    time: Any = None,
    formula: Any = None,
    variable: Any = None,
    log: Any = False,
    keep: Any = None,
    drop: Any = None,
    start: Any = None,
    end: Any = None,
    drop_aggregates: bool = False,
    by: Any = None,
    units: bool = False,
    differences: bool | int = True,
    stars: bool = True,
    pvalues: bool | str = True,
    caption: str | None = None,
    label: str | None = None,
    digits: int | None = None,
    **options: Any,
) -> Comparison:
    """Run several tests on several variables, in levels and first differences.

    A test that cannot run on a variable leaves its reason in the table.

    Parameters
    ----------
    data : DataFrame, path, mapping, panel or list of results
        A long DataFrame with a column per variable; a file that :func:`read_panel` reads; a
        mapping from names to panels; or one panel, in any form that a test takes. Or the results
        of fits already made, in a list or by label: then only the arguments from ``units`` to
        ``digits`` apply, and nothing is run again.
    tests : sequence or mapping, optional
        Classes, their names, families (such as "factor"), "all", or ``(test, options)`` pairs; a
        mapping gives each a label. Rows of :func:`available_tests` also serve. The default is
        Levin-Lin-Chu, Breitung, Im-Pesaran-Shin, Fisher, CIPS and Hadri, or the fixed-T tests for
        a short panel; with ``convention="eviews"``, those of EViews' summary. "dependence" gives
        the tests for cross-section dependence instead, and "persistence" the roots and half-lives
        of the levels, by :class:`Persistence`. "longrun", estimators and "DumitrescuHurlin" give
        the tables of :doc:`/longrun`, as do fitted estimates as ``data``.
    entity, time : str, optional
        The columns that hold the unit and the period, if no MultiIndex does.
    formula : str or list of str, optional
        Regressions, such as ``"np.log(y) ~ np.log(x)"``, for a table of cointegration tests: by
        default all five, with all their statistics. See :doc:`/tests/cointegration`.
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
    by : str or mapping, optional
        Also test groups of units: a column that names each unit's group, a mapping from units to
        groups, or one from groups to lists of units.
    units : bool
        Give each unit's own statistic, p-value and lags. The default test is then Fisher's, whose
        units have ADF tests.
    differences : bool or 2
        Also test the first differences, or with 2 the second as well. They have intercepts, and
        each has one trend less than the form before it.
    stars : bool
        Print significance stars, and a dagger where the textbook p-value decides otherwise at 5%.
    pvalues : bool or "both"
        Print p-values under the statistics; "both" adds the textbook ones.
    caption, label : str, optional
        The table's title, and its label in LaTeX.
    digits : int, optional
        The decimals to print; by default three.
    **options
        Options of the tests (``trend``, ``lags``, ...) and of ``fit`` (``method``, ``reps``,
        ``rng``, ...). Each goes to the tests that have it; one that none has is refused.
        The differences are tested with the differences of any ``covariates``.
        ``trend`` may also be a list, such as ``["c", "ct"]``, or a mapping from variables.

    Returns
    -------
    Comparison
        The table, which prints itself. It has ``statistics``, ``pvalues``, ``results``,
        ``notes``, ``to_frame()``, ``as_text()``, ``as_latex()``, ``as_html()``, ``as_markdown()``,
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
    _check_switches(stars=stars, units=units)
    forms, display = _forms(differences), _display(stars, pvalues)
    check_style(caption, label, digits)
    sample = {"keep": keep, "drop": drop, "start": start, "end": end}
    if regressions.concerns_regressions(data, tests, formula):
        sample["drop_aggregates"] = drop_aggregates
        chosen, env = (entity, time, variable, log, sample), EvalEnvironment.capture(1)
        request = regressions.Request(data, tests, formula, *chosen, forms, options, env)
        table, lines, read_from = regressions.regression_table(
            request, by is not None or units, display
        )
        return Comparison([], table.styled(caption, label, digits), read_from, lines)
    if fitted.holds_results(data):
        unused = {"tests": tests, "entity": entity, "time": time, "formula": formula, "by": by}
        unused |= {"variable": variable, "log": log or None, **sample, **options}
        unused |= {"drop_aggregates": drop_aggregates or None, "differences": forms[2:] or None}
        done, table, each = fitted.table_of_results(data, unused, units, display)
        return Comparison(done, table.styled(caption, label, digits), rows=each)
    if isinstance(data, str | PathLike) and by is not None and pd.api.types.is_scalar(by):
        single = None if pd.api.types.is_list_like(variable) else variable
        by = groups_in_file(by, data, entity=entity, time=time, variable=single)
    if formula is not None:
        if variable is not None or log is not False or len(forms) > 2:
            raise SpecificationError(
                "With formula=, the formula says what is tested: leave out variable=, log= and "
                "differences=, and write log(x) or diff(x) in it."
            )
        if asks_for_persistence(tests):
            raise SpecificationError("The table of persistence takes variable=, not formula=.")
        sample["drop_aggregates"] = drop_aggregates
        env = EvalEnvironment.capture(1)
        read = cointegration.read_regressions(formula, data, entity, time, env, sample)
        done, table, each = cointegration.cointegration_table(
            read, tests, by, units, options, display
        )
        return Comparison(done, table.styled(caption, label, digits), read.found.sources, each)
    found = gather(data, entity, time, variable, log, **sample, drop_aggregates=drop_aggregates)
    options = {name: value for name, value in options.items() if value is not None}
    cases = read_trend(options.pop("trend", None), list(found.panels))
    groups = read_groups(by, data, entity, time)
    parts, remarks = split(found, groups)
    skipped = {k: v for k, v in found.skipped.items() if groups is None or k != groups.column}
    remarks = [*found.notes, *remarks, describe_skipped(skipped)]

    cells: list[Cell] = []
    rows: list[Record] | None = None
    if asks_for_dependence(tests):
        if units:
            raise SpecificationError("The tests of dependence have no table of units.")
        display = replace(display, short=not options)
        grid, rows = dependence_table(parts, forms, cases, options, remarks, display)
    elif asks_for_persistence(tests):
        grid, rows = persistence_table(parts, cases, options, remarks, units)
    else:
        lineup = _lineup("Fisher" if tests is None and units else tests, found, cases, options)
        if tests is None and not units and options.get("convention") == "eviews":
            trends = {case for each in cases.values() for case in each}
            lineup = eviews.summary(options, trends)
            display = replace(display, names=eviews.NAMES)
            if not {"bootstrap", "reps", "rng"} & set(options) and not display.textbook:
                options.setdefault("method", "asymptotic")
        labelled = partial(with_labelled_covariates, data=data, entity=entity, time=time)
        lineup = {
            name: replace(each, options=labelled(each.options)) for name, each in lineup.items()
        }
        options = labelled(options)
        cells = _run(parts, forms, cases, lineup, options, units)
        remarks[:0] = trend_remarks(cells, found.panels)
        if units:
            grid, rows = unit_table(cells, remarks, display)
        else:
            # Only the default table is held to a few lines: whoever names tests gets every note.
            display = replace(display, brief=are_usual(lineup, options), short=tests is None)
            grid = arrange(cells, remarks, display)
    return Comparison(cells, grid.styled(caption, label, digits), found.sources, rows)


def asks_for_dependence(tests: Any) -> bool:
    """Whether ``tests=`` means the table of dependence."""
    names = [str(name).lower() for name in (tests if isinstance(tests, list | tuple) else [tests])]
    if "dependence" in names and names[1:]:
        raise SpecificationError('"dependence" is a table of its own: name no test beside it.')
    return names == ["dependence"]


def cells_of(table: Comparison) -> list[Cell]:
    """The cells of a table."""
    return table._cells


def _forms(differences: Any) -> tuple[str, ...]:
    if not pd.api.types.is_scalar(differences) or differences not in (None, 0, 1, 2):
        raise SpecificationError(f"differences must be True, False or 2, not {differences!r}.")
    return FORMS[: 1 + int(differences or 0)]


def _check_switches(**switches: Any) -> None:
    """Any text would count as True, even "no"."""
    for name, value in switches.items():
        if not pd.api.types.is_scalar(value) or value not in (None, False, True):
            raise SpecificationError(f"{name} must be True or False, not {value!r}.")


def _display(stars: Any, pvalues: Any) -> Display:
    if isinstance(pvalues, str) and pvalues != "both":
        raise SpecificationError(f'pvalues must be True, False or "both", not {pvalues!r}.')
    return Display(bool(stars), bool(pvalues), isinstance(pvalues, str))


def _lineup(
    tests: Any, found: Variables, cases: dict[str, Cases], options: dict[str, Any]
) -> Lineup:
    """The tests that are named, or else the customary ones that suit at least one variable."""
    if tests is not None:
        return resolve(tests)
    short = all(map(is_short, found.panels.values()))
    lineup: Lineup = {}
    for name, panel in found.panels.items():
        for case in cases[name]:
            lineup |= customary(panel, options | {"trend": case or "c"}, short)
    usual = (customary(panel, {}, short) for panel in found.panels.values())
    return lineup or {label: entry for each in usual for label, entry in each.items()}


def _run(
    parts: list[tuple[str, Panel]],
    forms: tuple[str, ...],
    cases: dict[str, Cases],
    lineup: Lineup,
    options: dict[str, Any],
    units: bool,
) -> list[Cell]:
    """Every test on every form of every panel, with each of its deterministic cases."""
    if not lineup:
        raise SpecificationError("There is no test to run. Name some from available_tests().")
    cointegration.check_without_formula(lineup, options)
    check_options(options, lineup, parts[0][1])
    side_by_side = are_several(cases)
    if side_by_side and (own := [k for k, entry in lineup.items() if "trend" in entry.options]):
        raise SpecificationError(f"{own[0]} has a trend of its own, so trend= cannot list several.")
    rows = [
        (group, panel, form, terms, case)
        for group, panel in parts
        for form in forms
        for terms, case in cases_in(form, cases[panel.name]).items()
    ]
    cells = []
    with one_bar("Testing", options.get("progress")) as whole:
        for group, panel, form, terms, case in whole.steps(rows, runs=len(lineup)):
            shared = options | ({"trend": case} if case else {})
            with sharing():
                ran = [run(panel, form, *each, shared, units) for each in lineup.items()]
            cells += [replace(cell, group=group, trend=terms * side_by_side) for cell in ran]
    return cells
