"""Read the data frames, matrices and time series in R's .rds and .rda files."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from panelur.data.reading.formats.guards import check_cells, library, opening
from panelur.data.reading.formats.r_objects import Convert, named_parts, r_table
from panelur.data.reading.formats.typed import typed_table
from panelur.data.reading.table import NoPanel, Sheets, Table
from panelur.errors import PanelDataError

MAX_BYTES = 50_000_000
MAX_CELLS = 20_000_000
_KIND = "an R file"


def is_r(raw: bytes) -> bool:
    """Whether the bytes, once decompressed, start as R's serialised objects do."""
    return re.match(rb"RD[XA][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n", raw) is not None


def read_r(raw: bytes, encoding: str | None) -> Sheets:
    """A loader for the object of an .rds file, or for each object of an .rda file."""
    if len(raw) > MAX_BYTES:
        raise PanelDataError(
            f"The file holds more than the limit of {MAX_BYTES:,} bytes for {_KIND}, uncompressed. "
            "In R, export the table with write.csv."
        )
    rdata = library("rdata", _KIND)
    workspace = raw.startswith(b"RD")
    with opening(_KIND):
        parsed = rdata.parser.parse_data(
            raw,
            extension=".rda" if workspace else ".rds",
            altrep_constructor_dict=_bounded(rdata.parser.DEFAULT_ALTREP_MAP),
        )
        converter = rdata.conversion.SimpleConverter(
            {},  # No class is converted: r_table reads the classes and the other attributes.
            default_encoding=encoding or parsed.extra.encoding or "utf-8",
        )
        if not workspace:
            return {"": partial(_table, converter.convert, parsed.object)}
        sheets: Sheets = {}
        for name, stored in named_parts(converter.convert, parsed.object).items():
            sheets[name] = partial(_table, converter.convert, stored)
    if not sheets:
        raise NoPanel("The R file holds no objects.")
    return sheets


def _bounded(constructors: Mapping[bytes, Any]) -> dict[bytes, Any]:
    """R stores 1:n in a few bytes, so the file's size does not bound its cells."""
    total = 0

    def expand(name: bytes, state: Any) -> Any:
        nonlocal total
        total += int(state.value[0]) if name.startswith(b"compact") else 0
        check_cells(total, MAX_CELLS, _KIND)
        return constructors[name](state)

    return {name: partial(expand, name) for name in constructors}


def _table(convert: Convert, stored: Any) -> Table:
    try:
        with opening(_KIND):
            found = r_table(convert, stored)
    except PanelDataError:  # A workspace also holds models and functions.
        found = None
    if found is None:
        raise NoPanel(
            "The R object is not a data frame, a matrix with names, or a time series with several "
            "columns. In R, save as.data.frame(x) with saveRDS or write.csv."
        )
    table = typed_table(found.frame, found.labels, origin="1970-01-01")
    table.notes += found.notes
    table.warnings += found.warnings
    return table
