"""The notes under a table, which say what was run."""

import re
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from panelur.data.panel import calendar_of
from panelur.data.screening import describe_dropped, remarks
from panelur.errors import listing
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.workflow.cells import LEVELS, Cell

STARS = (0.10, 0.05, 0.01)
_RULES = {None: "fixed", "pooled": "by pooled AIC", "t-stat": "by t-tests per unit"}


def table_notes(
    cells: list[Cell], names: dict[str, str], stars: bool, pvalues: bool, brief: bool = False
) -> list[str]:
    """``names`` are the tests' printed names. ``brief`` leaves out the tests and the sample."""
    done = [(cell, cell.results) for cell in cells if cell.results is not None]
    if not done:
        return []
    first = ["p-values in parentheses."] * pvalues
    first += ["*, ** and *** reject the null at the 10%, 5% and 1% level."] * stars
    say = _Facts(done, names).say
    first += [say("Null", lambda _, r: r.null_hypothesis[0].lower() + r.null_hypothesis[1:])]
    settings = [
        say("Terms", lambda _, r: outcome_of(r).report.details["Terms"].replace("; ", " and ")),
        say("Lags", _lag_describer(done)),
        say("p-values", lambda _, r: describe_pvalue(r)),
        _textbook(done),
        say("Convention", lambda _, r: outcome_of(r).report.details.get("Convention", "")),
    ]
    notes = ["Notes: " + " ".join(first), " ".join(filter(None, settings))]
    if brief:
        return notes
    tests = [_describe_test(label, name, done) for label, name in names.items()]
    in_levels = [(cell, results) for cell, results in done if cell.form == LEVELS] or done
    sample = _Facts(in_levels, names).say("Sample", lambda _, r: _sample(r))
    return [*notes, " ".join(filter(None, tests)), sample, *_cautions(done, names)]


def describe_pvalue(results: PanelUnitRootResults) -> str:
    """How a p-value was made, without the figures that differ from cell to cell."""
    outcome = outcome_of(results)
    if outcome.method in ("asymptotic", "subsampling"):
        return outcome.method
    source = f"{outcome.scheme} bootstrap" if outcome.scheme else "Gaussian simulation"
    return f"{source}, {results.null_distribution.size:,} replications"


def cautions(cell: Cell) -> list[str]:
    """What a cell's own summary would say about its data."""
    if cell.results is None:
        return []
    outcome, found = outcome_of(cell.results), list(cell.warnings)
    if outcome.dropped is not None and not any(text.startswith("Left out") for text in found):
        found.append(f"Left out {describe_dropped(outcome.dropped)}.")
    return found + (remarks(outcome.panel) if cell.form == LEVELS else [])


_Done = list[tuple[Cell, PanelUnitRootResults]]


class _Facts:
    """States a setting once, or by whichever of test, form and variable it varies with."""

    def __init__(self, done: _Done, names: dict[str, str]) -> None:
        self.done = done
        self.keys = [(names[cell.label], cell.variable, cell.form) for cell, _ in done]

    def say(self, subject: str, fact: Callable[[Cell, Any], str]) -> str:
        stated = [(key, fact(*pair)) for key, pair in zip(self.keys, self.done, strict=True)]
        for axes in (axes for count in range(4) for axes in combinations(range(3), count)):
            pairs = dict.fromkeys((" ".join(key[i] for i in axes), text) for key, text in stated)
            if len(pairs) == len(dict(pairs.keys())):
                break
        groups: dict[str, list[str]] = {}
        for where, text in pairs:
            groups.setdefault(text, []).append(where)
        common = max(groups, key=lambda text: len(groups[text]))
        parts = [f"{text} ({listing(groups[text], 12)})" for text in groups if text]
        if len(parts) == 1:
            only = next(filter(None, groups))
            parts = [f"{only}, in the tests that have any" if "" in groups else only]
        elif len(groups[common]) > 3 and "" not in groups:
            parts = [f"{t} ({listing(groups[t], 12)})" for t in groups if t != common]
            parts.append(f"otherwise {common}")
        return f"{subject}: {'; '.join(parts)}." if parts else ""


def _textbook(done: _Done) -> str:
    """Readers judge a statistic by the critical values that they know, such as -1.645."""
    pairs = [(results.pvalue, results.asymptotic_pvalue) for _, results in done]
    count = sum((own <= 0.05) != (book <= 0.05) for own, book in pairs if not np.isnan(book))
    if not count:
        return ""
    return f"Textbook critical values would reverse {count} of {len(done)} decisions at 5%."


def _lag_describer(done: _Done) -> Callable[[Cell, Any], str]:
    """Each rule with the range of orders that it chose anywhere in the table."""
    orders: dict[str | None, list[int]] = {}
    for cell, results in done:
        if "Lags" in outcome_of(results).report.details:
            lags = outcome_of(results).lags
            orders.setdefault(cell.lag_rule, []).extend((np.min(lags), np.max(lags)))

    def describe(cell: Cell, results: PanelUnitRootResults) -> str:
        if "Lags" not in outcome_of(results).report.details:
            return ""
        low, high = min(orders[cell.lag_rule]), max(orders[cell.lag_rule])
        rule = _RULES.get(cell.lag_rule) or f"by {str(cell.lag_rule).upper()} per unit"
        return f"{low}, {rule}" if low == high else f"{low} to {high}, {rule}"

    return describe


def _describe_test(label: str, name: str, done: _Done) -> str:
    """A test's full name and statistic, with the settings that do not vary with the data."""
    outcomes = [outcome_of(results) for cell, results in done if cell.label == label]
    if not outcomes:
        return ""
    first = outcomes[0]
    title = first.title.rpartition(" panel ")[0]
    if first.variant not in ("statistic", *title.split()):
        title += f" {first.variant}"
    settings = []
    for key in first.report.details:
        if key not in ("Terms", "Lags", "Convention"):
            shared = _shared([each.report.details.get(key, "") for each in outcomes])
            settings += [f"{key.lower()}: {shared}"] if shared else []
    details = f" ({'; '.join(settings)})" if settings else ""
    if title == name or title.startswith(f"{name} "):
        return f"{title}{details}."
    return f"{name}: {title}{details}."


def _shared(texts: list[str]) -> str:
    """One text for all, if they differ in at most one whole number, which becomes a range."""
    pieces = [re.split(r"((?<![\d.])\d+(?![\d.]))", text) for text in texts]
    varying = [len(set(column)) > 1 for column in zip(*pieces, strict=False)]
    if any(each[::2] != pieces[0][::2] for each in pieces) or sum(varying) > 1 or "%" in texts[0]:
        return ""
    merged = list(pieces[0])
    for i in range(1, len(merged), 2):
        low, high = (pick((each[i] for each in pieces), key=int) for pick in (min, max))
        merged[i] = low if low == high else f"{low} to {high}"
    return "".join(merged)


def _sample(results: PanelUnitRootResults) -> str:
    panel = outcome_of(results).panel
    span = f"{calendar_of(panel).text(0)} to {calendar_of(panel).text(-1)}"
    shape = "" if panel.balanced else f", unbalanced with {panel.nobs:,} observations"
    return f"N = {panel.nentity:,}, T = {panel.nperiods:,}, {span}{shape}"


def _cautions(done: _Done, names: dict[str, str]) -> list[str]:
    groups: dict[tuple[str, str], list[Cell]] = {}
    for cell, _ in done:
        for text in cautions(cell):
            groups.setdefault((cell.variable, text), []).append(cell)
    notes = []
    for (variable, text), cells in groups.items():
        scope, others = [variable], [cell for cell, _ in done if cell.variable == variable]
        forms, labels = {c.form for c in cells}, dict.fromkeys(c.label for c in cells)
        scope += forms if LEVELS not in forms else []
        if set(labels) != {cell.label for cell in others}:
            scope += [names[label] for label in labels]
        notes.append(f"For {', '.join(scope)}: {text}")
    return notes
