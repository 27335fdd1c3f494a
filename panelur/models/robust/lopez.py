"""Lopez's test of a common root in GLS-detrended, seemingly unrelated regressions."""

from panelur import extend as ext
from panelur.kernels.detrend import GLS_CONSTANTS, gls_detrend
from panelur.models.robust._sur import fit_system
from panelur.models.robust._system_test import SystemTest

#: The rates in N at which a panel can tell local alternatives from the null.
_RATES = {"c": 1 / 2, "ct": 1 / 4}


class Lopez(SystemTest):
    r"""Lopez's DF-GLS-SUR test.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    root. GLS detrending and GLS across units make it powerful against persistent alternatives, as
    with real exchange rates. It loses that power when the series start far from their means, and
    needs a balanced panel with T well above N.

    Notes
    -----
    Each series is detrended by GLS at the root :math:`1 - 7 / (N^{1/2} T)`, or
    :math:`1 - 13.5 / (N^{1/4} T)` with a trend. The ADF regressions, without deterministic terms
    and with their own lags, are estimated by feasible GLS with a common level coefficient, whose
    t-ratio is the statistic. The errors' covariance comes from the units' OLS residuals. The
    paper's scheme is ``bootstrap="sieve"``.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(6, 80, root=0.8, factors=1, rng=1)
    >>> pur.Lopez(y).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Lopez, C. (2009). A panel unit root test with good power in small samples. Econometric "
        "Reviews 28, 295-313.",
    )
    text = ext.Text(title="Lopez", alternative="All units are stationary")
    evidence = "formula"
    trends = ("c", "ct")
    statistics = {"t": ext.Statistic("feasible GLS t-ratio of the common root")}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        constant = GLS_CONSTANTS[self.trend] / y.shape[2] ** _RATES[self.trend]
        system = fit_system(gls_detrend(y, self.trend, constant), lags)
        return ext.Computed({"t": system.gls.pooled_tvalue()}, {"lags": lags})
