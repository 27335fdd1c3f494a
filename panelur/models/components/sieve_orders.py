"""The sieve's order for tests whose break dates or waves leave their own search too few lags."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.adf import ADF


def sieve_orders(model: ext.PanelModel, sample: ext.Sample, scheme: ext.Scheme, most: int) -> Array:
    """The usual orders. The default scheme raises them to the raw data's, up to ``most``."""
    lags = ext.sieve_lags(model, sample.y)
    if most and scheme.factors and sample.lags.for_panel:
        usual = sample.lags.choose(ADF(sample.y[None], sample.trend))[0]
        lags = np.maximum(lags, np.minimum(usual, most))
    return lags
