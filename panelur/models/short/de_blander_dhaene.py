"""De Blander and Dhaene's test for short panels with AR(1) errors."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import PanelDataError, warn
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import anchor, detrend
from panelur.models.components.root_results import RootResults
from panelur.models.short._fixed_t import FixedTModel, Tally, residual_squares
from panelur.models.short._results import report_root
from panelur.results.notes import REMARK, Note

#: The products of (lagged level, lagged difference, difference) that the regression needs.
_PAIRS = ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2))
_GRID = np.linspace(-0.99, 0.99, 1981)
_FLATTEST = 0.05


class DeBlanderDhaene(FixedTModel, results=RootResults):
    r"""De Blander and Dhaene's test: Harris-Tzavalis with one lagged difference.

    The null is that every unit has a unit root; the alternative, that they share a stationary
    root. The errors are an AR(1) process with one coefficient for all units, in its stationary
    state; their variances may differ between units. For moving-average errors use
    :class:`DeWachterHarrisTzavalis`. It takes at most 500 periods.

    Notes
    -----
    The within regression of :math:`\Delta y_{it}` on :math:`y_{i,t-1}` and
    :math:`\Delta y_{i,t-1}` gives :math:`(\hat\phi, \hat a)`. Under the null, with error
    coefficient a, they tend to known functions :math:`b_1(a)` and :math:`b_2(a)`. Z is
    :math:`\hat\phi - b_1(b_2^{-1}(\hat a))` over its standard error, clustered by unit. Small
    values reject.

    With trends :math:`b_2` rises and then falls, so that two coefficients can explain one
    estimate. The test then takes the lower. It refuses fewer than 12 periods, where :math:`b_2`
    flattens before 0.85, and warns when the estimate lies where it cannot be inverted. With
    trends it agrees with Reuvers' replication code; the form without has no outside check.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(500, 10, root=0.6, ar=0.3, rng=1)
    >>> pur.DeBlanderDhaene(firms).fit().pvalue
    0.0005
    """

    references = (
        "De Blander, R. and Dhaene, G. (2012). Unit root tests for panel data with AR(1) errors "
        "and small T. Econometrics Journal 15, 101-124.",
    )
    text = ext.Text(
        title="De Blander-Dhaene",
        alternative="The units are stationary",
        assumption=(
            "The test assumes AR(1) errors with one coefficient for all units, and variances that "
            "are constant over time."
        ),
    )
    evidence = "peer"
    trends = ("c", "ct")
    unbalanced = False
    statistics = {
        "Z": ext.Statistic(
            "the pooled root minus its value under the null, standardised", "left", ext.Normal()
        )
    }
    _allows_serial_correlation = True

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), periods=5)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        self._require_short()
        level, lag = limits(self.panel.nperiods, self.trend, _GRID)
        rise = np.gradient(lag, _GRID)
        flat, zero = np.flatnonzero(rise < _FLATTEST), len(_GRID) // 2
        rising = slice(
            flat[flat < zero].max(initial=-1) + 1, flat[flat >= zero].min(initial=len(_GRID))
        )
        if _GRID[rising].max(initial=0) < 0.85:
            raise PanelDataError(
                f'With trend="{self.trend}" and T = {self.panel.nperiods} the bias function of '
                "DeBlanderDhaene is not monotone, so the errors' coefficient cannot be recovered. "
                "It needs at least T = 12 periods.",
                advice="Use FixedTBreitung.",
            )
        self._lag_limits = lag[rising]
        self._table = np.stack([_GRID, level, np.gradient(level, _GRID) / rise])[:, rising]
        self._unique_below = lag[rising.stop - 1 :].min()

    def _sums(self, y: Array, tally: Tally) -> Values:
        columns = _columns(anchor(y, self.trend), self.trend)
        products = np.stack([dot(columns[j], columns[k]) for j, k in _PAIRS], axis=1)
        return {"products": tally.sum(products), "spread": tally.products(products, products)}

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        xx, xw, ww = sums["products"].T[:3]
        slope, lag = _coefficients(sums["products"].T)
        error, bias, ratio = (np.interp(lag, self._lag_limits, row) for row in self._table)
        first, second = np.stack([ww + ratio * xw, -xw - ratio * xx]) / (xx * ww - xw**2)
        # A unit's influence on slope - bias is linear in its five products.
        influence = np.stack(
            [-slope * first, -lag * first - slope * second, -lag * second, first, second], axis=1
        )
        variance = residual_squares(influence, sums["spread"])
        variance[ww < 1e-20 * xx] = np.nan  # straight lines, whose differences never vary
        extras = {"departure": slope - bias, "root": 1 + slope, "lag": lag, "error": error}
        return ext.Computed({"Z": (slope - bias - origin) / np.sqrt(variance)}, extras=extras)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        found = observed.extras
        report_root(report, found["root"], found["departure"])
        report.details["Errors"] = f"AR(1), coefficient {found['error']:.3f} under the null"
        if not self._lag_limits[0] <= found["lag"] <= self._unique_below:
            doubt = (
                f"The coefficient of the lagged difference, {found['lag']:.3f}, lies where the "
                "bias function cannot be inverted: no AR(1) coefficient explains it under the "
                "null, or two do. The correction is unreliable."
            )
            report.notes.append(Note(REMARK, doubt, "Compare a test with ma_order."))
            warn(report.notes[-1])


def _columns(y: Array, trend: str) -> list[Array]:
    d = y[:, 1:] - y[:, :-1]
    return [detrend(column, trend) for column in (y[:, 1:-1], d[:, :-1], d[:, 1:])]


def _coefficients(products: Array) -> tuple[Array, Array]:
    xx, xw, ww, xd, wd = products
    determinant = xx * ww - xw**2
    return (ww * xd - xw * wd) / determinant, (xx * wd - xw * xd) / determinant


def limits(nperiods: int, trend: str, coefficients: Array) -> tuple[Array, Array]:
    """b1 and b2: the limits of the two estimates under the null, at each error coefficient."""
    # Each column is linear in the differences; these panels are the responses to one unit step.
    steps = np.tri(nperiods, nperiods - 1, -1)[None]
    maps, t = [column[0] for column in _columns(steps, trend)], np.arange(nperiods - 1)
    distance = np.abs(t[:, None] - t).ravel()
    weights = [np.bincount(distance, (maps[j].T @ maps[k]).ravel()) for j, k in _PAIRS]
    return _coefficients(np.polynomial.polynomial.polyval(coefficients, np.transpose(weights)))
