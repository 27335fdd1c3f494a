"""The notes under a table, which say what was run."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from panelur.data.panel import Panel, calendar_of
from panelur.data.screening import LEFT_OUT, describe_dropped, remarks
from panelur.errors import listing
from panelur.results.grid import DAGGER
from panelur.results.notes import ADVICE, CAUTION, DETAIL, REMARK, Note, as_note, of_kind
from panelur.results.results import PanelUnitRootResults, outcome_of
from panelur.workflow.cells import LEVELS, Cell, disagree, is_as_released

STARS = (0.10, 0.05, 0.01)
TERMS = {"n": "None", "c": "Intercept", "ct": "Intercept and trend", "ctt": "Quadratic trend"}
_BRIEF_TERMS = {
    "n": "none",
    "c": "intercepts",
    "ct": "intercepts and trends",
    "ctt": "quadratic trends",
}
#: Headings that readers know.
_FAMILIAR = ("LLC", "IPS")
_RULES = {
    None: "fixed",
    "": "as fitted",
    "predictive": "by the predictive rule",
    "pooled": "by pooled AIC",
    "t-stat": "by t-tests per unit",
    "xtcips": "by F tests per unit",
    "xtcips-q": "by Ljung-Box tests per unit",
}
#: Not a part of a decimal, or of a date such as 2012Q2 or 2012-03.
_WHOLE_NUMBER = r"((?<![\w.:-])\d+(?![\w.:-]))"
_Done = list[tuple[Cell, PanelUnitRootResults]]


def table_notes(
    cells: list[Cell],
    names: dict[str, str],
    stars: bool,
    pvalues: bool,
    brief: bool = False,
    *,
    textbook: bool = False,
    columns: bool = False,
    daggers: tuple[int, int] | None = None,
    variants: bool = False,
    lags_shown: bool = False,
) -> list[str]:
    """``names`` are the tests' printed names. ``brief`` leaves out the tests and the sample.

    ``columns`` says that the table itself gives the terms and the lags. ``daggers`` is how many
    statistics have one, out of how many, if they are not the cells'. ``variants`` says that the
    table names each statistic, and ``lags_shown`` that its cells hold the lags in brackets.
    """
    done = [(cell, cell.results) for cell in cells if cell.results is not None]
    if not done:
        return []

    def say(subject: str, fact: Callable[[Cell, Any], str]) -> str:
        return state(
            subject, {place_of(cell, names): fact(cell, results) for cell, results in done}
        )

    first = legend(stars, pvalues, textbook and any(r.method != "asymptotic" for _, r in done))
    marked, total = daggers or (sum(cell.contested for cell, _ in done), len(done))
    if stars and marked:
        first.append(
            f"At {DAGGER}, textbook critical values would reverse the decision at 5% "
            f"({marked} of {total})."
        )
    first += [say("Null", lambda _, r: r.null_hypothesis[0].lower() + r.null_hypothesis[1:])]
    if explosive := list(dict.fromkeys(names[cell.label] for cell, _ in done if cell.explosive)):
        first += [f"Alternative ({listing(explosive)}): some units are explosive in some periods."]
    stopped = any(outcome_of(results).stopped_short_of for _, results in done)
    aside = any(cell.set_aside for cell, _ in done)
    settings = [
        "" if columns else say("Terms", _terms),
        "" if columns else say("Lags in brackets" if lags_shown else "Lags", _lag_describer(done)),
        say("Covariates", lambda _, r: outcome_of(r).report.details.get("Covariates", "")),
        say("Set aside as missing", lambda cell, _: cell.set_aside or "none") if aside else "",
        say("p-values", lambda _, r: describe_pvalue(r, at_most=stopped)),
        "Drawing stops once a p-value's stars are settled." if stopped else "",
        "" if stars and marked else _textbook(done),
        say("Convention", lambda _, r: outcome_of(r).report.details.get("Convention", "")),
    ]
    notes = ["Notes: " + " ".join(first), " ".join(filter(None, settings))]
    if brief:
        return notes
    tests = [_describe_test(label, name, done, variants) for label, name in names.items()]
    sample = _samples(done, names)
    return [*notes, *filter(None, [" ".join(filter(None, tests)), sample]), *_cautions(done, names)]


def brief_notes(
    cells: list[Cell], names: dict[str, str], stars: bool, beside: str, lags_shown: bool = False
) -> str:
    """All that the usual tests need said of them, in one paragraph.

    ``beside`` says where the p-values stand, if they are printed. ``names`` are the printed names.
    """
    done = [(cell, cell.results) for cell in cells if cell.results is not None]

    def facts(fact: Callable[[Cell, Any], str]) -> dict[Any, str]:
        return {place_of(cell, names): fact(cell, results) for cell, results in done}

    stopped = any(outcome_of(results).stopped_short_of for _, results in done)
    lags = state("Lags", facts(_lag_describer(done)), partly="")
    if lags_shown:
        rules = facts(lambda c, r: describe_rule(c.lag_rule) if outcome_of(r).has_lags else "")
        lags = state("Lags in []", rules, partly="")
    sentences = [
        brief_legend(done, stars),
        state("Null", facts(lambda _, r: outcome_of(r).null)),
        state(beside, facts(lambda _, r: describe_pvalue(r, at_most=stopped))),
        lags,
        state("Terms", facts(brief_terms)),
    ]
    return " ".join(["Notes:", *filter(None, sentences)])


def brief_legend(done: _Done, stars: bool) -> str:
    """What the stars and the dagger mean."""
    if not stars:
        return _textbook(done)
    contested = any(cell.contested for cell, _ in done)
    dagger = f"; {DAGGER} textbook test disagrees at 5%" if contested else ""
    return f"*, **, *** reject at 10%, 5%, 1%{dagger}."


def pvalue_heading(pvalues: bool) -> str:
    """What opens the sentence on p-values, by whether they are printed."""
    return "p-values in ()" if pvalues else "p-values"


def spelled_out(cells: list[Cell], names: dict[str, str]) -> dict[str, str]:
    """The printed names, with a test's whole name before initials that few readers know."""
    return names | {
        cell.label: f"{outcome_of(cell.results).name} ({names[cell.label]})"
        for cell in cells
        if cell.results and names[cell.label] not in (cell.label, *_FAMILIAR)
    }


def brief_table_notes(
    cells: list[Cell], names: dict[str, str], stars: bool, pvalues: bool, lags_shown: bool
) -> list[str]:
    """``brief_notes`` with the sample, and then the tests' settings and the cautions."""
    done = [(cell, cell.results) for cell in cells if cell.results is not None]
    if not done:
        return []
    first = brief_notes(cells, names, stars, pvalue_heading(pvalues), lags_shown)
    tests = (_describe_test(label, name, done, False) for label, name in names.items())
    described = " ".join(filter(None, tests))
    details = [Note(DETAIL, described)] if described else []
    return [f"{first} {_samples(done, names)}", *details, *_cautions(done, names)]


def brief_terms(cell: Cell, results: PanelUnitRootResults) -> str:
    """A cell's deterministic terms in a few words."""
    terms = outcome_of(results).terms
    if cell.trend or terms.time_effects or terms.seasons:
        return _terms(cell, results)
    return _BRIEF_TERMS[terms.trend]


def _samples(done: _Done, names: dict[str, str]) -> str:
    in_levels = [(cell, results) for cell, results in done if cell.form == LEVELS] or done
    panels = {place_of(cell, names): outcome_of(results).panel for cell, results in in_levels}
    return state_samples(panels, grouped=any(cell.group for cell, _ in done))


def legend(stars: bool, pvalues: bool, textbook: bool = False) -> list[str]:
    """Sentences on what stands beside the statistics."""
    both = "; textbook (asymptotic) p-values in brackets" if textbook else ""
    sentences = [f"p-values in parentheses{both}."] if pvalues else []
    return sentences + (
        ["*, ** and *** reject the null at the 10%, 5% and 1% level."] if stars else []
    )


def state(
    subject: str,
    facts: Mapping[Any, str],
    partly: str = ", in the tests that have any",
    most_named: int = 3,
) -> str:
    """State a setting once, or by whichever parts of the facts' keys it varies with.

    The commonest fact holds "otherwise" if it has more than ``most_named`` places.
    """
    if not facts:
        return ""
    size = len(next(iter(facts)))
    for axes in (axes for count in range(size + 1) for axes in combinations(range(size), count)):
        pairs = dict.fromkeys((" ".join(key[i] for i in axes), text) for key, text in facts.items())
        if len(pairs) == len(dict(pairs.keys())):
            break
    groups: dict[str, list[str]] = {}
    for where, text in pairs:
        groups.setdefault(text, []).append(where)
    common = max(groups, key=lambda text: len(groups[text]))
    parts = [f"{text} ({listing(groups[text], 12)})" for text in groups if text]
    if len(parts) == 1:
        only = next(filter(None, groups))
        parts = [only + partly if "" in groups else only]
    elif len(groups[common]) > most_named and "" not in groups:
        parts = [f"{t} ({listing(groups[t], 12)})" for t in groups if t != common]
        parts.append(f"otherwise {common}")
    return f"{subject}: {'; '.join(parts)}." if parts else ""


def state_samples(panels: Mapping[Any, Panel], grouped: bool) -> str:
    """The numbers of units and periods; apart where groups of units share their periods."""
    if not grouped:
        return state("Sample", {key: _sample(panel) for key, panel in panels.items()})
    units = state("Units", {key: f"{panel.nentity:,}" for key, panel in panels.items()})
    return f"{units} {state('Periods', {key: _periods(panel) for key, panel in panels.items()})}"


def _sample(panel: Panel) -> str:
    shape = "" if panel.balanced else f", unbalanced with {panel.nobs:,} observations"
    return f"N = {panel.nentity:,}, {describe_span(panel)}{shape}"


def describe_pvalue(
    results: PanelUnitRootResults, at_most: bool = False, joined_by: str = ", "
) -> str:
    """How a p-value was made. ``at_most`` gives the resamples planned, in place of those drawn."""
    outcome = outcome_of(results)
    if outcome.method in ("asymptotic", "subsampling"):
        return outcome.method
    source = f"{outcome.scheme} bootstrap" if outcome.scheme else "Gaussian simulation"
    count = (at_most and outcome.stopped_short_of) or results.null_distribution.size
    bound = "up to " if at_most else ""
    return f"{source}{joined_by}{bound}{count:,} replications"


def describe_orders(orders: Any, to: str = " to ") -> str:
    """The range of some lag orders, or of other counts."""
    low, high = np.min(orders), np.max(orders)
    return f"{low:,}" if low == high else f"{low:,}{to}{high:,}"


def letter(position: int) -> str:
    """The mark of a note: a to z, then aa, bb and so on."""
    return chr(97 + position % 26) * (1 + position // 26)


def describe_rule(rule: str | None) -> str:
    """How lag orders came about."""
    return _RULES.get(rule) or f"by {str(rule).upper()} per unit"


def title_of(cell: Cell) -> str:
    """A cell's label, with its test's name in place of the class's."""
    first = cell.label.replace(",", " ").partition(" ")[0]
    if cell.results is None or first != cell.test or first.isupper():
        return cell.label
    return outcome_of(cell.results).name + cell.label.removeprefix(first)


def cautions(cell: Cell, table: Sequence[Cell] = ()) -> list[str]:
    """What a cell's own summary would say of its data, less any advice that ``table`` follows."""
    if cell.results is None:
        return []
    outcome, found = outcome_of(cell.results), list(cell.warnings)
    found += unannounced(outcome.dropped, found)
    if not outcome.report.extras.get("breaks_evident", True):
        found.append("The estimated dates are no evidence of a break.")
    for note in of_kind(outcome.report.notes, CAUTION):
        followed = _is_followed(note, cell, table)
        found.append(Note(CAUTION, note.text, gist=note.gist) if followed else note)
    return found + (remarks(outcome.panel) if cell.form == LEVELS else [])


def unannounced(dropped: pd.Series | None, warnings: Sequence[str]) -> list[str]:
    """A note on the units that were left out, unless a warning names them."""
    if dropped is None:
        return []
    reasons = describe_dropped(dropped)
    if any(reasons in warning for warning in warnings):
        return []
    return [Note(REMARK, f"Left out {reasons}.", gist=LEFT_OUT)]


def _is_followed(note: Note, cell: Cell, table: Sequence[Cell]) -> bool:
    """Whether the table has, for the same data, the trend or the test that the note suggests."""
    where = (cell.group, cell.variable, cell.form)
    beside = [c for c in table if c.results and (c.group, c.variable, c.form) == where]
    return bool(note.suggests) and any(note.suggests in (c.case, c.test) for c in beside)


def place_of(cell: Cell, names: dict[str, str]) -> tuple[str, ...]:
    """A cell's key for ``state``."""
    terms = f"with {TERMS[cell.trend].lower()}" if cell.trend else ""
    return names[cell.label], cell.variable, cell.form, cell.group, terms


def _terms(cell: Cell, results: PanelUnitRootResults) -> str:
    outcome = outcome_of(results)
    if not cell.trend:
        return outcome.terms_in_words
    further = {"time effects": outcome.terms.time_effects, "seasonal means": outcome.terms.seasons}
    names = [name for name, used in further.items() if used]
    return f"as in the headings, and {' and '.join(names)}" if names else ""


def _textbook(done: _Done) -> str:
    """Readers judge a statistic by the critical values that they know, such as -1.645."""
    count = sum(disagree(results.pvalue, results.asymptotic_pvalue) for _, results in done)
    if not count:
        return ""
    return f"Textbook critical values would reverse {count} of {len(done)} decisions at 5%."


def _lag_describer(done: _Done) -> Callable[[Cell, Any], str]:
    """Each rule with the range of orders that it chose anywhere in the table."""
    orders: dict[str | None, list[int]] = {}
    for cell, results in done:
        if outcome_of(results).has_lags:
            lags = outcome_of(results).lags
            orders.setdefault(cell.lag_rule, []).extend((np.min(lags), np.max(lags)))

    def describe(cell: Cell, results: PanelUnitRootResults) -> str:
        if not outcome_of(results).has_lags:
            return ""
        return f"{describe_orders(orders[cell.lag_rule])}, {describe_rule(cell.lag_rule)}"

    return describe


def _describe_test(label: str, name: str, done: _Done, variants: bool) -> str:
    """A test's full name and statistic, with the settings that do not vary with the data."""
    outcomes = [outcome_of(results) for cell, results in done if cell.label == label]
    if not outcomes:
        return ""
    first = outcomes[0]
    title = first.name
    # The name of a test that the table spells out, and of its usual statistic, would add nothing.
    evident = name in title.split() and all(c.usual for c, _ in done if c.label == label)
    if variants:
        evident = name == title
    elif first.variant not in ("statistic", *title.split()):
        title += f" {first.variant}"
    settings = []
    for key in first.report.details:
        if key not in ("Terms", "Regressors", "Covariates", "Lags", "Convention"):
            shared = _shared([each.report.details.get(key, "") for each in outcomes])
            settings += [f"{key.lower()}: {shared}"] if shared else []
    if evident and not settings:
        return ""
    details = f" ({'; '.join(settings)})" if settings else ""
    if title == name or title.startswith(f"{name} "):
        return f"{title}{details}."
    return f"{name}: {title}{details}."


def _shared(texts: list[str]) -> str:
    """One text for all, if they differ in at most one whole number, which becomes a range."""
    pieces = [re.split(_WHOLE_NUMBER, text) for text in texts]
    varying = [len(set(column)) > 1 for column in zip(*pieces, strict=False)]
    if any(each[::2] != pieces[0][::2] for each in pieces) or sum(varying) > 1 or "%" in texts[0]:
        return ""
    merged = list(pieces[0])
    for i in range(1, len(merged), 2):
        low, high = (pick((each[i] for each in pieces), key=int) for pick in (min, max))
        merged[i] = low if low == high else f"{low} to {high}"
    return "".join(merged)


def describe_span(panel: Panel) -> str:
    """The number of periods, and the first and the last."""
    return f"T = {panel.nperiods:,}, {calendar_of(panel).text(0)} to {calendar_of(panel).text(-1)}"


def _periods(panel: Panel) -> str:
    return describe_span(panel) + (", unbalanced" if not panel.balanced else "")


def doubts(cells: list[Cell], names: dict[str, str]) -> list[str]:
    """Only the notes on what could explain a test's decision."""
    notes = _cautions([(cell, cell.results) for cell in cells if cell.results], names)
    return list(of_kind(notes, CAUTION))


def _cautions(done: _Done, names: dict[str, str]) -> list[str]:
    groups: dict[tuple[str, str], list[Cell]] = {}
    table = [cell for cell, _ in done]
    for cell in table:
        for text in cautions(cell, table):
            groups.setdefault((cell.variable, text), []).append(cell)
    scopes: dict[tuple[str, str, str], list[str]] = {}
    advice: list[str] = []
    for (variable, text), cells in groups.items():
        scope, others = [variable], [cell for cell, _ in done if cell.variable == variable]
        forms, labels = {c.form for c in cells}, dict.fromkeys(c.label for c in cells)
        if {c.group for c in cells} != {c.group for c in others}:
            scope += dict.fromkeys(c.group for c in cells)
        scope += sorted(forms) if LEVELS not in forms else []
        if set(labels) != {cell.label for cell in others}:
            scope += [names[label] for label in labels]
        note = as_note(text)
        key = (note.kind, note.text, variable if is_as_released(table) else "")
        scopes.setdefault(key, []).append(", ".join(scope))
        if note.advice:
            advice.append(Note(ADVICE, note.advice[0].lower() + note.advice[1:]))
    notes = [Note(kind, text, scope="; ".join(each)) for (kind, text, _), each in scopes.items()]
    return [*notes, *dict.fromkeys(advice)]
