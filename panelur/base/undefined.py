"""Find the units that leave a statistic undefined, and go on without them."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.batch import Batch
from panelur.base.computed import Computed
from panelur.base.lagplan import adf_rows
from panelur.errors import PanelDataError
from panelur.kernels.adf import ADF

T = TypeVar("T")


class UnusableUnits(PanelDataError):
    """The test can go on once some units are left out. ``reasons`` has one for each, by unit."""

    def __init__(self, message: str, reasons: pd.Series | None = None, advice: str = "") -> None:
        super().__init__(message, advice=advice)
        self.reasons = reasons


def persist(attempt: Callable[[pd.Series | None], T], left_out: pd.Series | None = None) -> T:
    """Call ``attempt`` with the units to leave out, until it blames no more of them."""
    while True:
        try:
            return attempt(left_out)
        except UnusableUnits as error:
            more = error.reasons
            # The error may be that of another model, which the test uses on other data.
            if more is None or (left_out is not None and more.index.isin(left_out.index).any()):
                raise
            left_out = more if left_out is None else pd.concat([left_out, more])


def to_blame(batch: Batch, values: Computed | None, failed: Array) -> Array:
    """(F, N) the units at fault in the F panels of a batch that ``failed`` (R,) marks.

    They are those with an undefined value of their own. Where that singles out none, as in a
    pooled test or a system, they are those whose own ADF regression is undefined.
    """
    sample = batch.sample
    blamed = np.zeros((failed.sum(), sample.panel.nentity), bool)
    for column in () if values is None else values.units.values():
        broken = ~np.isfinite(np.broadcast_to(column, (len(failed), blamed.shape[1]))[failed])
        blamed |= broken & ~broken.all(axis=1, keepdims=True)
    unexplained = ~blamed.any(axis=1)
    if unexplained.any() and batch.weights is None:
        y = batch.y[failed][unexplained]
        blamed[unexplained] = without_adf(y, sample.trend, sample.lags.orders)
    return blamed & ~blamed.all(axis=1, keepdims=True)


def without_adf(y: Array, trend: str, lags: Array | int) -> Array:
    """(R, N) the series that have the rows for an ADF regression, and yet no t-ratio."""
    data = ADF(y, trend)
    long_enough = data.pattern.rows(lags) >= adf_rows(trend, lags, df=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(~np.isfinite(data.fit(lags).tvalue()) & long_enough)
