"""Split text into rows of cells."""

import csv
import io
import re
from collections import Counter

from panelur.data.reading.cells import clean
from panelur.errors import PanelDataError

_SAMPLE = 200_000


def split_rows(text: str) -> tuple[dict[int, list[str]], str]:
    """Give the rows that are not empty, by the line on which each starts, and the separator."""
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 4:
        raise PanelDataError("The file is not CSV, TSV, Excel (.xlsx), Stata (.dta) or Parquet.")
    if re.match(r"\s*(<[!?a-zA-Z][^\n,;]*>\s*[<\n]|\{\s*\"|\[\s*[{\[])", text[:2000]):
        raise PanelDataError("The file holds HTML, XML or JSON. Save the table as CSV or .xlsx.")
    text = clean(text).rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=([^\n"])"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text[:_SAMPLE])
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    # A strict reader reports a quote that is never closed, but allows no space after one.
    text = re.sub(rf'" +(?=[{re.escape(separator.strip(" "))}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = {}, 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                rows[line] = cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise PanelDataError(
            f"Cannot split line {line} into cells ({error}). Check its quotation marks."
        ) from None
    return rows, separator


def _separator(sample: str) -> str:
    """The mark that divides most lines into the same, and the greatest, number of cells."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", sample).split("\n") if line.strip()]
    # Tabs win even over more numerous commas, which Eurostat puts inside the first cell.
    if sum("\t" in line.strip() for line in lines) > len(lines) / 2:
        return "\t"
    scores = {}
    for mark in "\t;|,":
        counts = Counter(line.count(mark) for line in lines)
        scores[mark] = max((marks * often for marks, often in counts.items()), default=0)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= len(lines) / 2 else " "
