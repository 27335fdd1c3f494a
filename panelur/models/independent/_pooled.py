"""What the pooled tests share."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.walks import Walk

HOMOGENEOUS = "The units are stationary, if they share one root (if not, some are)"


def prewhitened(sample: ext.Sample, y: Array) -> tuple[Walk, Array]:
    """The batch as walks in prewhitened shocks, and the lag orders (R, N) that were chosen."""
    data = ADF(y, sample.trend)
    lags = sample.lags.choose(data)
    return Walk.of(data, lags), np.broadcast_to(lags, (len(y), y.shape[2]))
