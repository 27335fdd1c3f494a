"""Costantini and Gutierrez's test with an innovational level shift."""

import numpy as np

from panelur._typing import Array, Values
from panelur.breaks._dating import BreakModel
from panelur.breaks._innovational import innovational_t
from panelur.breaks._level_shifts import admissible_dates, regime_sizes
from panelur.breaks._nulls import ShiftedUnitRootNull
from panelur.inference.combine import combination_laws, combine_probits
from panelur.inference.nulls import Sampler
from panelur.inference.schemes import Scheme
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.results.report import Variant


class InnovationalBreak(BreakModel):
    r"""Combined ADF tests with one level shift that works through each unit's dynamics.

    The null is that every unit has a unit root; the alternative, that some are stationary. One
    shift in level is allowed under both. It starts with a jump and then spreads like any other
    shock. A search finds the date by that jump, so it misses a slow change; for those use
    :class:`FourierCIPS`.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed, but a search cannot place a break in a
        gap or in the lags that follow it.
    breaks : date or mapping, optional
        The known date, the :ref:`first period of the new regime <break-dates>`.
    n_breaks : {1}
        Without ``breaks``, one date is estimated in each unit.
    shift : {"level"}
        What changes at the break.
    trim : float
        The shortest regime in a search, as a share of the unit's observations.
    **options
        The shared options of :class:`PanelModel`. Lags are chosen first, without the dummies.

    Notes
    -----
    With :math:`D_{it}` one at the date only and :math:`DU_{it}` one from the date on, the unit
    statistic is the t-ratio of :math:`\alpha_i` in

    .. math:: \Delta y_{it} = \mu_i + \alpha_i y_{i,t-1} + \delta_i DU_{i,t-1} + \theta_i D_{it}
              + \sum_j \phi_{ij} \Delta y_{i,t-j} + e_{it}.

    An unknown date maximises the absolute t-ratio of :math:`\theta_i`. The units' p-values come
    from simulated tables that include the search, and are combined as in :class:`Fisher`: "Z",
    "P", "L*" and "Pm". The tables, and the linear trend that ``trend="ct"`` adds to the
    regression, are panelur's own.

    References
    ----------
    Costantini, M. and Gutierrez, L. (2012). Bootstrap innovational outlier unit root tests in
    dependent panels. Economics Letters 117, 817-819.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.5, rng=1)
    >>> y.loc[25:] += 10
    >>> results = pur.InnovationalBreak(y).fit(reps=199)
    >>> results.pvalue, results.breaks["break_1"].unique().tolist()
    (0.005, [25])
    """

    _title = "Innovational-break"
    _alternative = "Some units are stationary, with or without a level shift"
    evidence = "formula"
    trends = ("c", "ct")
    variants = ("Z", "P", "L*", "Pm")
    _cases = (("c", "level"), ("ct", "level"))
    _one_break = True
    _min_df = 8  # two of these go to the dummies

    def _statistics(self, y: Array) -> Values:
        data, pattern = ADF(y, self.trend), self._pattern
        lags = np.broadcast_to(self._choose_lags(data), (len(y), y.shape[2]))
        periods = pattern.rows(lags) + 1
        if self._known is None:
            t, dates = innovational_t(data, lags, allowed=admissible_dates(pattern, self._shortest))
            probits = table(f"innovational_searched_{self.trend}").probit(t, periods, self.trim)
        else:
            t, dates = innovational_t(data, lags, dates=self._known[0])
            share = regime_sizes(pattern, self._known[None])[0, 0] / pattern.counts
            probits = table(f"innovational_dated_{self.trend}").probit(t, periods, share)
        units = {"unit_statistic": t, "unit_lags": lags, "breaks": dates[:, None]}
        return combine_probits(probits) | units

    def _sampler(self, scheme: Scheme) -> Sampler:
        lags = self.select_lags(self._y)
        return ShiftedUnitRootNull(self._y, scheme, lags, self.trend, self._dates())

    def _variants(self, observed: Values) -> dict[str, Variant]:
        laws = combination_laws(self.panel.nentity)
        return {name: Variant(*laws[name]) for name in self.variants}

    def _search_note(self) -> str:
        return "The units' p-values allow for the search, as simulated without a break or lags."

    def _hypotheses(self) -> tuple[str, str]:
        return "All units have a unit root, with or without a level shift", self._alternative
