"""Tests as users write them. Their numbers are recorded, so their code never changes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

import panelur as pur
from panelur import extend as ext

# The way of 0.1: a method ``statistic``.


class MedianRatio(pur.PanelModel, register=False):
    tail = "left"
    trends = ("c", "ct")

    def statistic(self, y):
        return np.median(np.nanvar(self.detrend(y), axis=0) / np.nanvar(np.diff(y, axis=0), axis=0))


class LaggedRatio(pur.PanelModel, register=False):
    """Takes batches, reads the lag orders and has a textbook distribution."""

    tail = "left"
    trends = ("c", "ct")
    vectorized = True
    limit_law = stats.norm(3, 2)

    def statistic(self, y):
        ratios = np.nanvar(self.detrend(y), axis=1) / np.nanvar(np.diff(y, axis=1), axis=1)
        return (ratios / (1 + self.select_lags(y))).mean(axis=1)


class PartialSums(pur.PanelModel, register=False):
    null = "stationarity"
    tail = "right"
    trends = ("c", "ct")

    def statistic(self, y):
        u = self.detrend(y)
        return np.mean(np.nancumsum(u, axis=0).var(axis=0) / np.nansum(u**2, axis=0))


class ReversedIPS(pur.ImPesaranShin, register=False):
    tail = "left"
    trends = ("c", "ct")

    def statistic(self, y):
        return np.maximum(super().statistic(y), super().statistic(y[:, ::-1]))


# The way of 0.2: declarations and steps.


class TrimmedProbits(ext.PanelModel, register=False):
    text = ext.Text(title="Trimmed probits")
    statistics = {
        "mean": ext.Statistic("the mean of the clipped probits", "left"),
        "spread": ext.Statistic("the variance of the t-ratios", "right"),
    }
    trends = ("c", "ct")
    limit = ext.Option(2, ext.Whole(1))

    def needs(self, request):
        return ext.Needs(units=3, rows=lambda lags: ext.adf_rows(self.trend, lags, df=5))

    def compute(self, batch):
        fit = batch.adf()
        t = fit.tvalue()
        probits = ext.adf_probits(fit, self.trend)
        mean = np.clip(probits, -self.limit, self.limit).mean(axis=1)
        units = {"statistic": t, "lags": np.broadcast_to(fit.lags, t.shape)}
        return ext.Computed({"mean": mean, "spread": t.var(axis=1)}, units)

    def report(self, report, observed, draws):
        report.details["Below -2"] = f"{(observed.units['statistic'] < -2).sum()} units"


@dataclass
class Permutations:
    steps: np.ndarray

    def draw(self, rng, size):
        order = rng.random((size, len(self.steps))).argsort(axis=1)
        return np.pad(self.steps[order].cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))


class Permuted(ext.PanelModel, without=ext.LAGS, register=False):
    """Has no lags, and a scheme of its own beside the usual ones."""

    statistics = {"range": ext.Statistic("the mean of the rescaled ranges", "left")}
    trends = ("c",)
    unbalanced = False

    def prepare(self, sample):
        self.root = np.sqrt(len(sample.y))

    def compute(self, batch):
        ranges = np.ptp(batch.y, axis=1) / np.diff(batch.y, axis=1).std(axis=1) / self.root
        return ext.Computed({"range": ranges.mean(axis=1)}, {"statistic": ranges})

    def resampling(self, sample):
        usual = super().resampling(sample)

        def null(scheme):
            if scheme.name == "permutation":
                return Permutations(np.diff(sample.y, axis=0))
            return usual.null(scheme)

        return replace(usual, null=null, schemes=(*usual.schemes, "permutation"))


class LongerSieve(ext.PanelModel, register=False):
    """Builds its null from the public parts."""

    statistics = {"min": ext.Statistic("the lowest t-ratio", "left")}
    trends = ("c", "ct")

    def compute(self, batch):
        return ext.Computed({"min": batch.adf().tvalue().min(axis=1)})

    def resampling(self, sample):
        def null(scheme):
            lags = ext.sieve_lags(self, sample.y) + 1
            return ext.UnitRootNull(sample.y, scheme, lags, sample.trend)

        return replace(super().resampling(sample), null=null)


class MedianCIPS(pur.CIPS, register=False):
    trends = ("c", "ct")

    def compute(self, batch):
        usual = super().compute(batch)
        median = np.median(usual.units["statistic"], axis=1)
        return ext.Computed(usual.statistics | {"CIPS": median}, usual.units, usual.extras)


SUBCLASSES = {
    cls.__name__: cls
    for cls in (
        *(MedianRatio, LaggedRatio, PartialSums, ReversedIPS),
        *(TrimmedProbits, Permuted, LongerSieve, MedianCIPS),
    )
}
