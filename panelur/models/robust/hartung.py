"""Hartung's combination of correlated unit p-values."""

from typing import Any

from panelur import extend as ext
from panelur.models.robust._combination import hartung, unit_adf


class Hartung(ext.PanelModel):
    r"""The inverse normal combination of ADF p-values, corrected for their correlation.

    The null is that every unit has a unit root; the alternative, that some are stationary. Use it
    when most units are expected to behave alike. If only a few are stationary, :class:`Simes` or
    :class:`TruncatedProduct` has more power. The textbook p-value takes all pairs of units to be
    about equally correlated, and is very conservative when they are independent.

    Parameters
    ----------
    kappa : float or "adaptive"
        How much the estimated correlation is raised, to allow for its sampling error. "adaptive"
        is :math:`0.1 (1 + 1 / (N - 1) - \rho^*)`.

    Notes
    -----
    With :math:`t_i = \Phi^{-1}(p_i)`, :math:`s^2` their sample variance and
    :math:`\rho^* = \max(1 - s^2, -1 / (N - 1))`,

    .. math::

       Z = \frac{\sum_i t_i}
           {\sqrt{N + N (N - 1) (\rho^* + \kappa \sqrt{2 / (N + 1)} \, (1 - \rho^*))}}.

    Small values reject. Each :math:`p_i` comes from the distribution of the ADF t-ratio at the
    unit's own degrees of freedom and lag order.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.3, factors=1, rng=1)
    >>> pur.Hartung(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Hartung, J. (1999). A note on combining dependent tests of significance. Biometrical "
        "Journal 41, 849-855.",
        "Demetrescu, M., Hassler, U. and Tarcolea, A.-I. (2006). Combining significance of "
        "correlated statistics with application to panel data. Oxford Bulletin of Economics and "
        "Statistics 68, 647-663.",
    )
    text = ext.Text(title="Hartung")
    evidence = "peer"
    dependence = "any"
    trends = ("n", "c", "ct", "ctt")
    statistics = {
        "Z": ext.Statistic("inverse normal, corrected for correlation", "left", ext.Normal())
    }

    kappa: ext.Option[Any] = ext.Option(0.2, "adaptive", ext.Number(0, strict=True))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        probits, units = unit_adf(batch)
        z, correlation = hartung(probits, self.kappa)
        return ext.Computed({"Z": z}, units, {"correlation": correlation})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        correlation = observed.extras["correlation"]
        report.details["Correlation"] = f"{correlation:.3f} between the units' probits"
