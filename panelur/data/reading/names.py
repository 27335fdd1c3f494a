"""Column names that tell a column's role, most telling first."""

import re
import unicodedata

YEAR = ("year", "yr", "jahr", "annee", "ano", "anno", "jaar", "rok", "fyear", "год")
QUARTER = ("quarter", "qtr", "q", "quartal", "trimestre")
MONTH = ("month", "mon", "m", "monat", "mois", "mes", "mese")
DAY = ("day", "d", "tag", "jour", "dia")
DATE = ("date", "datum", "fecha", "datadate", "observationdate", "datetime", "timestamp", "дата")
TIME = (
    *("time", "timeperiod", "period", "periode", "periodo", "zeit"),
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
)
VALUE = ("value", "values", "obsvalue", "observationvalue", "wert", "valeur", "valor")
FLAG = ("obsflag", "obsstatus", "confstatus", "flag", "flags", "flagcodes", "flagandfootnotes")


def key(name: str) -> str:
    """The name in lower case, without accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def named(names: list[str], known: tuple[str, ...]) -> list[str]:
    """Those of the names that are known, in the order of the known ones."""
    return sorted((name for name in names if key(name) in known), key=lambda n: known.index(key(n)))


def entity_names(names: list[str]) -> list[str]:
    """The names that suggest a unit: the known ones, then such as ``workerid`` or ``plant_id``."""
    known = named(names, ENTITY)
    return known + [name for name in names if name not in known and _is_identifier(name)]


def _is_identifier(name: str) -> bool:
    stem = re.sub(r"^id|(id|code|name|no|num|number)$", "", key(name))
    return stem in ENTITY or re.search(r"(?i:[_ .]id$|^id[_ .])|[a-z]I[dD]$", name) is not None
