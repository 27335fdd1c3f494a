"""An ARDL model in its error-correction form."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.arrays import difference, shift
from panelur.models.longrun.regression import UnitRegressions
from panelur.models.longrun.relation import Series, whole
from panelur.results.notes import DETAIL, Note


@dataclass(frozen=True)
class ARDL:
    """The lags of the left side, and those of every regressor or of each."""

    own: int
    others: tuple[int, ...]

    @classmethod
    def of(cls, order: Any) -> "ARDL":
        if not isinstance(order, list | tuple) or len(order) < 2:
            raise SpecificationError(f"order must be like (1, 1) or (2, 1, 0), not {order!r}.")
        others = tuple(whole("A regressor's order", each) for each in order[1:])
        return cls(whole("The left side's order", order[0], 1), others)

    def __str__(self) -> str:
        return f"ARDL({', '.join(map(str, (self.own, *self.others)))})"

    def _changes(self, count: int) -> list[tuple[int, int]]:
        """(variable, lag) of each short-run term. The left side is variable 0."""
        if len(self.others) not in (1, count):
            raise SpecificationError(
                f"order gives lags for {len(self.others)} regressors, and there are {count}."
            )
        orders = self.others if self.others[1:] else self.others * count
        own = [(0, lag) for lag in range(1, self.own)]
        return own + [(k, lag) for k, order in enumerate(orders, 1) for lag in range(order)]

    def regress(self, series: Series, trend: str) -> UnitRegressions:
        """The change of y on its lagged level and the levels of x, given the short-run terms."""
        changes = [difference(each) for each in (series.y, *series.x)]
        short_run = [shift(changes[k], lag) for k, lag in self._changes(len(series.x))]
        return UnitRegressions(changes[0], [shift(series.y), *series.x], short_run, trend)

    def short_run(
        self, fits: UnitRegressions, slopes: Array, names: list[str]
    ) -> dict[str, tuple[float, float]]:
        """Each term's mean and standard error, given the (1, N, K + 1) slopes on the levels."""
        terms = {"Error correction": slopes[0, :, 0]}
        changes = self._changes(len(names) - 1)
        for (k, lag), own in zip(changes, fits.control_slopes(slopes)[0].T, strict=True):
            # The change of a trend, say, is a constant, and has no coefficient of its own.
            terms[f"diff({names[k]})" + (f", lag {lag}" if lag else "")] = own[~np.isnan(own)]
        return {
            label: (own.mean(), own.std(ddof=1) / np.sqrt(own.size))
            for label, own in terms.items()
            if own.size > 1
        }


def adjustment_notes(speeds: Array) -> list[str]:
    """A remark on the units whose speed of adjustment takes them away from the long run."""
    diverging = int(((speeds >= 0) | (speeds <= -2)).sum())
    if not diverging:
        return []
    return [Note(DETAIL, f"{diverging} unit(s) do not return to the long-run relation.")]


def long_run_slopes(fits: UnitRegressions) -> Array:
    """(N, K) each unit's own long-run slopes."""
    return -fits.slopes[0, :, 1:] / fits.slopes[0, :, :1]
