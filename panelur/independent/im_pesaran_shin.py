"""The Im-Pesaran-Shin test."""

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Option
from panelur.base.report import Variant
from panelur.inference.laws import Normal
from panelur.inference.tables import table


class ImPesaranShin(PanelModel):
    """Im, Pesaran and Shin's average of unit ADF t-ratios."""

    _title = "Im-Pesaran-Shin"
    evidence = "peer"
    trends = ("n", "c", "ct", "ctt")
    variants = ("W", "t-bar")

    df_correction = Option(True)

    def _statistics(self, y: Array) -> Values:
        fit = self._adf(y)
        t = fit.tvalue(self.df_correction)
        mean, variance = table(f"adf_{self.trend}").moments(fit.df, fit.lags)
        w = (t - mean).sum(axis=1) / np.sqrt(variance.sum(axis=1))
        return {"W": w, "t-bar": t.mean(axis=1), "unit_statistic": t, "unit_lags": fit.lags}

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {"W": Variant("standardised t-bar", "left", Normal()), "t-bar": Variant("mean")}
