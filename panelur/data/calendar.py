"""Infer the regular grid on which a panel's periods lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.labels import is_month_name, parse_labels
from panelur.errors import PanelDataError, SpecificationError, listing, warn

_SEASONS = {"M": 12, "Q": 4}
# Larger numbers count seconds or less, in which months and weekends would pass for gaps.
_TIMESTAMPS = 100_000_000


class OversizedCalendar(PanelDataError):
    """The grid would be mostly empty. ``strays`` are the positions of the labels at fault."""

    strays: Array


@dataclass(frozen=True)
class Calendar:
    """The label of every point of the grid, and the points in a year where that is known."""

    labels: pd.Index
    seasons: int | None = None

    def __getitem__(self, rows: slice) -> "Calendar":
        return Calendar(self.labels[rows], self.seasons)

    def text(self, position: int) -> str:
        """Write the label at a position for people."""
        return str(self.labels[position]).removesuffix(" 00:00:00")

    def covering(self, label: Any) -> Array:
        """The positions of the periods that a label stands for: four quarters for a year, say."""
        found = np.flatnonzero(self.labels.astype(str) == str(label))
        return found if found.size else np.flatnonzero(self._matches(label))

    def locate(self, label: Any) -> int:
        """Find the position of a period given in the data's labels, or like "2008Q3"."""
        found = self.covering(label)
        if found.size == 1:
            return int(found[0])
        problem = "covers several periods" if found.size else "is not a period"
        raise SpecificationError(
            f"The date {label!r} {problem} of the sample, which runs from {self.text(0)} to "
            f"{self.text(-1)}.",
            advice="Give one of its periods.",
        )

    def _matches(self, label: Any) -> Array:
        nothing = np.zeros(len(self.labels), bool)
        try:
            wanted, grid = parse_labels(pd.Index([label])), parse_labels(self.labels)
        except (PanelDataError, TypeError):
            return nothing
        if isinstance(grid, pd.DatetimeIndex):
            grid = grid.tz_localize(None)
        if wanted.dtype.kind == "i":
            if grid.dtype.kind == "i":
                return np.asarray(grid == wanted[0])
            return np.asarray(grid.year == wanted[0])
        if grid.dtype.kind == "i":
            return nothing
        if isinstance(wanted, pd.PeriodIndex):
            days = grid.to_timestamp() if isinstance(grid, pd.PeriodIndex) else grid
            return np.asarray(days.to_period(wanted.freq) == wanted[0])
        if isinstance(grid, pd.PeriodIndex):
            return np.asarray(grid == wanted.to_period(grid.freq)[0])
        return np.asarray(grid == wanted.tz_localize(None)[0])


def infer_calendar(labels: pd.Index) -> tuple[Calendar, Array]:
    """Infer the calendar of distinct labels in any order, and give the position of each."""
    name = labels.name
    if isinstance(labels, pd.CategoricalIndex):
        plain = pd.Index(labels.tolist(), name=name)
        if labels.ordered and needs_given_order(plain[labels.codes.argsort()]):
            codes = labels.codes.astype(np.int64)
            grid = labels.categories[codes.min() : codes.max() + 1]
            return Calendar(grid.rename(name)), codes - codes.min()
        labels = plain
    parsed = parse_labels(labels)
    ticks, per_year = _ticks(parsed)
    step = int(np.gcd.reduce(ticks - ticks.min())) or 1
    positions = (ticks - ticks.min()) // step
    _refuse_explosion(positions, labels, parsed.dtype.kind == "i" and ticks.min() > _TIMESTAMPS)
    every = ticks.min() + step * np.arange(positions.max() + 1)
    seasons = per_year // step if 52 > per_year > step and per_year % step == 0 else None
    grid = _grid(parsed, every, positions, per_year)
    if pd.api.types.infer_dtype(labels) == "string" and is_month_name(labels[0]):
        names = dict(zip(positions.tolist(), labels, strict=True))
        grid = pd.Index([names.get(i, f"month {month}") for i, month in enumerate(grid)])
    return Calendar(grid.rename(name), seasons), positions


def isolated_years(labels: pd.Index) -> Array:
    """Mark the benchmark years, such as 1, 1000 and 1500, that would leave a calendar empty.

    None has a neighbour, and most are round, which a mistyped year seldom is.
    """
    none = np.zeros(len(labels), bool)
    if len(labels) < 3 or isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return none
    try:
        parsed = parse_labels(pd.Index(labels.tolist()))
    except PanelDataError:
        return none
    if parsed.dtype.kind != "i" or not 1500 < parsed.max() < 2200:
        return none
    years = np.unique(parsed)
    step = np.median(np.diff(years[len(years) // 2 :])) if len(years) > 2 else 1
    first = int(np.argmax(np.diff(years, append=years[-1]) <= step))
    early = years[:first]
    rounded = (early == 1) | (early % (10 if first > 1 else 500) == 0)
    if not 2 * rounded.sum() >= first > 0:
        return none
    positions = (years - years[0]) // np.gcd.reduce(years - years[0])
    costly = positions[first] > 1000 or not _is_compact(positions)
    return np.asarray(parsed < years[first]) if costly else none


def without_isolated_years(labels: pd.Index) -> Array:
    """Mark the labels that a calendar holds, and warn of the others."""
    isolated = isolated_years(labels)
    if isolated.any():
        warn(
            f"Left out the early years {listing(sorted(set(labels[isolated])), 8)}: they have no "
            "neighbouring periods, so they give no change to test."
        )
    return ~isolated


def needs_given_order(labels: pd.Index) -> bool:
    """Whether only their given order tells the labels' own: names of months may start in July."""
    try:
        parsed = parse_labels(labels)
    except PanelDataError:
        return True
    if is_month_name(labels[0]):
        return True
    # A number within a word may count down, as in "lag 3". Alphabetical order is only a default.
    worded = parsed.dtype.kind == "i" and any(map(str.isalpha, str(labels[0])))
    years = worded and parsed.min() >= 1000
    return worded and not (
        years or parsed.is_monotonic_increasing or labels.is_monotonic_increasing
    )


def _ticks(parsed: pd.Index) -> tuple[Array, int]:
    """Give each label an integer time, with the ticks in a year (0 if unknown)."""
    if isinstance(parsed, pd.PeriodIndex):
        unit = parsed.freqstr.lstrip("0123456789").split("-")[0]
        if unit in ("Y", "A", "Q", "M", "W"):
            return parsed.asi8, _SEASONS.get(unit, 0)
        return np.unique(parsed.asi8, return_inverse=True)[1], 0
    if not isinstance(parsed, pd.DatetimeIndex):
        return parsed.to_numpy(np.int64), 0
    days = parsed.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
    spacing = np.diff(np.sort(days)) if parsed.is_unique else np.diff(np.unique(days))
    candidates = []
    if spacing.size and spacing.min() >= 20:
        candidates.append((_months(days), 12))
        # Fiscal periods of whole weeks end on either side of the turn of a month.
        if (_months(days - 10) != _months(days + 10)).all():
            candidates.append((_months(days + 10), 12))
    if spacing.size and spacing.min() > 0 and (spacing % 7 == 0).all():
        candidates.append((days, 0))
    if (weeks := _stata_weeks(parsed)) is not None and not (spacing % 7 == 0).all():
        candidates.append((weeks, 52))
    candidates = [each for each in candidates if np.unique(each[0]).size == parsed.nunique()]
    if candidates:
        return min(
            candidates, key=lambda each: np.ptp(each[0]) // np.gcd.reduce(each[0] - each[0][0])
        )
    return np.unique(parsed.asi8, return_inverse=True)[1], 0


def _stata_weeks(dates: pd.DatetimeIndex) -> Array | None:
    """Stata's weeks are 52 to every year, from 1 January, so the last has 8 or 9 days."""
    week, day = np.divmod(dates.day_of_year.to_numpy(np.int64) - 1, 7)
    weekly = not day.any() and week.max() < 52 and np.unique(week).size > 4
    return (dates.year.to_numpy(np.int64) - 1970) * 52 + week if weekly else None


def _months(days: Array) -> Array:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _grid(parsed: pd.Index, every: Array, positions: Array, per_year: int) -> pd.Index:
    """Label the whole grid, keeping the data's own label wherever there is one."""
    if np.unique(positions).size == every.size:
        return parsed[np.unique(positions, return_index=True)[1]]
    if isinstance(parsed, pd.PeriodIndex):
        return pd.PeriodIndex.from_ordinals(every, freq=parsed.freq)
    if isinstance(parsed, pd.DatetimeIndex):
        own = parsed.tz_localize(None).to_numpy()
        dates = every.astype("datetime64[M]" if per_year else "datetime64[D]").astype(own.dtype)
        if per_year == 52:
            years = (every // 52).astype("datetime64[Y]")
            dates = (years + (every % 52 * 7).astype("timedelta64[D]")).astype(own.dtype)
        dates[positions] = own
        return pd.DatetimeIndex(dates)
    return pd.Index(every)


def _is_compact(positions: Array) -> bool:
    """Whether sorted positions leave no gap, and no calendar, out of proportion to their number."""
    size = positions.size
    return bool(np.diff(positions).max() <= max(200, 2 * size) and positions[-1] <= 20 * size + 200)


def _refuse_explosion(positions: Array, labels: pd.Index, timestamps: bool) -> None:
    order = np.argsort(positions)
    jumps = np.diff(positions[order])
    if jumps.size == 0:
        return
    widest = int(jumps.argmax())
    if jumps[widest] <= 1 or (_is_compact(positions[order]) and not timestamps):
        return
    if jumps[widest] > positions.max() / 2 and not timestamps:
        strays = min(order[: widest + 1], order[widest + 1 :], key=len)
        cause = f"{listing(labels[strays])} lies far from the other periods: is it mistyped?"
    else:
        strays = order[:3]
        cause = (
            f"the periods {listing(labels[order], 3)} are unevenly spaced. If they are "
            "timestamps, convert them with pandas.to_datetime."
        )
    error = OversizedCalendar(
        f"{positions.size:,} distinct periods would need a calendar of {positions.max() + 1:,}, "
        f"because {cause}"
    )
    error.strays = strays
    raise error
