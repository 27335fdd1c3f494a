"""Lay out the report of ``analyze`` for a terminal, a notebook or a browser."""

import base64
import io
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from panelur import __version__
from panelur.errors import SpecificationError
from panelur.results import plots
from panelur.results.files import html_page
from panelur.results.grid import STYLE, Grid
from panelur.results.markup import (
    WIDTH,
    TextTable,
    escape_html,
    format_number,
    format_pvalue,
    paragraph,
    plain,
)
from panelur.results.notes import about
from panelur.results.results import PanelUnitRootResults, outcome_of, plot_on
from panelur.workflow.analysis.regression import Advice
from panelur.workflow.analysis.report import VariableReport
from panelur.workflow.cells import DIFFERENCES, SECOND_DIFFERENCES, is_as_released
from panelur.workflow.comparison.arrange import arrange_variable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary

_STYLE = """\
.panelur-report h1{font-size:1.7em;font-weight:400;margin:0 0 .5em}
.panelur-report h2{font-size:1.3em;margin:1.4em 0 .5em;border-bottom:1px solid #9aa5b1}
.panelur-report h3{font-size:1em;margin:1.2em 0 .3em}
.panelur-report .verdict{border-left:4px solid #1f4e79;background:#1f4e7914;padding:.1em 1em}
.panelur-report .simpletable th{padding-right:1.5em;vertical-align:top;font-weight:600}
.panelur-report table.panelur{width:100%}
.panelur-report figure{margin:1.5em 0;text-align:center}"""
_NEXT = "What to do next"
_CAPTIONS = {
    "series": "The series.",
    "null": "The primary test on the levels.",
    "missing": "The pattern of missing values.",
}


@dataclass(frozen=True)
class AnalysisReport:
    """``remarks`` are sentences on the whole analysis."""

    reports: list[VariableReport]
    remarks: list[str]
    advice: Advice | None

    @property
    def title(self) -> str:
        one = f" of {self.reports[0].name}" if len(self.reports) == 1 else ""
        return f"Panel unit root analysis{one}"

    def text(self) -> str:
        """For a terminal. With several variables the verdicts come first."""
        if len(self.reports) == 1:
            parts = [_text_section(self.reports[0], verdict=True)]
        else:
            verdicts = f"{_banner('Verdicts')}\n{self._verdicts().as_text()}"
            if is_as_released(self.reports[0].cells):
                parts = [*(_text_section(each, verdict=True) for each in self.reports), verdicts]
            else:
                parts = [verdicts, *(_text_section(each, verdict=False) for each in self.reports)]
        parts += map(paragraph, self.remarks)
        if self.advice:
            first, *others = map(paragraph, self.advice.paragraphs)
            parts += [f"{_banner(_NEXT)}\n{first}", *others]
            if self.advice.call:
                parts.append(f"    {plain(self.advice.call)}")
        return "\n\n".join(parts)

    def fragment(self, figures: bool = False) -> str:
        """HTML with its own style, for a notebook or a page."""
        parts = [f"<style>\n{STYLE}\n{_STYLE}\n</style>", '<div class="panelur-report">']
        parts.append(f"<h1>{escape_html(self.title)}</h1>")
        several = len(self.reports) > 1
        if several:
            parts.append(self._verdicts().as_html())
        for report in self.reports:
            if several:
                parts.append(f"<h2>{escape_html(report.name)}</h2>")
            parts += [*_html_section(report, not several), *(_figures(report) if figures else [])]
        if self.advice:
            parts.append(f"<h2>{_NEXT}</h2>")
            parts += [f"<p>{escape_html(text)}</p>" for text in self.advice.paragraphs]
            if self.advice.call:
                parts.append(f"<pre>{escape_html(self.advice.call)}</pre>")
        remarks = [*self.remarks, f"Made with panelur {__version__}."]
        parts += [f'<p class="panelur-note">{escape_html(text)}</p>' for text in remarks]
        return "\n".join([*parts, "</div>"])

    def page(self) -> str:
        """One file, with the plots inside it."""
        return html_page(self.title, self.fragment(figures=True))

    def summary(self) -> "Summary":
        """The verdicts, the primary tests and the caveats."""
        from panelur.results.summary import TestSummary

        rows: list[list[str]] = []
        paragraphs: list[str] = []
        for each in self.reports:
            outcome = outcome_of(each.primary)
            p = format_pvalue(outcome.pvalue, outcome.is_bound)
            rows.append([each.name, each.cells[0].test, format_number(outcome.statistic), p])
            paragraphs += [about(each.name, caveat) for caveat in each.caveats]
        tests = TextTable(rows, ["Levels", "primary test", "statistic", "p-value"])
        return TestSummary(self.title, [self._verdicts(), tests], [*paragraphs, *self.remarks])

    def plot(self, kind: str, ax: "Axes | None") -> "Figure":
        """One variable as its results draw it, or several one above the other."""
        if len(self.reports) == 1:
            return _plotted(self.reports[0], kind).plot(kind, ax)
        if ax is not None:
            raise SpecificationError(
                "One axes holds one variable. Select it as in "
                f"analysis[{self.reports[0].name!r}].plot(ax=ax)."
            )
        figure = plots.new_figure()
        figure.set_figheight(3.2 * len(self.reports))
        for i, report in enumerate(self.reports, 1):
            axes = figure.add_subplot(len(self.reports), 1, i)
            _plotted(report, kind).plot(kind, axes)
            if kind in ("null", "units"):
                plots.style(axes, report.name)
        return figure

    def _verdicts(self) -> TextTable:
        return TextTable([[each.name, each.verdict_line] for each in self.reports])


def _plotted(report: VariableReport, kind: str) -> PanelUnitRootResults:
    """The results to draw: for the series, those that mark the stationary units."""
    marked = report.classified.results if report.classified and kind == "series" else None
    return marked or report.primary


def _banner(title: str) -> str:
    return "\n".join(["=" * WIDTH, plain(title).center(WIDTH).rstrip(), "=" * WIDTH])


def _description(report: VariableReport) -> TextTable:
    return TextTable([list(row) for row in report.description.items()])


def _tests(report: VariableReport) -> Grid:
    """Second differences get a row of their own, as two more columns would not fit a terminal."""
    cells, roles = list(report.cells), dict(report.roles)
    for i, cell in enumerate(cells):
        if cell.form == SECOND_DIFFERENCES:
            cells[i] = replace(cell, form=DIFFERENCES, label=f"{cell.label} (differenced again)")
            roles[cells[i].label] = roles[cell.label]
    return arrange_variable(cells, roles)


def _findings(report: VariableReport, verdict: bool) -> str:
    """Reports that an earlier release stored hold the grounds only within the conclusion."""
    return report.conclusion if verdict else report.grounds or report.conclusion


def _text_section(report: VariableReport, verdict: bool) -> str:
    parts = [
        f"{_banner(f'Panel unit root analysis of {report.name}')}\n"
        + _description(report).as_text(),
        _tests(report).as_text(),
        paragraph(f"Verdict: {report.verdict_line}") if verdict else "",
        paragraph(_findings(report, verdict)),
        paragraph(report.on_units),
    ]
    if caveats := report.caveats:
        parts.append("\n".join(["Caveats:", *(paragraph(f"- {text}", "  ") for text in caveats)]))
    return "\n\n".join(filter(None, parts))


def _html_section(report: VariableReport, verdict: bool) -> list[str]:
    sentences = [_findings(report, verdict), report.on_units]
    parts = ['<div class="verdict">']
    if verdict:
        parts.append(f"<p><strong>Verdict: {escape_html(report.verdict_line)}</strong></p>")
    parts += [*(f"<p>{escape_html(text)}</p>" for text in sentences if text), "</div>"]
    if caveats := report.caveats:
        items = "".join(f"<li>{escape_html(text)}</li>" for text in caveats)
        parts.append(f"<h3>Caveats</h3><ul>{items}</ul>")
    parts += ["<h3>The panel and the choice of test</h3>", _description(report).as_html()]
    return [*parts, "<h3>Tests</h3>", _tests(report).as_html()]


def _figures(report: VariableReport) -> list[str]:
    parts = []
    for kind, caption in _CAPTIONS.items():
        if kind == "missing" and outcome_of(report.primary).panel.balanced:
            continue
        try:
            figure = plot_on(_plotted(report, kind), kind, plots.detached_figure)
        except ImportError:
            return [f'<p class="panelur-note">{plots.NO_MATPLOTLIB}</p>']
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=150)
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        width = round(96 * figure.get_figwidth())
        parts.append(f'<figure><img src="{source}" width="{width}" alt="{caption}"></figure>')
    return parts
