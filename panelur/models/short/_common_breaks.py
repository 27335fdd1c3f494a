"""Break dates that all units share: given, or searched for."""

from dataclasses import replace
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.panel import calendar_of
from panelur.errors import Limit, PanelDataError, SpecificationError
from panelur.inference.laws import Law
from panelur.kernels.detrend import DIFFERENCED, TERMS, anchor, polynomial, unit_bases
from panelur.models.components.break_dates import SHIFTS, locate_breaks, shift_terms
from panelur.models.components.break_results import BreakResults, report_breaks, report_evidence
from panelur.models.short._fixed_t import Designs, FixedTModel, blocks
from panelur.models.short._minimum import MinimumOfNormals

_TOO_MANY_DATES = "it is made for short panels, and there are too many dates to try"
_MOST_CORRELATED = 500


class KnownBreaks(FixedTModel, results=BreakResults):
    """Takes ``breaks`` and ``shift``. ``_dates`` is (K, m): K sets of positions of m breaks.

    Parameters
    ----------
    breaks : date or list of dates, optional
        Known dates, each the first period of a new regime (see :ref:`break-dates`).
    shift : {"level", "trend", "both"}
        What a break moves: by default the level with ``trend="c"``, and else both.
    """

    breaks: ext.Option[Any] = ext.Option(None)
    shift: ext.Option[str | None] = ext.Option(None, None, *SHIFTS)

    _dates: Array

    def _has_breaks(self) -> bool:
        return self.breaks is not None

    def _break_count(self) -> int:
        return self._dates.shape[1]

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if not self._has_breaks():
            if self.shift is not None:
                raise SpecificationError("shift= says what a break moves, and there is no break.")
        elif self.shift is None:
            self.shift = "level" if self.trend == "c" else "both"
        elif self.trend == "c" and self.shift != "level":
            raise SpecificationError(
                "A shift in the trend needs a trend.",
                advice='Set trend="ct", or add trend to the formula.',
            )
        return needs

    def _margins(self) -> tuple[int, int, int]:
        """The fewest periods in the first regime, in one between breaks, and in the last."""
        raise NotImplementedError

    def _given_dates(self) -> Array:
        if self.breaks is None:
            return np.empty((1, 0), np.int64)
        # A unit need not be seen in every regime, so only the calendar is checked.
        positions = locate_breaks(self.breaks, self.panel, 0)
        dates = positions[:, 0]
        if (positions != dates[:, None]).any():
            other = "ImLeeTieslau" if self.null == "unit root" else "CarrionBarrioLopez"
            raise SpecificationError(
                f"{type(self).__name__} takes dates that all units share, and those in breaks "
                "differ between units.",
                advice=f"For each unit's own dates use {other}.",
            )
        first, between, last = self._margins()
        sizes = np.diff(dates, prepend=0, append=self.panel.nperiods)
        short = np.flatnonzero(sizes < [first, *[between] * (len(dates) - 1), last])
        if short.size:
            date = calendar_of(self.panel).text(dates[min(short[0], len(dates) - 1)])
            side = "start" if short[0] == 0 else "end"
            raise SpecificationError(
                f"The break at {date} is too near the {side} of the sample, or another break: "
                f"{type(self).__name__} needs {first} periods before the first break, {between} "
                f"between breaks, and {last} from the last one on."
            )
        return dates[None]

    def _design(self, dates: Array) -> Array:
        """(T, k) the deterministic terms of the levels."""
        nperiods = self.panel.nperiods
        shifts = shift_terms(nperiods, dates, self.shift)
        return np.hstack([polynomial(nperiods, self.trend), shifts])

    def _report_dates(self, report: ext.Report, dates: Array) -> None:
        if dates.size:
            positions = np.broadcast_to(dates[:, None], (dates.size, self.panel.nentity))
            report_breaks(report, self.panel, positions, self.breaks is None)
            moved = "level and trend" if self.shift == "both" else self.shift
            report.details["Terms"] += f"; shifts in each unit's {moved}"


class SearchedBreaks(KnownBreaks):
    """A unit root test that has a score for each set of dates, and takes the least statistic."""

    text = ext.Text(
        no_law=f"it is the least of more than {_MOST_CORRELATED} correlated normal variables"
    )

    n_breaks: ext.Option[int]
    #: The most periods in which one date, and two, are searched for.
    _longest_search: ClassVar[dict[int, int]]

    def _has_breaks(self) -> bool:
        return self.breaks is not None or self.n_breaks > 0

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.breaks is not None and "n_breaks" in request.given:
            raise SpecificationError("Give the dates in breaks, or their number in n_breaks.")
        return super().needs(request)

    def _margins(self) -> tuple[int, int, int]:
        return 3, 2, 1 if self.shift == "level" else 2

    def _cuts(self) -> Array:
        if self.breaks is not None or self.n_breaks == 0:
            return self._given_dates()
        (first, between, last), nperiods = self._margins(), self.panel.nperiods
        needed = first + between * (self.n_breaks - 1) + last
        if nperiods < needed:
            raise PanelDataError(
                f"{type(self).__name__} needs at least T = {needed} periods to estimate "
                f"{self.n_breaks} break(s), and the panel has {nperiods}."
            )
        instead = "Give the dates in breaks, or use ImLeeTieslau."
        limit = Limit(self._longest_search[self.n_breaks], "periods", _TOO_MANY_DATES, instead)
        limit.check(f"{type(self).__name__} with n_breaks={self.n_breaks}", nperiods)
        dates = np.array(list(combinations(range(first, nperiods - last + 1), self.n_breaks)))
        return dates[(np.diff(dates, axis=1) >= between).all(axis=1)]

    def _drifts(self, dates: Array) -> Array:
        """(T, m) the terms that the null leaves in the differences."""
        steps = np.arange(self.panel.nperiods)[:, None] >= dates
        plain = polynomial(self.panel.nperiods, DIFFERENCED[self.trend])
        return plain if self.shift == "level" else np.hstack([plain, steps])

    def _drift_terms(self) -> Array | None:
        if self.breaks is None or TERMS[self.trend] < 2 or self.shift == "level":
            return None
        return self._drifts(self._dates[0])

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        single = super().describe(observed)["Z"]
        if len(self._dates) == 1:
            return {"Z": replace(single, law=ext.Normal())}
        words = f"{single.description}; the least over {len(self._dates):,} choices of dates"
        return {"Z": replace(single, description=words, law=self._law_of_the_least())}

    def _law_of_the_least(self) -> Law | None:
        if len(self._dates) > _MOST_CORRELATED:
            return None
        products = np.zeros((len(self._dates),) * 2)
        for units in self._blocks():
            scores = self._scores(self._sample.y[None, :, units], units)[0]
            products += scores @ scores.T
        size = np.sqrt(np.maximum(np.diag(products), np.finfo(float).tiny))
        return MinimumOfNormals(products / size / size[:, None])

    def _least_squares_dates(self) -> Array:
        """The dates at which the pooled within regression fits best.

        Those of the least statistic are often wrong even for a large break, since the test's
        power differs between dates.
        """
        if len(self._dates) == 1:
            return self._dates[0]
        products = np.zeros((3, len(self._dates)))
        for units in blocks(self.panel.nentity, 4 * max(self.panel.nperiods, len(self._dates))):
            z = anchor(self._sample.y[None, :, units], self.trend)[0]
            used = self._sample.pattern.paired[1:, units]
            products += self._within_products(np.where(used, [z[:-1], z[1:] - z[:-1]], 0.0), used)
        xx, xd, dd = products
        return self._dates[(dd - xd**2 / np.where(xx > 0, xx, np.inf)).argmin()]

    def _within_products(self, columns: Array, used: Array) -> Array:
        """(3, K) x'Qx, x'Qd and d'Qd at each choice of dates, for (2, T, n) columns x and d."""
        designs, products = Designs(used), np.empty((len(self._dates), 2, 2))
        products[:] = np.einsum("atn,btn->ab", columns, columns)
        for total, dates in zip(products, self._dates, strict=True):
            bases = unit_bases(self._design(dates)[1:], designs.masks)
            fitted = np.einsum("ktn,atn->akn", designs.spread(bases, slice(None)), columns)
            total -= np.einsum("akn,bkn->ab", fitted, fitted)
        return products[:, [0, 0, 1], [0, 1, 1]].T

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        self._report_dates(report, self._least_squares_dates())
        if self.breaks is None and self.n_breaks:
            least = self._dates[observed.extras["each"].argmin()]
            report.details["Least Z at"] = ", ".join(map(calendar_of(self.panel).text, least))
            report_evidence(report, self._sample, str(self.shift))
            report.notes.append(
                "The null has no break, so the date means something only if the null is rejected."
            )
