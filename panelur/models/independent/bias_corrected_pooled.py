"""Pooled least squares with a bias correction, and the panel Sargan-Bhargava test."""

import numpy as np

from panelur import extend as ext
from panelur.kernels.detrend import TERMS
from panelur.kernels.regression import gram, last_slope
from panelur.models.independent._pooled import HOMOGENEOUS, prewhitened

_DESCRIPTIONS = {
    "t+": "pooled within slope, corrected for its bias",
    "t#": "pooled t-ratio with a corrected numerator",
    "SB": "Sargan-Bhargava statistic, the variance of the levels",
}


class BiasCorrectedPooled(ext.PanelModel):
    r"""Moon and Perron's bias-corrected pooled tests, and the panel Sargan-Bhargava test.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    common root. "SB" has the most local power of the three. "t#" has almost none, and close to a
    unit root it moves the wrong way: it is here for comparison.

    The series are prewhitened with their lags.

    Parameters
    ----------
    heteroskedastic : bool
        Scale each unit by its own standard deviation, or by the pooled one.

    Notes
    -----
    On the scaled data let :math:`U = \sum_i y_{i,-1}'M \Delta y_i` and
    :math:`D = \sum_i y_{i,-1}'M y_{i,-1}`, where M removes the k deterministic terms. Then

    - "t+" standardises :math:`U / D` by its exact mean and variance for the sample's T, which
      tend to :math:`-3 / T` and :math:`51 / (5 N T^2)`, or with trends :math:`-7.5 / T` and
      :math:`2895 / (112 N T^2)`;
    - "t#" is :math:`(U + N (T - k) s^2 / 2) / \sqrt{s^2 D / (2k)}`, with :math:`s^2` the residual
      variance at the corrected slope (an own choice);
    - "SB" standardises :math:`D / (N T^2)`, whose mean and variance tend to (1/6, 1/45), or with
      trends (1/15, 11/6300).

    Small values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.BiasCorrectedPooled(y, variant="SB").fit(reps=99).pvalue
    0.01
    """

    references = (
        "Moon, H. R. and Perron, B. (2008). Asymptotic local power of pooled t-ratio tests for "
        "unit roots in panels with fixed effects. Econometrics Journal 11, 80-104.",
    )
    text = ext.Text(title="Bias-corrected pooled", alternative=HOMOGENEOUS)
    evidence = "formula"
    trends = ("c", "ct")
    statistics = {
        name: ext.Statistic(about, "left", ext.Normal()) for name, about in _DESCRIPTIONS.items()
    }

    heteroskedastic = ext.Option(True)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, batch.y)
        k = TERMS[self.trend]
        walk = (walk.demeaned() if k == 2 else walk).standardised(self.heteroskedastic, k - 1)
        terms = [walk.usable, walk.rank * walk.usable][:k]
        units = last_slope(gram([*terms, walk.lagged, walk.shocks]), walk.count)
        n = units.nobs
        if k == 1:
            expected, spread = (n**2 - 1) / 6, n**4 / 45
            variance = 3 * (17 * n**2 - 20 * n + 17) / (5 * (n - 1) * (n + 1) ** 3)
        else:
            expected, spread = (n**2 - 4) / 15, 11 * n**4 / 6300
            variance = 15 * (193 * n**2 - 728 * n + 1147) / (112 * (n + 2) ** 3 * (n - 2))
        if self.heteroskedastic:
            # Dividing a centred quadratic form by the series' own variance narrows it by this.
            variance = variance * (n - k + 1) / (n - k + 3)
        u, d, squares, df, mean_d = (
            each.sum(axis=1) for each in (units.sxy, units.sxx, units.syy, n - k, expected)
        )
        slope = u / d + df / 2 / mean_d
        residual_variance = (squares - 2 * slope * u + slope**2 * d) / df
        centred = (units.sxy + (n - k) / 2 / expected * units.sxx).sum(axis=1)
        return ext.Computed(
            {
                "t+": centred / d * mean_d / np.sqrt((variance * expected**2).sum(axis=1)),
                "t#": (u + df * residual_variance / 2) / np.sqrt(residual_variance * d / (2 * k)),
                "SB": (d - mean_d) / np.sqrt(spread.sum(axis=1)),
            },
            units={"root": 1 + units.coefficient, "lags": lags},
        )
