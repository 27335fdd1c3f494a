"""Turn period labels written as text, or coded in numbers, into numbers, periods or dates."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from panelur.data.months import MONTHS, in_english
from panelur.errors import PanelDataError, listing

_MONTH_NUMBERS = {name[:size]: i + 1 for i, name in enumerate(MONTHS) for size in (3, 4, None)}
_MONTH = "|".join(_MONTH_NUMBERS)
_ISO = {"format": "ISO8601", "errors": "coerce"}
_SEP = r"[-\s:/._]*"
_YEAR = r"(?P<year>\d{4})"
_SUBANNUAL = (
    (4, rf"{_YEAR}{_SEP}(?:q|qtr|quarter ?|t)(?P<part>0?[1-4])"),
    (4, rf"[qt](?P<part>[1-4]){_SEP}{_YEAR}"),
    (4, rf"(?P<part>[1-4])[qt]{_SEP}{_YEAR}"),
    (2, rf"{_YEAR}{_SEP}[sh](?P<part>[12])"),
    (12, rf"{_YEAR}{_SEP}m(?P<part>0?[1-9]|1[0-2])"),
    (0, rf"{_YEAR}[-/:](?P<part>0?[1-9]|1[0-2])"),
    (0, rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}"),
    (12, rf"(?P<part>0[1-9]|1[0-2])\.{_YEAR}"),
    (12, rf"(?P<part>{_MONTH}),?{_SEP}{_YEAR}"),
    (12, rf"{_YEAR}{_SEP}(?P<part>{_MONTH})"),
)
_NUMBER = r"[-+]?\d{1,19}(\.\d+)?"
_WEEK = rf"{_YEAR}{_SEP}w(?P<week>0?[1-9]|[1-4]\d|5[0-3])"
_SPAN = rf"{_YEAR} ?[-/–] ?(?P<end>\d\d|\d{{4}})"
_CLOCK = r"(?P<clock>[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
_DAY = r"(?P<day>\d\d?)"
_DATES = (
    rf"{_YEAR}[-/.m](?P<month>\d\d?)[-/.d]{_DAY}{_CLOCK}",
    rf"{_DAY}{_SEP}(?P<month>{_MONTH}),?{_SEP}{_YEAR}{_CLOCK}",
    rf"(?P<month>{_MONTH}){_SEP}{_DAY},?[-\s/.]+{_YEAR}{_CLOCK}",
)
_EITHER_ORDER = rf"{_DAY}[-/.](?P<month>\d\d?)[-/.]{_YEAR}{_CLOCK}"
_SHORT_DATE = rf"(?P<before>\d\d?[-/. ]?(?:{_MONTH})[-/. ]?|\d\d?[-/.]\d\d?[-/.])(?P<year>\d\d)"
_SHORT_MONTH = rf"(?P<before>{_MONTH})(?:[-/. ]| ?['’])(?P<year>\d\d)"
_SHORT_QUARTER = r"(?P<before>q[1-4][-/ ]|[1-4]q ?)(?P<year>\d\d)"
_SHORT_YEARS = (_SHORT_DATE, _SHORT_MONTH, _SHORT_QUARTER)
# These are months only where they are known to be periods: dec10 may be a decile.
_BARE_MONTHS = (
    rf"(?P<before>{_MONTH})(?P<year>\d\d)",
    rf"(?P<year>\d\d)[-/ ](?P<before>{_MONTH})",
    r"(?P<before>0?[1-9]|1[0-2])/(?P<year>\d\d)",
)
# The last of a table's years of two digits is taken to lie before this one.
_CENTURY_ENDS = 2050
_EVENT_TIME = r"t ?(?:(?P<sign>[-+]?) ?(?P<steps>0|[1-9]\d{0,2}))?"
_FORMS = (*(form for _, form in _SUBANNUAL), _WEEK, *_DATES, _EITHER_ORDER, _SPAN, *_SHORT_YEARS)
_ANY_FORM = "|".join(re.sub(r"\?P<\w+>", "?:", form) for form in _FORMS)


class UnreadableLabels(PanelDataError):
    """The labels give no time order. ``strays`` are the positions of those at fault."""

    def __init__(self, message: str, strays: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.strays = np.array(list(strays), np.int64)


def parse_labels(labels: pd.Index, dayfirst: bool | None = None) -> pd.Index:
    """Read distinct labels as a numeric, period or date index, in the same order.

    ``dayfirst`` says how to read 03/04/2001, where no other label shows it.
    """
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex):
        return labels
    kind = pd.api.types.infer_dtype(labels)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return _from_numbers(np.array(labels.tolist()))
    if kind == "period" and len({label.freqstr for label in labels}) == 1:
        return pd.PeriodIndex(list(labels))
    if kind in ("date", "datetime", "datetime64"):
        return pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in labels])
    return _from_text([_plain(label) for label in labels], labels, dayfirst)


def looks_like_period(text: str) -> bool:
    """Whether the text alone shows that it is a year, a part of a year, or a date."""
    text = _plain(text)
    year = r"(?:1[5-9]|2[01])\d\d"
    if re.fullmatch(r"[\d.]+", text) and text.count(".") < 2:
        return re.fullmatch(year, text) is not None
    return re.fullmatch(_ANY_FORM, text) is not None


def has_short_year(label: object) -> bool:
    """Whether the label leaves out its century, as "Jan-85" does."""
    return any(re.fullmatch(form, _plain(label)) for form in _SHORT_YEARS + _BARE_MONTHS)


def _plain(label: object) -> str:
    """Lower case, and without a year's code: "1990 [YR1990]" and "YR1990" are 1990."""
    text = unicodedata.normalize("NFKC", str(label)).strip()
    if text.startswith("X"):
        text = _unmangled(text)
    return re.sub(r"^yr(?=\d{4})| ?\[(yr)?\d{4}\w*\]$", "", text.lower())


def _unmangled(name: str) -> str:
    """R puts X before a name that starts with a digit, and a dot for each space or sign."""
    if coded := re.fullmatch(r"X(\d{4}\w*)\.\.\w*\d{4}\w*\.", name):
        return coded[1]
    if re.fullmatch(r"X\d+(\.\w{2,})+", name):
        return name[1:].replace(".", "-")
    return name


def is_month_name(label: object) -> bool:
    """Whether the label is a month's English name, whole or abbreviated."""
    return str(label).strip().lower() in _MONTH_NUMBERS


def month_number(name: object) -> int:
    """The number of a month that has an English name."""
    return _MONTH_NUMBERS[str(name).strip().lower()]


def _periods(year: np.ndarray, part: np.ndarray, seasons: int) -> pd.Index:
    if seasons == 4:
        return pd.PeriodIndex.from_ordinals((year - 1970) * 4 + part - 1, freq="Q")
    return pd.PeriodIndex.from_ordinals((year - 1970) * 12 + (part - 1) * (12 // seasons), freq="M")


def _from_numbers(numbers: np.ndarray) -> pd.Index:
    if numbers.dtype.kind != "i" or np.abs(numbers.astype(float)).max() >= 2.0**62:
        numbers = numbers.astype(float)
        if not np.isfinite(numbers).all() or np.abs(numbers).max() >= 2.0**62:
            raise UnreadableLabels(
                "A period is infinite or too large to be a date. Correct it.",
                np.flatnonzero(~(np.abs(numbers) < 2.0**62)),
            )
        if (numbers != np.round(numbers)).any():
            return _from_fractions(numbers)
    whole = numbers.astype(np.int64)
    # Read as plain numbers, 199012 and 199101 would lie 89 periods apart.
    for base, seasons in ((10, 4), (100, 12)):
        year, part = np.divmod(whole, base)
        plausible = ((year >= 1500) & (year <= 2200) & (part >= 1) & (part <= seasons)).all()
        if plausible and np.ptp(year) > 0:
            return _periods(year, part, 4 if part.max() == 4 else seasons)
    if ((whole >= 15000101) & (whole <= 22001231)).all():
        dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return dates
    return pd.Index(whole)


def _from_fractions(numbers: np.ndarray) -> pd.Index:
    for seasons in (4, 12):
        ticks = np.round(numbers * seasons)
        if np.abs(numbers * seasons - ticks).max() < 0.06 and 1000 < numbers.min() < 3000:
            year, part = np.divmod(ticks.astype(np.int64), seasons)
            return _periods(year, part + 1, seasons)
    fractional = np.flatnonzero(numbers != np.round(numbers))
    raise UnreadableLabels(
        f"The periods {listing(numbers[fractional])} are neither whole numbers nor years plus "
        "quarters or twelfths. Write periods as integers, as dates, or like 1990Q1 or 2001M03.",
        fractional,
    )


def _all_match(form: str, texts: list[str]) -> list[re.Match[str]]:
    """The match of every text, or none if one fails."""
    found = []
    for text in texts:
        if not (match := re.fullmatch(form, text, re.ASCII)):
            return []
        found.append(match)
    return found


def _from_text(texts: list[str], labels: pd.Index, dayfirst: bool | None) -> pd.Index:
    if all(text in _MONTH_NUMBERS for text in texts):
        return pd.Index([_MONTH_NUMBERS[text] for text in texts])
    if _all_match(_NUMBER, texts) and not _all_match(r"\d\d\.\d{4}", texts):
        return _from_numbers(
            np.array([float(text) if "." in text else int(text) for text in texts])
        )
    if (parsed := _from_parts_of_years(texts, labels)) is not None:
        return parsed
    if (parsed := _from_dates(texts, labels, dayfirst)) is not None:
        return parsed
    if (parsed := _from_numbered_words(texts, labels)) is not None:
        return parsed
    if (usual := _in_usual_form(texts, labels, dayfirst)) != texts:
        return _from_text(usual, labels, dayfirst)
    raise _unreadable(texts, labels)


def _from_parts_of_years(texts: list[str], labels: pd.Index) -> pd.Index | None:
    if (found := _all_match(_SPAN, texts)) and _are_spans(found):
        return pd.Index([int(match["year"]) for match in found])
    for seasons, form in _SUBANNUAL:
        if found := _all_match(form, texts):
            return _from_parts(found, seasons)
    if found := _all_match(_WEEK, texts):
        return _from_weeks(found, labels)
    return None


def _from_dates(texts: list[str], labels: pd.Index, dayfirst: bool | None) -> pd.Index | None:
    for form in _DATES:
        if found := _all_match(form, texts):
            return _checked(_dates(found, "day", "month"), labels)
    if found := _all_match(_EITHER_ORDER, texts):
        return _in_either_order(found, labels, dayfirst)
    return None


def _from_numbered_words(texts: list[str], labels: pd.Index) -> pd.Index | None:
    """Such as "wave 1" and "wave 2". The 01 of "Jan-01" may be a day or a year."""
    if (found := _all_match(_EVENT_TIME, texts)) and any("-" in text for text in texts):
        return _from_event_time(found, labels)
    found = _all_match(r"(\D*)(\d{1,9})(\D*)", texts)
    if len({(match[1], match[3]) for match in found}) != 1 or _all_match(_SHORT_MONTH, texts):
        return None
    return _from_numbers(np.array([int(match[2]) for match in found]))


def _in_usual_form(texts: list[str], labels: pd.Index, dayfirst: bool | None) -> list[str]:
    """Write years with four digits, drop R's X, or put months into English."""
    for form in _SHORT_YEARS + _BARE_MONTHS:
        if found := _all_match(form, texts):
            _check_short_years(found, form, labels, dayfirst)
            years = _with_century([int(match["year"]) for match in found])
            pairs = zip(found, years, strict=True)
            return [f"{match['before'].rstrip('-/. ')}-{year}" for match, year in pairs]
    if _all_match(r"x\d{4}[qm]\d\d?", texts):
        return [text[1:] for text in texts]
    english = in_english(texts)
    return [english.get(text, text) for text in texts]


def _check_short_years(
    found: list[re.Match[str]], form: str, labels: pd.Index, dayfirst: bool | None
) -> None:
    """Refuse dates whose last two digits could as well be a day."""
    years = np.array([int(match["year"]) for match in found])
    if form == _SHORT_QUARTER or years.min() == 0 or years.max() > 31:
        return
    advice = "Write years with four digits."
    if form == _SHORT_DATE:
        if dayfirst is not None:
            return
        advice += " Or, if the year comes last, give read_panel dayfirst=True or dayfirst=False."
    else:
        # Days that skip from the 20th to the 1st in every month are years.
        months = np.array([int(_MONTH_NUMBERS.get(own["before"], own["before"])) for own in found])
        steps = set(np.diff(np.unique(12 * years + months)))
        if np.ptp(years) > 0 and steps in ({1}, {3}):
            return
    raise UnreadableLabels(
        f"The dates {listing(map(repr, labels), 3)} do not show which part is the year. {advice}",
        [0],
    )


def _with_century(years: list[int]) -> list[int]:
    """The years lie as close together as they can: 98, 99, 00 run from 1998 to 2000."""
    distinct = np.unique(years)
    last = int(distinct[np.diff(distinct, append=distinct[0] + 100).argmax()])
    end = _CENTURY_ENDS - 1 - (_CENTURY_ENDS - 1 - last) % 100
    return [end - (last - year) % 100 for year in years]


def _from_event_time(found: list[re.Match[str]], labels: pd.Index) -> pd.Index:
    """t-1, t, t+1. Where every label has a dash, that may be a hyphen."""
    if len(found) > 1 and all(match["sign"] == "-" for match in found):
        raise UnreadableLabels(
            f"Cannot tell whether the periods {listing(map(repr, labels), 3)} count up or down. "
            "Write them as integers, or as an ordered Categorical.",
            [0],
        )
    return pd.Index([int(f"{match['sign'] or ''}{match['steps'] or 0}") for match in found])


def _unreadable(texts: list[str], labels: pd.Index) -> UnreadableLabels:
    """Blame the labels that depart from the most common form."""
    fits = max(([bool(_all_match(f, [t])) for t in texts] for f in (_NUMBER, *_FORMS)), key=sum)
    odd = [i for i, fit in enumerate(fits) if not fit] or list(range(len(texts)))
    advice = "If these are the units' names, entity and time are swapped."
    if any(fits):
        advice = f"All must have one form and frequency, as {labels[fits.index(True)]!r} has."
    return UnreadableLabels(
        f"Cannot tell the time order of the periods {listing(map(repr, labels[odd]))}. Write "
        "periods as integers, as dates (2001-03-31), like 1990Q1 or 2001M03, or as an ordered "
        f"Categorical. {advice}",
        odd,
    )


def _are_spans(found: list[re.Match[str]]) -> bool:
    """Fiscal years (1990/91) or spans of years (1990-1994). A lone 2001-02 is a month."""
    lengths = {(int(match["end"]) - int(match["year"])) % 100 for match in found}
    months = all(1 <= int(match["end"]) <= 12 for match in found)
    return len(lengths) == 1 and (not months or (len(found) > 1 and lengths == {1}))


def _from_parts(found: list[re.Match[str]], seasons: int) -> pd.Index:
    """Where nothing marks the frequency, years that each stop at part 4 have quarters."""
    years = np.array([int(match["year"]) for match in found])
    parts = np.array([int(_MONTH_NUMBERS.get(match["part"], match["part"])) for match in found])
    if seasons == 0:
        seasons = 4 if set(parts) == {1, 2, 3, 4} and np.ptp(years) > 0 else 12
    return _periods(years, parts, seasons)


def _from_weeks(found: list[re.Match[str]], labels: pd.Index) -> pd.Index:
    """ISO weeks become their Mondays. Stata's (2001w5) are 52 to every year, from 1 January."""
    dates: list[datetime.date | None] = []
    stata = all(re.fullmatch(r"\d{4}w[1-9]\d?", str(label).strip()) for label in labels)
    for match in found:
        year, week = int(match["year"]), int(match["week"])
        try:
            if stata and week < 53:
                dates.append(datetime.date(year, 1, 1) + datetime.timedelta(weeks=week - 1))
            else:
                dates.append(datetime.date.fromisocalendar(year, week, 1))
        except ValueError:
            dates.append(None)
    return _checked(pd.to_datetime([str(date) for date in dates], **_ISO), labels)


def _dates(found: list[re.Match[str]], day: str, month: str) -> pd.DatetimeIndex:
    """The dates on the local clock, NaT where there is no such day."""
    texts = [
        f"{match['year']}-{_MONTH_NUMBERS.get(match[month], match[month]):0>2}-{match[day]:0>2} "
        + re.sub(r"^(\d):", r"0\1:", (match["clock"] or " 00:00")[1:])
        for match in found
    ]
    return pd.to_datetime(texts, **_ISO)


def _checked(dates: pd.DatetimeIndex, labels: pd.Index, reading: str = "") -> pd.DatetimeIndex:
    wrong = np.flatnonzero(dates.isna())
    if wrong.size:
        raise UnreadableLabels(
            f"There is no such date as {listing(map(repr, labels[wrong]))}{reading}.", wrong
        )
    return dates


def _in_either_order(
    found: list[re.Match[str]], labels: pd.Index, dayfirst: bool | None
) -> pd.DatetimeIndex:
    readings = {True: _dates(found, "day", "month"), False: _dates(found, "month", "day")}
    if dayfirst is None:
        failures = {first: dates.isna().sum() for first, dates in readings.items()}
        differ = np.flatnonzero(readings[True] != readings[False])
        if differ.size and not any(failures.values()):
            raise UnreadableLabels(
                f"Cannot tell whether the day or the month comes first in {labels[differ[0]]!r}. "
                "Give read_panel dayfirst=True or dayfirst=False, or write dates as 2001-03-31.",
                differ[:1],
            )
        dayfirst = bool(failures[True] <= failures[False])
    return _checked(readings[dayfirst], labels, f", read with dayfirst={dayfirst}")
