"""Give each row its unit, period and variable, and account for the rows that have none."""

import unicodedata

import numpy as np
import pandas as pd

from panelur.data.reading.groups import Groups
from panelur.data.reading.keys import as_entities, coded, read_labels
from panelur.data.reading.periods import month_numbers, read_periods, time_labels
from panelur.data.reading.table import Roles, Table, quoted
from panelur.errors import PanelDataError, listing


def row_keys(
    table: Table, roles: Roles, values: pd.DataFrame, dayfirst: bool | None
) -> pd.DataFrame:
    """The unit, period and variable of each row, as far as the rows hold them."""
    keys = _without_unlabelled(table, _labels(table, roles), values)
    if roles.entity and not roles.time:
        keys = _without_subheadings(table, keys, values)
    if keys.empty:
        raise PanelDataError("No row has both its labels and a value.")
    if roles.entity:
        keys["unit"] = _units(table, keys["unit"])
    if roles.time:
        keys["period"] = read_periods(keys["period"].rename(roles.time[0]), dayfirst, table)
    if not Groups(keys).tell_rows_apart(list(keys)):
        keys = _without_empty_repeats(table, keys, values)
        _refuse_duplicates(table, keys, values)
    return keys


def _labels(table: Table, roles: Roles) -> pd.DataFrame:
    keys = pd.DataFrame(index=table.cells.index)
    if roles.entity:
        keys["unit"] = read_labels(table, roles.entity)
    if roles.time:
        keys["period"] = time_labels(table, roles.time)
    if roles.stack:
        keys["variable"] = read_labels(table, roles.stack)
        _warn_of_spellings(table, "variables", keys["variable"].cat.categories.tolist())
    if roles.months:
        months = table.cells[roles.months]
        keys["month"] = months.astype(object).map(month_numbers(months)).astype("category")
    return keys


def _skip(table: Table, keys: pd.DataFrame, lines: pd.Index, reason: str) -> pd.DataFrame:
    if lines.empty:
        return keys
    table.notes.append(f"Skipped {table.where(lines)}, with no values and {reason}.")
    keys = keys.drop(index=lines)
    for what in keys.columns.drop("period", errors="ignore"):
        keys[what] = keys[what].cat.remove_unused_categories()
    return keys


def _without_unlabelled(table: Table, keys: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    if not keys.isna().any(axis=None):
        return keys
    filled = values.notna().any(axis=1)
    for what, labels in keys.items():
        if len(lines := keys.index[labels.isna() & filled]):
            raise PanelDataError(
                f"There are values but no {what} in {table.where(lines)}. Fill in the {what} "
                "on every row (merged cells saved as text leave it on the first only), or "
                "remove the row."
            )
    return _skip(table, keys, keys.index[keys.isna().any(axis=1)], "incomplete labels")


def _without_subheadings(table: Table, keys: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """A label such as "of which:" is no unit that lacks values."""
    headings = [label for label in keys["unit"].cat.categories if label.endswith((":", "："))]
    if not headings:
        return keys
    lines = keys.index[keys["unit"].isin(headings)]
    empty = lines[values.loc[lines].isna().all(axis=1)]
    return _skip(table, keys, empty, f"a subheading ({quoted(keys['unit'][empty].unique())})")


def _without_empty_repeats(table: Table, keys: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    lines = keys.index[keys.duplicated(keep=False)]
    empty = lines[values.loc[lines].isna().all(axis=1)]
    labels = quoted(keys.loc[empty].iloc[:, 0].unique())
    return _skip(table, keys, empty, f"the labels of another row ({labels})")


def _refuse_duplicates(table: Table, keys: pd.DataFrame, values: pd.DataFrame) -> None:
    if keys.empty:
        raise PanelDataError("No row has both its labels and a value.")
    repeated = keys[keys.duplicated(keep=False)]
    if repeated.empty:
        return
    codes = repeated.apply(lambda own: own.cat.codes)
    first = repeated.index[(codes == codes.iloc[0]).all(axis=1)]
    labels = listing(own.iloc[0] for _, own in repeated.items())
    advice = "Keep one row for each, or name the right columns with entity=, time= and variable=."
    if table.repeats:
        advice = (
            f"The header is repeated in {table.where(table.repeats)}. If each block is a "
            "variable, write its name in a line above its header."
        )
    elif (
        "period" not in keys and (blank := values.loc[first[0] : first[1]].isna().all(axis=1)).any()
    ):
        advice += (
            f" If {table.where(blank.index[blank][-1:])} is a heading that names a variable, "
            "repeat the header below each such heading."
        )
    raise PanelDataError(
        f"Duplicate rows: {table.where(first)} are all for ({labels}), and "
        f"{keys.duplicated().sum():,} row(s) in all repeat an earlier one. {advice}"
    )


def _units(table: Table, labels: pd.Series) -> pd.Series:
    units = as_entities(labels.cat.categories.tolist())
    if units.dtype.kind != "i":
        _warn_of_spellings(table, "units", units.tolist())
    return coded(labels.array.codes, units, labels.index)


def _warn_of_spellings(table: Table, what: str, labels: list[str]) -> None:
    text = unicodedata.normalize("NFKC", "\n".join(labels)).casefold()
    folded = [own.rstrip(".,;*") for own in text.replace("’", "'").replace("–", "-").split("\n")]
    if len(set(folded)) < len(labels):
        alike = np.array(labels, object)[pd.Index(folded).duplicated(keep=False)]
        table.warnings.append(
            f"The {what} {quoted(alike)} differ only in case or punctuation, and were kept apart."
        )
