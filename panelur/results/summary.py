"""The printed summary of a test."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from statsmodels.iolib.summary import Summary

from panelur.data.panel import Panel, calendar_of
from panelur.data.screening import describe_dropped, remarks
from panelur.errors import listing
from panelur.kernels.pattern import Pattern
from panelur.results.markup import (
    WIDTH,
    TextTable,
    csv_rows,
    escape_html,
    escape_latex,
    format_number,
    format_pvalue,
    latex_source,
    paragraph,
    plain,
    pvalue_phrase,
)
from panelur.results.notes import for_readers
from panelur.results.outcome import Outcome

_REJECTS = {"left": "small values", "right": "large values", "both": "extreme values"}


class TestSummary(Summary):
    """A title, tables and paragraphs, with users' text escaped in every format."""

    __test__ = False
    #: The paragraphs without their advice on what to run.
    _in_paper: Mapping[str, str] = MappingProxyType({})

    def __init__(self, title: str, tables: list[TextTable], paragraphs: list[str]) -> None:
        super().__init__()
        self.title, self.tables, self.extra_txt = title, tables, "\n".join(map(plain, paragraphs))
        self._in_paper = {plain(each): plain("".join(for_readers([each]))) for each in paragraphs}

    def add_extra_txt(self, etext: list[str]) -> None:
        """Add paragraphs after those that are there."""
        added = [etext] if isinstance(etext, str) else etext
        self.extra_txt = "\n".join([*self._paragraphs(), *map(plain, added)])

    def _paragraphs(self) -> list[str]:
        return self.extra_txt.split("\n") if self.extra_txt else []

    def as_text(self) -> str:
        rule = "=" * WIDTH
        lines = [plain(self.title).center(WIDTH).rstrip(), rule]
        for table in self.tables:
            lines += [table.as_text(), rule]
        return "\n".join([*lines, "\n\n".join(map(paragraph, self._paragraphs()))])

    def as_html(self) -> str:
        parts = [f"<p><strong>{escape_html(self.title)}</strong></p>"]
        parts += [table.as_html() for table in self.tables]
        return "\n".join(parts + [f"<p>{escape_html(text)}</p>" for text in self._paragraphs()])

    def as_latex(self) -> str:
        parts = [rf"\textbf{{{escape_latex(self.title)}}}\nopagebreak"]
        parts += [table.as_latex_tabular() for table in self.tables]
        texts = filter(None, (self._in_paper.get(each, each) for each in self._paragraphs()))
        body = "\n\n\\medskip\n".join([*parts, "\n\n".join(map(escape_latex, texts))])
        return latex_source(f"\\begin{{flushleft}}\\small\n{body}\n\\end{{flushleft}}")

    def as_csv(self) -> str:
        parts = [csv_rows([[self.title]]), *(table.as_csv() for table in self.tables)]
        return "\n".join([*parts, csv_rows([[text] for text in self._paragraphs()])])

    def __repr__(self) -> str:
        return self.as_text()


def summarise(outcome: Outcome) -> TestSummary:
    """Build the summary of a test's results."""
    details = {
        **describe_sample(outcome.panel),
        **outcome.report.details,
        "p-value from": describe_method(outcome),
        "Null": outcome.null_hypothesis,
        "Alternative": outcome.alternative_hypothesis,
    }
    first = TextTable([[name, text] for name, text in details.items()])
    paragraphs = [conclusion(outcome), *notes(outcome), _legend(outcome)]
    return TestSummary(
        outcome.title, [first, _figures(outcome), *outcome.report.tables], paragraphs
    )


def describe_sample(panel: Panel) -> dict[str, str]:
    """The variable, units, periods and observations, so that a transposed panel is evident."""
    pattern, calendar = Pattern.of(panel.values), calendar_of(panel)
    shape = "balanced"
    if not pattern.balanced:
        shape = f"unbalanced: {pattern.counts.min():,} to {pattern.counts.max():,} per unit"
        shape += f", gaps in {pattern.gapped.sum():,}" if pattern.gapped.any() else ""
    units, periods = (f"{x.name}: " if x.name else "" for x in (panel.entities, panel.periods))
    more = ", ..." if panel.nentity > 3 else ""
    return {
        "Variable": panel.name,
        "Units (N)": f"{panel.nentity:,} ({units}{listing(panel.entities[:3])}{more})",
        "Periods (T)": f"{panel.nperiods:,} ({periods}{calendar.text(0)} to {calendar.text(-1)})",
        "Observations": f"{panel.nobs:,} ({shape})",
    }


def describe_method(outcome: Outcome) -> str:
    """How the p-value was made: the scheme, the replications and the Monte Carlo error."""
    draws = outcome.null_distribution.size
    if outcome.draws is None:
        return f"the textbook (asymptotic) {'law' if outcome.as_released else 'distribution'}"
    if outcome.method == "subsampling":
        return f"subsampling, {draws:,} windows of {outcome.block_length} periods"
    source = "Gaussian simulation" if outcome.scheme is None else f"{outcome.scheme} bootstrap"
    blocks = f", block length {outcome.block_length}" if outcome.block_length else ""
    # An estimate of 1 is no more exact than the least p-value is.
    p = min(outcome.pvalue, draws / (draws + 1))
    error = np.sqrt(p * (1 - p) / draws)
    return f"{source}{blocks}, {draws:,} replications (Monte Carlo error {error:.4f})"


def conclusion(outcome: Outcome) -> str:
    """The verdict at the 5% level, in plain words."""
    if outcome.report.conclusion:
        return f"Conclusion: {outcome.report.conclusion}"
    p = pvalue_phrase(outcome.pvalue, outcome.is_bound)
    if outcome.is_close:
        claim = outcome.alternative_hypothesis
        decision = f"rejected at the 5% level ({p}), but narrowly. There is some"
        if outcome.pvalue > 0.05:
            decision = f"not rejected at the 5% level ({p}), but it is at 10%. There is weak"
        return f"Conclusion: the null is {decision} evidence that {claim[0].lower()}{claim[1:]}."
    if outcome.pvalue <= 0.05:
        claim = outcome.alternative_hypothesis
        return (
            f"Conclusion: the null is rejected at the 5% level ({p}). The evidence is that "
            f"{claim[0].lower()}{claim[1:]}."
        )
    claim = outcome.null_hypothesis
    return (
        f"Conclusion: the null is not rejected at the 5% level ({p}). The data are consistent "
        f"with the hypothesis that {claim[0].lower()}{claim[1:]}; they do not prove it."
    )


def notes(outcome: Outcome) -> list[str]:
    """What the reader should know before relying on the conclusion."""
    found = []
    textbook, draws = outcome.asymptotic_pvalue, outcome.null_distribution.size
    if not np.isnan(textbook) and (textbook <= 0.05) != (outcome.pvalue <= 0.05):
        found.append(
            f"The textbook p-value ({format_pvalue(textbook)}) leads to the other conclusion. It "
            "rests on a large-sample approximation and on assumptions that this panel may not meet."
        )
    if 0 < draws < 19:
        found.append(f"With {draws} replications no p-value can reach 0.05.")
    if outcome.dropped is not None:
        found.append(
            f"Left out {len(outcome.dropped):,} unit(s); {describe_dropped(outcome.dropped)}."
        )
    return [*found, *outcome.report.notes, *remarks(outcome.panel)]


def _figures(outcome: Outcome) -> TextTable:
    resampled, table = outcome.method != "asymptotic", outcome.statistics
    rows = []
    for name, row in table.iterrows():
        marked = f"{name} (main)" if name == outcome.variant and len(table) > 1 else str(name)
        pvalues = [format_pvalue(row["pvalue"], outcome.is_least(row["pvalue"], str(name)))]
        if resampled:
            pvalues.append(format_pvalue(row["asymptotic_pvalue"]))
        points = [_critical_value(row[level]) for level in ("1%", "5%", "10%")]
        rows.append([marked, format_number(row["statistic"]), *pvalues, *points])
    textbook = ["textbook p"] if resampled else []
    return TextTable(rows, ["", "statistic", "p-value", *textbook, "1%", "5%", "10%"])


def _critical_value(value: Any) -> str:
    return ", ".join(map(format_number, value if isinstance(value, tuple) else [value]))


def _legend(outcome: Outcome) -> str:
    variants = outcome.variants
    parts = [f"{name}: {each.description}." for name, each in variants.items() if each.description]
    for tail, values in _REJECTS.items():
        if names := [name for name, each in variants.items() if each.tail == tail]:
            which = "" if len(names) == len(variants) else f" of {', '.join(names)}"
            parts.append(f"{values.capitalize()}{which} reject.")
    return " ".join([*parts, "The last three columns are critical values."])
