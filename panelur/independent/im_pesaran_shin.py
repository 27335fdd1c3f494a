"""The Im-Pesaran-Shin test."""

from typing import Any

import numpy as np

from panelur._typing import Array, Values
from panelur.base.model import PanelModel
from panelur.base.options import Option
from panelur.errors import SpecificationError
from panelur.independent._ips_moments import published, simulated
from panelur.independent._lookup import read_table
from panelur.independent._reversed import lagrange_multiplier, two_way_statistic
from panelur.inference.laws import Normal
from panelur.kernels.detrend import TERMS
from panelur.results.report import Variant

_STANDARDISED = {
    "W": ("t-bar standardised with moments for each unit's lags", "left"),
    "Z": ("t-bar standardised with the moments for no lags", "left"),
    "Z-tilde": ("as Z, with the variance estimated under the null", "left"),
    "LM": ("standardised mean of the LM statistics", "right"),
    "max": ("standardised mean of the larger of the forward and reverse t-ratios", "left"),
    "min-LM": ("standardised mean of the smaller of the forward and reverse LM", "right"),
    "WS": ("standardised mean of the weighted symmetric t-ratios", "left"),
}
_TWO_WAY = ("max", "min-LM", "WS")


class ImPesaranShin(PanelModel):
    r"""Im, Pesaran and Shin's average of the units' ADF t-ratios.

    The null is that every unit has a unit root; the alternative, that some units are stationary,
    each with its own root. It is the usual first test for a macro panel. Its textbook p-value
    needs independent units and a constant variance; the default p-value needs neither.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    variant : str
        "W" (the default), "t-bar" and "Z" are always reported, and with ``lags=0`` also "Z-tilde",
        Stata's default. These are added on request: "LM", the mean LM statistic; and, with
        ``trend`` "c" or "ct", the more powerful "max", "min-LM" and "WS" of Smith, Leybourne, Kim
        and Newbold (2004), which are rebuilt from a description in prose.
    df_correction : bool
        Divide a unit's residual sum of squares by its degrees of freedom, or by its rows.
    table_size : {"rows", "periods"}
        Enter the paper's tables at a unit's regression rows, or at its number of periods.
    interpolate : bool
        Interpolate between the tables' sizes, or take the next one up.
    extend_table : bool
        Beyond the tables' sizes, use simulated moments, or else the nearest entry. Simulated ones
        always serve where the paper has no table.
    **options
        The shared options of :class:`PanelModel`.

    Notes
    -----
    With :math:`t_i` the t-ratio of :math:`y_{i,t-1}` in unit i's ADF regression, and
    :math:`E_i, V_i` its null mean and variance for that unit's length and lag order,
    :math:`W = \sum_i (t_i - E_i) / \sqrt{\sum_i V_i}`. Small values reject. "WS" handles serial
    correlation by prewhitening.

    References
    ----------
    Im, K. S., Pesaran, M. H. and Shin, Y. (2003). Testing for unit roots in heterogeneous panels.
    Journal of Econometrics 115, 53-74.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.ImPesaranShin(y).fit(reps=199).pvalue
    0.005
    """

    _title = "Im-Pesaran-Shin"
    evidence = "peer"
    trends = ("n", "c", "ct", "ctt")
    variants = ("W", "t-bar", "Z", "Z-tilde", "LM", *_TWO_WAY)

    df_correction = Option(True)
    table_size = Option("rows", "rows", "periods")
    interpolate = Option(True)
    extend_table = Option(True)

    def _configure(self) -> None:
        if self.variant in _TWO_WAY and self.trend not in ("c", "ct"):
            raise SpecificationError(f'variant="{self.variant}" needs trend="c" or "ct".')

    def _rows_needed(self, lags: Any) -> Any:
        # A t-ratio has a variance only from three degrees of freedom on.
        return TERMS[self.trend] + 1 + lags + (3 if self.extend_table else 1)

    def _prepare(self) -> None:
        plan = self._lag_plan
        lagless = plan.rule is None and not plan.orders.any()
        if self.variant == "Z-tilde" and not lagless:
            raise SpecificationError('variant="Z-tilde" is defined for lags=0 only.')
        wanted = {"W", "Z", self.variant, "Z-tilde" if lagless else "W"}
        self._moments = {
            kind: np.stack([self._read(kind, p) for p in range(plan.orders.max() + 1)], axis=1)
            for kind in _STANDARDISED
            if kind in wanted
        }

    def _read(self, kind: str, lags: int) -> Array:
        """The mean and variance (2, N) of each unit's statistic at one lag order."""
        rows = self._pattern.rows(lags)
        size = rows if self.table_size == "rows" else self._pattern.counts
        lags = 0 if kind == "Z" else lags
        entries = published(kind, self.trend, lags)
        if entries is None:
            return simulated(kind, self.trend, rows, lags)
        moments = read_table(entries, size, self.interpolate)
        outside = (size < entries[0, 0]) | (size > entries[0, -1])
        if self.extend_table and outside.any():
            moments[:, outside] = simulated(kind, self.trend, rows[outside], lags)
        return moments

    def _statistics(self, y: Array) -> Values:
        fit = self._adf(y)
        t = fit.tvalue(self.df_correction)
        values = {"t-bar": t.mean(axis=1), "unit_statistic": t, "unit_lags": fit.lags}
        for kind, moments in self._moments.items():
            if kind in ("W", "Z"):
                unit = t
            elif kind == "Z-tilde":
                unit = fit.sxy / np.sqrt(fit.sxx * fit.syy / (fit.df + 1))
            elif kind == "LM":
                unit = values["unit_LM"] = lagrange_multiplier(fit)
            else:
                unit = values[f"unit_{kind}"] = two_way_statistic(kind, y, fit)
            mean, variance = moments[:, fit.lags, np.arange(y.shape[2])].sum(axis=2)
            values[kind] = (unit.sum(axis=1) - mean) / np.sqrt(variance)
        return values

    def _variants(self, observed: Values) -> dict[str, Variant]:
        n = self.panel.nentity
        mean, variance = self._moments["W"][:, observed["unit_lags"], np.arange(n)].mean(axis=1)
        found = {kind: Variant(*_STANDARDISED[kind], Normal()) for kind in self._moments}
        found["t-bar"] = Variant("mean ADF t-ratio", "left", Normal(mean, np.sqrt(variance / n)))
        return {name: found[name] for name in self.variants if name in found}
