"""Recover, from the words that releases 0.1 and 0.2 stored, the facts that results now hold."""

import re
from typing import Any

from panelur.kernels.time_effects import remove_time_effects
from panelur.results.notes import ADVICE, CAUTION, Note
from panelur.results.outcome import Outcome, Terms
from panelur.results.regressions import fit_units


def upgrade_outcome(outcome: Outcome) -> None:
    """Give an outcome that is being unpickled its name, terms, lag rule and kind of unit test."""
    state, report = vars(outcome), outcome.report
    words = report.details["Terms"]
    trend = ("n", "c", "ct", "ctt")[sum(w in words for w in ("intercepts", "linear", "quadratic"))]
    state["as_released"] = True
    state["name"] = outcome.title.rpartition(" panel ")[0]
    state["terms"] = terms = Terms(trend, "time effects" in words, "seasonal means" in words)
    state["has_lags"] = "Lags" in report.details
    report.notes[:] = map(_with_kind, report.notes)
    if outcome.title == "Hadri panel stationarity test":
        report.unit_test = "KPSS"
        return
    for means in ("differences", "levels"):
        state["terms"] = Terms(trend, terms.time_effects, terms.seasons, means)
        if terms.time_effects:
            state["tested"] = remove_time_effects(outcome.panel.values[None], trend, means)[0]
        for report.unit_test in ("ADF", "CADF"):
            if fit_units(outcome) is not None:
                return


def upgrade_notes(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a table, with the kind of each note."""
    return state | {"notes": list(map(_with_kind, state["notes"]))}


def _with_kind(note: str) -> str:
    if note.startswith("Advice: "):
        return Note(ADVICE, note.removeprefix("Advice: "))
    if not note.startswith("Caution: "):
        return note
    text, *advice = re.split(r"(?<=\.) (?=Run |Use )", note.removeprefix("Caution: "), maxsplit=1)
    return Note(CAUTION, text, "".join(advice), "ImLeeTieslau" if "breaks=" in note else "")
