"""Join a header of several rows, and set apart the summaries that end a row of periods."""

import re
from typing import Any

from panelur.data.months import parts_of_year
from panelur.data.reading import names
from panelur.data.reading.cells import as_text, is_missing, is_number, is_period, split_mark
from panelur.data.reading.table import Table, quoted
from panelur.errors import PanelDataError, SpecificationError

_MOST = 4
_SPAN = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")


def join_header(rows: list[list[Any]], at: int, table: Table) -> tuple[list[str], list[int]]:
    """Give each column's name, and the positions of the rows that the header takes.

    ``rows[at]`` is part of it. Others join only if that leaves columns of numbers without a name
    of their own, or if the row below names the columns of labels, as in pandas' files.
    """
    width = len(rows[at])
    texts = [[" ".join(as_text(cell).split()) for cell in row] for row in rows[: at + 30]]
    texts = [(row + [""] * width)[:width] for row in texts]
    start = next((i for i in range(at + 1, len(texts)) if _is_data(texts[i])), len(texts))
    data = list(zip(*texts[start:], strict=True))
    numeric = [i for i, cells in enumerate(data) if i and any(map(is_number, cells))]
    if not numeric:
        return texts[at], [at]
    if described := _described(texts, at, numeric):
        corner = texts[at][:1] + [""] * (width - 1)
        return _joined([texts[i] for i in described], corner, table), [*described, at]
    stub = [i for i in range(at + 1, start)[-1:] if _names_labels(texts, at, i, numeric)]
    worded = [i for i in range(max(at - _MOST, 0), start) if i not in stub]
    worded = [i for i in worded if any(texts[i][j] for j in numeric)]
    below, above = [i for i in worded if at < i <= at + _MOST], []
    for i in range(at - 1, -1, -1):
        if i not in worded:
            break
        above.append(i)
    over = texts[above[0]] if above else [""] * width
    texts[at] = _name_summaries(texts[at], over)
    if stub and _has_own_names(texts[at], numeric):
        # pandas repeats a variable's name over all its columns.
        used = [i for i in above if len({texts[i][j] for j in numeric[-2:]} - {""}) < 2]
        used = [at, *(i for i in used if texts[i][len(_lead(texts[stub[0]]))] and not texts[i][0])]
    elif any(map(is_period, over)) and parts_of_year(texts[at][j] for j in numeric):
        # Twelve months or fewer have names of their own, and still need their years.
        used = _needed(texts, [above[0], at], [below, above[1:]], numeric)
    else:
        used = _needed(texts, [at], [below, above], numeric)
    used.sort()
    if len(used) == 1:
        lead = _lead(texts[stub[0]]) if stub else []
        return lead + texts[at][len(lead) :], used + stub
    return _joined([texts[i] for i in used], texts[stub[0]] if stub else None, table), used + stub


def _described(texts: list[list[str]], at: int, numeric: list[int]) -> list[int]:
    """Where each row above describes the series, that of places and those that tell them apart."""
    rows = {texts[i][0]: i for i in range(at) if all(texts[i][j] for j in (0, *numeric))}
    used = [rows[name] for name in names.place_names(list(rows))[:1]]

    def count(own: list[int]) -> int:
        return len({tuple(texts[i][j] for i in own) for j in numeric})

    if not (used and names.named(texts[at][:1], names.TIME)):
        return []
    for i in rows.values():
        used += [i] * (count([*used, i]) > count(used))
    return sorted(used) if used[1:] and count(used) == len(numeric) else []


def _is_data(row: list[str]) -> bool:
    """Years head columns as often as words do, so a row of data has other numbers."""
    numbers = [cell for cell in row if is_number(cell) or is_period(cell)]
    periods = [cell for cell in numbers if is_period(cell)]
    heading = len(periods) == len(numbers) != 1 and not is_period(row[0])
    return not heading or any(cell and is_missing(cell) for cell in row[1:])


def _lead(row: list[str]) -> list[str]:
    return row[: max(i + 1 for i, cell in enumerate(row) if cell)]


def _names_labels(texts: list[list[str]], at: int, i: int, numeric: list[int]) -> bool:
    """Whether row ``i`` names the first columns, and is not a unit that has no values."""
    lead = _lead(texts[i])
    if len(lead) > numeric[-1] or not all(lead) or any(map(is_number, lead)):
        return False
    corner, after = texts[at][len(lead) - 1], texts[i + 1][: len(lead)]
    across = any(map(is_period, texts[at][len(lead) :]))
    if across:
        return bool(names.named([corner, texts[at][0]], names.TIME) or names.entity_names(lead))
    return (
        len(lead) == 1
        and (bool(names.named(lead, names.TIME)) or is_period(after[0]))
        and not names.named([corner], names.TIME)
    )


def _has_own_names(header: list[Any], numeric: list[int]) -> bool:
    own = [header[i] for i in numeric]
    return all(own) and len(set(own)) == len(own)


def _needed(
    texts: list[list[str]], used: list[int], sides: list[list[int]], numeric: list[int]
) -> list[int]:
    """Add the rows nearest to the header, until each column of numbers has its own name."""
    trials = [used] + [used + side[:n] for n in range(1, _MOST) for side in sides if side[n - 1 :]]
    for trial in [*trials, used + sides[0] + sides[1]]:
        columns = _spread([texts[i] for i in sorted(trial)])
        if _has_own_names(["/".join(filter(None, own)) for own in columns], numeric):
            return trial
    return used


def _spread(rows: list[list[str]]) -> list[tuple[str, ...]]:
    """Each column's labels. One that heads several columns is often written over the first."""
    columns: list[tuple[str, ...]] = []
    for own in zip(*rows, strict=True):
        top = next((i for i, cell in enumerate(own) if cell), 0)
        # The last column of labels may hold the names of the header's rows.
        inherits = len(columns) > 1 and any(columns[-1][top:])
        columns.append(columns[-1][:top] + own[top:] if inherits else own)
    return columns


def _joined(rows: list[list[str]], stub: list[str] | None, table: Table) -> list[str]:
    lead = _lead(stub) if stub else []
    columns = _spread([[""] * len(lead) + row[len(lead) :] for row in rows])
    corner = [row[max(len(lead) - 1, 0)] for row in rows]
    header = []
    for own in columns:
        parts = list(dict.fromkeys(filter(None, own)))
        # "Period / Year" is the year, but "Exports / Total" is not the total.
        known = parts and (names.named(parts[-1:], names.TIME) or names.entity_names(parts[-1:]))
        lone = known and sum(other[-1] == own[-1] for other in columns) == 1
        header.append(parts[-1] if lone else " / ".join(parts))
    table.levels = dict(zip(header, columns, strict=True))
    table.level_names = [name or f"header {i + 1}" for i, name in enumerate(corner)]
    if not lead and not names.named(header[:1], names.TIME):
        return header
    if not lead:
        table.level_names = [f"header {i + 1}" for i in range(len(rows))]
    return lead + header[len(lead) :]


def _name_summaries(header: list[str], over: list[str]) -> list[str]:
    """Rename the last few columns, if they repeat or span the years of the longer run before."""
    periods = [i for i, name in enumerate(header) if is_period(name)]
    if not periods or over[periods[0]] or _SPAN.fullmatch(header[periods[0]]):
        return header
    bare = [split_mark(header[i])[0] for i in periods]
    end = len(periods)
    while end > 1 and (bare[end - 1] in bare[: end - 1] or _spans(bare[end - 1], bare[: end - 1])):
        end -= 1
    if 2 * end <= len(periods) + 1 or len(set(bare[:end])) < end:
        return header
    header = list(header)
    for i in periods[end:]:
        header[i] = f"{over[i]} {header[i]} (column {i + 1})".strip()
    return header


def _spans(label: str, years: list[str]) -> bool:
    span = _SPAN.fullmatch(label)
    if not (span and len(years[0]) == 4):
        return False
    first = int(span[1])
    last = int(span[2]) if len(span[2]) == 4 else first + (int(span[2]) - first) % 100
    return first != last and str(last) in years


def unit_level(table: Table, columns: list[str], entity: Any) -> int | None:
    """The row of a header of several that holds the units; None if it has one row."""
    if not table.levels:
        return None
    labels = list(zip(*(table.levels[name] for name in columns), strict=True))
    rows = table.level_names
    full = [i for i, own in enumerate(labels) if all(own)]
    if entity is not None:
        full = [i for i in full if rows[i] == entity]
    if not full:
        error = PanelDataError if entity is None else SpecificationError
        raise error(f"No row of the header names a unit for each of {quoted(columns)}.")
    full = [i for i in full if len(set(labels[i])) > 1] or full
    unhinted = [i for i in full if not names.named([rows[i]], (*names.VARIABLE, "price"))]
    named = [i for i in unhinted if not rows[i].startswith("header ")]
    places = [i for i in full if names.place_names([rows[i]])]
    hinted = [i for i in full if names.entity_names([rows[i]])]
    for likely in (full, places, hinted, unhinted, named):
        if len(likely) == 1:
            return likely[0]
    level = max(reversed(full), key=lambda i: len(set(labels[i])))
    others = " or ".join(f"entity={rows[i]!r}" for i in full if i != level)
    table.warnings.append(
        f"Took {quoted(dict.fromkeys(labels[level]), 3)} in the header for the units, and its "
        f"other rows for the variables. If that is wrong, give {others}."
    )
    return level
