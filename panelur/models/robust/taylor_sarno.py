"""Taylor and Sarno's multivariate ADF test."""

import numpy as np

from panelur import extend as ext
from panelur.models.robust._sur import fit_system
from panelur.models.robust._system_test import SystemTest


class TaylorSarno(SystemTest):
    r"""Taylor and Sarno's multivariate ADF (MADF) test: a Wald test of all the units' roots.

    The null is that every unit has a unit root. One stationary unit is enough to reject it, so a
    rejection does not say that all are stationary; :class:`SURADF` tests each unit in the same
    system. The test gains power from correlation between the units. It needs a balanced panel
    with T well above N.

    ``lags`` counts lagged differences, one fewer than the order of the autoregression.

    Notes
    -----
    The ADF regressions are estimated together by feasible GLS, with the covariance of their OLS
    residuals, divided by the number of rows. With :math:`\hat\phi` the N coefficients of the
    lagged levels and :math:`V` their estimated covariance,

    .. math:: MADF = \hat\phi' V^{-1} \hat\phi,

    and large values reject. The statistic ignores the coefficients' signs, so an explosive unit
    raises it too: see ``units["root"]``. The authors' model has intercepts and no trends.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(4, 100, root=0.6, stationary_share=0.5, factors=1, rng=1)
    >>> pur.TaylorSarno(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Taylor, M. P. and Sarno, L. (1998). The behavior of real exchange rates during the "
        "post-Bretton Woods period. Journal of International Economics 46, 281-312.",
    )
    text = ext.Text(title="Taylor-Sarno")
    evidence = "formula"
    trends = ("c", "ct", "n")
    statistics = {"MADF": ext.Statistic("Wald statistic of the lagged levels", "right")}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        lags = self.select_lags(batch.y)
        levels = fit_system(batch.y, lags, self.trend).gls
        estimate = levels.estimate()
        wald = np.einsum("rn,rn->r", estimate, levels.score)
        return ext.Computed({"MADF": wald}, {"root": 1 + estimate, "lags": lags})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if above := int((observed.units["root"] > 1).sum()):
            report.notes.append(
                f"The estimated root is above one in {above:,} unit(s). The statistic is "
                "two-sided, so such roots also count against the null."
            )
