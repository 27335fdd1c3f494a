"""Write the findings of ``analyze`` as the section of a paper."""

from collections.abc import Iterable

from panelur import __version__
from panelur.data.panel import calendar_of
from panelur.diagnostics.dependence import REFERENCES
from panelur.errors import listing
from panelur.inference.schemes import DEFAULT_SCHEME
from panelur.results.grid import Grid
from panelur.results.notes import for_readers
from panelur.results.results import outcome_of
from panelur.results.section import Paragraph, Section
from panelur.workflow.analysis.paper.references import Bibliography
from panelur.workflow.analysis.paper.tables import beside, checks, deciding, tables
from panelur.workflow.analysis.report import VariableReport, named_units
from panelur.workflow.analysis.runs import AGAIN
from panelur.workflow.cells import DIFFERENCES, LEVELS, SECOND_DIFFERENCES, Cell
from panelur.workflow.comparison.arrange import cell_pvalue, distinct, gathered
from panelur.workflow.notes import describe_pvalue, title_of

#: The tests whose papers the default bootstrap builds on.
_FOUNDATIONS = ("ChangBootstrap", "PalmSmeekesUrbain", "BootstrapUnion", "PANIC")
_FORMS = {
    LEVELS: "levels",
    DIFFERENCES: "first differences",
    SECOND_DIFFERENCES: SECOND_DIFFERENCES,
}


def write_section(reports: list[VariableReport], remarks: list[str]) -> Section:
    """The method, each table after the text that reads it, and the references."""
    books, made = Bibliography(), tables(reports)
    parts: list[Paragraph | Grid] = []
    if len(reports) > 1:
        parts.append(" ".join(_verdict(each, each.name) for each in reports))
    parts += filter(None, [" ".join(_method(reports, books)), _validity(reports, books)])
    if made.dependence:
        parts += [_on_dependence(made.dependence, made.dependent, books), made.dependence]
    first, *others = (_on_variable(report, books) for report in reports)
    if not others:
        first += f" {_verdict(reports[0], 'it')}"
    parts += [(made.tests, f" gives the main tests. {first}"), *others, made.tests]
    if made.checks:
        tests = _tests_of([cell for each in reports for cell in checks(each)], books)
        parts += [("For comparison, ", made.checks, f" gives {tests}."), made.checks]
    reminders = []
    caveats = {each.name: for_readers(each.caveats) for each in reports}
    for caveat in distinct(text for texts in caveats.values() for text in texts):
        names = _and(name for name in caveats if caveat in caveats[name])
        reminders.append(f"{names}: {caveat}" if len(reports) > 1 else caveat)
    reminders += filter(None, for_readers(remarks))
    return Section("Panel unit root tests", parts, books.works, reminders)


def _verdict(report: VariableReport, subject: str) -> str:
    close = ", though the call is close" if report.close_call else ""
    if report.verdict == "unit root":
        order = f"I({report.order})" if report.order else "I(1) or I(2)"
        net = ", net of time effects," if report.terms["time_effects"] else ""
        return f"We treat {subject}{net} as {order}{close}."
    if report.verdict == "stationary":
        return f"We treat {subject} as {report.headline}{close}."
    return f"The verdict on {subject} is {report.headline}{close}."


def _validity(reports: list[VariableReport], books: Bibliography) -> str:
    """Why the primary test may be used on dependent units, and what its bootstrap builds on."""
    dependent = [each for each in reports if each.dependence.found]
    schemes = {outcome_of(each.primary).scheme for each in dependent}
    said = []
    if DEFAULT_SCHEME in schemes:
        sieve, joint, wild, factors = map(books.cite_test, _FOUNDATIONS)
        said.append(
            "The textbook distribution of the primary test assumes independent units, so we do not "
            "rely on it. Its bootstrap fits autoregressions to the differences, as in the sieve "
            f"bootstrap of {sieve}, with common factors estimated by principal components as in "
            f"{factors}. The residuals get random signs, as in the wild bootstrap of {wild}, and "
            f"all units share each period's sign: like the blocks of {joint}, this resamples the "
            "cross-section as a whole. The resamples thus have a unit root and the dependence of "
            "the data, and the critical values allow for that dependence. This combination is "
            "panelur's own, and its size is supported by simulation, not by a proof."
        )
    if short := [each.name for each in dependent if each.terms["time_effects"]]:
        said.append(
            f"For {_and(short)}, time effects remove the shocks that move all units equally."
        )
    if cells := [cell for each in reports for cell in beside(each)]:
        said.append(
            f"Beside the primary test we report the CIPS test of {books.cite_test(cells[0].test)}, "
            "which allows for a common factor through cross-section averages. It does not enter "
            "the verdict."
        )
    return " ".join(said)


def _method(reports: list[VariableReport], books: Bibliography) -> Iterable[str]:
    yield f"We test {_and(each.name for each in reports)} for unit roots. {_samples(reports)}"
    primary = gathered((each.cells[0] for each in reports), lambda cell: cell.test).values()
    uses = []
    for cells in primary:
        tests, names = _tests_of(cells, books), _and(cell.variable for cell in cells)
        uses.append(f"{tests} for {names}" if len(primary) > 1 else tests)
    yield f"We rely mainly on {_and(uses)}."
    if any(each.primary.nentity > 1 for each in reports):
        yield (
            "The null is a unit root in every unit, so a rejection shows that at least some units "
            "are stationary."
        )
    if opposite := list(filter(None, map(_stationarity, reports))):
        yield f"Against that we set {_tests_of(opposite, books)}, whose null is stationarity."
    cited = [*opposite, *(cell for each in reports for cell in (each.cells[0], each.classified))]
    known = {cell.test for cell in cited if cell}
    others = [cell for each in reports for cell in deciding(each) if cell.test not in known]
    if further := [cell for cell in others if cell.results and cell.results.nentity > 1]:
        yield f"We also use {_tests_of(further, books)}."
    done = [cell.results for each in reports for cell in deciding(each) if cell.results]
    sources = distinct(
        "their asymptotic distributions"
        if results.method == "asymptotic"
        else f"a {describe_pvalue(results, joined_by=' with ')}"
        for results in done
    )
    yield f"The p-values of these tests come from {' or '.join(sources)}."
    if any(outcome_of(results).scheme not in (None, "units") for results in done):
        yield (
            "Each resample imposes the null and keeps the dependence between units, and the whole "
            "test is repeated on it, with any choice of lags."
        )
    yield (
        "Decisions are at the 5% level, and at 1% for a second attempt to reject. They also weigh "
        "how persistent the series are, compared with random walks. "
        f"All figures are from panelur {__version__}."
    )


def _samples(reports: list[VariableReport]) -> str:
    samples: dict[str, list[str]] = {}
    for report in reports:
        panel = outcome_of(report.primary).panel
        units = f"{panel.nentity:,} units" if panel.nentity > 1 else "one series"
        span = f"{calendar_of(panel).text(0)} to {calendar_of(panel).text(-1)}"
        gaps = "" if panel.balanced else f", unbalanced with {panel.nobs:,} observations"
        text = f"{units} over {panel.nperiods:,} periods ({span}){gaps}"
        samples.setdefault(text, []).append(report.name)
    if len(samples) == 1:
        return f"The sample is {next(iter(samples))}."
    return f"The samples are: {'; '.join(f'for {_and(v)}, {k}' for k, v in samples.items())}."


def _on_dependence(grid: Grid, dependent: dict[str, bool], books: Bibliography) -> Paragraph:
    cd, lm, corrected = map(books.cite, REFERENCES)
    yes, no = ([name for name in dependent if dependent[name] == x] for x in (True, False))
    found = f"rejects independence for {_and(yes)}"
    if no:
        found += f", and not for {_and(no)}"
    return grid, (
        f" tests for cross-section dependence, with the CD and scaled LM tests of {cd}, the LM "
        f"test of {lm} and the bias-corrected one of {corrected}. The CD test "
        f"{found if yes else 'does not reject independence'}."
    )


def _on_variable(report: VariableReport, books: Bibliography) -> str:
    """What the main tests found, and the verdict."""
    roots, findings = [c for c in deciding(report) if _null(c) == "unit root"], []
    for form, words in _FORMS.items():
        if cell := next((cell for cell in roots if cell.form == form), None):
            findings.append(f"{_rejected(cell)} in the {words} {_pvalue(cell)}")
    said = [f"For {report.name}, a unit root is {_and(findings)}."]
    for cell in beside(report):
        if cell.form == LEVELS and cell.results:
            agrees = "agrees" if cell.rejects == report.cells[0].rejects else "disagrees"
            said.append(f"In the levels CIPS {agrees} {_pvalue(cell)}.")
    for cell in roots:
        if cell.form == LEVELS and report.roles[cell.label] == AGAIN and cell.rejects:
            said.append(
                f"A second attempt ({title_of(cell)}) rejects in the levels {_pvalue(cell)}."
            )
    if cell := _stationarity(report):
        said.append(f"Stationarity of the levels is {_rejected(cell)} {_pvalue(cell)}.")
    if report.classified and (units := named_units(report.classified)) is not None:
        source = books.cite_test(report.classified.test)
        total = (report.classified.results or report.primary).nentity
        named = f"{len(units):,} of the {total:,} units as stationary: {listing(units, 40)}"
        if len(units) in (0, total):
            named = f"{'every' if len(units) else 'no single'} unit as stationary"
        said.append(f"With a 5% risk of naming any wrongly, the method of {source} names {named}.")
    return " ".join(said)


def _stationarity(report: VariableReport) -> Cell | None:
    found = (c for c in deciding(report) if c.form == LEVELS and _null(c) == "stationarity")
    return next(found, None)


def _null(cell: Cell) -> str:
    return outcome_of(cell.results).null if cell.results else ""


def _rejected(cell: Cell) -> str:
    return "rejected" if cell.rejects else "not rejected"


def _pvalue(cell: Cell) -> str:
    return f"(p = {cell_pvalue(cell).text})".replace("= <", "< ")


def _tests_of(cells: list[Cell], books: Bibliography) -> str:
    """Such as "the tests of Hadri (2000) and Pesaran (2007)". Those without a source are named."""
    cited = {title_of(c): books.cite_test(c.test) for c in cells if c.results}
    sources = distinct(filter(None, cited.values()))
    noun = "tests" if len(sources) > 1 else "test"
    phrases = [f"the {noun} of {_and(sources)}"] if sources else []
    return _and(phrases + [f"the {name} test" for name in cited if not cited[name]])


def _and(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last
