"""Split text into rows of cells."""

import csv
import io
import re
from collections import Counter

import numpy as np

from panelur.data.reading.cells import clean
from panelur.data.reading.table import Rows
from panelur.errors import PanelDataError

_SAMPLE, _SAMPLE_LINES = 200_000, 2000


def find_separator(text: bytes) -> tuple[bytes, str]:
    """Give the text with one kind of line end and no ``sep=`` line, and its separator."""
    text = text.rstrip(b"\x1a")
    if b"\r" in text:
        whole = np.frombuffer(text, np.uint8)
        paired = (whole[np.flatnonzero(whole[:-1] == ord("\r")) + 1] == ord("\n")).all()
        # Deleting one byte is several times faster than replacing two.
        text = text.replace(b"\r" if paired else b"\r\n", b"" if paired else b"\n")
        text = text.replace(b"\r", b"\n")
    sample = clean(text[:_SAMPLE].decode(errors="ignore"))
    if declared := re.match(r'"?sep=([^\n"])"?\n', sample):
        return text[text.index(b"\n") :], declared[1]
    return text, _separator(sample)


def split_rows(raw: bytes, separator: str, first: int = 1) -> Rows:
    """Give the rows that are not empty, by the line on which each starts."""
    text = clean(raw.decode())
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    # A strict reader reports a quote that is never closed, but allows no space after one.
    text = re.sub(rf'" +(?=[{re.escape(separator.strip(" "))}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = {}, first
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                rows[line] = cells
            line = reader.line_num + first
    except csv.Error as error:
        raise PanelDataError(
            f"Cannot split line {line} into cells ({error}). Check its quotation marks."
        ) from None
    return rows


def _separator(sample: str) -> str:
    """The mark that divides most lines into the same, and the greatest, number of cells."""
    first = re.sub(r'"[^"]*"', "x", sample).split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    lines = [line for line in first if line.strip()]
    # Tabs win even over more numerous commas, which Eurostat puts inside the first cell.
    if sum("\t" in line.strip() for line in lines) > len(lines) / 2:
        return "\t"
    scores = {}
    for mark in "\t;|,":
        counts = Counter(line.count(mark) for line in lines)
        scores[mark] = max((marks * often for marks, often in counts.items()), default=0)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= len(lines) / 2 else " "
