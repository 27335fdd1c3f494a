"""Costantini and Gutierrez's test against a change in persistence."""

from dataclasses import replace
from functools import partial

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.combine import combine_probits
from panelur.inference.tables import table
from panelur.kernels.lags import PANEL_RULES
from panelur.models.breaks._combined import CombinedModel
from panelur.models.breaks._dating import TRIM
from panelur.models.breaks._nulls import with_usual_lags
from panelur.models.breaks._recursive_adf import DIRECTIONS, WINDOW_DF, lowest_t
from panelur.models.components.break_results import BreakResults, report_breaks


class PersistenceChange(CombinedModel, results=BreakResults):
    r"""Combined recursive ADF tests against a switch between stationarity and a unit root.

    The null is that every unit has a unit root throughout; the alternative, that some are
    stationary before or after a date. Series that are stationary throughout reject too, so a
    rejection does not prove a change. Shifts in the level or trend are not allowed for: a drift
    that starts with the unit root regime is one, and misleads the dates.

    Lags are chosen once, for all windows; a rule for the whole panel takes the lower of the orders
    for the sample's two halves.

    Parameters
    ----------
    direction : {"forward-reversed", "forward-backward", "forward", "reversed", "backward"}
        The windows searched. "forward" ones start with the sample, and find a stationary first
        regime. "backward" ones (reverse-recursive) end with it, and find a stationary last
        regime; so do "reversed" ones, the forward windows of the series read from its end. The
        pairs search both ways.
    trim : float
        The shortest window, as a share of the unit's observations. It is lengthened if need be
        to leave five degrees of freedom.

    Notes
    -----
    The unit statistic is the lowest ADF t-ratio over the windows, with the deterministic terms
    estimated anew in each. The units' p-values come from panelur's own simulated tables, and
    are combined as in :class:`Fisher`: "Z", "P", "L*" and "Pm".

    ``results.breaks`` holds the date at which the lowest window ends or begins, and
    ``units["stationary_regime"]`` says whether that window is the "first" or the "last" regime,
    or the "whole" sample. Both mean little in a unit that does not reject, and the stationary
    regime tends to be overstated.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 80, root=0.0, trend="n", rng=1)
    >>> y.loc[40:] = y.loc[40:].cumsum()
    >>> results = pur.PersistenceChange(y).fit(reps=199)
    >>> results.pvalue, results.units["stationary_regime"].mode()[0]
    (0.005, 'first')
    """

    references = (
        "Costantini, M. and Gutierrez, L. (2007). Simple panel unit root tests to detect changes "
        "in persistence. Economics Letters 96, 363-368.",
    )
    text = ext.Text(
        title="Persistence-change",
        null="All units have a unit root throughout the sample",
        alternative="Some units are stationary in part or all of the sample",
    )
    evidence = "reconstruction"
    trends = ("c", "ct")

    direction = ext.Option("forward-reversed", *DIRECTIONS)
    trim = ext.Option(0.2, TRIM)

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(df=WINDOW_DF + 4)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        lags = self.select_lags(batch.y)
        t, dates, early = lowest_t(batch.y, self.trend, lags, self.trim, self.direction)
        # A random walk read from its end is a random walk.
        law = table(
            f"lowest_{'forward' if self.direction == 'reversed' else self.direction}_{self.trend}"
        )
        probits = law.probit(t, batch.sample.pattern.rows(lags) + 1, self.trim)
        extras = {"breaks": dates[:, None], "early": early}
        return ext.Computed(combine_probits(probits), {"statistic": t, "lags": lags}, extras)

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order, for all its windows: (N,), or (R, N) for a batch."""
        if y.ndim == 2 or not (isinstance(self.lags, str) and self.lags in PANEL_RULES):
            return super().select_lags(y)
        # On the whole sample a change in persistence passes for serial correlation, and the lags
        # taken for it would cost most of the power.
        first, second = np.array_split(y, 2, axis=1)
        return np.minimum(super().select_lags(first), super().select_lags(second))

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), null=partial(with_usual_lags, self, sample))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Windows"] = f"{self.direction}, at least {self.trim:.0%} of a unit's sample"
        report_breaks(report, self.panel, observed.extras["breaks"], True)
        whole = observed.extras["breaks"][0] == self.panel.nperiods
        regimes = np.where(whole, "whole", np.where(observed.extras["early"], "first", "last"))
        report.units["stationary_regime"] = regimes.astype(object)
        report.notes.append(
            "The dates bound each unit's most stationary window. They are no evidence of a "
            "change: every unit has such a window, and one that is stationary throughout rejects."
        )
