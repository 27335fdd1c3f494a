"""Lasting jumps: those that dominate single units, and a break that most units share."""

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.features.changes import Changes
from panelur.base.features.drift import change_of_drift
from panelur.base.features.thresholds import COMMON_JUMP, FEWEST_CHANGES, JUMPS
from panelur.data.panel import Panel, calendar_of
from panelur.inference.episodes import SuddenMoves, median


def jumping_units(changes: Changes) -> Array:
    """Positions of the units that two or more lasting jumps dominate, if they are many.

    Resamples give each jump a sign of its own, so they lack any pattern in the jumps' signs.
    """
    if not changes.units.size:
        return changes.units
    steps = changes.standardised
    with np.errstate(all="ignore"):
        sudden = SuddenMoves.of(steps).cells
    steps = np.nan_to_num(steps - median(steps))
    padded = np.pad(steps, ((2, 2), (0, 0)))
    net = np.lib.stride_tricks.sliding_window_view(padded, 5, axis=0).sum(axis=2)
    lasting = sudden & (net * np.sign(steps) > np.abs(steps) / 2)
    second, first = np.sort(np.abs(steps) * lasting, axis=0)[-2:]
    shares = 2 * first * second / (steps**2).sum(axis=0)
    if shares.sum() < JUMPS * np.sqrt(len(shares)):
        return changes.units[:0]
    return changes.units[shares >= min(0.2, shares.max())]


def common_break(panel: Panel) -> tuple[str, int] | None:
    """("level" or "slope", position of the new regime's first period), if a break is evident.

    A dip that is soon made up, such as that of 2020, is no break.
    """
    steps = np.diff(Changes.of(panel, fewest=3).levels, axis=0)
    if steps.shape[1] < 2:
        return None
    every = pd.DataFrame(steps - np.nanmedian(steps, axis=0))
    every = every / every.abs().mean()
    frame = every[every.count(axis=1) >= every.shape[1] / 2]
    if len(frame) < 5:
        return None
    # Against its neighbours, so that a change in volatility is not taken for a jump.
    size = frame.abs().median(axis=1)
    usual = size.rolling(15, center=True, min_periods=1).median().clip(lower=size.median())
    ratio = size / usual.where(usual > 0, np.inf)
    # A dip is over within two years, and an annual calendar names no seasons.
    reach = 2 * (calendar_of(panel).seasons or 1)
    passing: list[int] = []
    for period in ratio[ratio > COMMON_JUMP].sort_values(ascending=False).index:
        if period in passing:
            continue
        episode = _episode(frame, period, reach)
        if not episode:
            return "level", int(period) + 1
        passing += episode
    rest = frame.drop(index=passing, errors="ignore").reindex(every.index)
    rest = rest.loc[:, rest.count() >= FEWEST_CHANGES]
    last = None if rest.empty else change_of_drift(rest.to_numpy())
    return None if last is None else ("slope", last + 1)


def _episode(steps: pd.DataFrame, period: int, reach: int) -> list[int]:
    """The periods of the passing episode that a jump belongs to; none if the jump lasts.

    A jump passes if the typical unit's changes, up to ``reach`` periods before or after, undo half
    of it. One in the first or the last change sets off a single period, and no new regime.
    """
    if period in (steps.index[0], steps.index[-1]):
        return [period]
    near = steps.reindex(range(period - reach, period + reach + 1))
    jump = near.loc[period]
    shares = (near / jump.where(jump != 0)).loc[:, jump.abs() >= jump.abs().quantile(0.25)]
    after, before = (
        side.fillna(0).cumsum().median(axis=1)
        for side in (shares.loc[period:], shares.loc[:period].iloc[::-1])
    )
    left = pd.concat([before, after])
    if left.min() > 0.5:
        return []
    end = int(left.idxmin())
    return list(range(min(period, end) - 1, max(period, end) + 2))
