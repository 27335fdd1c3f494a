"""Read the data files of SPSS and SAS."""

import io
import re

import pandas as pd

from panelur.data.reading.formats.guards import check_cells, library, opening
from panelur.data.reading.formats.typed import typed_table
from panelur.data.reading.table import Table

MAX_CELLS = 20_000_000
_SPSS, _SAS = "an SPSS file", "a SAS file"
_STARTS = (
    (rb"\$FL[23]@\(#\)", "read_sav", _SPSS),
    (rb".{0,200}ASCII SPSS PORT FILE", "read_por", _SPSS),
    (rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat", _SAS),
    (rb"HEADER RECORD\*{7}LIB", "read_xport", _SAS),
)
# SPSS's dates that show a quarter, month or week, which pyreadstat leaves as seconds.
_COARSE_DATE = re.compile(r"(QYR|MOYR|WKYR)\d*")
_SAS_ORIGIN = "1960-01-01"
_SAS_DATE = re.compile(
    r"((?P<seconds>DT(MONYY|YYQC|YEAR|DATE|WKDATX)|DATETIME|DATEAMPM|[BE]8601D[NT])"
    r"|MONYY|YYMON|YEAR|DATE|JULIAN|(YYMM|MMYY|YYQR?|DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?"
    r"|(WORD|WEEK)DAT[EX]|[BE]8601DA|NLDATE[A-Z]*)\d*\.?\d*"
)


def is_spss_or_sas(raw: bytes) -> bool:
    """Whether the bytes start as a .sav, .zsav, .por, .sas7bdat or .xpt file does."""
    return _reader(raw) is not None


def _reader(raw: bytes) -> tuple[str, str] | None:
    for start, function, kind in _STARTS:
        if re.match(start, raw[:300], re.DOTALL):
            return function, kind
    return None


def read_spss_or_sas(raw: bytes, encoding: str | None) -> Table:
    """Give the table. Values that the file declares missing are missing."""
    function, kind = _reader(raw) or ("", "")
    read = getattr(library("pyreadstat", kind), function)
    options = {"encoding": encoding} if encoding else {}
    with opening(kind):
        about = read(io.BytesIO(raw), metadataonly=True, **options)[1]
        width = max(about.number_columns, 1)
        check_cells((about.number_rows or 0) * width, MAX_CELLS, kind)
        formats = set(map(str, about.original_variable_types.values()))
        # Not every file states its length, and a compressed one gives no bound on it.
        frame, about = read(
            io.BytesIO(raw),
            row_limit=0 if about.number_rows else MAX_CELLS // width + 1,
            extra_date_formats=list(filter(_COARSE_DATE.fullmatch, formats)),
            **options,
        )
    check_cells(frame.size, MAX_CELLS, kind)
    if kind == _SPSS:
        return typed_table(frame, about.variable_value_labels)
    with opening(kind):
        for name, shown in about.original_variable_types.items():
            frame[name] = _sas_dates(frame[name], str(shown))
    return typed_table(frame, about.variable_value_labels, origin=_SAS_ORIGIN)


def _sas_dates(column: pd.Series, shown: str) -> pd.Series:
    """The dates that a column's format declares, where pyreadstat has left their counts."""
    found = _SAS_DATE.fullmatch(shown.upper())
    if found is None or column.dtype.kind != "f":
        return column
    if shown.upper().startswith("YEAR") and column.dropna().between(1500, 2200).all():
        return column  # Years, with a format that was meant for dates
    return pd.to_datetime(column, unit="s" if found["seconds"] else "D", origin=_SAS_ORIGIN)
