"""Features of a panel that bear on the choice of test. None of them is a unit root test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of, with_values, wrap_values
from panelur.data.screening import degenerate_units
from panelur.diagnostics.dependence import cross_section_dependence
from panelur.errors import PanelDataError, SpecificationError, quietly
from panelur.kernels.arrays import zero_filled
from panelur.kernels.detrend import detrend, polynomial
from panelur.kernels.factors import principal_components, root_mean_squares
from panelur.kernels.time_effects import remove_time_effects
from panelur.workflow.drift import usable_steps

_JUMP = 4.5
_LASTING = 0.5
_BEND = 25.0
_MOST_UNITS = 5000


@dataclass(frozen=True)
class Dependence:
    """The table of ``cross_section_dependence``, and the row that rejects, if one does."""

    table: pd.DataFrame | None
    rejecting: str | None

    @property
    def found(self) -> bool:
        """Dependence that cannot be measured is assumed."""
        return self.table is None or self.rejecting is not None


def measure_dependence(panel: Panel, trend: str, short: bool) -> Dependence:
    """CD decides. LM also sees correlations that cancel, but holds its size only if T >= 2N."""
    on = "differences" if short else "residuals"
    try:
        # The tests themselves report the units that they leave out.
        with quietly():
            table = cross_section_dependence(panel, on=on, trend=trend)
    except (PanelDataError, SpecificationError):
        return Dependence(None, None)
    rows = ["CD", "LM"] if panel.nperiods >= 2 * panel.nentity else ["CD"]
    rejecting = [row for row in rows if table.loc[row, "pvalue"] <= 0.05 / len(rows)]
    return Dependence(table, rejecting[0] if rejecting else None)


def explained(panel: Panel, rest: Array, trend: str) -> float:
    """The share of the typical unit's variation around its terms that is not in ``rest`` (T, N)."""
    whole = np.nansum(detrend(panel.values[None], trend)[0] ** 2, axis=0)
    shares = 1 - np.nansum(rest**2, axis=0)[whole > 0] / whole[whole > 0]
    return float(np.median(shares)) if shares.size else 0.0


def trend_share(panel: Panel) -> float:
    """The share of the typical unit's variation that a straight line explains."""
    return explained(panel, detrend(panel.values[None], "ct")[0], "c")


def split_common(panel: Panel, trend: str) -> tuple[Panel, Panel]:
    """The common component, as a panel of one unit, and each unit's residuals on it.

    The component is the first principal component of the standardised differences, cumulated.
    """
    steps = usable_steps(panel)[None]
    steps = detrend(steps, "c") if trend == "ct" else steps
    standard = zero_filled(steps / root_mean_squares(steps))
    loadings = principal_components(standard, 1)[1][0]
    # Dividing by the loadings that are present keeps the scale as units enter and leave.
    present = ~np.isnan(steps[0]) @ loadings**2
    changes = standard[0] @ loadings / np.maximum(present, 0.1 * present.max())
    levels = np.pad(changes, ((1, 0), (0, 0))).cumsum(axis=0)
    common = wrap_values(levels, pd.Index(["common"]), calendar_of(panel), panel.name)
    design = np.column_stack([polynomial(panel.nperiods, trend), levels])
    return common, with_values(panel, detrend(panel.values[None], design)[0])


def common_break(panel: Panel) -> tuple[str, int] | None:
    """("level" or "slope", position of the new regime's first period), if a break is evident.

    A dip that is soon made up, such as that of 2020, is no break.
    """
    steps = usable_steps(panel)
    if steps.shape[1] < 2:
        return None
    frame = pd.DataFrame(steps - np.nanmedian(steps, axis=0))
    frame = frame / frame.abs().mean()
    frame = frame[frame.count(axis=1) >= frame.shape[1] / 2]
    if len(frame) < 5:
        return None
    # Against its neighbours, so that a change in volatility is not taken for a jump.
    size = frame.abs().median(axis=1)
    usual = size.rolling(15, center=True, min_periods=1).median().clip(lower=size.median())
    ratio = size / usual.where(usual > 0, np.inf)
    # A dip is over within two years, and an annual calendar names no seasons.
    reach, passing = 2 * (calendar_of(panel).seasons or 1), []
    for period in ratio[ratio > _JUMP].sort_values(ascending=False).index:
        if period not in passing:
            if not (episode := _episode(frame, period, reach)):
                return "level", int(period) + 1
            passing += episode
    frame = frame.drop(index=passing, errors="ignore")
    if len(frame) >= 20:
        strength, split = _largest_shift(frame.mean(axis=1).to_numpy())
        if strength > _BEND:
            return "slope", int(frame.index[split]) + 1
    return None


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
    if left.min() > _LASTING:
        return []
    end = int(left.idxmin())
    return list(range(min(period, end) - 1, max(period, end) + 2))


def without_time_effects(panel: Panel, trend: str, seasons: int = 1) -> Panel:
    """The panel less time effects, as a unit root test finds them: without its constant units."""
    usable = degenerate_units(panel.values, trend) == ""
    if usable.sum() < 2:
        return panel
    values = panel.values.copy()
    net = remove_time_effects(values[None][:, :, usable], trend, seasons=seasons)
    values[:, usable] = net[0]
    return with_values(panel, values)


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


def _largest_shift(x: Array) -> tuple[float, int]:
    """The largest Wald ratio for a shift in the mean of x, and the length of the first part."""
    length = len(x)
    splits = np.arange(int(0.15 * length), int(0.85 * length) + 1)
    gains = (x - x.mean()).cumsum()[splits - 1] ** 2 * length / (splits * (length - splits))
    split = int(splits[gains.argmax()])
    residuals = np.concatenate([part - part.mean() for part in np.split(x, [split])])
    squares = max(residuals @ residuals, 1e-300)
    root = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.95)
    return float(gains.max() * length / squares * (1 - root) / (1 + root)), split
