"""Westerlund's variance ratio tests of no cointegration."""

import numpy as np

from panelur import extend as ext
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.kpss import partial_sum_squares
from panelur.models.cointegration._model import CointegrationModel, regressors_of
from panelur.models.cointegration._moments import RATIO
from panelur.models.cointegration._regression import regress


class WesterlundRatio(CointegrationModel, without=ext.LAGS):
    r"""Westerlund's variance ratios of the residuals, which need no lags and no kernel.

    The null is that no unit is cointegrated. The group ratio has power when some are, and the
    panel ratio is meant for all being so. The slopes may differ between units. This is Stata's
    ``xtcointtest westerlund``; for ``xtwest`` see :class:`WesterlundECM`.

    Time effects are removed from the regressors too.

    Parameters
    ----------
    arithmetic : {"standard", "stata"}
        "stata" scales every unit by the longest one's T, which makes short units look cointegrated.

    Notes
    -----
    With :math:`S_{it}` the partial sums of unit i's residuals :math:`e_{it}`, let
    :math:`C_i = \sum_t S_{it}^2 / T_i^2` and :math:`R_i = \sum_t e_{it}^2`. The group statistic is
    the standardised mean of :math:`C_i / R_i`, and the panel statistic the standardised
    :math:`\sum C_i / \sum R_i`. The partial sums run over the observed periods.

    Examples
    --------
    >>> import panelur as pur
    >>> x = pur.simulate_panel(20, 40, rng=1)
    >>> y = 2 * x + pur.simulate_panel(20, 40, root=0.5, rng=2)
    >>> pur.WesterlundRatio(y, covariates=x).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Westerlund, J. (2005). New simple tests for panel cointegration. Econometric Reviews 24, "
        "297-316.",
    )
    text = ext.Text(title="Westerlund variance ratio")
    trends = ("c", "ct")
    statistics = {
        "VR_group": ext.Statistic("mean of the units' variance ratios", "left", ext.Normal()),
        "VR_panel": ext.Statistic("pooled variance ratio", "left", ext.Normal()),
    }
    _most_regressors = 7

    arithmetic = ext.Option("standard", "standard", "stata")

    def words(self) -> ext.Text:
        pooled = self.variant == "VR_panel"
        return ext.Text(alternative="The units are cointegrated" if pooled else None)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        x, counts = regressors_of(batch.sample, batch.x), batch.pattern.counts
        residuals = regress(batch.y, x, self.trend)[0]
        sums, filled = partial_sum_squares(residuals), zero_filled(residuals)
        if self.arithmetic == "stata":
            sums = sums * (counts / counts.max()) ** 2
        squares = dot(filled, filled)
        ratios = sums / squares
        raw = ratios.mean(axis=1), sums.sum(axis=1) / squares.sum(axis=1)
        group, panel = (
            (value - mean) * np.sqrt(len(counts) / variance)
            for value, (mean, variance) in zip(raw, RATIO[self.trend][len(x) - 1], strict=True)
        )
        return ext.Computed({"VR_group": group, "VR_panel": panel}, units={"statistic": ratios})
