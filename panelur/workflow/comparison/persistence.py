"""The table of roots and half-lives."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from panelur.base.traits import accepts
from panelur.data.panel import Panel
from panelur.errors import PanelDataError, SpecificationError, quietly
from panelur.inference.progress import one_bar
from panelur.models.persistence.persistence import Persistence
from panelur.models.persistence.results import (
    ALPHA,
    PersistenceResults,
    estimates_of,
    notes_of,
)
from panelur.results.grid import Grid, Item, Row
from panelur.results.notes import about, reason_of
from panelur.workflow.cells import FIT_OPTIONS
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.rows import Record, record
from panelur.workflow.comparison.terms import Cases, are_several
from panelur.workflow.notes import state, state_samples

_ROOTS = ("root", "lower", "upper", "least_squares")
_HALF_LIVES = ("half_life", "half_life_lower", "half_life_upper")
_HEADER = ["Estimate", "Lower", "Upper", "OLS", "Estimate", "Lower", "Upper"]
_LEGEND = (
    "Notes: Median-unbiased mean sums of autoregressive coefficients, and half-lives, with 90% "
    "intervals; n/a if no root up to one fits."
)
_ABOVE = ("Root",) * len(_ROOTS) + ("Half-life",) * len(_HALF_LIVES)


@dataclass(frozen=True)
class _Line:
    """The estimates for one variable, or the reason that there are none.

    ``trend`` is empty unless the table has several for a variable.
    """

    group: str
    variable: str
    trend: str
    results: PersistenceResults | None = None
    reason: str = ""

    @property
    def place(self) -> tuple[str, str, str]:
        return self.group, self.variable, self.trend


def asks_for_persistence(tests: Any) -> bool:
    """Whether ``tests=`` means the table of persistence."""
    names = list(tests) if isinstance(tests, list | tuple) else [tests]
    asked = any(name is Persistence or str(name).lower() == "persistence" for name in names)
    if asked and names[1:]:
        raise SpecificationError('"persistence" is a table of its own: name no test beside it.')
    return asked


def persistence_table(
    parts: Iterable[tuple[str, Panel]],
    cases: dict[str, Cases],
    options: dict[str, Any],
    remarks: list[str],
    units: bool,
) -> tuple[Grid, list[Record]]:
    """The printed table, and its rows of data. ``parts`` pairs each panel with its group."""
    several = are_several(cases)
    asked = [(group, panel, case) for group, panel in parts for case in cases[panel.name]]
    lines = []
    with one_bar("Estimating", options.get("progress")) as whole:
        for group, panel, case in whole.steps(asked):
            trend = case or "c"
            place = (group, panel.name, trend if several else "")
            try:
                lines.append(_Line(*place, _estimate(panel, trend, options)))
            except PanelDataError as error:
                lines.append(_Line(*place, reason=reason_of(error)))

    letters = arrange.letters_for(line.reason for line in lines)
    rows, records = [], []
    for line in lines:
        name, figures = _name(line), _figures(line, units)
        records += [_record(line, unit, each, units) for unit, each in figures]
        if line.results is None:
            blanks = [Item()] * (len(_HEADER) - 1)
            rows.append(Row(name, [Item("n/a", letters[line.reason]), *blanks]))
        elif units:
            rows += [Row(name), *(Row(unit, _items(each)) for unit, each in figures)]
        else:
            rows.append(Row(name, _items(figures[0][1])))
    notes = [*_notes(lines), *filter(None, remarks), *arrange.reason_notes(letters)]
    return Grid("Persistence: roots and half-lives", _HEADER, rows, notes, _ABOVE), records


def _estimate(panel: Panel, trend: str, options: dict[str, Any]) -> PersistenceResults:
    own = {name: value for name, value in options.items() if name not in FIT_OPTIONS}
    how = {name: value for name, value in options.items() if name in FIT_OPTIONS}
    if unknown := [name for name in own if not accepts(Persistence, name)]:
        raise SpecificationError(f"The table of persistence has no option {unknown[0]}=.")
    # What a fit warns of is in the table's notes.
    with quietly():
        return Persistence(panel, trend=trend, **own).fit(**how)


def _name(line: _Line) -> str:
    return ", ".join(filter(None, line.place))


def _figures(line: _Line, units: bool) -> list[tuple[str, Record]]:
    """The panel's figures, and then each unit's if they are asked for."""
    columns = [*_ROOTS, *_HALF_LIVES]
    if line.results is None:
        return [("Panel", dict.fromkeys(columns))]
    mean = estimates_of(line.results).mean
    values = (mean.root, *mean.interval(ALPHA), mean.least_squares, *mean.half_lives(ALPHA))
    figures: list[tuple[str, Record]] = [("Panel", dict(zip(columns, values, strict=True)))]
    if units:
        for unit, *own in line.results.units[columns].itertuples():
            figures.append((str(unit), dict(zip(columns, own, strict=True))))
    return figures


def _items(figures: Record) -> list[Item]:
    return [Item.of(float(value)) for value in figures.values()]


def _record(line: _Line, unit: str, figures: Record, units: bool) -> Record:
    key = {"group": line.group} if line.group else {}
    key |= {"variable": line.variable, "form": "levels"}
    key |= {"trend": line.trend} if line.trend else {}
    key |= {"test": "Persistence"} | ({"unit": unit} if units else {})
    if (results := line.results) is None:
        return record(key, **figures, time_unit=None, note=line.reason)
    details = estimates_of(results).details
    return record(
        key,
        **figures,
        time_unit=results.time_unit,
        statistic=figures["root"],
        variant="root",
        nentity=results.nentity,
        nperiods=results.nperiods,
        nobs=results.nobs,
        terms=details["Terms"],
        lags=details["Lags"],
        method=details["Intervals"],
        note=" ".join(notes_of(results)),
    )


def _notes(lines: list[_Line]) -> list[str]:
    done = [(line, line.results) for line in lines if line.results is not None]
    if not done:
        return []
    found = {line.place: estimates_of(results) for line, results in done}
    facts = [state("Half-lives", {line.place: f"in {results.time_unit}" for line, results in done})]
    for subject in ("Terms", "Lags", "Intervals"):
        facts.append(state(subject, {key: each.details[subject] for key, each in found.items()}))
    weights = {key: each.details.get("Weights", "none") for key, each in found.items()}
    if set(weights.values()) != {"none"}:
        facts.append(state("Weights", weights))
    panels = {key: each.panel for key, each in found.items()}
    facts.append(state_samples(panels, grouped=bool(lines[0].group)))
    cautions = [about(_name(line), note) for line, results in done for note in notes_of(results)]
    return [" ".join([_LEGEND, *facts]), *cautions]
