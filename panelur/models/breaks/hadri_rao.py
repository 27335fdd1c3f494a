"""Hadri and Rao's test of stationarity around one break."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import SpecificationError
from panelur.kernels.arrays import cumulate, dot, zero_filled
from panelur.kernels.kpss import KPSS_MOMENTS
from panelur.models.breaks._broken_kpss import BrokenKPSS
from panelur.models.breaks._level_shifts import regime_sizes
from panelur.models.breaks._segments import is_pure

# Polynomials in the break fraction, highest power first.
_LEVEL_MEAN = (15, -30, 25, -10, 2)
_LEVEL_VARIANCE = (315, -1260, 2415, -2835, 2275, -1295, 495, -110, 11)
_LEVEL_DIVISOR = (3, -3, 1)
_SLOPE_MEAN = (3, -3, 2)
_SLOPE_VARIANCE = (3, -6, 36, -33, 11)


class HadriRao(BrokenKPSS):
    r"""Hadri and Rao's average of KPSS statistics around one break in each unit.

    The null is that every unit is stationary around a mean or trend that may break once; the
    alternative, that some have a unit root. Use it when :class:`Hadri` rejects and a break may be
    the cause. For several breaks use :class:`CarrionBarrioLopez`.

    Parameters
    ----------
    breaks : date or mapping, optional
        The known date, the :ref:`first period of the new regime <break-dates>`.
    n_breaks : {1}
        Without ``breaks``, one date is estimated in each unit, by least squares.
    shift : {"level", "trend", "both"}
        What changes. With ``trend="c"`` it is the level (the paper's model 0). With
        ``trend="ct"`` it is the level (model 1, the default), the slope without a jump
        ("trend", model 2) or both (model 3).
    bandwidth : float, "auto" or "newey-west"
        As in :class:`Hadri`. 0 assumes serially uncorrelated errors.

    Notes
    -----
    With :math:`S_{it}` the partial sums of the residuals from the broken terms and
    :math:`\omega_i^2` their long-run variance, :math:`\eta_i = \sum_t S_{it}^2 / (T_i^2
    \omega_i^2)`. "Z" is :math:`\sum_i (\eta_i - E_i) / \sqrt{\sum_i V_i}`, with the moments of
    the limit at the unit's own break fraction.

    In models 0 and 3 the variant "modified" divides each regime's part of the sum by its own
    squared length. The moments are then (1/3, 2/45) and (2/15, 11/3150), wherever the break lies.
    Large values of both reject.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.3, rng=1)
    >>> y.loc[25:] += 5
    >>> pur.Hadri(y).fit(reps=199).pvalue < 0.05 < pur.HadriRao(y).fit(reps=199).pvalue
    True
    """

    references = (
        "Hadri, K. and Rao, Y. (2008). Panel stationarity test with structural breaks. Oxford "
        "Bulletin of Economics and Statistics 70, 245-269.",
    )
    text = ext.Text(title="Hadri-Rao")
    evidence = "formula"
    statistics = BrokenKPSS.statistics | {
        "modified": ext.Statistic("the same, regime by regime", "right", ext.Normal())
    }
    _cases = (("c", "level"), ("ct", "level"), ("ct", "trend"), ("ct", "both"))
    _one_break = True

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.variant == "modified" and not is_pure(self.trend, self.shift):
            raise SpecificationError(
                'variant="modified" needs every coefficient to break.',
                advice='Use trend="c", or trend="ct" with shift="both".',
            )
        return needs

    def _moments(self, shares: Array) -> tuple[Array, Array]:
        if is_pure(self.trend, self.shift):
            return super()._moments(shares)
        fraction = shares[:, 0]
        if self.shift == "trend":
            return np.polyval(_SLOPE_MEAN, fraction) / 30, np.polyval(
                _SLOPE_VARIANCE, fraction
            ) / 6300
        divisor = np.polyval(_LEVEL_DIVISOR, fraction)
        mean = np.polyval(_LEVEL_MEAN, fraction) / (30 * divisor)
        return mean, np.polyval(_LEVEL_VARIANCE, fraction) / (6300 * divisor**2)

    def _further(self, residuals: Array, dates: Array, variance: Array) -> Values:
        if not is_pure(self.trend, self.shift):
            return {}
        sizes = regime_sizes(self._sample.pattern, dates)
        early = np.arange(residuals.shape[1])[:, None] < dates
        # Each regime's residuals add up to zero, so the partial sums restart by themselves.
        sums = cumulate(zero_filled(residuals)) * self._sample.pattern.observed
        sums /= np.where(early, sizes[:, :1], sizes[:, 1:])
        regimes, (mean, spread) = (sizes > 0).sum(axis=1), KPSS_MOMENTS[self.trend]
        z = self._standardise(dot(sums, sums), variance, regimes * mean, regimes * spread)
        return {"modified": z}
