"""Tests of one series, with the bootstrap and the lag rules of a panel."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur.models.stationarity.hadri import Hadri


class ADF(ext.PanelModel):
    """The augmented Dickey-Fuller t-ratio."""

    text = ext.Text(
        title="Dickey-Fuller",
        null="The series has a unit root",
        alternative="The series is stationary",
    )
    trends = ("c", "ct")
    statistics = {"t": ext.Statistic("t-ratio", "left")}

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=1)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        fit = batch.adf()
        t = fit.tvalue()
        return ext.Computed({"t": t[:, 0]}, {"statistic": t, "lags": fit.lags})


class SarganBhargava(ADF):
    """The sum of the squared differences over that of the squared levels, both detrended.

    It has more power than the t-ratio, and no lags: use it with ``lags=0``.
    """

    text = ext.Text(title="Sargan-Bhargava")
    statistics = {"R": ext.Statistic("von Neumann's ratio", "right")}

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=1, df=1)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        levels = self.detrend(batch.y)[..., 0]
        ratio = np.nansum(np.diff(levels) ** 2, axis=1) / np.nansum(levels**2, axis=1)
        return ext.Computed({"R": ratio})


class KPSS(Hadri):
    """The KPSS statistic."""

    text = ext.Text(
        title="KPSS", null="The series is stationary", alternative="The series has a unit root"
    )
    statistics = {"KPSS": ext.Statistic("KPSS statistic", "right")}

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), units=1)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        units = super().compute(batch).units
        return ext.Computed({"KPSS": units["statistic"][:, 0]}, units)
