"""The rows that the tests with a White variance use: each unit's own, or common ones."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError
from panelur.kernels.adf import prewhiten
from panelur.kernels.breitung import breitung_transform
from panelur.kernels.walks import Walk
from panelur.models.robust._prewhitening import (
    demean_recursively,
    detrend_recursively,
    recursive_pair,
    usable_rows,
)


class PrewhitenedModel(ext.PanelModel):
    """A test on the lagged level and the shock of each prewhitened series.

    Parameters
    ----------
    common_start : bool
        Start every unit one period after the one with the most lags could, as Stata's ``xtpurt``
        does. It needs a balanced panel. By default each unit has all the rows that its lags leave.
    """

    common_start = ext.Option(False)

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(df=3 + self.common_start)

    def prepare(self, sample: ext.Sample) -> None:
        if self.common_start and not sample.pattern.balanced:
            raise PanelDataError(
                "common_start=True cuts all units to the same periods, and like xtpurt needs a "
                "balanced panel.",
                advice='Set balance="units", "periods" or "largest", or common_start=False.',
            )

    def _pair(self, y: Array, lags: Array, recursive: bool) -> tuple[Array, Array, Array]:
        """The lagged level and the shock, zero where not usable, and the usable rows: (R, T, N).

        A constant is removed by the ``recursive`` mean, or else by the first value.
        """
        if not self.common_start:
            transform = recursive_pair if recursive or self.trend == "ct" else breitung_transform
            return *transform(y, lags, self.trend), usable_rows(y, lags)
        level, shocks, usable = _on_common_rows(y, lags, self.trend)
        if recursive and self.trend == "c":
            level = demean_recursively(level, usable)
        return level, shocks, usable


def _on_common_rows(y: Array, lags: Array, trend: str) -> tuple[Array, Array, Array]:
    """The same for series that all begin where the highest order gives its first shock."""
    levels = prewhiten(y, lags, trend)[0]
    steps = np.diff(levels, axis=1, prepend=0.0)
    since = np.arange(y.shape[1])[:, None] - lags.max(axis=1)[:, None, None] - 1
    usable = np.broadcast_to(since > 0, y.shape)
    walk = Walk(steps * usable, usable * 1.0)
    if trend == "n":
        return (levels - steps) * usable, walk.shocks, usable
    if trend == "c":
        return walk.lagged, walk.shocks, usable
    drift = (steps * (since >= 0)).sum(axis=1) / (walk.count + 1)
    return detrend_recursively(walk), (steps - drift[:, None]) * usable, usable
