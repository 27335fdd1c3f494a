"""Costantini and Gutierrez's test with an innovational level shift."""

import numpy as np

from panelur import extend as ext
from panelur.inference.combine import combine_probits
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.models.breaks._combined import CombinedModel
from panelur.models.breaks._dating import LevelShiftModel
from panelur.models.breaks._innovational import innovational_t
from panelur.models.breaks._level_shifts import admissible_dates, regime_sizes


class InnovationalBreak(LevelShiftModel, CombinedModel):
    r"""Combined ADF tests with one level shift that works through each unit's dynamics.

    The null is that every unit has a unit root; the alternative, that some are stationary. One
    shift in level is allowed under both. It starts with a jump and then spreads like any other
    shock. A search finds the date by that jump, so it misses a slow change; for those use
    :class:`FourierCIPS`.

    Lags are chosen first, without the dummies.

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

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.5, rng=1)
    >>> y.loc[25:] += 10
    >>> results = pur.InnovationalBreak(y).fit(reps=199)
    >>> results.pvalue, results.breaks["break_1"].unique().tolist()
    (0.005, [25])
    """

    references = (
        "Costantini, M. and Gutierrez, L. (2012). Bootstrap innovational outlier unit root tests "
        "in dependent panels. Economics Letters 117, 817-819.",
    )
    text = ext.Text(
        title="Innovational-break",
        null="All units have a unit root, with or without a level shift",
        alternative="Some units are stationary, with or without a level shift",
    )
    evidence = "formula"
    trends = ("c", "ct")
    _cases = (("c", "level"), ("ct", "level"))
    _one_break = True
    _min_df = 8  # two of these go to the dummies

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        data, pattern = ADF(y, self.trend), batch.sample.pattern
        lags = np.broadcast_to(batch.sample.lags.choose(data), (len(y), y.shape[2]))
        periods = pattern.rows(lags) + 1
        if self._known is None:
            t, dates = innovational_t(data, lags, allowed=admissible_dates(pattern, self._shortest))
            probits = table(f"innovational_searched_{self.trend}").probit(t, periods, self.trim)
        else:
            t, dates = innovational_t(data, lags, dates=self._known[0])
            share = regime_sizes(pattern, self._known[None])[0, 0] / pattern.counts
            probits = table(f"innovational_dated_{self.trend}").probit(t, periods, share)
        units = {"statistic": t, "lags": lags}
        return ext.Computed(combine_probits(probits), units, {"breaks": dates[:, None]})

    def _search_note(self) -> str:
        return "The units' p-values allow for the search, as simulated without a break or lags."
