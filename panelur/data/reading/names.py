"""Column names that tell a column's role, most telling first."""

import re
from functools import lru_cache

from panelur.data.axes import DATE, MONTH, PERIOD, QUARTER, YEAR, name_key

DAY = ("day", "d", "tag", "jour", "dia")
PARTS_OF_YEAR = (*MONTH, *QUARTER, "period")
TIME = (
    *PERIOD,
    *DATE,
    *YEAR,
    *("quarter", "qtr", "quartal", "trimestre", "month", "monat", "mois", "mes", "week", "day"),
    *("qdate", "mdate", "yq", "ym", "yearquarter", "yearmonth", "wave", "t", "timecode", "timeid"),
)
ENTITY = (
    *("entity", "countryname", "country", "geo", "geolabels", "geocodes", "geotime", "refarea"),
    *("referencearea", "location", "economy", "countrycode", "iso3", "iso3c", "iso2", "iso2c"),
    *("iso", "isocode", "land", "pays", "pais", "paese", "страна", "firm", "company", "bank"),
    *("state", "province", "county", "city", "household"),
    *("person", "individual", "worker", "ticker", "gvkey", "permno", "fips", "id", "idcode"),
    *("panel", "panelvar", "region", "area", "industry", "sector"),
    *("unit", "name", "code", "nr", "i"),
)
VARIABLE = (
    *("variable", "variablename", "indicatorname", "seriesname", "indicator", "series"),
    *("indicatorcode", "seriescode", "variablecode", "var", "measure", "subject", "naitem"),
    *("subjectdescriptor", "variavel", "variabile", "indicador", "indicateur", "indikator"),
)
#: Columns that name the variables only beside a single column of values, or where rows differ.
SUBJECT = ("item", "element")
DIMENSION = (*SUBJECT, "description", "sex", "unitofmeasure", "unitmeasure")
ATTRIBUTE = ("source", "scale", "unitmult", "decimals", "domain")
VALUE = ("obsvalue", "observationvalue", "value", "values", "wert", "valeur", "valor")
SERIES_KEY = ("key", "serieskey", "seriescode", "seriesid", "timeseries", "timeseriescode")
FREQUENCY = ("freq", "frequency")
#: The place of a table that follows SDMX, the statistical offices' standard.
SDMX_PLACE = ("geo", "refarea", "referencearea")
_PLACE = ("country", "countries", "cty", "area", "economy")
_REMARK = ("flag", "flags", "note", "notes", "footnote", "footnotes", "comment", "comments")
_STATUS = ("obsstatus", "confstatus", "obsconf", "observationstatus", "status")


@lru_cache(maxsize=50_000)
def _keys(name: str) -> tuple[str, ...]:
    """The name itself, and ``REF_AREA`` for ``REF_AREA:Reference area`` or ``ref_area.label``."""
    coded = re.fullmatch(r"([A-Z][A-Z_\d]+):.+|(.+)[._ ](?i:label)|(.+ (?i:code)) ?\(\w+\)", name)
    return (name_key(name), name_key(coded[coded.lastindex or 0])) if coded else (name_key(name),)


def words(name: str) -> list[str]:
    """The words of a name, in lower case and without what stands in brackets."""
    return re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", name).casefold()) or [""]


def named(names: list[str], known: tuple[str, ...]) -> list[str]:
    """Those of the names that are known, in the order of the known ones."""
    ranks = {
        name: (known.index(own), i)
        for name in names
        for i, own in reversed(list(enumerate(_keys(name))))
        if own in known
    }
    return sorted(ranks, key=ranks.__getitem__)


def entity_names(names: list[str]) -> list[str]:
    """The names that suggest a unit: the known ones, then such as ``workerid`` or ``plant_id``."""
    known = named(names, ENTITY)
    return known + [name for name in names if name not in known and _is_identifier(name)]


def _is_identifier(name: str) -> bool:
    stem = re.sub(r"^id|(id|code|name|no|num|number)$", "", _keys(name)[-1])
    return stem in ENTITY or re.search(r"(?i:[_ .]id$|^id[_ .])|[a-z]I[dD]$", name) is not None


def place_names(names: list[str]) -> list[str]:
    """The names that suggest a country: known ones, then such as ``Borrowers' country``."""
    known = named(names, ENTITY[: ENTITY.index("firm")] + ("area", "geoareaname"))
    worded = [name for name in names if name not in known and words(name)[-1] in _PLACE]
    return known + sorted(worded, key=str.isupper)


def is_code(name: str) -> bool:
    """Whether the name is that of a code, which a column of words usually stands beside."""
    return words(name)[-1] in ("code", "id")


def is_remark(name: str) -> bool:
    """Whether the column says something about a value, and not which value it is."""
    ends = {words(name)[0], words(name)[-1]}
    return bool(ends.intersection(_REMARK) or named([name], (*_STATUS[:-1], "obsflag")))


def is_status(label: str) -> bool:
    """Whether a row with this label holds remarks on the values of another."""
    return name_key(label) in _STATUS + _REMARK
