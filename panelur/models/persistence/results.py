"""What ``Persistence.fit`` returns."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.panel import Panel, calendar_of, detached
from panelur.data.screening import describe_dropped, remarks
from panelur.errors import SpecificationError, listing, warn
from panelur.kernels.pattern import Pattern
from panelur.models.persistence import _plots
from panelur.models.persistence._inversion import Inversion
from panelur.results.markup import TextTable
from panelur.results.notes import CAUTION, Note
from panelur.results.storing import Storable
from panelur.results.summary import TestSummary, describe_sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ALPHA = 0.10
_LEGEND = (
    "The root is the units' mean sum of autoregressive coefficients, and is at most one. The "
    "half-life is the last time that the impulse response falls through one half; it is infinite "
    "(inf) at a root of one."
)
_SEASONS = {2: "half-years", 4: "quarters", 12: "months"}
_DAYS = {1: "days", 7: "weeks", 365: "years", 366: "years"}
_UNIT_COLUMNS = ["root", "lower", "upper", "half_life", "half_life_lower", "half_life_upper"]


@dataclass(frozen=True)
class Estimates:
    """All that a fit found, as plain data."""

    panel: Panel
    mean: Inversion
    units: list[Inversion]
    lags: Array
    least_squares_half_life: float
    details: dict[str, str]
    dropped: pd.Series | None
    notes: list[str]
    #: Whether the series drift, or have seasons, that the terms leave in.
    lacks_trend: bool
    lacks_seasons: bool


class PersistenceResults(Storable):
    """A panel's root and half-life, with intervals. Returned by :meth:`Persistence.fit`.

    A figure that the data do not support is NaN, and :attr:`cautions` says why.
    """

    def __init__(self, estimates: Estimates) -> None:
        self._estimates = estimates

    @property
    def root(self) -> float:
        """The median-unbiased mean sum of autoregressive coefficients; at most one."""
        return self._estimates.mean.root

    @property
    def least_squares(self) -> float:
        """The mean of the units' least-squares roots, which is biased downwards."""
        return self._estimates.mean.least_squares

    @property
    def half_life(self) -> float:
        """The last time that the impulse response falls through one half, in ``time_unit``."""
        return self._estimates.mean.half_lives(ALPHA)[0]

    @property
    def time_unit(self) -> str:
        """What half-lives count: the calendar's periods, such as "quarters"."""
        return _time_unit(self._estimates.panel)

    @property
    def lags(self) -> pd.Series:
        """The lag order of each unit."""
        estimates = self._estimates
        return detached(pd.Series(estimates.lags, estimates.panel.entities, name="lags"))

    @property
    def nobs(self) -> int:
        """The number of observations in the units used."""
        return self._estimates.panel.nobs

    @property
    def nentity(self) -> int:
        """The number of units used."""
        return self._estimates.panel.nentity

    @property
    def nperiods(self) -> int:
        """The number of periods."""
        return self._estimates.panel.nperiods

    @property
    def units(self) -> pd.DataFrame:
        """A row per unit: its own root and half-life with 90% bounds, and least squares' root."""
        estimates = self._estimates
        rows = [(x.root, *x.interval(ALPHA), *x.half_lives(ALPHA)) for x in estimates.units]
        table = pd.DataFrame(rows, estimates.panel.entities, _UNIT_COLUMNS)
        table["least_squares"] = [each.least_squares for each in estimates.units]
        table["lags"], table["nobs"] = estimates.lags, Pattern.of(estimates.panel.values).counts
        return detached(table)

    @property
    def cautions(self) -> list[str]:
        """Why a figure is missing, or should not be relied on."""
        return _cautions(self._estimates)

    def conf_int(self, alpha: float = ALPHA) -> tuple[float, float]:
        """The lower and upper bound of the root, at the confidence level 1 - ``alpha``.

        An empty interval is two NaNs, with a warning.
        """
        return self._estimates.mean.interval(self._checked(alpha))

    def half_life_conf_int(self, alpha: float = ALPHA) -> tuple[float, float]:
        """The bounds of the half-life. The upper is infinite if the root's interval reaches one."""
        return self._estimates.mean.half_lives(self._checked(alpha))[1:]

    def impulse_response(self, horizon: int | None = None, alpha: float = ALPHA) -> pd.DataFrame:
        """What is left of a shock of one: ``response``, ``lower`` and ``upper``, by horizon.

        The default horizon is four half-lives, but at least 10 periods and at most the sample's.
        """
        if horizon is None:
            horizon = int(max(np.fmin(4 * self.half_life, self.nperiods), 10))
        if isinstance(horizon, bool) or not isinstance(horizon, Integral) or horizon < 1:
            raise SpecificationError(f"horizon must be a whole number from 1 up, not {horizon!r}.")
        band = self._estimates.mean.band(self._checked(alpha), int(horizon))
        index = pd.RangeIndex(horizon + 1, name=self.time_unit)
        return pd.DataFrame(band.T, index, ["response", "lower", "upper"])

    def summary(self, alpha: float = ALPHA) -> TestSummary:
        """The estimates beside least squares'. It prints itself, and has ``as_latex()`` etc."""
        estimates, mean = self._estimates, self._estimates.mean
        interval = self.conf_int(alpha)
        half_lives = np.array([*mean.half_lives(alpha), estimates.least_squares_half_life])
        rows = [
            ["Root", *_figures([mean.root, *interval, mean.least_squares], 3)],
            [f"Half-life ({self.time_unit})", *_figures(half_lives, 2)],
        ]
        if seasons := calendar_of(estimates.panel).seasons:
            rows.append(["Half-life (years)", *_figures(half_lives / seasons, 2)])
        level = f"{100 * (1 - alpha):g}%"
        header = ["", "estimate", f"{level} lower", f"{level} upper", "least squares"]
        details = describe_sample(estimates.panel) | estimates.details
        tables = [TextTable([list(each) for each in details.items()]), TextTable(rows, header)]
        notes = [_conclusion(*interval, level), *notes_of(self), *self._unit_notes()]
        notes += [*remarks(estimates.panel), _LEGEND]
        return TestSummary("Persistence: median-unbiased root and half-life", tables, notes)

    def plot(self, kind: str = "response", *, ax: "Axes | None" = None) -> "Figure":
        """Draw the impulse "response" with its 90% band, or the intervals of the "units".

        Returns the matplotlib figure: a new one, or that of the axes ``ax``.
        """
        if kind not in ("response", "units"):
            raise SpecificationError(f"kind must be one of response, units; not {kind!r}.")
        name = self._estimates.panel.name
        if kind == "units":
            return _plots.unit_intervals(self.units, self.root, name, ax)
        if np.isnan(self.root):
            raise SpecificationError(f"There is no impulse response to draw. {self.cautions[0]}")
        return _plots.response(self.impulse_response(), name, ax)

    def _checked(self, alpha: Any) -> float:
        """Refuse a level that the resamples cannot give, and warn if its interval is empty."""
        if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
            raise SpecificationError(
                f"alpha must lie between 0 and 1, as 0.10 does for a 90% interval; not {alpha!r}."
            )
        mean, level = self._estimates.mean, float(alpha)
        if mean.draws.shape[1] < (needed := int(np.ceil(2 / level - 1 - 1e-9))):
            raise SpecificationError(f"alpha={level:g} needs a fit with reps={needed} or more.")
        if np.isnan(mean.interval(level)[0]):
            warn(f"The {100 * (1 - level):g}% interval is empty: no root from -1 to 1 fits.")
        return level

    def _unit_notes(self) -> list[str]:
        estimates = self._estimates
        empty = np.isnan([each.interval(ALPHA)[0] for each in estimates.units])
        if not empty.any():
            return []
        names = listing(estimates.panel.entities[empty])
        return [f"No root from -1 to 1 fits these units alone, whose bounds are NaN: {names}."]

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def estimates_of(results: PersistenceResults) -> Estimates:
    """The plain data behind results."""
    return results._estimates


def notes_of(results: PersistenceResults) -> list[str]:
    """The cautions, the units that were left out, and the notes on the sample."""
    estimates, notes = estimates_of(results), results.cautions
    if (dropped := estimates.dropped) is not None:
        notes.append(f"Left out {len(dropped):,} unit(s); {describe_dropped(dropped)}.")
    return notes + estimates.notes


def _cautions(estimates: Estimates) -> list[str]:
    mean, cautions = estimates.mean, []
    if estimates.lacks_seasons:
        text = "the series have seasons, which the terms leave in. They can swamp the root."
        cautions.append(Note(CAUTION, text, "Use seasonal_dummies=True."))
    seen = f"the least-squares root, {mean.least_squares:.3f},"
    converging = "The estimate holds only if the units are converging from far away."
    advice = 'If the series drift or bend, add to trend= ("ct", "ctt"); PanelGSADF tests for '
    advice += "explosive episodes."
    if mean.is_explosive:
        text = f"{seen} is explosive, so there is no estimate, interval or half-life."
    elif np.isnan(mean.root) and mean.least_squares < 0:
        text = f"{seen} is too far below zero for an estimate, interval or half-life."
        advice = "Were the series differenced once too often?"
    elif np.isnan(mean.root):
        text = f"{seen} is lower than any root would give, so there is no estimate or interval."
        advice = ""
    elif np.isnan(mean.interval(ALPHA)[0]):
        text = f"{seen} is too high for any root up to one, so the 90% interval is empty."
    elif mean.exceeds_unit_root:
        text = f"{seen} is higher than a unit root with these terms would give. {converging}"
    elif estimates.lacks_trend:
        text = f"the series drift, and the terms have no trend. {converging}"
        advice = 'Otherwise use trend="ct".'
    else:
        return [*cautions]
    return [*cautions, Note(CAUTION, text, advice)]


def _figures(values: Any, digits: int) -> list[str]:
    return ["n/a" if np.isnan(value) else f"{value:.{digits}f}" for value in values]


def _conclusion(lower: float, upper: float, level: str) -> str:
    if np.isnan(lower):
        return f"Conclusion: the {level} interval is empty."
    allowed = f"Conclusion: with {level} confidence, the root lies between {lower:.3f} and"
    if upper == 1:
        return f"{allowed} one. Shocks may be permanent: the half-life has no upper bound."
    return f"{allowed} {upper:.3f}. On average over the units, shocks die out."


def _time_unit(panel: Panel) -> str:
    calendar = calendar_of(panel)
    if calendar.seasons:
        return _SEASONS.get(calendar.seasons, "periods")
    labels = calendar.labels
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex):
        return _DAYS.get((labels[1:] - labels[:-1]).min().days, "periods")
    if labels.dtype.kind in "iuf" and labels[1] - labels[0] == 1:
        return "years" if labels[0] >= 1500 and labels[-1] <= 2200 else "periods"
    return "periods"
