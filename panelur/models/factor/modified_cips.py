"""Westerlund and Hosseinkouchack's modified CIPS test."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.simulate import simulate_panel
from panelur.models.components.augmented import AugmentedModel


class ModifiedCIPS(AugmentedModel):
    r"""A relative of CIPS whose unit statistics are chi-squared and whose mean is normal.

    The null is that every unit has a unit root; the alternative, that some are stationary. It
    assumes what :class:`CIPS` does and needs no table. Its power fades when the stationary units
    have very different roots, and with fewer than about 15 units, where each is a large part of
    the average.

    Lags are chosen as in :class:`CIPS`.

    Parameters
    ----------
    df_correction : bool
        Take for n below the degrees of freedom of the restricted regression, which centres the
        statistic in small samples, and not its number of rows.

    Notes
    -----
    The paper subtracts the squared CADF t-ratio from a unit's LM statistic. This class computes
    the asymptotically equal :math:`D_i = n (1 - RSS_1 / RSS_0)`. :math:`RSS_1` is from the CADF
    regression without :math:`y_{i,t-1}`. :math:`RSS_0` also leaves out the lagged averages and
    the highest deterministic term, so that with a trend the drift stays and does not affect the
    test. With K covariates :math:`D_i` is :math:`\chi^2_q`, :math:`q = K + 2`, and
    :math:`Z = \sqrt{N} (\bar D - q) / \sqrt{2q}` is standard normal. Small values of both reject.
    The restricted regression is a reconstruction.

    Examples
    --------
    >>> import panelur as pur
    >>> stationary = pur.simulate_panel(20, 50, root=0.7, factors=1, rng=1)
    >>> pur.ModifiedCIPS(stationary).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Westerlund, J. and Hosseinkouchack, M. (2016). Modified CADF and CIPS panel unit root "
        "statistics with standard chi-squared and normal limiting distributions. Oxford Bulletin "
        "of Economics and Statistics 78, 347-364.",
    )
    text = ext.Text(title="Modified CIPS")
    evidence = "reconstruction"
    statistics = {
        "Z": ext.Statistic(
            "standardised mean of the modified CADF statistics", "left", ext.Normal()
        )
    }

    df_correction = ext.Option(True)

    @property
    def _restrictions(self) -> int:
        return self._ncovariates + 2

    def compute(self, batch: ext.Batch) -> ext.Computed:
        data, lags = self._regressions(batch.y, batch.x)
        share, rows, df = data.common_level_share(lags)
        modified, q = share * (df if self.df_correction else rows), self._restrictions
        z = (modified.mean(axis=1) - q) * np.sqrt(batch.y.shape[2] / (2 * q))
        return ext.Computed({"Z": z}, units={"statistic": modified, "lags": lags})

    def _unit_pvalues(self, observed: ext.Computed) -> Array:
        return ext.ChiSquared(self._restrictions).cdf(observed.units["statistic"])

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        return simulate_panel(
            30, 60, root=1.0 if null else 0.6, factors=1, trend=trend, rng=rng
        ), {}
