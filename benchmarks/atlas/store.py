"""The atlas's counts, in a CSV file that a run adds to block by block."""

from pathlib import Path

import pandas as pd

PATH = Path(__file__).with_name("counts.csv")
KEYS = ["test", "N", "T", "trend", "errors"]
#: Blocks run, panels that the test took, and rejections at 5%; then the textbook p-value's.
COUNTS = ["blocks", "panels", "rejected", "textbook_panels", "textbook_rejected"]


def read() -> pd.DataFrame:
    """A row per test and cell, with the rejection rates in per cent."""
    rows = pd.read_csv(PATH) if PATH.exists() else pd.DataFrame(columns=KEYS + COUNTS)
    table = rows.groupby(KEYS).sum().astype(int)
    # A cell whose panels are mostly refused has no rate.
    taken = table["panels"].where(table["panels"] >= 50 * table["blocks"])
    return table.assign(
        default=100 * table["rejected"] / taken,
        textbook=100 * table["textbook_rejected"] / table["textbook_panels"].where(taken > 0),
    )


def append(rows: list[tuple]) -> None:
    table = pd.DataFrame(rows, columns=KEYS + COUNTS)
    table.to_csv(PATH, mode="a", header=not PATH.exists(), index=False)


def rewrite(without: list[str]) -> None:
    """Merge each cell's blocks into one line, and forget some tests."""
    read()[COUNTS].query("test not in @without").to_csv(PATH)
