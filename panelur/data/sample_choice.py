"""Cut data to the units and periods that were asked for, and say what was left out."""

import difflib
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from panelur._note import REMARK, Note
from panelur._typing import Array
from panelur.data.aggregates import likely_aggregates
from panelur.data.calendar import infer_calendar, needs_given_order
from panelur.data.labels import parse_labels
from panelur.data.layout import MAX_CELLS, label_text
from panelur.data.panel import Panel, subpanel
from panelur.errors import PanelDataError, SpecificationError, listing

Data = TypeVar("Data", pd.DataFrame, pd.Series, Panel)
#: The options that choose the sample, as every entry point names them.
OPTIONS = ("keep", "drop", "start", "end", "drop_aggregates")


def choose_sample(
    data: Data,
    *,
    keep: Any = None,
    drop: Any = None,
    start: Any = None,
    end: Any = None,
    drop_aggregates: bool = False,
) -> tuple[Data, list[str]]:
    """Cut a Panel, a wide table, or a long one with an (entity, time) index.

    The sentences say what was left out, and which likely aggregates remain.
    """
    (chosen,), notes = choose_samples([data], keep, drop, start, end, drop_aggregates)
    return chosen, notes


def choose_samples(
    tables: Sequence[Any],
    keep: Any = None,
    drop: Any = None,
    start: Any = None,
    end: Any = None,
    drop_aggregates: bool = False,
) -> tuple[list[Any], list[str]]:
    """Cut several tables alike. A unit that is named must be in at least one."""
    if not pd.api.types.is_bool(drop_aggregates):
        raise SpecificationError(f"drop_aggregates must be True or False, not {drop_aggregates!r}.")
    axes = [_Axes(table) for table in tables]
    every = dict.fromkeys(unit for each in axes for unit in each.units)
    units = pd.Index(list(every), dtype=object, tupleize_cols=False)
    marks = [likely_aggregates(each.units, each.grids(), bool(drop_aggregates)) for each in axes]
    groups = {unit for each, own in zip(axes, marks, strict=True) for unit in each.units[own]}
    aggregate = np.array([unit in groups for unit in units], bool)
    kept = np.ones(len(units), bool) if keep is None else _named(units, keep, "keep")
    notes = [] if kept.all() else [_kept(units, kept)]
    if drop is not None and (gone := kept & _named(units, drop, "drop")).any():
        notes.append(f"Left out as asked: {_names(units[gone])}.")
        kept &= ~gone
    if (gone := kept & aggregate).any():
        notes.append(_aggregates(units[gone], bool(drop_aggregates)))
        kept &= ~gone if drop_aggregates else True
    if len(units) and not kept.any():
        raise SpecificationError(f"No unit is left. {' '.join(notes)}")

    chosen, spans = [], []
    for each in axes:
        inside = np.ones(len(each.periods), bool)
        for option, bound in (("start", start), ("end", end)):
            if bound is not None:
                within = each.within(bound, option)
                side = "before" if option == "start" else "after"
                spans += [f"{side} {label_text(bound)}"] * (not within.all())
                inside &= within
        if len(inside) and not inside.any():
            raise SpecificationError(
                f"No period lies within the bounds given by start= and end=. {each.span()}"
            )
        chosen.append(each.cut(each.units.isin(units[kept]), inside))
    if spans:
        notes.append(f"Left out the periods {' and '.join(dict.fromkeys(spans))}.")
    return chosen, notes


def settle_date(label: Any, dayfirst: bool | None) -> Any:
    """A date such as 01/07/1992 as 1992-07-01 or 1992-01-07. Any other label stays as it is."""
    if dayfirst is None or not _has_two_readings(label):
        return label
    return label_text(parse_labels(pd.Index([label]), dayfirst)[0])


def _has_two_readings(label: Any) -> bool:
    if not isinstance(label, str):
        return False
    try:
        day_first, month_first = (parse_labels(pd.Index([label]), x)[0] for x in (True, False))
    except PanelDataError:
        return False
    return bool(day_first != month_first)


class _Axes:
    """A table's distinct units and periods."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self.long = not isinstance(data, Panel) and data.index.nlevels > 1
        if isinstance(data, Panel):
            self.units, self.periods = data.entities, data.periods
        elif self.long:
            index = data.index.remove_unused_levels()
            (self.units, self.periods), (self.unit, self.period) = index.levels, index.codes
        else:
            self.units = data.columns.to_flat_index()
            self.period, self.periods = data.index.factorize()

    def grids(self) -> Iterator[Array]:
        """Each variable of numbers as a (T, N) array."""
        if isinstance(self.data, Panel):
            yield self.data.values
        elif not self.long:
            if all(dtype.kind in "fiu" for dtype in self.data.dtypes):
                yield self.data.to_numpy(float, na_value=np.nan)
        elif len(self.periods) * len(self.units) <= min(MAX_CELLS, 20 * len(self.data)):
            for _, values in pd.DataFrame(self.data).items():
                if values.dtype.kind in "fiu":
                    # Rows without a label have code -1, and land in the spare row or column.
                    grid = np.full((len(self.periods) + 1, len(self.units) + 1), np.nan)
                    grid[self.period, self.unit] = values.to_numpy(float, na_value=np.nan)
                    yield grid[:-1, :-1]

    def cut(self, units: Array, periods: Array) -> Any:
        if units.all() and periods.all():
            return self.data
        if isinstance(self.data, Panel):
            rows = np.flatnonzero(periods)
            if np.isnan(self.data.values[np.ix_(periods, units)]).all():
                raise PanelDataError(f"{self.data.name} has no values in the sample chosen.")
            return subpanel(self.data, slice(rows[0], rows[-1] + 1), units)
        # Rows without a label stay, so that Panel reports them.
        rows = np.append(periods, True)[self.period]
        if not self.long:
            return self.data.loc[rows, units]
        part = self.data[rows & np.append(units, True)[self.unit]]
        return part.set_axis(part.index.remove_unused_levels())

    def _order(self) -> pd.Index:
        """Something to sort the periods by."""
        if isinstance(self.data, Panel):
            return pd.RangeIndex(len(self.periods))
        if getattr(self.periods, "ordered", False):
            return pd.Index(infer_calendar(self.periods)[1])
        return parse_labels(self._plain())

    def _plain(self) -> pd.Index:
        categorical = isinstance(self.periods, pd.CategoricalIndex)
        return pd.Index(self.periods.tolist()) if categorical else self.periods

    def span(self) -> str:
        order = self._order()
        first, last = self.periods[order.argmin()], self.periods[order.argmax()]
        return f"The data run from {label_text(first)} to {label_text(last)}."

    def within(self, bound: Any, option: str) -> Array:
        """Mark the periods from ``bound`` on, or up to it. A year includes all its parts."""
        order = self._order()
        own = np.flatnonzero([str(label) == str(bound) for label in self.periods])
        if own.size:
            return np.asarray(
                order >= order[own[0]] if option == "start" else order <= order[own[0]]
            )
        try:
            in_order = self._plain()[order.argsort()]
            if needs_given_order(in_order) or not _is_label(bound):
                raise ValueError
            return _compare(self._plain(), bound, option == "start")
        except (ValueError, TypeError, OverflowError):
            if _has_two_readings(bound):
                raise SpecificationError(
                    f"Cannot tell whether the day or the month comes first in {bound!r}, given as "
                    f"{option}=. Write it as {settle_date(bound, True)} or "
                    f"{settle_date(bound, False)}."
                ) from None
            raise SpecificationError(
                f"Cannot place {bound!r}, given as {option}=, among the periods. {self.span()} "
                "Write it like one of those."
            ) from None


def _is_label(bound: Any) -> bool:
    return pd.api.types.is_scalar(bound) and not (pd.api.types.is_bool(bound) or pd.isna(bound))


def _compare(labels: pd.Index, bound: Any, start: bool) -> Array:
    periods = parse_labels(labels)
    if isinstance(periods, pd.DatetimeIndex):
        periods = periods.tz_localize(None)
    wanted = _read_bound(labels, periods, bound)
    if periods.dtype.kind == "i":
        if not pd.api.types.is_integer(wanted):
            if periods.max() < 1000 or periods.max() > 3000:
                raise ValueError
            wanted = wanted.year
    elif pd.api.types.is_integer(wanted):
        if not 1000 <= wanted <= 3000:
            raise ValueError
        periods = periods.year
    else:
        if isinstance(wanted, pd.Timestamp):
            day = wanted == wanted.normalize()
            wanted = wanted.tz_localize(None).to_period("D" if day else "s")
        if isinstance(periods, pd.PeriodIndex):
            wanted = wanted.asfreq(periods.freq, "start" if start else "end")
        else:
            periods = periods.to_period(wanted.freq)
    return np.asarray(periods >= wanted if start else periods <= wanted)


def _read_bound(labels: pd.Index, periods: pd.Index, bound: Any) -> Any:
    """Beside the data's own labels if it has their form: 199003 alone is not known as a month."""
    if not isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex):
        try:
            together = parse_labels(pd.Index([*labels, bound]))
            if together[:-1].equals(periods):
                return together[-1]
        except PanelDataError:
            pass
    wanted = parse_labels(pd.Index([bound]))[0]
    if not pd.api.types.is_integer(wanted):
        return wanted
    if isinstance(periods, pd.PeriodIndex) and wanted > 9999:
        year, part = divmod(wanted, 100 if wanted > 99999 else 10)
        return parse_labels(pd.Index([f"{year}{periods.freqstr[0]}{part}"]))[0]
    if periods.dtype.kind == "i" and periods.min() > 1000 > wanted:
        float(bound)  # Among years, "199O" is a slip and not the 199th period.
    return wanted


def _named(units: pd.Index, names: Any, option: str) -> Array:
    """Mark the units that are named, by their labels or by the text of those."""
    single = not pd.api.types.is_list_like(names) or (isinstance(names, tuple) and names in units)
    wanted = {label_text(name): name for name in ([names] if single else names)}
    texts = [label_text(unit) for unit in units]
    known = set(texts)
    if absent := [text for text in wanted if text not in known]:
        folded = {text.casefold(): text for text in texts}
        near = [
            folded[match]
            for text in absent[:5]
            for match in difflib.get_close_matches(text.casefold(), folded, 1, 0.7)
        ]
        hint = f" Did you mean {listing(map(repr, dict.fromkeys(near)))}?" if near else ""
        raise SpecificationError(
            f"There is no unit {listing(map(repr, absent))}, which {option}= names.{hint} The "
            f"units are {listing(map(repr, texts), 8)}."
        )
    return np.array([text in wanted for text in texts], bool)


def _names(units: pd.Index) -> str:
    return listing(map(label_text, units), 12)


def _kept(units: pd.Index, kept: Array) -> str:
    return f"Kept {kept.sum():,} of {len(units):,} units, and left out {_names(units[~kept])}."


def _aggregates(units: pd.Index, dropped: bool) -> str:
    one = len(units) == 1
    if dropped:
        return (
            f"Left out as {'a likely aggregate' if one else 'likely aggregates'}: {_names(units)}."
        )
    looks = "looks like an aggregate" if one else "look like aggregates"
    return Note(
        REMARK,
        f"{_names(units)} {looks} of other units, and {'is' if one else 'are'} in the sample.",
        f"To leave {'it' if one else 'them'} out, give drop_aggregates=True (--drop-aggregates).",
    )
