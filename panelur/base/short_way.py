"""Serve a test that defines ``statistic(y)`` and no ``compute``."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.batch import Batch
from panelur.base.computed import Computed
from panelur.base.sample import Sample
from panelur.errors import SpecificationError

# The covariates of the resamples at hand, which super().statistic(y) is not told.
_COVARIATES: ContextVar[tuple[Sample, Array | None] | None] = ContextVar("covariates", default=None)


@dataclass(frozen=True)
class ShortWay:
    """A user's ``statistic``, as a ``compute``."""

    name: str
    variant: str
    statistic: Callable[[Array], Any]
    vectorized: bool

    def __call__(self, batch: Batch) -> Computed:
        if batch.weights is not None:
            raise SpecificationError(
                f"{self.name} defines statistic(y), which cannot weigh resampled units.",
                advice='Use method="simulation", or define compute.',
            )
        y = batch.y.copy() if len(batch.y) == 1 else batch.y
        if self.vectorized:
            result = self._of(batch, y, slice(None))
        else:
            result = [self._of(batch, panel, slice(r, r + 1)) for r, panel in enumerate(y)]
        values = np.asarray(result, float)
        if values.shape != (len(y),):
            raise SpecificationError(
                f"{self.name}.statistic must return one number per panel; for {len(y)} panel(s) it "
                f"gave shape {values.shape}. Is vectorized set as it should be?"
            )
        return Computed({self.variant: values})

    def _of(self, batch: Batch, y: Array, rows: slice) -> Any:
        token = _COVARIATES.set((batch.sample, None if batch.x is None else batch.x[rows]))
        try:
            return self.statistic(y)
        finally:
            _COVARIATES.reset(token)


def in_short_way(sample: Sample) -> bool:
    """Whether a user's ``statistic`` is being evaluated for this sample."""
    current = _COVARIATES.get()
    return current is not None and current[0] is sample


def batch_of(sample: Sample, y: Array) -> Batch:
    """Panels (R, T, N) with the covariates that go with them: the resampled ones, or the data's."""
    current = _COVARIATES.get()
    x = current[1] if current and current[0] is sample else None
    if sample.x is not None and (x is None or len(x) != len(y)):
        x = np.broadcast_to(sample.x, (len(y), *sample.x.shape))
    return Batch(sample, y, x)
