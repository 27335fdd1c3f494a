"""Read a panel from a file: bytes, then cells, then a table, its roles, and the panel."""

from panelur.data.reading.read import read_panel

__all__ = ["read_panel"]
