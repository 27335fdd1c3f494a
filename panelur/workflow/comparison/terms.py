"""Which deterministic terms each variable is tested with."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from panelur.base.features.drift import drifts
from panelur.data.panel import Panel
from panelur.errors import SpecificationError, listing
from panelur.results.notes import ADVICE, Note, as_note
from panelur.results.results import outcome_of
from panelur.workflow.cells import FORMS, LEVELS, TERMS_FOR_DIFFERENCES, Cell
from panelur.workflow.notes import TERMS, cautions

#: The cases for a variable's levels. None leaves the choice to each test.
Cases = list[str | None]


def read_trend(trend: Any, variables: list[str]) -> dict[str, Cases]:
    """``trend=`` as one case, a list of them, or a mapping from variables to either."""
    given = dict.fromkeys(variables, trend)
    if isinstance(trend, Mapping | pd.Series):
        given = dict.fromkeys(variables)
        for key, value in trend.items():
            names = [n for n in (f"{key}", f"log({key})", f"diff({key})") if n in given]
            names += [n for n in given if n == f"diff(log({key}))"]
            if not names:
                raise SpecificationError(
                    f"trend= names {key!r}, and the variables are "
                    f"{listing(map(repr, variables), 12)}."
                )
            given[names[0]] = value
    cases = {name: _cases(value) for name, value in given.items()}
    if are_several(cases):
        return {name: [case or "c" for case in each] for name, each in cases.items()}
    return cases


def _cases(trend: Any) -> Cases:
    if trend is None:
        return [None]
    cases = list(trend) if pd.api.types.is_list_like(trend) else [trend]
    if not cases or not all(isinstance(case, str) and case in TERMS for case in cases):
        raise SpecificationError(
            f"trend must be one of {listing(map(repr, TERMS))}, or a list of them; not {trend!r}."
        )
    return [case for case in TERMS if case in cases]


def are_several(cases: dict[str, Cases]) -> bool:
    """Whether any variable has cases to set side by side."""
    return any(each[1:] for each in cases.values())


def cases_in(form: str, cases: Cases) -> dict[str, str | None]:
    """The distinct terms that a form has, each with a case of the levels that leads to it."""
    found: dict[str, str | None] = {}
    for case in cases:
        terms = case or "c"
        for _ in range(FORMS.index(form)):
            terms = TERMS_FOR_DIFFERENCES[terms]
        found.setdefault(terms, case)
    return found


def trend_remarks(cells: list[Cell], panels: dict[str, Panel]) -> list[str]:
    """A warning for the variables that plainly trend, were tested without, and have no caution."""
    trending: dict[str, bool] = {}
    for cell in cells:
        if cell.form == LEVELS and cell.results is not None:
            terms = outcome_of(cell.results).terms
            # Time effects remove a trend that the units share.
            allowed = terms.trend in ("ct", "ctt") or terms.time_effects
            trending[cell.variable] = trending.get(cell.variable, False) or allowed
    warned = {c.variable for c in cells for note in cautions(c) if as_note(note).suggests == "ct"}
    flat = [name for name, allowed in trending.items() if not allowed and name not in warned]
    names = [name for name in flat if drifts(panels[name])]
    if not names:
        return []
    return [
        f"The series of {listing(names, 12)} have a clear trend, which tests without one take for "
        "a unit root.",
        Note(ADVICE, 'give trend="ct" (--trend ct) to allow for it.'),
    ]
