"""Read a Parquet file."""

import io

from panelur.data.layout import MAX_CELLS
from panelur.data.reading.formats.guards import check_cells, library, opening, refuse_encoding
from panelur.data.reading.formats.typed import typed_table
from panelur.data.reading.table import Table
from panelur.errors import PanelDataError

_KIND = "a Parquet file"


def is_parquet(raw: bytes) -> bool:
    """Whether the bytes start as Parquet does, and not as text might."""
    return raw.startswith(b"PAR1") and b"\x00" in raw[:200]


def read_parquet(raw: bytes, encoding: str | None) -> Table:
    """Give the table, with the index that pandas stored as its first columns."""
    refuse_encoding(encoding, _KIND)
    parquet = library("pyarrow.parquet", _KIND)
    with opening(_KIND):
        try:
            file = parquet.ParquetFile(io.BytesIO(raw))
        except NotImplementedError as error:
            raise PanelDataError(
                f"A column has a type that pyarrow cannot read ({error}). Read the file with the "
                "library that wrote it, such as polars, and pass the table."
            ) from error
        check_cells(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, _KIND)
        return typed_table(file.read(use_threads=False).to_pandas(use_threads=False))
