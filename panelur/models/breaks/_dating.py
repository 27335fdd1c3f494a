"""What the tests with known or estimated break dates share."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.registry import tests_that
from panelur.errors import Limit, SpecificationError, listing
from panelur.models.breaks._level_shifts import regime_sizes
from panelur.models.breaks._nulls import ShiftedUnitRootNull
from panelur.models.components.break_dates import SHIFTS, common_shifts, locate_breaks
from panelur.models.components.break_results import BreakResults, report_breaks, report_evidence
from panelur.models.components.sieve_orders import sieve_orders

#: The trimmings that the tables cover.
TRIM = ext.Number(0.05, 0.45)
_CHANGES = {"level": "level", "trend": "slope", "both": "level and slope"}
_PAIRS = Limit(
    5000,
    "periods",
    "it compares every pair of dates",
    "Give the dates in breaks, or set n_breaks=1.",
)


class BreakModel(ext.PanelModel, results=BreakResults):
    """A test whose deterministic terms change at dates that are given, or estimated per unit.

    ``compute`` gives the dates as the extra "breaks", as (R, m, N) positions padded with T.

    Parameters
    ----------
    breaks : date, list of dates or mapping, optional
        Known dates, each the :ref:`first period of a new regime <break-dates>`.
    trim : float
        The shortest regime in a search, as a share of the unit's observations.
    """

    #: The pairs of ``trend`` and ``shift`` that the test takes; a trend's first is its default.
    _cases: ClassVar[tuple[tuple[str, str], ...]] = ()
    _one_break: ClassVar[bool] = False
    #: The residual degrees of freedom that a unit needs in a plain ADF regression.
    _min_df: ClassVar[int]

    breaks: ext.Option[Any] = ext.Option(None)
    n_breaks: ext.Option[Any] = ext.Option(1, 1)
    shift: ext.Option[Any] = ext.Option(None, *SHIFTS)
    trim = ext.Option(0.15, TRIM)

    _known: Array | None

    def needs(self, request: ext.Request) -> ext.Needs:
        shifts = [shift for trend, shift in self._cases if trend == self.trend]
        self.shift = self.shift or shifts[0]
        if self.shift not in shifts:
            case = (self.trend, self.shift)
            advice = tests_that(lambda cls: case in getattr(cls, "_cases", ()))
            if self.null == "unit root":
                advice = (
                    'ImLeeTieslau allows a change of slope with a jump (shift="both"), and '
                    "HadriRao, whose null is stationarity, also one without."
                )
            elif self.trend == "c":
                advice = (
                    'A change of slope needs a trend: set trend="ct", or add trend to the formula.'
                )
            raise SpecificationError(
                f'{type(self).__name__} with trend="{self.trend}" takes '
                f'shift={" or ".join(map(repr, shifts))}, not "{self.shift}".',
                advice=advice,
            )
        if self.breaks is not None:
            _refuse(request, ("n_breaks", "max_breaks", "trim"), "the dates are given")
        elif self.n_breaks == 0:
            _refuse(request, ("trim", "shift"), "n_breaks is 0")
        if (self._breaks_sought() + 1) * self.trim > 1:
            raise SpecificationError(
                f"{self._breaks_sought()} breaks leave no room for regimes of at least "
                f"trim={self.trim:g} of the sample each.",
                advice="Lower trim, or seek fewer breaks.",
            )
        regimes = (max(self._breaks_sought(), 1) + 1) * self._min_regime()
        periods = max(ext.adf_rows(self.trend, 0, self._min_df) + 1, regimes)
        shifts_at = partial(common_shifts, self.breaks, self.shift)
        return ext.Needs(periods=periods, df=self._min_df, terms=shifts_at)

    def _breaks_sought(self) -> int:
        """The number of estimated breaks that every unit must have room for."""
        return 0 if self.breaks is not None or isinstance(self.n_breaks, str) else self.n_breaks

    def _check_search(self, count: int) -> None:
        """Refuse a search for ``count`` dates in too long a panel. One date takes a single pass."""
        if self._known is None and count > 1:
            _PAIRS.check(
                f"{type(self).__name__}, in a search for several dates,", len(self._sample.y)
            )

    def _min_regime(self) -> int:
        return 3 if self.shift == "level" else 4

    def prepare(self, sample: ext.Sample) -> None:
        self._sample, pattern = sample, sample.pattern
        self._shortest = np.maximum(
            (self.trim * pattern.counts + 1e-9).astype(int), self._min_regime()
        )
        self._known = None
        if self.breaks is None:
            return
        if sample.window:
            raise SpecificationError("Most windows do not hold the break dates that are given.")
        self._known = np.array(locate_breaks(self.breaks, self.panel, self._min_regime()))
        if self._one_break and len(self._known) > 1:
            several = self.panel.entities[self._known[1] < pattern.nperiods]
            raise SpecificationError(
                f"{type(self).__name__} takes one break per unit, and these have more: "
                f"{listing(several)}.",
                advice=tests_that(
                    lambda cls: cls.null == self.null and (not getattr(cls, "_one_break", True))
                ),
            )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        given = self._known is not None
        dates = observed.extras["breaks"] if self._known is None else self._known
        report_breaks(report, self.panel, dates, not given)
        if not given and self.n_breaks == 0:
            report.details["Breaks"] = "none"
            return
        search = "" if given else f"; regimes of at least {self.trim:.0%} of a unit's sample"
        report.details["Shift"] = f"in the {_CHANGES[self.shift]}{search}"
        if given:
            return
        report_evidence(report, self._sample, self.shift)
        sizes = regime_sizes(self._sample.pattern, dates[None])[0]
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
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        data, options = super().example(trend, null, rng)
        data.iloc[25:] += 6.0
        return data, options


class LevelShiftModel(BreakModel):
    """A unit root test whose resamples keep the data's level shifts."""

    def _carried_dates(self) -> Array:
        """(m, N) the dates of those shifts."""
        return ext.observe(self).extras["breaks"]

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> ShiftedUnitRootNull:
            lags, dates = sieve_orders(self, sample, scheme, 1), self._carried_dates()
            return ShiftedUnitRootNull(sample.y, scheme, lags, self.trend, dates)

        return replace(super().resampling(sample), null=null)


def _refuse(request: ext.Request, options: tuple[str, ...], reason: str) -> None:
    for name in options:
        if name in request.given:
            raise SpecificationError(
                f"{name} applies to a search for dates, and {reason}.",
                advice="Leave one of them out.",
            )
