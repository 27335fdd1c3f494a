"""What the readers of all binary formats need: their library, limits, and clear failures."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from panelur.errors import PanelDataError, SpecificationError


def library(module: str, kind: str) -> Any:
    """Import an optional library, or say what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.split(".")[0].replace("_", "-")
        raise ImportError(
            f"Reading {kind} needs {package}: pip install {package}. Or export the table as CSV."
        ) from error


@contextmanager
def opening(kind: str) -> Iterator[None]:
    """Readers of binary formats fail on a damaged file with errors of every type."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl|rdata")
            yield
    except (PanelDataError, MemoryError):
        raise
    except BaseException as error:
        # A panic in a library written in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise PanelDataError(
            f"The file looks like {kind} but cannot be read ({error or type(error).__name__}). "
            "Is it damaged or cut short?"
        ) from error


def refuse_encoding(encoding: str | None, kind: str) -> None:
    """Refuse an option that would have no effect."""
    if encoding is not None:
        raise SpecificationError(
            f"The file is {kind}, which states its own encoding. Leave out encoding=."
        )


def check_cells(cells: int, limit: int, kind: str) -> None:
    """Refuse a table before it is held in memory."""
    if cells > limit:
        raise PanelDataError(
            f"The table has more than the limit of {limit:,} cells for {kind}. Export the rows "
            "and columns that you need as CSV."
        )
