"""Lay out the findings of ``analyze`` for a terminal, a notebook or a browser."""

import base64
import io
from dataclasses import dataclass

from panelur import __version__
from panelur.results import plots
from panelur.results.files import html_page
from panelur.results.grid import STYLE
from panelur.results.markup import WIDTH, TextTable, escape_html, paragraph, plain
from panelur.results.results import PanelUnitRootResults, outcome_of, plot_on
from panelur.workflow.analysis import wording
from panelur.workflow.analysis.finding import Finding
from panelur.workflow.comparison.arrange import arrange_variable

_STYLE = """\
.panelur-report h1{font-size:1.7em;font-weight:400;margin:0 0 .5em}
.panelur-report h2{font-size:1.3em;margin:1.4em 0 .5em;border-bottom:1px solid #9aa5b1}
.panelur-report h3{font-size:1em;margin:1.2em 0 .3em}
.panelur-report .verdict{border-left:4px solid #1f4e79;background:#1f4e7914;padding:.1em 1em}
.panelur-report .simpletable th{padding-right:1.5em;vertical-align:top;font-weight:600}
.panelur-report table.panelur{width:100%}
.panelur-report figure{margin:1.5em 0;text-align:center}"""
_CAPTIONS = {
    "series": "The series.",
    "null": "The primary test on the levels.",
    "missing": "The pattern of missing values.",
}


@dataclass(frozen=True)
class Pages:
    """``remarks`` are sentences on the whole analysis."""

    findings: list[Finding]
    remarks: list[str]

    @property
    def title(self) -> str:
        one = f" of {self.findings[0].panel.name}" if len(self.findings) == 1 else ""
        return f"Panel unit root analysis{one}"

    def text(self) -> str:
        """For a terminal, where the end is read first: so the verdicts come last."""
        parts = list(map(_text_section, self.findings))
        if len(self.findings) > 1:
            parts.append(f"{_banner('Verdicts')}\n{self._verdicts().as_text()}")
        return "\n\n".join([*parts, *map(paragraph, self.remarks)])

    def fragment(self, figures: bool = False) -> str:
        """HTML with its own style, for a notebook or a page."""
        parts = [f"<style>\n{STYLE}\n{_STYLE}\n</style>", '<div class="panelur-report">']
        parts.append(f"<h1>{escape_html(self.title)}</h1>")
        several = len(self.findings) > 1
        parts += [self._verdicts().as_html()] * several
        for finding in self.findings:
            parts += [f"<h2>{escape_html(finding.panel.name)}</h2>"] * several
            parts += [*_html_section(finding), *(_figures(finding) if figures else [])]
        remarks = [*self.remarks, f"Made with panelur {__version__}."]
        parts += [f'<p class="panelur-note">{escape_html(text)}</p>' for text in remarks]
        return "\n".join([*parts, "</div>"])

    def page(self) -> str:
        """One file, with the plots inside it."""
        return html_page(self.title, self.fragment(figures=True))

    def _verdicts(self) -> TextTable:
        return TextTable([[each.panel.name, wording.headline(each)] for each in self.findings])


def _plotted(finding: Finding, kind: str) -> PanelUnitRootResults:
    """The results to draw: for the series, those that mark the stationary units."""
    marked = finding.classified.results if finding.classified and kind == "series" else None
    return marked or finding.primary


def _banner(title: str) -> str:
    return "\n".join(["=" * WIDTH, plain(title).center(WIDTH).rstrip(), "=" * WIDTH])


def _description(finding: Finding) -> TextTable:
    return TextTable([list(row) for row in wording.description(finding).items()])


def _text_section(finding: Finding) -> str:
    parts = [
        f"{_banner(f'Panel unit root analysis of {finding.panel.name}')}\n"
        + _description(finding).as_text(),
        arrange_variable(finding.cells, finding.roles).as_text(),
        paragraph(f"Verdict: {wording.headline(finding)}"),
        paragraph(wording.conclusion(finding)),
        paragraph(wording.stationary_sentence(finding)),
    ]
    if caveats := wording.caveats(finding):
        parts.append("\n".join(["Caveats:", *(paragraph(f"- {text}", "  ") for text in caveats)]))
    return "\n\n".join(filter(None, parts))


def _html_section(finding: Finding) -> list[str]:
    sentences = [wording.conclusion(finding), wording.stationary_sentence(finding)]
    parts = ['<div class="verdict">']
    parts.append(f"<p><strong>Verdict: {escape_html(wording.headline(finding))}</strong></p>")
    parts += [*(f"<p>{escape_html(text)}</p>" for text in sentences if text), "</div>"]
    if caveats := wording.caveats(finding):
        items = "".join(f"<li>{escape_html(text)}</li>" for text in caveats)
        parts.append(f"<h3>Caveats</h3><ul>{items}</ul>")
    parts += ["<h3>The panel and the choice of test</h3>", _description(finding).as_html()]
    return [*parts, "<h3>Tests</h3>", arrange_variable(finding.cells, finding.roles).as_html()]


def _figures(finding: Finding) -> list[str]:
    parts = []
    for kind, caption in _CAPTIONS.items():
        if kind == "missing" and outcome_of(finding.primary).panel.balanced:
            continue
        try:
            figure = plot_on(_plotted(finding, kind), kind, plots.detached_figure)
        except ImportError:
            return [f'<p class="panelur-note">{plots.NO_MATPLOTLIB}</p>']
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=150)
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        width = round(96 * figure.get_figwidth())
        parts.append(f'<figure><img src="{source}" width="{width}" alt="{caption}"></figure>')
    return parts
