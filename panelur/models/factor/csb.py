"""Pesaran, Smith and Yamagata's cross-sectionally augmented Sargan-Bhargava test."""

from dataclasses import replace

from panelur import extend as ext
from panelur._typing import Array
from panelur.models.components.augmented import AugmentedModel


class CSB(AugmentedModel):
    r"""The mean of Sargan-Bhargava ratios from regressions with cross-section averages.

    The null is that every unit has a unit root; the alternative, that some are stationary. It
    assumes what :class:`CIPS` does, and estimates no root. It is often the more powerful of the
    two in short samples, but lags cost it more power.

    Lags are chosen as in :class:`CIPS`.

    Notes
    -----
    Regress :math:`\Delta y_{it}` on p of its own lags, on lags 0 to p of the differences of the
    averages, and on a constant if there is a trend. With :math:`u_{it}` the partial sums of the
    :math:`n_i` residuals and :math:`s_i^2` their variance, corrected for degrees of freedom, CSB
    is the mean of :math:`\sum_t u_{it}^2 / (n_i^2 s_i^2)`. Small values reject. Under the null it
    tends to 1/2 with a constant and 1/6 with a trend. The textbook distribution is that of 1,999
    panels of independent random walks, simulated with a fixed seed.

    Examples
    --------
    >>> import panelur as pur
    >>> stationary = pur.simulate_panel(20, 50, root=0.7, factors=1, rng=1)
    >>> pur.CSB(stationary).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Pesaran, M. H., Smith, L. V. and Yamagata, T. (2013). Panel unit root tests in the "
        "presence of a multifactor error structure. Journal of Econometrics 175, 94-115.",
    )
    text = ext.Text(title="Cross-sectionally augmented Sargan-Bhargava")
    evidence = "formula"
    statistics = {"CSB": ext.Statistic("mean of the Sargan-Bhargava ratios")}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        data, lags = self._regressions(batch.y, batch.x)
        ratios = data.sargan_bhargava(lags)
        return ext.Computed({"CSB": ratios.mean(axis=1)}, units={"statistic": ratios, "lags": lags})

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        declared = super().describe(observed)["CSB"]
        return {"CSB": replace(declared, law=self._own_law("sargan-bhargava", observed))}

    def _unit_pvalues(self, observed: ext.Computed) -> Array:
        return (
            self._own_law("sargan-bhargava", observed).unit_law().cdf(observed.units["statistic"])
        )
