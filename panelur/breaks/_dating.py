"""What the tests with known or estimated break dates share."""

from typing import Any, ClassVar, Self

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel, observe
from panelur.base.options import Number, Option
from panelur.base.registry import tests_that
from panelur.breaks._level_shifts import regime_sizes
from panelur.components.break_dates import SHIFTS, locate_breaks
from panelur.components.break_results import BreakResults, report_breaks
from panelur.data.panel import Panel
from panelur.errors import SpecificationError, listing
from panelur.results.report import Report

#: The trimmings that the tables cover.
TRIM = Number(0.05, 0.45)
_CHANGES = {"level": "level", "trend": "slope", "both": "level and slope"}


class BreakModel(PanelModel):
    """A test whose deterministic terms change at dates that are given, or estimated per unit.

    ``_statistics`` returns the dates under "breaks", as (R, m, N) positions padded with T.
    """

    _results = BreakResults
    #: The pairs of ``trend`` and ``shift`` that the test takes; a trend's first is its default.
    _cases: ClassVar[tuple[tuple[str, str], ...]] = ()
    _one_break: ClassVar[bool] = False

    breaks: Option[Any] = Option(None)
    n_breaks: Option[Any] = Option(1, 1)
    shift: Option[Any] = Option(None, *SHIFTS)
    trim = Option(0.15, TRIM)

    _known: Array | None

    def _configure(self) -> None:
        shifts = [shift for trend, shift in self._cases if trend == self.trend]
        self.shift = self.shift or shifts[0]
        if self.shift not in shifts:
            case = (self.trend, self.shift)
            advice = tests_that(lambda cls: case in getattr(cls, "_cases", ()))
            if self.null == "unit root":
                advice = "HadriRao, whose null is stationarity, allows a change of slope."
            elif self.trend == "c":
                advice = (
                    'A change of slope needs a trend: set trend="ct", or add trend to the formula.'
                )
            raise SpecificationError(
                f'{type(self).__name__} with trend="{self.trend}" takes shift='
                f'{" or ".join(map(repr, shifts))}, not "{self.shift}". {advice}'
            )
        if self.breaks is not None:
            self._refuse(("n_breaks", "max_breaks", "trim"), "the dates are given")
        elif self.n_breaks == 0:
            self._refuse(("trim", "shift"), "n_breaks is 0")
        if (self._breaks_sought() + 1) * self.trim > 1:
            raise SpecificationError(
                f"{self._breaks_sought()} breaks leave no room for regimes of at least "
                f"trim={self.trim:g} of the sample each. Lower trim, or seek fewer breaks."
            )

    def _refuse(self, options: tuple[str, ...], reason: str) -> None:
        for name in options:
            if name in self._given:
                raise SpecificationError(
                    f"{name} applies to a search for dates, and {reason}. Leave one of them out."
                )

    def _breaks_sought(self) -> int:
        """The number of estimated breaks that every unit must have room for."""
        return 0 if self.breaks is not None or isinstance(self.n_breaks, str) else self.n_breaks

    def _min_regime(self) -> int:
        return 3 if self.shift == "level" else 4

    def _min_periods(self) -> int:
        return max(super()._min_periods(), (max(self._breaks_sought(), 1) + 1) * self._min_regime())

    def _unusable(self, y: Array, orders: Array | None) -> Array | None:
        steps = np.ma.masked_invalid(np.diff(y, axis=0))
        surprises = np.abs(steps - np.ma.median(steps, axis=0))
        jumps = (surprises > 1e-9 * surprises.max(axis=0)).sum(axis=0).filled(0)
        return np.where(jumps == 1, "nothing but one step", "")

    def _prepare(self) -> None:
        pattern = self._pattern
        self._shortest = np.maximum(
            (self.trim * pattern.counts + 1e-9).astype(int), self._min_regime()
        )
        self._known = None
        if self.breaks is None:
            return
        self._known = np.array(locate_breaks(self.breaks, self.panel, self._min_regime()))
        if self._one_break and len(self._known) > 1:
            several = self.panel.entities[self._known[1] < pattern.nperiods]
            raise SpecificationError(
                f"{type(self).__name__} takes one break per unit, and these have more: "
                f"{listing(several)}. "
                + tests_that(
                    lambda cls: cls.null == self.null and not getattr(cls, "_one_break", True)
                )
            )

    def _on(self, data: Any, **changes: Any) -> Self:
        if (
            self._known is not None
            and isinstance(data, Panel)
            and data.nperiods < self.panel.nperiods
        ):
            raise SpecificationError("Most windows do not hold the break dates that are given.")
        return super()._on(data, **changes)

    def _dates(self) -> Array:
        """(m, N) the dates in the data, given or estimated."""
        return observe(self)["breaks"]

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        given = self._known is not None
        dates = observed["breaks"] if self._known is None else self._known
        report_breaks(report, self.panel, dates, not given)
        if not given and self.n_breaks == 0:
            report.details["Breaks"] = "none"
            return
        search = "" if given else f"; regimes of at least {self.trim:.0%} of a unit's sample"
        report.details["Shift"] = f"in the {_CHANGES[self.shift]}{search}"
        if given:
            return
        sizes = regime_sizes(self._pattern, dates[None])[0]
        crowded = int((sizes == self._shortest).any(axis=0).sum())
        if crowded > self.panel.nentity / 4:
            report.notes.append(
                f"In {crowded:,} unit(s) a regime is as short as the search allows. The break may "
                "lie beyond that limit: try a lower trim."
            )
        if draws is None:
            report.notes.append(self._search_note())

    def _search_note(self) -> str:
        """What a textbook p-value makes of the search for dates."""
        return (
            "The textbook p-value treats the estimated dates as known. The bootstrap repeats "
            "the search in every resample."
        )

    @classmethod
    def _example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        data, options = super()._example(trend, null, rng)
        data.iloc[25:] += 6.0
        return data, options
