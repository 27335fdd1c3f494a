"""Hartung's combination of correlated unit p-values."""

from typing import Any

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Number, Option
from panelur.inference.laws import Normal
from panelur.results.report import Report, Variant
from panelur.robust._combination import adf_probits, hartung


class Hartung(PanelModel):
    r"""The inverse normal combination of ADF p-values, corrected for their correlation.

    The null is that every unit has a unit root; the alternative, that some are stationary. Use it
    when most units are expected to behave alike. If only a few are stationary, :class:`Simes` or
    :class:`TruncatedProduct` has more power. The textbook p-value takes all pairs of units to be
    about equally correlated, and is very conservative when they are independent.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    kappa : float or "adaptive"
        How much the estimated correlation is raised, to allow for its sampling error. "adaptive"
        is :math:`0.1 (1 + 1 / (N - 1) - \rho^*)`.
    **options
        The shared options of :class:`PanelModel`.

    Notes
    -----
    With :math:`t_i = \Phi^{-1}(p_i)`, :math:`s^2` their sample variance and
    :math:`\rho^* = \max(1 - s^2, -1 / (N - 1))`,

    .. math::

       Z = \frac{\sum_i t_i}
           {\sqrt{N + N (N - 1) (\rho^* + \kappa \sqrt{2 / (N + 1)} \, (1 - \rho^*))}}.

    Small values reject. Each :math:`p_i` comes from the law of the ADF t-ratio at the unit's own
    degrees of freedom and lag order.

    References
    ----------
    Hartung, J. (1999). A note on combining dependent tests of significance. Biometrical Journal
    41, 849-855.

    Demetrescu, M., Hassler, U. and Tarcolea, A.-I. (2006). Combining significance of correlated
    statistics with application to panel data. Oxford Bulletin of Economics and Statistics 68,
    647-663.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.7, factors=1, rng=1)
    >>> pur.Hartung(y).fit(reps=199).pvalue < 0.05
    True
    """

    _title = "Hartung"
    evidence = "formula"
    dependence = "any"
    trends = ("n", "c", "ct", "ctt")
    variants = ("Z",)

    kappa: Option[Any] = Option(0.2, "adaptive", Number(0, strict=True))

    def _statistics(self, y: Array) -> Values:
        probits, units = adf_probits(self, y)
        z, correlation = hartung(probits, self.kappa)
        return {"Z": z, "correlation": correlation, **units}

    def _variants(self, observed: Values) -> dict[str, Variant]:
        return {"Z": Variant("inverse normal, corrected for correlation", "left", Normal())}

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        report.details["Correlation"] = f"{observed['correlation']:.3f} between the units' probits"
