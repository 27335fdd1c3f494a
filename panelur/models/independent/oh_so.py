"""Oh and So's sign test."""

import numpy as np

from panelur import extend as ext
from panelur.kernels.arrays import clean_signs, dot, zero_filled
from panelur.kernels.detrend import recursive_adjust
from panelur.models.independent._pooled import prewhitened


class OhSo(ext.PanelModel):
    r"""Oh and So's sign test.

    The null is that every unit has a unit root; the alternative, that some are stationary. It uses
    only signs, so outliers and heavy tails do not affect it; with Gaussian errors it has about half
    the local power of the best tests. The shocks must have median zero, which rules out drifts.

    The differences are cleaned of their lags.

    Notes
    -----
    With :math:`m_{it}` the mean of unit i's levels up to t, let
    :math:`S = \sum_i \sum_t \operatorname{sign}(\Delta y_{it})
    \operatorname{sign}(y_{i,t-1} - m_{i,t-1})`, and n the number of its terms that are not zero.
    Without lags :math:`(S + n) / 2` is Binomial(n, 1/2). The statistic is :math:`S / \sqrt{n}`, and
    small values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, df=3, rng=1)
    >>> pur.OhSo(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Oh, Y. and So, B. S. (2004). Robust tests for unit roots in heterogeneous panels. "
        "Economics Letters 84, 35-41.",
    )
    text = ext.Text(title="Oh-So sign")
    evidence = "formula"
    trends = ("c",)
    statistics = {
        "S": ext.Statistic("standardised sum of the products of signs", "left", ext.Normal())
    }

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, batch.y)
        level = clean_signs(zero_filled(recursive_adjust(batch.y, "c")[0]))
        products = level * clean_signs(walk.shocks)
        sums, counts = products.sum(axis=1), dot(products, products)
        return ext.Computed(
            {"S": sums.sum(axis=1) / np.sqrt(counts.sum(axis=1))},
            units={"statistic": sums / np.sqrt(np.maximum(counts, 1)), "lags": lags},
        )
