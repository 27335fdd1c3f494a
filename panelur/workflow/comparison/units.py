"""The table of the units' own statistics."""

from typing import Any

import numpy as np
import pandas as pd

from panelur.data.layout import label_text
from panelur.data.panel import calendar_of
from panelur.errors import SpecificationError, listing
from panelur.models.components.break_plots import break_positions
from panelur.results.grid import Grid, Item, Row
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.results.unit_laws import unit_laws
from panelur.workflow.cells import Cell
from panelur.workflow.comparison import arrange
from panelur.workflow.comparison.rows import Record, key_of, record, records
from panelur.workflow.notes import TERMS, table_notes


def unit_table(
    cells: list[Cell], remarks: list[str], display: arrange.Display
) -> tuple[Grid, list[Record]]:
    """The printed table, with a section per variable and test, and its rows of data."""
    done = [cell for cell in cells if cell.results is not None]
    units = {id(cell): _units(cell.label, cell.results) for cell in cells if cell.results}
    names = arrange.abbreviations(cells)
    kinds = {
        laws.name if (laws := unit_laws(outcome_of(c.results))) else "" for c in cells if c.results
    }
    kind = kinds.pop() if len(kinds) == 1 else ""
    header = [kind or "Statistic", *display.pvalue_headings]
    if any("lags" in each for each in units.values()):
        header.append("Lags")
    dated = any("breaks" in each for each in units.values())
    if dated:
        header.append("Breaks")
    blocks = arrange.distinct((cell.form, cell.trend) for cell in cells)
    blocks.sort(key=lambda block: list(arrange.HEADINGS).index(block[0]))
    letters, rows = arrange.reason_letters(cells), []
    for (group, variable, label), part in arrange.gathered(cells, _section).items():
        test = names[label] if len(names) > 1 else ""
        rows.append(Row(arrange.join_headings([group, variable, test])))
        line = [next((c for c in part if (c.form, c.trend) == block), None) for block in blocks]
        tables: list[dict[Any, Any]] = [
            units[id(c)].to_dict("index") if c and c.results else {} for c in line
        ]
        for unit in arrange.distinct(unit for table in tables for unit in table):
            items = [x for table in tables for x in _items(table.get(unit), header, display)]
            rows.append(Row(label_text(unit), items))
        items = [x for cell in line for x in _panel_items(cell, header, letters, display)]
        name = [names[label], *(cell.results.variant for cell in part if cell.results)]
        rows.append(Row(f"Panel ({' '.join(arrange.distinct(name))})", items))
    # The notes count and explain the daggers of the panel's rows; the units' are added here.
    notes = table_notes(cells, names, display.stars, pvalues=False, daggers=_daggers(rows))
    if notes:
        notes[0] += f" {_note(done, units)}"
    notes += [*filter(None, remarks), *arrange.reason_notes(letters)]
    above = tuple(
        ", ".join(filter(None, [arrange.HEADINGS[form], TERMS.get(trend, "").lower()]))
        for form, trend in blocks
        for _ in header
    )
    grid = Grid("Tests for each unit", header * len(blocks), rows, notes, above)
    data = [row for cell in cells for row in _records(cell, units.get(id(cell)), cells)]
    return grid, [row | {"breaks": row.get("breaks")} for row in data] if dated else data


def _section(cell: Cell) -> tuple[str, str, str]:
    return cell.group, cell.variable, cell.label


def _units(label: str, results: PanelUnitRootResults) -> pd.DataFrame:
    """Each unit's statistic, both its p-values (NaN where it has none) any lags and break dates."""
    units, outcome = results.units, outcome_of(results)
    if "statistic" not in units:
        raise SpecificationError(
            f"{label} has no statistic for each unit. For a table of units name such a test as "
            "Fisher, CIPS or Hadri."
        )
    table = units.reindex(columns=["statistic", "pvalue", "asymptotic_pvalue", "nobs"])
    if "asymptotic_pvalue" not in units and (laws := unit_laws(outcome)):
        table["asymptotic_pvalue"] = laws.pvalues
    if results.method == "asymptotic":
        known = table["pvalue"].fillna(table["asymptotic_pvalue"])
        table = table.assign(pvalue=known, asymptotic_pvalue=known)
    table["bound"] = [outcome.is_least(p) for p in table["pvalue"]]
    if len(positions := break_positions(outcome)):
        text, end = calendar_of(outcome.panel).text, outcome.panel.nperiods
        table["breaks"] = [", ".join(map(text, own[own < end].tolist())) for own in positions.T]
    return table.assign(lags=results.lags) if outcome.has_lags else table


def _items(unit: dict[str, Any] | None, header: list[str], display: arrange.Display) -> list[Item]:
    if unit is None:
        return [Item()] * len(header)
    own, book = unit["pvalue"], unit["asymptotic_pvalue"]
    others = {
        "p-value": _pvalue(own, unit["bound"]),
        "Breaks": Item(unit.get("breaks", "")),
        "Textbook p": _pvalue(book),
        "Lags": Item.of(int(unit["lags"])) if "lags" in unit else Item(),
    }
    first = display.statistic(unit["statistic"], own, book if own == own else np.nan)
    return [first, *(others[name] for name in header[1:])]


def _panel_items(
    cell: Cell | None, header: list[str], letters: dict[str, str], display: arrange.Display
) -> list[Item]:
    if cell is None or cell.results is None:
        return [arrange.cell_statistic(cell, letters, display), *[Item()] * (len(header) - 1)]
    names = ("statistic", "pvalue", "asymptotic_pvalue")
    figures = {name: getattr(cell.results, name) for name in names}
    return _items(figures | {"bound": outcome_of(cell.results).is_bound}, header, display)


def _pvalue(p: float, bound: bool = False) -> Item:
    return Item.of(float(p), probability=True, bound=bound) if p == p else Item()


def _daggers(rows: list[Row]) -> tuple[int, int]:
    """How many statistics have a dagger, and how many there are."""
    items = [item for row in rows for item in row.items if item.value is not None]
    statistics = [item for item in items if not (item.is_count or item.probability)]
    return sum(item.dagger for item in statistics), len(statistics)


def _note(cells: list[Cell], units: dict[int, pd.DataFrame]) -> str:
    note = (
        "A unit's row tests that null for the unit alone: where it holds, one in twenty rejects "
        "at 5% by chance."
    )
    if any("breaks" in each for each in units.values()):
        note += " A break's date is the first period of the new regime."
    if bare := arrange.distinct(c.label for c in cells if units[id(c)]["pvalue"].isna().all()):
        note += f" By this method, the units of {listing(bare)} have no p-values, and so no stars."
    return note


def _records(cell: Cell, units: pd.DataFrame | None, table: list[Cell]) -> list[Record]:
    """A row per unit, and then the panel's, whose unit is empty. No other may be."""
    (whole,), key = records([cell], table), key_of(cell)
    shared = {name: whole[name] for name in ("null", "terms", "method")}
    by_unit = {} if units is None else units.drop(columns="bound").to_dict("index")
    rows = [
        record(key | {"unit": label_text(unit) or '""'}, **shared | {"nentity": 1} | figures)
        for unit, figures in by_unit.items()
    ]
    return [*rows, key | {"unit": ""} | whole]
