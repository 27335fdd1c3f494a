"""Find the periods in the header of a wide table."""

import re
from collections.abc import Collection

from panelur.data.labels import is_month_name, looks_like_period, month_number
from panelur.data.months import MONTHS, in_english, parts_of_year
from panelur.data.reading.cells import is_period, split_mark
from panelur.data.reading.table import Table, quoted, shared_name

_PERIOD = r"(?P<period>\d{4}(?:[qQmM]\d\d?)?)"
_STUB = r"(?P<stub>.*?[^\d\s_.-])"
_STUBS = (re.compile(rf"{_STUB}[\s_.-]*{_PERIOD}"), re.compile(rf"{_PERIOD}[\s_.-]+(?P<stub>\D.*)"))
_YEAR = re.compile(r"(\d{4})( ?[-/–] ?(?:\d\d|\d{4}))?")
#: The variable ("" if unnamed) and the period of each column that stands for one.
Periods = dict[str, tuple[str, str]]


def header_periods(table: Table, numbered: bool) -> Periods:
    """The columns that stand for periods.

    With ``numbered``, 1, 2, 3 or ``gdp1990``, ``gdp1991`` count as well.
    """
    found = _several(_in_levels(table)) or _several(_in_one_row(table.names, numbered))
    if numbered and not found:
        found = _with_stubs(table.names)
    _refuse_twins(table, stubs=numbered)
    return found


def _several(found: Periods) -> Periods:
    return found if len({period for _, period in found.values()}) > 1 else {}


def _refuse_twins(table: Table, stubs: bool) -> None:
    for name in table.twins.values():
        if is_period(name) or (stubs and (name.isdigit() or _stub_and_period(name))):
            raise shared_name([name])


def _in_one_row(header: list[str], numbered: bool) -> Periods:
    english = _translated(header)
    found = {name for name in header if is_period(name) or name in english}
    if len(found) < 2 and not numbered:
        return {}
    # A mistyped year must be reported, not left out.
    places = [i for i, name in enumerate(header) if name in found] or [0]
    return {
        name: ("", english.get(name, name))
        for i, name in enumerate(header)
        if name in found or name.isdigit() or (places[0] < i < places[-1] and _is_mistyped(name))
    }


def _translated(labels: Collection[str]) -> dict[str, str]:
    """Some months have the same name in English, so all labels bear on the language."""
    unread = any(re.search(r"\d\d", label) and not is_period(label) for label in labels)
    return in_english(labels) if unread else {}


def _is_mistyped(name: str) -> bool:
    return " " not in name and sum(map(str.isdigit, name)) > len(name) / 2


def _with_stubs(header: list[str]) -> Periods:
    for form in _STUBS:
        found = {name: own for name in header if (own := _stub_and_period(name, (form,)))}
        if len(found) > 1:
            return _several(found)
    return {}


def _stub_and_period(
    name: str, forms: tuple[re.Pattern[str], ...] = _STUBS
) -> tuple[str, str] | None:
    matches = filter(None, (form.fullmatch(name) for form in forms))
    return next(((m["stub"], m["period"]) for m in matches if is_period(m["period"])), None)


def _in_levels(table: Table) -> Periods:
    """In a header of several rows, one row gives the period, or two its year and its part."""
    columns = {name: table.levels[name] for name in table.names if name in table.levels}
    rows = [_in_english(row) for row in zip(*columns.values(), strict=True)]
    found = {}
    for name, labels in zip(columns, zip(*rows, strict=True), strict=True):
        if own := _period_among([label for label in labels if label]):
            found[name] = own
    return _across_new_year(table, found)


def _in_english(row: tuple[str, ...]) -> list[str]:
    """A row of the header, with its months and quarters in a form that is read."""
    words = {label for label in row if label and not is_period(label)}
    numbers = {word for word in words if word.isdecimal()}
    if all(is_month_name(word) or re.fullmatch(r"[QqMm]\d\d?", word) for word in words):
        return list(row)
    if set(map(int, numbers)) == set(range(1, 13)):
        english = {number: f"M{number}" for number in numbers}
    elif set(map(int, numbers)) == set(range(1, 5)):
        english = {number: f"Q{number}" for number in numbers}
    else:
        english = _translated(set(row)) or parts_of_year(words)
    return [english.get(label, label) for label in row]


def _year(label: str) -> str | None:
    """The year of a label that is one, or in which a fiscal year such as 2019/20 starts."""
    found = _YEAR.fullmatch(split_mark(label)[0])
    if found is None or (found[2] and int(found[2][-2:]) != (int(found[1]) + 1) % 100):
        return None
    return found[1]


def _period_among(labels: list[str]) -> tuple[str, str] | None:
    for i, label in enumerate(labels):
        year = _year(label)
        for j, part in enumerate(labels):
            if year and i != j and looks_like_period(joined := f"{year} {part}"):
                return " / ".join(own for k, own in enumerate(labels) if k not in (i, j)), joined
    for i, label in enumerate(labels):
        if is_period(label):
            return " / ".join(labels[:i] + labels[i + 1 :]), label
    return None


def _across_new_year(table: Table, found: Periods) -> Periods:
    """Under a fiscal year's label, the months from January on belong to the next calendar year."""
    months: dict[tuple[str, str], list[int]] = {}
    for stub, period in found.values():
        year, _, month = period.partition(" ")
        if is_month_name(month):
            months.setdefault((stub, year), []).append(month_number(month))
    wrapped = [own for own in months.values() if _wraps(own)]
    if not wrapped:
        return found
    first = max(wrapped, key=len)[0]
    labels = {label for name in found for label in table.levels[name]}
    if years := sorted(label for label in labels if re.fullmatch(r"\d{4}", split_mark(label)[0])):
        table.warnings.append(
            f"The months under each year start in {MONTHS[first - 1].title()}, so the years "
            f"{quoted(years, 3)} were taken to start then. If they are named for their end, every "
            "date is one year too late."
        )
    shifted = dict(found)
    for name, (stub, period) in found.items():
        year, _, month = period.partition(" ")
        if is_month_name(month) and month_number(month) < first:
            shifted[name] = (stub, f"{int(year) + 1} {month}")
    return shifted


def _wraps(months: list[int]) -> bool:
    """Whether months run forward, within twelve, from one year into the next."""
    since_first = [(month - months[0]) % 12 for month in months]
    return len(months) > 2 and months[-1] < months[0] and since_first == sorted(since_first)
