"""The asymptotically optimal tests of Becheri, Drost and van den Akker."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur.kernels.arrays import dot
from panelur.models.independent._pooled import prewhitened


@dataclass(frozen=True)
class _UnionBound:
    """Bonferroni's bound on the law of the larger of two standard normals."""

    def cdf(self, x: Any) -> Any:
        return 1 - self.sf(x)

    def sf(self, x: Any) -> Any:
        return np.minimum(2 * special.ndtr(-x), 1)

    def ppf(self, q: Any) -> Any:
        return special.ndtri((1 + q) / 2)


class BecheriDrostAkker(ext.PanelModel):
    r"""Becheri, Drost and van den Akker's asymptotically most powerful test.

    The null is that every unit has a unit root. "UMP" is optimal against roots that lie below one
    on average. "dispersion" looks for roots scattered around one, some stationary and some
    explosive, which the other tests miss. Both assume that a series starts near its mean.

    The series are prewhitened with their lags.

    Parameters
    ----------
    variant : {"UMP", "dispersion", "union"}
        The first two are always reported. "dispersion" is rebuilt from a description in prose.
        "union" rejects if either does at half the level, for when the alternative is in doubt.
    heteroskedastic : bool
        Scale each unit by its own standard deviation, as the authors' program does, or by the
        pooled one.
    divisor : {"differences", "periods"}
        The T below. ``convention="becheri"`` takes the periods, as that program does, and no lags.

    Notes
    -----
    On the scaled data, with :math:`z_{it}` the level less the first, let
    :math:`X_i = \sum_t z_{i,t-1} \Delta z_{it} / T` and :math:`J_i = \sum_t z_{i,t-1}^2 / T^2`.
    "UMP" is :math:`\sqrt{2 / N} \sum_i X_i`, and small values reject. "dispersion" is
    :math:`\sum_i (X_i^2 - J_i) / \sqrt{2.5 N}`, and large values reject; its distribution is skewed
    unless N is in the hundreds. "union" is the larger of minus "UMP" and "dispersion", with
    Bonferroni's bound as its textbook p-value.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.BecheriDrostAkker(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Becheri, I. G., Drost, F. C. and van den Akker, R. (2015). Asymptotically UMP panel unit "
        "root tests: the effect of heterogeneity in the alternatives. Econometric Theory 31, "
        "539-559.",
    )
    text = ext.Text(title="Becheri-Drost-van den Akker")
    evidence = "peer"
    trends = ("c",)
    statistics = {
        "UMP": ext.Statistic("score for the mean of the roots", "left", ext.Normal()),
        "dispersion": ext.Statistic("score for their variance", "right", ext.Normal()),
        "union": ext.Statistic("the more extreme of the two", "right", _UnionBound()),
    }

    heteroskedastic = ext.Option(True)
    divisor = ext.Option("differences", "differences", "periods")

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, batch.y)
        walk = walk.standardised(self.heteroskedastic)
        length = walk.count + (self.divisor == "periods")
        score = dot(walk.lagged, walk.shocks) / length
        information = dot(walk.lagged, walk.lagged) / length**2
        n = batch.y.shape[2]
        values = {
            "UMP": score.sum(axis=1) * np.sqrt(2 / n),
            "dispersion": (score**2 - information).sum(axis=1) / np.sqrt(2.5 * n),
        }
        if self.variant == "union":
            values["union"] = np.maximum(-values["UMP"], values["dispersion"])
        return ext.Computed(values, units={"statistic": score, "lags": lags})

    def words(self) -> ext.Text:
        if self.variant == "union":
            return ext.Text(alternative="The roots lie below one, or are scattered around it")
        scattered = self.variant == "dispersion"
        return ext.Text(alternative="The roots are scattered around one" if scattered else None)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.notes.append(
            "The dispersion statistic is rebuilt from a description in prose, and may differ from "
            "the published one."
        )
