"""Conditional error correction regressions for every unit of a batch."""

from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.kernels.arrays import difference, shift, time_first, zero_filled
from panelur.kernels.detrend import anchor, polynomial
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import Slope, back_substitute, eliminate, gram, partial_moments


@dataclass(frozen=True)
class Correction:
    """Fitted regressions: the slope on y(t-1), and what is needed for its long-run scale."""

    slope: Slope
    #: The changes in y less every fitted term but the changes in x, (R, T, N), zero where unseen.
    shocks: Array
    #: Ones in the rows of the regression, and in those that lack only the leads.
    rows: Array
    rows_without_leads: Array


class ErrorCorrection:
    """Regressions of dy(t) on terms, x(t-1), lags of dy, leads and lags of dx, and y(t-1).

    No row crosses a gap. Lags and leads are numbers, or (R, N) arrays. With a trend the changes
    are centred, unless ``keep_drifts``; that affects only ``Correction.shocks``.
    """

    def __init__(self, y: Array, x: list[Array], trend: str, keep_drifts: bool) -> None:
        self.pattern = pattern = Pattern.of(y)
        # The terms absorb what anchoring removes, and the cross products keep their digits.
        anchored = [
            anchor(each, "c" if keep_drifts and trend == "ct" else trend) for each in (y, *x)
        ]
        self.levels = [zero_filled(each) for each in anchored]
        self.changes = [zero_filled(difference(each)) for each in anchored]
        self.terms = [each[None, :, None] for each in polynomial(y.shape[1], trend).T]
        units = slice(1 if pattern.balanced else None)
        self.age = pattern.age[:, units]
        #: How many changes are observed, without a gap, after each period.
        self.ahead = Pattern(pattern.observed[::-1]).age[::-1, units]

    def usable(self, lags: Array | int, leads: Array | int) -> Array:
        """(R or 1, T, N or 1) ones in the rows that each series can use."""
        lags, leads = (_compact(each)[:, None] for each in (lags, leads))
        return ((self.age > lags) & (self.ahead >= leads)).astype(float)

    def size(self, lags: Array | int, leads: Array | int) -> Array | int:
        """The number of coefficients."""
        return len(self.terms) + 1 + lags + (len(self.levels) - 1) * (lags + leads + 2)

    def rss(self, lags: int, leads: int, rows: Array) -> Array:
        """(R, N) the residual sums of squares on the given rows; NaN for a perfect fit."""
        columns, _, _ = self._columns(lags, leads)
        factor = eliminate(_gram(columns, rows), len(columns) - 2)
        return Slope(*partial_moments(factor), rows, rows).rss

    def fit(self, lags: Array | int, leads: Array | int) -> Correction:
        """Fit every series on all the rows that its own orders allow."""
        columns, active, own = self._columns(lags, leads)
        rows = self.usable(lags, leads)
        factor = eliminate(_gram(columns, rows), len(columns) - 2, active)
        sxx, sxy, syy = partial_moments(factor)
        nobs = np.broadcast_to(rows.sum(axis=1), sxx.shape)
        slope = Slope(sxx, sxy, syy, nobs, nobs - self.size(lags, leads))
        rest = back_substitute(factor, (factor[-1] - slope.coefficient * factor[-2])[:-2])
        shocks = columns[-1] - slope.coefficient[:, None] * columns[-2]
        for column, coefficient in zip(columns[:own], rest, strict=False):
            shocks -= coefficient[:, None] * column
        return Correction(slope, shocks, rows, self.usable(lags, 0))

    def _columns(self, lags: Array | int, leads: Array | int) -> tuple[list[Array], Array, int]:
        """The variables, which of the regressors each series uses, and how many precede the dx."""
        lags, leads = np.broadcast_arrays(_compact(lags), _compact(leads))
        always, (dy, *dx) = np.ones(lags.shape, bool), self.changes
        used = [(each, always) for each in self.terms]
        used += [(shift(each, 1, 0.0), always) for each in self.levels[1:]]
        used += [(shift(dy, j, 0.0), j <= lags) for j in range(1, lags.max() + 1)]
        own = len(used)
        for j in range(-leads.max(), lags.max() + 1):
            used += [(shift(each, j, 0.0), (-leads <= j) & (j <= lags)) for each in dx]
        columns, active = zip(*used, strict=True)
        return [*columns, shift(self.levels[0], 1, 0.0), dy], np.array(active), own


def _gram(columns: list[Array], rows: Array) -> Array:
    if rows.shape[0] == rows.shape[2] == 1:
        kept = np.flatnonzero(rows)
        return gram([each[:, kept[0] : kept[-1] + 1] for each in columns])
    rows = time_first(np.ascontiguousarray(time_first(rows)))
    return gram([each * rows for each in columns])


def _compact(orders: Array | int) -> Array:
    """Orders as a 2-D array, (1, 1) when they are all the same."""
    orders = np.atleast_2d(orders)
    return orders[:1, :1] if orders.min() == orders.max() else orders
