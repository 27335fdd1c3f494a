"""Simulate panels like the user's own, with a root of one's choosing."""

import numpy as np

from panelur.base.lagplan import usual_orders
from panelur.data.panel import Panel, subpanel, with_values
from panelur.data.screening import degenerate_units
from panelur.data.simulate import BURN_IN, autoregress
from panelur.errors import PanelDataError
from panelur.inference.nulls import UnitRootNull
from panelur.inference.schemes import Scheme
from panelur.inference.sieve import fill_cyclically, recolour
from panelur.kernels.detrend import TERMS
from panelur.kernels.pattern import Pattern


class Lookalike:
    """Keeps a panel's missing pattern, serial correlation, dependence and volatility.

    The errors are sieve-wild resamples of the differences, as under a unit root.
    """

    def __init__(self, panel: Panel, trend: str) -> None:
        needed = TERMS[trend] + 2
        usable = degenerate_units(panel.values, trend) == ""
        usable &= Pattern.of(panel.values).rows() >= needed
        if usable.sum() < 2:
            raise PanelDataError(
                f"A panel like {panel.name} needs two units that vary and have {needed + 1} "
                "consecutive periods. Give nentity and nperiods in place of the data."
            )
        self.left_out = panel.entities[~usable]
        self.panel = subpanel(panel, units=usable)
        y, pattern = self.panel.values, Pattern.of(self.panel.values)
        lags = usual_orders(y, trend)
        null = UnitRootNull(y, Scheme("sieve-wild"), lags, trend)
        self.shocks = fill_cyclically(np.where(pattern.paired, null.dynamics.shocks, np.nan))
        self.coefficients, self.baseline = null.dynamics.coefficients, null.baseline
        self.reverts_to_zero = trend == "n"

    def __call__(
        self, rng: np.random.Generator, *, root: float, stationary_share: float, initial: str
    ) -> Panel:
        nperiods, nentity = self.shocks.shape
        # The burn-in reuses the first periods, backwards, so that the volatility joins up.
        rows = np.r_[np.arange(BURN_IN)[::-1] % nperiods, np.arange(nperiods)]
        shocks = self.shocks[rows] * rng.choice([-1.0, 1.0], (rows.size, 1))
        errors = recolour(shocks[:, None], self.coefficients)[:, 0]
        roots = np.where(rng.permutation(nentity) < round(stationary_share * nentity), root, 1.0)
        baseline = self.baseline * ~(self.reverts_to_zero & (np.abs(roots) < 1))
        return with_values(self.panel, autoregress(errors, roots, rng, initial) + baseline)
