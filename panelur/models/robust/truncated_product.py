"""The truncated product of the units' ADF p-values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur.models.robust._combination import unit_adf


class TruncatedProduct(ext.PanelModel):
    r"""Sheng and Yang's product of the ADF p-values that fall below a threshold.

    The null is that every unit has a unit root; the alternative, that some are stationary. Use it
    when a minority may be stationary: the large p-values of the others do not dilute the evidence,
    as they do in :class:`Fisher`. The textbook p-value is exact for independent units; the default
    bootstrap allows for dependence.

    Parameters
    ----------
    threshold : float
        The largest p-value, :math:`\tau`, that enters the product.

    Notes
    -----
    The statistic is :math:`\ln W = \sum_i 1(p_i \le \tau) \ln p_i`, and small values reject. For
    independent units and :math:`W < 1` its p-value is

    .. math::

       \sum_{k=1}^N \binom{N}{k} \tau^k (1 - \tau)^{N - k} Q(k, \max(k \ln \tau - \ln W, 0)),

    where Q is the regularised upper incomplete gamma function. If no p-value is below the
    threshold, then :math:`W = 1` and the p-value is 1.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.4, stationary_share=0.3, rng=1)
    >>> pur.TruncatedProduct(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Zaykin, D. V., Zhivotovsky, L. A., Westfall, P. H. and Weir, B. S. (2002). Truncated "
        "product method for combining p-values. Genetic Epidemiology 22, 170-185.",
        "Sheng, X. and Yang, J. (2013). Truncated product methods for panel unit root tests. "
        "Oxford Bulletin of Economics and Statistics 75, 624-636.",
    )
    text = ext.Text(title="Truncated product")
    evidence = "peer"
    trends = ("n", "c", "ct", "ctt")
    statistics = {"log W": ext.Statistic("log of the product of the small p-values")}

    threshold = ext.Option(0.1, ext.Number(0, 1, strict=True))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        probits, units = unit_adf(batch)
        small = units["asymptotic_pvalue"] <= self.threshold
        # Multiplying, not selecting, lets an undefined unit make the sum undefined.
        product = (special.log_ndtr(probits) * small).sum(axis=1) + 0.0
        return ext.Computed({"log W": product}, units, {"count": small.sum(axis=1)})

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        law = TruncatedProductLaw(self.panel.nentity, self.threshold)
        return {"log W": replace(super().describe(observed)["log W"], law=law)}

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        count = observed.extras["count"]
        report.details["Threshold"] = f"{self.threshold:g}, met by {count} unit(s)"


@dataclass(frozen=True)
class TruncatedProductLaw:
    """The law of ln W for independent p-values. It has an atom at zero."""

    count: int
    threshold: float

    def _continuous_part(self, x: Any) -> Any:
        n, k = self.count, np.arange(1, self.count + 1)
        ways = -np.log(n + 1) - special.betaln(k + 1, n - k + 1)
        chance = np.exp(ways + k * np.log(self.threshold) + (n - k) * np.log1p(-self.threshold))
        excess = np.maximum(k * np.log(self.threshold) - np.asarray(x)[..., None], 0)
        return np.minimum(special.gammaincc(k, excess) @ chance, 1)

    def cdf(self, x: Any) -> Any:
        return np.where(np.asarray(x) < 0, self._continuous_part(x), 1.0)

    def sf(self, x: Any) -> Any:
        return np.where(np.asarray(x) <= 0, 1 - self._continuous_part(x), 0.0)

    def ppf(self, q: Any) -> Any:
        """The largest attainable value whose left tail holds at most q."""
        # Fisher's product of all the p-values is never larger, so its quantile is a lower bound.
        low, high = -special.gammainccinv(self.count, q), np.log(self.threshold)
        for _ in range(50):
            middle = (low + high) / 2
            below = self._continuous_part(middle) <= q
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.minimum(low, np.log(self.threshold))
