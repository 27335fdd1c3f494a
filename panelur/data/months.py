"""The names of months and quarters in other languages, from Babel's locale data."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
LANGUAGES = (
    *("en", "es", "pt", "fr", "de", "it", "ru", "tr", "zh", "ja", "ko", "nl", "pl", "uk", "cs"),
    *("sk", "sl", "hr", "sr", "sr_Latn", "bg", "ro", "hu", "el", "sv", "da", "nb", "fi", "et"),
    *("lv", "lt", "ca", "id", "ms", "vi", "th", "hi", "ar", "ar_SY", "he", "de_AT", "es_PE"),
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ORDINAL = re.compile(
    r"(?<![a-z])(iv|i{1,3})(?![a-z])|(?<!\d)0?([1-4一二三四])(?!\d)(?:\W?(?:er|e|eme|o|st|nd|rd|th|и)\b)?"
)
# Fewer words may be months by chance, and more are no parts of a year.
_FEWEST, _MOST = 4, 30
_FOUR_DIGITS = re.compile(r"(?<!\d)(\d{4})(?!\d) ?(?:年|년|года?\b|г\b)?")
_TWO_DIGITS = re.compile(r"(?<=[^\W\d])\.?[-/. ](\d\d)$")
_FOOTNOTE = re.compile(r"(?<=[^\W\d]|\.) ?(\d\)|\(\w\)|[*†¹²³⁴-⁹]+)$")
_DAY = re.compile(r"(\d\d?)\W+([^\W\d].*)")


def parts_of_year(words: Iterable[str]) -> dict[str, str]:
    """The English form, such as "jan" or "q1", of the words that are months or quarters.

    Empty unless most of the words are, in one language. They may be Roman numerals.
    """
    plain = {word: _plain(word) for word in words}
    distinct = set(plain.values())
    if len(distinct) > _MOST:
        return {}
    found = _numerals(distinct)
    if not found and len(distinct) >= _FEWEST:
        found = _quarters(distinct)
        found |= _months(distinct - set(found))
    if 2 * len(found) <= len(distinct):
        return {}
    return {word: found[own] for word, own in plain.items() if own in found}


def in_english(labels: Iterable[str]) -> dict[str, str]:
    """The English form of such labels as "enero de 2021", "janv.-85" and "I квартал 2021 г."."""
    split = {label: parts for label in labels if (parts := _year_and_rest(label))}
    found = parts_of_year(rest for _, rest in split.values())
    if found:
        return {
            label: f"{found[rest]} {year}" for label, (year, rest) in split.items() if rest in found
        }
    days = {label: day for label, (_, rest) in split.items() if (day := _DAY.fullmatch(rest))}
    found = parts_of_year(day[2] for day in days.values())
    return {
        label: f"{day[1]} {found[day[2]]} {split[label][0]}"
        for label, day in days.items()
        if day[2] in found
    }


def _year_and_rest(label: str) -> tuple[str, str] | None:
    year = _FOUR_DIGITS.search(label) or _TWO_DIGITS.search(label)
    if year is None:
        return None
    rest = f"{label[: year.start()]} {label[year.end() :]}"
    rest = re.sub(r"\bdel?\b", "", rest).strip(" -/.,_")
    return (year[1], rest) if any(map(str.isalpha, rest)) else None


def _plain(word: str) -> str:
    """In lower case, without accents or a footnote's mark. Turkish has an i with no dot."""
    letters = unicodedata.normalize("NFKD", _FOOTNOTE.sub("", word)).casefold().replace("ı", "i")
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.split()).strip(" .")


def _numerals(words: set[str]) -> dict[str, str]:
    numbers = {word: _ROMAN.index(word) + 1 for word in words if word in _ROMAN}
    if len(numbers) < 2:
        return {}
    if max(numbers.values()) <= 4:
        return {word: f"q{number}" for word, number in numbers.items()}
    if len(numbers) < _FEWEST:
        return {}
    return {word: MONTHS[number - 1][:3] for word, number in numbers.items()}


def _months(words: set[str]) -> dict[str, str]:
    """The months in the language that has the most of the words."""
    best: dict[str, str] = {}
    for language in LANGUAGES if len(words) >= _FEWEST else ():
        found = {word: month for word in words if (month := _month(word, _month_names(language)))}
        if len(found) > len(best) and len(set(found.values())) >= _FEWEST:
            best = found
        if len(best) == len(words):
            break
    # A language that is not known may share most names with one that is. A total is no month.
    spare = int(len(words) < 12)
    return best if len(set(best.values())) == 12 or len(best) >= len(words) - spare else {}


def _month(word: str, names: dict[str, str]) -> str | None:
    """A word is a month's name, or else its start, or else its letters with some left out."""
    if word in names:
        return names[word]
    if len(word) < 3 or not word.isalpha():
        return None
    alike = [name for name in names if name[0] == word[0]]
    months = {names[name] for name in alike if name.startswith(word)}
    if not months and len(word) == 3:
        months = {names[name] for name in alike if re.match(".*".join(word), name)}
    return months.pop() if len(months) == 1 else None


def _quarters(words: set[str]) -> dict[str, str]:
    """Each has a number from 1 to 4, beside a word for a quarter or the start of one."""
    numbered = {word: parts for word in words if (parts := _number_and_word(word))}
    if len({number for number, _ in numbered.values()}) < 4:
        return {}
    return {word: f"q{number}" for word, (number, rest) in numbered.items() if _is_quarter(rest)}


def _is_quarter(word: str) -> bool:
    if len(word) == 1:  # Which could start anything
        return word in ("q", "t")
    return any(name.startswith(word) for name in _quarter_names())


def _number_and_word(word: str) -> tuple[int, str] | None:
    found = _ORDINAL.search(word)
    if found is None:
        return None
    rest = "".join(filter(str.isalpha, word[: found.start()] + word[found.end() :]))
    number = _ROMAN.index(found[1]) + 1 if found[1] else int(unicodedata.numeric(found[2]))
    return (number, rest.removeprefix("第")) if rest else None


@cache
def _month_names(language: str) -> dict[str, str]:
    from babel.dates import get_month_names

    return {
        _plain(name): MONTHS[number - 1][:3]
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for number, name in get_month_names(width, context, language).items()
    }


@cache
def _quarter_names() -> set[str]:
    from babel.dates import get_quarter_names

    seconds = (
        get_quarter_names(width, "format", language)[2]
        for language in LANGUAGES
        for width in ("wide", "abbreviated")
    )
    return {parts[1] for name in seconds if (parts := _number_and_word(_plain(name)))}
