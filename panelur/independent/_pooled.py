"""What the pooled tests share."""

import numpy as np

from panelur._typing import Array
from panelur.base.model import PanelModel
from panelur.kernels.adf import ADF
from panelur.kernels.walks import Walk

HOMOGENEOUS = "The units are stationary, if they share one root (if not, some are)"


def prewhitened(model: PanelModel, y: Array) -> tuple[Walk, Array]:
    """The batch as walks in prewhitened shocks, and the lag orders (R, N) that the model chose."""
    data = ADF(y, model.trend)
    lags = model._choose_lags(data)
    return Walk.of(data, lags), np.broadcast_to(lags, (len(y), y.shape[2]))
