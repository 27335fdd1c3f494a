"""Recognise variables, periods and cells that are not what a unit root test expects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of, with_values, wrap_values
from panelur.data.screening import degenerate_units
from panelur.errors import PanelDataError, listing
from panelur.results.notes import REMARK, Note

_MOST_UNITS = 2000
#: A zero is suspect if the unit's other values are all this many of its usual changes away.
_FAR = 6


@dataclass(frozen=True)
class Screened:
    """The panel to test, whether it is one series, and the caveats on the data."""

    panel: Panel
    single: bool
    caveats: list[str]


def screen(panel: Panel) -> Screened:
    """Look a variable over. One that has no order of integration is refused, with the reason."""
    values = panel.values[~np.isnan(panel.values)]
    low, high = values.min(), values.max()
    if (low, high) == (0, 1) and ((values == 0) | (values == 1)).all():
        raise PanelDataError(
            f"{panel.name} is a 0/1 dummy, which has no order of integration to test. It enters a "
            "regression as it is."
        )
    changes = np.abs(np.diff(panel.values, axis=0))
    if (changes > 0).sum(axis=0).max() == 1 and (changes == 0).sum() > 2 * (changes > 0).sum():
        raise PanelDataError(
            f"{panel.name} changes at most once in each unit, like a policy dummy, so it has no "
            "order of integration to test. It enters a regression as it is."
        )
    panel, unused = _without_unused_periods(panel)
    series = _one_series(panel) if low < high else None
    caveats = [unused]
    if series is not None:
        caveats.append(
            f"{panel.name} is the same in all {panel.nentity:,} units, so it is one series and is "
            "tested as one. Time effects in a regression would absorb it."
        )
        panel = series
    caveats += [_suspect_zeros(panel), _straight_stretches(panel), _flat_stretches(panel)]
    return Screened(panel, series is not None, list(filter(None, caveats)))


def _one_series(panel: Panel) -> Panel | None:
    low, high = np.fmin.reduce(panel.values, axis=1), np.fmax.reduce(panel.values, axis=1)
    shared = (~np.isnan(panel.values)).sum(axis=1) > 1
    if shared.sum() < 2 or (high > low).any():
        return None
    if degenerate_units(low[:, None], "c")[0]:
        raise PanelDataError(f"{panel.name} is the same straight line in every unit.")
    return wrap_values(low[:, None], pd.Index(["all"]), calendar_of(panel), panel.name)


def _without_unused_periods(panel: Panel) -> tuple[Panel, str]:
    """Periods in which no unit has a neighbouring value enter no difference."""
    seen = ~np.isnan(panel.values)
    pairs = np.pad((seen[1:] & seen[:-1]).any(axis=1), 1)
    unused = seen.any(axis=1) & ~pairs[1:] & ~pairs[:-1]
    if not (unused.any() and pairs.any()):
        return panel, ""
    rows = np.flatnonzero(unused)
    text = (
        f"{len(rows):,} period(s) with {seen[rows].sum():,} observations are unused, as no change "
        f"can be measured across a gap: {listing(map(calendar_of(panel).text, rows.tolist()), 8)}."
    )
    if len(rows) > 2 and (step := np.gcd.reduce(np.diff(rows))) > 1:
        text = Note(REMARK, text, f"To use them, keep only one period in {step} throughout.")
    return with_values(panel, np.where(unused[:, None], np.nan, panel.values)), text


def _suspect_zeros(panel: Panel) -> str:
    zeros = panel.values == 0
    units = np.flatnonzero(zeros.any(axis=0))[:_MOST_UNITS]
    others = pd.DataFrame(panel.values[:, units]).mask(zeros[:, units])
    step = (others - others.ffill().shift()).abs().median()
    distance = np.maximum(others.min(), -others.max())
    far = (step > 0) & (distance > _FAR * step) & (others.count() >= 5)
    # Where many units come near zero, it is a value like any other.
    if not far.any() or far.mean() < 0.5:
        return ""
    units = units[far.to_numpy()]
    columns, rows = np.nonzero(zeros[:, units].T)
    text = calendar_of(panel).text
    cells = (
        f"({panel.entities[units[j]]}, {text(int(t))})" for j, t in zip(columns, rows, strict=True)
    )
    return Note(
        REMARK,
        f"{len(rows):,} zero(s) are suspect, as they lie far from their unit's other values: "
        f"{listing(cells, 6)}. They can make a unit root look stationary.",
        "If they stand for missing values, set them to NaN and run the analysis again.",
    )


def _straight_stretches(panel: Panel) -> str:
    y = panel.values[:, :_MOST_UNITS]
    straight = _interpolated(y, _resolution(y))
    if np.nanmin(y) > 0:
        straight |= _interpolated(np.log(y), 0.0)
    if straight.sum() < max(1, 0.1 * len(straight)):
        return ""
    return Note(
        REMARK,
        f"Values lie on straight stretches, as if interpolated, in {_some(panel, straight)}. "
        "Interpolation makes any series look like a unit root.",
        "Keep only the periods that were measured.",
    )


def _resolution(y: Array) -> float:
    """The last decimal place to which the values were rounded; 0 if they were not."""
    values = y[~np.isnan(y)][:1000]
    for places in range(7):
        if np.allclose(values, values.round(places), rtol=1e-12, atol=0):
            return 10.0**-places
    return 0.0


def _interpolated(y: Array, resolution: float) -> Array:
    """(N,) whether a change often equals the one before, and far more often than any other."""
    steps = np.diff(y, axis=0)
    slack = 1e-4 * np.abs(steps) + 1.01 * resolution * (np.abs(steps) > 4 * resolution)

    def repeats(lag: int) -> tuple[Array, Array]:
        gap = np.abs(steps[lag:] - steps[:-lag])
        return ((gap <= slack[lag:]) & (steps[lag:] != 0)).sum(axis=0), (gap >= 0).sum(axis=0)

    if len(steps) < 6:
        return np.zeros(y.shape[1], bool)
    count, total = repeats(1)
    distant, distant_total = repeats(len(steps) // 2)
    chance = distant / np.maximum(distant_total, 1)
    return np.asarray((count >= 4) & (count >= np.maximum(0.4, 4 * chance) * total))


def _flat_stretches(panel: Panel) -> str:
    steps = np.diff(panel.values[:, :_MOST_UNITS], axis=0)
    flat, counts = steps == 0, (~np.isnan(steps)).sum(axis=0)
    so_far = flat.cumsum(axis=0)
    runs = so_far - np.maximum.accumulate(np.where(flat, 0, so_far), axis=0)
    longest, total = runs.max(axis=0, initial=0), flat.sum(axis=0)
    # The tests name the units that never move.
    stuck = ((total >= np.maximum(3, counts / 2)) | (longest >= np.maximum(4, counts / 8))) & (
        total < counts
    )
    if stuck.sum() < max(1, 0.05 * len(stuck)):
        return ""
    return Note(
        REMARK,
        f"The value often stays exactly the same in {_some(panel, stuck)}, as with ratings, a "
        "floor, stepwise rates or back-filled data. The tests then rest on few changes, and a "
        "bounded series can look like a unit root.",
        "Set any filled-in values to NaN.",
    )


def _some(panel: Panel, marked: Array) -> str:
    if len(marked) == 1:
        return "the series"
    among = f"the first {len(marked):,}" if panel.nentity > len(marked) else f"{len(marked):,}"
    return f"{marked.sum():,} of {among} units ({listing(panel.entities[np.flatnonzero(marked)])})"


def more_than_doubles(panel: Panel) -> bool:
    """Whether the series are positive, and typically more than double from first to last."""
    frame = pd.DataFrame(panel.values[:, :_MOST_UNITS])
    growth = frame.ffill().iloc[-1] / frame.bfill().iloc[0]
    return bool(np.nanmin(panel.values) > 0 and growth.median() > 2)


def grows_by_rates(panel: Panel) -> bool:
    """Whether the series more than double, and their changes grow with them, as in no logarithm."""
    frame = pd.DataFrame(panel.values[:, :_MOST_UNITS])
    size, middle = frame.diff().abs(), frame.rolling(2).mean()
    high = middle > middle.median()
    return more_than_doubles(panel) and (size[high].mean() / size[~high].mean()).median() > 1.3
