"""Chang's bootstrap tests on the system of ADF regressions."""

import numpy as np

from panelur import extend as ext
from panelur.models.robust._sur import Levels, fit_system
from panelur.models.robust._system_test import SystemTest

_KINDS = {
    "t": ("t-ratio of a common root", "left"),
    "K": ("one-sided Wald statistic", "right"),
    "F": ("Wald statistic", "right"),
}


class ChangBootstrap(SystemTest):
    r"""Chang's (2004) t, K and F tests of the stacked ADF regressions, by GLS and by OLS.

    The null is that every unit has a unit root. The t tests suit an alternative with one common
    root; K and F, one in which only some units are stationary. GLS gains power from strong
    correlation between a few units. It needs a balanced panel with T well above N; otherwise use
    :class:`PalmSmeekesUrbain`.

    Parameters
    ----------
    variant : {"t-GLS", "K-GLS", "F-GLS", "t-OLS", "K-OLS", "F-OLS"}
        The headline statistic.

    Notes
    -----
    The series are detrended by OLS, and each equation has its own lags. The errors' covariance
    :math:`\Sigma` comes from the autoregressions of the differences. With :math:`a` the N level
    coefficients and :math:`V` their covariance (for OLS, the sandwich with
    :math:`\Sigma \otimes I`), :math:`F = a' V^{-1} a`, and K is the same with :math:`\min(a, 0)`
    for :math:`a`. "t-OLS" weights the units by their variances, so it alone changes when a single
    unit is rescaled. The paper's scheme is ``bootstrap="sieve"``.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(6, 80, root=0.8, factors=1, rng=1)
    >>> pur.ChangBootstrap(y).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Chang, Y. (2004). Bootstrap unit root tests in panels with cross-sectional dependency. "
        "Journal of Econometrics 120, 263-293.",
    )
    text = ext.Text(title="Chang bootstrap")
    evidence = "reconstruction"
    trends = ("c", "ct", "n")
    statistics = {
        f"{kind}-{estimator}": ext.Statistic(f"{words}, by {estimator}", tail)
        for estimator in ("GLS", "OLS")
        for kind, (words, tail) in _KINDS.items()
    }

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        system = fit_system(self.detrend(y), lags, null_residuals=True)
        gls, ols = system.gls, system.ols
        estimate, negative = gls.estimate(), np.minimum(ols.score, 0)
        below = np.minimum(estimate, 0)
        weights = (system.scales / system.scales.max(axis=1, keepdims=True)) ** 2
        pooled = Levels(
            ols.information * weights[:, None] * weights[..., None], ols.score * weights
        )
        statistics = {
            "t-GLS": gls.pooled_tvalue(),
            "K-GLS": np.einsum("ri,rij,rj->r", below, gls.information, below),
            "F-GLS": (estimate * gls.score).sum(axis=1),
            "t-OLS": pooled.pooled_tvalue(),
            "K-OLS": (Levels(ols.information, negative).estimate() * negative).sum(axis=1),
            "F-OLS": (ols.estimate() * ols.score).sum(axis=1),
        }
        roots = {"root_gls": 1 + estimate, "root_ols": 1 + ols.score / system.ols_weights}
        return ext.Computed(statistics, roots | {"lags": lags})
