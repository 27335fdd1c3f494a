"""Tests that allow MA(p) errors by giving no weight to products of nearby differences."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError, SpecificationError
from panelur.kernels.arrays import zero_filled
from panelur.kernels.detrend import DIFFERENCED, TERMS, polynomial
from panelur.kernels.pattern import Pattern
from panelur.models.short._fixed_t import Designs, FixedTModel
from panelur.models.short._quadratic import corrected_form, quadratic_forms, within_numerator

_MOST_CELLS_KEPT = 30_000_000


class MovingAverageModel(FixedTModel):
    """Takes ``ma_order``, the order of the serial correlation that the null allows.

    Parameters
    ----------
    ma_order : int
        The highest lag at which the errors may be correlated under the null; 1 by default, which
        covers measurement error. Use 0 for more power if they are uncorrelated: with 1 or more,
        a root near zero cannot be told from an over-differenced random walk.
    """

    text = ext.Text(
        alternative="The units are stationary",
        too_short="Lower ma_order, or use fewer deterministic terms; or is the panel transposed?",
    )
    _allows_serial_correlation = True

    ma_order = ext.Option(1, ext.Whole())

    def words(self) -> ext.Text:
        if not self.ma_order:
            return ext.Text()
        reason = "White noise is a unit root with a moving average of -1, which this null allows."
        return ext.Text(blind=reason, instead="HarrisTzavalis")

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        kind = f"a moving average of order {self.ma_order}" if self.ma_order else "uncorrelated"
        report.details["Errors"] = f"{kind}; any variances"


class CorrectedNumerator(MovingAverageModel):
    """The score d'Ad, where A is an estimator's numerator with its bias under the null removed.

    Parameters
    ----------
    invariant : bool
        With trends, make the statistic exactly independent of their slopes (the default, and an
        own construction). False removes only their effect on its mean: that takes shorter
        panels, but steep trends then cost most of the power.
    """

    evidence = "reconstruction"
    statistics = {
        "Z": ext.Statistic(
            "the bias-corrected numerator of the pooled slope, standardised", "left", ext.Normal()
        )
    }

    invariant = ext.Option(True)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if self.evidence == "formula" and self.trend != "c":
            report.notes.append(
                "The form with trends is rebuilt from a description in prose, and may differ from "
                "the published statistic."
            )

    def _cuts(self) -> Array:
        return np.empty((1, 0), np.int64)

    def _design(self, dates: Array) -> Array:
        return polynomial(self.panel.nperiods, self.trend)

    def _drifts(self, dates: Array) -> Array:
        return polynomial(self.panel.nperiods, DIFFERENCED[self.trend])

    def _numerator(self, used: Array, dates: Array) -> Array:
        return within_numerator(used, self._design(dates)[1 : len(used) + 1])

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.trend == "c" and not self.invariant:
            raise SpecificationError("invariant=False concerns the trends, and there are none.")
        drifts = TERMS[self.trend] - 1
        periods = self.ma_order + drifts + 3
        if drifts and self.invariant:
            periods = (drifts + 1) * self.ma_order + 2 * drifts + 3
        return replace(super().needs(request), periods=periods)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        self._require_short()
        self._dates, self._used = self._cuts(), sample.pattern.paired[1:]
        self._rows = None if self._dates.size else _own_rows(sample.pattern)
        if self._rows is not None:
            self._used = np.take_along_axis(self._used, self._rows, axis=0)
        self._designs = Designs(self._used)
        self._kept: Array | None = None
        if self._cells * len(self._designs.sizes) <= _MOST_CELLS_KEPT:
            forms = self._designs.map(self._forms, len(self._used) ** 2)
            weighted = np.asarray(forms.any(axis=(1, 2)))
            self._kept = np.ascontiguousarray(np.moveaxis(forms[weighted.any(axis=1)], -1, 0))
        else:
            weighted = self._designs.map(
                lambda m: np.asarray(self._forms(m).any(axis=(1, 2))), self._cells
            )
        self._dates = self._dates[weighted.any(axis=1)]
        self._check_information(np.asarray(~weighted.any(axis=0)))

    @property
    def _cells(self) -> int:
        return len(self._dates) * len(self._used) ** 2

    def _check_information(self, void: Array) -> None:
        if void.all():
            raise PanelDataError(
                f"With ma_order={self.ma_order} and these deterministic terms, T = "
                f"{self.panel.nperiods} leaves {type(self).__name__} nothing to test with.",
                advice="Lower ma_order, or use fewer terms or breaks.",
            )
        reason = f"too few differences more than ma_order={self.ma_order} periods apart"
        self._note_idle(self._designs.spread(void, slice(None)), reason)

    def _forms(self, used: Array) -> Array:
        """(K, T, T, P) the matrices for each set of dates and missing pattern."""
        forms = [
            corrected_form(
                self._numerator(used, dates),
                used,
                self.ma_order,
                self._drifts(dates)[1 : len(used) + 1],
                self.invariant,
            )
            for dates in self._dates
        ]
        return np.moveaxis(np.stack(forms), 1, -1)

    def _width(self, size: int) -> int:
        own_forms = 0 if self._designs.index is None else self._cells
        return len(self._dates) * (self.panel.nperiods - 1) * size + own_forms

    def _scores(self, y: Array, units: slice) -> Array:
        index = self._designs.index
        if self._kept is None:
            forms = np.moveaxis(self._forms(self._used[:, units]), -1, 0)
        else:
            forms = self._kept if index is None else self._kept[index[units]]
        d = y[:, 1:] - y[:, :-1]
        if self._rows is not None:
            d = np.take_along_axis(d, self._rows[None, :, units], axis=1)
        if self.invariant and self.trend != "c":
            # The form ignores a constant drift, but a large one would cost it digits.
            d -= np.nanmean(d, axis=1, keepdims=True)
        return quadratic_forms(zero_filled(d), forms)


def _own_rows(pattern: Pattern) -> Array | None:
    """(S, N) rows of the differences that hold each unit's own; None if some unit needs most.

    Without breaks a form is the same wherever a unit lies in the calendar, so it need be no larger
    than the longest unit.
    """
    span, rows = int((pattern.last - pattern.first).max()), pattern.nperiods - 1
    if 2 * span > rows:
        return None
    return np.minimum(pattern.first, rows - span) + np.arange(span)[:, None]
