"""An LM test against a random autoregressive coefficient."""

import numpy as np

from panelur import extend as ext
from panelur.kernels.arrays import dot
from panelur.models.independent._pooled import prewhitened

_ALTERNATIVES = {
    "LM": "The roots' mean is not one, or they vary",
    "mean": "The roots lie below one on average",
    "variance": "The roots vary",
}


class RandomCoefficient(ext.PanelModel):
    r"""An LM test that the roots have mean one and no variance, after Westerlund and Larsson.

    The null is that every unit has a unit root. The alternative lets the root be random, so that a
    panel may be stationary, or explosive, only on average or only at times. A rejection by "LM"
    does not say which: read "mean" and "variance" beside it.

    The series are prewhitened with their lags.

    Notes
    -----
    Scale each unit's differences :math:`d` to a mean square of one, let :math:`z` be the lagged
    level less the first, and :math:`\kappa` the pooled mean of :math:`d^4`. Summing over units and
    periods, "mean" is :math:`A = \sum z d / \sqrt{\sum z^2}`, "variance" is

    .. math:: B = \frac{\sum (d^2 - 1) z^2 + N T (\kappa - 1) / 2}
                       {\sqrt{(5 / 12) (\kappa - 1) \sum z^4}},

    and "LM" is :math:`A^2 + B^2`, which is :math:`\chi^2(2)`.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.RandomCoefficient(y, variant="mean").fit(reps=99).pvalue
    0.01
    """

    references = (
        "Westerlund, J. and Larsson, R. (2012). Testing for a unit root in a random coefficient "
        "panel data model. Journal of Econometrics 167, 254-273.",
    )
    text = ext.Text(title="Random-coefficient", alternative=_ALTERNATIVES["LM"])
    evidence = "reconstruction"
    trends = ("c",)
    statistics = {
        "LM": ext.Statistic("joint test", "right", ext.ChiSquared(2)),
        "mean": ext.Statistic("score for the roots' mean", "left", ext.Normal()),
        "variance": ext.Statistic("score for their variance", "right", ext.Normal()),
    }

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, batch.y)
        walk = walk.standardised()
        levels, shocks, rows = walk.lagged**2, walk.shocks**2, walk.count.sum(axis=1)
        excess = dot(shocks, shocks).sum(axis=1) / rows - 1
        total = levels.sum(axis=(1, 2))
        mean = dot(walk.lagged, walk.shocks).sum(axis=1) / np.sqrt(total)
        score = dot(shocks, levels).sum(axis=1) - total + rows * excess / 2
        variance = score / np.sqrt(5 / 12 * excess * dot(levels, levels).sum(axis=1))
        return ext.Computed(
            {"LM": mean**2 + variance**2, "mean": mean, "variance": variance}, units={"lags": lags}
        )

    def words(self) -> ext.Text:
        return ext.Text(alternative=_ALTERNATIVES[self.variant])
