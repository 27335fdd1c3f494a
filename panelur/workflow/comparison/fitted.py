"""The table of fits that are already made."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from panelur.base.registry import NO_COINTEGRATION
from panelur.errors import SpecificationError, listing
from panelur.results.grid import Grid
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.workflow.cells import LEVELS, Cell, disagree
from panelur.workflow.comparison.arrange import Display, arrange
from panelur.workflow.comparison.cointegration import table_of_cells
from panelur.workflow.comparison.rows import Record
from panelur.workflow.comparison.units import unit_table


def holds_results(data: Any) -> bool:
    """Whether ``compare`` was given results in place of data."""
    return any(isinstance(each, PanelUnitRootResults) for _, each in labelled(data))


def table_of_results(
    data: Any, unused: dict[str, Any], units: bool, display: Display
) -> tuple[list[Cell], Grid, list[Record] | None]:
    """The cells, the printed table and its rows of data. ``unused`` arguments must be None."""
    if given := [f"{name}=" for name, value in unused.items() if value is not None]:
        raise SpecificationError(
            f"These tests are already fitted, so {listing(given)} cannot apply. Give compare the "
            "data to run them again."
        )
    cells = _cells(labelled(data))
    related = {outcome_of(c.results).null == NO_COINTEGRATION for c in cells if c.results}
    if len(related) > 1:
        raise SpecificationError("Give the results of cointegration tests a table of their own.")
    if units:
        return cells, *unit_table(cells, [], display)
    if related == {True}:
        return cells, *table_of_cells(cells, [False] * len(cells), [], display)
    return cells, arrange(cells, [], display, headed=False), None


def labelled(data: Any) -> list[tuple[str, Any]]:
    """(label, item) of a mapping, a sequence or one item. Only a mapping gives labels."""
    if isinstance(data, Mapping):
        return [(str(label), each) for label, each in data.items()]
    return [("", each) for each in (data if isinstance(data, list | tuple) else [data])]


def _cells(pairs: list[tuple[str, Any]]) -> list[Cell]:
    """A further fit of a test to a variable of the same name gets a number."""
    cells, seen = [], Counter[tuple[str, str]]()
    for given, results in pairs:
        if not isinstance(results, PanelUnitRootResults):
            raise SpecificationError(
                f"Among the results is a {type(results).__name__}. Give only what fit() returns."
            )
        outcome = outcome_of(results)
        variable, test = outcome.panel.name, outcome.test or outcome.name
        if regressors := outcome.report.details.get("Regressors"):
            variable = f"{variable} ~ {regressors}"
        label = given or test
        seen[variable, label] += 1
        if seen[variable, label] > 1:
            label = f"{label} {seen[variable, label]}"
        cell = Cell(
            variable,
            LEVELS,
            label,
            test,
            results,
            lag_rule=outcome.lag_rule,
            contested=disagree(results.pvalue, results.asymptotic_pvalue),
            usual=results.variant == next(iter(outcome.variants)),
            case=outcome.terms.trend,
        )
        cells.append(cell)
    return cells
