"""Find the units that a test cannot use, and features of a panel that deserve a note."""

import numpy as np
import pandas as pd

from panelur._note import REMARK, Note
from panelur._typing import Array
from panelur.data.panel import Panel
from panelur.errors import listing
from panelur.kernels.detrend import detrend
from panelur.kernels.pattern import Pattern

_ROUNDING = 16 * np.finfo(float).eps
_LONGEST_CYCLE = 12
# Fewer exact predictions than this may be chance, in counts or rounded data.
_CONFIRMATIONS = 9
TOO_SHORT = "too short"
HARDLY_VARIES = "hardly varies"
#: The gist of a note on such units.
LEFT_OUT = "Some units are left out."


def degenerate_units(y: Array, trend: str, magnitude: Array | None = None) -> Array:
    """(N,) the reason that a unit of y (T, N) has nothing random in it, or "".

    ``magnitude`` is the size of the numbers from which y was computed, if not y's own.
    """
    pattern = Pattern.of(y)
    high, low = np.fmax.reduce(y, axis=0), np.fmin.reduce(y, axis=0)
    noise = _ROUNDING * (np.fmax(high, -low) if magnitude is None else magnitude)
    reasons = np.full(y.shape[1], "", object)
    steps = np.diff(y[:8] if pattern.balanced else y, axis=0, n=2 if trend == "ctt" else 1)
    spread = np.fmax.reduce(steps, axis=0, initial=-np.inf) - np.fmin.reduce(
        steps, axis=0, initial=np.inf
    )
    # Only units whose steps are all alike can be exact, so few need the regression.
    suspects = np.flatnonzero((spread <= 4 * noise + 1e-9 * (high - low)) & (pattern.counts > 2))
    if suspects.size:
        residuals = detrend(y[None][:, :, suspects], "ctt" if trend == "ctt" else "ct")[0]
        exact = np.nanmax(np.abs(residuals), axis=0) <= (4 * noise + 1e-9 * (high - low))[suspects]
        reasons[suspects[exact]] = "an exact trend" if trend == "ctt" else "exactly linear"
    reasons[(high - low <= noise) & (pattern.counts > 1)] = "constant"
    reasons[pattern.counts == 0] = "no observations"
    return reasons


def idle_units(y: Array, magnitude: Array | None = None, seasons: int = 1) -> Array:
    """(N,) whether a unit of y (T, N) stays on one line, but for one step or a few periods.

    A few is at most a fifth of its T observations, and at most the square root of T. The idle
    periods fit exactly and pass for precision, so that a t-ratio from the k others is about
    sqrt(T / k) times too wide, and can outweigh all other units. With ``seasons``, each season
    may have a line of its own, parallel to the others.
    """
    if seasons > 1:
        magnitude = np.fmax.reduce(np.abs(y)) if magnitude is None else magnitude
        y = y - _usual_seasons(y, seasons)
    idle = np.zeros(y.shape[1], bool)
    d, noise = _steps(y, magnitude)
    suspects = np.flatnonzero((np.abs(d[1:] - d[:-1]) <= noise).any(axis=0))
    if suspects.size:
        y, d, noise = y[:, suspects], d[:, suspects], np.broadcast_to(noise, idle.shape)[suspects]
        counts, slope = (~np.isnan(y)).sum(axis=0), np.nanmedian(d, axis=0)
        level = y - slope * np.arange(len(y))[:, None]
        slack = noise * (1 + len(y) / 32)  # the slope's rounding error adds up
        away = (np.abs(level - np.nanmedian(level, axis=0)) > slack).sum(axis=0)
        moves = (np.abs(d - slope) > noise).sum(axis=0)
        once = (moves <= 1) & ((~np.isnan(d)).sum(axis=0) >= 5)
        idle[suspects] = once | (away <= np.minimum(counts / 5, np.sqrt(counts)))
    return idle


def _usual_seasons(y: Array, seasons: int) -> Array:
    """(T, N) each unit's seasonal pattern, from medians: a few moves do not disturb it."""
    season = np.arange(len(y)) % seasons
    changes = pd.DataFrame(y).diff().groupby(season).median().fillna(0).to_numpy()
    return (changes - changes.mean(axis=0)).cumsum(axis=0)[season]


def predictable_units(y: Array, magnitude: Array | None = None) -> Array:
    """(N,) the reason that a unit's differences follow exactly from their own past, or "".

    That holds for a parabola, growth at a constant rate, and a repeating cycle. Once lags are
    fitted only rounding errors remain of such a unit, and a statistic would be made of those.
    """
    reasons, pattern = np.full(y.shape[1], "", object), Pattern.of(y)
    if len(y) <= _CONFIRMATIONS:
        return reasons
    # A few differences, from a unit's longest run, clear nearly every unit at little cost.
    head = y[: _LONGEST_CYCLE + 2]
    if not pattern.balanced:
        first, last = pattern.runs
        start = first[(last - first).argmax(axis=0), np.arange(y.shape[1])]
        periods = np.minimum(start + np.arange(len(head))[:, None], len(y) - 1)
        head = np.take_along_axis(y, periods, axis=0)
    d = head[1:] - head[:-1]
    slack = 1e-12 * (np.fmax.reduce(np.abs(head)) if magnitude is None else magnitude)
    a, b, c = bends = d[1:4] - d[:3]
    curved = ~(np.abs(a * c - b * b) > slack * np.abs(bends).sum(axis=0))
    recurs = ~(np.abs(d[2:] - d[0]) > slack)
    if curved.any():
        suspects = np.flatnonzero(curved)
        reasons[suspects[_is_smooth(*_steps(y[:, suspects], magnitude))]] = "an exact trend"
    for row in np.flatnonzero(recurs.any(axis=1)):
        suspects = np.flatnonzero(recurs[row])
        exact = _is_cyclic(*_steps(y[:, suspects], magnitude), cycle=int(row) + 2)
        reasons[suspects[exact]] = "an exact seasonal pattern"
    return reasons


def _steps(y: Array, magnitude: Array | None) -> tuple[Array, Array]:
    """The differences, and the size of their rounding errors."""
    size = np.fmax.reduce(np.abs(y)) if magnitude is None else magnitude
    return y[1:] - y[:-1], 4 * _ROUNDING * size


def _is_smooth(d: Array, noise: Array) -> Array:
    """Whether a constant and the last difference give each difference."""
    both = ~np.isnan(d[1:] + d[:-1])
    count = both.sum(axis=0)
    pairs = np.where(both, [d[:-1], d[1:]], 0)
    past, present = both * (pairs - pairs.sum(axis=1, keepdims=True) / np.maximum(count, 1))
    squares = np.einsum("tn,tn->n", past, past)
    slope = np.einsum("tn,tn->n", past, present) / np.where(squares > 0, squares, np.inf)
    exact = (np.abs(present - slope * past) <= noise).all(axis=0)
    # Periods without any change confirm nothing: one move in a flat series can be fitted too.
    changes = (np.abs(pairs[1] - pairs[0]) > noise).sum(axis=0)
    return np.asarray(exact & (changes >= _CONFIRMATIONS))


def _is_cyclic(d: Array, noise: Array, cycle: int) -> Array:
    """Whether the differences vary, and repeat after ``cycle`` periods."""
    errors = np.abs(d[cycle:] - d[:-cycle])
    exact = ~(errors > noise).any(axis=0)
    if exact.any():
        compared = np.where(np.isnan(errors), np.nan, d[cycle:])
        exact &= (~np.isnan(errors)).sum(axis=0) >= max(_CONFIRMATIONS, cycle)
        high = np.fmax.reduce(compared, axis=0, initial=-np.inf)
        exact &= (compared < high - noise).any(axis=0)
    return np.asarray(exact)


def describe_dropped(dropped: pd.Series) -> str:
    """The units left out, grouped by reason."""
    return "; ".join(
        f"{reason}: {listing(dropped.index[dropped == reason])}" for reason in dropped.unique()
    )


def identical_units(panel: Panel) -> list[str]:
    """Each unit that repeats an earlier one, written "b = a"."""
    weights = np.cos(np.arange(1, panel.nperiods + 1) ** 2.0)
    values = panel.values if panel.balanced else np.nan_to_num(panel.values, nan=np.pi)
    keys = np.einsum("t,tn->n", weights, values)
    order = np.argsort(keys, kind="stable")
    ties = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[ties], order[ties + 1]
    same = (values[:, earlier] == values[:, later]).all(axis=0)
    pairs = zip(panel.entities[later[same]], panel.entities[earlier[same]], strict=True)
    return [f"{b} = {a}" for b, a in pairs]


def likely_causes(panel: Panel) -> str:
    """Sentences to end the error for an undefined statistic, each after a space; or ""."""
    twins = identical_units(panel)
    text = f" These units are identical: {listing(twins)}." if twins else ""
    return text + dominant_units(panel)


def dominant_units(panel: Panel) -> str:
    """A sentence, after a space, on the units that dwarf the others; or ""."""
    spread = np.fmax.reduce(panel.values) - np.fmin.reduce(panel.values)
    typical = np.sort(spread)[(panel.nentity - 1) // 2]
    if typical > 0 and (giants := spread > 1e4 * typical).any():
        return (
            f" The units {listing(panel.entities[giants])} vary over 10,000 times as much as the "
            "median one: take logs, or put all units on one scale."
        )
    return ""


def remarks(panel: Panel) -> list[str]:
    """Notes on signs of a slip in preparing the data."""
    notes: list[str] = []
    if twins := identical_units(panel):
        twice = "Some units are identical and count twice"
        notes.append(Note(REMARK, f"{twice}: {listing(twins)}.", gist="Some units are identical."))
    if _are_dates(panel.entities) and not _are_dates(panel.periods):
        notes.append(
            Note(
                REMARK,
                "The units are labelled like dates and the periods are not.",
                "Check that entity and time are not swapped: the rows of wide data are periods.",
            )
        )
    return notes


def _are_dates(labels: pd.Index) -> bool:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return all(
        str(label)[:4].isdecimal() and "1800" <= str(label)[:4] <= "2100" for label in labels
    )
